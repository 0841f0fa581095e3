"""One run of a shipped model, and what it says of itself."""

import sys
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

from timed import timed_run

ROOT = Path(__file__).parents[2]


@dataclass
class Run:
    events: int
    digest: str
    statistics: dict[str, float]
    peak_bytes: int

    @property
    def rate(self) -> float:
        """Events a second, by the simulated clock if there was one."""
        seconds = self.statistics.get("rehearsed_seconds")
        return self.events / seconds if seconds else self.statistics["events_per_second"]

    @property
    def undone(self) -> float:
        return self.statistics["undone_events"] / self.events


@dataclass
class Model:
    titin: Path
    name: str
    side: int
    events: int
    params: Sequence[str] = ()

    def __str__(self) -> str:
        return f"{self.name.replace('_', ' ').capitalize()}, {self.side} x {self.side}"

    def run(self, *flags: str, **settings: object) -> Run:
        params = [f"--set={own}" for own in [f"side={self.side}", *self.params]]
        script = ROOT / "couplings" / f"{self.name}.lua"
        return run(self.titin, script, "kmc", [*flags, *params], {"max_steps": self.events, **settings})


def phold(titin: Path, **settings: object) -> Run:
    """With snapshots. The benchmarks' own program is a `titin` that has this model."""
    program, script = titin.with_name("titin-benchmarks"), ROOT / "examples/phold.lua"
    return run(program, script, "phold", [], {"undo": "false", "remote": 0.02, "max_time": 150, **settings})


def run(titin: Path, script: Path, instance: str, flags: list[str], settings: dict[str, object]) -> Run:
    with tempfile.TemporaryDirectory() as out:
        given = [f"--set={instance}.{name}={value}" for name, value in settings.items()]
        result, peak = timed_run(titin, script, out, flags + given)
    own, statistics = result["results"][instance], result["statistics"][instance]
    statistics.setdefault("events_per_second", own["events"] / result["statistics"]["wall_seconds"])
    return Run(own["events"], own["digest"], statistics, peak)


def side_by_side(way: Callable[[], Run]) -> Run:
    """Two runs at once, as one with the sum of their rates. No split can do better, but by its caches."""
    with ThreadPoolExecutor() as pool:
        first, second = pool.map(lambda _: way(), range(2))
    return replace(first, statistics={"events_per_second": first.rate + second.rate})


def in_turns(ways: Sequence[Callable[[], Run]], rounds: int) -> list[Run]:
    """The median run of each way. They take turns, so that a drift in the machine's speed falls on each alike."""
    table = [[way() for way in ways] for _ in range(rounds)]
    if len({run.digest for row in table for run in row}) != 1:
        sys.exit("error: the runs of one model differ in their digests")

    def middle(runs: Sequence[Run]) -> Run:
        return min(runs, key=lambda run: abs(run.rate - median(own.rate for own in runs)))

    return [middle(runs) for runs in zip(*table)]
