"""Sorting a polynomial in the denominators by sector, and joining the sectors that are equal.

A monomial z_k^n has the line k if n is below the `offset`. In the polynomial of a sector each line
keeps that offset, and each numerator has its true power. A shift turns numerators into sums that
may cancel further lines, so the sectors with the most lines are shifted first.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property

from recurse.algebra.polynomials import Polynomial
from recurse.algebra.summing import sum_in_pairs
from recurse.integrals.family_terms import Family
from recurse.integrals.sectors import Move, Sector
from recurse.integrals.tensors.family_ring import FamilyRing
from recurse.surface.routing import shifted


class SectorSorter:
    """The `moves` take each sector that has a scale to the one that stands for its equals."""

    def __init__(
        self, scalars: FamilyRing, families: Sequence[Family], moves: Mapping[Sector, Move]
    ) -> None:
        self.families, self._scalars, self._moves = {f.name: f for f in families}, scalars, moves
        self._images = cache(self._images_of_the_variables)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self._scalars, list(self.families.values()), self._moves)

    def sorted(self, sums: Iterable[tuple[Family, Polynomial]]) -> dict[Sector, Polynomial]:
        """The polynomial of each sector that stands for its equals. Scaleless ones are left out."""
        size, ring = len(self._scalars.z), self._scalars.ring
        by_lines: list[dict[Sector, list[Polynomial]]] = [
            defaultdict(list) for _ in range(size + 1)
        ]

        def distribute(family: str, lines: int, polynomial: Polynomial) -> None:
            for subsector, part in self._by_subsector(family, lines, polynomial):
                by_lines[subsector.bit_count()][family, subsector].append(part)

        for family, polynomial in sums:
            distribute(family.name, (1 << size) - 1, polynomial)
        totals: dict[Sector, Polynomial] = {}
        for parts in reversed(by_lines):
            for sector in [sector for sector in parts if self._moves[sector].to != sector]:
                moved = ring.composed(sum_in_pairs(parts.pop(sector)), self._images(sector))
                distribute(*self._moves[sector].to, moved)
            totals |= {sector: sum_in_pairs(terms) for sector, terms in parts.items()}
            parts.clear()
        return totals

    def _by_subsector(
        self, family: str, lines: int, polynomial: Polynomial, k: int = 0
    ) -> Iterator[tuple[int, Polynomial]]:
        """Split a polynomial by which of the `lines` it cancels, from the k-th denominator on."""
        if not polynomial or (family, k, lines & (1 << k) - 1) not in self._beginnings:
            return
        if k == len(self._offsets):
            yield lines, polynomial
        elif lines >> k & 1:
            cancelled, kept = divmod(polynomial, self._offsets[k])
            del polynomial  # It may take gigabytes.
            yield from self._by_subsector(family, lines - (1 << k), cancelled, k + 1)
            yield from self._by_subsector(family, lines, kept, k + 1)
        else:
            yield from self._by_subsector(family, lines, polynomial, k + 1)

    @cached_property
    def _offsets(self) -> list[Polynomial]:
        return [z**self._scalars.offset for z in self._scalars.z]

    @cached_property
    def _beginnings(self) -> set[tuple[str, int, int]]:
        """The first k bits of each sector that has a scale. Any other start is dropped at once."""
        ks = range(len(self._scalars.z) + 1)
        return {(family, k, lines & (1 << k) - 1) for family, lines in self._moves for k in ks}

    def _images_of_the_variables(self, sector: Sector) -> list[Polynomial]:
        """What each variable of the ring becomes as a sector is shifted."""
        (target, _), shift = self._moves[sector]
        old, new = self.families[sector[0]], self.families[target]
        lines = zip(shifted(old.denominators, shift), old.masses, strict=True)
        zs = [self._scalars.x(momentum, mass, new) for momentum, mass in lines]
        return zs + list(self._scalars.ring.variables.values())[len(zs) :]
