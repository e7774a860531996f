"""How every inner loop is compiled, on any machine.

The cache on disk is only a convenience: where it cannot be written or read, the loop is compiled
again. numba looks only at the date of a loop's own file, so the name of an entry also holds a hash
of all that the loop takes from elsewhere. Compiling runs in a thread of its own, because LLVM's
callbacks swallow an interrupt or crash on it. The caller waits, shows progress, and can be
interrupted at once.
"""

import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from functools import cached_property, update_wrapper
from hashlib import blake2b
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, cast

import numba
from numba.core.errors import NumbaError

from recurse.machine.progress import track


def jit[Function: Callable[..., Any]](function: Function) -> Function:
    """A loop that Python calls: cached on disk, free of the GIL, and with IEEE division."""
    return cast(Function, _Loop(function, _options()))


def bare_jit[Function: Callable[..., Any]](function: Function) -> Function:
    """Compile a loop that makes no array.

    It counts no references to those that it is handed, which would take more time than a sample
    does.
    """
    return cast(Function, _Loop(function, _options(_nrt=False)))


def _options(**hints: bool) -> dict[str, object]:
    """The hints only save time, and numba does not promise them: those that it lacks are left."""
    known = getattr(sys.modules.get("numba.core.cpu"), "CPUTargetOptions", None)
    hints["no_cfunc_wrapper"] = True
    taken = {name: on for name, on in hints.items() if hasattr(known, name)}
    return {"nogil": True, "error_model": "numpy", **taken}


_compiling = threading.Lock()


@contextmanager
def _effort(options: dict[str, object]) -> Iterator[None]:
    """Bare loops run over a few edges at a time. Vectorising them costs time and gains none."""
    config: Any = numba.config
    usual = config.LOOP_VECTORIZE
    config.LOOP_VECTORIZE = usual and "_nrt" not in options
    try:
        yield
    finally:
        config.LOOP_VECTORIZE = usual


class _Loop:
    def __init__(self, function: Any, options: dict[str, object]) -> None:
        update_wrapper(self, function)
        self.function, self.options = function, options
        #: The compiled loop, for each way in which its arguments are real or complex.
        self.compiled: dict[tuple[object, ...], Any] = {}

    def __call__(self, *arguments: Any) -> Any:
        kinds = tuple([getattr(argument, "dtype", None) for argument in arguments])
        if kinds not in self.compiled:
            self.compiled[kinds] = _aside(lambda: self._compile(arguments))
        return self.compiled[kinds](*arguments)

    def _compile(self, arguments: tuple[Any, ...]) -> Any:
        if numba.config.DISABLE_JIT:
            return self.function
        with _compiling, _effort(self.options):
            return self._compile_for(tuple(map(numba.typeof, arguments)))

    def _compile_for(self, types: tuple[object, ...]) -> Any:
        for _ in range(2):
            try:
                loop = numba.njit(cache=True, **self.options)(self._renamed)
            except RuntimeError, OSError:  # No folder can be written.
                break
            try:
                loop.compile(types)
            except NumbaError:
                raise
            except Exception:  # A damaged pickle can raise nearly anything.
                for path in Path(loop.stats.cache_path).glob(f"*{self._renamed.__qualname__}*"):
                    with suppress(OSError):
                        path.unlink()
            else:
                return loop
        loop = numba.njit(**self.options)(self.function)
        loop.compile(types)
        return loop

    @cached_property
    def _renamed(self) -> Any:
        source = repr([self.options, *_ingredients(self.function, self.function.__module__)])
        renamed = FunctionType(self.function.__code__, self.function.__globals__)
        digest = blake2b(source.encode(), digest_size=6).hexdigest()
        renamed.__qualname__ = f"{self.function.__name__}_{digest}"
        return renamed


def _ingredients(thing: Any, package: str) -> Iterator[object]:
    """The ingredients of machine code: the code of a function, and of what it names."""
    thing = getattr(thing, "__wrapped__", thing)
    if isinstance(thing, CodeType):
        yield thing.co_code, thing.co_names
        for constant in thing.co_consts:
            yield from _ingredients(constant, package)
    elif isinstance(thing, FunctionType) and _same_package(thing.__module__, package):
        yield from _ingredients(thing.__code__, package)
        names = _names(thing.__code__)
        for value in (thing.__globals__[name] for name in names if name in thing.__globals__):
            if isinstance(value, ModuleType) and _same_package(value.__name__, package):
                for name in names:
                    yield from _ingredients(getattr(value, name, None), package)
            elif getattr(value, "__wrapped__", value) is not thing:
                yield from _ingredients(value, package)
    elif isinstance(thing, int | float | complex | str | tuple):
        yield thing
    elif hasattr(thing, "tobytes") and not isinstance(thing, type):
        yield thing.tobytes()
    else:
        yield getattr(thing, "_fields", None), getattr(thing, "__name__", None)


def _names(code: CodeType) -> list[str]:
    nested = (part for part in code.co_consts if isinstance(part, CodeType))
    return [*code.co_names, *(name for part in nested for name in _names(part))]


def _same_package(module: str, other: str) -> bool:
    return module.partition(".")[0] == other.partition(".")[0]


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
