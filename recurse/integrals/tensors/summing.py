"""The recursion in the denominators of a family. A task can be sent to a worker."""

import threading
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from math import prod
from typing import NamedTuple

import numpy as np

from recurse.algebra.polynomials import Packed, Polynomial, PolynomialRing
from recurse.algebra.summing import sum_in_pairs
from recurse.integrals.families import Family
from recurse.integrals.sectors import Sector
from recurse.integrals.tensors.joining import Joining
from recurse.integrals.tensors.projection import Projection
from recurse.integrals.tensors.rounding import FixedPoint
from recurse.integrals.tensors.scalars import Scalars
from recurse.integrands.recursion import Recursion
from recurse.machine.memo import memo
from recurse.machine.progress import track
from recurse.recursion.spin.dissections import Chords
from recurse.surface.momentum import Momentum, Shift
from recurse.surface.products import moved_vectors, product_name, vectors_in
from recurse.surface.propagator import Propagator
from recurse.surface.routing import permuted, shifted
from recurse.terms.gluing import Gluer
from recurse.terms.numerator import Variable
from recurse.terms.term import Term


class LeafDiagrams(NamedTuple):
    """Some diagrams of one leaf of a request, that have one coefficient and lack the same lines."""

    request: Recursion
    leaf: int
    chords: list[Chords]
    coefficient: Fraction
    #: The propagators on which a residue was taken.
    removed: frozenset[Propagator]


class Routing(NamedTuple):
    """Diagrams, or terms with their numerators, that lie in a family after one shift."""

    family: Family
    shift: Shift
    summands: list[LeafDiagrams | Term]


class Task(NamedTuple):
    """Some routings of a model. In the colour structure, its leg i is called `legs[i - 1]`."""

    legs: tuple[int, ...]
    routings: list[Routing]


def sectors_of(task: Task, projection: Projection, joining: Joining) -> dict[Sector, Polynomial]:
    """The sum of a task's diagrams, as a polynomial for each sector."""
    scalars = projection.scalars

    def averaged() -> Iterator[tuple[Family, Polynomial]]:
        sums: dict[Family, list[Polynomial]] = defaultdict(list)
        for family, shift, summands in track(task.routings, "routes", len(task.routings)):
            routed = _Routed(scalars, family, shift, task.legs)
            for summand in track(summands, "summing diagrams", len(summands)):
                _keep(sums[family], routed.value(summand))
        while sums:
            family, parts = sums.popitem()
            yield family, projection.averaged(scalars.tidied(sum_in_pairs(parts)), family)

    return joining.joined(averaged())


def packed_sectors_of(task: Task, projection: Projection, joining: Joining) -> dict[Sector, Packed]:
    """The result of `sectors_of`, as a worker returns it."""
    ring = projection.scalars.ring
    return {key: ring.packed(part) for key, part in sectors_of(task, projection, joining).items()}


def _keep(parts: list[Polynomial], new: Polynomial) -> None:
    """Add to a sum whose parts halve in length, so that it takes little memory and little time."""
    while parts and len(parts[-1]) <= 2 * len(new):
        new = parts.pop() + new
    parts.append(new)


class _Routed:
    """The vectors and the lines of a model, once its legs are renamed and its loops shifted."""

    def __init__(
        self, scalars: Scalars, family: Family, shift: Shift, legs: tuple[int, ...]
    ) -> None:
        self.scalars, self.family, self.shift, self.legs = scalars, family, shift, legs
        self.vectors = moved_vectors(scalars.basis, shift, legs)
        self.variable, self.weight = cache(self._variable), cache(self._weight)
        self._gluer: _InFamily | None = None

    def value(self, summand: LeafDiagrams | Term) -> Polynomial:
        ring = self.scalars.ring
        if isinstance(summand, Term):
            return self._of_term(summand) * ring.number(summand.coefficient)
        kind = _InFixedPoint if self.scalars.bits else _InFamily
        self._gluer = self._gluer or kind(summand.request, self, summand.removed)
        return self._gluer.with_cuts(summand.leaf, summand.chords) * ring.number(
            summand.coefficient
        )

    def polarisation(self, leg: int) -> dict[str, Polynomial]:
        """A polarisation in the frame, with the names that the model has for its vectors."""
        inverse = [self.legs.index(k) + 1 for k in range(1, len(self.legs) + 1)]
        back, found = moved_vectors(self.scalars.basis, (), inverse), dict[str, Polynomial]()
        for vector, c in self.scalars.polarisations.get(f"e{self.legs[leg - 1]}", {}).items():
            for name, multiple in back[vector].items():
                found[name] = found[name] + multiple * c if name in found else multiple * c
        one = self.scalars.ring.one
        return {name: one if c == one else c for name, c in found.items() if c}

    def _momentum(self, x: Propagator) -> Momentum:
        return shifted(permuted([x.momentum], self.scalars.basis.loops, self.legs), self.shift)[0]

    def _variable(self, variable: Variable) -> Polynomial:
        """The value of an X, a symbol, or a product of loop momenta, legs and directions."""
        if isinstance(variable, Propagator):
            return self.scalars.x(self._momentum(variable), variable.mass, self.family)
        if not (pair := vectors_in(variable)):
            return self.scalars.values[variable]
        return self.scalars.dot(self.vectors[pair[0]], self.vectors[pair[1]], self.family)

    def _weight(self, x: Propagator) -> Polynomial:
        return self.scalars.weight(self._momentum(x), x.mass, self.family)

    def _of_term(self, term: Term) -> Polynomial:
        """A term that is no diagram, and so has its numerator already."""
        scalars, below = self.scalars, [(x, n) for ((x, _),), n in term.factors if n > 0]
        found = prod((self.weight(x) ** n for x, n in below), start=scalars.ring.one)
        found *= prod(self.variable(x) ** -n for ((x, _),), n in term.factors if n < 0)
        if term.numerator is not None:
            values = map(self._with_polarisations, term.numerator.among.variables)
            own = PolynomialRing(term.numerator.among.names, modulus=scalars.ring.modulus)
            found *= scalars.ring.composed(own.taken(term.numerator.polynomial), values)
        lacking = scalars.offset - sum(n for _, n in below)
        return found * scalars.all_denominators**lacking

    def _with_polarisations(self, variable: Variable) -> Polynomial:
        if isinstance(variable, Propagator) or not (pair := vectors_in(variable)):
            return self.variable(variable)
        one = self.scalars.ring.one
        first, second = (self.polarisation(int(v[1:])) if v[0] == "e" else {v: one} for v in pair)
        parts = (
            c * d * self.variable(product_name(a, b))
            for a, c in first.items()
            for b, d in second.items()
        )
        return sum(parts, self.scalars.ring.zero)


class _InFamily(Gluer):
    """Glues whole diagrams, with their propagators."""

    def __init__(
        self, request: Recursion, routed: _Routed, removed: Collection[Propagator]
    ) -> None:
        self.routed, self.scalars, self.removed = routed, routed.scalars, removed
        request = _shared(request, threading.get_ident())
        super().__init__(request, self.scalars.ring, routed.variable)
        self._cuts = self.form.leaves.label[
            np.arange(len(self.form.leaves))[:, None], self.form.leaves.first_banks()
        ]

    def with_cuts(self, leaf: int, diagrams: list[Chords]) -> Polynomial:
        leaves = self.form.leaves
        cuts = map(leaves.named, self._cuts[leaf].tolist(), leaves.cut_mass[leaf].tolist())
        return self._sum(leaf, diagrams) * prod(map(self._weight, cuts), start=self.ring.one)

    def _sum(self, leaf: int, diagrams: list[Chords]) -> Polynomial:
        return self.summed(leaf, diagrams)

    def of_cell(self, valence: int) -> Polynomial | None:
        return self.scalars.all_denominators ** (valence - 3) if valence > 3 else None

    def polarisation(self, leg: int) -> dict[str, Polynomial]:
        return self.routed.polarisation(leg)

    def totals(
        self, sums: Collection[list[Polynomial]], propagator: int | None
    ) -> list[Polynomial]:
        found = super().totals(sums, None)
        if propagator is None:
            return found
        weight, tidied = self._weight(self.propagator(propagator)), self.scalars.tidied
        return [tidied(total) * weight for total in found]

    def _weight(self, x: Propagator) -> Polynomial:
        return self.scalars.all_denominators if x in self.removed else self.routed.weight(x)


class _InFixedPoint(_InFamily):
    """The same, with every input rounded."""

    def __init__(
        self, request: Recursion, routed: _Routed, removed: Collection[Propagator]
    ) -> None:
        self._fixed = fixed = FixedPoint(routed.scalars)
        self._rounded = cache(lambda make, *arguments: fixed.rounded(make(self, *arguments)))
        super().__init__(request, routed, removed)

    def _sum(self, leaf: int, diagrams: list[Chords]) -> Polynomial:
        return self._fixed.value(self.summed(leaf, diagrams))

    def number(self, number: Fraction | int) -> Polynomial:
        return self._rounded(_InFamily.number, number)

    def symbol(self, name: str) -> Polynomial:
        return self._rounded(_InFamily.symbol, name)

    def x(self, chord: int) -> Polynomial:
        return self._rounded(_InFamily.x, chord)

    def of_cell(self, valence: int) -> Polynomial | None:
        return self._rounded(_InFamily.of_cell, valence) if valence > 3 else None

    def polarisation(self, leg: int) -> dict[str, Polynomial]:
        return {name: self._fixed.rounded(c) for name, c in super().polarisation(leg).items()}

    def totals(
        self, sums: Collection[list[Polynomial]], propagator: int | None
    ) -> list[Polynomial]:
        if propagator is None:
            return self._fixed.totals(sums, None)
        return self._fixed.totals(
            sums, self._rounded(_InFamily._weight, self.propagator(propagator))
        )


@memo(8)
def _shared(request: Recursion, thread: int) -> Recursion:
    """One copy of a request, so that all tasks of a thread share its leaves."""
    return replace(request, like=None)
