"""The shifts that carry sets of lines into a family of denominators, for many sets at once."""

from typing import NamedTuple

import numpy as np

from recurse.integrals.denominators import Denominators
from recurse.integrals.standard_form import Lines, masses_of
from recurse.machine.arrays import Ints, scrambled
from recurse.surface.routing import inverted_rows, shifted_rows

#: The partial shifts that are extended at a time, and that are kept when lines may be missing.
_AT_A_TIME, _KEPT = 4000, 20_000
#: What a mass adds to the hash of a line.
_MASS_WEIGHT = 0x2545F4914F6CDD


class Fits(NamedTuple):
    """The shift `shifts[f]` takes the set `rows[f]` into the family."""

    rows: Ints
    shifts: Ints


class Fitter:
    """Finds the shifts that take sets of lines into a family.

    Some lines of each set serve as loop momenta, and each of those goes to a denominator.

    They are chosen so that other lines follow from the first few, since those lines prune.
    """

    def __init__(self, sets: Lines, loops: int) -> None:
        """Choose the lines that serve as loop momenta. A line that is zero is absent."""
        self.loops, momenta = loops, sets.momenta.astype(int)
        every, parity = (
            np.arange(len(momenta)),
            (momenta[:, :, :loops] & 1) @ (1 << np.arange(loops)),
        )
        #: The step at which the image of each line is known.
        self.due, bases = np.full(parity.shape, loops), []
        for step in range(loops):
            line = ((parity[:, :, None] == parity[:, None]).sum(axis=2) * (parity != 0)).argmax(
                axis=1
            )
            loop = parity[every, line][:, None]
            self.due[parity == loop] = step
            parity = parity ^ loop * (parity & loop & -loop != 0)
            bases.append(momenta[every, line])
        self.rebase = inverted_rows(np.stack(bases, axis=1))
        self.momenta = shifted_rows(momenta, self.rebase)
        self._weights = scrambled(np.arange(momenta.shape[2]))
        self._offsets = self.momenta[:, :, loops:] @ self._weights[loops:]
        self._offsets += _MASS_WEIGHT * masses_of(sets.marks).astype(int)

    def fits(self, rows: Ints, family: Denominators, spare: int = 0) -> Fits:
        """Every shift that leaves at most `spare` lines of one of these sets outside the family."""
        blocks = [
            self._fits(rows[k : k + 500], family, spare) for k in range(0, len(rows) or 1, 500)
        ]
        return Fits(*map(np.concatenate, zip(*blocks, strict=True)))

    def _fits(self, rows: Ints, family: Denominators, spare: int) -> Fits:
        # Momenta are compared by a linear hash. Whoever uses a shift checks it on the vectors.
        choices = np.r_[family.momenta, -family.momenta].astype(int)
        hashes = choices @ self._weights
        known = np.sort(hashes + _MASS_WEIGHT * np.tile(family.masses, 2))
        chosen, missing = np.zeros((len(rows), 0), int), np.zeros(len(rows), int)
        for _ in range(self.loops):
            parts = [
                self._extended(rows[k], chosen[k], missing[k], hashes, known, spare)
                for k in (slice(s, s + _AT_A_TIME) for s in range(0, len(rows) or 1, _AT_A_TIME))
            ]
            rows, chosen, missing = map(np.concatenate, zip(*parts, strict=True))
            parts_of_loops = choices[chosen][:, :, : self.loops].astype(float)
            volume = np.linalg.det(parts_of_loops @ parts_of_loops.transpose(0, 2, 1))
            kept = np.flatnonzero(
                np.abs(volume - 1) < 0.5 if chosen.shape[1] == self.loops else volume > 0.5
            )
            if spare:
                kept = kept[np.argsort(missing[kept], kind="stable")[:_KEPT]]
            rows, chosen, missing = rows[kept], chosen[kept], missing[kept]
        return Fits(rows, shifted_rows(self.rebase[rows], choices[chosen]))

    def _extended(
        self, rows: Ints, chosen: Ints, missing: Ints, hashes: Ints, known: Ints, spare: int
    ) -> tuple[Ints, Ints, Ints]:
        """Each partial shift with each image of the next loop momentum that may still fit."""
        step = chosen.shape[1]
        partial, line = np.nonzero(self.due[rows] == step)
        multiples = self.momenta[rows[partial], line]
        base = self._offsets[rows[partial], line] + (
            multiples[:, :step] * hashes[chosen[partial]]
        ).sum(axis=1)
        images = base[:, None] + multiples[:, step, None] * hashes
        outside = known[np.searchsorted(known, images) % len(known)] != images
        starts = np.flatnonzero(np.diff(partial, prepend=-1))
        missed = missing[:, None] + np.add.reduceat(outside, starts, axis=0, dtype=int)
        partial, choice = np.nonzero(missed <= spare)
        return rows[partial], np.c_[chosen[partial], choice], missed[partial, choice]
