"""The systems, with the processes that kmcos needs for what their scripts say."""

import math
from dataclasses import dataclass
from itertools import product
from pathlib import Path

Offset = tuple[int, int]
HERE = (0, 0)
NEIGHBOURS = [(1, 0), (0, 1), (-1, 0), (0, -1)]
CO_SHARE = 0.45
ROOT = Path(__file__).parents[2]


@dataclass
class Process:
    rate: float
    before: dict[Offset, str]
    after: dict[Offset, str]


@dataclass
class System:
    title: str
    name: str
    script: Path
    # The first is seeded, at random and at about its steady coverage, and then compared.
    species: list[str]
    coverage: float
    processes: list[Process]


def change(rate: float, before: str, after: str) -> Process:
    return Process(rate, {HERE: before}, {HERE: after})


def pairs(rate: float, before: list[str], after: list[str], directions: list[Offset]) -> list[Process]:
    return [Process(rate, dict(zip([HERE, to], before)), dict(zip([HERE, to], after))) for to in directions]


def desorption(around: tuple[str, ...]) -> Process:
    return Process(
        math.exp(around.count("A") / 2), {HERE: "A", **dict(zip(NEIGHBOURS, around))}, {HERE: "empty"}
    )


ADSORPTION = change(1, "empty", "A")
HOPS = pairs(10, ["A", "empty"], ["empty", "A"], NEIGHBOURS)
ZGB = [
    change(CO_SHARE, "empty", "CO"),
    *pairs((1 - CO_SHARE) / 2, ["empty", "empty"], ["O", "O"], NEIGHBOURS[:2]),
    *pairs(1e20, ["CO", "O"], ["empty", "empty"], NEIGHBOURS),
]
SYSTEMS = [
    System(
        "System 1",
        "system_1",
        ROOT / "couplings/system_1.lua",
        ["A"],
        0.5,
        [ADSORPTION, change(1, "A", "empty"), *HOPS],
    ),
    System(
        "System 2",
        "system_2",
        ROOT / "couplings/system_2.lua",
        ["A"],
        0.345,
        [ADSORPTION, *map(desorption, product(["A", "empty"], repeat=4))],
    ),
    System("ZGB", "zgb", ROOT / "benchmarks/couplings/steady_zgb.lua", ["O", "CO"], 0.735, ZGB),
]
