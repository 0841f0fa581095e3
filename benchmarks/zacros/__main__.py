"""Runs Titin on folders that hold Zacros's inputs and output, and says whether the two agree."""

import argparse
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from . import averages, exact, outputs
from .outputs import General
from .runs import CORES, Failure, Model, Run
from .table import HEADER, Row

MOST_SEEDS = 32
# No more seeds are started after so many seconds.
SEED_SECONDS = 8
# A run that ends within so many seconds is timed on its own.
TRIAL_SECONDS = 2
LEGEND = f"""Rates are for one site and second, over the later half of the time.
± is the spread σ of one of Titin's runs, and a row agrees within {averages.MOST_DEVIATIONS} σ.
Zacros's speed is what its output records, on another machine."""


def timed_alone(model: Model, end: float) -> list[Run]:
    """Three runs that write all that the folder asks for; or none, if they are long."""
    runs = []
    for seed in (1, 2, 3):
        runs.append(model.run(seed, max_time=end, wall_time=TRIAL_SECONDS))
        if runs[-1].results["ending"] == "wall_time":
            return []
    return runs


def ensemble(model: Model, end: float, seconds: float) -> list[Run]:
    def run(seed: int) -> Run:
        return model.run(seed, max_time=end, wall_time=seconds, snapshots="off")

    runs: list[Run] = []
    deadline = time.monotonic() + SEED_SECONDS
    with ThreadPoolExecutor(CORES) as pool:
        while len(runs) < 2 or (len(runs) < MOST_SEEDS and time.monotonic() < deadline):
            runs += pool.map(run, range(len(runs) + 1, min(len(runs) + CORES, MOST_SEEDS) + 1))
    return runs


def speed(printed: General, runs: list[Run], how: str) -> Iterator[Row]:
    events = printed.numbers(r"Events occurred:\s*(\S+)")
    seconds = sum(printed.numbers(r"Elapsed CPU time:\s*(\S+)"))
    if events and events[-1] and seconds:
        theirs, ours = events[-1] / seconds, median(run.events_per_second for run in runs)
        yield Row(f"events a second, {how}", f"{theirs:,.0f}", f"{ours:,.0f}", f"{ours / theirs:,.1f} times")


def compare(folder: Path, titin: Path, scratch: Path, seconds: float) -> list[Row]:
    printed, end = General(folder), outputs.species_numbers(folder).times[-1]
    model = Model(titin, folder, scratch)
    if copied := model.restore_ratios(printed):
        print(f"A pe_ratio of 0 is replaced, in a copy, to give Zacros's printed A of {', '.join(copied)}.\n")
    start = model.start()
    sites = int(General(start.files).numbers(r"lattice sites:\s*(\d+)")[0])
    rows = list(exact.compare(folder, model, start, sites, copied))

    alone, runs = timed_alone(model, end), ensemble(model, end, seconds)
    if cut := [run.results["time"] for run in runs if run.results["ending"] == "wall_time"]:
        print(f"In {seconds:g} s, Titin came only {min(cut) / end:.0%} of Zacros's way; raise --seconds.\n")
        end = min(cut)
    print(f"{sites} sites, {len(runs)} seeds, from {end / 2:.4g} to {end:.4g} s.\n")
    rows += averages.compare(folder, runs, end, sites)
    return [*rows, *speed(printed, alone or runs, "one run at a time" if alone else "a run on each core")]


def main() -> int:
    parser = argparse.ArgumentParser("benchmarks/run zacros", description=__doc__)
    parser.add_argument("--titin", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--seconds", type=float, default=130, help="the most wall time of one run [130]")
    parser.add_argument("folders", type=Path, nargs="+", metavar="FOLDER")
    arguments = parser.parse_args()
    print(LEGEND)
    faults = []
    for folder in arguments.folders:
        print(f"\n## {folder}\n", flush=True)
        try:
            with tempfile.TemporaryDirectory() as scratch:
                rows = compare(folder, arguments.titin, Path(scratch), arguments.seconds)
        except (Failure, OSError) as error:
            faults.append(f"{folder} cannot be compared: {error}")
        except (ValueError, IndexError) as error:
            faults.append(f"{folder} has a file that is not as Zacros writes it: {error}")
        else:
            print(HEADER, *rows, sep="\n", flush=True)
            faults += [f"{folder} differs in: {row.what}" for row in rows if row.agrees is False]
    for fault in faults:
        print(f"error: {fault}", file=sys.stderr)
    if not faults:
        print("\nAll agree.")
    return 1 if faults else 0


sys.exit(main())
