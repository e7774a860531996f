"""The Symanzik polynomials of any lines, by the formula of Cauchy and Binet.

U is a sum over the sets of L lines, each times the square of the determinant of their loop parts.
F is a sum over the sets of L + 1 lines, each times the square of the one combination of them that
holds no loop momentum. In a graph these are the cuts to one tree, and to two. The formula also
holds for numerators, and for curves that cross.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from recurse.machine.arrays import Ints, numbered_rows
from recurse.machine.memo import memo
from recurse.surface.momentum import Momentum
from recurse.surface.routing import unsigned_rows


class Forests(NamedTuple):
    """The monomials of U and of F, without masses. Each is a row of the numbers of its lines."""

    of_u: Ints
    #: The coefficient of each monomial of U.
    weights: Ints
    of_f: Ints
    #: A monomial of F has the square of `flows[flow]`, which runs through so many of its lines.
    flow: Ints
    flows: list[Momentum]
    lines: Ints

    @property
    def one_tree(self) -> Ints:
        """The monomials of U, with bit e for line e."""
        return np.asarray((1 << self.of_u).sum(axis=1))

    @property
    def two_trees(self) -> Ints:
        """The monomials of F, with bit e for line e."""
        return np.asarray((1 << self.of_f).sum(axis=1))


def forests(momenta: Sequence[Momentum], loops: int) -> Forests:
    lines = np.array(momenta, int).reshape(len(momenta), len(momenta[0]) if len(momenta) else loops)
    of_u, of_f, without = _subsets(len(lines), loops)
    minors = np.rint(np.linalg.det(lines[of_u][:, :, :loops])).astype(int)
    multiples = minors[without] * (-1) ** np.arange(loops + 1)
    spanning = multiples.any(axis=1)
    of_f, multiples = of_f[spanning], multiples[spanning]
    every = unsigned_rows(np.einsum("fk,fkb->fb", multiples, lines[of_f]))
    flow, once = numbered_rows(every)
    flows, used = list(map(tuple, every[once].tolist())), np.count_nonzero(multiples, axis=1)
    return Forests(of_u[minors != 0], minors[minors != 0] ** 2, of_f, flow, flows, used)


@memo(64)
def _subsets(size: int, loops: int) -> tuple[Ints, Ints, Ints]:
    """The sets of L lines, those of L + 1, and the first kind that each of these leaves."""
    small, large = (list(combinations(range(size), k)) for k in (loops, loops + 1))
    place = {subset: k for k, subset in enumerate(small)}
    without = [[place[subset[:k] + subset[k + 1 :]] for k in range(loops + 1)] for subset in large]
    return (
        np.array(small, int).reshape(len(small), loops),
        np.array(large, int).reshape(len(large), loops + 1),
        np.array(without, int).reshape(len(large), loops + 1),
    )
