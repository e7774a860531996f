"""Colour structures with the same trace lengths, in the same order, differ by the legs' names."""

from collections.abc import Sequence
from itertools import accumulate

from recurse.surface.surface import Surface


def in_order(sizes: Sequence[int]) -> list[range]:
    """Traces of these lengths, with the legs in rising order."""
    return [
        range(end - size + 1, end + 1) for size, end in zip(sizes, accumulate(sizes), strict=True)
    ]


def model_of(surface: Surface) -> Surface:
    """The structure of the same shape whose legs are in rising order."""
    return Surface(in_order(list(map(len, surface.traces))), surface.closed_loops, surface.genus)
