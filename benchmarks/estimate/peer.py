"""UM-Bridge's own server and client, with a model that costs nothing."""

import functools
import socket
import sys
import time
from typing import Any

import umbridge
from aiohttp import web


class Identity(umbridge.Model):  # type: ignore[misc]
    def get_input_sizes(self, _: Any) -> list[int]:
        return [1]

    get_output_sizes = get_input_sizes

    def supports_evaluate(self) -> bool:
        return True

    def __call__(self, inputs: list[list[float]], _: Any) -> list[list[float]]:
        return inputs


def serve() -> None:
    """Prints its URL. The package itself would listen on every interface."""
    listener = socket.create_server(("127.0.0.1", 0))
    print(f"http://127.0.0.1:{listener.getsockname()[1]}", flush=True)
    run = functools.partial(web.run_app, sock=listener, print=None)
    web.run_app = lambda app, **_: run(app)
    umbridge.serve_models([Identity("forward")])


def call(url: str, count: int) -> None:
    """Prints the seconds of one call."""
    model, start = umbridge.HTTPModel(url, "forward"), time.perf_counter()
    for _ in range(count):
        model([[0.5]])
    print((time.perf_counter() - start) / count)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        call(sys.argv[1], int(sys.argv[2]))
    else:
        serve()
