"""What the recursion needs of its coefficients, which may be nodes of a circuit or polynomials.

A chord goes by one number: that of its sub-polygon times the number of masses, plus its mass's.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from typing import Any

#: A coefficient in some `Ring`. It is false if it is 0.
Element = Any


class Ring(ABC):
    @abstractmethod
    def number(self, number: Fraction | int) -> Element: ...

    @abstractmethod
    def symbol(self, name: str) -> Element:
        """A coupling, a mass, D, or a scalar product such as e1p2."""

    @abstractmethod
    def x(self, chord: int) -> Element:
        """The X of a chord, as it stands in a vertex."""

    @abstractmethod
    def totals(self, sums: Collection[list[Element]], propagator: int | None) -> Iterable[Element]:
        """The sum a b + c d + ... of each list a, b, c, d, ... of factors.

        With a `propagator`, each is divided by the denominator of that chord.
        """

    def total(self, factors: list[Element]) -> Element:
        (value,) = self.totals([factors], None)
        return value

    def of_cell(self, valence: int) -> Element | None:
        """A factor for every cell with so many sides, if the ring needs one."""
        return None

    def polarisation(self, leg: int) -> Mapping[str, Element]:
        """The polarisation of a leg, as a multiple of each of some named vectors."""
        return {f"e{leg}": self.number(1)}
