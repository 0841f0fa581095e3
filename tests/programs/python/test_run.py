"""`titin.run` and `titin.check` on scripts."""

import json
import math
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import titin
from conftest import COUPLINGS, PATIENCE, wait_for

ENDLESS = """
instance("spin", { run = function(self) io.open("started", "w"):close(); while true do end end })
"""


def test_the_result_is_the_run_folders(project):
    result = titin.run(COUPLINGS / "ring.lua", params={"n": 4, "laps": 3}, out=Path("run"), seed=2**64 - 1)
    assert result == project.saved()
    assert (result["status"], result["seed"]) == ("finished", 2**64 - 1)
    assert result["results"] == {"node[1]": {"token": 3 * (1 + 2 + 3 + 4)}}


def test_a_folder_is_made_if_none_is_named_and_replaced_only_if_asked(project):
    titin.run(COUPLINGS / "ring.lua")
    (folder,) = Path("runs").glob("ring-*")
    with pytest.raises(titin.Mistakes, match="already holds a run"):
        titin.run(COUPLINGS / "ring.lua", out=folder)
    assert titin.run(COUPLINGS / "ring.lua", out=folder, overwrite=True)["status"] == "finished"


def test_a_run_that_failed_goes_on_from_its_checkpoint(project, monkeypatch):
    Path("sum.lua").write_text("""
    instance("sum", { settings = { dt = 1, T = 20000 },
      solve = function(self)
        self.state.x = (self.state.x or 0) + math.random()
        if os.getenv("FRAIL") and os.execute("sleep 0.01; test -e run/checkpoints/000002.checkpoint") then error("crash") end
      end,
      final = function(self) self:result("x", self.state.x) end })""")
    monkeypatch.setenv("FRAIL", "1")
    assert titin.run("sum.lua", out="run", checkpoint_every="10 ms", resume=True)["status"] == "failed"
    monkeypatch.delenv("FRAIL")
    resumed = titin.run("sum.lua", out="run", resume=True)
    assert resumed["statistics"]["checkpoints"]["resumed_from"]
    assert resumed["results"] == titin.run("sum.lua")["results"]


@pytest.mark.parametrize("placement", [{"threads": 1}, {"processes": 2}])
def test_the_bits_are_the_binarys_and_not_the_platforms(project, placement):
    project.write(
        "model.lua",
        """
        instance("powers", { run = function(self)
          local powers = {}
          for i = 1, 2000 do powers[i] = (i / 7) ^ (i / 700) end
          self:result("powers", powers)
          self:result("others", { math.exp(0.3), self:random(), tostring(1.5), "a" < "B" })
        end })
        """,
    )
    ours = project.results(seed=5, **placement)
    assert project.binary("run", "model.lua", "--seed=5", "--out=run", "--overwrite").returncode == 0
    assert json.dumps(ours) == json.dumps(project.saved()["results"])
    assert ours["powers"]["powers"] != [math.pow(i / 7, i / 700) for i in range(1, 2001)]


def test_an_endless_lua_loop_is_preempted(project):
    project.write("model.lua", ENDLESS + 'instance("late", { run = function(self) error("my turn") end })')
    assert "my turn" in project.outcome(threads=1)["error"]["message"]


def test_params_are_python_values(project):
    project.write(
        "model.lua",
        """
        local given = {
          real = param("real", 1.0), whole = param("whole", 1), flag = param("flag", true), text = param("text", ""),
          nested = param("nested", {}), kept = param("kept", 5), path = param("path", ""), time = param("time", 1.0),
        }
        local field = param("field", array.zeros(1))
        instance("show", { settings = { dt = 1 }, run = function(self)
          self:result("given", given)
          self:result("field", field)
          self:result("corner", field:get(1, 3))
          self:result("dt", self:setting("dt"))
        end })
        """,
    )
    nested = {"a b": [1, 2.5, True, 'é"\\\n]], x', -(2**63), 5e-324], "end": {"c": [[1], []]}}
    same = {"real": 0.1 + 0.2, "flag": False, "text": "{1, 2} 'é'", "nested": nested}
    field = np.asfortranarray(np.random.default_rng(0).normal(size=(100, 1000)))
    others = {"whole": np.int32(7), "kept": None, "path": Path("/a b"), "time": "2 min"}
    shown = project.results(params={**same, **others, "field": field, "show.dt": 0.25})["show"]
    assert shown["given"] == {**same, "whole": 7, "kept": 5, "path": "/a b", "time": 120.0}
    assert np.array_equal(shown["field"], field)
    assert (shown["corner"], shown["dt"]) == (field[0, 2], 0.25)


def test_mistakes_are_raised_together_with_their_lines(project):
    project.write("model.lua", 'param("cells", 1)\ninstance("a", { model = "nul_sink" })')
    for action in (titin.run, titin.check):
        with pytest.raises(titin.Mistakes) as raised:
            action("model.lua", params={"cels": 2})
        for phrase in ["did you mean `cells`?", "did you mean `null_sink`?", "model.lua:2", "2 mistakes"]:
            assert phrase in str(raised.value)
    assert titin.check(COUPLINGS / "ring.lua") == []
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    ("options", "kind", "phrase"),
    [
        ({"script": "missing.lua"}, titin.Mistakes, "missing.lua"),
        ({"params": {"n": "many"}}, titin.Mistakes, "must be a number"),
        ({"params": {"n": b"1"}}, titin.Mistakes, "bytes"),
        ({"params": {"n": object()}}, TypeError, "no data"),
        ({"threads": 0}, ValueError, "threads"),
        ({"processes": 1025}, titin.Mistakes, "at most 1024"),
        ({"seed": 1.5}, TypeError, "seed"),
        ({"seed": 2**64}, titin.Mistakes, "seed"),
    ],
)
def test_a_bad_argument_is_refused(project, options, kind, phrase):
    with pytest.raises(kind, match=phrase):
        titin.run(**{"script": COUPLINGS / "ring.lua", **options})


def test_a_failed_run_is_returned_and_printed(project, capfd):
    project.write("model.lua", 'instance("a", { run = function() error("boom") end })')
    assert (project.error()["kind"], project.saved()["error"]["line"]) == ("lua", 1)
    printed = capfd.readouterr()
    assert printed.out == ""
    assert "boom" in printed.err


def test_threads_can_each_have_a_run(project):
    def token(n):
        return titin.run(COUPLINGS / "ring.lua", {"n": n, "laps": 1})["results"]["node[1]"]["token"]

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(token, [2, 3, 4])) == [3, 6, 10]


@pytest.mark.parametrize("processes", [None, 2])
@pytest.mark.parametrize(
    ("send", "number"), [(os.kill, "SIGINT"), (os.killpg, "SIGINT"), (os.kill, "SIGKILL")]
)
def test_a_run_is_interrupted_in_good_order_with_its_caller(project, processes, send, number):
    project.write("model.lua", ENDLESS)
    code = f"""if True:
        import os, titin
        try:
            titin.run("model.lua", out="run", processes={processes})
        except KeyboardInterrupt:
            print("raised after the result:", os.path.exists("run/result.json"))
        """
    options = {"stdout": subprocess.PIPE, "text": True, "env": {**os.environ, "TMPDIR": os.getcwd()}}
    with subprocess.Popen([sys.executable, "-c", code], start_new_session=True, **options) as caller:
        wait_for("the start", Path("run/instances/spin/started").exists)
        send(caller.pid, getattr(signal, number))
        printed, _ = caller.communicate(timeout=PATIENCE)
    assert printed == ("raised after the result: True\n" if number == "SIGINT" else "")
    assert project.saved()["status"] == "interrupted"
