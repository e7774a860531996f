"""The settings of the interpreter that a calculation needs, for as long as it runs."""

import gc
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

#: The new objects between two searches for cycles. With Python's usual 2000, to search the large
#: tables of the recursion as they grow would take half the time.
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000

_lock = threading.Lock()
#: The settings that each context found. The first of them are the program's own.
_earlier: list[tuple[int, tuple[int, int, int]]] = []


@contextmanager
def calculating() -> Iterator[None]:
    """Allow integers of any length as text, and collect garbage rarely. It can decorate too."""
    with _lock:
        _earlier.append((sys.get_int_max_str_digits(), gc.get_threshold()))
        sys.set_int_max_str_digits(0)
        if 0 < gc.get_threshold()[0] < _OBJECTS_BETWEEN_COLLECTIONS:
            gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        with _lock:
            digits, thresholds = _earlier.pop()
            sys.set_int_max_str_digits(digits)
            gc.set_threshold(*thresholds)
