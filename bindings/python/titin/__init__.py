"""Couple simulation codes, and run them with repeatable results.

A program joins a coupling as an `Instance`. `run` runs a Lua script, or a `Coupling` built here.
`optimize` and `estimate` study a callable.
"""

from titin._coupling import Coupling
from titin._instance import Instance
from titin._native import VERSION as __version__
from titin._native import Empty, Error, Message, Port, Random, Stopped
from titin._run import Mistakes, check, run
from titin._study import estimate, optimize

__all__ = [
    "Coupling",
    "Empty",
    "Error",
    "Instance",
    "Message",
    "Mistakes",
    "Port",
    "Random",
    "Stopped",
    "__version__",
    "check",
    "estimate",
    "optimize",
    "run",
]
