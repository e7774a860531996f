"""Loop integrals by number. Those that differ by a shift have one number."""

import numpy as np

from recurse.integrals.standard_form import MASS_STEP, Lines, masses_of, powers_of, standard_forms
from recurse.machine.arrays import Ints, numbered_rows, offsets
from recurse.machine.numbering import Numbering
from recurse.surface.momentum import Basis


class Catalogue:
    def __init__(self, basis: Basis) -> None:
        self.basis, self._numbers = basis, Numbering[bytes]()
        self._lines = np.zeros((0, 0, len(basis.names) + 2), np.int8)

    def __len__(self) -> int:
        return len(self._numbers)

    def add(self, lines: Lines) -> tuple[Ints, Ints]:
        """The number of each integral, and a shift that takes it to its standard form."""
        numbers = np.zeros(len(lines.marks), int)
        shifts = np.zeros((len(numbers), self.basis.loops, len(self.basis.names)), np.int16)
        for standard in standard_forms(lines, self.basis.loops):
            momenta, marks = standard.lines.momenta, standard.lines.marks.astype(np.int16)
            table = np.dstack([momenta, powers_of(marks), masses_of(marks)]).astype(np.int8)
            kinds, once = numbered_rows(table.reshape(len(table), -1))
            numbers[standard.rows] = np.array([self._numbers[table[k].tobytes()] for k in once])[
                kinds
            ]
            shifts[standard.rows] = standard.shifts[offsets(np.bincount(standard.owner))[:-1]]
        return numbers, shifts

    def merged(self, other: Catalogue) -> Ints:
        """Take in the integrals of another catalogue, and return their numbers here."""
        return np.array([self._numbers[key] for key in other._numbers], int)

    @property
    def lines(self) -> Lines:
        """The standard form of each. The shorter ones are filled up with zeros."""
        known, columns = len(self._lines), self._lines.shape[2]
        if new := list(self._numbers)[known:]:
            width = max(self._lines.shape[1], max(map(len, new)) // columns)
            rows = np.frombuffer(
                b"".join(key.ljust(width * columns, b"\0") for key in new), np.int8
            )
            old = np.pad(self._lines, ((0, 0), (0, width - self._lines.shape[1]), (0, 0)))
            self._lines = np.r_[old, rows.reshape(len(new), width, columns)]
        marks = self._lines[:, :, -2] + MASS_STEP * self._lines[:, :, -1].astype(np.int16)
        return Lines(self._lines[:, :, :-2], marks)
