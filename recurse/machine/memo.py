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


class Table[Key, Value](dict[Key, Value]):
    """The values of a function, each computed when it is first looked up, and then kept.

    A lookup costs half as much as the call of a cached function, which matters in inner loops.
    """

    __slots__ = ("_function",)

    def __init__(self, function: Callable[[Key], Value]) -> None:
        self._function = function

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self._function,)

    def __missing__(self, key: Key) -> Value:
        value = self[key] = self._function(key)
        return value
