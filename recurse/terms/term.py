"""One term of an integrand."""

from fractions import Fraction
from typing import Any, NamedTuple, Self

from recurse.cutting.counts import Vertices
from recurse.errors import InputError
from recurse.surface.momentum import Shift
from recurse.surface.propagator import Denominator

Factors = tuple[tuple[Denominator, int], ...]


class WithVertices(tuple[Any, ...]):
    """For a named tuple that, in a theory with several couplings, is multiplied by some of them.

    They are not a field, so that it unpacks alike in every theory.
    """

    vertices: Vertices = ()

    @property
    def couplings(self) -> dict[int, int]:
        """The power of each coupling g_k, by valence."""
        return dict(self.vertices)

    def _having(self, vertices: Vertices) -> Self:
        if vertices:
            self.vertices = vertices
        return self

    def _replace(self, **changes: Any) -> Self:
        replaced: Self = super()._replace(**changes)  # type: ignore[misc]
        return replaced._having(self.vertices)

    def __eq__(self, other: object) -> bool:
        return tuple.__eq__(self, other) is True and self.vertices == getattr(other, "vertices", ())

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    def __repr__(self) -> str:
        return super().__repr__()[:-1] + f", couplings={self.couplings}" * bool(self.vertices) + ")"


class _Fields(NamedTuple):
    coefficient: Fraction
    factors: Factors
    shifts: tuple[Shift, ...] = ()


class Term(WithVertices, _Fields):
    """The coefficient over a product of denominators, each to a power; a numerator's is negative.

    A linear term may carry its `shifts`: one, or on a vacuum surface several to average over.
    """

    def __new__(
        cls,
        coefficient: Fraction,
        factors: Factors,
        shifts: tuple[Shift, ...] = (),
        vertices: Vertices = (),
    ) -> Self:
        return tuple.__new__(cls, (coefficient, factors, shifts))._having(vertices)

    @property
    def shift(self) -> Shift:
        """Row a is the momentum that replaces l_a."""
        if not self.shifts:
            raise InputError("this term has no shift: ask for terms(shifts=True)")
        return self.shifts[0]
