"""Measures the lattice engine beside kmcos on one core, and prints a Markdown table."""

import argparse
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from timed import timed_run

from . import peer
from .systems import SYSTEMS, System

SIDES = [200, 1200]
SETUP_SIDES = [600, 1200, 2400]
# A run on this side costs what any run does.
TINY_SIDE = 20
BLOCKS = 3
BLOCK_EVENTS = 1_000_000
# How far the two programs' means may part. The noisiest is ZGB on the small lattice.
COVERAGE_TOLERANCE = 0.02
TIME_TOLERANCE = 0.05


@dataclass
class Block:
    events_per_second: float
    simulated_time: float
    coverage: float

    def __str__(self) -> str:
        state = f"coverage {self.coverage:.3f} at {self.simulated_time:.3g} s"
        return f"{self.events_per_second / 1e6:.2f} million, {state}"

    def ends_like(self, other: "Block") -> bool:
        is_as_late = abs(self.simulated_time / other.simulated_time - 1) <= TIME_TOLERANCE
        return is_as_late and abs(self.coverage - other.coverage) <= COVERAGE_TOLERANCE


@dataclass
class Cost:
    """Of a whole command."""

    seconds: float
    bytes: int


def output(command: list[str], words: str = "") -> subprocess.CompletedProcess[str]:
    ended = subprocess.run(command, input=words, capture_output=True, text=True, check=False)
    if ended.returncode != 0:
        sys.exit(f"error: {' '.join(command)} failed:\n{ended.stdout}{ended.stderr}")
    return ended


def kmcos(program: Path, system: System, side: int, events: int, seed: int) -> Block:
    printed = output([str(program)], f"{side} {system.coverage} {events} {seed}\n").stdout
    return Block(*map(float, printed.split()[-3:]))


def titin(program: Path, system: System, seed: int = 1, **params: float) -> tuple[Block, Cost]:
    with tempfile.TemporaryDirectory() as out:
        given = [f"--set={name}={value}" for name, value in {"coverage": system.coverage, **params}.items()]
        start = time.monotonic()
        result, peak = timed_run(program, system.script, out, [f"--seed={seed}", "--threads=1", *given])
        cost = Cost(time.monotonic() - start, peak)
    own, rate = result["results"]["kmc"], result["statistics"]["kmc"]["events_per_second"]
    return Block(rate, own["time"], own["coverage"][f"{system.species[0]}*"]), cost


def summary(blocks: list[Block]) -> Block:
    return Block(
        max(block.events_per_second for block in blocks),
        fmean(block.simulated_time for block in blocks),
        fmean(block.coverage for block in blocks),
    )


def speed(program: Path, system: System, side: int, cache: Path, events: int) -> bool:
    """Whether they agree. They take turns, so that a drift in the machine's speed falls on each alike."""

    def trial(backend: str) -> float:
        return kmcos(peer.program(system, backend, cache), system, side, events // 5, 1).events_per_second

    backend = max(peer.BACKENDS, key=trial)
    peers = {
        f"kmcos, `{backend}`": peer.program(system, backend, cache),
        "the same with its clock cut out": peer.program(system, backend, cache, has_clock=False),
    }
    rounds = [
        [titin(program, system, seed, side=side, events=events)[0]]
        + [kmcos(own, system, side, events, seed) for own in peers.values()]
        for seed in range(1, BLOCKS + 1)
    ]
    ours, *others = (summary(list(blocks)) for blocks in zip(*rounds))
    what = f"{system.title}, {side} x {side}"
    for name, theirs in zip(peers, others):
        ratio = ours.events_per_second / theirs.events_per_second
        print(f"| {what}: events a second | {ours} | {name}: {theirs} | {ratio:.2f} |")
    agrees = all(map(ours.ends_like, others))
    if not agrees:
        print(f"error: {what}: the two end at different coverages or times", file=sys.stderr)
    return agrees


def size(program: Path, system: System, events: int) -> None:
    small, large = SIDES[0], SETUP_SIDES[-1]
    less, more = (titin(program, system, side=side, events=events)[1].bytes for side in (small, large))
    each = (more - less) / (large**2 - small**2)
    print(
        f"| {system.title}: peak memory a site | {each:.1f} bytes | the aim: 100 bytes | {each / 100:.2f} |"
    )

    def seconds(side: int) -> float:
        return min(titin(program, system, side=side, events=0, coverage=0)[1].seconds for _ in range(BLOCKS))

    fixed = seconds(TINY_SIDE)
    added = {side: seconds(side) - fixed for side in SETUP_SIDES}
    first = added[SETUP_SIDES[0]] / SETUP_SIDES[0] ** 2
    for side, own in added.items():
        ours = f"{own * 1e3:.0f} ms, {own / side**2 * 1e9:.1f} ns a site"
        beside = f"if linear: {first * side**2 * 1e3:.0f} ms"
        print(
            f"| {system.title}, {side} x {side}: set-up | {ours} | {beside} | {own / side**2 / first:.2f} |"
        )


def main() -> int:
    parser = argparse.ArgumentParser("benchmarks/run kmc", description=__doc__)
    parser.add_argument("--titin", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--cache", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--events", type=int, default=BLOCK_EVENTS, help="in each block [%(default)s]")
    arguments = parser.parse_args()
    print("| | Titin | beside | ratio |\n|---|---|---|---|")
    agreed = [
        speed(arguments.titin, system, side, arguments.cache, arguments.events)
        for system in SYSTEMS
        for side in SIDES
    ]
    size(arguments.titin, SYSTEMS[0], arguments.events)
    return 0 if all(agreed) else 1


sys.exit(main())
