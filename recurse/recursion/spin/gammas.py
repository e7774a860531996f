"""The Dirac matrices of the Feynman rules: vertices, and the numerators of propagators.

A line runs from its side f~ on the left to its side f on the right. So a current that brings f to a
vertex has the index of its chord on the left, and one that brings f~ has it on the right.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from recurse.machine.memo import memo
from recurse.recursion.spin.dirac import DiracString
from recurse.recursion.spin.slots import BETWEEN, CHORD, Slot, is_open, vector_slot
from recurse.recursion.spin.structures import Structures, Terms
from recurse.recursion.spin.tensors import Matrix
from recurse.surface.momentum import Basis, Momentum
from recurse.surface.products import by_name
from recurse.surface.symbols import MASSLESS
from recurse.theories.fields import Field, Monomial


class GammaTerm(NamedTuple):
    """A multiple of the gamma matrix with this slot; or with none, of the unit matrix."""

    slot: Slot | None
    coefficient: Monomial = Monomial(1)


#: A sum such as m - gamma.P.
GammaSum = tuple[GammaTerm, ...]
UNIT_MATRIX: GammaSum = (GammaTerm(None),)


def slashed(basis: Basis, momentum: Momentum, sign: int = 1) -> GammaSum:
    """The matrix gamma.P, times a sign."""
    parts = by_name(basis, momentum).items()
    return tuple(GammaTerm(vector_slot(name), Monomial(sign * c)) for name, c in parts)


def propagator_numerator(basis: Basis, field: Field, incoming: Momentum) -> GammaSum:
    """The matrix m - gamma.P, where P follows the arrow, which enters a vertex with the field f."""
    if not field.is_fermion:
        return UNIT_MATRIX
    momentum = slashed(basis, incoming, 1 if field.is_barred else -1)
    if field.mass == MASSLESS:
        return momentum
    return (*momentum, GammaTerm(None, Monomial(1, (field.mass,))))


def ends_from_the_chord(field: Field, other_end: Slot) -> tuple[Slot, Slot]:
    """The left and the right index of a string that brings this field to a vertex."""
    return (other_end, CHORD) if field.is_barred else (CHORD, other_end)


def indices_of_a_product(left: Slot, right: Slot, factors: int) -> list[Slot]:
    """The spinor indices before, between and after so many matrices."""
    return [left, *(BETWEEN[k % 2] for k in range(factors - 1)), right]


class Matrices:
    """The matrices of one table of structures. Each is made once, and keeps its products."""

    def __init__(self, structures: Structures) -> None:
        self._structures = structures
        self.string, self.metric = cache(self._string), cache(self._metric)

    def _metric(self, first: Slot, second: Slot) -> Matrix:
        terms = ((self._structures.metric(first, second), self._structures.one),)
        return Matrix(self._structures, 1 << first | 1 << second, terms)

    def _string(
        self, left: Slot, right: Slot, factors: tuple[GammaSum, ...], flavour: str = ""
    ) -> Matrix:
        """The product of some sums of gamma matrices, between two spinor indices."""
        factors = factors or (UNIT_MATRIX,)
        ends = indices_of_a_product(left, right, len(factors))
        terms: Terms = ((0, self._structures.one),)
        for place, factor in enumerate(factors):
            terms = self._times(terms, ends[place], ends[place + 1], factor, flavour)
        slots = {term.slot for factor in factors for term in factor if term.slot is not None}
        indices = sum(1 << slot for slot in (left, right, *filter(is_open, slots)))
        return Matrix(self._structures, indices, terms)

    def _times(
        self, terms: Terms, left: Slot, right: Slot, factor: Sequence[GammaTerm], flavour: str
    ) -> Terms:
        structures, products = self._structures, []
        for slot, coefficient in factor:
            string = DiracString(left, right, () if slot is None else (slot,), flavour)
            touching = structures.splits[1 << left][structures.of[(string,)]].touching
            for structure, scalar in structures.product(terms, touching):
                products.append((structure, scalar, structures.scalar[(coefficient,)]))
        return structures.collected(products)


@memo(4)
def matrices_of(structures: Structures) -> Matrices:
    return Matrices(structures)
