"""Sectors: sets of a family's denominators that have a positive power, with bit k for the k-th."""

from collections.abc import Hashable, Iterable, Iterator, Sequence

import numpy as np

from recurse.integrals.family_terms import Family, FamilyIntegral
from recurse.integrals.sectors import subsectors
from recurse.integrals.standard_form import Lines, standard_forms
from recurse.integrals.symanzik.equality import Order, Polynomials
from recurse.integrals.symanzik.scales import Scales
from recurse.machine.arrays import scrambled
from recurse.surface.routing import shifted_rows, unsigned_rows

#: For each denominator of the image, the place of the one whose power it takes; -1 for none.
Image = tuple[int, ...]


def by_top_sector(integrals: Iterable[FamilyIntegral]) -> dict[int, list[FamilyIntegral]]:
    """The sectors that lie in no other, each with some of the integrals that lie in it."""
    tops: dict[int, list[FamilyIntegral]] = {}
    for integral in sorted(
        integrals, key=lambda member: (-member.sector.bit_count(), member.sector)
    ):
        top = next((top for top in tops if integral.sector & ~top == 0), integral.sector)
        tops.setdefault(top, []).append(integral)
    return dict(sorted(tops.items()))


def lines_of(sector: int, size: int) -> list[int]:
    return [sector >> k & 1 for k in range(size)]


def live_sectors(family: Family, tops: Iterable[int], loops: int, scales: Scales) -> set[int]:
    """The sectors below these that are not scaleless."""
    live, sectors = set[int](), subsectors(tops)
    # A further line takes no scale away, so each test settles many sectors; most, in mixed order.
    sectors = sectors[np.argsort(scrambled(sectors))]
    while len(sectors):
        sector = int(sectors[0])
        if scales.scaleless(family.in_sector(sector), loops):
            settled = sectors & ~sector == 0
        else:
            settled = sector & ~sectors == 0
            live.update(sectors[settled].tolist())
        sectors = sectors[~settled]
    return live


def least_outside(tops: Sequence[int], size: int) -> list[int]:
    """The smallest sectors that lie in none of these. Every other such sector holds one of them."""
    inside = subsectors(tops)
    larger = np.setdiff1d(inside[:, None] | 1 << np.arange(size), inside)
    smaller = larger[:, None] & ~(1 << np.arange(size))
    return list(
        larger[(np.isin(smaller, inside) | (smaller == larger[:, None])).all(axis=1)].tolist()
    )


def equal_sectors(
    sectors: Sequence[tuple[Family, int]], loops: int, polynomials: Polynomials
) -> Iterator[tuple[int, int, list[Image]]]:
    """Pair each sector with the first that has its polynomials, and give each way to get there.

    The ways hold for integrals without numerators. Shifts, which cost less, sort them first.
    """
    momenta = np.array([family.denominators for family, _ in sectors])
    marks = np.array([sector for _, sector in sectors])[:, None] >> np.arange(momenta.shape[1]) & 1
    marks *= np.array([list(map(polynomials.scales.mark, family.masses)) for family, _ in sectors])
    by_place: dict[int, tuple[Hashable, list[list[int]]]] = {}
    forms: dict[bytes, tuple[Hashable, list[Order]]] = {}
    for rows, lines, owner, shifts in standard_forms(Lines(momenta, marks), loops):
        images = unsigned_rows(shifted_rows(momenta[rows[owner]], shifts))
        # Which denominator becomes each line of the standard form.
        sources = (lines.momenta[owner][:, :, None] == images[:, None]).all(axis=3).argmax(axis=2)
        source = dict(zip(owner.tolist(), sources.tolist(), strict=True))
        for k in np.flatnonzero(lines.marks.all(axis=1)).tolist():
            if (shape := lines.momenta[k].tobytes() + lines.marks[k].tobytes()) not in forms:
                forms[shape] = polynomials.form(lines.momenta[k].tolist(), lines.marks[k].tolist())
            key, orders = forms[shape]
            by_place[int(rows[k])] = key, [[source[k][j] for j in order] for order in orders]
    firsts: dict[Hashable, int] = {}
    for place, (key, line_orders) in sorted(by_place.items()):
        targets = by_place[first := firsts.setdefault(key, place)][1][0]
        maps = (dict(zip(targets, way, strict=True)) for way in line_orders)
        yield (
            place,
            first,
            sorted({tuple(m.get(k, -1) for k in range(momenta.shape[1])) for m in maps}),
        )
