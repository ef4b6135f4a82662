"""The `gmacs-stan` command. Nothing heavy is imported until the arguments have been read."""

import contextlib
import gc
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence

from .parser import build_parser

DONE, ENGINE_FAILED, BAD_INPUT, NOT_CONVERGED, INTERRUPTED = 0, 1, 2, 3, 130


def console() -> int:
    """Run as the whole process, with global settings that make it start and end quickly."""
    # The matrices are small, and the cores are better spent on Stan.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and little garbage, and at exit none is worth looking for.
    gc.set_threshold(100_000)
    status = main()
    gc.freeze()
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and give its exit status."""
    _tolerate_any_console()
    try:
        arguments = build_parser().parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or DONE)

    from ..errors import EngineError, InputError

    try:
        with _terminate_as_interrupt(), contextlib.redirect_stdout(sys.stderr):
            from . import commands, year

            name = arguments.command.replace("-", "_")
            outcome = getattr(commands if hasattr(commands, name) else year, name)(arguments)
    except InputError as error:
        _complain(*(f"error: {fault}" for fault in error.faults))
        return BAD_INPUT
    except EngineError as error:
        _complain(f"error: {error}")
        return ENGINE_FAILED
    except MemoryError:
        _complain("error: the computer ran out of memory")
        return ENGINE_FAILED
    except KeyboardInterrupt:
        resumable = "workers" in arguments
        _complain("Interrupted." + (" Run the same command to resume." if resumable else ""))
        return INTERRUPTED
    _complain(*outcome.notices)
    try:
        print(outcome.text, flush=True)
    except BrokenPipeError:
        # The reader has left, as `head` does. Keep Python from trying again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    if outcome.displaced:
        return BAD_INPUT
    return DONE if outcome.converged else NOT_CONVERGED


def _complain(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr, flush=True)


def _tolerate_any_console() -> None:
    """Escape what the console's code page cannot show, rather than fail on it."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors != "backslashreplace":
            stream.reconfigure(errors="backslashreplace")


@contextlib.contextmanager
def _terminate_as_interrupt() -> Iterator[None]:
    """Treat a request to terminate as Ctrl-C, so that workers stop and partial files go."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before or signal.SIG_DFL)
