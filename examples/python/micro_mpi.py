"""The micro model of couplings/reaction_diffusion.lua, with the cells shared out among MPI ranks."""

import numpy as np
from mpi4py import MPI

import titin

world = MPI.COMM_WORLD

with titin.Instance() as me:
    dt, duration, steps = me.time_scale()
    h = me.setting("rate") * dt
    for start in me.passes():
        message = me.receive("state")  # only rank 0's has data
        assert message is not None
        u = world.scatter(np.array_split(message.data, world.size) if me.rank == 0 else None)
        for _ in range(steps):
            u = u - h / 2 * (u + (u - h * u))
        if parts := world.gather(u):
            me.send("state", np.concatenate(parts), t=start + duration)
