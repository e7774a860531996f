"""Keeping the results of a function between calls, up to a fixed number of them."""

from collections.abc import Callable, Hashable
from threading import RLock
from typing import Any, cast

from cachetools import LRUCache, cached


def memo[Function: Callable[..., Any]](
    size: int, key: Callable[..., Hashable] = lambda *arguments: arguments
) -> Callable[[Function], Function]:
    """Keep the last `size` results of a function of positional arguments; safe among threads."""

    def decorate(function: Function) -> Function:
        keep = cached(LRUCache(size), key=key, lock=RLock())
        return cast(Function, keep(function))

    return decorate
