"""A hook through which long loops report progress. The library itself never prints."""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count
from typing import Any

Reporter = Callable[[Iterable[Any], str, int | None], Iterable[Any]]

_reporter: ContextVar[Reporter | None] = ContextVar("reporter", default=None)


@contextmanager
def reporting(reporter: Reporter) -> Iterator[None]:
    """A context in which long loops show progress, at the cost of a call for each.

    Parameters
    ----------
    reporter
        It is called with (items, description, total), as `tqdm` is, and yields the items. What it
        raises stops the work.

    Examples
    --------
    >>> import recurse, tqdm
    >>> with reporting(tqdm.tqdm):
    ...     recurse.count(4, loops=2)
    560
    """
    token = _reporter.set(reporter)
    try:
        yield
    finally:
        _reporter.reset(token)


def track[Item](
    items: Iterable[Item], description: str, total: int | None = None
) -> Iterable[Item]:
    """Iterate over some items, and show that to the reporter if there is one."""
    reporter = _reporter.get()
    return items if reporter is None else reporter(items, description, total)


def remark(tracked: Iterable[Any], text: str) -> None:
    """Show a text beside the bar of what `track` returned, if that is tqdm's or like it."""
    if show := getattr(tracked, "set_postfix_str", None):
        show(text, refresh=False)


def warn(text: str) -> None:
    """A Python warning, at the line of the user's own program."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals["__name__"].partition(".")[0] in (
        "recurse",
        "contextlib",
        "functools",
    ):
        level, frame = level + 1, frame.f_back
    warnings.warn(text, stacklevel=level)


@contextmanager
def ticking(description: str) -> Iterator[Callable[[], object]]:
    """A function to call now and then, for work that is no simple loop."""
    ticks = iter(track(count(), description))
    try:
        yield ticks.__next__
    finally:
        getattr(ticks, "close", int)()
