"""Couplings that are built in Python."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest

import titin
from conftest import execute

NEIGHBOURS = """
import titin
with titin.Instance() as me:
    me.send("out", me.index)
    me.result("from", [me.receive("in", slot=slot).data for slot in me.input_slots("in") or [None]])
"""


def test_models_programs_filters_and_settings_work_as_in_a_script(project):
    Path("parts").mkdir()
    project.write("parts/depths.csv", "t,depth\n0,1\n10,2\n20,3\n")
    project.write(
        "parts/total.py",
        """
        import os, titin
        with titin.Instance() as me:
            me.result("sum", sum(x for x, _ in me.messages("value")))
            me.result("given", [me.setting("field").dtype.name, me.setting("empty"), me.setting("n"), me.threads])
            me.result("env", os.environ["SOLVER"])
        """,
    )
    coupling = titin.Coupling("parts")
    coupling.instance(
        "depths", model="table_source", settings={"path": Path("depths.csv"), "column": "depth"}
    )
    coupling.instance(
        "total",
        command=["python3", "total.py"],
        inputs={"value": titin.Port("f64", unit="cm")},
        settings={"field": np.ones((2, 2), "f4"), "empty": {}, "n": 1},
        env={"SOLVER": 'it\'s "é"'},
        threads=2,
        on="localhost",
    )
    filters = [("multiply", 2), ("multiply", {"factor": 5, "unit": "m"}), "pipe"]
    coupling.couple("depths.out", "total.value", filters=filters, budget=4096)
    expected = {"sum": 6000.0, "given": ["float32", {}, 9, 2], "env": 'it\'s "é"'}
    for processes in (None, 2):
        run = titin.run(coupling, {"total.n": 9}, processes=processes, out="run", overwrite=True)
        assert run["results"]["total"] == expected, run


@pytest.mark.parametrize(
    ("pattern", "options", "expected"),
    [
        ("ring", {"shift": -1}, [[2], [3], [4], [1]]),
        ("grid", {"shape": (2, 2)}, [[3, 2], [4, 1], [1, 4], [2, 3]]),
        ("grid", {"shape": (2, 2), "offset": (0, 1), "periodic": True}, [[2], [1], [4], [3]]),
        (
            "network",
            {"edges": np.array([[1, 2], [1, 3], [3, 4]]), "both_ways": True},
            [[2, 3], [1], [1, 4], [3]],
        ),
    ],
)
def test_patterns_join_the_members_of_a_set(project, pattern, options, expected):
    coupling = titin.Coupling()
    program = project.write("cell.py", NEIGHBOURS)
    coupling.instance("cell", command=[sys.executable, program], count=4, inputs=["in"], outputs=["out"])
    getattr(coupling, pattern)("cell.out", "cell.in", **options)
    results = titin.run(coupling)["results"]
    assert [results[f"cell[{i}]"]["from"] for i in range(1, 5)] == expected


def test_mistakes_quote_the_python_lines(project):
    coupling = titin.Coupling()
    coupling.instance("bin", model="nul_sink")
    coupling.couple("nobody.out", "bin.value")
    with pytest.raises(titin.Mistakes) as raised:
        titin.check(coupling)
    for phrase in [__file__, 'coupling.instance("bin", model="nul_sink")', "`null_sink`", "`nobody`"]:
        assert phrase in str(raised.value)


@pytest.mark.parametrize(
    ("build", "kind", "phrase"),
    [
        (lambda c: c.instance("a"), TypeError, "exactly one"),
        (lambda c: c.instance("a", command="python3 a.py"), TypeError, "must be a list"),
        (lambda c: c.instance("a", model="null_sink", ranks=2), TypeError, "only for programs"),
        (lambda c: c.instance("a", command=["a"], inputs={"x": "f46"}), ValueError, "`f64`"),
        (lambda c: c.instance("a", lambda me: None), TypeError, "top of a file"),
        (lambda c: c.couple("a.x", "b.y", filters=[len]), TypeError, "a filter is"),
        (lambda c: c.grid("a.x", "a.y", shape=[2, 2], offset=[1]), ValueError, "each axis"),
        (lambda c: c.network("a.x", "a.y", edges=[(0, 1)]), ValueError, "counts from 1"),
        (lambda c: titin.Port(unit="furlongs"), ValueError, "furlongs"),
        (lambda c: titin.Port(operator="sovle"), ValueError, "`solve`"),
    ],
)
def test_a_call_that_makes_no_sense_is_refused_at_once(build, kind, phrase):
    with pytest.raises(kind, match=phrase):
        build(titin.Coupling())


def run_script(project, guard):
    project.write("solver.py", "def divide(me):\n    me.result('x', 1 / me.receive('value').data)")
    script = f"""
        import solver, titin
        def source(me):
            me.send("out", me.setting("x"))
        if {guard}:
            coupling = titin.Coupling()
            coupling.instance("source", source, settings={{"x": 4}})
            coupling.instance("divide", solver.divide)
            coupling.couple("source.out", "divide.value")
            titin.run(coupling, out="run")
            titin.run(coupling, {{"source.x": 0}}, out="zero")
        """
    finished = execute(sys.executable, project.write("study.py", script))
    assert finished.returncode == 0, finished.stderr


def test_functions_of_the_script_and_of_its_modules_are_instances(project):
    run_script(project, '__name__ == "__main__"')
    assert project.saved()["results"] == {"divide": {"x": 0.25}}
    error = json.loads(Path("zero/result.json").read_text())["error"]
    assert (Path(error["file"]).name, error["line"]) == ("solver.py", 2)


def test_a_script_without_a_guard_does_not_run_itself_for_ever(project):
    run_script(project, "True")
    assert 'if __name__ == "__main__":' in project.saved()["error"]["message"]
