"""The rows of a comparison, printed as Markdown."""

from dataclasses import dataclass

HEADER = "| | Zacros | Titin | difference | |\n|---|---|---|---|---|"


@dataclass
class Row:
    what: str
    theirs: str
    ours: str
    difference: str = ""
    # None for a row that only informs.
    agrees: bool | None = None

    def __str__(self) -> str:
        verdict = {True: "agrees", False: "**DIFFERS**", None: ""}[self.agrees]
        return f"| {self.what} | {self.theirs} | {self.ours} | {self.difference} | {verdict} |"
