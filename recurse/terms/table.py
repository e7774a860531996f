"""The terms of an integrand as arrays, with equal factors gathered into powers."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import prod
from typing import NamedTuple

import numpy as np

from recurse.circuit.constants import Coupling
from recurse.circuit.expander import CHUNK, Expander
from recurse.circuit.sums import ONE
from recurse.cutting.counts import Vertices
from recurse.integrands.integrand import SurfaceIntegrand
from recurse.machine.arrays import Ints, numbered
from recurse.machine.numbering import Numbering
from recurse.machine.progress import track
from recurse.machine.strings import Strings
from recurse.surface.momentum import Shift
from recurse.surface.propagator import Denominator
from recurse.terms.shifts import Shifter
from recurse.terms.term import Term


class Coefficient(NamedTuple):
    number: Fraction
    vertices: Vertices


class TermTable(NamedTuple):
    """Column t is a term. It is divided by each of the circuit's `forms[:, t]` to its power.

    Its coefficient is `coefficients[coefficient[t]]`, and its shifts are `shifts[shift[t]]`.
    """

    forms: Ints
    powers: Ints
    coefficient: Ints
    coefficients: list[Coefficient]
    shift: Ints
    shifts: list[tuple[Shift, ...]]


class Terms:
    """Makes the table of any range of terms."""

    def __init__(self, integrand: SurfaceIntegrand, shifts: bool = False) -> None:
        self.shifter = Shifter(integrand) if shifts else None
        self.circuit = circuit = integrand.circuit
        # A node is marked by the number of its factor, and a constant by a number after those.
        forms, constants = len(circuit.members), np.arange(ONE + 1, len(circuit.constants))
        self._first_constant = 2 * forms + 1
        mark = circuit.factor.copy()
        mark[constants] = self._first_constant + constants
        numbers = np.arange(self._first_constant + len(circuit.constants))
        self._kind = np.dtype(np.int16 if len(numbers) < 1 << 15 else np.int32)
        self._form = np.where(numbers < self._first_constant, (numbers - 1) % max(forms, 1), 0)
        self._power = np.repeat([0, 1, -1, 0], [1, forms, forms, len(circuit.constants)])
        self._form, self._power = self._form.astype(self._kind), self._power.astype(np.int8)
        marks = Strings.of_records(numbers.astype(self._kind), numbers > 0)
        self.expander = Expander(circuit.sums, circuit.root, marks, mark)
        self.size = self.expander.size

    def tables(self, start: int, stop: int) -> Iterator[TermTable]:
        for chunk in self.expander.chunks(start, stop):
            marks = np.ascontiguousarray(chunk.records(self._kind).T)
            number = marks.shape[1]
            shifts = (
                self.shifter.shifts(start, start + number)
                if self.shifter
                else (np.zeros(number, int), [()])
            )
            places = marks.astype(np.intp)
            forms, powers = self._form.take(places), self._power.take(places)
            yield TermTable(forms, _gathered(forms, powers), *self._coefficients(marks), *shifts)
            start += number

    def __iter__(self) -> Iterator[Term]:
        starts = range(0, self.size, CHUNK)
        for start in track(starts, "listing terms", len(starts)):
            yield from self.between(start, start + CHUNK)

    def between(self, start: int, stop: int) -> Iterator[Term]:
        forms = self.circuit.forms
        for table in self.tables(start, stop):
            columns = table.forms.T, table.powers.T, table.coefficient, table.shift
            for row, powers, c, s in zip(*(part.tolist() for part in columns), strict=True):
                factors = [(forms[f], n) for f, n in zip(row, powers, strict=True) if n]
                number, vertices = table.coefficients[c]
                yield Term(number, tuple(factors), table.shifts[s], vertices)

    def _coefficients(self, marks: Ints) -> tuple[Ints, list[Coefficient]]:
        """Terms that hold the same constants, each as often, have the same coefficient."""
        kind, once = np.zeros(marks.shape[1], int), np.zeros(1, int)
        for constant in np.flatnonzero(np.bincount(marks[marks >= self._first_constant])):
            kind, once = numbered(kind * (len(marks) + 1) + (marks == constant).sum(axis=0))
        coefficients = []
        for row in (marks[:, once].T - self._first_constant).tolist():
            constants = [self.circuit.constants[k] for k in row if k >= 0]
            vertices = Counter(c.valence for c in constants if isinstance(c, Coupling))
            number = prod((c for c in constants if isinstance(c, Fraction)), start=Fraction(1))
            coefficients.append(Coefficient(number, tuple(sorted(vertices.items()))))
        return kind, coefficients


def table_of(terms: Sequence[Term]) -> tuple[list[Denominator], TermTable]:
    """The denominators and the table of some terms that are held, without their numerators."""
    forms, numbers = Numbering[Denominator](), Numbering[Coefficient]()
    width = max((len(term.factors) for term in terms), default=0)
    rows = [
        [(forms[f], n) for f, n in t.factors] + [(0, 0)] * (width - len(t.factors)) for t in terms
    ]
    places, powers = np.array(rows, int).reshape(len(terms), width, 2).T
    which = np.array([numbers[Coefficient(t.coefficient, t.vertices)] for t in terms], int)
    return list(forms), TermTable(places, powers, which, list(numbers), 0 * which, [()])


def _gathered(forms: Ints, powers: Ints) -> Ints:
    """The powers, with those of a repeated form added up where it first stands."""
    present = powers != 0
    for k in range(len(forms) - 1):
        again = forms[k + 1 :] == forms[k]
        again &= present[k]
        moved = powers[k + 1 :] * again.view(np.int8)
        powers[k] += moved.sum(axis=0, dtype=powers.dtype)
        powers[k + 1 :] -= moved
    return powers
