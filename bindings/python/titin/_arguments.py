"""Checks of arguments, made at the call so that the traceback shows its line."""

from __future__ import annotations

import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from titin._types import Path


def text(key: str, given: object) -> str:
    """A string."""
    if not isinstance(given, str):
        raise TypeError(f"`{key}` must be a string, not {given!r}")
    return given


def whole(key: str, given: int | None, least: int | None = 1) -> int | None:
    """A whole number of any type, NumPy's too, or None."""
    if given is None:
        return None
    if not hasattr(given, "__index__"):
        raise TypeError(f"`{key}` must be a whole number, not {given!r}")
    if least is not None and given < least:
        raise ValueError(f"`{key}` counts from {least}, so it cannot be {given}")
    return int(given)


def words(key: str, given: Sequence[Path]) -> list[str]:
    """A list of strings or paths."""
    if isinstance(given, str | os.PathLike):
        raise TypeError(f"`{key}` must be a list, such as {os.fspath(given).split()}")
    return [text(key, os.fspath(word) if isinstance(word, os.PathLike) else word) for word in given]
