"""The comparisons that need no statistics."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from . import outputs
from .outputs import General, Snapshot
from .runs import CORES, Model, Run
from .table import Row

# In eV. Zacros keeps a running sum, which drifts.
ENERGY_TOLERANCE = 1e-6
# One in the last of the five digits that are printed.
PRINTED_TOLERANCE = 1.01e-4
# In ångström.
PLACE_TOLERANCE = 1e-6
# Each takes a run, so a longer history is thinned evenly.
MOST_SNAPSHOTS = 500


def each(what: str, theirs: int, ours: int, wrong: list[str]) -> Row:
    difference = f"{len(wrong)} differ, first {wrong[0]}" if wrong else ""
    return Row(what, str(theirs), str(ours), difference, theirs == ours and not wrong)


def initial_state(folder: Path, start: Run) -> Iterator[Row]:
    theirs, ours = (General(own).numbers(r"(\d+) lattice events found") for own in (folder, start.files))
    if theirs and ours:
        yield Row(
            "events possible at the start", f"{theirs[0]:.0f}", f"{ours[0]:.0f}", "", theirs[0] == ours[0]
        )
    real, own = outputs.first_energy(folder), start.results["energy"]
    yield Row("initial energy, eV", f"{real:.10g}", f"{own:.10g}", "", abs(real - own) <= ENERGY_TOLERANCE)


def prefactors(folder: Path, start: Run, copied: list[str]) -> Row:
    """Those that were `copied` from Zacros's output would prove nothing."""
    theirs, ours = (
        [step for step in General(own).prefactors if step[0] not in copied] for own in (folder, start.files)
    )
    wrong = [
        f"`{name}`: {real:.4e} and {own:.4e}"
        for (name, real), (_, own) in zip(theirs, ours)
        if not math.isclose(real, own, rel_tol=PRINTED_TOLERANCE)
    ]
    return each("steps, each with its A(Tini)", len(theirs), len(ours), wrong)


def lattice(folder: Path, start: Run) -> Row:
    theirs, ours = outputs.lattice(folder), outputs.lattice(start.files)
    wrong = [
        f"site {number}"
        for number, (real, own) in enumerate(zip(theirs, ours), 1)
        if abs(real.place - own.place) > PLACE_TOLERANCE
        or (real.kind, real.neighbours) != (own.kind, own.neighbours)
    ]
    return each("sites, each with its place, type and links", len(theirs), len(ours), wrong)


def history(folder: Path, model: Model, sites: int) -> Row:
    def energy(snapshot: Snapshot) -> float:
        seeded = Model(model.titin, model.inputs, model.scratch)
        seeds = (f"seed_on_sites {name} {' '.join(map(str, own))}\n" for name, own in snapshot.adsorbates)
        state = f"initial_state\n{''.join(seeds)}end_initial_state\n"
        (seeded.inputs / "state_input.dat").write_text(state, "latin-1")
        return float(seeded.run(max_steps=0, files="false").results["energy"])

    stride = math.ceil(sum(1 for _ in outputs.snapshots(folder, sites)) / MOST_SNAPSHOTS)
    chosen = {n + 1: own for n, own in enumerate(outputs.snapshots(folder, sites)) if n % stride == 0}
    with ThreadPoolExecutor(CORES) as pool:
        energies = list(pool.map(energy, chosen.values()))
    wrong = [
        f"block {number}: {snapshot.energy} and {own} eV"
        for (number, snapshot), own in zip(chosen.items(), energies)
        if abs(snapshot.energy - own) > ENERGY_TOLERANCE
    ]
    row = each("states of the history, each with its energy", len(chosen), len(energies), wrong)
    return row if chosen else Row(row.what, "none is whole", "")


def compare(folder: Path, model: Model, start: Run, sites: int, copied: list[str]) -> Iterator[Row]:
    if not model.has_random_start():
        yield from initial_state(folder, start)
    yield prefactors(folder, start, copied)
    if (folder / "lattice_output.txt").exists():
        yield lattice(folder, start)
    if (folder / "history_output.txt").exists():
        yield history(folder, model, sites)
