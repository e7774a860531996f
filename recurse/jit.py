"""How every inner loop is compiled, on any machine.

The cache on disk is only a convenience: where it cannot be written or read, the loop is compiled
again. Compiling runs in a thread of its own, because LLVM's callbacks swallow an interrupt or crash
on it. The caller waits, shows progress, and can be interrupted at once.
"""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any, TypeVar, cast

from numba import njit
from numba.core.caching import FunctionCache

from recurse.progress import track

Function = TypeVar("Function", bound=Callable[..., Any])


class _Cache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # A damaged pickle can raise nearly anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


def jit(function: Function) -> Function:
    """Cached on disk between runs, free of the GIL, and with IEEE division."""
    return _compiled(function)


def bare_jit(function: Function) -> Function:
    """The same for a function that makes no array. It counts no references to those that it is
    handed, which would take more time than a sample does."""
    return _compiled(function, _nrt=False, forceinline=True)


def _compiled(function: Function, **options: bool) -> Function:
    dispatcher = njit(nogil=True, error_model="numpy", **options)(function)
    if dispatcher is function:  # NUMBA_DISABLE_JIT is set.
        return function
    with suppress(RuntimeError, OSError):  # No folder can be written.
        dispatcher._cache = _Cache(function)
    compile_for = dispatcher._compile_for_args
    dispatcher._compile_for_args = lambda *arguments: _aside(lambda: compile_for(*arguments))
    return cast(Function, dispatcher)


def _aside(work: Callable[[], object]) -> object:
    future = Future[object]()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    def seconds() -> Iterator[None]:
        while not wait([future], timeout=1).done:
            yield

    threading.Thread(target=run, name="recurse compiling").start()
    if not wait([future], timeout=1).done:
        for _ in track(seconds(), "compiling, for the first use only"):
            pass
    return future.result()
