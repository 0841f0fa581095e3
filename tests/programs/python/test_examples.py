"""The programs in examples/python, the manual's page, and the stubs."""

import json
import math
import os
import sys
from pathlib import Path

import pytest

import titin
from conftest import COUPLINGS, REPOSITORY, execute

EXAMPLES = REPOSITORY / "examples/python"


@pytest.fixture(params=["openmpi", "mpich"])
def mpi(request, monkeypatch, tmp_path):
    monkeypatch.setenv("TITIN_MPIRUN", f"mpirun.{request.param}")
    monkeypatch.setenv("MPI4PY_MPIABI", request.param)
    # Debian gives MPICH's library another name than the one that mpi4py's wheel asks for.
    (tmp_path / "libmpi.so.12").symlink_to(next(Path("/usr/lib").glob("*/libmpich.so.12")))
    monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path), prepend=":")


def assert_micro_is_luas(program, **params):
    script, params = COUPLINGS / "reaction_diffusion.lua", {"T": 0.1, **params}
    ours = titin.run(script, {"micro": ["python3", EXAMPLES / program], **params})
    assert ours["status"] == "finished", ours
    assert json.dumps(ours["results"]) == json.dumps(titin.run(script, params)["results"])


def test_the_micro_model_gives_luas_bits(project):
    assert_micro_is_luas("micro.py", rate=1.7, substeps=7)


def test_the_micro_model_on_three_ranks_gives_luas_bits(project, mpi):
    assert_micro_is_luas("micro_mpi.py", ranks=3)


@pytest.mark.parametrize("rank", [0, 1])
def test_an_exception_on_one_rank_fails_the_run_while_the_other_waits_for_it(project, mpi, rank):
    project.write_body(
        f"""
        from mpi4py import MPI
        assert (MPI.COMM_WORLD.rank, MPI.COMM_WORLD.size) == (me.rank, 2)
        if me.rank == {rank}:
            raise ArithmeticError("diverged")
        MPI.COMM_WORLD.barrier()
        """
    )
    project.couple(keys="ranks = 2")
    assert "ArithmeticError: diverged" in project.error()["message"]


def test_the_ring_adds_to_each_element_by_its_place_and_checks_the_shape(project):
    script = f"""
        instance("python", {{ command = {{ "python3", "{EXAMPLES}/ring.py" }}, settings = {{ weight = 0.5 }} }})
        local rows = param("rows", 2)
        instance("lua", {{ inputs = {{ "back" }}, outputs = {{ "out" }}, run = function(self)
          self:send("out", array.zeros(rows, 6 // rows):fill(100), 4.5)
          self:result("back", {{ self:receive("back") }})
        end }})
        couple("lua.out", "python.in")
        couple("python.out", "lua.back")
        """
    project.write("model.lua", script)
    assert project.results()["lua"]["back"] == [[[105.5, 106.0, 106.5], [110.5, 111.0, 111.5]], 4.5]
    assert "2 x 3" in project.outcome(params={"rows": 3})["error"]["message"]


def test_the_tanks_drain_exponentially(project):
    printed = execute(sys.executable, EXAMPLES / "tanks.py").stdout.splitlines()
    assert printed == [f"30 min: {2 * (1 - math.exp(-2)):.4f} m3", f"2 h: {2 * (1 - math.exp(-0.5)):.4f} m3"]


@pytest.mark.parametrize(("page", "count"), [("python.md", 5), ("serve.md", 1), ("programs.md", 2)])
def test_the_manuals_commands_print_what_it_says(project, page, count):
    for name in ["couplings", "examples"]:
        Path(name).symlink_to(REPOSITORY / name)
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    commands = 0
    for block in (REPOSITORY / "docs" / page).read_text().split("\n```")[1::2]:
        info, body = block.split("\n", 1)
        if "file=" in info:
            Path(info.split("file=")[1]).write_text(body + "\n")
        elif info.startswith("console"):
            command, *lines = body.splitlines()
            finished = execute("sh", "-c", command.removeprefix("$ "), env=environment)
            assert finished.returncode == info.endswith("fails"), finished.stderr
            printed = finished.stdout + finished.stderr
            assert all(line in printed for line in lines), printed
            commands += 1
        else:
            assert "from=" in info, body
    assert commands == count


def test_the_stubs_are_true_to_the_installed_package(project):
    finished = execute(sys.executable, "-m", "mypy.stubtest", "titin")
    assert finished.returncode == 0, finished.stdout
