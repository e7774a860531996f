"""The executor that --jobs or --scheduler asks for."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Thread
lazy import logging
lazy from concurrent.futures import BrokenExecutor, CancelledError, Executor, ProcessPoolExecutor
lazy from multiprocessing import get_context, parent_process

from recurse.errors import InputError, MissingExtraError
from recurse.machine.parallel import WINDOW

CONNECT_SECONDS = 10


@contextmanager
def workers(jobs: int, scheduler: str | None) -> Iterator[Executor | None]:
    if not 1 <= jobs <= WINDOW:
        raise InputError(f"--jobs must lie between 1 and {WINDOW}, not {jobs}")
    if scheduler or jobs > 1:
        with _cluster(scheduler) if scheduler else _pool(jobs) as executor:
            yield executor
    else:
        yield None


@contextmanager
def _pool(jobs: int) -> Iterator[Executor]:
    pool = ProcessPoolExecutor(jobs, get_context("spawn"), _follow_parent)
    try:
        # Workers that start while Ctrl-C is ignored keep ignoring it, and leave it to this process.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        for _ in range(jobs):
            pool.submit(int)
        signal.signal(signal.SIGINT, handler)
        yield pool
    except BrokenExecutor:
        raise OSError("a worker process died") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """End this worker when the command ends, even if that is killed."""

    def wait() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    Thread(target=wait, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise MissingExtraError("clusters", "Dask", "cluster") from None
    # Dask logs a traceback for each result that arrives after its task was cancelled.
    for name in ("distributed", "distributed.client", "tornado.application"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError, ValueError:
        raise InputError(
            f"no Dask scheduler answers at {address}: start one with 'dask scheduler'"
        ) from None
    with client:
        try:
            yield client.get_executor(pure=False)
        except (KilledWorker, CancelledError) as error:
            raise OSError(f"the cluster lost a task ({type(error).__name__})") from None
