"""The currents with which the recursion starts: those of a leg, and of a bank of a cut.

    a scalar leg         1
    a vector leg         e^mu
    a fermion leg f      (m - gamma.p) gamma.e
    a fermion leg f~     -(c + gamma.e) K (m + gamma.p), with c and K as `OpenLine` has them
    the first bank       the numerator of the cut's propagator, between the chord and the cut
    the second bank      the unit matrix between the chord and the cut

The two legs of an open line share an index, so the line is closed as if by a cut. The sign at f~
undoes that of a closed line, and leaves a diagram the sign of the permutation that pairs its legs.
"""

from collections.abc import Mapping, Sequence
from functools import reduce

from recurse.kinematics.content import OpenLine
from recurse.recursion.spin.cells import Bank
from recurse.recursion.spin.dirac import DiracString
from recurse.recursion.spin.gammas import (
    GammaSum,
    ends_from_the_chord,
    indices_of_a_product,
    propagator_numerator,
    slashed,
)
from recurse.recursion.spin.ring import Element
from recurse.recursion.spin.slots import CHORD, Slot, copy_slot, is_open, vector_slot
from recurse.recursion.spin.tensors import Tensor, TensorAlgebra
from recurse.surface.momentum import Basis, Momentum
from recurse.surface.symbols import COLOURS, MASSLESS, inverse_of
from recurse.theories.fields import UNIT, Field, Monomial
from recurse.theories.lines import open_lines
from recurse.theories.vertices import FeynmanRules

#: A sum of gamma matrices with coefficients in the ring. None stands for the unit matrix.
_Gammas = Mapping[Slot | None, Element]
_OVER_N = (Monomial(1, (inverse_of(COLOURS),)),)


class Sides:
    def __init__(self, rules: FeynmanRules, basis: Basis, algebra: TensorAlgebra) -> None:
        self._rules, self._basis, self._algebra, self._ring = rules, basis, algebra, algebra.ring
        closures = {line.a: line for line in rules.closures}
        self._lines = [closures.get(a, OpenLine(a, b)) for a, b in open_lines(rules.legs)]

    def of_a_bank(self, bank: Bank, field: Field, incoming: Momentum) -> Tensor:
        if field.has_dirac_string:
            numerator = propagator_numerator(self._basis, field, incoming)
            factors = [self._in_the_ring(numerator)] if bank.is_first else []
            tensor = self._string(field, bank.cut, factors)
        elif field.is_vector or field.has_line:
            tensor = self._metric(field, bank.cut)
        else:
            tensor = self._algebra.one
        if bank.is_first:
            tensor = self._times(tensor, field.weight)
        # The whole surface is multiplied by N for each puncture, also for one without colour.
        if bank.follows_a_puncture and not field.coloured_sides.before:
            tensor = self._times(tensor, _OVER_N)
        return tensor

    def of_a_leg(self, leg: int, incoming: Momentum) -> Tensor:
        field = self._rules.legs[leg - 1]
        if field.is_vector:
            metric, parts = self._algebra.structures.metric, self._polarisation(leg).items()
            return Tensor(1 << CHORD, {metric(CHORD, vector): c for vector, c in parts})
        if field.anticommutes:
            return self._end_of_an_open_line(leg, field, incoming)
        if field.has_copies:
            return self._metric(field, copy_slot(field.copy))
        return self._algebra.one

    def _end_of_an_open_line(self, leg: int, field: Field, incoming: Momentum) -> Tensor:
        number, line = next((k, line) for k, line in enumerate(self._lines, 1) if leg in line[:2])
        index, sign = self._basis.loops + number, -1 if field.is_barred else 1
        if not field.has_dirac_string:
            return self._metric(field, index, sign)
        factors: list[_Gammas] = [{None: self._ring.number(sign)}]
        if not field.is_fermion:
            return self._string(field, index, factors, field.copy)
        on_shell = self._in_the_ring(propagator_numerator(self._basis, field, incoming))
        if field.is_barred:
            factors += *self._closing_factors(line), on_shell
        else:
            factors += on_shell, {**self._polarisation(leg)}  # type: ignore[dict-item]
        # In one pairing each line is a copy of its own, so it cannot run on into another.
        return self._string(field, index, factors, number if self._rules.closures else field.copy)

    def _closing_factors(self, line: OpenLine) -> list[_Gammas]:
        """The factors (c + gamma.e) K of a leg f~, without a term whose trace would be odd."""
        is_chiral = self._keeps_chirality(self._rules.legs[line.a - 1])
        terms: dict[Slot | None, Element] = {}
        if line.has_unit and not (is_chiral and line.reference):
            terms[None] = self._ring.number(1)
        if line.reference or not is_chiral:
            terms.update(self._polarisation(line.a).items())
        if not line.reference:
            return [terms]
        return [terms, self._in_the_ring(slashed(self._basis, self._basis.leg(line.reference)))]

    def _keeps_chirality(self, field: Field) -> bool:
        """Whether the line of this leg is a trace of its own, with an odd number of gammas."""
        rules, flavour = self._rules, field.flavour
        identical = [f for f in rules.legs if (f.flavour, f.copy) == (flavour, field.copy)]
        if len(identical) > 2 and not rules.closures:
            return False
        if any(f.mass != MASSLESS for f in rules.fields.values() if f.flavour == flavour):
            return False
        return all(
            len(contraction.gammas) % 2
            for vertex in rules.vertices
            if any(rules.fields[name].flavour == flavour for name in vertex.fields)
            for contraction in vertex.contractions
        )

    def _string(
        self, field: Field, index: Slot, factors: Sequence[_Gammas], copy: int = 0
    ) -> Tensor:
        """The product of some matrices, between an index and the chord that brings this field."""
        factors = factors or [{None: self._ring.number(1)}]
        ends = indices_of_a_product(*ends_from_the_chord(field, index), len(factors))
        tensors = []
        for left, right, factor in zip(ends, ends[1:], factors, strict=False):
            coefficients = {}
            for slot, c in factor.items():
                gammas = () if slot is None else (slot,)
                string = DiracString(left, right, gammas, field.flavour, copy)
                coefficients[self._algebra.structures.of[(string,)]] = c
            tensors.append(Tensor(1 << left | 1 << right, coefficients))
        return reduce(self._algebra.product, tensors)

    def _metric(self, field: Field, end: Slot, sign: int = 1) -> Tensor:
        """The metric from the chord to an index or a copy; for a line, the Kronecker delta."""
        flavour = field.flavour if field.has_line else ""
        indices = 1 << CHORD | (1 << end if is_open(end) else 0)
        structure = self._algebra.structures.metric(CHORD, end, flavour)
        return Tensor(indices, {structure: self._ring.number(sign)})

    def _polarisation(self, leg: int) -> dict[Slot, Element]:
        return {vector_slot(name): c for name, c in self._ring.polarisation(leg).items() if c}

    def _in_the_ring(self, gammas: GammaSum) -> _Gammas:
        values = ((slot, self._algebra.value([monomial])) for slot, monomial in gammas)
        return {slot: value for slot, value in values if value}

    def _times(self, tensor: Tensor, factor: tuple[Monomial, ...]) -> Tensor:
        if factor == (UNIT,):
            return tensor
        return self._algebra.product(tensor, self._algebra.scalar(self._algebra.value(factor)))
