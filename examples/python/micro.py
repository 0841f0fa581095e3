"""The micro model of couplings/reaction_diffusion.lua: the reaction u' = -k u, by Heun's method."""

import titin

with titin.Instance() as me:
    dt, duration, steps = me.time_scale()
    h = me.setting("rate") * dt
    for start in me.passes():
        message = me.receive("state")
        assert message is not None  # a pass starts only once it is there
        u = message.data
        for _ in range(steps):
            u = u - h / 2 * (u + (u - h * u))
        me.send("state", u, t=start + duration)
