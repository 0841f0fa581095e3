"""Running a coupling from Python.

The `titin` command does the work, in a process of its own. So nothing of this interpreter's, such as its
locale or its signal handlers, can change a result, and nothing of a run is left in it.
"""

from __future__ import annotations

import os
import sys

from titin._arguments import text, whole
from titin._coupling import Coupling
from titin._native import Error, pack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping
    from typing import Any

    from titin._types import Path

# It is told where this package is, so it can do without the slow `site`.
_COMMAND = "import sys; sys.path[:] = [*filter(None, sys.path), sys.argv.pop(1)]; from titin.__main__ import main; main()"


class Mistakes(Error):
    """All that keeps a coupling from running, each with its line, its cause and the likely fix."""

    __module__ = "titin"


def run(
    script: Path | Coupling,
    params: Mapping[str, Any] | None = None,
    *,
    out: Path | None = None,
    seed: int | None = None,
    threads: int | None = None,
    processes: int | None = None,
    overwrite: bool = False,
    ssh: str | None = None,
    checkpoint_every: float | str | None = None,
    resume: bool = False,
) -> dict[str, Any]:
    """Checks and runs a coupling, as `titin run` does, and returns its `result.json`.

    A run that failed is returned too, with `status` and `error`. One that cannot start raises `Mistakes`.
    Ctrl-C stops the run in good order, and is then raised. With `resume`, a run that `out` already
    holds goes on from its newest checkpoint.
    """
    options = {
        "out": None if out is None else os.fspath(out),
        "threads": whole("threads", threads),
        "processes": whole("processes", processes),
        "overwrite": bool(overwrite),
        "ssh": None if ssh is None else text("ssh", ssh),
        "checkpoint_every": None if checkpoint_every is None else str(checkpoint_every),
        "resume": bool(resume),
    }
    return _ask(script, params, seed, options)["result"]  # type: ignore[no-any-return]


def check(
    script: Path | Coupling, params: Mapping[str, Any] | None = None, *, seed: int | None = None
) -> list[str]:
    """Raises `Mistakes` as `run` would, without running anything. Otherwise it returns the warnings."""
    return list(_ask(script, params, seed, None)["warnings"])


def _ask(
    script: Path | Coupling, params: Mapping[str, Any] | None, seed: int | None, run: object
) -> dict[str, Any]:
    import json
    import tempfile

    if getattr(sys.modules.get("titin._function"), "importing", False):
        raise Error(
            "an instance imports this file to find its function, which would run the coupling again; "
            'put that under `if __name__ == "__main__":`'
        )
    request = {
        "coupling": {"Parts": script._parts()}
        if isinstance(script, Coupling)
        else {"Script": os.fspath(script)},
        "params": {
            text("params", name): pack(value) for name, value in (params or {}).items() if value is not None
        },
        # As text, since a seed can have all of 64 bits.
        "seed": None if seed is None else str(whole("seed", seed, least=0)),
        "run": run,
        "caller": os.getpid(),
    }
    with tempfile.TemporaryDirectory(prefix="titin-") as folder:
        with open(f"{folder}/request", "wb") as file:
            file.write(pack(request))
        status = _serve(f"{folder}/request", f"{folder}/reply")
        try:
            with open(f"{folder}/reply", "rb") as reply:
                answer: dict[str, Any] = json.load(reply)
        except (FileNotFoundError, ValueError):
            how = f"exited with status {status}" if status >= 0 else f"was killed by signal {-status}"
            raise Error(f"the run left no result: its process {how}") from None
    if "mistakes" in answer:
        raise Mistakes(answer["mistakes"])
    return answer


def _serve(request: str, reply: str) -> int:
    import subprocess

    packages = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    flags = ["-S", *["-E"] * sys.flags.ignore_environment]
    process = subprocess.Popen([sys.executable, *flags, "-c", _COMMAND, packages, "answer", request, reply])
    try:
        return process.wait()
    except BaseException:
        process.terminate()
        process.wait()
        raise
