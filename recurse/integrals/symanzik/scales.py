"""The masses of some integrals, and whether one has a scale."""

from collections.abc import Callable, Hashable, Mapping, Sequence

import numpy as np

from recurse.integrals.standard_form import MASS_STEP
from recurse.machine.numbering import Numbering
from recurse.surface.forests import forests
from recurse.surface.momentum import Momentum
from recurse.surface.propagator import Line
from recurse.surface.symbols import MASSLESS, SHARED
lazy from recurse.kinematics.invariants import Invariants


class Scales:
    """What the kinematics say of integrals: which masses are equal or 0, and what is light-like.

    `squares` has the value of each squared mass, with the theory's own first. Masses with one value
    go by the number and the name of the first.
    """

    def __init__(
        self,
        squares: Mapping[str, Hashable] = {SHARED: 1, MASSLESS: 0},
        is_light_like: Callable[[Momentum], bool] = lambda momentum: not any(momentum),
    ) -> None:
        self._squares, self.is_light_like = squares, is_light_like
        self._numbers, self._names = Numbering[Hashable](), list[str]()
        for mass in squares:
            self.number(mass)

    def number(self, mass: str) -> int:
        if (value := self._squares.get(mass, mass)) not in self._numbers:
            self._names.append(mass)
        return self._numbers[value]

    def name(self, number: int) -> str:
        return self._names[number]

    def mark(self, mass: str, power: int = 1) -> int:
        return power + MASS_STEP * self.number(mass)

    def is_massive(self, mass: str) -> bool:
        return self._squares[mass] != 0

    def scaleless(self, lines: Sequence[Line], loops: int) -> bool:
        """Whether an integral with these propagators vanishes in dimensional regularisation.

        It does if some loop momentum has no propagator. It also does if U + F is homogeneous under
        some rescaling of the parameters (Lee, arXiv:1310.1145), which cannot touch a massive line.
        """
        momenta, massive = [k for k, _ in lines], [self.is_massive(mass) for _, mass in lines]
        if not spans_the_loops(momenta, loops):
            return True
        if all(massive):
            return False
        spanning = forests(momenta, loops)
        has_scale = np.array([not self.is_light_like(k) for k in spanning.flows], bool)[
            spanning.flow
        ]
        monomials = np.r_[spanning.one_tree, spanning.two_trees[has_scale]]
        rows = (monomials[:, None] >> np.arange(len(momenta)) & 1)[:, np.logical_not(massive)]
        rank = np.linalg.matrix_rank
        return bool(rank(np.c_[rows, np.ones(len(rows))]) == rank(rows))


def scales_of(invariants: Invariants) -> Scales:
    squares = {mass: invariants.squared(mass) for mass in invariants.content.masses}
    if len({*squares.values()}) > 1:  # Beside other masses, one that vanishes is called 0.
        squares = {MASSLESS if value == 0 else m: value for m, value in squares.items()} | squares
    squares |= {MASSLESS: invariants.squared(MASSLESS), SHARED: invariants.mass_squared}
    return Scales(squares, invariants.is_light_like)


def spans_the_loops(momenta: Sequence[Momentum], loops: int) -> bool:
    return len(momenta) >= loops and np.linalg.matrix_rank(np.array(momenta)[:, :loops]) == loops
