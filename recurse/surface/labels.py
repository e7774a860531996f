"""The standard polygon of a surface, and the ways to label its sides.

A surface is the polygon R A with some sides glued in pairs. A is the root boundary, and R is a row
of blocks: c B c^-1 for another boundary or a puncture B, and a b a^-1 b^-1 for a handle. The glued
sides c, a and b carry the loop momenta. A side's label is its path on the reference fatgraph, or
less: its two ends, or its momentum. Cutting only multiplies labels, so it serves them all.
"""

from collections.abc import Callable, Hashable, Iterable
from operator import neg
from typing import NamedTuple, Protocol

from recurse.surface.curve import End
from recurse.surface.momentum import pack
from recurse.surface.surface import Surface


class Block(NamedTuple):
    """A trace (`legs`), a puncture (none) or a handle, with the loop momenta that reach it."""

    loops: tuple[int, ...]
    legs: tuple[int, ...] = ()


def blocks(surface: Surface) -> list[Block]:
    """The row R. The block with l1 comes last, next to the root, as it is cheapest to cut."""
    holes = [*surface.traces, *[()] * surface.closed_loops][1:]
    row = [Block((a + 1,), legs) for a, legs in enumerate(holes)]
    row += [Block((a + 2, a + 1)) for a in range(len(holes), surface.loops, 2)]
    return row[::-1]


class Labels[Label: Hashable](Protocol):
    """A groupoid that holds the sides of the standard polygon."""

    def leg(self, leg: int) -> Label:
        """The label from the corner before a leg to the corner after it."""

    def glued(self, loop: int) -> Label:
        """The side c, a or b that carries minus this loop momentum."""

    def round_puncture(self, loop: int) -> Label:
        """The label once round the puncture that `glued(loop)` reaches; 0 is a vacuum's root."""

    def join(self, labels: Iterable[Label], /) -> Label:
        """Along each in turn."""

    def reverse(self, label: Label, /) -> Label: ...


class Momenta:
    """Labels that are packed momenta."""

    join: Callable[[Iterable[int]], int] = sum
    reverse: Callable[[int], int] = neg

    def __init__(self, surface: Surface) -> None:
        self.basis = surface.basis

    def leg(self, leg: int) -> int:
        return pack(self.basis.leg(leg))

    def glued(self, loop: int) -> int:
        # This sign gives planar loop propagators the momenta l + p1 + ... + pi.
        return -pack(self.basis.loop(loop))

    def round_puncture(self, loop: int) -> int:
        return 0


class Ends:
    """Labels that are the two ends of a path, on a planar single trace. () is no path at all."""

    def __init__(self, surface: Surface) -> None:
        self.trace = surface.traces[0]

    def leg(self, leg: int) -> tuple[End, ...]:
        following = self.trace[(self.trace.index(leg) + 1) % len(self.trace)]
        return End(False, leg), End(False, following)

    def glued(self, loop: int) -> tuple[End, ...]:
        return End(False, self.trace[0]), End(True, loop)

    def round_puncture(self, loop: int) -> tuple[End, ...]:
        return End(True, loop), End(True, loop)

    def join(self, labels: Iterable[tuple[End, ...]]) -> tuple[End, ...]:
        ends = [end for label in labels for end in label]
        return (ends[0], ends[-1]) if ends else ()

    def reverse(self, label: tuple[End, ...]) -> tuple[End, ...]:
        return label[::-1]
