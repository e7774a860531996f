"""Counting the diagrams of a surface with legs, by Tutte's recursion on topology alone.

A cell of k sides is a fan of k - 2 triangles. Remove the triangle on one side of a boundary, and
see where its apex was. Of its two other sides the first is an edge, and behind the second the cell
goes on, unless this was its last triangle.
"""

from collections.abc import Mapping
from itertools import product
from typing import Any

from recurse.cutting.shapes import shares

#: The numbers of legs in the traces, in rising order.
Sizes = tuple[int, ...]
#: An integer, or a polynomial in the couplings.
Count = Any


class Tutte:
    """Counts with a weight for each valence; without `tadpoles`, no edge closes off a monogon.

    >>> cubic = Tutte({3: 1}, tadpoles=True)
    >>> cubic.diagrams((5,), 0, 0), cubic.diagrams((1, 2), 0, 0)
    (5, 4)
    """

    def __init__(self, couplings: Mapping[int, Count], tadpoles: bool) -> None:
        self.couplings, self.tadpoles = couplings, tadpoles
        self._known: dict[tuple[object, ...], Count] = {}

    def diagrams(self, sizes: Sizes, punctures: int, genus: int) -> Count:
        """The bare propagator, with two legs and no vertex, counts once."""
        key = (sizes, punctures, genus)
        if key not in self._known:
            self._known[key] = int(key == ((2,), 0, 0)) + sum(
                weight * self.fan(valence - 2, sizes[0], sizes[1:], punctures, genus)
                for valence, weight in self.couplings.items()
            )
        return self._known[key]

    def fan(self, triangles: int, root: int, others: Sizes, punctures: int, genus: int) -> Count:
        """The diagrams whose cell on a given side of the root has this many triangles to go."""
        if not triangles:
            return self._behind_an_edge(with_trace(others, root), punctures, genus)
        key = (triangles, root, others, punctures, genus)
        if key not in self._known:
            room = root + sum(others) + 2 * (2 * genus + len(others) + punctures - 1)
            self._known[key] = self._peeled(*key) if triangles <= room else 0
        return self._known[key]

    def _behind_an_edge(self, sizes: Sizes, punctures: int, genus: int) -> Count:
        return self.diagrams(sizes, punctures, genus) if self.tadpoles or sizes != (1,) else 0

    def _peeled(
        self, triangles: int, root: int, others: Sizes, punctures: int, genus: int
    ) -> Count:
        rest, total = triangles - 1, 0
        if punctures:
            total += self.fan(rest, root + 1, others, punctures - 1, genus)
        for k, size in enumerate(others):
            merged = others[:k] + others[k + 1 :]
            total += size * self.fan(rest, root + size + 1, merged, punctures, genus)
        # An apex on the root itself parts it in two. At the last triangle, mirror images are alike.
        for near in range(1, (root if rest else (root + 1) // 2) + 1):
            far, ways = root + 1 - near, 0
            if genus:
                ways += self.fan(rest, far, with_trace(others, near), punctures, genus - 1)
            for left, right, choices in shares(others):
                left = with_trace(left, near)
                for p, g in product(range(punctures + 1), range(genus + 1)):
                    # A lone side bounds nothing, and its partner would be the whole surface again.
                    lone = (left, p, g) == ((1,), 0, 0)
                    if lone or (far, right, p, g) == (1, (), punctures, genus):
                        continue
                    if first := self._behind_an_edge(left, p, g):
                        ways += (
                            choices * first * self.fan(rest, far, right, punctures - p, genus - g)
                        )
            total += ways if rest or near == far else 2 * ways
        return total


def with_trace(sizes: Sizes, *more: int) -> Sizes:
    return tuple(sorted(sizes + more))
