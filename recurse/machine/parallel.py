"""Running independent tasks on any `concurrent.futures` executor, with results in order."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from typing import Any
lazy from concurrent.futures import Executor, Future

from recurse.machine.progress import track

#: Tasks submitted ahead of the one awaited. It bounds memory, and the workers kept busy.
WINDOW = 64


def in_order[Result](
    function: Callable[..., Result],
    tasks: Iterable[tuple[Any, ...]],
    executor: Executor | None,
    description: str,
    total: int | None = None,
) -> Generator[Result]:
    """Run `function(*task)` for each task. Neither tasks nor results depend on the executor."""
    with closing(results_in_order(function, tasks, executor)) as results:
        yield from track(results, description, total)


def results_in_order[Result](
    function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]], executor: Executor | None
) -> Generator[Result]:
    """Run tasks as `in_order` does, without progress."""
    if executor is None:
        return (function(*task) for task in tasks)
    return _submit(function, tasks, executor)


def _submit[Result](
    function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]], executor: Executor
) -> Generator[Result]:
    pending: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            pending.append(executor.submit(function, *task))
            if len(pending) >= WINDOW:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
