"""An exception as the cause of a failed run."""

from __future__ import annotations

import os
import sys

from titin._native import Stopped

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import FrameType, TracebackType

# The log has all of a longer message.
_LONGEST_MESSAGE = 4000


def encodable(text: str) -> str:
    """The text with escapes for what UTF-8 lacks, such as the stray bytes of a file's name."""
    return text.encode(errors="backslashreplace").decode()


def message(error: BaseException | str) -> str:
    """The exception's type and message."""
    try:
        text = str(error)
    except Exception:  # noqa: BLE001 - the failure must be reported all the same
        text = ""
    if len(text) > _LONGEST_MESSAGE:
        text = text[:_LONGEST_MESSAGE] + " …"
    if isinstance(error, BaseException):
        kind = type(error)
        name = f"titin.{kind.__name__}" if kind.__module__ == "titin" else kind.__name__
        text = f"{name}: {text}" if text else name
    return encodable(text)


def place(error: BaseException | str | None = None) -> tuple[str, int] | None:
    """The innermost line of the user's own code: in the traceback, or without one, among the callers."""
    lines = []
    trace = error.__traceback__ if isinstance(error, BaseException) else None
    while trace:
        lines.append((trace.tb_frame.f_code.co_filename, trace.tb_lineno))
        trace = trace.tb_next
    lines.reverse()
    frame: FrameType | None = None if lines else sys._getframe()
    while frame:
        lines.append((frame.f_code.co_filename, frame.f_lineno))
        frame = frame.f_back
    outside = [line for line in lines if os.path.dirname(line[0]) != os.path.dirname(__file__)]
    own = [line for line in outside if not _is_library(line[0])]
    return next(((encodable(file), number or 0) for file, number in own + outside), None)


def _is_library(file: str) -> bool:
    standard = os.path.dirname(os.__file__) + os.sep
    return not os.path.isabs(file) or file.startswith(standard) or "-packages/" in file


def print_once(error: BaseException) -> None:
    """Prints the traceback now, since the run may end this process before the interpreter does."""
    hook = sys.excepthook

    def all_but_this(kind: type[BaseException], raised: BaseException, trace: TracebackType | None) -> None:
        if raised is not error:
            hook(kind, raised, trace)

    if not isinstance(error, Stopped | SystemExit):
        sys.__excepthook__(type(error), error, error.__traceback__)
    # A hook of the user's, such as a debugger's, is still called.
    if hook is sys.__excepthook__:
        sys.excepthook = all_but_this


def flush() -> None:
    """Puts what was printed into the log."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except (AttributeError, OSError, ValueError):
            pass
