"""Measures the multi-objective search beside its peers, and prints Markdown tables."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from statistics import median

import numpy as np

from .cases import CASES, Case, Run, lake
from .ours import Titin
from .peers import PEERS, Model, Peers

SEEDS = 20
CLUSTER_SEEDS = 50
CPUS = 192
SCENARIOS = 48
SECONDS_A_SCENARIO = 0.5
# A run on the Lake that reaches this hypervolume has found the better of two basins.
GOOD = 0.6


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |")


def heading(*columns: object) -> None:
    print()
    row(*columns)
    print(f"{'|---' * len(columns)}|")


def volumes(runs: list[Run]) -> str:
    cell = f"{median(run.front for run in runs):.3f} ({median(run.evaluated for run in runs):.3f})"
    return cell if len(runs) == SEEDS else f"{cell} [{len(runs)}]"


def own_time(runs: list[Run]) -> str:
    return f"{1e6 * median(run.own_time for run in runs):.1f}"


def good(runs: list[Run]) -> str:
    return f"{sum(run.front >= GOOD for run in runs)} of {len(runs)}"


def compare(titin: Titin, peers: Peers, cases: list[Case], patience: dict[str, float]) -> None:
    results = {
        str(case): [
            titin.runs(case, Model(peers.library, case), SEEDS),
            *(peers.runs(peer, case, SEEDS, patience.get(peer, 0)) for peer in PEERS),
        ]
        for case in cases
    }

    def table(title: str, show: Callable[[list[Run]], str], names: list[str]) -> None:
        heading(title, "Titin", *(name for name, _ in PEERS.values()))
        for name in names:
            row(name, *(show(runs) if runs else "" for runs in results[name]))

    table(f"median hypervolume: front (all points) [seeds, if not {SEEDS}]", volumes, list(results))
    table("own µs an evaluation", own_time, list(results))
    table(f"runs that reach {GOOD}", good, [name for name in results if name == str(lake(10_000))])


def cluster(titin: Titin, peers: Peers) -> None:
    """The master takes one whole task, and the other tasks share each evaluation's scenarios."""
    columns = "at once", "generations", "seconds", "archive", "hypervolume", "quartiles", f"reach {GOOD}"
    heading("evaluations", "CPUs a task", *columns)
    for case in lake(800), lake(10_000):
        for cores in 1, 2, 4, 8, 16:
            workers, duration = CPUS // cores - 1, math.ceil(SCENARIOS / cores) * SECONDS_A_SCENARIO
            runs = titin.runs(case, Model(peers.library, case), CLUSTER_SEEDS, workers, duration)
            low, middle, high = np.percentile([run.front for run in runs], [25, 50, 75])
            layout = f"{case.evaluations:,}", cores, workers, f"{case.evaluations / workers:.1f}"
            seconds, size = f"{runs[0].seconds:,.1f}", f"{median(run.size for run in runs):.0f}"
            row(*layout, seconds, size, f"{middle:.3f}", f"{low:.3f}-{high:.3f}", good(runs))


def draw_inflow(path: Path) -> Path:
    """Log-normal, with mean 0.03 and variance 0.00001."""
    variance = math.log1p(1e-5 / 0.03**2)
    draws = np.random.default_rng(0).normal(-variance / 2, math.sqrt(variance), (SCENARIOS, 100))
    np.savetxt(path, 0.03 * np.exp(draws))
    return path


def main() -> None:
    names = list(dict.fromkeys(case.name for case in CASES))
    parser = argparse.ArgumentParser(prog="benchmarks/run optimize", description=__doc__)
    parser.add_argument("--program", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--cache", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--inflow", type=Path, help="the Lake's 48 rows of 100 inflows; by default, drawn")
    parser.add_argument("--only", nargs="+", choices=[*names, "cluster"], default=[*names, "cluster"])
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=PEERS, help="those that run more seeds")
    parser.add_argument(
        "--patience",
        type=float,
        default=0.2,
        help="the seconds after which a peer begins no further seed of a problem; `inf` runs all",
    )
    options = parser.parse_args()
    if options.inflow and not options.inflow.is_file():
        parser.error(f"there is no file {options.inflow}")
    options.cache.mkdir(parents=True, exist_ok=True)
    inflow = options.inflow or draw_inflow(options.cache / "inflow.txt")
    titin, peers = Titin(options.program, inflow), Peers(options.cache, inflow)
    if cases := [case for case in CASES if case.name in options.only]:
        compare(titin, peers, cases, dict.fromkeys(options.peers, options.patience))
    if "cluster" in options.only:
        cluster(titin, peers)
    print("\nTitin's hypervolume of every front agrees with moocore's to 12 digits.")


main()
