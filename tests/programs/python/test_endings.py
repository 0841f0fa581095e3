"""The ways in which a program ends, and what the run makes of each."""

import sys
from pathlib import Path

import pytest

from conftest import execute

COUNT = 'local n = 0; for _ in self:messages("value") do n = n + 1 end; self:result("n", n)'


def program(project, text, peer=COUNT):
    path = project.write("me.py", text)
    project.couple(peer)
    return str(path)


@pytest.mark.parametrize("opening", ["with titin.Instance() as me:", "if me := titin.Instance():"])
@pytest.mark.parametrize(
    "ending", ["pass", "sys.exit()", "sys.exit(0)", "me.finish(); me.finish()", "del me"]
)
def test_a_clean_end_delivers_all_that_was_sent(project, opening, ending):
    text = f"""
        import sys, titin
        {opening}
            for i in range(1000):
                me.send("out", i)
            {ending}
        """
    program(project, text)
    assert project.results()["peer"]["n"] == 1000


@pytest.mark.parametrize("opening", ["with titin.Instance() as me:", "if me := titin.Instance():"])
def test_an_exception_fails_the_run_at_the_users_innermost_line(project, opening):
    text = f"""
        import json, titin
        def parse(text):
            return json.loads(text)
        {opening}
            me.send("out", 1, t=2.5)
            print("before", end="")
            parse("{{")
        """
    path = program(project, text)
    error = project.error()
    assert (error["instance"], error["file"], error["line"], error["t"]) == ("me", path, 3, 2.5)
    assert "JSONDecodeError: Expecting property name" in error["message"]
    assert project.log().count("Traceback (most recent call last)") == 1
    assert "before" in project.log()


@pytest.mark.parametrize(
    ("statement", "phrase"),
    [
        ('me.send("otu", 1)', "titin.Error: "),
        ("sys.exit(3)", "SystemExit: 3"),
        ('sys.exit("no mesh")', "SystemExit: no mesh"),
        ('me.fail("the solver diverged")', "the solver diverged"),
        ('raise OSError("\\udcff" + "x" * 10**6)', "OSError: \\udcffxxx"),
        ('raise type("Mute", (Exception,), {"__str__": None})', "Mute"),
    ],
)
def test_a_failure_has_its_cause_and_its_line(project, statement, phrase):
    path = program(project, f"import sys, titin\nwith titin.Instance() as me:\n    {statement}")
    error = project.error()
    assert (error["file"], error["line"]) == (path, 3)
    assert phrase in error["message"]
    assert len(error["message"]) < 20_000


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("import titin, sys; me = titin.Instance(); sys.exit(3)", "3"),
        ("import titin, os; me = titin.Instance(); os._exit(0)", "finish"),
        ("import titin, os; me = titin.Instance(); print('last words'); os.abort()", "last words"),
        ("import no_such_solver", "No module named 'no_such_solver'"),
    ],
)
def test_a_program_that_does_not_end_in_good_order_fails_the_run(project, text, phrase):
    program(project, text)
    error = project.error()
    assert error["instance"] == "me"
    assert phrase in error["message"]


def test_anothers_failure_unwinds_the_program_quietly(project):
    text = """
        import pathlib, titin
        with titin.Instance() as me:
            try:
                me.send("out", 1)
                while True:
                    try:
                        me.receive("back")
                    except Exception:
                        pass
            finally:
                pathlib.Path("unwound").touch()
        """
    program(project, text, 'self:receive("value"); error("boom")')
    assert project.error()["instance"] == "peer"
    assert Path("run/instances/me/unwound").exists()
    assert "Traceback" not in project.log()


def test_an_instance_that_has_finished_says_so(project):
    project.run(
        """
        me.finish()
        with raises(titin.Error, "has ended"):
            me.send("out", 1)
        open("told", "w").write(me.name)
        """
    )
    assert Path("run/instances/me/told").read_text() == "me"


def test_a_forked_child_does_nothing_to_the_instance(project):
    results = project.run(
        """
        import multiprocessing
        for ending in [sys.exit, lambda: 1 / 0]:
            if os.fork() == 0:
                with raises(titin.Error, "forked"):
                    me.send("out", 0)
                open("refused", "a").write("+")
                ending()
            os.wait()
        with multiprocessing.get_context("fork").Pool(2) as pool:
            for x in pool.map(abs, [-1, -2, -3]):
                me.send("out", x)
        me.result("refused", open("refused").read())
        """,
        COUNT,
    )
    assert results == {"me": {"refused": "++"}, "peer": {"n": 3}}


def test_outside_a_run_it_says_how_to_start_one(project):
    finished = execute(sys.executable, "-c", "import titin; titin.Instance()")
    assert finished.returncode == 1
    assert "titin.Error" in finished.stderr
    assert "titin run" in finished.stderr
