"""A standard form for products of propagators, up to shifts l -> M l + K with M unimodular.

Think of the lines as equal resistors. The current in each line, and the response of one line to a
source in another, do not change under a shift. They colour the lines. The lines of least colour
become l1, l2, ... in turn, every tie is followed, and the least of the results is the standard
form.

    lines --colour--> the least is l1 --colour again--> l2 ... --shift--> candidates --> the least
                            \\--tie--> another l1 --> ...

The colours only guide the choice. The standard form is the integral itself after an explicit shift,
so two integrals with one standard form are equal whatever the colours were.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from recurse.machine.arrays import Flags, Ints, numbered_rows, offsets, scrambled
from recurse.machine.progress import track
from recurse.surface.momentum import Basis, Momentum, Shift
from recurse.surface.routing import inverted_rows, shifted_rows, unsigned_rows

#: Unsigned momenta in order, each with a power or any other mark but 0.
Integral = tuple[tuple[Momentum, int], ...]

_AT_A_TIME = 2000
#: A mark is a power, plus this many times the number of a mass.
MASS_STEP = 256


def masses_of(marks: Any) -> Any:
    return (marks + MASS_STEP // 2) // MASS_STEP


def powers_of(marks: Any) -> Any:
    return marks - MASS_STEP * masses_of(marks)


class Lines(NamedTuple):
    """Arrays (integrals, lines, basis) and (integrals, lines). A mark of 0 is no line."""

    momenta: Ints
    marks: Ints

    @classmethod
    def of(cls, integrals: Sequence[Integral], basis: Basis) -> Lines:
        width = max(map(len, integrals), default=0)
        rows = [
            [(*k, n) for k, n in integral] + [(*basis.zero, 0)] * (width - len(integral))
            for integral in integrals
        ]
        table = np.array(rows, int).reshape(len(integrals), width, len(basis.names) + 1)
        return cls(table[:, :, :-1], table[:, :, -1])

    def take(self, rows: Ints | slice) -> Lines:
        return Lines(self.momenta[rows], self.marks[rows])

    def integrals(self) -> list[Integral]:
        rows = zip(self.momenta.tolist(), self.marks.tolist(), strict=True)
        return [tuple([(tuple(k), n) for k, n in zip(*row, strict=True) if n]) for row in rows]


class Standard(NamedTuple):
    """The standard forms of the integrals `rows`. Each of the `shifts` leads that of its `owner`
    there, so an integral has as many as it has symmetries.

    Where no line holds some loop momentum, one with the mark 0 stands in for it.
    """

    rows: Ints
    lines: Lines
    owner: Ints
    shifts: Ints


def standard_forms(lines: Lines, loops: int) -> Iterator[Standard]:
    """The standard form of each integral, whose momenta must differ and hold loop momenta."""
    starts = range(0, len(lines.marks), _AT_A_TIME)
    for start in track(starts, "sorting integrals", len(starts)) if len(starts) > 4 else starts:
        momenta, marks = lines.take(slice(start, start + _AT_A_TIME))
        momenta, marks, present = _spanning(momenta * (marks != 0)[:, :, None], marks, loops)
        for count in np.unique(counts := present.sum(axis=1)).tolist():
            rows = np.flatnonzero(counts == count)
            shape, chosen = (len(rows), count), present[rows]
            same = Lines(
                momenta[rows][chosen].reshape(*shape, momenta.shape[2]),
                marks[rows][chosen].reshape(shape),
            )
            yield Standard(start + rows, *_standard(same, loops))


def standard_integrals(
    basis: Basis, integrals: Sequence[Integral]
) -> list[tuple[Integral, list[Shift]]]:
    """The standard form of each, and every shift that leads to it.

    >>> bubbles = [(((1, sign, 0), 1), ((1, 0, 0), 1)) for sign in (1, -1)]
    >>> (first, shifts), (second, _) = standard_integrals(Basis(loops=1, legs=2), bubbles)
    >>> first == second, len(shifts)
    (True, 2)
    """
    distinct = list(dict.fromkeys(integrals))
    if not basis.loops:
        return [(integral, [()]) for integral in integrals]
    standards = {}
    for standard in standard_forms(Lines.of(distinct, basis), basis.loops):
        shifts = defaultdict(list)
        for owner, shift in zip(standard.owner.tolist(), standard.shifts.tolist(), strict=True):
            shifts[owner].append(tuple(map(tuple, shift)))
        for k, (row, integral) in enumerate(
            zip(standard.rows, standard.lines.integrals(), strict=True)
        ):
            standards[distinct[row]] = integral, shifts[k]
    return [standards[integral] for integral in integrals]


def _standard(lines: Lines, loops: int) -> tuple[Lines, Ints, Ints]:
    owner, bases = _bases(lines, loops)
    usable = np.abs(np.abs(np.linalg.det(bases[:, :, :loops])) - 1) < 0.5
    # Lines that are no graph's may hold no basis of loop momenta. Then only the identity is safe.
    stuck = np.setdiff1d(np.arange(len(lines.marks)), owner[usable])
    identity = np.tile(np.eye(loops, bases.shape[2], dtype=int), (len(stuck), 1, 1))
    owner, shifts = np.r_[owner[usable], stuck], inverted_rows(np.r_[bases[usable], identity])
    images, marks = unsigned_rows(shifted_rows(lines.momenta[owner], shifts)), lines.marks[owner]
    weights = scrambled(np.arange(images.shape[2]))
    # Of the results, the one with the shortest momenta is the easiest to read.
    hashes = scrambled(scrambled(images @ weights) + marks).sum(axis=1)
    order = np.lexsort((hashes, np.abs(images).sum(axis=(1, 2)), owner))
    best = order[offsets(np.bincount(owner))[:-1]]
    equal = order[hashes[order] == hashes[best][owner[order]]]
    images, marks = images[best], marks[best]
    places = np.lexsort(images.transpose(2, 0, 1)[::-1])
    ordered = Lines(
        np.take_along_axis(images, places[:, :, None], 1), np.take_along_axis(marks, places, 1)
    )
    return ordered, owner[equal], shifts[equal]


def _bases(lines: Lines, loops: int) -> tuple[Ints, Ints]:
    """Every choice of signed lines for l1, l2, ... that the colours cannot tell from the best."""
    momenta, size = lines.momenta.astype(int), lines.marks.shape[1]
    parts = momenta[:, :, :loops].astype(float)
    matrix = parts.transpose(0, 2, 1) @ parts
    trees = np.rint(np.linalg.det(matrix))[:, None, None]
    # Both are integers once they are multiplied by the number of spanning trees.
    response = np.rint(trees * parts @ np.linalg.solve(matrix, parts.transpose(0, 2, 1))).astype(
        int
    )
    offset = momenta[:, :, loops:] @ scrambled(np.arange(momenta.shape[2] - loops))
    current = trees[:, 0].astype(int) * offset - np.einsum("nef,nf->ne", response, offset)
    colour = scrambled(scrambled(lines.marks) + np.einsum("nee->ne", response) + current * current)
    neighbours = np.einsum("nef,nf->ne", response**2, colour)
    colour = scrambled(
        colour + neighbours + current * np.einsum("nef,nf->ne", response, current * colour)
    )
    # `odd` changes sign with a line, and grows by its response to each line that is chosen.
    owner, odd, free = np.arange(len(momenta)), current, parts
    bases = np.zeros((len(momenta), 0, momenta.shape[2]), int)
    for salt in scrambled(np.arange(loops) + 1000):
        scores = scrambled(np.c_[colour[owner] + odd, colour[owner] - odd])
        scores[np.tile(np.abs(free).sum(axis=2) < 1e-6, 2)] = np.iinfo(np.int64).max
        branch, choice = np.nonzero(scores == scores.min(axis=1, keepdims=True))
        owner, line, sign = owner[branch], choice % size, 1 - 2 * (choice // size)[:, None]
        odd = odd[branch] + salt * sign * response[owner, line]
        bases = np.concatenate([bases[branch], (sign * momenta[owner, line])[:, None]], axis=1)
        chosen, free = free[branch, line][:, None], free[branch]
        free = free - free @ chosen.transpose(0, 2, 1) * chosen / (chosen**2).sum(2, keepdims=True)
    return owner, bases


def _spanning(momenta: Ints, marks: Ints, loops: int) -> tuple[Ints, Ints, Flags]:
    """The lines, with one more for each loop momentum that none holds; and which are present."""
    parts = momenta[:, :, :loops].astype(float)
    short = np.flatnonzero(np.linalg.det(parts.transpose(0, 2, 1) @ parts) < 0.5)
    if len(short):
        extra = np.zeros((len(marks), loops, momenta.shape[2]), momenta.dtype)
        kinds, once = numbered_rows(momenta[short, :, :loops].reshape(len(short), -1))
        missing = [_completion(momenta[row, :, :loops].astype(int)) for row in short[once]]
        extra[short, :, :loops] = np.array(missing)[kinds]
        momenta, marks = np.concatenate([momenta, extra], axis=1), np.c_[marks, 0 * extra[:, :, 0]]
    return momenta, marks, np.asarray(momenta.any(axis=2))


def _completion(parts: Ints) -> Ints:
    """Rows that, with the lattice of these, give all loop momenta; filled up with zeros."""
    basis, rank = np.eye(parts.shape[1], dtype=int), 0
    for row in parts:  # Euclid's algorithm on the columns, while parts @ basis stays the same.
        while len(present := rank + np.flatnonzero(row[rank:])) > 1:
            small, large = sorted(present[:2], key=lambda column: abs(row[column]))
            times = row[large] // row[small]
            parts[:, large] -= times * parts[:, small]
            basis[small] += times * basis[large]
        if len(present):
            swap = [rank, present[0]]
            parts[:, swap], basis[swap], rank = parts[:, swap[::-1]], basis[swap[::-1]], rank + 1
    basis[:rank] = 0
    return basis
