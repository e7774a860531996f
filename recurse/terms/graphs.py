"""Feynman diagrams one at a time, as ribbon graphs and as networkx multigraphs."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
lazy import networkx

from recurse import limits
from recurse.errors import InputError
from recurse.integrands.derived import copies_of
from recurse.integrands.integrand import Integrands, SurfaceIntegrand
from recurse.integrands.operations import moved_propagators
from recurse.integrands.recursion import Recursion
from recurse.machine.arrays import offsets
from recurse.recursion.diagrams import Diagrams, DiagramTable
from recurse.surface.momentum import Basis, unsigned
from recurse.surface.propagator import Propagator
from recurse.surface.ribbon import RibbonGraph
from recurse.surface.routing import shifted
from recurse.surface.surface import whole_number
from recurse.terms.counting import skeleton_of
from recurse.terms.walks import walks


class Diagram(NamedTuple):
    """A ribbon graph, the propagator of each internal edge, and 1/|Aut|."""

    graph: RibbonGraph
    propagators: list[Propagator]
    weight: Fraction
    #: In a theory with named fields: each way to put them on, as what arrives along each dart.
    fields: tuple[dict[int, str], ...] = ()


def dissections(recursion: Recursion) -> Diagrams:
    """The diagram of each dissection of each leaf."""
    return recursion.skeleton.diagrams_of(recursion.skeleton.currents)


def diagrams(parts: Integrands) -> Iterator[Diagram]:
    """Each Feynman diagram once, of one colour structure after another."""
    for part in map(parts.part, parts.surfaces):
        for diagram in _bare(part):
            masses = [x.mass for x in diagram.propagators]
            yield diagram._replace(fields=tuple(part.theory.assignments(diagram.graph, masses)))


def _bare(part: SurfaceIntegrand) -> Iterator[Diagram]:
    surface, (base, skeleton) = part.surface, skeleton_of(part)
    if base.surface != surface:
        raise InputError("the diagrams of gluons have no scaffold: take other variables")
    if skeleton is base:
        yield from _listed(dissections(base), _standard)
        return
    # An operation may tell the routings of a vacuum diagram apart, so each is listed.
    for weight, shift, circuit in copies_of(skeleton):
        for graph, xs, share, _ in _listed(base.diagrams_of(circuit), _every_routing):
            moved = replace(graph, momenta=tuple(shifted(graph.momenta, shift)))
            names = moved_propagators(tuple(xs), surface, shift, skeleton.variables)
            yield Diagram(moved, names, weight * share)


def _listed(
    source: Diagrams, rows: Callable[[DiagramTable], list[tuple[int, int]]]
) -> Iterator[Diagram]:
    named = cache(source.rule.leaves.propagator)
    for table in source:
        keys = table.keys.tolist()
        for row, symmetries in rows(table):
            yield Diagram(table.graph(row), list(map(named, keys[row])), Fraction(1, symmetries))


def picked(parts: Integrands, numbers: int | Iterable[int]) -> list[tuple[int, Diagram]]:
    """The diagrams with these numbers, counted from 1, in the order given."""
    given = numbers if isinstance(numbers, Iterable) and not isinstance(numbers, str) else [numbers]
    wanted = [whole_number(k, "the number of a diagram", 1) for k in given]
    if not wanted or max(wanted) > limits.HELD_TERMS:
        raise InputError(f"pick one or more of the first {limits.HELD_TERMS} diagrams")
    listed = enumerate(islice(diagrams(parts), max(wanted)), 1)
    chosen, total, keep = {}, 0, set(wanted)
    for total, diagram in listed:
        if total in keep:
            chosen[total] = diagram
    if len(chosen) < len(keep):
        raise InputError(f"{parts.name} has {total} diagrams, and no number {max(wanted)}")
    return [(k, chosen[k]) for k in wanted]


def _standard(table: DiagramTable) -> list[tuple[int, int]]:
    """The rows to keep, with |Aut|. A vacuum diagram comes once for each first cut."""
    if table.source.surface.legs:
        return [(row, 1) for row in range(len(table))]
    walked = walks(table)
    first = offsets(np.bincount(walked.row))[:-1]
    least = (walked.code == walked.code[first[walked.row]]).all(axis=1)
    rows = walked.row[least & (walked.cuts[:, 0] == 0)]
    return list(zip(rows.tolist(), np.bincount(walked.row[least])[rows].tolist(), strict=True))


def _every_routing(table: DiagramTable) -> list[tuple[int, int]]:
    """A vacuum diagram shares its weight among both banks of each edge that may be cut first."""
    banks = 2 * np.count_nonzero(table.parities, axis=1)
    return list(enumerate([1] * len(table) if table.source.surface.legs else banks.tolist()))


def multigraph(diagram: Diagram, basis: Basis) -> networkx.MultiGraph[Any]:
    """The key of an edge is its number in the ribbon graph."""

    def fields(dart: int) -> dict[str, tuple[str, ...]]:
        return {"fields": tuple(way[dart] for way in diagram.fields)} if diagram.fields else {}

    ribbon = diagram.graph
    graph: networkx.MultiGraph[Any] = networkx.MultiGraph(weight=diagram.weight, basis=basis.names)
    for vertex, darts in enumerate(ribbon.arrivals):
        graph.add_node(vertex, cyclic_order=tuple(dart // 2 for dart in darts))
    for edge, propagator in enumerate(diagram.propagators):
        dart = 2 * edge + (ribbon.momenta[2 * edge] != unsigned(ribbon.momenta[2 * edge]))
        source, momentum = ribbon.vertex[dart ^ 1], ribbon.momenta[dart]
        data = {"momentum": momentum, "label": basis.spell(momentum), "propagator": propagator}
        graph.add_edge(source, ribbon.vertex[dart], edge, source=source, **data, **fields(dart))
    for leg in range(1, basis.legs + 1):
        name, dart = f"p{leg}", ribbon.entry(leg)
        graph.add_node(name, leg=leg)
        data = {"momentum": ribbon.momenta[dart], "label": name}
        graph.add_edge(
            name, ribbon.vertex[dart], dart // 2, source=name, leg=leg, **data, **fields(dart)
        )
    return graph
