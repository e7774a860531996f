"""Integrals whose Symanzik polynomials differ only in the order of their parameters are equal.

The order is made canonical as by Pak (arXiv:1111.0868). This finds more than shifts do: it also
knows which invariants are equal, and which legs are light-like.
"""

from collections.abc import Callable, Hashable, Sequence

import numpy as np

from recurse.integrals.family_terms import FamilyIntegral
from recurse.integrals.symanzik.scales import Scales
from recurse.machine.arrays import Ints, scrambled
from recurse.machine.numbering import Numbering
from recurse.surface.forests import forests
from recurse.surface.momentum import Momentum

#: The places of some lines, in their canonical order.
Order = tuple[int, ...]


class Polynomials:
    """Compares the Symanzik polynomials of integrals.

    `square` gives the square of an external momentum, as anything that can be compared.
    """

    def __init__(self, loops: int, square: Callable[[Momentum], Hashable], scales: Scales) -> None:
        self._loops, self._square, self.scales = loops, square, scales
        self._values, self._flows = Numbering[Hashable](), dict[Momentum, int]()

    def key(self, integral: FamilyIntegral) -> Hashable:
        """A key that is the same for equal integrals."""
        lines = integral.propagators
        marks = list(map(self.scales.mark, integral.masses, (n for _, n in lines)))
        return self.form([k for k, _ in lines], marks)[0]

    def flows(self, integral: FamilyIntegral) -> set[Momentum]:
        """The external momenta on whose squares an integral without its numerators depends."""
        lines = [k for k, power in integral.propagators if power > 0]
        return set(filter(self._code, forests(lines, self._loops).flows))

    def form(
        self, momenta: Sequence[Momentum], marks: Sequence[int]
    ) -> tuple[Hashable, list[Order]]:
        """The canonical polynomials of marked lines, and every order that gives them."""
        holds, codes = self._monomials(momenta)
        line_marks, places = np.array(marks), np.arange(len(marks))
        orders, codes = np.zeros((1, 0), int), codes[None]
        for _ in places:
            # Of all lines that could come next, those stay that give the largest hash.
            order, line = np.nonzero((orders[:, :, None] != places).all(axis=1))
            codes = 2 * codes[order] + holds[line]
            rank = scrambled(codes).sum(axis=1) ^ scrambled(scrambled(line_marks[line]))
            best = rank == rank.max()
            orders, codes = np.c_[orders[order], line][best], codes[best]
        key = tuple(line_marks[orders[0]].tolist()), np.sort(codes[0]).tobytes()
        return key, list(map(tuple, orders.tolist()))

    def _monomials(self, momenta: Sequence[Momentum]) -> tuple[Ints, Ints]:
        """Whether each line is in each monomial of U and F, and a number for its coefficient.

        The masses only add U times a sum over the lines, and so are among the marks.
        """
        spanning = forests(momenta, self._loops)
        squares = np.array(list(map(self._code, spanning.flows)), int)
        codes = np.r_[spanning.weights, squares[spanning.flow]]
        masks = np.r_[spanning.one_tree, spanning.two_trees][codes != 0]
        return masks >> np.arange(len(momenta))[:, None] & 1, codes[codes != 0]

    def _code(self, flow: Momentum) -> int:
        if flow not in self._flows:
            value = self._square(flow) if any(flow) else 0
            self._flows[flow] = 0 if value == 0 else 1 + self._values[value]
        return self._flows[flow]
