"""Tests up to shifts that list no diagram: a loop integral over a finite ring.

Let every momentum be a number modulo q, and let a propagator be a random even function of it. The
sum over all loop momenta then does not change under a shift. So integrands that are equal up to
shifts have the same sum. A lost or a doubled diagram changes it, though two different integrals may
agree, which is likelier for a small q.
"""

from collections.abc import Callable, Sequence

import numpy as np

from recurse.circuit.circuit import Circuit
from recurse.circuit.modular import modular, random_value
from recurse.machine.arrays import Ints
from recurse.machine.progress import track
from recurse.surface.momentum import Basis, Momentum

#: Its products fit in 64 bits.
PRIME = 2**31 - 1
_ORDERS = (1009, 101, 31, 13, 7, 5, 3)
_VALUES_AT_A_TIME = 2_000_000


class Lattice:
    def __init__(self, basis: Basis, order: int) -> None:
        self.basis, self.order = basis, order
        self.legs = np.array([random_value(("leg", k)) % order for k in range(basis.legs)], int)
        sizes = np.minimum(np.arange(order), order - np.arange(order)).tolist()
        #: Of each momentum: a value for 1/X, one for X, and one for a line that is marked.
        self.inverse, self.x, self.marked = (
            np.array([function(random_value((name, k)) % (PRIME - 1) + 1) for k in sizes])
            for name, function in (("X", lambda v: pow(v, -1, PRIME)), ("X", int), ("mark", int))
        )

    @classmethod
    def within(cls, basis: Basis, points: float) -> Lattice | None:
        """The largest with at most so many points."""
        return next((cls(basis, q) for q in _ORDERS if q**basis.loops <= points), None)

    def flows(self, momenta: Sequence[Momentum], points: Ints) -> Ints:
        """Each momentum, with a column for each point."""
        loops = points // self.order ** np.arange(self.basis.loops)[:, None] % self.order
        rows = np.array(momenta, int).reshape(len(momenta), len(self.basis.names))
        vectors = np.r_[loops, np.repeat(self.legs[:, None], len(points), axis=1)]
        return np.asarray(rows @ vectors % self.order)

    def total(self, function: Callable[[Ints], Ints], cost: int) -> int:
        """The sum of a function of the points, which holds `cost` values for each."""
        size, step = self.order**self.basis.loops, max(_VALUES_AT_A_TIME // max(cost, 1), 1)
        starts = range(0, size, step)
        parts = (
            function(np.arange(k, min(k + step, size)))
            for k in track(starts, "summing", len(starts))
        )
        return sum(int(part.sum()) for part in parts) % PRIME

    def value(
        self,
        circuit: Circuit,
        momenta: Sequence[Momentum],
        points: Ints,
        allowed: Sequence[bool] = (),
    ) -> Ints:
        """The value of a Feynman form with these momenta. Propagators vanish unless `allowed`."""
        flows, members = self.flows(momenta, points), circuit.members[:, :1].ravel()
        inverses = self.inverse[flows] * (np.array(allowed)[:, None] if len(allowed) else 1)
        constants = self._constants(circuit, len(points))
        return np.asarray(
            circuit.value(constants, inverses[members], self.x[flows][members], times)[0]
        )

    def with_one_marked(self, circuit: Circuit, points: Ints) -> Ints:
        """The sum over the ways to put a marked line in place of one propagator of a term."""
        flows = self.flows([x.momentum for x in circuit.propagators], points)[
            circuit.members[:, :1].ravel()
        ]

        def with_slope(values: Ints, slopes: Ints) -> Ints:
            return np.stack([values, slopes], axis=-1)

        def product_rule(a: Ints, b: Ints) -> Ints:
            a, b = a % PRIME, b % PRIME
            slope = a[..., 0] * b[..., 1] % PRIME + a[..., 1] * b[..., 0]
            return with_slope(a[..., 0] * b[..., 0], slope) % PRIME

        constants = self._constants(circuit, len(points))
        parts = (
            (constants, 0 * constants),
            (self.inverse[flows], self.marked[flows]),
            (self.x[flows], 0 * flows),
        )
        first, second, third = (with_slope(*part) for part in parts)
        return np.asarray(circuit.value(first, second, third, product_rule)[0, :, 1])

    def _constants(self, circuit: Circuit, points: int) -> Ints:
        return np.repeat([[modular(c, PRIME)] for c in circuit.constants], points, axis=1)


def times(a: Ints, b: Ints) -> Ints:
    return a % PRIME * b % PRIME
