"""Laying out a ribbon graph in the plane so that the cyclic order at each vertex is kept.

Points are complex numbers. A spanning tree goes inside a circle and the other edges round it, which
has no crossing at genus 0. Each edge then relaxes as an elastic rod. An end of an edge goes by the
dart that arrives there.
"""

from collections.abc import Container
from itertools import combinations
from typing import NamedTuple

import networkx
import numpy as np

from recurse.machine.arrays import Array
from recurse.pictures.rods import relax
from recurse.surface.ribbon import RibbonGraph

_TRIALS = 5
#: The last points of a leg keep room for its name, and are not drawn.
_NAME = 2


class _Trial(NamedTuple):
    strain: float
    crossings: int
    paths: dict[int, Array]


def lay_out(graph: RibbonGraph) -> dict[int, Array]:
    """Points about one unit apart along each dart, backwards from the vertex that it reaches."""
    plain = networkx.MultiGraph()
    plain.add_nodes_from(range(len(graph.arrivals)))
    plain.add_edges_from((*_vertices(graph, e), e) for e in range(graph.internal))
    # Where edges must cross, some spanning trees give much calmer pictures than others.
    random = np.random.default_rng(0)
    trials: list[_Trial] = []
    while len(trials) < _TRIALS and (not trials or trials[0].crossings):
        networkx.set_edge_attributes(plain, {e: random.random() for e in plain.edges}, "weight")
        tree = {e for *_, e in networkx.minimum_spanning_edges(plain, data=False)}
        trials.append(_from_tree(graph, plain, tree))
    return min(trials, key=lambda trial: trial.strain + trial.crossings / 2).paths


def _vertices(graph: RibbonGraph, edge: int) -> tuple[int, int]:
    return graph.vertex[2 * edge], graph.vertex[2 * edge + 1]


def _from_tree(graph: RibbonGraph, plain: networkx.MultiGraph, tree: set[int]) -> _Trial:
    faces = {d: frozenset(_round(graph, d, range(graph.internal))) for d in graph.vertex}
    # The root's face lies outside; a vacuum graph takes its longest one.
    start = graph.entry(1) if graph.entry(1) in faces else max(faces, key=lambda d: len(faces[d]))
    rim = [d for d in _round(graph, start, tree) if d // 2 not in tree]
    angles = {d: np.pi * (1 - 2 * (k + 0.5) / len(rim)) for k, d in enumerate(rim)}
    spots = {d: len(rim) * np.exp(1j * angle) for d, angle in angles.items()}
    arcs = [d for d in rim if not graph.leg(d) and d % 2 == 0]
    arcs.sort(key=lambda d: abs(angles[d] - angles[d + 1]))
    crossings = [
        (a, b)
        for a, b in combinations(arcs, 2)
        if np.prod([angles[x] - angles[y] for x in (a, a + 1) for y in (b, b + 1)]) < 0
    ]
    lengths = _lengths(graph, plain, set(faces.values()) - {faces[start]}, crossings)
    points, rods = list(_barycentres(graph, tree, spots)), {}
    for d, length in lengths.items():
        here, there = graph.vertex[d], graph.vertex.get(d + 1)
        if d in arcs:
            sweep = np.exp(1j * np.linspace(angles[d], angles[d + 1], max(length - 3, 7)))
            inner = [spots[d], *(len(rim) * 1.25 ** (arcs.index(d) + 1) * sweep), spots[d + 1]]
        elif there is None:
            inner = list(np.linspace(points[here], spots[d], length + 1)[1:])
        else:
            inner = list(np.linspace(points[here], points[there], length + 1)[1:-1])
        rods[d] = [here, *range(len(points), len(points) + len(inner))]
        rods[d] += [] if there is None else [there]
        points += inner
    both_ways = rods | {d + 1: rod[::-1] for d, rod in rods.items() if not graph.leg(d)}
    arms = [[both_ways[d][1:3] for d in darts] for darts in graph.arrivals]
    z, strain = relax(np.array(points), rods, lengths, arms, crossings)
    z = _level(z, both_ways[start][-1], bool(graph.leg(start)))
    paths = {d: z[rod[: -_NAME if graph.leg(d) else None]] for d, rod in both_ways.items()}
    return _Trial(strain, len(crossings), paths)


def _round(graph: RibbonGraph, start: int, crossed: Container[int]) -> list[int]:
    """The ends met by turning left from `start`, going along only the `crossed` edges."""
    met: list[int] = []
    dart = start
    while not met or dart != start:
        met.append(graph.left[dart] ^ 1)
        dart = met[-1] ^ (met[-1] // 2 in crossed)
    return met


def _barycentres(graph: RibbonGraph, tree: set[int], spots: dict[int, complex]) -> Array:
    matrix = np.diag([float(len(darts)) for darts in graph.arrivals])
    pulls = np.zeros(len(matrix), complex)
    for dart, vertex in graph.vertex.items():
        if dart // 2 in tree:
            matrix[vertex, graph.vertex[dart ^ 1]] -= 1
        else:
            pulls[vertex] += spots[dart]
    return np.linalg.solve(matrix, pulls)


def _lengths(
    graph: RibbonGraph,
    plain: networkx.MultiGraph,
    inner_faces: set[frozenset[int]],
    crossings: list[tuple[int, int]],
) -> dict[int, int]:
    """The length of each even dart: more on short cycles, or across or round something."""
    lengths, walls = {d: 4 + _NAME for d in graph.vertex if graph.leg(d)}, set()
    for edge in range(graph.internal):
        a, b = _vertices(graph, edge)
        rest = networkx.restricted_view(plain, [], [(a, b, edge)])
        detour = networkx.shortest_path_length(rest, a).get(b)
        lengths[2 * edge] = 5 if detour is None else {0: 16, 1: 10, 2: 8}.get(detour, 7)
        lengths[2 * edge] += 6 if any(2 * edge in pair for pair in crossings) else 0
        walls |= set() if detour is None else {2 * edge, 2 * edge + 1}
    for face in inner_faces:
        # What hangs inside a face is stretched out by the repulsion, so its wall needs this much.
        inside = sum(13 if graph.leg(dart) else 10 for dart in face - walls)
        for dart in face & walls:
            lengths[dart // 2 * 2] += int(inside**0.8 * 2 / len(face & walls))
    return lengths


def _level(z: Array, leftmost: int, is_leg: bool) -> Array:
    """Centred, with this point on the left. Without legs, the long axis lies across the page."""
    z = z - z.mean()
    spread = (z**2).sum()
    elongated = not is_leg and abs(spread) > 0.05 * (np.abs(z) ** 2).sum()
    z = z * np.exp(-1j * (np.angle(spread) / 2 if elongated else np.angle(z[leftmost])))
    return np.asarray(-z if z[leftmost].real > 0 else z)
