"""Measures whole searches through the `titin` command, and prints a Markdown table."""

import argparse
import csv
import tempfile
from pathlib import Path
from statistics import median

from timed import timed_run

SCRIPT = Path(__file__).with_name("search.lua")
ROUNDS = 5
WORKERS = 32


def search(titin: Path, out: str, *flags: str, **params: object) -> tuple[float, int]:
    """The seconds of a run, and its peak of memory."""
    settings = [f"--set={name}={value}" for name, value in params.items()]
    result, peak = timed_run(titin, SCRIPT, out, ["--overwrite", *flags, *settings])
    return result["statistics"]["wall_seconds"], peak


def each(titin: Path, out: str, evaluations: int, **params: object) -> float:
    """Seconds for an evaluation, on one thread."""
    runs = [search(titin, out, "--threads=1", evaluations=evaluations, **params) for _ in range(ROUNDS)]
    return median(seconds for seconds, _ in runs) / evaluations


def busy(titin: Path, out: str, setting: str) -> float:
    """The share of the workers' time that went into the model's sleep, their start included."""
    flags = f"--set=search.workers={WORKERS}", f"--set=search.{setting}"
    seconds, _ = search(titin, out, *flags, kind="sleeper", evaluations=10_000)
    with open(f"{out}/instances/search/evaluations.csv") as table:
        return sum(float(row["slept"]) for row in csv.DictReader(table)) / (WORKERS * seconds)


def main() -> None:
    parser = argparse.ArgumentParser(prog="benchmarks/run evaluate", description=__doc__)
    parser.add_argument("--titin", type=Path, required=True, help=argparse.SUPPRESS)
    titin = parser.parse_args().titin
    with tempfile.TemporaryDirectory() as out:
        print("| | |\n|---|---|")
        print(f"| a Lua function of 12 variables | {1e6 * each(titin, out, 300_000):.1f} µs |")
        for name, lua in ("Lua", "true"), ("Rust", "false"):
            seconds = each(titin, out, 3000, kind="coupling", lua=lua)
            print(f"| a coupling of two {name} instances | {1e3 * seconds:.2f} ms |")
        for count in 10_000, 100_000:
            _, peak = search(titin, out, kind="coupling", evaluations=count)
            print(f"| memory, with {count:,} runs of the Lua pair | {peak / 1e6:.0f} MB |")
        for setting in "lag=128", "lag=64", "order=arrival":
            print(f"| {WORKERS} workers busy, with `{setting}` | {busy(titin, out, setting):.1%} |")


main()
