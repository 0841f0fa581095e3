"""Titin's search, through the program in `benchmarks/src/bin/search`."""

import json
import math
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import moocore
import numpy as np

from .cases import Case, Run

Function = Callable[[Sequence[float]], tuple[list[float], float]]


@dataclass
class Titin:
    program: Path
    inflow: Path

    def runs(
        self, case: Case, check: Function, seeds: int, workers: int = 16, duration: float = 0
    ) -> list[Run]:
        """`check` is the peers' copy of the problem, which must agree on the front, as moocore must on its volume."""
        given = {"inflow": str(self.inflow), "seeds": seeds, "workers": workers, "duration": duration}
        corner = case.corner()
        request = json.dumps(asdict(case) | given | {"corner": corner})
        output = subprocess.run([self.program], input=request, stdout=subprocess.PIPE, text=True, check=True)
        runs = []
        for run in map(json.loads, output.stdout.splitlines()):
            front = [member["objectives"] for member in run["front"]]
            again = [check(member["variables"])[0] for member in run["front"]]
            # The median, since a steep policy makes the lake chaotic.
            if front and np.median(np.abs(np.subtract(front, again)).max(axis=1)) > 1e-9:
                raise SystemExit(f"the two copies of {case.name} disagree")
            expected = moocore.hypervolume(front, ref=corner) if front else 0
            if not math.isclose(run["hypervolume"], expected, rel_tol=1e-12):
                raise SystemExit(
                    f"{case}: the hypervolume is {run['hypervolume']}, but moocore's is {expected}"
                )
            volumes = case.hypervolume(front), case.hypervolume(run["evaluated"])
            runs.append(Run(*volumes, len(front), run["own_time"], run["seconds"]))
        return runs
