"""Measures the flow solvers on each level, and multilevel beside plain Monte Carlo. Prints Markdown tables."""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

COUPLINGS = Path(__file__).parents[2] / "couplings"
FEWEST_SAMPLES = 4


@dataclass
class Problem:
    name: str
    output: str
    # The mean that another solver gives.
    reference: float
    levels: int
    # Plain Monte Carlo would take many minutes at the coupling's own tolerance, so these are looser.
    tolerances: list[float]


PROBLEMS = [
    Problem("airfoil", "lift", 0.6370, 6, [1e-3, 5e-4]),
    Problem("building", "drag", 5029.7, 5, [40, 20]),
]


@dataclass
class Run:
    study: dict[str, Any]
    nominal: dict[str, Any]
    cpu: float
    wall: float


@dataclass
class Level:
    unknowns: int
    # The output at the mean inputs.
    value: float
    # In seconds of CPU.
    start: float
    solve: float


def cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(titin: Path, problem: Problem, settings: dict[str, float]) -> Run:
    with tempfile.TemporaryDirectory() as out:
        command = [str(titin), "run", str(COUPLINGS / f"{problem.name}.lua"), f"--out={out}"]
        command += [f"--set={name}={value}" for name, value in settings.items()]
        cpu, wall = cpu_of_children(), time.perf_counter()
        ended = subprocess.run(command, capture_output=True, text=True, check=False)
        cpu, wall = cpu_of_children() - cpu, time.perf_counter() - wall
        if ended.returncode != 0:
            sys.exit(f"error: {' '.join(command)} failed:\n{ended.stderr}")
        results = json.loads(Path(out, "result.json").read_bytes())["results"]
    return Run(results["study"], results["nominal"], cpu, wall)


def measure_level(titin: Path, problem: Problem, level: int) -> Level:
    """Two runs that differ only in their samples tell a solve from the set-up of its mesh."""
    more = max(16, 20_000 // 5**level)
    fixed = {"levels": 1, "level": level, "tolerance": 1e-9, "study.workers": 1}
    short, long = (run(titin, problem, {**fixed, "study.samples": FEWEST_SAMPLES + n}) for n in (0, more))
    solve = (long.cpu - short.cpu) / more
    start = short.cpu - FEWEST_SAMPLES * solve
    return Level(short.nominal["unknowns"], short.nominal[problem.output], start, solve)


def plain_monte_carlo(levels: list[Level], tolerance: float) -> tuple[int, float]:
    """The cheapest level, and the sampling error that its bias leaves room for. Knowing that bias is a gift."""
    limit = levels[-1].value + (levels[-1].value - levels[-2].value) / 3
    rooms = [(level, tolerance - abs(limit - own.value)) for level, own in enumerate(levels)]
    return min((own for own in rooms if own[1] > 0), key=lambda own: levels[own[0]].solve / own[1] ** 2)


def heading(*columns: str) -> None:
    print(f"\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|")


def estimate(titin: Path, problem: Problem, settings: dict[str, float], bias: float = 0) -> Run:
    done = run(titin, problem, settings)
    output = done.study["outputs"][problem.output]
    if not done.study["converged"] or abs(output["mean"] - problem.reference) > output["error"] + bias:
        print(
            f"warning: {problem.name} with {settings} missed its reference: {output['mean']}", file=sys.stderr
        )
    return done


def describe(done: Run) -> str:
    return f"{done.cpu:.1f} | {done.study['samples']:,} on {done.study['levels']} levels"


def main() -> None:
    parser = argparse.ArgumentParser("benchmarks/run flow", description=__doc__)
    parser.add_argument("--titin", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--quick", action="store_true", help="only the coarser levels and looser tolerances")
    arguments = parser.parse_args()
    titin, quick = arguments.titin, arguments.quick

    heading("", "level", "unknowns", "start, s", "a solve, ms")
    measured: dict[str, list[Level]] = {}
    for problem in PROBLEMS:
        measured[problem.name] = [
            measure_level(titin, problem, n) for n in range(4 if quick else problem.levels)
        ]
        for n, own in enumerate(measured[problem.name]):
            print(f"| {problem.name} | {n} | {own.unknowns:,} | {own.start:.2f} | {own.solve * 1e3:.3g} |")

    heading("", "tolerance", "multilevel, s", "samples", "plain, s", "samples", "ratio; target: 0.1")
    for problem in PROBLEMS:
        for tolerance in problem.tolerances[: 1 if quick else None]:
            multilevel = estimate(titin, problem, {"tolerance": tolerance, "level": 0})
            level, room = plain_monte_carlo(measured[problem.name], tolerance)
            plain = estimate(
                titin, problem, {"tolerance": room, "levels": 1, "level": level}, tolerance - room
            )
            peer = f"{plain.cpu:.1f} | {plain.study['samples']:,} on level {level}"
            ratio = multilevel.cpu / plain.cpu
            print(f"| {problem.name} | {tolerance:g} | {describe(multilevel)} | {peer} | {ratio:.3f} |")

    heading("with its defaults", "mean", "error", "wall time, s", "CPU, s", "samples")
    for problem in PROBLEMS:
        done = estimate(titin, problem, {})
        output = done.study["outputs"][problem.output]
        print(
            f"| {problem.name} | {output['mean']:.5g} | {output['error']:.2g} | {done.wall:.1f} | {describe(done)} |"
        )


main()
