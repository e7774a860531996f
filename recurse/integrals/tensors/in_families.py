"""The sum of some diagrams as a polynomial in the denominators of a family.

The recursion runs on the model of a shape, in its own momenta. Each scalar product that it meets is
replaced by its value after the legs are renamed and the loop momenta are shifted into the family.
"""

import threading
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from math import prod
from typing import Any, NamedTuple

from recurse.algebra.polynomials import Polynomial, PolynomialRing
from recurse.integrals.family_terms import Family
from recurse.integrals.tensors.family_ring import FamilyRing
from recurse.integrals.tensors.fixed_point import FixedPoint
from recurse.integrals.tensors.partial_fractions import PartialFraction
from recurse.integrands.recursion import Recursion
from recurse.machine.memo import memo
from recurse.recursion.spin.dissections import Chords
from recurse.surface.momentum import Momentum, Shift
from recurse.surface.products import moved_vectors, product_name, vectors_in
from recurse.surface.propagator import Propagator
from recurse.surface.routing import permuted, shifted
from recurse.terms.gluing import Gluer
from recurse.terms.numerator import Numerator, Variable


class LeafDiagrams(NamedTuple):
    """Some diagrams of one leaf of a request, which have the same weight."""

    request: Recursion
    leaf: int
    chords: list[Chords]
    weight: Fraction
    #: The propagators on which a residue was taken.
    removed: frozenset[Propagator]


Summand = LeafDiagrams | PartialFraction


class InAFamily:
    """The values of a model's terms, once its leg i is called `legs[i - 1]` and then shifted."""

    def __init__(
        self, scalars: FamilyRing, family: Family, shift: Shift, legs: tuple[int, ...]
    ) -> None:
        self.scalars, self._family, self._shift, self._legs = scalars, family, shift, legs
        self._vectors = moved_vectors(scalars.basis, shift, legs)
        self.variable, self.propagator = cache(self._variable), cache(self._propagator)
        self._gluer: _FamilyGluer | None = None

    def values(self, summands: Iterable[Summand]) -> Iterator[Polynomial]:
        """The value of each of some summands of one request, which share their currents."""
        for summand in summands:
            if isinstance(summand, PartialFraction):
                yield self._of_a_term(summand)
            else:
                yield self._of_diagrams(summand)
        if self._gluer:
            self._gluer.forget()

    def _of_diagrams(self, diagrams: LeafDiagrams) -> Polynomial:
        if self._gluer is None:
            kind = _RoundingGluer if self.scalars.bits else _FamilyGluer
            request = _one_copy(diagrams.request, threading.get_ident())
            self._gluer = kind(request, self, diagrams.removed)
        total = self._gluer.with_cuts(diagrams.leaf, diagrams.chords)
        return total if diagrams.weight == 1 else total * self.scalars.ring.number(diagrams.weight)

    def polarisation(self, leg: int) -> dict[str, Polynomial]:
        """A polarisation in the frame, with the names that the model has for those vectors."""
        ring, count = self.scalars.ring, len(self._legs)
        inverse = [self._legs.index(k) + 1 for k in range(1, count + 1)]
        in_the_model = moved_vectors(self.scalars.basis, (), inverse)
        parts: dict[str, Polynomial] = {}
        for vector, c in self.scalars.polarisations.get(f"e{self._legs[leg - 1]}", {}).items():
            for name, multiple in in_the_model[vector].items():
                parts[name] = parts.get(name, ring.zero) + multiple * c
        return {name: ring.one if c == ring.one else c for name, c in parts.items() if c}

    def _momentum(self, x: Propagator) -> Momentum:
        renamed = permuted([x.momentum], self.scalars.basis.loops, self._legs)
        return shifted(renamed, self._shift)[0]

    def _variable(self, variable: Variable) -> Polynomial:
        """The value of an X, a symbol, or a product of loop momenta, legs and directions."""
        if isinstance(variable, Propagator):
            return self.scalars.x(self._momentum(variable), variable.mass, self._family)
        if not (pair := vectors_in(variable)):
            return self.scalars.values[variable]
        return self.scalars.dot(self._vectors[pair[0]], self._vectors[pair[1]], self._family)

    def _propagator(self, x: Propagator) -> Polynomial:
        return self.scalars.propagator(self._momentum(x), x.mass, self._family)

    def _of_a_term(self, fraction: PartialFraction) -> Polynomial:
        scalars, term = self.scalars, fraction.term
        value = scalars.ring.number(term.coefficient)
        for ((x, _),), power in term.factors:
            value *= self.propagator(x) ** power if power > 0 else self.variable(x) ** -power
        for masses, power in fraction.gaps.items():
            gap = scalars.gap(masses)
            value *= scalars.over(gap) ** power if power > 0 else scalars.ring.taken(gap) ** -power
        if term.numerator is not None:
            value *= self._of_a_numerator(term.numerator)
        return value * scalars.all_denominators ** (scalars.offset - fraction.denominators)

    def _of_a_numerator(self, numerator: Numerator) -> Polynomial:
        ring = self.scalars.ring
        in_its_names = PolynomialRing(numerator.among.names, modulus=ring.modulus)
        values = map(self._with_polarisations, numerator.among.variables)
        return ring.composed(in_its_names.taken(numerator.polynomial), values)

    def _with_polarisations(self, variable: Variable) -> Polynomial:
        """The value of a variable in which an e is a polarisation, and not a direction."""
        if isinstance(variable, Propagator) or not (pair := vectors_in(variable)):
            return self.variable(variable)
        ring = self.scalars.ring
        first, second = (
            self.polarisation(int(v[1:])) if v[0] == "e" else {v: ring.one} for v in pair
        )
        terms = (
            c * d * self.variable(product_name(a, b))
            for a, c in first.items()
            for b, d in second.items()
        )
        return sum(terms, ring.zero)


class _FamilyGluer(Gluer):
    """Glues whole diagrams, with their propagators."""

    def __init__(
        self, request: Recursion, values: InAFamily, removed: Collection[Propagator]
    ) -> None:
        self._values, self._scalars, self._removed = values, values.scalars, removed
        super().__init__(request, values.scalars.ring, values.variable)
        self._first_banks = self.form.leaves.first_banks()

    def with_cuts(self, leaf: int, diagrams: list[Chords]) -> Polynomial:
        """The sum of some diagrams of a leaf, times the propagators of its cuts."""
        leaves = self.form.leaves
        labels = leaves.label[leaf, self._first_banks[leaf]].tolist()
        cuts = map(leaves.named, labels, leaves.cut_mass[leaf].tolist())
        return self.summed(leaf, diagrams) * prod(map(self._over, cuts), start=self.ring.one)

    def of_cell(self, valence: int) -> Polynomial | None:
        return self._scalars.all_denominators ** (valence - 3) if valence > 3 else None

    def polarisation(self, leg: int) -> dict[str, Polynomial]:
        return self._values.polarisation(leg)

    def totals(
        self, sums: Collection[list[Polynomial]], propagator: int | None
    ) -> list[Polynomial]:
        totals = super().totals(sums, None)
        if propagator is None:
            return totals
        factor = self._over(self.propagator(propagator))
        return [self._scalars.with_i_squared(total) * factor for total in totals]

    def _over(self, x: Propagator) -> Polynomial:
        """Z/X; or Z, if a residue has removed this propagator."""
        return self._scalars.all_denominators if x in self._removed else self._values.propagator(x)


class _RoundingGluer(_FamilyGluer):
    """Glues them in fixed point: each input is rounded, and so is each sum of products."""

    def __init__(
        self, request: Recursion, values: InAFamily, removed: Collection[Propagator]
    ) -> None:
        self._fixed, self._rounded = FixedPoint(values.scalars), cache(self._round)
        super().__init__(request, values, removed)

    def _round(self, method: Callable[[Any, Any], Polynomial], argument: object) -> Polynomial:
        return self._fixed.rounded(method(self, argument))

    def summed(self, leaf: int, diagrams: Iterable[Chords]) -> Polynomial:
        return self._fixed.value(super().summed(leaf, diagrams))

    def number(self, number: Fraction | int) -> Polynomial:
        return self._rounded(_FamilyGluer.number, number)

    def symbol(self, name: str) -> Polynomial:
        return self._rounded(_FamilyGluer.symbol, name)

    def x(self, chord: int) -> Polynomial:
        return self._rounded(_FamilyGluer.x, chord)

    def of_cell(self, valence: int) -> Polynomial | None:
        return self._rounded(_FamilyGluer.of_cell, valence) if valence > 3 else None

    def polarisation(self, leg: int) -> dict[str, Polynomial]:
        return {name: self._fixed.rounded(c) for name, c in super().polarisation(leg).items()}

    def totals(
        self, sums: Collection[list[Polynomial]], propagator: int | None
    ) -> list[Polynomial]:
        totals = self._fixed.sums_of_products(sums)
        if propagator is None:
            return totals
        factor = self._rounded(_FamilyGluer._over, self.propagator(propagator))
        return [self._fixed.product(total, factor) for total in totals]


@memo(8)
def _one_copy(request: Recursion, thread: int) -> Recursion:
    """One copy of a request for each thread, so that all its tasks share the leaves."""
    return replace(request, like=None)
