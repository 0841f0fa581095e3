"""Names for type checkers alone. Nothing imports this at run time, so that start-up stays short."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any, TypeAlias

from titin._native import Port

Path: TypeAlias = str | PathLike[str]
Ports: TypeAlias = Mapping[str, Port | str] | Iterable[str]
Filter: TypeAlias = str | tuple[str, Any]
