"""The rule of a vertex as a polynomial, in variables that give each function one form.

The variables are couplings, the X between two corners, e_i.e_j, e_i.p_j, and the vector with which
the k-th gamma matrix of a term is contracted. Momentum conservation removes the last momentum, and

    2 p_i.p_j = X_(i,j+1) + X_(i+1,j) - X_(i,j) - X_(i+1,j+1),       X_(i,i) = m^2.

Legs and corners count from 1, and corner i lies before leg i.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import combinations, combinations_with_replacement, product
from math import prod
from typing import Literal, NamedTuple

from recurse.algebra.polynomials import Polynomial, PolynomialRing, fraction


class LegVector(NamedTuple):
    """The polarisation e or the momentum p of a leg."""

    letter: Literal["e", "p"]
    leg: int

    def __str__(self) -> str:
        return f"{self.letter}{self.leg}"


@dataclass(frozen=True)
class Dot:
    """The product of the polarisation of a leg with another vector."""

    leg: int
    other: LegVector

    def __str__(self) -> str:
        return f"e{self.leg}.{self.other}"


@dataclass(frozen=True)
class Slash:
    """The gamma matrix at this place of a term, counted from 1, is contracted with this vector."""

    place: int
    vector: LegVector

    def __str__(self) -> str:
        return f"gamma{self.place}.{self.vector}"


@dataclass(frozen=True)
class CornerX:
    i: int
    j: int

    def __str__(self) -> str:
        return f"X{self.i},{self.j}"


#: A coupling goes by its name, and so does msq.
RuleVariable = str | Dot | Slash | CornerX


@dataclass(frozen=True)
class RuleRing:
    """The polynomials for a vertex whose legs are vectors or not, with up to so many `gammas`."""

    symbols: tuple[str, ...]
    is_vector: tuple[bool, ...]
    gammas: int

    @property
    def legs(self) -> range:
        return range(1, len(self.is_vector) + 1)

    @property
    def polarised(self) -> list[int]:
        return [leg for leg in self.legs if self.is_vector[leg - 1]]

    @cached_property
    def _variables(self) -> list[RuleVariable]:
        es = [LegVector("e", leg) for leg in self.polarised]
        ps = [LegVector("p", leg) for leg in self.legs[:-1]]
        dots = [Dot(e.leg, v) for e, v in (*combinations_with_replacement(es, 2), *product(es, ps))]
        slashes = [Slash(k + 1, vector) for k in range(self.gammas) for vector in (*es, *ps)]
        xs = [CornerX(i, j) for i, j in combinations(self.legs, 2)]
        return [*self.symbols, *dots, *slashes, *xs]

    @cached_property
    def ring(self) -> PolynomialRing:
        return PolynomialRing(map(str, self._variables))

    def variable(self, variable: RuleVariable) -> Polynomial:
        return self.ring.variables[str(variable)]

    def x(self, i: int, j: int) -> Polynomial:
        i, j = sorted((corner - 1) % len(self.legs) + 1 for corner in (i, j))
        return self.variable("msq" if i == j else CornerX(i, j))

    def dot(self, first: LegVector, second: LegVector) -> Polynomial:
        first, second = sorted((first, second))
        if first.letter == "e":
            return sum(c * self.variable(Dot(first.leg, v)) for c, v in self._independent(second))
        i, j = first.leg, second.leg
        return (self.x(i, j + 1) + self.x(i + 1, j) - self.x(i, j) - self.x(i + 1, j + 1)) / 2

    def slash(self, place: int, vector: LegVector) -> Polynomial:
        return sum(c * self.variable(Slash(place, v)) for c, v in self._independent(vector))

    def _independent(self, vector: LegVector) -> list[tuple[int, LegVector]]:
        """A vector as a sum of multiples of others, without the last momentum."""
        if vector == LegVector("p", self.legs[-1]):
            return [(-1, LegVector("p", leg)) for leg in self.legs[:-1]]
        return [(1, vector)]

    def terms(self, polynomial: Polynomial) -> Iterator[tuple[Fraction, list[RuleVariable]]]:
        """Each monomial, as its number and its factors."""
        for powers, c in polynomial.terms():
            factors = zip(self._variables, powers, strict=True)
            yield fraction(c), [variable for variable, power in factors for _ in range(power)]

    def images(self, legs: Sequence[int], target: RuleRing) -> Iterator[Polynomial]:
        """What each variable becomes as leg i is called `legs[i - 1]`."""

        def moved(vector: LegVector) -> LegVector:
            return vector._replace(leg=legs[vector.leg - 1])

        # After a reflection, the corner before a leg has become the one after it.
        step = 0 if (legs[1] - legs[0]) % len(legs) == 1 else 1
        for variable in self._variables:
            match variable:
                case Dot(leg, other):
                    yield target.dot(moved(LegVector("e", leg)), moved(other))
                case Slash(place, vector):
                    yield target.slash(place, moved(vector))
                case CornerX(i, j):
                    yield target.x(legs[i - 1] + step, legs[j - 1] + step)
                case symbol:
                    yield target.variable(symbol)


@dataclass(frozen=True, eq=False)
class Rule:
    variables: RuleRing
    polynomial: Polynomial

    def terms(self) -> Iterator[tuple[Fraction, list[RuleVariable]]]:
        return self.variables.terms(self.polynomial)

    def renamed(self, legs: Sequence[int]) -> Rule:
        """The rule with leg i called `legs[i - 1]`, by a rotation or a reflection."""
        old = self.variables
        new = replace(old, is_vector=tuple(old.is_vector[legs.index(leg)] for leg in old.legs))
        return Rule(new, new.ring.composed(self.polynomial, old.images(legs, new)))

    def charge_conjugated(self) -> Rule:
        """The rule with its gamma matrices in reverse order, each with a minus sign."""
        ring, conjugated = self.variables, self.variables.ring.zero
        for number, factors in self.terms():
            count = sum(isinstance(factor, Slash) for factor in factors)
            reversed_factors = (
                Slash(count + 1 - f.place, f.vector) if isinstance(f, Slash) else f for f in factors
            )
            sign = ring.ring.number(number * (-1) ** count)
            conjugated += prod(map(ring.variable, reversed_factors), start=sign)
        return Rule(ring, conjugated)

    def is_multiple_of(self, other: Rule, multiple: int) -> bool:
        return bool(other.variables.ring.taken(self.polynomial) == other.polynomial * multiple)
