"""Diagrams of one colour structure that are the same but for the direction of some vertices.

If a mirror changes each vertex only by a sign, such diagrams are equal up to those signs. Off the
plane most diagrams have several. Only the first is computed, with the weight of them all.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from recurse.machine.arrays import Floats
from recurse.recursion.diagrams import DiagramTable
from recurse.surface.ribbon import RibbonGraph


def merged_weights(
    tables: Iterable[DiagramTable], weights: Sequence[Fraction], mirror_sign: int
) -> list[Fraction]:
    """A new weight for each diagram, which is 0 unless it is the first of its kind."""
    merged = [Fraction()] * len(weights)
    firsts: dict[tuple[int, ...], tuple[int, int]] = {}
    for table in tables:
        flows = _flows(table).tolist()
        for row, term in enumerate(table.term.tolist()):
            code, reversed_legs = _standard_form(table.graph(row), flows[row])
            first, reversed_in_first = firsts.setdefault(code, (term, reversed_legs))
            merged[first] += weights[term] * mirror_sign ** (reversed_legs + reversed_in_first)
    return merged


def _flows(table: DiagramTable) -> Floats:
    """The electric current along each dart, if the lines are equal resistors fed by the legs.

    This tells the lines apart in a way that depends neither on the routing nor on the ribbons.
    """
    basis = table.source.surface.basis
    sources = np.sqrt(np.arange(basis.legs) + 2.5)
    loops = table.momenta[:, :, : basis.loops].astype(float)
    flows = (table.momenta[:, :, basis.loops :] @ sources)[:, :, None]
    transposed = loops.transpose(0, 2, 1)
    flows = flows - loops @ np.linalg.solve(transposed @ loops, transposed @ flows)
    on_legs = np.broadcast_to(10 + sources, (len(flows), basis.legs))
    forward = np.hstack([flows[:, :, 0], on_legs]).round(6)
    return np.stack([forward, -forward], axis=2).reshape(len(forward), -1)


def _standard_form(graph: RibbonGraph, flows: Sequence[float]) -> tuple[tuple[int, ...], int]:
    """A code of the graph with some vertices reversed, and the sum of the valences of those.

    The flows only guide which to reverse. Graphs with the same code are equal whatever they were.
    """
    legs = len(flows) // 2 - graph.internal
    edge_names = {graph.entry(leg) // 2: -leg for leg in range(1, legs + 1)}
    entries, seen, code, reversed_legs = [graph.entry(1)], set[int](), list[int](), 0
    for entry in entries:
        if (vertex := graph.vertex[entry]) in seen:
            continue
        seen.add(vertex)
        darts = graph.arrivals[vertex]
        place = darts.index(entry)
        others = darts[place + 1 :] + darts[:place]
        keys = [(flows[dart], edge_names.get(dart // 2, 0)) for dart in others]
        if keys[::-1] < keys:
            others, reversed_legs = others[::-1], reversed_legs + len(darts)
        code += 0, *(edge_names.setdefault(d // 2, len(edge_names)) for d in (entry, *others))
        entries += (dart ^ 1 for dart in others if dart // 2 < graph.internal)
    return tuple(code), reversed_legs
