"""Currents in fixed point, for results that end as floats.

At decimal momenta the exact coefficients have thousands of digits. Rounding them changes the
numerator a little, and the integral of any numerator is smooth. So this loses nothing where a Gram
determinant is small, as long as what follows is exact.
"""

from collections.abc import Iterable
from fractions import Fraction
from math import ceil, log2
from operator import mul

from recurse.algebra.polynomials import Polynomial, PolynomialRing
from recurse.algebra.summing import sum_in_pairs
from recurse.integrals.tensors.family_ring import FamilyRing
from recurse.surface.products import vectors_in


class FixedPoint:
    """Polynomials with whole coefficients, each of which stands for itself over 2^bits."""

    def __init__(self, scalars: FamilyRing) -> None:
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

    def product(self, first: Polynomial, second: Polynomial) -> Polynomial:
        return first * second // self.one

    def sums_of_products(self, sums: Iterable[list[Polynomial]]) -> list[Polynomial]:
        """The sum a b + c d + ... of each list a, b, c, d, ..., rounded once."""
        one, totals = self.one, []
        for factors in sums:
            if len(factors) == 2 and (factors[0] is one or factors[1] is one):
                totals.append(factors[1] if factors[0] is one else factors[0])
                continue
            total = sum_in_pairs(list(map(mul, factors[::2], factors[1::2])))
            if self._i_squared_plus_one is not None:
                total %= self._i_squared_plus_one
            totals.append(total // one)
        return totals


def _range_in_bits(scalars: FamilyRing) -> int:
    """How far a product of the inputs can be from 1, in either direction.

    For each leg, a diagram has a polarisation, and about one propagator and one coupling.
    """
    frame = scalars.frame
    couplings = _logarithms(value for name, value in frame.values.items() if not vectors_in(name))
    trees = _logarithms(scalars.tree_x(*line) for line in scalars.tree_lines)
    hardest = max(_logarithms(frame.dot(p, q) for p in frame.legs for q in frame.legs), default=0)
    per_leg = max(map(abs, [*trees, hardest])) + max(map(abs, couplings), default=0)
    polarisations = (max(_logarithms(e.values()), default=0) for e in frame.polarisations.values())
    return ceil(scalars.basis.legs * per_leg + sum(map(abs, polarisations)))


def _logarithms(polynomials: Iterable[Polynomial]) -> list[float]:
    """The binary logarithm of each coefficient."""
    numbers = (c for polynomial in polynomials for c in polynomial.coeffs())
    return [log2(abs(int(c.p))) - log2(int(c.q)) for c in numbers]
