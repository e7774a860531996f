"""Factorisation in a theory file: a line is a sum over the fields and the states that it carries.

On one side stand the diagrams, each with one line marked. On the other stands each cut surface,
with a field on the two new legs; for a vector, with each of four unit vectors as polarisation. The
two agree up to shifts, off shell too. All vectors are random, modulo a prime, and N is 1.

Lines that carry a word or a copy are left to `quark_lines.py`.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import chain, product
from math import prod

import numpy as np

from recurse.checks.factorisation import CutSurface, allowed, marked_parts, orbits
from recurse.circuit.modular import PRIME, circuit_value, line_value, modular, random_value
from recurse.circuit.transforms import without
from recurse.integrals.standard_form import standard_integrals
from recurse.integrands.recursion import Recursion
from recurse.machine.arrays import Array
from recurse.machine.progress import track
from recurse.surface.momentum import Momentum, Shift, unsigned
from recurse.surface.products import vectors_in
from recurse.surface.propagator import Propagator
from recurse.surface.routing import shifted
from recurse.surface.symbols import COLOURS, inverse_of
from recurse.terms.numerator import Numerator
from recurse.terms.with_numerators import NumeratorTerms
from recurse.theories.fields import Field, Species
from recurse.theories.lines import exchange_sign

DIMENSION = 4
#: A cut opens punctures, whose colours would be needed for any other N.
_FIXED = {"D": DIMENSION, COLOURS: 1, inverse_of(COLOURS): 1}
_Lines = list[tuple[Momentum, int]]


class _PieceValues:
    """The values of a piece's variables after a shift, with a unit vector on the new legs."""

    def __init__(self, piece: CutSurface, legs: int, shift: Shift, unit: int) -> None:
        basis, self.images = piece.feynman.basis, np.array(shifted(piece.images, shift), object)
        components = np.array([random_vector(k) for k in range(self.images.shape[1])], object)
        self.vectors = dict(zip(basis.names, self.images @ components, strict=True))
        for leg, slot in enumerate(piece.slots, 1):
            new = np.array([int(k == unit) for k in range(DIMENSION)], object)
            self.vectors[f"e{leg}"] = random_vector(("e", slot)) if slot < legs else new

    def __call__(self, variable: str | Propagator) -> int:
        if isinstance(variable, Propagator):
            momentum = unsigned(tuple((variable.momentum @ self.images).tolist()))
            return line_value((momentum, variable.mass))
        if vectors := vectors_in(variable):
            return int(self.vectors[vectors[0]] @ self.vectors[vectors[1]]) % PRIME
        return _FIXED.get(variable) or random_value(variable)


#: Some diagrams with the same lines: those lines, and what multiplies them.
_Entry = tuple[_Lines, Callable[[_PieceValues], int]]


def state_mismatch(feynman: Recursion) -> Momentum | None:
    """The momentum of a line on which the two sides differ."""
    basis, theory, legs = feynman.basis, feynman.theory, tuple(chain(*feynman.surface.traces))
    rows = [*basis.identity, *map(basis.leg, range(1, basis.legs + 1))]
    whole = CutSurface(feynman, rows, tuple(legs.index(leg) for leg in sorted(legs)))
    # A weight, the line that is cut, the number of its states, and an entry for each piece.
    marked: list[tuple[Fraction, Momentum, int, list[CutSurface], tuple[_Entry, ...]]] = [
        (Fraction(-times), cut, 1, [whole], (entry,)) for cut, times, entry in _marked(whole)
    ]
    on_legs = theory.on_legs(len(legs))
    ends = [basis.loops + k for k, field in enumerate(on_legs) if is_followed(field)]
    marked = [marking for marking in marked if not sum(marking[1][k] for k in ends) % 2]
    for field in (f for f in theory.fields.values() if f.weight and not is_followed(f)):
        for cut, weight, pieces in orbits(feynman, field):
            states = DIMENSION if field.species == Species.VECTOR else 1
            # The two new legs come after all others, and closing a ghost line gives -1.
            order = [[*legs, len(legs) + 1, len(legs) + 2][s] for p in pieces for s in p.slots]
            fields = [*theory.on_legs(len(legs)), field, theory.fields[field.conjugate]]
            weight *= exchange_sign(order, [fields[leg - 1] for leg in order])
            weight *= field.loop_sign * weight_of(field, _PieceValues(whole, 0, basis.identity, 0))
            weight *= _salt(field.mass)
            for entries in product(*(_entries(piece, feynman) for piece in pieces)):
                lines = chain([(cut, 1)], *(piece_lines for piece_lines, _ in entries))
                if all(allowed(feynman, k) for k, _ in lines):
                    marked.append((weight, cut, states, pieces, entries))
    keys = [
        marked_parts(cut, list(chain(*(lines for lines, _ in entries))), basis.loops)
        for _, cut, _, _, entries in marked
    ]
    standards = standard_integrals(basis, [loop for _, loop in keys])
    totals, cuts = defaultdict[object, int](int), {}
    tracked = track(zip(marked, keys, standards, strict=True), "summing states", len(marked))
    for (weight, cut, states, pieces, entries), (tree, _), (loop, shifts) in tracked:
        cuts[tree, loop] = cut
        totals[tree, loop] += modular(weight / len(shifts)) * sum(
            prod(
                value(_PieceValues(piece, basis.legs, shift, unit))
                for piece, (_, value) in zip(pieces, entries, strict=True)
            )
            for shift, unit in product(shifts, range(states))
        )
    return next((cut for key, cut in cuts.items() if totals[key] % PRIME), None)


def _entries(piece: CutSurface, whole: Recursion) -> list[_Entry]:
    """An entry for each term of a piece.

    A tree needs no shift, so there one stands for all diagrams.
    """
    if not whole.surface.loops:
        return [([], lambda values: circuit_value(piece.feynman.circuit, values, values))]
    skeleton = piece.feynman.skeleton.circuit.propagators
    image = {x: tuple((x.momentum @ np.array(piece.images)).tolist()) for x in skeleton}
    entries: list[_Entry] = []
    for term in NumeratorTerms(piece.feynman):
        if not term.numerator:
            continue
        lines = [(x, n) for ((x, _),), n in term.factors]
        number = term.coefficient * prod(_salt(x.mass) ** n for x, n in lines)
        entries.append(([(image[x], n) for x, n in lines], partial(_value, number, term.numerator)))
    return entries


def _marked(whole: CutSurface) -> Iterator[tuple[Momentum, int, _Entry]]:
    """Mark each line of each term in turn: give the line, its power, and the rest of the term."""
    circuit = whole.feynman.circuit
    if whole.feynman.surface.loops:
        for lines, value in _entries(whole, whole.feynman):
            yield from ((k, n, ([*lines, (k, -1)], value)) for k, n in lines)
        return

    def with_line(x: Propagator, values: _PieceValues) -> int:
        others = circuit_value(without(circuit, {x}), values, values)
        return (circuit_value(circuit, values, values) - others) * values(x)

    for ((x, _),) in (
        f for f, divides in zip(circuit.forms, circuit.divides, strict=True) if divides
    ):
        yield x.momentum, _salt(x.mass), ([], partial(with_line, x))


def is_followed(field: Field) -> bool:
    """Whether its line carries gamma matrices or a copy, which a cut would have to sum over."""
    return field.is_fermion or field.has_copies


def weight_of(field: Field, value: Callable[[str], int]) -> Fraction:
    return Fraction(sum(m.number * prod(map(value, m.symbols)) for m in field.weight))


def _salt(mass: str) -> int:
    """A factor for each line, by which a wrong mass shows."""
    return random_value((mass,))


def _value(coefficient: Fraction, numerator: Numerator, values: _PieceValues) -> int:
    return modular(coefficient * numerator.at(values))


def random_vector(name: object) -> Array:
    return np.array([random_value((name, k)) for k in range(DIMENSION)], object)
