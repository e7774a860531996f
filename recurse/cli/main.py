"""The command `recurse`: it runs a subcommand, and turns any failure into a line and a status."""

import gc
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from contextlib import suppress

from recurse.cli.output import say
from recurse.cli.parser import build_parser
from recurse.cli.status import showing_progress
from recurse.errors import RecurseError
from recurse.machine.settings import calculating

BAD_INPUT, ENVIRONMENT_FAILED = 2, 3


def console() -> int:
    """Run `main` with the settings that belong to a process of its own."""
    # No array here is large enough to gain from BLAS threads, and starting them takes time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Once glibc has freed one large block, it reuses its memory for arrays and faults no new pages.
    bytes(30 << 20)
    _buffer_the_output()
    received = _stop_on_signals()
    try:
        with calculating():
            status = main()
    except BaseException:
        # An interrupted import may come out as any error.
        if not received:
            raise
    if received:
        if any(thread.name == "recurse compiling" for thread in threading.enumerate()):
            os._exit(128 + received[0])
        return 128 + received[0]
    gc.freeze()  # A last search for cycles at exit would take a third of the time.
    return status


def _buffer_the_output() -> None:
    """With PYTHONUNBUFFERED, Python does not notice that a full disk took only part of a write."""
    if isinstance(stream := getattr(sys.stdout, "buffer", None), io.RawIOBase):
        sys.stdout = io.TextIOWrapper(
            io.BufferedWriter(stream), sys.stdout.encoding, sys.stdout.errors
        )


def _stop_on_signals() -> list[int]:
    """Turn both signals into KeyboardInterrupt, so that partial files are removed."""
    received: list[int] = []

    def stop(number: int, _: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    def again(unraisable: sys.UnraisableHookArgs) -> None:
        # Python swallows an exception that is raised in a destructor or a callback.
        if not received:
            sys.__unraisablehook__(unraisable)
        elif isinstance(unraisable.exc_value, KeyboardInterrupt):
            timer = threading.Timer(0.01, signal.raise_signal, received[:1])
            timer.daemon = True
            timer.start()

    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, stop)
    sys.unraisablehook = again
    return received


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    try:
        with showing_progress(), warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_: say(f"warning: {message}")
            status = arguments.run(arguments)
        sys.stdout.flush()
    except RecurseError as error:
        return _fail(error, BAD_INPUT)
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        _drop_output()
        return 141
    except OSError as error:
        _drop_output()
        place = getattr(arguments, "output", None) or "the output"
        mistake = isinstance(
            error, PermissionError | FileNotFoundError | NotADirectoryError | FileExistsError
        )
        return _fail(
            f"cannot write {place}: {error.strerror or error}",
            BAD_INPUT if mistake else ENVIRONMENT_FAILED,
        )
    except MemoryError:
        linear = arguments.run.__name__ in ("integrand", "evaluate") and arguments.form != "feynman"
        return _fail(
            "out of memory" + "; --form feynman needs far less" * linear, ENVIRONMENT_FAILED
        )
    return int(status or 0)


def _fail(message: object, status: int) -> int:
    with suppress(OSError):
        say(message)
    return status


def _drop_output() -> None:
    """Python flushes at exit, and would complain of the same failure again."""
    stream = getattr(sys.stdout, "buffer", None)
    if sys.__stdout__ and sys.__stdout__.buffer in (stream, getattr(stream, "raw", None)):
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
