"""A search or an estimate whose model is a Python callable."""

from __future__ import annotations

import os

from titin._native import Error
from titin._run import run

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_RUN_OPTIONS = ("out", "seed", "threads", "processes", "overwrite", "checkpoint_every", "resume")


def optimize(function: Callable[..., Any], /, **settings: Any) -> dict[str, Any]:
    """Searches as Lua's `optimize` does, with the same keys, and returns its results, such as `front`.

    `function` takes a dict of variables, and a context if it has a second parameter. It returns a dict of
    outputs. The options of `run` may stand among the keys. A search that fails raises `Error`.
    """
    return _study("optimize", "search", function, settings)


def estimate(function: Callable[..., Any], /, **settings: Any) -> dict[str, Any]:
    """Samples as Lua's `estimate` does, and returns its results, such as `outputs`. See `optimize`."""
    return _study("estimate", "study", function, settings)


def _study(script: str, name: str, function: Callable[..., Any], keys: dict[str, Any]) -> dict[str, Any]:
    from titin._callable import served

    if not callable(function):
        raise TypeError(f"`{script}` takes a callable first, not {function!r}")
    options = {key: keys.pop(key) for key in _RUN_OPTIONS if key in keys}
    settings = {key: os.fspath(own) if isinstance(own, os.PathLike) else own for key, own in keys.items()}
    model = function if _takes_context(function) else lambda variables, _: function(variables)
    with served(model) as path:
        script = os.path.join(os.path.dirname(__file__), f"{script}.lua")
        result = run(script, {"settings": settings, "socket": path}, **options)
    if result["status"] != "finished":
        raise Error(result.get("error", {}).get("message", "the run was interrupted"))
    return result["results"][name]  # type: ignore[no-any-return]


def _takes_context(function: Callable[..., Any]) -> bool:
    import inspect

    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:
        return False
    second = [own for own in parameters[1:2] if own.kind in (own.POSITIONAL_ONLY, own.POSITIONAL_OR_KEYWORD)]
    # One with a default of its own, as in `lambda v, scale=2: …`, is not meant for it.
    return any(own.default is own.empty or own.name == "context" for own in second)
