"""Currents in fixed point, for results that end as floats.

At decimal momenta the exact coefficients have thousands of digits. Rounding them changes the
numerator a little, and the integral of any numerator is smooth. So this loses nothing where a Gram
determinant is small, as long as what follows is exact.
"""

from collections.abc import Collection, Iterable
from fractions import Fraction
from math import ceil, log2
from operator import mul

from recurse.algebra.polynomials import Polynomial, PolynomialRing
from recurse.algebra.summing import sum_in_pairs
from recurse.integrals.tensors.scalars import Scalars
from recurse.surface.products import vectors_in


class FixedPoint:
    """Polynomials with whole coefficients, which stand for those over 2^bits."""

    def __init__(self, scalars: Scalars) -> None:
        self.exact, self.ring = scalars.ring, PolynomialRing(scalars.ring.names, whole=True)
        self._bits = scalars.bits + _range_in_bits(scalars)
        self.one = self.ring.number(1 << self._bits)
        i = self.ring.variables["I"] if scalars.is_complex else None
        self._i_squared_plus_one = None if i is None else i**2 + 1

    def rounded(self, polynomial: Polynomial) -> Polynomial:
        if polynomial.is_one():
            return self.one
        terms = ((powers, (c.p << self._bits) // c.q) for powers, c in polynomial.terms())
        return self.ring.of_terms((powers, c) for powers, c in terms if c)

    def value(self, polynomial: Polynomial) -> Polynomial:
        return self.exact.taken(polynomial) * self.exact.number(Fraction(1, 1 << self._bits))

    def totals(
        self, sums: Collection[list[Polynomial]], weight: Polynomial | None
    ) -> list[Polynomial]:
        """As `Ring.totals`, with the weight of a propagator."""
        one, found = self.one, []
        for factors in sums:
            if len(factors) == 2 and (factors[0] is one or factors[1] is one):
                found.append(factors[factors[0] is one])
            else:
                total = sum_in_pairs(list(map(mul, factors[::2], factors[1::2])))
                if self._i_squared_plus_one is not None:
                    total %= self._i_squared_plus_one
                found.append(total // one)
        return found if weight is None else [total * weight // one for total in found]


def _range_in_bits(scalars: Scalars) -> int:
    """How far a product of the inputs can be from 1, in either direction.

    A diagram has at most about one of each kind of input for each leg.
    """
    frame = scalars.frame
    couplings = _sizes(v for name, v in frame.values.items() if not vectors_in(name))
    parts = [_sizes(own.values()) for own in frame.polarisations.values()]
    trees = _sizes(scalars.exact_x(*line) for line in scalars.tree_lines)
    unit = _sizes(frame.dot(p, q) for p in frame.legs for q in frame.legs)
    each = max(map(abs, [0, *trees, max(unit, default=0)])) + max(map(abs, couplings), default=0)
    return ceil(scalars.basis.legs * each + sum(abs(max(own, default=0)) for own in parts))


def _sizes(polynomials: Iterable[Polynomial]) -> list[float]:
    return [log2(abs(int(c.p))) - log2(int(c.q)) for each in polynomials for c in each.coeffs()]
