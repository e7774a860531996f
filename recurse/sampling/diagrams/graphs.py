"""A batch of drawn diagrams, as arrays with a row for each sample and a column for each edge.

The longest edge of each loop is a *cut*, and carries that loop's momentum alone. The other edges
form a spanning tree: *links* inside an irreducible *blob*, and *bridges* between the blobs.

                 cut
               .-----.
      >-------o       o-------o<        one blob, with one loop
       bridge  '--o--' bridge
            link  |  link
"""

from typing import NamedTuple

import numpy as np

from recurse.machine.arrays import Array, Floats, Ints, taken
from recurse.machine.jit import bare_jit

CUT, LINK, BRIDGE = 0, 1, 2
NONE = -1


class Graphs(NamedTuple):
    """An edge that a diagram lacks is a bridge without momentum, and such a loop has no edges."""

    role: Ints
    #: A bridge has no length, so it may count to any blob.
    blob: Ints
    #: For a cut, its x = 1 - exp(-length). For a link, that of the shortest cut whose loop has it.
    x: Floats
    #: The multiple of each loop momentum on each edge, and the momentum that the legs add.
    cycles: Ints
    flow: Floats
    #: The edges between which bubbles stand in series share a number. All others have NONE.
    chain: Ints
    #: The log of U_trop(x), to the power -D/2 of which x was drawn.
    log_u: Floats
    #: What the sample weighs apart from its loops, and the same without the momenta.
    factor: Array
    baseline: Floats
    #: The part of the amplitude that the diagram is from. Each part has its share of the samples.
    stratum: Ints

    def take(self, rows: Ints) -> Graphs:
        return Graphs(*taken(self, rows))


class Blobs:
    """Sums over the edges of each blob. A *slot* is the number of a blob within the batch."""

    def __init__(self, graphs: Graphs, dimension: float) -> None:
        self.width = int(graphs.blob.max(initial=0)) + 1
        self.size = len(graphs.blob) * self.width
        self.slot: Ints = graphs.blob + np.arange(0, self.size, self.width)[:, None]
        #: E - L D/2, the power of the overall scale. It is 0 for a slot that holds no blob.
        self.omega: Floats = self.sum(np.array([1 - dimension / 2, 1, 0]).take(graphs.role))
        self.absent = self.omega == 0

    def sum(self, values: Array) -> Array:
        if self.width == 1:
            return np.asarray(values @ np.ones(values.shape[1]))
        if np.iscomplexobj(values):
            return self.sum(values.real) + 1j * self.sum(values.imag)
        return np.bincount(self.slot.ravel(), values.ravel(), self.size)

    def by_sample(self, values: Array) -> Array:
        """The sum over the blobs of each sample."""
        return np.asarray(np.einsum("nb->n", values.reshape(-1, self.width)))


def square(vectors: Floats, signs: Floats) -> Floats:
    return np.asarray(np.einsum("...m,...m,m->...", vectors, vectors, signs))


def rerouted(graphs: Graphs, x: Floats) -> Graphs:
    """The graphs with the edges of the largest `x` as their cuts.

    Any rising function of the length will do.
    """
    role, cycles, flow = graphs.role.copy(), graphs.cycles.copy(), graphs.flow.copy()
    bounds = x.copy()
    _reroute(role, bounds, cycles, flow, np.zeros(cycles.shape[2], int))
    return graphs._replace(role=role, x=bounds, cycles=cycles, flow=flow)


@bare_jit
def _reroute(role: Ints, x: Floats, cycles: Ints, flow: Floats, cut: Ints) -> None:
    """Make the longest edges the loop momenta, one after another."""
    _, edges, loops = cycles.shape
    for n in range(len(x)):
        for a in range(loops):
            cut[a] = NONE
        for _ in range(loops):
            longest, a = NONE, 0
            for e in range(edges):
                for b in range(loops if longest == NONE or x[n, e] > x[n, longest] else 0):
                    if cycles[n, e, b] != 0 and cut[b] == NONE:
                        longest, a = e, b
            if longest == NONE:
                break
            cut[a], sign = longest, cycles[n, longest, a]
            for step in range(1, edges + 1):  # The cut itself comes last: the others read it.
                e = longest + step - edges
                multiple = cycles[n, e, a] * sign
                if multiple:
                    for b in range(loops):
                        cycles[n, e, b] -= multiple * cycles[n, longest, b]
                    for mu in range(flow.shape[2]):
                        flow[n, e, mu] -= multiple * flow[n, longest, mu]
                    cycles[n, e, a] = multiple
        for e in range(edges):
            role[n, e], bound = BRIDGE, np.inf
            for a in range(loops):
                if cycles[n, e, a]:
                    role[n, e], bound = CUT if cut[a] == e else LINK, min(bound, x[n, cut[a]])
            x[n, e] = 0 if role[n, e] == BRIDGE else bound
