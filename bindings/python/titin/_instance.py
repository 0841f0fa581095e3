"""This process as an instance of a coupling."""

from __future__ import annotations

import atexit
import os
import sys

from titin import _failure, _native, _ports
from titin._native import Message, Port, Stopped

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from types import TracebackType
    from typing import Any, Literal

    from numpy.typing import ArrayLike
    from typing_extensions import Self

    from titin._types import Ports

_REQUIRED: Any = object()


class Instance(_native.Program):
    """Joins the run that started this process.

    Leaving `with` finishes the instance, and an exception fails the run. Without `with`, the
    interpreter's exit does the same. Ports that are declared here must agree with the script's.
    """

    def __new__(cls, *, inputs: Ports = (), outputs: Ports = ()) -> Self:
        me = super().__new__(cls, _ports.declared(inputs), _ports.declared(outputs))
        os.register_at_fork(after_in_child=_native.forked)
        atexit.register(me._at_exit)
        return me

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if error is None or (isinstance(error, SystemExit) and error.code in (0, None)):
            self.finish()
        else:
            self.fail(error)

    def _at_exit(self) -> None:
        # At a prompt, or in a debugger, an exception is not what ended the program.
        error = None if hasattr(sys, "ps1") else getattr(sys, "last_value", None)
        if error is not None:
            self._report(error)
            return
        try:
            self.finish()
        except Stopped:
            pass

    def finish(self) -> None:
        """Ends the outputs, and waits until all that was sent has been delivered. Again, it does nothing."""
        _failure.flush()
        self._finish()

    def fail(self, error: BaseException | str) -> None:
        """Fails the run with this cause. The process should then exit."""
        if isinstance(error, BaseException):
            _failure.print_once(error)
        self._report(error)

    def _report(self, error: BaseException | str) -> None:
        _failure.flush()
        self._fail(_failure.message(error), _failure.place(error), isinstance(error, Stopped))
        if "mpi4py.MPI" in sys.modules and not isinstance(error, Stopped):
            from mpi4py.run import set_abort_status

            # Otherwise this rank would wait in MPI_Finalize, while the others wait for it.
            set_abort_status(1)

    @property
    def inputs(self) -> dict[str, Port]:
        """Its inputs, as the script declares them."""
        return dict(self._inputs)

    @property
    def outputs(self) -> dict[str, Port]:
        """Its outputs."""
        return dict(self._outputs)

    def input_slots(self, port: str) -> range:
        """The numbers of an input's slots, which count from 1."""
        return range(1, self._input_slots(port) + 1)

    def output_slots(self, port: str) -> range:
        """The numbers of an output's slots, which count from 1."""
        return range(1, self._output_slots(port) + 1)

    def messages(self, port: str, *, slot: int | None = None) -> Iterator[Message]:
        """The messages of an input, until its sender has ended."""
        while (message := self.receive(port, slot=slot)) is not None:
            yield message

    def passes(self) -> Iterator[float]:
        """The restart loop of a micro model. It gives the time at which each pass starts."""
        while self.next_pass():
            yield self.t

    def setting(self, name: str, unit: str | None = None, *, default: Any = _REQUIRED) -> Any:
        """A setting. A quantity such as "30 min" is a number in `unit`, or in SI units.

        The unit "text" gives it as it was written.
        """
        if default is not _REQUIRED and name not in self.settings:
            return default
        return self._setting(name, unit)

    def log(self, *parts: object) -> None:
        """Adds a line to its log, with the parts as `print` would write them."""
        self._log(_failure.encodable(" ".join(map(str, parts))))

    def plot(
        self,
        name: str,
        x: ArrayLike,
        y: ArrayLike,
        z: ArrayLike | None = None,
        *,
        kind: Literal["line", "scatter", "heat_map"] | None = None,
        **options: str | bool,
    ) -> None:
        """Adds a line to the report, or with `z` a heat map. The options are a script's, such as `x_label`."""
        heights = {} if z is None else {"z": z}
        kind = kind or ("line" if z is None else "heat_map")
        self._plot(name, {"kind": kind, "x": x, "y": y, **heights, **options})

    def __repr__(self) -> str:
        return f"<titin.Instance {self.name}>"
