"""Factorising a set of diagrams, so that they share their currents.

A diagram is a dissection of a leaf into cells. The diagrams of a set often differ only under one
side of a cell. Then they are one product of sums:

    {(a, x), (b, x), (a, y), (b, y)}  =  {a, b} x {x, y}.

For all diagrams of a leaf this finds the tree recursion itself, and for one diagram that diagram.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from recurse.machine.numbering import Numbering

#: The chords of a diagram, each as its two corners and the place of its mass.
Chords = Iterable[tuple[int, int, int]]
#: Some dissections of one sub-polygon, whose chord has one mass.
Choice = frozenset[int]


class Dissection(NamedTuple):
    """A dissection of the sub-polygon under a chord, which spans `width` sides of the leaf."""

    polygon: int
    width: int
    #: The place of the chord's mass among those of the theory.
    mass: int
    #: The number of the dissection under each other side of its top cell.
    below: tuple[int, ...]


class Dissections:
    """The dissections that have been met, each with a number."""

    def __init__(self) -> None:
        self._numbers, self._dissections = Numbering[Dissection](), list[Dissection]()

    def __getitem__(self, number: int) -> Dissection:
        return self._dissections[number]

    def number(self, chords: Chords, last: int, polygon: Callable[[int, int], int]) -> int:
        """The number of the dissection of a whole leaf, whose corners run from 0 to `last`."""
        chords_from = defaultdict(list)
        for a, b, mass in sorted(chords):
            chords_from[a].append((b, mass))

        def under(a: int, b: int, mass: int) -> int:
            below, start = [], a
            while start < b and b > a + 1:
                # The next side of the top cell is the longest chord that is left, or else a side.
                end, its_mass = chords_from[start].pop() if chords_from[start] else (start + 1, 0)
                below.append(under(start, end, its_mass))
                start = end
            dissection = Dissection(polygon(a, b), b - a, mass, tuple(below))
            if dissection not in self._numbers:
                self._dissections.append(dissection)
            return self._numbers[dissection]

        return under(0, last, 0)

    def top_cells(self, choice: Choice) -> Iterator[tuple[Choice, ...]]:
        """Top cells that add up to some dissections, each with a choice under every side."""
        by_shape = defaultdict(list)
        for number in sorted(choice):
            below = self[number].below
            by_shape[tuple((self[side].width, self[side].mass) for side in below)].append(below)
        for rows in by_shape.values():
            yield from _as_products(rows)


def _as_products(rows: list[tuple[int, ...]]) -> Iterator[tuple[Choice, ...]]:
    """Write a set of rows as a union of products of sets."""
    if len(rows) == 1 or len(rows[0]) == 1:
        yield tuple(map(frozenset, zip(*rows, strict=True)))
        return
    tails_of_head, heads_with_tails = defaultdict(list), defaultdict(list)
    for row in rows:
        tails_of_head[row[0]].append(row[1:])
    for head, tails in tails_of_head.items():
        heads_with_tails[tuple(sorted(tails))].append(head)
    for common_tails, heads in heads_with_tails.items():
        for choices in _as_products(list(common_tails)):
            yield frozenset(heads), *choices
