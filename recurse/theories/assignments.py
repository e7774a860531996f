"""Putting fields on the lines of one diagram, in every way that the vertices allow."""

from collections.abc import Iterable, Iterator, Sequence

lazy import networkx

from recurse.surface.ribbon import RibbonGraph
from recurse.theories.fields import Monomial, powers_of_n_in_symbols
from recurse.theories.lines import lines_through
from recurse.theories.vertices import FeynmanRules, Vertex

#: The name of the field that arrives along each dart.
Assignment = dict[int, str]


def assignments(
    rules: FeynmanRules, graph: RibbonGraph, masses: Sequence[str]
) -> Iterator[Assignment]:
    """Each assignment in which the internal edges have these `masses`."""
    vertices = _vertices_in_order(graph)

    def completed(partial: Assignment, done: int) -> Iterator[Assignment]:
        if done == len(vertices):
            yield partial
            return
        darts = vertices[done]
        # Nearly all vertices fail on the first field that is known, so that is tested first.
        side = next((side for side, dart in enumerate(darts) if dart in partial), 0)
        known = partial.get(darts[side])
        for vertex in rules.vertices:
            if len(vertex.fields) == len(darts) and known in (vertex.fields[side], None):
                extended = _with_vertex(rules, masses, partial, darts, vertex)
                if extended is not None:
                    yield from completed(extended, done + 1)

    has_copies = any(leg.copy != 1 for leg in rules.legs)
    on_legs: Assignment = {}
    for leg, field in enumerate(rules.legs, 1):
        on_legs |= {graph.entry(leg): field.name, graph.entry(leg) ^ 1: field.conjugate}
    for assignment in completed(on_legs, 0):
        if has_copies and not _keeps_the_copies(rules, graph, assignment):
            continue
        if rules.least_power is None or _power_of_n(rules, graph, assignment) >= rules.least_power:
            yield assignment


def _with_vertex(
    rules: FeynmanRules,
    masses: Sequence[str],
    assignment: Assignment,
    darts: Sequence[int],
    vertex: Vertex,
) -> Assignment | None:
    """The assignment with the fields of a vertex on its darts; or None, if they do not fit."""
    new: Assignment = {}
    for dart, name in zip(darts, vertex.fields, strict=True):
        if present := assignment.get(dart) or new.get(dart):
            if present != name:
                return None
            continue
        field = rules.fields[name]
        if not field.propagates or field.mass != masses[dart // 2]:
            return None
        new[dart], new[dart ^ 1] = name, field.conjugate
    return assignment | new


def _vertices_in_order(graph: RibbonGraph) -> list[tuple[int, ...]]:
    """The darts that arrive at each vertex. Each follows a neighbour, so misfits show early."""
    order = [graph.arrivals[0]]
    for darts in order:
        neighbours = (graph.arrivals[graph.vertex[d ^ 1]] for d in darts if not graph.leg(d))
        order += [neighbour for neighbour in dict.fromkeys(neighbours) if neighbour not in order]
    return order


def _following(rules: FeynmanRules, graph: RibbonGraph, assignment: Assignment) -> dict[int, int]:
    """The dart that follows each dart along a line of quarks, of ghosts or of copies."""
    following: dict[int, int] = {}
    for darts in graph.arrivals:
        for a, b in lines_through([rules.fields[assignment[dart]] for dart in darts]):
            following |= {darts[a]: darts[b] ^ 1, darts[b]: darts[a] ^ 1}
    return following


def _keeps_the_copies(rules: FeynmanRules, graph: RibbonGraph, assignment: Assignment) -> bool:
    """Whether each open line has the same copy at both its ends."""
    following = _following(rules, graph, assignment)
    for leg, field in enumerate(rules.legs, 1):
        dart = graph.entry(leg)
        while dart in following:
            dart = following[dart]
        if rules.legs[graph.leg(dart) - 1].copy != field.copy:
            return False
    return True


def _power_of_n(rules: FeynmanRules, graph: RibbonGraph, assignment: Assignment) -> int:
    """The highest power of N in a diagram."""
    powers = powers_of_n_in_symbols(rules.fields.values())
    fields = {dart: rules.fields[name] for dart, name in assignment.items()}
    vertices = {vertex.fields: vertex for vertex in rules.vertices}

    def highest(monomials: Iterable[Monomial]) -> int:
        return max((sum(powers.get(name, 0) for name in m.symbols) for m in monomials), default=0)

    _, punctures = graph.faces()
    lines = networkx.Graph(
        [(a // 2, b // 2) for a, b in _following(rules, graph, assignment).items()]
    )
    closed_lines = [max(e) for e in networkx.connected_components(lines) if max(e) < graph.internal]
    at_vertices = (tuple(assignment[dart] for dart in darts) for darts in graph.arrivals)
    return (
        sum(fields[darts[0]].coloured_sides.after for darts in punctures)
        + sum(highest(fields[2 * edge].weight) for edge in range(graph.internal))
        + sum(highest([fields[2 * edge].copies]) for edge in closed_lines)
        + sum(highest(vertices[names].monomials) for names in at_vertices)
    )
