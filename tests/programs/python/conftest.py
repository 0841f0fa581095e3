"""A scratch folder in which a Python program is coupled to a Lua peer."""

import json
import os
import signal
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import pytest

import titin

REPOSITORY = Path(__file__).parents[3]
COUPLINGS = REPOSITORY / "couplings"
# No test comes near this. It turns a hang into a failure.
PATIENCE = 60
# A shell starts a background job deaf to Ctrl-C, and the programs that the tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


def wait_for(what, look):
    deadline = time.monotonic() + PATIENCE
    while not (found := look()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.005)
    return found


def execute(*words, **options):
    return subprocess.run(words, capture_output=True, text=True, timeout=PATIENCE, check=False, **options)


class Project:
    """The instance `me` is me.py, and the instance `peer` is Lua."""

    def write(self, name, text):
        Path(name).write_text(textwrap.dedent(text).lstrip("\n"))
        return Path(name).resolve()

    def write_body(self, body):
        """Puts `body` inside `with`, after a few imports. Its asserts fail the run."""
        opening = "import os, sys, titin\nfrom expect import raises\nwith titin.Instance() as me:\n"
        self.write("expect.py", RAISES)
        self.write("me.py", opening + textwrap.indent(textwrap.dedent(body), "    "))

    def couple(self, peer="", *, to="any", back="any", keys=""):
        self.write(
            "model.lua",
            f"""
            instance("me", {{ command = {{ "python3", "me.py" }},
              outputs = {{ out = {{ type = "{to}", optional = true }} }}, inputs = {{ back = "{back}" }}, {keys} }})
            instance("peer", {{
              inputs = {{ value = "{to}" }}, outputs = {{ reply = "{back}" }}, run = function(self) {peer} end }})
            couple("me.out", "peer.value")
            couple("peer.reply", "me.back")
            """,
        )

    def run(self, body, peer="", **options):
        self.write_body(body)
        self.couple(peer, **options)
        return self.results()

    def outcome(self, **options):
        return titin.run("model.lua", out="run", overwrite=True, **options)

    def results(self, **options):
        outcome = self.outcome(**options)
        assert outcome["status"] == "finished", f"{outcome}\n{self.log()}"
        return outcome["results"]

    def error(self):
        outcome = self.outcome()
        assert outcome["status"] == "failed", outcome
        return outcome["error"]

    def log(self):
        return "".join(log.read_text() for log in Path("run/logs").glob("me*.log"))

    def saved(self):
        return json.loads(Path("run/result.json").read_text())

    def binary(self, *arguments):
        """The `titin` that cargo built, with this interpreter first on its PATH."""
        path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
        return execute(os.environ["TITIN"], *arguments, env={**os.environ, "PATH": path})


# Importing pytest in every program would double the time of the tests.
RAISES = """
import contextlib

@contextlib.contextmanager
def raises(kind, phrase=""):
    try:
        yield
    except kind as error:
        assert phrase in str(error), str(error)
    else:
        raise AssertionError(f"no {kind.__name__}")
""".lstrip()

ECHO = 'for x, t in self:messages("value") do self:send("reply", x, t) end'


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Project()
