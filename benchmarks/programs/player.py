"""Passes a number, or an array of so many elements, round a ring. The first member times the laps."""

import time

import numpy as np

import titin


def play(me: titin.Instance, laps: int, elements: int) -> float:
    """Gives the seconds of a lap."""
    ball, is_first = np.ones(elements) if elements else 1.0, me.index == 1
    start = time.perf_counter()
    for _ in range(laps):
        if is_first:
            me.send("ball", ball)
        message = me.receive("ball")
        assert message is not None
        ball = message.data
        if not is_first:
            me.send("ball", ball)
    return (time.perf_counter() - start) / laps


with titin.Instance() as me:
    laps, elements = me.setting("laps"), me.setting("elements")
    play(me, laps // 10 + 2, elements)
    me.statistic("lap", play(me, laps, elements))
