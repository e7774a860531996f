"""The line on a terminal that shows what a long request is doing.

A thread draws it, so it appears after a second even while one long step of a loop is running.
"""

import os
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from time import monotonic
from typing import Any

lazy from tqdm import tqdm

from recurse.machine.progress import reporting

DELAY, INTERVAL = 1.0, 0.2

_over, _drawing, _drawn = threading.Event(), threading.Lock(), threading.Event()
#: The loops that are running, from the outermost.
_running: list[_Counter] = []


class _Counter:
    def __init__(self, items: Iterable[Any], description: str, total: int | None) -> None:
        self.items, self.description, self.total = items, description, total
        self.done, self.remark, self.start = 0, "", monotonic()

    def __iter__(self) -> Iterator[Any]:
        _running.append(self)
        try:
            for item in self.items:
                yield item
                self.done += 1
        finally:
            _running.remove(self)

    def set_postfix_str(self, text: str, refresh: bool) -> None:
        self.remark = text


@contextmanager
def showing_progress() -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    _over.clear()
    threading.Thread(target=_draw, args=(monotonic(),), daemon=True).start()
    try:
        with reporting(_Counter):
            yield
    finally:
        end_progress()


def end_progress() -> None:
    """Clear the line for good, before anything else is written to the terminal."""
    _over.set()
    with aside():
        pass


@contextmanager
def aside() -> Iterator[None]:
    """Clear the line while a message is written. It comes back below that."""
    with _drawing:
        if _drawn.is_set():
            _drawn.clear()
            _write("")
        yield


def _draw(start: float) -> None:
    if _over.wait(DELAY):
        return
    while not _over.wait(INTERVAL):
        now, loops = monotonic(), list(_running)
        width = (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1
        line = f"working [{tqdm.format_interval(now - start)}]"
        if loops:
            outer = loops[0]
            remarks = [
                loop.remark or (loop.description if loop is not outer else "") for loop in loops
            ]
            remark = ", ".join(filter(None, remarks))
            line = tqdm.format_meter(
                outer.done,
                outer.total or 0,
                now - outer.start,
                width,
                outer.description,
                postfix=remark,
            )
        with _drawing:
            if not _over.is_set():
                _drawn.set()
                _write(line)


def _write(line: str) -> None:
    with suppress(OSError):
        os.write(sys.stderr.fileno(), f"\r{line}\x1b[K".encode())
