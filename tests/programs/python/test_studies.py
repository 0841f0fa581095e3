"""`titin.optimize` and `titin.estimate`."""

import os
import time
from pathlib import Path

import moocore
import numpy as np
import pytest

import titin

SEARCH = {
    "variables": [{"name": "x", "lower": 0, "upper": 1, "count": 3}],
    "objectives": [{"name": "a", "epsilon": 0.05}, {"name": "b", "epsilon": 0.05, "maximize": True}],
    "evaluations": 300,
}


def test_a_callable_finds_what_the_same_lua_does(project):
    project.write(
        "model.lua",
        """
        local keys = param("keys")
        keys.evaluate = function(v, context) return { a = v.x[1] + v.x[3], b = v.x[1] - v.x[2] * context:random() } end
        optimize("search", keys)
        """,
    )
    found = titin.optimize(
        lambda v, context: {
            "a": np.float64(v["x"][0] + v["x"][2]),
            "b": v["x"][0] - v["x"][1] * context.random(),
        },
        workers=3,
        seed=4,
        **SEARCH,
    )
    assert found == project.results(params={"keys": SEARCH}, seed=4)["search"]


def test_moocore_reads_the_front_and_agrees_on_its_hypervolume(project):
    objectives = [{"name": name, "epsilon": 0.05} for name in "abc"]
    found = titin.optimize(
        lambda v: dict(zip("abc", np.array(v["x"]) / (1e-9 + np.linalg.norm(v["x"])), strict=True)),
        **{**SEARCH, "objectives": objectives},
        reference=[1.1, 1.2, 1.3],
        out="run",
    )
    points = np.loadtxt("run/instances/search/front.set")[:, 3:]
    assert len(points) == len(found["front"]) > 30
    assert found["hypervolume"] == pytest.approx(moocore.hypervolume(points, ref=[1.1, 1.2, 1.3]), rel=1e-12)


def test_a_callable_that_raises_crashes_or_hangs_fails_only_that_evaluation(project):
    def model(v, context):
        if context.evaluation == 3:
            raise ValueError("too dry")
        if context.evaluation == 5:
            os.abort()
        if context.evaluation == 7:
            Path("hung").write_text(str(os.getpid()))
            time.sleep(1000)
        return {"a": v["x"][0], "b": float("nan") if context.evaluation == 9 else v["x"][1]}

    assert titin.optimize(model, **SEARCH, timeout=1, retries=0, out="run")["failed"] == 4
    listed = Path("run/instances/search/failures.csv").read_text()
    assert all(
        cause in listed for cause in ["test_studies.py:", "ValueError: too dry", "crashed", "timeout", "NaN"]
    )
    assert not Path("/proc", Path("hung").read_text()).exists()


def test_mistakes_and_a_broken_callable_are_raised(project):
    with pytest.raises(titin.Mistakes, match="did you mean `workers`"):
        titin.optimize(dict, **SEARCH, workrs=2)
    with pytest.raises(titin.Error, match="KeyError: 'y'"):
        titin.optimize(lambda v: v["y"], **SEARCH)
    with pytest.raises(titin.Error, match="must return a dict"):
        titin.optimize(lambda v: 1, **SEARCH)


def test_a_search_is_extended_in_its_folder(project):
    def search(evaluations, **options):
        return titin.optimize(
            lambda v: {"a": v["x"][0], "b": v["x"][1]}, **{**SEARCH, "evaluations": evaluations}, **options
        )

    search(100, out="run")
    assert search(200, out="run", resume=True) == search(200)


def test_an_estimate_meets_its_tolerance_on_levels(project):
    def trapezoids(v, context):
        x = np.linspace(0, 1, 2 ** (context.level + 1) + 1)
        y = np.exp(v["k"] * x)
        return {"q": (y[1:] + y[:-1]).mean() / 2}

    inputs = [{"name": "k", "uniform": {"lower": 0, "upper": 1}}]
    found = titin.estimate(
        trapezoids, inputs=inputs, outputs=["q"], levels=6, tolerance=0.02, confidence=0.999
    )
    # The integral of (e^k - 1) / k, which is Ei(1) less Euler's constant.
    assert found["converged"] and abs(found["outputs"]["q"]["mean"] - 1.3179021515) < 0.02


def test_a_coupling_with_a_program_is_evaluated_and_leaves_no_files(project, monkeypatch):
    project.write_body("me.result('twice', 2 * me.setting('x'))")
    project.write(
        "inner.lua",
        'instance("me", { command = { "python3", "me.py" }, settings = { x = param("x", 0.5) } })',
    )
    project.write(
        "model.lua",
        """
        optimize("search", { variables = { { name = "x", lower = 0, upper = 1 } }, evaluations = 4,
          objectives = { { name = "me.twice", epsilon = 0.1 } }, evaluate = { coupling = "inner.lua" } })
        """,
    )
    Path("scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(Path("scratch").resolve()))
    (best,) = project.results()["search"]["front"]
    assert best["outputs"]["me.twice"] == 2 * best["variables"]["x"]
    assert not list(Path("scratch").glob("titin-evaluation-*"))
