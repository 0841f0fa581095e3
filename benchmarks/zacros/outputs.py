"""Reading Zacros's output files, whether Zacros or Titin wrote them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path


def text(path: Path) -> str:
    """Latin-1 keeps every byte of a name, whatever its encoding."""
    return path.read_text("latin-1")


def rows(path: Path) -> Iterator[list[str]]:
    with path.open(encoding="latin-1") as file:
        yield from filter(None, map(str.split, file))


def real(word: str) -> float:
    """Fortran may write the exponent with a D, and drops the letter before three digits."""
    return float(re.sub(r"[dD]|(?<=[\d.])(?=[+-])", "e", word))


class General:
    """`general_output.txt`."""

    def __init__(self, folder: Path) -> None:
        self.text = text(folder / "general_output.txt")
        found = re.findall(r"^\s*\d+\.\s+(\S+):\s+A\(Tini\)\s*=\s*(\S+)", self.text, re.MULTILINE)
        self.prefactors = [(str(name), real(value)) for name, value in found]

    def numbers(self, pattern: str) -> list[float]:
        """One for each match, as a restarted run has several."""
        return [real(word) for word in re.findall(pattern, self.text)]


@dataclass
class Series:
    """Whole numbers by sample and column."""

    names: list[str]
    times: list[float]
    counts: list[list[int]]


def species_numbers(folder: Path) -> Series:
    """The columns are the events so far, the adsorbates, and the gases."""
    header, *lines = rows(folder / "specnum_output.txt")
    # A run that was killed may have left part of a row.
    lines = [line for line in lines if len(line) == len(header)]
    counts = [[int(word) for word in [line[1], *line[5:]]] for line in lines]
    return Series(["events", *header[5:]], [real(line[2]) for line in lines], counts)


def first_energy(folder: Path) -> float:
    _, first, *_ = rows(folder / "specnum_output.txt")
    return real(first[4])


def step_events(folder: Path) -> Series:
    header, *lines = rows(folder / "procstat_output.txt")
    samples = [
        (title, counts) for title, counts in zip(lines[::3], lines[2::3]) if len(counts) == len(header)
    ]
    times = [real(title[3]) for title, _ in samples]
    return Series(header[1:], times, [[int(word) for word in counts[1:]] for _, counts in samples])


@dataclass(frozen=True)
class Snapshot:
    energy: float
    # Each is a species, with its sites in the order of its dentates.
    adsorbates: tuple[tuple[str, tuple[int, ...]], ...]


def snapshots(folder: Path, sites: int) -> Iterator[Snapshot]:
    lines = rows(folder / "history_output.txt")
    species: list[str] = []
    for title in lines:
        if title[0] == "Surface_Species:":
            species = title[1:]
        elif title[0] == "configuration":
            block = [line for _, line in zip(range(sites), lines) if len(line) == 4]
            entities: dict[tuple[int, int], dict[int, int]] = {}
            for site, entity, kind, dentate in (map(int, line) for line in block):
                if kind > 0:
                    entities.setdefault((entity, kind), {})[dentate] = site
            adsorbates = tuple(
                (species[kind - 1], tuple(site for _, site in sorted(dentates.items())))
                for (_, kind), dentates in entities.items()
            )
            if len(block) == sites:
                yield Snapshot(real(title[5]), adsorbates)


@dataclass
class Site:
    place: complex
    kind: int
    neighbours: list[int]


def lattice(folder: Path) -> list[Site]:
    return [
        Site(complex(real(x), real(y)), int(kind), sorted(map(int, neighbours[: int(count)])))
        for number, x, y, kind, count, *neighbours in rows(folder / "lattice_output.txt")
        if number != "0"
    ]
