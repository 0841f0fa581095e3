"""A coupling built in Python: water drains from one tank into another.

upper ──flow, in L/s──▶ lower, which reads it in m3/s
            ╰─────────▶ flows, a table
"""

import math

import titin


def upper(me: titin.Instance) -> None:
    """Drains at a rate in proportion to its volume."""
    dt, _, steps = me.time_scale()
    volume, kept = me.setting("volume", "L"), math.exp(-dt / me.setting("time_constant"))
    for step in range(steps):
        me.send("flow", volume * (1 - kept) / dt, t=step * dt)
        volume *= kept


def lower(me: titin.Instance) -> None:
    """Collects what comes."""
    me.result("volume", sum(flow * me.setting("dt") for flow, _ in me.messages("flow")))


def tanks() -> titin.Coupling:
    """The two tanks, for an hour."""
    coupling = titin.Coupling()
    coupling.instance(
        "upper",
        upper,
        outputs={"flow": titin.Port("f64", unit="L/s")},
        settings={"dt": "1 min", "T": "1 h", "volume": "2 m3", "time_constant": "30 min"},
    )
    coupling.instance(
        "lower", lower, inputs={"flow": titin.Port("f64", unit="m3/s")}, settings={"dt": "1 min"}
    )
    coupling.instance("flows", model="table_sink")
    coupling.couple("upper.flow", "lower.flow")
    coupling.couple("upper.flow", "flows.value", filters=[("drop", 10)])
    return coupling


if __name__ == "__main__":
    for time_constant in ["30 min", "2 h"]:
        run = titin.run(tanks(), params={"upper.time_constant": time_constant})
        print(f"{time_constant}: {run['results']['lower']['volume']:.4f} m3")
