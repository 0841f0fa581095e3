"""The `titin` command."""

import os
import sys

from titin import _native


def _executable() -> str:
    """The script that pip made for this command, with which a run starts more processes."""
    if os.path.basename(sys.argv[0]) == "titin" and os.path.isfile(sys.argv[0]):
        return os.path.abspath(sys.argv[0])
    packages = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    # Those of a prefix, of `pip install --target`, and of an editable install.
    folders = [f"{packages}/../../../bin", f"{packages}/bin", os.path.dirname(sys.executable)]
    scripts = [os.path.normpath(f"{folder}/titin") for folder in folders]
    return next(filter(os.path.isfile, scripts), "titin")


def _prefer_this_interpreter() -> None:
    """Makes `python3` in an instance's `command` the interpreter that has Titin."""
    own, folders = os.path.dirname(sys.executable), os.get_exec_path()
    found = next((folder for folder in folders if os.access(f"{folder}/python3", os.X_OK)), None)
    # Moving /usr/bin forward without need would hide the `mpirun` of a loaded module.
    if own and (found is None or os.path.realpath(found) != os.path.realpath(own)):
        os.environ["PATH"] = os.pathsep.join([own, *folders])


def main() -> None:
    """Runs the command, and ends the process with its status."""
    _prefer_this_interpreter()
    _native.command(_executable(), ["titin", *sys.argv[1:]])


if __name__ == "__main__":
    main()
