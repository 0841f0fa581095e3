"""UM-Bridge, against its makers' client and server."""

import contextlib
import os
import re
import signal
import socket
import subprocess
import sys

import pytest
import requests
import umbridge

import titin
from conftest import COUPLINGS, PATIENCE, wait_for

# The package's own `serve_models` would listen on every interface.
SERVER = """
import functools, sys, umbridge
from aiohttp import web
web.run_app = functools.partial(web.run_app, host="127.0.0.1")

class Schaffer(umbridge.Model):
    def get_input_sizes(self, config): return [1]
    def get_output_sizes(self, config): return [2]
    def supports_evaluate(self): return True
    def __call__(self, inputs, config):
        x = inputs[0][0]
        assert x < config.get("limit", 99)
        return [[x * x, (x - 2) * (x - 2) if x > -3 else float("nan")]]

umbridge.serve_models([Schaffer("forward")], int(sys.argv[1]))
"""
SEARCH = """
optimize("search", {
  variables = { { name = "x", lower = -4, upper = 4 } },
  objectives = { { name = "near", epsilon = 0.1 }, { name = "far", epsilon = 0.1 } },
  evaluations = 150,
  evaluate = param("server") or function(v)
    assert(v.x > -3 and v.x < 3)
    return { near = v.x * v.x, far = (v.x - 2) * (v.x - 2) }
  end,
})
"""


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@contextlib.contextmanager
def started(*words):
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def python_server():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]

    def answers():
        with socket.socket() as client:
            return client.connect_ex(("127.0.0.1", port)) == 0

    with started(sys.executable, "-c", SERVER, str(port)) as process:
        wait_for("the server", answers)
        yield process, f"http://127.0.0.1:{port}/"


@contextlib.contextmanager
def titin_server(*arguments):
    with started(os.environ["TITIN"], "serve", "--port", "0", *arguments) as process:
        printed = "".join(process.stdout.readline() for _ in range(4))
        yield *re.findall(r"http://\S+", printed), printed
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == 130


def test_servers_are_evaluated_as_a_function_is_while_one_lasts(project):
    project.write("model.lua", SEARCH)
    expected = project.results()
    with python_server() as (_, first), python_server() as (doomed, second):
        server = {"url": [first, second], "model": "forward", "config": {"limit": 3}}
        assert project.results(params={"server": server}) == expected
        doomed.kill()
        doomed.wait()
        assert project.results(params={"server": server}) == expected
        for wrong, cause in [
            ({"model": "forwards"}, "did you mean `forward`?"),
            ({"url": second}, second[:-1]),
        ]:
            assert cause in project.outcome(params={"server": {**server, **wrong}})["error"]["message"]


def test_the_client_gets_what_a_run_of_the_coupling_gives(project):
    script = COUPLINGS / "soil_heat.lua"
    flags = [
        "--set",
        "days=1",
        "--input",
        "conductivity,depths",
        "--output",
        "soil.final,surface.temperature",
    ]
    with titin_server(script, *flags) as (url, _, _):
        assert umbridge.supported_models(url) == ["forward"]
        model = umbridge.HTTPModel(url, "forward")
        assert (model.get_input_sizes(), model.get_output_sizes()) == ([1, 5], [5, 1])
        assert model.supports_evaluate() and not model.supports_gradient()
        depths = [0.1, 0.2, 0.3, 0.4, 0.5]
        run = titin.run(script, {"days": 1, "conductivity": 1.7, "depths": depths, "exchange": 5})["results"]
        assert model([[1.7], depths], {"exchange": 5}) == [
            run["soil"]["final"],
            [run["surface"]["temperature"]],
        ]
        for inputs, config, cause in [
            ([[1.0]], {}, "InvalidInput.*sizes"),
            ([[1.0], depths], {"weather": "file.csv"}, "InvalidInput.*only numbers"),
            ([[1.0], depths], {"exchang": 1}, "did you mean `exchange`"),
            ([[1.0], depths], {"days": 0}, "InvalidOutput.*soil_heat.lua:.*the weather must last"),
        ]:
            with pytest.raises(Exception, match=cause):
                model(inputs, config)


def test_a_server_offers_all_numbers_and_admits_no_stranger(project):
    project.write(
        "inner.lua",
        """
        local x, name = param("x", 0.0), param("name", "text")
        instance("a", { run = function(self)
          assert(x > -3 and x < 3)
          self:result("name", name)
          self:result("squares", { x * x, (x - 2) * (x - 2) })
        end })
        """,
    )
    project.write("model.lua", SEARCH)
    with titin_server("inner.lua") as (url, keyed, printed):
        assert url.startswith("http://127.0.0.1:") and "inputs: x (1)\n  outputs: a.squares (2)" in printed
        assert project.results(params={"server": {"url": keyed}}) == project.results()

        def status(path, **options):
            return requests.request(
                "POST" if "data" in options else "GET", path, timeout=PATIENCE, **options
            ).status_code

        for page in [{"Origin": "http://example.org"}, {"Host": "example.org"}]:
            asked = [status(f"{start}/Info", headers=page) for start in (url, keyed, keyed[:-1])]
            assert asked == [403, 200, 403]
        assert status(f"{url}/Evaluate", data="[" * 100_000) == 400
        assert status(f"{url}/Evaluate", data='{"name": "other"}') == 400
        assert status(f"{url}/TestShMem", data="{}") == 404
        with socket.create_connection(("127.0.0.1", int(url.rsplit(":", 1)[1]))) as client:
            client.sendall(b"POST /Evaluate HTTP/1.1\r\nContent-Length: 99999999999\r\n\r\n")
            assert client.recv(12) == b"HTTP/1.1 413"
        if os.geteuid() == 0:
            ask = f"exec 3<>/dev/tcp/127.0.0.1/{url.rsplit(':', 1)[1]}; printf 'GET /Info HTTP/1.0\\nHost: localhost\\n\\n' >&3; cat <&3"
            for user, answer in [(0, b" 200 "), (65534, b" 403 ")]:
                assert answer in subprocess.check_output(
                    ["bash", "-c", ask], user=user, cwd="/", timeout=PATIENCE
                )
