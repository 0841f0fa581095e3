"""Whether Zacros's one run could be one of ours, over the later half of the time."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from statistics import fmean, variance

from . import outputs
from .outputs import Series
from .runs import Failure, Run
from .table import Row

# The most standard deviations that count as agreement. A folder has dozens of rows, so 3 would cry wolf.
MOST_DEVIATIONS = 4
# Fewer runs than this say too little of their spread, so the blocks of each are asked too.
ENOUGH_RUNS = 8
BLOCKS = 5


@dataclass
class Estimate:
    """From one run."""

    value: float
    blocks: list[float]
    # What one adsorbate in one sample, or one event, adds to the value.
    grain: float


Window = list[tuple[float, int]]


def window(series: Series, column: int, end: float) -> Window:
    # Zacros adds up its sampling interval, so its times are off by round-off.
    first, last = end / 2 * (1 - 1e-9), end * (1 + 1e-9)
    samples = [(t, row[column]) for t, row in zip(series.times, series.counts) if first <= t <= last]
    if len(samples) < 2:
        raise Failure(f"a run has fewer than two samples from {first:.4g} to {last:.4g} s")
    return samples


def cuts(intervals: int) -> list[tuple[int, int]]:
    return list(pairwise(sorted({intervals * block // BLOCKS for block in range(BLOCKS + 1)})))


def level(samples: Window) -> Estimate:
    counts = [count for _, count in samples]
    return Estimate(fmean(counts), [fmean(counts[a:b]) for a, b in cuts(len(counts))], 1 / len(counts))


def slope(samples: Window) -> Estimate:
    def between(a: int, b: int) -> float:
        return (samples[b][1] - samples[a][1]) / (samples[b][0] - samples[a][0])

    blocks = [between(a, b) for a, b in cuts(len(samples) - 1) if samples[b][0] > samples[a][0]]
    return Estimate(between(0, -1), blocks, 1 / (samples[-1][0] - samples[0][0]))


def overall(samples: Window) -> Estimate:
    """The rate since the start."""
    t, count = samples[-1]
    return Estimate(count / t, [], 1 / t)


def judge(what: str, theirs: Estimate, ours: list[Estimate], sites: int) -> Row:
    values = [own.value for own in ours]
    variances = [theirs.grain**2, variance(values)]
    if len(ours) < ENOUGH_RUNS:
        within = [variance(own.blocks) / len(own.blocks) for own in ours if len(own.blocks) > 1]
        variances.append(fmean(within or [0]))
    mean, spread = fmean(values), math.sqrt(max(variances))
    deviations = (mean - theirs.value) / (spread * math.sqrt(1 + 1 / len(ours)))
    share = f"{mean / theirs.value - 1:+.1%}, " if theirs.value else ""
    shown = f"{theirs.value / sites:.4g}", f"{mean / sites:.4g} ± {spread / sites:.2g}"
    return Row(what, *shown, f"{share}{deviations:+.1f} σ", abs(deviations) <= MOST_DEVIATIONS)


def compare(folder: Path, runs: list[Run], end: float, sites: int) -> Iterator[Row]:
    """Columns that are 0 in every run are left out."""

    def row(what: str, measure: Callable[[Window], Estimate], every: list[Series], column: int) -> list[Row]:
        theirs, *ours = estimates = [measure(window(series, column, end)) for series in every]
        return [judge(what, theirs, ours, sites)] if any(own.value for own in estimates) else []

    folders = [folder, *(run.files for run in runs)]
    numbers = [outputs.species_numbers(own) for own in folders]
    species = len(runs[0].results["coverage"])
    for column, name in enumerate(numbers[1].names[1:], 1):
        if column <= species:
            yield from row(f"coverage of `{name}`", level, numbers, column)
        else:
            yield from row(f"production of `{name}`", slope, numbers, column)

    # How often a scaled step occurs depends on the rule that scales it.
    scaled = runs[0].results.get("stiffness_factors")
    if scaled is None:
        yield from row("frequency of all events, from the start", overall, numbers, 0)
    else:
        real, *own = (overall(window(series, 0, end)).value * end for series in numbers)
        yield Row(
            "events, under stiffness scaling",
            f"{real:,.0f}",
            f"{fmean(own):,.0f}",
            f"{fmean(own) / real - 1:+.1%}",
        )
    if (folder / "procstat_output.txt").exists():
        steps = [outputs.step_events(own) for own in folders]
        for column, name in enumerate(steps[1].names):
            if name not in (scaled or {}):
                yield from row(f"frequency of `{name}`", slope, steps, column)
