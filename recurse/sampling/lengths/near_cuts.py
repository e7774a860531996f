"""The cuts of drawn diagrams that are near their thresholds."""

from typing import NamedTuple

import numpy as np

from recurse.machine.arrays import Flags, Floats, Ints
from recurse.machine.jit import bare_jit
from recurse.sampling.diagrams.graphs import CUT, LINK, NONE, Blobs, Graphs
from recurse.sampling.thresholds import NEAR, Region


class NearCuts(NamedTuple):
    """A row for each cut. Those of one blob stand together, the nearest first."""

    sample: Ints
    slot: Ints
    gap: Floats
    #: Whether it goes through each edge.
    holds: Flags


def near_cuts(
    graphs: Graphs, blobs: Blobs, signs: Floats, region: Region, lots: Floats
) -> NearCuts:
    """The `lots` of its edges move each gap by a percent or so, which breaks ties."""
    size, edges, loops = graphs.cycles.shape
    wanted = np.isin(np.arange(max(region.near, default=0) + 1), region.near)
    diagrams = graphs.role, blobs.slot, graphs.cycles, graphs.flow
    room, count = np.zeros((4, edges + loops + 2), int), 4 * size if region.near else 0
    while True:
        slot, gap = np.zeros(count + 1, int), np.zeros(count + 1)
        holds = np.zeros((count + 1, edges), bool)
        if region.near:
            count = _find(*diagrams, signs, wanted, region.mass, slot, gap, holds, room)
        if count < len(slot):
            break
    slot, sample, holds = slot[:count], slot[:count] // blobs.width, holds[:count]
    gap = np.maximum(gap[:count], 1e-14) * (1 + 0.01 * np.einsum("ne,ne->n", lots[sample], holds))
    order = np.lexsort((gap, slot))
    return NearCuts(sample[order], slot[order], gap[order], holds[order])


@bare_jit
def _find(
    role: Ints,
    slot: Ints,
    cycles: Ints,
    flow: Floats,
    signs: Floats,
    wanted: Flags,
    mass: float,
    slots: Ints,
    gaps: Floats,
    holds: Flags,
    room: Ints,
) -> int:
    """A cut is some links, and the loops that pass through an odd number of them.

    Returns how many are near, even if there is no room for all.
    """
    link, parity, pick, odd = room[0], room[1], room[2], room[3]
    (_, edges, loops), count = cycles.shape, 0
    for n in range(len(role)):
        links = 0
        for e in range(edges):
            if role[n, e] == LINK:
                link[links], parity[links] = e, 0
                for a in range(loops):
                    parity[links] |= (cycles[n, e, a] & 1) << a
                links += 1
        # Run through the sets of links, of which `pick` holds `depth` + 1.
        depth, pick[0], odd[0] = 0, NONE, 0
        while depth >= 0:
            pick[depth] += 1
            if pick[depth] == links:
                depth -= 1
                continue
            blob = slot[n, link[pick[0]]]
            if slot[n, link[pick[depth]]] != blob:
                continue
            odd[depth + 1], lines = odd[depth] ^ parity[pick[depth]], depth + 1
            for a in range(loops):
                lines += odd[depth + 1] >> a & 1
            # The bits of `turned` say which links cross the cut backwards.
            for turned in range(1 << depth if lines < len(wanted) and wanted[lines] else 0):
                squared, crossings = 0.0, depth + 1
                for mu in range(len(signs)):
                    total = 0.0
                    for k in range(depth + 1):
                        total += (1 - 2 * (turned >> k & 1)) * flow[n, link[pick[k]], mu]
                    squared += signs[mu] * total * total
                gap = abs(mass + squared / (lines * lines))
                if gap >= NEAR:
                    continue
                for a in range(loops):
                    net = 0
                    for k in range(depth + 1):
                        net += (1 - 2 * (turned >> k & 1)) * cycles[n, link[pick[k]], a]
                    crossings += abs(net)
                if crossings == lines and count < len(slots):
                    slots[count], gaps[count] = blob, gap
                    for k in range(depth + 1):
                        holds[count, link[pick[k]]] = True
                    for e in range(edges):
                        for a in range(loops if role[n, e] == CUT else 0):
                            holds[count, e] |= (cycles[n, e, a] & odd[depth + 1] >> a & 1) == 1
                count += crossings == lines
            if depth + 2 < len(wanted):
                pick[depth + 1], depth = pick[depth], depth + 1
    return count
