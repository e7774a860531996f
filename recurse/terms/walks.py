"""The walk that gives a diagram its standard form, for many diagrams at once.

It goes round the root and cuts every non-separating edge that it meets, as the Feynman form does.
An edge separates what is left exactly if its loop momentum is a sum of those cut so far, and on a
graph that can be told modulo 2.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recurse.machine.arrays import Ints
from recurse.recursion.diagrams import DiagramTable


@dataclass(frozen=True, eq=False)
class Walks:
    """Walk w is on the diagram `row[w]`. A diagram's walks stand together, the standard first."""

    row: Ints
    #: At each step: the side, as `side_names` has it, or 0 if an edge is crossed; and that edge.
    names: Ints
    met: Ints
    #: The dart of each first bank.
    cuts: Ints
    internal: int
    #: Whether the first cut was made before the walk began.
    first_cut: bool
    #: The mass of each internal edge, if there are several.
    masses: Ints | None

    @cached_property
    def word(self) -> Ints:
        """The sides of the polygon that a walk leaves."""
        return np.asarray(self.names[self.names != 0].reshape(len(self.row), -1))

    @cached_property
    def code(self) -> Ints:
        """A code that is the same for two rooted graphs exactly if they are isomorphic."""
        first_step = np.take_along_axis(self._first_steps, self.met, axis=1)
        code: Ints = np.c_[self.names, first_step < np.arange(self.met.shape[1])]
        if self.masses is not None:
            code = np.c_[code, np.take_along_axis(self.masses, self.edges, axis=1)]
        return code

    @cached_property
    def edges(self) -> Ints:
        """The internal edges, in the order in which they are met."""
        return np.argsort(self._first_steps[:, : self.internal], axis=1)

    @cached_property
    def _first_steps(self) -> Ints:
        every, steps = np.arange(len(self.row)), self.met.shape[1]
        first = np.zeros((len(every), steps - self.internal), int)
        for step in reversed(range(steps)):
            first[every, self.met[:, step]] = step
        if self.first_cut:
            first[every, self.cuts[:, 0] // 2] = -1
        return first

    def take(self, order: Ints) -> Walks:
        parts = self.row[order], self.names[order], self.met[order], self.cuts[order]
        masses = None if self.masses is None else self.masses[order]
        return Walks(*parts, self.internal, self.first_cut, masses)


def side_names(leg: Ints, cut: Ints, loops: int) -> Ints:
    """+k and -k for the banks of cut k, and L + i for leg i."""
    return np.where(leg, loops + leg, cut)


def walks(table: DiagramTable) -> Walks:
    """One walk from the root; on a vacuum graph, one from each bank of each possible first cut."""
    surface = table.source.surface
    parity = table.parities
    if surface.legs:
        # No cut comes after the last leg of the root trace, so that leg ends every leaf.
        walker = _Walker(table, np.arange(len(table)), parity)
        return walker.walk(table.side_darts[:, -1], first_cut=False)
    row, bank = np.nonzero(parity.repeat(2, axis=1))
    walker = _Walker(table, row, parity[row])
    walker.cut(walker.every, bank)
    # The last side is the bank that ends the face which begins after the first bank.
    last = walker.following[walker.every, bank]
    while len(going := np.flatnonzero(last // 2 != bank // 2)):
        last[going] = walker.following[going, last[going] ^ 1]
    walked = walker.walk(last, first_cut=True)
    order = np.lexsort((*walked.cuts.T[::-1], *walked.code.T[::-1], row))
    return walked.take(order)


class _Walker:
    """Walks round many diagrams at once.

    Its tables have a row for each walk, and are indexed flat, which is three times as fast.
    """

    def __init__(self, table: DiagramTable, row: Ints, parity: Ints) -> None:
        self.row, self.every, self.following = row, np.arange(len(row)), table.following[row]
        surface, self.internal = table.source.surface, table.internal
        leaves, self.masses = table.source.leaves, None
        if len(leaves.masses) > 1:
            self.masses = np.c_[leaves.cut_mass[table.leaf], table.mass][row]
        self.steps = 2 * self.internal + surface.legs
        #: The loop part of each edge modulo 2 and modulo the cuts: 0 if it separates.
        self.parity = np.zeros((len(row), self.internal + surface.legs), int)
        self.parity[:, : self.internal] = parity
        #: What each dart is as a side of the polygon; 0 for an edge that is crossed.
        self.name = np.zeros(self.following.shape, np.int16)
        self.name[:, 2 * self.internal :: 2] = surface.loops + 1 + np.arange(surface.legs)
        self.cuts = np.zeros((len(row), surface.loops), int)
        self.number_of_cuts = np.zeros(len(row), int)

    def cut(self, walks: Ints, darts: Ints) -> None:
        self.cuts[walks, self.number_of_cuts[walks]] = darts
        self.number_of_cuts[walks] += 1
        self.name[walks, darts] = self.number_of_cuts[walks]
        self.name[walks, darts ^ 1] = -self.number_of_cuts[walks]
        parity = self.parity[walks, : self.internal]
        loop = self.parity[walks, darts // 2][:, None]
        self.parity[walks, : self.internal] = parity ^ loop * (parity & loop & -loop != 0)

    def walk(self, dart: Ints, first_cut: bool) -> Walks:
        names, met = np.empty((2, self.steps, len(dart)), np.int16)
        row_start = self.every * self.following.shape[1]
        for step in range(self.steps):
            dart = self.following.take(row_start + dart)
            place = row_start + dart
            if len(new := np.flatnonzero(self.parity.take(place >> 1) != 0)):
                self.cut(new, dart[new])
            names[step], met[step] = self.name.take(place), dart >> 1
            dart ^= names[step] == 0
        return Walks(self.row, names.T, met.T, self.cuts, self.internal, first_cut, self.masses)
