"""The colour structures of a whole amplitude."""

from collections import Counter
from collections.abc import Iterator
from math import factorial, prod

from recurse import limits
from recurse.errors import LimitError
from recurse.machine.progress import track
from recurse.surface.momentum import Basis
from recurse.surface.relabelling import in_order
from recurse.surface.surface import Surface, leading_surface, whole_number

_Traces = tuple[tuple[int, ...], ...]


def surfaces(legs: int, loops: int = 0) -> list[Surface]:
    """Every colour structure with these legs and loops, the highest power of N first.

    Parameters
    ----------
    legs, loops
        Their numbers.

    Raises
    ------
    InputError
        If there is no diagram with these numbers.
    LimitError
        If there are more than a million structures. The cost is their number, which grows as n!.

    Examples
    --------
    >>> [surface.colour_factor for surface in surfaces(2, loops=1)]
    ['N Tr(1,2)', 'Tr(1) Tr(2)']
    """
    legs, loops = whole_number(legs, "the number of legs"), whole_number(loops, "the loop order")
    number = sum(shapes(legs, loops).values())
    if number > limits.COLOUR_STRUCTURES:
        raise LimitError(
            f"{legs} legs at {loops} loops have {number} colour structures, more than the limit of "
            f"{limits.COLOUR_STRUCTURES}; take them one at a time"
        )
    every = (
        Surface(traces, genus=genus, loops=loops)
        for traces in _permutations(legs, loops + 1)
        for genus in _genera(len(traces), loops)
    )
    structures = list(track(every, "listing colour structures", number))
    return sorted(structures, key=lambda s: (-s.closed_loops, s.genus, s.traces))


def shapes(legs: int, loops: int) -> dict[Surface, int]:
    """One surface for each genus and set of trace lengths, with the number that are like it."""
    leading_surface(Basis(loops, legs))  # Refuses what has no diagrams or is past the limits.
    counts = {}
    for sizes in _partitions(legs, loops + 1, legs):
        alike = prod(sizes) * prod(map(factorial, Counter(sizes).values()))
        for genus in _genera(len(sizes), loops):
            counts[Surface(in_order(sizes), genus=genus, loops=loops)] = factorial(legs) // alike
        if len(counts) > limits.SHAPES:
            raise LimitError(
                f"{legs} legs at {loops} loops have more than the limit of {limits.SHAPES} shapes "
                "of colour structure; take them one at a time"
            )
    return counts


def _genera(traces: int, loops: int) -> range:
    return range((loops + 1 - max(traces, 1)) // 2 + 1)


def _partitions(total: int, parts: int, largest: int) -> Iterator[tuple[int, ...]]:
    if not total:
        yield ()
    for first in range(min(total, largest), (total - 1) // parts, -1) if total and parts else ():
        yield from ((first, *rest) for rest in _partitions(total - first, parts - 1, first))


def _permutations(legs: int, most_traces: int) -> Iterator[_Traces]:
    if not legs:
        yield ()
        return
    for traces in _permutations(legs - 1, most_traces):
        for t, trace in enumerate(traces):
            for place in range(1, len(trace) + 1):
                yield (*traces[:t], (*trace[:place], legs, *trace[place:]), *traces[t + 1 :])
        if len(traces) < most_traces:
            yield (*traces, (legs,))
