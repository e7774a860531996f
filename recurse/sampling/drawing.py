"""Drawing a diagram by cutting, and routing the momenta through it. These loops are compiled."""

from typing import NamedTuple

import numpy as np

from recurse.arrays import Floats, Ints
from recurse.jit import bare_jit
from recurse.sampling.measure import Kind, Tables

_VERTEX, _POINT, _BLOB, _TREE = map(int, (Kind.VERTEX, Kind.POINT, Kind.BLOB, Kind.TREE))
#: What an edge is: the longest of its loop; on the spanning tree of a blob; or between two blobs.
CUT, LINK, BRIDGE = 0, 1, 2
NONE = -1


class Graph(NamedTuple):
    """A drawn diagram, in arrays with room for the largest. Edge e has the ends 2e and 2e + 1.

    The legs' half-edges follow those of all possible edges.
    """

    #: The half-edges at each vertex; the third is NONE at a point, which stands for a bubble.
    halves: Ints
    vertex: Ints
    role: Ints
    #: The irreducible blob of each edge. A bridge has NONE.
    blob: Ints
    #: For a cut, its x = 1 - exp(-length). For a link, that of the shortest cut whose loop has it.
    x: Floats
    #: The momentum on each edge when none flows through the cuts; its last entry counts legs.
    flow: Floats
    #: The loops that each edge is on, how many they are, and its direction on each.
    loops: Ints
    loop_count: Ints
    direction: Floats

    @classmethod
    def with_room(cls, edges: int, legs: int, loops: int, components: int) -> "Graph":
        return cls(
            np.zeros(((2 * edges + legs) // 3, 3), int),
            np.zeros(2 * edges + legs, int),
            np.zeros(edges, int),
            np.zeros(edges, int),
            np.zeros(edges),
            np.zeros((edges, components)),
            np.zeros((edges, loops + 1), int),
            np.zeros(edges, int),
            np.zeros((edges, loops + 1)),
        )


class Stack(NamedTuple):
    """The pieces that wait to be cut, each with its blob, its bound on x, and its half-edges."""

    piece: Ints
    blob: Ints
    bound: Floats
    slots: Ints

    @classmethod
    def with_room(cls, vertices: int) -> "Stack":
        size = vertices + 2
        return cls(
            np.zeros(size, int),
            np.zeros(size, int),
            np.zeros(size),
            np.zeros((size, size + 2), int),
        )


class Drawn(NamedTuple):
    edges: int
    vertices: int
    blobs: int
    #: The log of U_trop(x), and the density that the measure asks for over the one that was used.
    log_u: float
    weight: float


@bare_jit
def draw(
    tables: Tables,
    graph: Graph,
    stack: Stack,
    stretch: float,
    hardness: float,
    random: np.random.Generator,
) -> Drawn:
    """Cut down to vertices.

    With the probability `stretch`, a cut's x is spread evenly in its log down to 1/`hardness` of
    the one before, where a loop that carries the large momenta lies.
    """
    stack.piece[0], stack.blob[0], stack.bound[0] = tables.root, NONE, 1.0
    for slot in range(tables.legs[tables.root]):
        stack.slots[0, slot] = 2 * len(graph.role) + slot
    slots, smallest = stack.slots[-1], 1e-14 / max(hardness, 1)
    depth, edge, vertex, blobs, log_u, weight = 1, 0, 0, 0, 0.0, 1.0
    while depth:
        depth -= 1
        piece, blob, bound = stack.piece[depth], stack.blob[depth], stack.bound[depth]
        kind, size = tables.kind[piece], tables.legs[piece]
        if kind in (_VERTEX, _POINT):
            graph.halves[vertex, 2] = NONE
            for slot in range(size):
                graph.halves[vertex, slot] = stack.slots[depth, slot]
                graph.vertex[stack.slots[depth, slot]] = vertex
            vertex += 1
            continue
        move, last = tables.first_move[piece], tables.first_move[piece + 1] - 1
        choice = random.random() if move < last else 0.0
        while move < last:
            middle = (move + last) // 2
            move, last = (
                (move, middle) if tables.cumulative[middle] > choice else (middle + 1, last)
            )
        for slot in range(size):
            slots[slot] = stack.slots[depth, slot]
        if kind == _BLOB:
            degree, inner = tables.degree[piece], blob != NONE
            if inner and stretch and random.random() < stretch:
                ratio = hardness ** -random.random()
            else:
                ratio = min(max(random.random() ** (1 / degree), smallest), 1 - 1e-16)
            if inner and stretch:
                even = (ratio * hardness > 1) / (np.log(hardness) * degree * ratio**degree)
                weight /= 1 - stretch + stretch * even
            if not inner:
                blob, blobs = blobs, blobs + 1
            bound *= ratio
            log_u += np.log(bound)
        if kind == _BLOB or tables.second[move] != NONE:
            slots[size], slots[size + 1], size = 2 * edge, 2 * edge + 1, size + 2
            graph.role[edge] = CUT if kind == _BLOB else BRIDGE if kind == _TREE else LINK
            graph.blob[edge], graph.x[edge], edge = blob, bound, edge + 1
        place = tables.first_gluing[move]
        if tables.gluings[move] > 1:
            place += size * int(random.random() * tables.gluings[move])
        for child in (tables.first[move], tables.second[move]):
            if child != NONE:
                stack.piece[depth], stack.blob[depth], stack.bound[depth] = child, blob, bound
                for slot in range(tables.legs[child]):
                    stack.slots[depth, slot] = slots[tables.slots[place + slot]]
                place, depth = place + tables.legs[child], depth + 1
    return Drawn(edge, vertex, blobs, log_u, weight)


class Tour(NamedTuple):
    """The vertices from the root outwards, each with the half-edge by which it was reached.

    Then what enters at or behind each: momentum, and as bits the loops that enter and that leave.
    """

    order: Ints
    entry: Ints
    inflow: Floats
    entering: Ints
    leaving: Ints

    @classmethod
    def with_room(cls, vertices: int, components: int) -> "Tour":
        order, entry, entering, leaving = (np.zeros(vertices, int) for _ in range(4))
        return cls(order, entry, np.zeros((vertices, components)), entering, leaving)


@bare_jit
def route(graph: Graph, drawn: Drawn, legs: Floats, tour: Tour) -> int:
    """Send the legs' momenta and the loops through the spanning tree; returns how many loops."""
    first_leg, loops = 2 * len(graph.role), 0
    for v in range(drawn.vertices):
        tour.entering[v] = tour.leaving[v] = 0
        for mu in range(legs.shape[1]):
            tour.inflow[v, mu] = 0
    for leg in range(len(legs)):
        for mu in range(legs.shape[1]):
            tour.inflow[graph.vertex[first_leg + leg], mu] += legs[leg, mu]
    for e in range(drawn.edges):
        if graph.role[e] == CUT:
            tour.entering[graph.vertex[2 * e]] |= 1 << loops
            tour.leaving[graph.vertex[2 * e + 1]] |= 1 << loops
            graph.loops[e, 0], graph.direction[e, 0], graph.loop_count[e] = loops, 1.0, 1
            for mu in range(legs.shape[1]):
                graph.flow[e, mu] = 0
            loops += 1
    tour.order[0], tour.entry[0], reached = 0, NONE, 1
    for k in range(drawn.vertices):
        for slot in range(3):
            half = graph.halves[tour.order[k], slot]
            if 0 <= half < first_leg and half != tour.entry[k] and graph.role[half // 2] != CUT:
                tour.order[reached], tour.entry[reached] = graph.vertex[half ^ 1], half ^ 1
                reached += 1
    for k in range(drawn.vertices - 1, 0, -1):
        v, e, parent = tour.order[k], tour.entry[k] // 2, graph.vertex[tour.entry[k] ^ 1]
        for mu in range(legs.shape[1]):
            graph.flow[e, mu] = tour.inflow[v, mu]
            tour.inflow[parent, mu] += tour.inflow[v, mu]
        passing, count = tour.entering[v] ^ tour.leaving[v], 0
        for loop in range(loops):
            graph.loops[e, count] = loop
            graph.direction[e, count] = 2 * (tour.entering[v] >> loop & 1) - 1
            count += passing >> loop & 1
        graph.loop_count[e] = count
        tour.entering[parent] |= tour.entering[v]
        tour.leaving[parent] |= tour.leaving[v]
    return loops
