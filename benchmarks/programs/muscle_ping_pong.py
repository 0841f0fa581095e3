"""A peer: prints the seconds that a message takes one way between two MUSCLE3 instances.

It prints a line for each pair of arguments. With 0 elements the message is a Python number.
Usage: python3 muscle_ping_pong.py ELEMENTS ROUND_TRIPS ...
"""

import sys
import time

import numpy as np
from libmuscle import Instance, Message
from libmuscle.runner import run_simulation
from ymmsl.v0_2 import Component, Conduit, Configuration, Model, Operator, Ports

numbers = [int(word) for word in sys.argv[1:]]


def macro() -> None:
    instance = Instance({Operator.O_I: ["out"], Operator.S: ["back"]})
    while instance.reuse_instance():
        for elements, trips in zip(numbers[::2], numbers[1::2], strict=True):
            ball = np.ones(elements) if elements else 1.0
            for count in (trips // 10 + 1, trips):
                start = time.perf_counter()
                for _ in range(count):
                    instance.send("out", Message(0.0, data=ball))
                    ball = instance.receive("back").data
            print((time.perf_counter() - start) / (2 * trips), flush=True)


def micro() -> None:
    instance = Instance({Operator.F_INIT: ["ball"], Operator.O_F: ["back"]})
    while instance.reuse_instance():
        instance.send("back", Message(0.0, data=instance.receive("ball").data))


components = [
    Component("macro", Ports(o_i="out", s="back"), "", "macro"),
    Component("micro", Ports(f_init="ball", o_f="back"), "", "micro"),
]
conduits = [Conduit("macro.out", "micro.ball"), Conduit("micro.back", "macro.back")]
model = Model("ping_pong", components=components, conduits=conduits)
run_simulation(Configuration(models=[model]), {"macro": macro, "micro": micro})
