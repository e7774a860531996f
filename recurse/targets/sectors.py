"""Sectors: sets of a family's denominators that have a positive power, with bit k for the k-th."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from recurse.arrays import Ints
from recurse.integrals.families import Family, FamilyIntegral
from recurse.surface.routing import shifted_rows, unsigned_rows
from recurse.terms.standard_form import Lines, standard_forms

#: For each denominator of the image, the place of the one whose power it takes; -1 for none.
Image = tuple[int, ...]


def by_top_sector(integrals: Iterable[FamilyIntegral]) -> dict[int, list[FamilyIntegral]]:
    """The sectors that lie in no other, each with some of the integrals that lie in it."""
    tops: dict[int, list[FamilyIntegral]] = {}
    for integral in sorted(integrals, key=lambda each: (-each.sector.bit_count(), each.sector)):
        top = next((top for top in tops if integral.sector & ~top == 0), integral.sector)
        tops.setdefault(top, []).append(integral)
    return dict(sorted(tops.items()))


def lines_of(sector: int, size: int) -> list[int]:
    return [sector >> k & 1 for k in range(size)]


def subsectors(tops: Iterable[int]) -> Ints:
    found = []
    for top in tops:
        bits = np.array([1 << k for k in range(top.bit_length()) if top >> k & 1])
        found.append((np.arange(1 << len(bits))[:, None] >> np.arange(len(bits)) & 1) @ bits)
    return np.unique(np.concatenate(found))


def least_outside(tops: Sequence[int], size: int) -> list[int]:
    """The smallest sectors that lie in none of these. Every other such sector holds one of them."""
    inside = subsectors(tops)
    larger = np.setdiff1d(inside[:, None] | 1 << np.arange(size), inside)
    smaller = larger[:, None] & ~(1 << np.arange(size))
    return list(
        larger[(np.isin(smaller, inside) | (smaller == larger[:, None])).all(axis=1)].tolist()
    )


def equal_sectors(
    sectors: Sequence[tuple[Family, int]], loops: int
) -> Iterator[tuple[int, int, list[Image]]]:
    """For each sector by its place: the first that a shift takes it to, and each way to get there.

    The ways hold for integrals without numerators. Sectors that are scaleless at any mass are left
    out.
    """
    momenta = np.array([family.denominators for family, _ in sectors])
    marks = np.array([sector for _, sector in sectors])[:, None] >> np.arange(momenta.shape[1]) & 1
    found: dict[int, tuple[bytes, list[list[int]]]] = {}
    for rows, lines, owner, shifts in standard_forms(Lines(momenta, marks), loops):
        images = unsigned_rows(shifted_rows(momenta[rows[owner]], shifts))
        # Which denominator becomes each line of the standard form.
        sources = (lines.momenta[owner][:, :, None] == images[:, None]).all(axis=3).argmax(axis=2)
        ways = defaultdict(list)
        for k, source in zip(owner.tolist(), sources.tolist(), strict=True):
            ways[k].append(source)
        for k in np.flatnonzero(lines.marks.all(axis=1)).tolist():
            found[int(rows[k])] = lines.momenta[k].tobytes(), ways[k]
    firsts: dict[bytes, int] = {}
    for place, (key, own) in sorted(found.items()):
        targets = found[first := firsts.setdefault(key, place)][1][0]
        maps = (dict(zip(targets, way, strict=True)) for way in own)
        yield (
            place,
            first,
            sorted({tuple(m.get(k, -1) for k in range(momenta.shape[1])) for m in maps}),
        )
