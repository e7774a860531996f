"""Gathering the diagrams of a colour structure by the family and the shift that they are summed in.

The more diagrams one route takes, the more currents they share. On a planar trace one takes all.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from recurse.integrals.denominators import Denominators
from recurse.integrals.family_terms import Family
from recurse.integrals.symanzik.scales import Scales
from recurse.machine.arrays import Ints
from recurse.surface.momentum import Shift
from recurse.surface.routing import shifted_rows, unsigned_rows

#: So many of the largest diagrams that are left each propose their own route.
_PROPOSALS = 6


class Route(NamedTuple):
    """After the `shift`, the `terms` with these numbers lie in these `sectors` of the family."""

    family: Family
    shift: Shift
    terms: list[int]
    sectors: set[int]


def routes(
    lines: Denominators,
    loop_lines: Ints,
    terms: Ints,
    families: Sequence[Family],
    shifts: Ints,
    scales: Scales,
) -> Iterator[Route]:
    """Routes that take each of some `terms` once. The one that takes the most comes first.

    Row t of `loop_lines` has the places among the `lines` of those of term t, and otherwise -1.
    The k-th of the `terms` fits `families[k]` after `shifts[k]`.
    """
    left = np.argsort(-(loop_lines[terms] >= 0).sum(axis=1), kind="stable")
    identity = np.eye(shifts.shape[1], shifts.shape[2], dtype=np.int64)
    while len(left):
        largest = left[:_PROPOSALS].tolist()
        proposals = [(families[largest[0]], identity), *((families[k], shifts[k]) for k in largest)]
        bits = [_bits(lines, *proposal, scales)[loop_lines[terms[left]]] for proposal in proposals]
        best = int(np.argmax([(table >= 0).all(axis=1).sum() for table in bits]))
        (family, shift), fits = proposals[best], (bits[best] >= 0).all(axis=1)
        sectors = set(np.bitwise_or.reduce(bits[best][fits], axis=1).tolist())
        rows = tuple(map(tuple, shift.tolist()))
        yield Route(family, rows, np.sort(terms[left[fits]]).tolist(), sectors)
        left = left[~fits]


def _bits(lines: Denominators, family: Family, shift: Ints, scales: Scales) -> Ints:
    """For each line, the bit of the denominator that it becomes, or -1. A last 0 is for no line."""
    images = unsigned_rows(shifted_rows(lines.momenta, shift))
    same = (images[:, None] == unsigned_rows(np.array(family.denominators))).all(axis=2)
    same &= lines.masses[:, None] == np.array(list(map(scales.number, family.masses)))
    return np.append(np.where(same.any(axis=1), 1 << same.argmax(axis=1), -1), 0)
