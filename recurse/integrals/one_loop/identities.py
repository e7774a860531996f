"""The identities that take the integrals of one sector to its master, and to its subsectors.

The integrals of a sector with n lines are

    K[P, j] = the integral over Feynman parameters of P(x) Gamma(s) F^-s,    s = n - D/2 - j,

for a homogeneous polynomial P. So j raises the dimension to D + 2j. For any vector field V along
the simplex, Gauss's theorem gives

    K[V.grad F, j] = K[div V, j + 1] + the sum over lines i of K_i[V_i, j],

where K_i lacks line i. Each rule below is this identity for one choice of V.
"""

from collections.abc import Iterable, Sequence
from math import factorial
from typing import NamedTuple

from recurse.algebra.polynomials import Polynomial, PolynomialRing
from recurse.integrals.one_loop.cayley import Extremum, LinearDirection, Shape
from recurse.integrals.one_loop.sums import Quotient, QuotientSums


class Rank(NamedTuple):
    """Which K[P, j] is meant: the degree of P, and j."""

    degree: int
    j: int


#: The P of each rank, with its coefficient.
type Integrals = QuotientSums[Rank]


class SectorRules:
    """Reduces the `integrals` of one sector, whose lines have the Feynman parameters `xs`.

    What loses line i is added to `subsectors[i]`.
    """

    def __init__(
        self,
        ring: PolynomialRing,
        xs: Sequence[Polynomial],
        integrals: Integrals,
        subsectors: Sequence[Integrals],
    ) -> None:
        self._ring, self._xs, self._integrals, self._subsectors = ring, xs, integrals, subsectors
        self._names = list(map(str, xs))

    def master(self, shape: Shape) -> Quotient | None:
        """The coefficient of K[1, 0], once all else is gone. None if the sector has no master."""
        integrals = self._integrals
        if isinstance(shape, LinearDirection):
            rule = self._along_a_slope if shape.slope else self._along_a_level
            while integrals:
                rule(shape, max(integrals))
            return None
        while integrals and max(integrals).degree:
            self._lower_the_degree(shape, max(integrals))
        # Where F vanishes at its extremum, K[1, 0] is a sum of smaller integrals too.
        while shifts := [rank.j for rank in integrals if rank.j or not shape.twice_f]:
            j = max(shifts, key=abs)
            if j > 0 or not shape.twice_f:
                self._lower_the_dimension(shape, j)
            else:
                self._raise_the_dimension(shape, j)
        return integrals.get(Rank(0, 0))

    def take_apart(self, shape: Extremum, pentagon: Quotient) -> None:
        """2 F K[1, 0] = the sum of x_i K_i[1, 0], up to O(eps), for five lines near D = 4."""
        top, bottom = pentagon
        self._to_subsectors(Rank(0, 0), [x * top for x in shape.x], bottom * shape.twice_f)

    def _lower_the_degree(self, shape: Extremum, rank: Rank) -> None:
        """Integrate by parts with the vector field V = H grad P, for P of degree d:

        d K[P, j] = K[x.grad P, j] + K[div V, j + 1] + the sum of K_i[V_i, j].
        """
        (degree, j), (top, bottom) = rank, self._integrals.pop(rank)
        gradient, bottom = self._gradient(top), bottom * shape.denominator * degree
        field = [_dot(row, gradient) for row in shape.h]
        divergence = sum(v.derivative(x) for v, x in zip(field, self._names, strict=True))
        self._integrals.add(Rank(degree - 1, j), Quotient.of(_dot(shape.x, gradient), bottom))
        self._integrals.add(Rank(degree - 2, j + 1), Quotient.of(divergence, bottom))
        self._to_subsectors(Rank(degree - 1, j), field, bottom)

    def _along_a_slope(self, shape: LinearDirection, rank: Rank) -> None:
        """Integrate by parts with V = v P, along a direction v in which F has a slope:

        slope K[P, j] = K[v.grad P, j + 1] + the sum of v_i K_i[P, j].
        """
        (degree, j), (top, bottom) = rank, self._integrals.pop(rank)
        divergence, bottom = _dot(shape.direction, self._gradient(top)), bottom * shape.slope
        self._integrals.add(Rank(degree - 1, j + 1), Quotient.of(divergence, bottom))
        self._to_subsectors(rank, [v * top for v in shape.direction], bottom)

    def _along_a_level(self, shape: LinearDirection, rank: Rank) -> None:
        """Integrate by parts with V = v Q, where F is constant along v, and v.grad Q = P:

        K[P, j] = -(the sum of v_i K_i[Q, j - 1]).

        Q is Taylor's series in one x, which ends since P is a polynomial.
        """
        (degree, j), (derivative, bottom) = rank, self._integrals.pop(rank)
        # The result is divided by this step, so it must not be one that is only rounding.
        pairs = zip(self._xs, shape.direction, strict=True)
        x, step = max(pairs, key=lambda pair: abs(pair[1].leading_coefficient()))
        minus_q = self._ring.zero
        for n in range(1, degree + 2):
            minus_q += derivative * (-x) ** n * step ** (degree + 1 - n) / factorial(n)
            derivative = _dot(shape.direction, self._gradient(derivative))
        field = [v * minus_q for v in shape.direction]
        self._to_subsectors(Rank(degree + 1, j - 1), field, bottom * step ** (degree + 1))

    def _lower_the_dimension(self, shape: Extremum, j: int) -> None:
        """(n + 1 - 2j - D) K[1, j] = 2 F K[1, j - 1] - the sum of x_i K_i[1, j - 1]."""
        top, bottom = self._integrals.pop(Rank(0, j))
        bottom = bottom * shape.denominator * self._dimension_factor(j - 1)
        self._integrals.add(Rank(0, j - 1), Quotient.of(top * shape.twice_f, bottom))
        self._to_subsectors(Rank(0, j - 1), [x * top for x in shape.x], -bottom)

    def _raise_the_dimension(self, shape: Extremum, j: int) -> None:
        """2 F K[1, j] = (n - 1 - 2j - D) K[1, j + 1] + the sum of x_i K_i[1, j]."""
        top, bottom = self._integrals.pop(Rank(0, j))
        raised, bottom = top * shape.denominator * self._dimension_factor(j), bottom * shape.twice_f
        self._integrals.add(Rank(0, j + 1), Quotient.of(raised, bottom))
        self._to_subsectors(Rank(0, j), [x * top for x in shape.x], bottom)

    def _dimension_factor(self, j: int) -> Polynomial:
        return len(self._xs) - 1 - 2 * j - self._ring.variables["D"]

    def _gradient(self, polynomial: Polynomial) -> list[Polynomial]:
        return list(map(polynomial.derivative, self._names))

    def _to_subsectors(self, rank: Rank, field: Sequence[Polynomial], bottom: Polynomial) -> None:
        """Add each K_i[V_i]/`bottom`. Without line i, x_i is 0."""
        for subsector, x, component in zip(self._subsectors, self._xs, field, strict=True):
            subsector.add(rank, Quotient.of(component % x, bottom))


def _dot(first: Iterable[Polynomial], second: Iterable[Polynomial]) -> Polynomial:
    return sum(a * b for a, b in zip(first, second, strict=True))
