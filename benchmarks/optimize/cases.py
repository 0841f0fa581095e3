"""The problems, their budgets and epsilons, and the scale on which a front is measured."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import moocore
import numpy as np

Points = list[list[float]]


class Run(NamedTuple):
    """The hypervolumes of the front and of every feasible point, the front's size, and seconds."""

    front: float
    evaluated: float
    size: int
    # The search's own, for each evaluation.
    own_time: float
    # The whole run's, on a simulated clock.
    seconds: float = 0


@dataclass(frozen=True)
class Case:
    name: str
    evaluations: int
    bounds: Sequence[tuple[float, float]]
    epsilons: list[float]
    ideal: Sequence[float] | float = 0
    nadir: Sequence[float] | float = 1
    reference: float = 1.1
    constrained: bool = False

    def __str__(self) -> str:
        return f"{self.name}, {self.evaluations:,}"

    def corner(self) -> list[float]:
        """The reference point, in the objectives' own units."""
        reference = np.full(len(self.epsilons), self.reference)
        return list(self.ideal + reference * np.subtract(self.nadir, self.ideal))

    def hypervolume(self, points: Points) -> float:
        if not points:
            return 0
        scaled = (np.array(points) - self.ideal) / np.subtract(self.nadir, self.ideal)
        return float(moocore.hypervolume(scaled.clip(min=0), ref=[self.reference] * len(self.epsilons)))


def lake(evaluations: int) -> Case:
    return Case(
        "Lake",
        evaluations,
        [(-2, 2), (0, 2), (0, 1)] * 2,
        [0.01, 0.01, 0.0001, 0.0001],
        # The extremes of the best known front.
        ideal=[-0.556374852904582, 0.1491881498254328, -1, -1],
        nadir=[-0.21147902484985837, 1.6294761242663018, -0.8960437710437711, -0.8510416666666667],
        reference=1,
        constrained=True,
    )


CASES = [
    Case("DTLZ2", 10_000, [(0, 1)] * 12, [0.06] * 3),
    Case("DTLZ1", 25_000, [(0, 1)] * 7, [0.033] * 3, nadir=0.5),
    Case("UF1", 25_000, [(0, 1)] + [(-1, 1)] * 29, [0.0075] * 2),
    lake(800),
    lake(10_000),
    Case("ZDT3", 10_000, [(0, 1)] * 30, [0.0025] * 2, ideal=[0, -0.7734], nadir=[0.8518, 1]),
    Case("ZDT4", 10_000, [(0, 1)] + [(-5, 5)] * 9, [0.0075] * 2),
    Case("DTLZ3", 25_000, [(0, 1)] * 12, [0.06] * 3),
    Case("DTLZ7", 10_000, [(0, 1)] * 22, [0.035] * 3, ideal=[0, 0, 2.614], nadir=[0.8594, 0.8594, 6]),
    Case(
        "OSY",
        10_000,
        [(0, 10), (0, 10), (1, 5), (0, 6), (1, 5), (0, 10)],
        [1, 0.3],
        ideal=[-274, 4],
        nadir=[-42, 76],
        constrained=True,
    ),
]
