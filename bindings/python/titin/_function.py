"""A function as an instance. Its process finds it again by its name, as `multiprocessing` would."""

from __future__ import annotations

import importlib
import importlib.machinery
import importlib.util
import json
import os
import sys

from titin._instance import Instance
from titin._native import Error

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from types import ModuleType
    from typing import Any

# Not `__main__`, so that the script's guard keeps it from running the coupling again.
_SCRIPT = "__titin_main__"

importing = False


def command(function: Callable[[Instance], object]) -> list[str]:
    """The program that calls `function`."""
    module = sys.modules.get(getattr(function, "__module__", ""))
    name = getattr(function, "__qualname__", "")
    if module is None or _find(module, name) != function:
        raise TypeError(
            f"another process cannot import {function!r}; "
            "define it with `def` at the top of a file, and give it its data as settings"
        )
    if not os.path.isfile(getattr(module, "__file__", None) or ""):
        raise TypeError(f"another process cannot import `{name}`, which is in no file; move it to a module")
    source = {
        "module": module.__spec__.name if module.__spec__ else None,
        "file": os.path.abspath(module.__file__ or ""),
        "name": name,
        "path": [os.path.abspath(folder) for folder in sys.path],
    }
    return [sys.executable, "-c", "from titin._function import main; main()", json.dumps(source)]


def _find(owner: Any, name: str) -> Any:
    for part in name.split("."):
        owner = getattr(owner, part, None)
    return owner


def _import_script(file: str) -> ModuleType:
    loader = importlib.machinery.SourceFileLoader(_SCRIPT, file)
    spec = importlib.machinery.ModuleSpec(_SCRIPT, loader, origin=file)
    spec.has_location = True
    module = sys.modules[_SCRIPT] = importlib.util.module_from_spec(spec)
    loader.exec_module(module)
    return module


def main() -> None:
    """Runs the function that the command line names."""
    global importing
    source = json.loads(sys.argv.pop())
    sys.path[:] = source["path"]
    with Instance() as me:
        importing = True
        is_script = source["module"] in (None, "__main__")
        module = _import_script(source["file"]) if is_script else importlib.import_module(source["module"])
        importing = False
        function = _find(module, source["name"])
        if function is None:
            raise Error(f"importing {source['file']} defines no `{source['name']}`; move it out of the `if`")
        function(me)
