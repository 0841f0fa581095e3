"""Evaluates a callable for a run, in forks of this process.

A fork has the callable whatever it captures, runs beside the others, and can crash or be killed alone.
"""

from __future__ import annotations

import contextlib
import json
import math
import os
import select
import signal
import socket
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NoReturn

from titin import _failure
from titin._native import Random


class Context:
    """What a callable is told about one call, besides its variables."""

    def __init__(self, request: Mapping[str, Any]) -> None:
        self.evaluation: int = request["evaluation"]
        self.level: int = request["level"]
        self.cores: int = request["cores"]
        self.scenario: int | None = request["scenario"]
        stream = Random._at(request["random"])
        self.random, self.randint = stream.random, stream.randint


Model = Callable[[dict[str, Any], Context], Any]


@contextlib.contextmanager
def served(model: Model) -> Iterator[str]:
    """Gives the path of a socket that only this user can reach. Each connection to it gets a fork."""
    # A socket's path has at most 107 bytes.
    parent = None if len(os.fsencode(tempfile.gettempdir())) < 70 else "/tmp"
    with tempfile.TemporaryDirectory(prefix="titin-", dir=parent) as folder:
        lifeline, own_end = socket.socketpair()
        with lifeline, socket.socket(socket.AF_UNIX) as listener:
            listener.bind(f"{folder}/callable")
            listener.listen(socket.SOMAXCONN)
            nursery = _fork(lambda: _mind(model, listener, lifeline), [own_end])
        try:
            yield f"{folder}/callable"
        finally:
            # Another thread's fork may have a copy, so closing is not enough.
            own_end.shutdown(socket.SHUT_RDWR)
            own_end.close()
            os.waitpid(nursery, 0)


def _fork(work: Callable[[], None], foreign: Iterable[socket.socket]) -> int:
    _failure.flush()
    child = os.fork()
    if child == 0:
        _live(work, foreign)
    # Out of the terminal's group, Ctrl-C reaches only the run, which first takes a checkpoint.
    with contextlib.suppress(OSError):
        os.setpgid(child, child)
    return child


def _live(work: Callable[[], None], foreign: Iterable[socket.socket]) -> NoReturn:
    try:
        signal.signal(signal.SIGTTOU, signal.SIG_IGN)
        for other in foreign:
            other.close()
        work()
    finally:
        _failure.flush()
        os._exit(0)


def _mind(model: Model, listener: socket.socket, lifeline: socket.socket) -> None:
    """Forks for each connection. When the run hangs up or the fork ends, it ends what is left of both."""
    watch = select.poll()
    watch.register(listener, select.POLLIN)
    watch.register(lifeline, select.POLLIN)
    forks: dict[int, tuple[socket.socket, socket.socket]] = {}

    def end(child: int) -> None:
        with contextlib.suppress(OSError):
            os.killpg(child, signal.SIGKILL)
        os.waitpid(child, 0)
        for own in forks.pop(child):
            watch.unregister(own)
            own.close()

    def begin(connection: socket.socket) -> None:
        pulse, child_end = socket.socketpair()
        with child_end:
            foreign = [listener, lifeline, pulse, *(own for pair in forks.values() for own in pair)]
            forks[_fork(lambda: _answer(model, connection), foreign)] = (connection, pulse)
        watch.register(connection, select.POLLRDHUP)
        watch.register(pulse, select.POLLIN)

    try:
        while lifeline.fileno() not in (ready := dict(watch.poll())):
            for child in [
                child for child, pair in forks.items() if any(own.fileno() in ready for own in pair)
            ]:
                end(child)
            if listener.fileno() in ready:
                begin(listener.accept()[0])
    finally:
        for child in list(forks):
            end(child)


def _answer(model: Model, connection: socket.socket) -> None:
    for line in connection.makefile("rb"):
        request = json.loads(line)
        try:
            answer = model(request["variables"], Context(request))
            reply: dict[str, Any] = {"outputs": _outputs(answer, request["outputs"])}
        except BaseException as error:  # noqa: BLE001 - `sys.exit` too fails only this evaluation
            place = _failure.place(error)
            reply = {"error": [_failure.message(error), place and {"file": place[0], "line": place[1]}]}
        _failure.flush()
        connection.sendall(json.dumps(reply).encode() + b"\n")


def _outputs(answer: Any, names: list[str]) -> list[list[float | None]]:
    if not isinstance(answer, Mapping):
        raise TypeError(f"the callable must return a dict such as {{{names[0]!r}: 1.5}}, not {answer!r}")
    return [list(_numbers(name, answer[name])) if name in answer else [] for name in names]


def _numbers(name: str, value: Any) -> Iterator[float | None]:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        for item in value:
            yield from _numbers(name, item)
    elif hasattr(value, "__float__"):
        yield float(value) if math.isfinite(value) else None
    else:
        raise TypeError(f"the output `{name}` must be a number or a list of them, not {value!r}")
