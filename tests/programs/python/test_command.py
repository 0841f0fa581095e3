"""The `titin` command that the wheel carries."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import titin
from conftest import COUPLINGS, PATIENCE, execute, wait_for

SCRIPT = str(Path(sys.executable).with_name("titin"))
both_ways = pytest.mark.parametrize(
    "command", [[SCRIPT], [sys.executable, "-m", "titin"]], ids=["script", "-m"]
)


@both_ways
def test_output_and_exit_statuses_are_the_binarys(project, command):
    project.write("fails.lua", 'instance("a", { run = function() error("boom") end })')
    for status, arguments in [
        (0, ["--help"]),
        (0, ["check", COUPLINGS / "ring.lua"]),
        (1, ["run", "fails.lua", "--out=run", "--overwrite"]),
        (2, ["run", b"missing \xff.lua"]),
        (2, ["run", "--no-such-flag"]),
    ]:
        ours, binary = execute(*command, *arguments), project.binary(*arguments)
        assert (ours.returncode, ours.stdout, ours.stderr) == (status, binary.stdout, binary.stderr)
    assert execute(*command, "--version").stdout == f"titin {titin.__version__}\n"


@both_ways
@pytest.mark.parametrize("flags", [[], ["--processes=2"]])
def test_python3_is_the_environments_though_that_is_not_activated(project, command, flags):
    project.write_body('me.result("prefix", sys.prefix)')
    project.couple()
    finished = execute(*command, "run", "model.lua", "--out=run", *flags, env={"PATH": "/usr/bin:/bin"})
    assert finished.returncode == 0, finished.stderr
    assert project.saved()["results"]["me"]["prefix"] == sys.prefix


def test_a_path_that_already_finds_this_interpreter_is_left_alone(project):
    project.write("model.lua", 'print(os.getenv("PATH")); instance("a", { run = function() end })')
    path = f"{os.getcwd()}:{Path(SCRIPT).parent}"
    assert execute(SCRIPT, "check", "model.lua", env={"PATH": path}).stderr == f"{path}\n"


@both_ways
def test_a_job_script_starts_the_wheels_command(project, command):
    job = execute(*command, "submit", COUPLINGS / "ring.lua", "--dry-run").stdout
    assert f"{SCRIPT} run " in job


@both_ways
def test_ssh_starts_the_wheels_command(project, command):
    # In place of another host, a shell here runs the command that ssh is given.
    project.write("ssh", '#!/bin/sh\nfor last; do :; done\nPATH=/usr/bin:/bin exec sh -c "$last"\n').chmod(
        0o755
    )
    flags = ["--out=run", "--ssh=./ssh", "--interface=lo", "--set=node[2].on=elsewhere"]
    finished = execute(*command, "run", COUPLINGS / "ring.lua", *flags)
    assert finished.returncode == 0, finished.stderr
    assert len(project.saved()["statistics"]["local_managers"]) == 2


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_stops_a_run_and_its_waiting_program(project, number):
    project.write_body('open("pid", "w").write(str(os.getpid()))\nme.receive("back")')
    project.couple("while true do end")
    command = [SCRIPT, "run", "model.lua", "--out=run"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as run:
        file = Path("run/instances/me/pid")
        pid = wait_for("the program", lambda: file.exists() and file.read_text())
        os.killpg(run.pid, number)
        _, errors = run.communicate(timeout=PATIENCE)
    assert (run.returncode, project.saved()["status"]) == (130, "interrupted")
    assert "Traceback" not in errors
    assert not Path("/proc", pid).exists()
