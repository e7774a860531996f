"""The walk that gives a diagram its standard form, for many diagrams at once.

It goes round the root and cuts every non-separating edge that it meets, as the Feynman form does.
An edge separates what is left exactly if its loop momentum is a sum of those cut so far, and on a
graph that can be told modulo 2.
"""

from typing import NamedTuple

import numpy as np

from recurse.arrays import Ints
from recurse.terms.diagrams import DiagramTable


class Walks(NamedTuple):
    """Walk w is on the diagram `row[w]`. Those of one diagram stand together, the standard first.

    `word` names each side of the polygon that a walk leaves, as `side_names` does. `code` also
    records the edges that it crosses, so it is the same for two rooted graphs exactly if they are
    isomorphic. `cuts` holds the dart of each first bank, and `edges` each edge as it is met.
    """

    row: Ints
    code: Ints
    word: Ints
    cuts: Ints
    edges: Ints


def side_names(leg: Ints, cut: Ints, loops: int) -> Ints:
    """+k and -k for the banks of cut k, and L + i for leg i."""
    return np.where(leg, loops + leg, cut)


def walks(table: DiagramTable) -> Walks:
    """One walk from the root; on a vacuum graph, one from each bank of each possible first cut."""
    surface = table.source.surface
    parity = (table.momenta[:, :, : surface.loops] & 1) @ (1 << np.arange(surface.loops))
    if surface.legs:
        # No cut comes after the last leg of the root trace, so that leg ends every leaf.
        walker = _Walker(table, np.arange(len(table)), parity)
        return walker.walk(table.side_darts[:, -1])
    row, bank = np.nonzero(parity.repeat(2, axis=1))
    walker = _Walker(table, row, parity[row])
    walker.cut(walker.every, bank)
    walker.met[walker.every, bank // 2] = -1
    # The last side is the bank that ends the face which begins after the first bank.
    last = walker.following[walker.every, bank]
    while len(going := np.flatnonzero(last // 2 != bank // 2)):
        last[going] = walker.following[going, last[going] ^ 1]
    found = walker.walk(last)
    order = np.lexsort((*found.cuts.T[::-1], *found.code.T[::-1], row))
    return Walks(*(part[order] for part in found))


class _Walker:
    def __init__(self, table: DiagramTable, row: Ints, parity: Ints) -> None:
        self.row, self.every, self.following = row, np.arange(len(row)), table.following[row]
        surface, self.internal = table.source.surface, table.internal
        self.steps = 2 * self.internal + surface.legs
        #: The loop part of each edge modulo 2 and modulo the cuts: 0 if it separates.
        self.parity = np.c_[parity, np.zeros((len(row), surface.legs), int)]
        #: What each dart is as a side of the polygon; 0 for an edge that is crossed.
        self.name = np.zeros_like(self.following)
        self.name[:, 2 * self.internal :: 2] = surface.loops + 1 + np.arange(surface.legs)
        self.cuts = np.zeros((len(row), surface.loops), int)
        self.number_of_cuts = np.zeros(len(row), int)
        #: The step at which each edge was first met.
        self.met = np.full_like(self.parity, self.steps)

    def cut(self, walks: Ints, darts: Ints) -> None:
        self.cuts[walks, self.number_of_cuts[walks]] = darts
        self.number_of_cuts[walks] += 1
        self.name[walks, darts] = self.number_of_cuts[walks]
        self.name[walks, darts ^ 1] = -self.number_of_cuts[walks]
        parity, loop = self.parity[walks], self.parity[walks, darts // 2][:, None]
        self.parity[walks] = parity ^ loop * (parity & loop & -loop != 0)

    def walk(self, dart: Ints) -> Walks:
        names = np.empty((len(dart), self.steps), int)
        again = np.empty_like(names)
        for step in range(self.steps):
            dart = self.following[self.every, dart]
            place = self.every, dart // 2
            new = np.flatnonzero(self.parity[place])
            self.cut(new, dart[new])
            names[:, step], met = self.name[self.every, dart], self.met[place]
            again[:, step], self.met[place] = met < step, np.minimum(met, step)
            dart = dart ^ (names[:, step] == 0)
        word = names[names != 0].reshape(len(names), -1)
        edges = np.argsort(self.met[:, : self.internal], axis=1)
        return Walks(self.row, np.c_[names, again], word, self.cuts, edges)
