"""Measures Time-Warp beside the sequential engine, and prints Markdown tables."""

import argparse
import math
from collections.abc import Callable
from functools import cache, partial
from itertools import product
from pathlib import Path
from statistics import median

from .runs import Model, Run, in_turns, phold, side_by_side

# Each system, and the events that take it about a second.
SYSTEMS = {"system_1": 5_000_000, "system_2": 5_000_000, "system_3": 30_000}
SIDES = [1200, 200]
ROUNDS = 5
COUNTS = [4, 64, 625, 1600]
# In seconds: half of a message between two processes through shared memory, and a cluster's latency.
MESSAGE = 3e-7
LATENCIES = {"this host": 3e-7, "cluster": 2e-6}
# A rehearsal is too short to outgrow the first, very fine rows of a lattice's plots, as a real run does.
LONG_RUN = {"resolution": 1}
OSCILLATING = ["coverage=0.226", "feed=0.06", "conversion=4", "autocatalysis=33", "hop_X=400", "hop_Y=400"]


def heading(*columns: str) -> None:
    print(f"\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|")


def speed(run: Run) -> str:
    return f"{run.rate / 1e6:.2f}"


def cores(titin: Path) -> None:
    heading(
        "",
        "sequential, million events a second",
        "2 threads",
        "2 processes",
        "the default",
        "two runs apart",
        "undone",
    )
    for side, (name, events) in product(SIDES, SYSTEMS.items()):
        # A run's first second is slower in subdomains, as they find their pace and the plots' rows are dense.
        run = Model(titin, name, side, 3 * events).run
        ways = [
            partial(run, subdomains=1),
            partial(run, subdomains=2),
            partial(run, "--processes=2", subdomains=2),
            partial(run),
        ]
        ways.append(partial(side_by_side, ways[0]))
        alone, *others = in_turns(ways, 3)
        ratios = [f"{own.rate / alone.rate:.2f}" for own in others]
        ratios[2] += f", on {others[2].statistics['subdomains']:.0f}"
        print(
            f"| {Model(titin, name, side, events)} | {speed(alone)} | {' | '.join(ratios)} | {others[0].undone:.1%} |"
        )


def against_the_best(title: str, run: Callable[..., Run], **choices: list[int]) -> None:
    tunings = [dict(zip(choices, values)) for values in product(*choices.values())]
    # The best of many noisy runs is partly luck, so the best two run again.
    tunings.sort(key=lambda tuning: -run(subdomains=2, **tuning).rate)
    automatic, *runs = in_turns([partial(run, subdomains=2, **own) for own in [{}, *tunings[:2]]], ROUNDS)
    best, tuning = max(zip(runs, tunings), key=lambda pair: pair[0].rate)
    words = ", ".join(f"`{name}={value}`" for name, value in tuning.items())
    print(
        f"| {title} | {speed(automatic)} | {speed(best)}, with {words} | {automatic.rate / best.rate:.2f} |"
    )


def sweep(titin: Path) -> None:
    heading("", "automatic, million events a second", "the best of the sweep", "ratio")
    for side in SIDES:
        model = Model(titin, "system_1", side, SYSTEMS["system_1"])
        against_the_best(str(model), model.run, window=[32, 128, 512, 2048], gvt_interval=[500, 2000, 8000])
    # A lattice undoes its events, so only this has a snapshot interval.
    choices = {"window": [16, 64, 256], "gvt_interval": [500, 4000], "snapshot_interval": [50, 200, 800]}
    against_the_best("PHOLD with snapshots", partial(phold, titin), **choices)


def large(titin: Path) -> None:
    heading("", "subdomains", "million events a second", "peak memory")
    model = Model(titin, "brusselator", 4000, 20_000_000, OSCILLATING)
    for count, run in enumerate(in_turns([partial(model.run, subdomains=own) for own in (1, 2)], 1), 1):
        print(f"| {model} | {count} | {speed(run)} | {run.peak_bytes / 1e6:.0f} MB |")


@cache
def sequential_cost(titin: Path, side: int) -> float:
    return 1 / in_turns([partial(Model(titin, "system_1", side, 1_000_000).run, subdomains=1)], 3)[0].rate


def rehearse(model: Model, count: int, event: float, latency: float) -> Run:
    costs = f"{{ event = {event}, message = {MESSAGE}, latency = {latency} }}"
    return model.run(subdomains=count, rehearsal=costs, **LONG_RUN)


def scaling(titin: Path) -> None:
    # What logging adds to an event shows on two subdomains that take turns on one core, and hardly ever meet.
    model = Model(titin, "system_1", 600, SYSTEMS["system_1"])
    alone, logged = in_turns(
        [partial(model.run, "--threads=1", subdomains=own, **LONG_RUN) for own in (1, 2)], ROUNDS
    )
    logging = 1 / logged.rate - 1 / alone.rate

    heading("on 2 cores, million events a second", "simulated", "measured", "ratio")
    for side in SIDES:
        model, half = (Model(titin, "system_1", own, 3_000_000) for own in (side, round(side / math.sqrt(2))))
        # The cost of an event is measured with both cores busy, right beside each real run.
        pairs = [
            (
                2 / side_by_side(partial(half.run, subdomains=1)).rate,
                model.run("--processes=2", subdomains=2, **LONG_RUN).rate,
            )
            for _ in range(ROUNDS)
        ]
        cost, real = (median(column) for column in zip(*pairs))
        simulated = rehearse(model, 2, cost + logging, LATENCIES["this host"])
        print(f"| {model} | {speed(simulated)} | {real / 1e6:.2f} | {simulated.rate / real:.2f} |")

    heading(
        "simulated",
        "subdomains",
        "an event, ns",
        "million events a second",
        "efficiency",
        "in cache",
        "undone",
    )
    for is_weak, count in product((False, True), COUNTS):
        side = 104 * math.isqrt(count) if is_weak else 4000
        whole, part = (sequential_cost(titin, own) for own in (side, side // math.isqrt(count)))
        model = Model(titin, "system_1", side, max(2_000_000, 25_000 * count))
        run = rehearse(model, count, part + logging, LATENCIES["cluster"])
        shares = f"{run.rate * whole / count:.0%} | {run.rate * part / count:.0%} | {run.undone:.0%}"
        title = f"{'weak' if is_weak else 'strong'}: {side} x {side}"
        print(f"| {title} | {count} | {(part + logging) * 1e9:.0f} | {speed(run)} | {shares} |")


def main() -> None:
    sections = {own.__name__: own for own in (cores, sweep, large, scaling)}
    parser = argparse.ArgumentParser("benchmarks/run time-warp", description=__doc__)
    parser.add_argument("--titin", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--only", choices=sections, action="append", help="a section; by default all")
    arguments = parser.parse_args()
    for name in arguments.only or sections:
        sections[name](arguments.titin)


main()
