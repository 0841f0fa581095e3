"""A coupling as plain data, built in Python."""

from __future__ import annotations

import os

from titin import _failure, _ports
from titin._arguments import text, whole, words
from titin._native import pack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Mapping, Sequence
    from typing import Any

    from titin._instance import Instance
    from titin._types import Filter, Path, Ports


class Coupling:
    """Instances, and the conduits between their ports, with the keys that a script has.

    `run` checks it, and reports all of its mistakes at their lines. Relative paths start at `folder`.
    """

    def __init__(self, folder: Path = ".") -> None:
        self._folder = os.path.abspath(folder)
        self._instances: list[dict[str, Any]] = []
        self._conduits: list[dict[str, Any]] = []

    def instance(
        self,
        name: str,
        function: Callable[[Instance], object] | None = None,
        *,
        model: str | None = None,
        command: Sequence[Path] | None = None,
        inputs: Ports = (),
        outputs: Ports = (),
        settings: Mapping[str, Any] | None = None,
        count: int | None = None,
        on: str | None = None,
        threads: int | None = None,
        ranks: int | None = None,
        mpirun: Sequence[Path] = (),
        env: Mapping[str, str] | None = None,
        files: Sequence[Path] = (),
        stateless: bool = False,
        connect_within: int | None = None,
    ) -> None:
        """Adds an instance, or with `count` a set, of a function, a built-in model or a program.

        A function gets an `Instance`, in a process of its own, which imports it by its name.
        """
        if [function, model, command].count(None) != 2:
            raise TypeError(f"instance `{name}` needs exactly one of `function`, `model` and `command`")
        program = {
            "inputs": _port_list(inputs),
            "outputs": _port_list(outputs),
            "ranks": whole("ranks", ranks),
            "mpirun": words("mpirun", mpirun),
            "env": {text("env", key): text("env", value) for key, value in (env or {}).items()},
            "files": words("files", files),
            "stateless": bool(stateless),
            "connect_within": whole("connect_within", connect_within),
        }
        if function is not None:
            from titin import _function

            command = _function.command(function)
        if command is not None:
            code: dict[str, Any] = {"Program": {"words": words("command", command), **program}}
        elif given := [key for key, value in program.items() if value]:
            raise TypeError(f"instance `{name}` is a model, and `{given[0]}` is only for programs")
        else:
            code = {"Model": text("model", model)}
        self._instances.append({
            "name": text("name", name),
            "code": code,
            "settings": _settings(settings or {}),
            "count": whole("count", count, least=0),
            "on": None if on is None else text("on", on),
            "threads": whole("threads", threads),
            "origin": _failure.place(),
        })  # fmt: skip

    def couple(
        self, sender: str, receiver: str, *, filters: Sequence[Filter] = (), budget: int | None = None
    ) -> None:
        """Adds a conduit from an output to an input, each written `instance.port`.

        A filter is a name, or a pair of a name and either a dict of settings or the first setting.
        `budget` is the bytes that the conduit holds before it slows its sender.
        """
        self._couple(sender, receiver, filters, budget, None)

    def ring(
        self,
        sender: str,
        receiver: str,
        *,
        shift: int = 1,
        filters: Sequence[Filter] = (),
        budget: int | None = None,
    ) -> None:
        """Joins member `i` of a set to member `i + shift`, round the ends."""
        self._couple(
            sender, receiver, filters, budget, {"Ring": {"shift": whole("shift", shift, least=None)}}
        )

    def grid(
        self,
        sender: str,
        receiver: str,
        *,
        shape: Sequence[int],
        periodic: bool | Sequence[bool] = False,
        offset: Sequence[int] | None = None,
        filters: Sequence[Filter] = (),
        budget: int | None = None,
    ) -> None:
        """Joins each member to all that it touches, on slots; or to the one at `offset`, without."""
        wraps = [periodic] * len(shape) if isinstance(periodic, int) else periodic
        if (
            not len(shape)
            or len(wraps) != len(shape)
            or len(shape if offset is None else offset) != len(shape)
        ):
            raise ValueError("`shape`, `periodic` and `offset` need one item for each axis")
        grid = {
            "shape": [whole("shape", side) for side in shape],
            "periodic": [bool(wrap) for wrap in wraps],
            "offset": None if offset is None else [whole("offset", step, least=None) for step in offset],
        }
        self._couple(sender, receiver, filters, budget, {"Grid": grid})

    def network(
        self,
        sender: str,
        receiver: str,
        *,
        edges: Iterable[Sequence[int]],
        both_ways: bool = False,
        filters: Sequence[Filter] = (),
        budget: int | None = None,
    ) -> None:
        """Joins pairs of members, which count from 1, on slots in the order of the edges."""
        pairs = []
        for first, second in edges:
            pair = (whole("edges", first), whole("edges", second))
            pairs += [pair, pair[::-1]] if both_ways and first != second else [pair]
        self._couple(sender, receiver, filters, budget, {"Network": {"edges": pairs}})

    def _parts(self) -> dict[str, Any]:
        return {"folder": self._folder, "instances": self._instances, "conduits": self._conduits}

    def _couple(
        self, sender: str, receiver: str, filters: Sequence[Filter], budget: int | None, pattern: object
    ) -> None:
        self._conduits.append({
            "from": text("sender", sender),
            "to": text("receiver", receiver),
            "filters": [_filter(item) for item in ([filters] if isinstance(filters, str) else filters)],
            "budget": whole("budget", budget),
            "pattern": pattern,
            "origin": _failure.place(),
        })  # fmt: skip


def _settings(settings: Mapping[str, Any]) -> dict[str, bytes]:
    return {text("settings", name): pack(value) for name, value in settings.items() if value is not None}


def _port_list(ports: Ports) -> list[dict[str, Any]]:
    keys = ("type", "unit", "operator", "optional", "slots")
    return [
        {"name": text("port", name), **{key: getattr(port, key) for key in keys}}
        for name, port in _ports.declared(ports)
    ]


def _filter(item: Filter) -> dict[str, Any]:
    if isinstance(item, str):
        return {"name": item, "settings": {}}
    if not (isinstance(item, tuple | list) and len(item) == 2 and isinstance(item[0], str)):
        raise TypeError(f"a filter is a name, or a pair such as ('multiply', {{'factor': 2}}), not {item!r}")
    name, options = item
    if isinstance(options, dict):
        return {"name": name, "settings": _settings(options)}
    return {"name": name, "settings": {}, "argument": pack(options)}
