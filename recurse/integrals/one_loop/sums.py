"""The sums that a one-loop reduction keeps: quotients of polynomials, sorted by a key."""

from collections.abc import Hashable
from typing import NamedTuple

from recurse.algebra.polynomials import Polynomial


class Quotient(NamedTuple):
    """A rational function that is not cancelled, since its denominator stays short."""

    numerator: Polynomial
    denominator: Polynomial

    @classmethod
    def of(cls, numerator: Polynomial, denominator: Polynomial) -> Quotient:
        """The quotient with a monic denominator, so that equal denominators are seen to be."""
        scale = denominator.leading_coefficient()
        return cls(numerator / scale, denominator / scale)

    def plus(self, other: Quotient) -> Quotient:
        if self.denominator == other.denominator:
            return Quotient(self.numerator + other.numerator, self.denominator)
        common = self.denominator.gcd(other.denominator)
        first, second = self.denominator / common, other.denominator / common
        return Quotient(
            self.numerator * second + other.numerator * first, first * other.denominator
        )


class QuotientSums[Key: Hashable](dict[Key, Quotient]):
    """A sum for each key. A key to which only zeros were added is absent."""

    def add(self, key: Key, term: Quotient) -> None:
        if term.numerator:
            self[key] = self[key].plus(term) if key in self else term
