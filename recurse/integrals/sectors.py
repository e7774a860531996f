"""The sectors that have a scale, and the one that stands for those that a shift makes equal.

A sector is a set of a family's denominators that have a positive power, with bit k for the k-th.
"""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from recurse.integrals.catalogue import Catalogue
from recurse.integrals.family_terms import Family
from recurse.integrals.standard_form import Lines
from recurse.integrals.symanzik.scales import Scales
from recurse.machine.arrays import Ints
from recurse.machine.progress import track
from recurse.surface.momentum import Basis, Shift
from recurse.surface.routing import inverted_rows, shifted_rows

#: The name of a family, and a sector of it.
Sector = tuple[str, int]


class Move(NamedTuple):
    """The shift that takes a sector to the one that stands for it."""

    to: Sector
    shift: Shift


def subsectors(tops: Iterable[int]) -> Ints:
    sectors = []
    for top in tops:
        bits = np.array([1 << k for k in range(top.bit_length()) if top >> k & 1])
        sectors.append((np.arange(1 << len(bits))[:, None] >> np.arange(len(bits)) & 1) @ bits)
    return np.unique(np.concatenate(sectors))


def moves(
    placed: Mapping[Family, Collection[int]],
    reached: Mapping[Family, Collection[int]],
    basis: Basis,
    scales: Scales,
) -> dict[Sector, Move]:
    """The move of each sector that has a scale, and lies in one that was `placed` or `reached`.

    It goes into a placed one: of the earliest family, and there to the lowest sector.
    """
    catalogue, by_sector = Catalogue(basis), dict[Sector, Move]()
    firsts: dict[int, tuple[Sector, Ints] | None] = {}
    every = [*placed.items(), *reached.items()]
    seen = set[Sector]()
    for family, tops in track(every, "finding equal sectors", len(every)):
        sectors = [
            sector
            for sector in (subsectors(tops).tolist() if tops else ())
            if sector.bit_count() >= basis.loops and (family.name, sector) not in seen
        ]
        seen.update((family.name, sector) for sector in sectors)
        if not sectors:
            continue
        momenta = np.array(family.denominators)
        marks = np.array(sectors)[:, None] >> np.arange(len(momenta)) & 1
        marks *= np.array(list(map(scales.mark, family.masses)))
        lines = Lines(np.broadcast_to(momenta, (len(sectors), *momenta.shape)), marks)
        numbers, shifts = catalogue.add(lines)
        for sector, number, shift in zip(sectors, numbers.tolist(), shifts, strict=True):
            if number not in firsts:
                is_zero = scales.scaleless(family.in_sector(sector), basis.loops)
                firsts[number] = None if is_zero else ((family.name, sector), inverted_rows(shift))
            if first := firsts[number]:
                whole = tuple(map(tuple, shifted_rows(shift, first[1]).tolist()))
                by_sector[family.name, sector] = Move(first[0], whole)
    return by_sector
