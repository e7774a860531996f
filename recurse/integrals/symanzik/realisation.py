"""A graph that has given momenta on its edges.

The edges at a vertex are a cut. Conversely, as many independent cuts as a spanning tree has edges,
with no edge in more than two, are the vertices of a graph; what is left over meets at one more.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from recurse.machine.arrays import Ints
from recurse.surface.momentum import Momentum
from recurse.surface.routing import routings


class Graph(NamedTuple):
    #: The two vertices of each edge, and the momentum that enters each vertex from outside.
    edges: list[tuple[int, int]]
    inflows: list[Momentum]


def graph_of(momenta: Sequence[Momentum], loops: int) -> Graph | None:
    """A graph with these momenta on its edges; None if there is none."""
    lines, vertices = np.array(momenta), len(momenta) - loops
    stars = _stars(_cuts(momenta, loops), np.zeros((0, len(lines)), int), vertices)
    if stars is None:
        return None
    stars = np.r_[stars, -stars.sum(axis=0, keepdims=True)]
    # An edge that is in no cut is a self-loop.
    ends = [np.flatnonzero(column).tolist() or [vertices] * 2 for column in stars.T]
    return Graph([(a, b) for a, b in ends], list(map(tuple, (stars @ lines).tolist())))


def _cuts(momenta: Sequence[Momentum], loops: int) -> Ints:
    """Each cut as the signs with which its loop momenta cancel; the smallest first."""
    bases, routed = routings(momenta, loops)
    chosen = np.nonzero(bases[:, None] >> np.arange(len(momenta)) & 1)[1].reshape(-1, loops)
    rows = np.tile(np.eye(len(momenta), dtype=int), (len(bases), 1, 1))
    for rows_of_tree, tree_lines, parts in zip(rows, chosen, routed[:, :, :loops], strict=True):
        rows_of_tree[:, tree_lines] -= parts
    rows = rows.reshape(-1, len(momenta))
    rows = np.unique(np.r_[rows, -rows][np.r_[rows, -rows].any(axis=1)], axis=0)
    return np.asarray(rows[np.argsort(np.abs(rows).sum(axis=1), kind="stable")])


def _stars(cuts: Ints, chosen: Ints, wanted: int) -> Ints | None:
    """Extend some cuts to the vertices of a graph.

    `cuts` are those that still fit: an edge leaves at most one vertex, and enters one.
    """
    if len(chosen) == wanted:
        return chosen
    if len(cuts) < wanted - len(chosen) or np.linalg.matrix_rank(np.r_[chosen, cuts]) < wanted:
        return None
    for k, cut in enumerate(cuts):
        more, rest = np.r_[chosen, [cut]], cuts[k + 1 :]
        if np.linalg.matrix_rank(more) > len(chosen):
            remaining = _stars(rest[~(rest * cut > 0).any(axis=1)], more, wanted)
            if remaining is not None:
                return remaining
    return None
