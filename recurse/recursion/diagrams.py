"""The diagrams of a range of terms, as arrays: each is dual to a dissection of a leaf."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recurse.circuit.circuit import PLACE, Circuit
from recurse.circuit.expander import CHUNK, Expander
from recurse.machine.arrays import Array, Flags, Ints, numbered, scrambled
from recurse.machine.progress import track
from recurse.machine.strings import Strings
from recurse.recursion.currents import Currents
from recurse.recursion.forms.weights import Form
from recurse.recursion.polygons import Leaves
from recurse.recursion.spin.dissections import Chords
from recurse.surface.ribbon import RibbonGraph
from recurse.theories.theory import Fits

#: Enough for every dart of a diagram within the limits.
_DART_BITS = 12


class Diagrams:
    """Makes the diagrams of any range of the terms of a `source`. The `leaves` are in momenta.

    Currents have one term for each dissection. A circuit repeats one with a higher pole.
    """

    def __init__(
        self, rule: Form, leaves: Leaves, source: Currents | Circuit, fits: Fits | None
    ) -> None:
        self.rule, self.leaves, self.surface, self.fits = rule, leaves, rule.surface, fits
        self.dual_points = leaves.dual_points()
        loops = self.surface.loops
        self.parities = (self.dual_points[:, :, :loops] & 1) @ (1 << np.arange(loops))
        self.first_banks = leaves.first_banks()
        places = source.place.view(np.int64)
        mark, once = numbered(places)
        marks = Strings.of_records(places[once], places[once] != 0)
        self.expander = Expander(source.sums, source.root, marks, mark)
        self.size = self.expander.size
        # Where each leg and each bank stands on each leaf.
        self._side = np.zeros((len(leaves), leaves.sides + 2), np.int16)
        names = self._name(leaves.leg, leaves.cut)
        np.put_along_axis(self._side, names, np.arange(leaves.sides), axis=1)

    def tables(self, start: int, stop: int) -> Iterator[DiagramTable]:
        """A table for each number of propagators."""
        for chunk in self.expander.chunks(start, stop):
            places = chunk.records(PLACE)
            leaf = np.maximum(places["leaf"].max(axis=1).astype(int) - 1, 0)
            first = self._side[leaf[:, None], self._name(places["leg"], places["cut"])].astype(int)
            # Each chord once, in order, as one number; what is no chord sorts last.
            sides, masses = self.leaves.sides, len(self.leaves.masses)
            absent, chords = sides**2 * masses, first * sides + places["width"]
            if masses > 1:
                chords = chords * masses + places["mass"]
            chords = np.where(places["width"], chords, absent)
            chords.sort(axis=1)
            chords[:, 1:][chords[:, 1:] == chords[:, :-1]] = absent
            chords.sort(axis=1)
            numbers = (chords < absent).sum(axis=1)
            for number in np.unique(numbers).tolist():
                rows = np.flatnonzero(numbers == number)
                corners, mass = np.divmod(chords[rows, :number], masses)
                a, width = np.divmod(corners, sides)
                yield DiagramTable(self, start + rows, leaf[rows], a, a + width, mass)
            start += len(leaf)

    def __iter__(self) -> Iterator[DiagramTable]:
        """The tables of the diagrams that pass the filters."""
        starts, filters = range(0, self.size, CHUNK), self.rule.filters
        for start in track(starts, "listing diagrams", len(starts)):
            for table in self.tables(start, start + CHUNK):
                if filters.nosigma:
                    table = table.take(np.flatnonzero(~table.has_self_energy()))
                if filters.nosnail and len(table):
                    table = table.take(np.flatnonzero(~table.has_snail()))
                if self.fits:
                    rows = track(range(len(table)), "fitting fields", len(table))
                    fits = [self.fits(table.graph(row), table.masses(row)) for row in rows]
                    table = table.take(np.flatnonzero(fits))
                if len(table):
                    yield table

    def _name(self, leg: Array, cut: Array) -> Ints:
        return np.where(leg, leg, self.surface.legs + self.surface.loops + 1 + cut.astype(int))


@dataclass(frozen=True, eq=False)
class DiagramTable:
    """Row t is the diagram of the term `term[t]`: its leaf, and its chords from corner a to b,
    each with its `mass`.

    Darts are numbered as in `RibbonGraph`. The cuts are the first edges, and a cut's even dart
    arrives through its first bank. The chords follow, and a chord's odd dart arrives at the cell
    that lies under it.
    """

    source: Diagrams
    term: Ints
    leaf: Ints
    a: Ints
    b: Ints
    mass: Ints

    def __len__(self) -> int:
        return len(self.leaf)

    @property
    def internal(self) -> int:
        return self.source.surface.loops + int(self.a.shape[1])

    def take(self, rows: Ints) -> DiagramTable:
        parts = self.term, self.leaf, self.a, self.b, self.mass
        return DiagramTable(self.source, *(part[rows] for part in parts))

    def dissections(self) -> Iterator[tuple[int, Chords]]:
        """The leaf and the chords of each diagram."""
        columns = (part.tolist() for part in (self.leaf, self.a, self.b, self.mass))
        return ((leaf, list(zip(*ends, strict=True))) for leaf, *ends in zip(*columns, strict=True))

    def masses(self, row: int) -> list[str]:
        """The mass of each internal edge of a diagram."""
        leaves = self.source.leaves
        places = *leaves.cut_mass[self.leaf[row]].tolist(), *self.mass[row].tolist()
        return [leaves.masses[place] for place in places]

    @cached_property
    def side_darts(self) -> Ints:
        """The dart that arrives through each side of the leaf."""
        leg, cut = self.source.leaves.leg[self.leaf], self.source.leaves.cut[self.leaf]
        banks = 2 * np.abs(cut) - 2 + (cut < 0)
        return np.asarray(np.where(leg, 2 * (self.internal + leg - 1), banks))

    @cached_property
    def following(self) -> Ints:
        """The next dart that arrives at the same vertex, in the order of left turns.

        On a walk round the tree, each side is met once, and each chord as it opens and closes.
        """
        sides, chords = self.source.leaves.sides, self.a.shape[1]
        corner = np.broadcast_to(np.arange(sides), (len(self), sides))
        opens = np.broadcast_to(2 * (self.source.surface.loops + np.arange(chords)), self.a.shape)
        # At a corner, chords close from the shortest, then open from the longest; then the side.
        opening, closing = (
            (3 * self.a + 2) * sides - 1 - self.b,
            (3 * self.b + 1) * sides - 1 - self.a,
        )
        # Sorting moments that carry their darts is much faster than sorting indices.
        darts = 2 * (self.internal + self.source.surface.legs)
        moments = (
            np.hstack([(3 * corner + 2) * sides, opening, closing], dtype=np.int32) << _DART_BITS
        )
        moments |= np.hstack([self.side_darts, opens, opens + 1], dtype=np.int32)
        tour = np.sort(moments, axis=1) & (1 << _DART_BITS) - 1
        # The tour goes along a chord, so the dart after it follows the other end of that chord.
        chord = (tour >= 2 * self.source.surface.loops) & (tour < 2 * self.internal)
        following, row_start = np.zeros((len(self), darts), np.int32), np.arange(len(self)) * darts
        following.reshape(-1)[row_start[:, None] + (tour ^ chord)] = np.roll(tour, -1, axis=1)
        return following

    @cached_property
    def momenta(self) -> Ints:
        """The momentum along the even dart of each internal edge: (diagrams, edges, basis)."""
        return self.momenta_of(np.arange(len(self))[:, None], np.arange(self.internal))

    def momenta_of(self, rows: Ints, edges: Ints) -> Ints:
        start, end = (corner[rows, edges] for corner in self._corners)
        points = self.source.dual_points.reshape(-1, self.source.dual_points.shape[2])
        return np.asarray(points.take(end, axis=0) - points.take(start, axis=0))

    @cached_property
    def parities(self) -> Ints:
        """The loop part of each internal edge modulo 2, with bit a - 1 for l_a."""
        start, end = self._corners
        return np.asarray(self.source.parities.take(start) ^ self.source.parities.take(end))

    @cached_property
    def _corners(self) -> tuple[Ints, Ints]:
        """The corners at which each edge's curve starts and ends, with all leaves in one row."""
        sides, banks = self.source.leaves.sides, self.source.first_banks[self.leaf]
        start, end = np.hstack([banks, self.a]), np.hstack([(banks + 1) % sides, self.b])
        return start + sides * self.leaf[:, None], end + sides * self.leaf[:, None]

    @cached_property
    def polygons(self) -> Ints:
        """The sub-polygon under each chord."""
        number = self.source.rule.polygons.number
        return np.asarray(number[self.leaf[:, None], self.a, self.b - self.a])

    @cached_property
    def keys(self) -> Ints:
        """The propagator of each internal edge, by its number among the keys of the leaves."""
        rule = self.source.rule
        chords = rule.keys(self.polygons.ravel()).reshape(self.a.shape) + self.mass
        return np.asarray(np.c_[rule.leaves.cut_key[self.leaf], chords])

    def has_self_energy(self) -> Flags:
        """Whether a diagram has a self-energy between two internal lines.

        Two lines without momentum may also be tadpoles side by side, with the legs between them.
        """
        hashes = np.abs(self.momenta @ scrambled(np.arange(self.momenta.shape[2])))
        ordered = np.sort(hashes, axis=1)
        twins = ordered[:, 1:] == ordered[:, :-1]
        if not self.source.surface.legs:
            return np.asarray(twins.any(axis=1))
        has_one = (twins & (ordered[:, 1:] != 0)).any(axis=1)
        # The chords are in the order of their first corners, so one lies under an earlier one if it
        # starts before that ends.
        tadpole = hashes[:, self.source.surface.loops :] == 0
        reach = np.maximum.accumulate(self.b * tadpole, axis=1)
        return np.asarray(has_one | (tadpole[:, 1:] & (self.a[:, 1:] < reach[:, :-1])).any(axis=1))

    def has_snail(self) -> Flags:
        """Join the legs at infinity. A snail is a part that shares no loop with the rest."""
        surface, polygons = self.source.surface, self.source.rule.polygons
        loops, legs = surface.loops, polygons.legs[self.polygons]
        # The loops through each chord, as bits: that of each cut, and one for all of the legs.
        through = (polygons.first_banks ^ polygons.second_banks)[self.polygons]
        through |= ((legs > 0) & (surface.legs > 1)) << loops
        every, reached = (1 << loops + (surface.legs > 1)) - 1, np.ones((len(self), 1), int)
        for _ in range(loops):
            reached |= np.bitwise_or.reduce(through * (through & reached != 0), 1, keepdims=True)
        return np.asarray((reached[:, 0] != every) | (through == 0).any(axis=1))

    def graph(self, row: int) -> RibbonGraph:
        basis, following = self.source.surface.basis, self.following[row].tolist()
        unseen = {*range(2 * self.internal), *range(2 * self.internal, len(following), 2)}
        arrivals = []
        while unseen:
            darts = [min(unseen)]
            while following[darts[-1]] != darts[0]:
                darts.append(following[darts[-1]])
            unseen.difference_update(darts)
            arrivals.append(tuple(darts))
        even = [*self.momenta[row].tolist(), *map(basis.leg, range(1, basis.legs + 1))]
        momenta = tuple(tuple([sign * c for c in k]) for k in even for sign in (1, -1))
        return RibbonGraph(tuple(arrivals), self.internal, momenta)
