"""One term of an integrand."""

from fractions import Fraction
from typing import Any, NamedTuple, Self

from recurse.cutting.counts import Vertices
from recurse.errors import InputError
from recurse.surface.momentum import Shift
from recurse.surface.propagator import Denominator
lazy from recurse.terms.numerator import Numerator

Factors = tuple[tuple[Denominator, int], ...]


class WithVertices(tuple[Any, ...]):
    """A named tuple that may also be multiplied by couplings, or by a polynomial.

    They and a `numerator` are no fields, so that it unpacks alike in every theory.
    """

    vertices: Vertices = ()
    numerator: Numerator | None = None

    @property
    def couplings(self) -> dict[int, int]:
        """The power of each coupling g_k, by valence."""
        return dict(self.vertices)

    def _having(self, vertices: Vertices, numerator: Numerator | None = None) -> Self:
        if vertices:
            self.vertices = vertices
        if numerator is not None:
            self.numerator = numerator
        return self

    def _replace(self, **changes: Any) -> Self:
        numerator = changes.pop("numerator", self.numerator)
        replaced: Self = super()._replace(**changes)  # type: ignore[misc]
        return replaced._having(self.vertices, numerator)

    def __eq__(self, other: object) -> bool:
        of_other = getattr(other, "vertices", ()), getattr(other, "numerator", None)
        return tuple.__eq__(self, other) is True and (self.vertices, self.numerator) == of_other

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    def __repr__(self) -> str:
        more = f", couplings={self.couplings}" if self.vertices else ""
        more += "" if self.numerator is None else f", numerator={self.numerator}"
        return f"{super().__repr__()[:-1]}{more})"


class _Fields(NamedTuple):
    coefficient: Fraction
    factors: Factors
    shifts: tuple[Shift, ...] = ()


class Term(WithVertices, _Fields):
    """The coefficient over a product of denominators, each to a power; a numerator's is negative.

    In a theory that comes from a file it is also multiplied by its `numerator`, a polynomial. A
    linear term may carry its `shifts`: one, or on a vacuum surface several to average over.
    """

    def __new__(
        cls,
        coefficient: Fraction,
        factors: Factors,
        shifts: tuple[Shift, ...] = (),
        vertices: Vertices = (),
        numerator: Numerator | None = None,
    ) -> Self:
        return tuple.__new__(cls, (coefficient, factors, shifts))._having(vertices, numerator)

    @property
    def shift(self) -> Shift:
        """Row a is the momentum that replaces l_a."""
        if not self.shifts:
            raise InputError("this term has no shift: ask for terms(shifts=True)")
        return self.shifts[0]
