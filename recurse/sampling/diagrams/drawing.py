"""Drawing diagrams by cutting a surface, and routing the momenta through them.

    a piece  --its longest curve-->  a chain of beads  --a bridge-->  two pieces  ...  vertices

Each cut hands the half-edges of a piece, and two new ones, to the one or two pieces that are left.
"""

from math import exp, log
from typing import NamedTuple

import numpy as np

from recurse.machine.arrays import Floats, Ints, taken
from recurse.machine.jit import bare_jit
from recurse.sampling.diagrams.graphs import BRIDGE, CUT, LINK, NONE
from recurse.sampling.diagrams.measure import PieceKind, Tables

_VERTEX, _POINT, _BLOB, _TREE = map(
    int, (PieceKind.VERTEX, PieceKind.POINT, PieceKind.BLOB, PieceKind.TREE)
)


class DrawnGraphs(NamedTuple):
    """A row for each sample. Edge e has the ends 2e and 2e + 1, and the legs' ends follow all."""

    #: The half-edges at each vertex; the third is NONE at a point, which stands for a bubble.
    halves: Ints
    vertex: Ints
    #: The vertices that are there. A point takes the place of two.
    vertices: Ints
    #: As in `Graphs`.
    role: Ints
    blob: Ints
    x: Floats
    log_u: Floats
    #: The density that the measure asks for, over the one that was used.
    weight: Floats

    def take(self, rows: Ints) -> DrawnGraphs:
        return DrawnGraphs(*taken(self, rows))


def draw(
    tables: Tables,
    edges: int,
    stretch: float,
    hardness: float,
    random: np.random.Generator,
    size: int,
) -> DrawnGraphs:
    """Draw diagrams by cutting a surface at random.

    With the probability `stretch`, a cut's x is spread evenly in its log down to 1/`hardness` of
    the one before, where a loop that carries the large momenta lies.
    """
    ends = 2 * edges + int(tables.legs[tables.root])
    vertices = ends // 3
    graphs = DrawnGraphs(
        np.empty((size, vertices, 3), np.int16),
        np.empty((size, ends), np.int16),
        np.zeros(size, int),
        np.full((size, edges), BRIDGE, np.int8),
        np.zeros((size, edges), np.int8),
        np.zeros((size, edges)),
        np.zeros(size),
        np.ones(size),
    )
    stack = np.zeros((vertices + 2, vertices + 6), int), np.zeros(vertices + 2)
    _cut(tables, graphs, *stack, np.zeros(ends + 2, int), stretch, log(hardness), random)
    return graphs


@bare_jit
def _cut(
    tables: Tables,
    ribbons: DrawnGraphs,
    stack: Ints,
    bounds: Floats,
    slots: Ints,
    stretch: float,
    span: float,
    random: np.random.Generator,
) -> None:
    """A row of the `stack` holds the half-edges of a piece that waits, then the piece, and then its
    blob. `bounds` has the x below which its lengths lie."""
    deepest = -32 - span
    for n in range(len(ribbons.x)):
        stack[0, -2], stack[0, -1], bounds[0] = tables.root, NONE, 1.0
        for slot in range(tables.legs[tables.root]):
            stack[0, slot] = 2 * ribbons.x.shape[1] + slot
        depth, edge, vertex, blobs = 1, 0, 0, 0
        while depth:
            depth -= 1
            piece, blob, bound = stack[depth, -2], stack[depth, -1], bounds[depth]
            kind, size = tables.kind[piece], tables.legs[piece]
            if kind == _VERTEX or kind == _POINT:  # noqa: SIM109 (compiles faster)
                ribbons.halves[n, vertex, 2] = NONE
                for slot in range(size):
                    ribbons.halves[n, vertex, slot] = stack[depth, slot]
                    ribbons.vertex[n, stack[depth, slot]] = vertex
                vertex += 1
                continue

            # Choose a move, by bisection.
            move, last = tables.first_move[piece], tables.first_move[piece + 1] - 1
            choice = random.random() if move < last else 0.0
            while move < last:
                middle = (move + last) // 2
                if tables.cumulative[middle] > choice:
                    last = middle
                else:
                    move = middle + 1

            # The longest curve of an irreducible piece gets its x.
            if kind == _BLOB:
                degree, spread = tables.degree[piece], stretch if blob != NONE else 0.0
                if spread and random.random() < spread:
                    step = -span * random.random()
                else:
                    step = log(random.random()) / degree
                    step = -1e-15 if step > -1e-15 else step if step > deepest else deepest
                if spread and step > -span:
                    ribbons.weight[n] /= 1 - spread + spread * exp(-degree * step) / (span * degree)
                elif spread:
                    ribbons.weight[n] /= 1 - spread
                if blob == NONE:
                    blob, blobs = blobs, blobs + 1
                bound *= exp(step)
                ribbons.log_u[n] += log(bound)

            # The cut makes an edge, unless the move only changes what the piece may hold.
            for slot in range(size):
                slots[slot] = stack[depth, slot]
            if kind == _BLOB or tables.second[move] != NONE:
                slots[size], slots[size + 1], size = 2 * edge, 2 * edge + 1, size + 2
                if kind != _TREE:
                    ribbons.role[n, edge] = CUT if kind == _BLOB else LINK
                    ribbons.blob[n, edge], ribbons.x[n, edge] = blob, bound
                edge += 1

            # Hand the half-edges to the children.
            place = tables.first_gluing[move]
            if tables.gluings[move] > 1:
                place += size * int(random.random() * tables.gluings[move])
            for side in range(2):
                child = tables.second[move] if side else tables.first[move]
                if child != NONE:
                    stack[depth, -2], stack[depth, -1], bounds[depth] = child, blob, bound
                    for slot in range(tables.legs[child]):
                        stack[depth, slot] = slots[tables.slots[place + slot]]
                    place, depth = place + tables.legs[child], depth + 1
        ribbons.vertices[n] = vertex


def route(ribbons: DrawnGraphs, legs: Floats, loops: int) -> tuple[Ints, Floats, Ints]:
    """The `cycles` and the `flow` of `Graphs`, and the legs behind each bridge; else NONE."""
    shape, vertices = ribbons.role.shape, ribbons.halves.shape[1]
    cycles, flow = np.zeros((*shape, loops), np.int8), np.zeros((*shape, legs.shape[1]))
    behind = np.full(shape, NONE, np.int16)
    room = np.zeros((5, vertices), int), np.zeros((vertices, legs.shape[1]))
    _route(*ribbons[:4], legs, cycles, flow, behind, *room)
    return cycles, flow, behind


@bare_jit
def _route(
    halves: Ints,
    vertex: Ints,
    vertices: Ints,
    role: Ints,
    legs: Floats,
    cycles: Ints,
    flow: Floats,
    behind: Ints,
    room: Ints,
    inflow: Floats,
) -> None:
    """Walk the spanning tree from its root outwards, and carry what enters it back inwards."""
    # For each vertex: its place on the walk, the half-edge that reached it, and what enters at or
    # behind it: legs, and as bits the loops that enter and that leave.
    order, entry, count, entering, leaving = room[0], room[1], room[2], room[3], room[4]
    first_leg = 2 * role.shape[1]
    for n in range(len(role)):
        for v in range(vertices[n]):
            count[v] = entering[v] = leaving[v] = 0
            for mu in range(legs.shape[1]):
                inflow[v, mu] = 0
        for leg in range(len(legs)):
            count[vertex[n, first_leg + leg]] += 1
            for mu in range(legs.shape[1]):
                inflow[vertex[n, first_leg + leg], mu] += legs[leg, mu]
        loops = 0
        for e in range(role.shape[1]):
            if role[n, e] == CUT:
                entering[vertex[n, 2 * e]] |= 1 << loops
                leaving[vertex[n, 2 * e + 1]] |= 1 << loops
                cycles[n, e, loops], loops = 1, loops + 1
        order[0], entry[0], reached = 0, NONE, 1
        for k in range(vertices[n]):
            for slot in range(3):
                half = halves[n, order[k], slot]
                if 0 <= half < first_leg and half != entry[k] and role[n, half >> 1] != CUT:
                    order[reached], entry[reached] = vertex[n, half ^ 1], half ^ 1
                    reached += 1
        for k in range(vertices[n] - 1, 0, -1):
            v, e, parent = order[k], entry[k] >> 1, vertex[n, entry[k] ^ 1]
            for mu in range(legs.shape[1]):
                flow[n, e, mu] = inflow[v, mu]
                inflow[parent, mu] += inflow[v, mu]
            for loop in range(loops):
                cycles[n, e, loop] = (entering[v] >> loop & 1) - (leaving[v] >> loop & 1)
            if role[n, e] == BRIDGE:
                behind[n, e] = count[v]
            count[parent] += count[v]
            entering[parent] |= entering[v]
            leaving[parent] |= leaving[v]


class Bubbles(NamedTuple):
    """The places of the subtracted bubbles in each sample."""

    #: The samples in which no bubble was cut open, and `Graphs.chain` for each of those.
    kept: Ints
    chain: Ints
    #: For each bubble outside the loops, its sample among those kept, and one of its half-edges.
    sample: Ints
    half: Ints


def bubbles_of(ribbons: DrawnGraphs) -> Bubbles:
    (size, edges), most = ribbons.role.shape, ribbons.halves.shape[1]
    kept, chain = np.empty(size, int), np.full((size, edges), NONE, np.int16)
    sample, half = np.empty((2, size * most), int)
    number, outer = _bubbles(*ribbons[:4], kept, chain, sample, half)
    return Bubbles(kept[:number], chain[:number], sample[:outer], half[:outer])


@bare_jit
def _bubbles(
    halves: Ints,
    vertex: Ints,
    vertices: Ints,
    role: Ints,
    kept: Ints,
    chain: Ints,
    sample: Ints,
    outer: Ints,
) -> tuple[int, int]:
    #                                                     .---.
    #     a chain:   >o----.----.----o<      cut open:  -o     o-
    #                                                     '---'
    first_leg, number, outside = 2 * role.shape[1], 0, 0
    for n in range(len(role)):
        opened = False
        for v in range(vertices[n]):
            for slot in range(3 if halves[n, v, 2] != NONE else 0):
                half, other = halves[n, v, slot], halves[n, v, slot - 1]
                if half < first_leg and other < first_leg:
                    opened |= vertex[n, half ^ 1] == vertex[n, other ^ 1]
        if opened:
            continue
        for v in range(vertices[n]):
            if halves[n, v, 2] != NONE:
                continue
            near, far = halves[n, v, 0], halves[n, v, 1]
            if near >= first_leg or role[n, near >> 1] == BRIDGE:
                sample[outside], outer[outside], outside = number, near, outside + 1
                continue
            # The chains on the two sides of the point become one, named after this point.
            first, second = chain[number, near >> 1], chain[number, far >> 1]
            for e in range(role.shape[1]):
                of_edge = chain[number, e]
                if of_edge != NONE and (of_edge == first or of_edge == second):  # noqa: SIM109 (as above)
                    chain[number, e] = v
            chain[number, near >> 1] = chain[number, far >> 1] = v
        kept[number], number = n, number + 1
    return number, outside
