"""Running Titin on a copy of a folder's inputs."""

import json
import os
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .outputs import General, real, text

CORES = len(os.sched_getaffinity(0))


class Failure(Exception):
    """A folder cannot be compared."""


@dataclass
class Run:
    files: Path
    results: dict[str, Any]
    events_per_second: float


class Model:
    """A copy of the inputs. It and its runs lie in `scratch`."""

    def __init__(self, titin: Path, source: Path, scratch: Path) -> None:
        self.titin, self.scratch = titin, scratch
        self.inputs = Path(tempfile.mkdtemp(dir=scratch))
        for file in source.glob("*_input.dat"):
            shutil.copyfile(file, self.inputs / file.name)

    def run(self, seed: int = 1, **settings: float | str) -> Run:
        """Of the file's limits, only those hold that `settings` repeats."""
        out = Path(tempfile.mkdtemp(dir=self.scratch))
        settings = {"max_time": 1e300, "max_steps": 10**15, "wall_time": 1e9, **settings}
        command = [str(self.titin), "run", str(self.inputs), f"--out={out}", f"--seed={seed}", "--threads=1"]
        command += [f"--set=kmc.{name}={value}" for name, value in settings.items()]
        ended = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
        if ended.returncode != 0:
            raise Failure(f"Titin failed on a copy of the inputs:\n{ended.stderr}")
        result = json.loads((out / "result.json").read_bytes())
        rate = result["statistics"]["kmc"]["events_per_second"]
        return Run(out / "instances/kmc", result["results"]["kmc"], rate)

    def start(self) -> Run:
        """A run that has only the initial state."""
        return self.run(max_steps=0, species_numbers="on event 1")

    def has_random_start(self) -> bool:
        state = self.inputs / "state_input.dat"
        return state.exists() and any(words[:1] == ["seed_multiple"] for words in keywords(text(state)))

    def restore_ratios(self, printed: General) -> list[str]:
        """Restores each `pe_ratio` of 0 from what Zacros printed, and names those reverse steps."""
        path = self.inputs / "mechanism_input.dat"
        lines, rounded, step, variant = text(path).split("\n"), {}, "", ""
        for number, words in enumerate(keywords(text(path))):
            match words:
                case ["reversible_step", step]:
                    variant = ""
                case ["variant", name]:
                    variant = f"_{name}"
                case ["pe_ratio", ratio] if real(ratio) == 0:
                    rounded[number] = f"{step}_rev{variant}"

        def write(ratios: dict[int, float]) -> None:
            for number, value in ratios.items():
                lines[number] = f"pe_ratio {value!r}"
            path.write_text("\n".join(lines), "latin-1")

        if rounded:
            # With a ratio of 1, our A has all else that is in theirs: the variant, the pressures, the fit.
            write(dict.fromkeys(rounded, 1.0))
            ours, theirs = dict(General(self.start().files).prefactors), dict(printed.prefactors)
            if missing := [name for name in rounded.values() if name not in theirs]:
                raise Failure(f"`{missing[0]}` has a pe_ratio of 0, and no A(Tini) in general_output.txt")
            write({number: ours[name] / theirs[name] for number, name in rounded.items() if theirs[name]})
        return list(rounded.values())


def keywords(content: str) -> list[list[str]]:
    """The words of each line of an input file, the first in lower case."""
    lines = (line.partition("#")[0].split() for line in content.split("\n"))
    return [[words[0].lower(), *words[1:]] if words else [] for words in lines]
