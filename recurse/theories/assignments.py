"""Putting fields on the lines of one diagram, in every way that the vertices allow."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat

lazy import networkx

from recurse.recursion.spin.fields import FeynmanRules, Monomial, lines_through
from recurse.recursion.spin.powers import counted_as_n
from recurse.surface.ribbon import RibbonGraph

#: The name of the field that arrives along each dart.
Assignment = dict[int, str]


def assignments(
    rules: FeynmanRules, graph: RibbonGraph, masses: Sequence[str]
) -> Iterator[Assignment]:
    """Each way in which the internal edges have these `masses`."""
    order, fields = _vertices_in_order(graph), rules.fields

    def fits(dart: int, name: str, known: Assignment) -> bool:
        if dart in known:
            return known[dart] == name
        return bool(fields[name].weight) and fields[name].mass == masses[dart // 2]

    def extended(known: Assignment, done: int) -> Iterator[Assignment]:
        if done == len(order):
            yield known
            return
        darts = order[done]
        for vertex in rules.vertices:
            names = vertex.fields
            if len(names) == len(darts) and all(map(fits, darts, names, repeat(known))):
                more, lines = dict(known), zip(darts, names, strict=True)
                if all(_put(more, dart, name, fields[name].partner) for dart, name in lines):
                    yield from extended(more, done + 1)

    found = extended({graph.entry(leg): f.name for leg, f in enumerate(rules.legs, 1)}, 0)
    if any(field.copy != 1 for field in rules.legs):
        found = (each for each in found if _keeps_the_copies(rules, graph, each))
    if (least := rules.least_power) is not None:
        found = (each for each in found if _power_of_n(rules, graph, each) >= least)
    return found


def _onward(rules: FeynmanRules, graph: RibbonGraph, known: Assignment) -> dict[int, int]:
    """The dart that follows each dart along a line of quarks, of ghosts or of copies."""
    onward: dict[int, int] = {}
    for darts in graph.arrivals:
        for a, b in lines_through([rules.fields[known[dart]] for dart in darts]):
            onward |= {darts[a]: darts[b] ^ 1, darts[b]: darts[a] ^ 1}
    return onward


def _keeps_the_copies(rules: FeynmanRules, graph: RibbonGraph, known: Assignment) -> bool:
    """Whether each open line has one copy at both its ends."""
    onward = _onward(rules, graph, known)
    for leg, field in enumerate(rules.legs, 1):
        dart = graph.entry(leg)
        while dart in onward:
            dart = onward[dart]
        if rules.legs[graph.leg(dart) - 1].copy != field.copy:
            return False
    return True


def _power_of_n(rules: FeynmanRules, graph: RibbonGraph, known: Assignment) -> int:
    """The highest power: from the punctures with colour, and from lines, loops and vertices."""
    powers = counted_as_n(rules.fields.values())
    fields = {dart: rules.fields[name] for dart, name in known.items()}

    def highest(monomials: Iterable[Monomial]) -> int:
        return max((sum(powers.get(name, 0) for name in m.symbols) for m in monomials), default=0)

    total = sum(fields[darts[0]].sides[1] for darts in graph.faces()[1])
    total += sum(highest(fields[2 * edge].weight) for edge in range(graph.internal))
    lines = networkx.Graph([(a // 2, b // 2) for a, b in _onward(rules, graph, known).items()])
    for edges in networkx.connected_components(lines):
        if max(edges) < graph.internal:
            total += highest([fields[2 * max(edges)].copies])
    wirings = {vertex.fields: vertex.wirings for vertex in rules.vertices}
    for darts in graph.arrivals:
        rule = wirings[tuple(known[dart] for dart in darts)]
        total += highest(monomial for wiring in rule for monomial in wiring.monomials)
    return total


def _put(known: Assignment, dart: int, name: str, partner: str) -> bool:
    """Put a field on a line, and say whether that agrees with what is there."""
    return known.setdefault(dart, name) == name and known.setdefault(dart ^ 1, partner) == partner


def _vertices_in_order(graph: RibbonGraph) -> list[tuple[int, ...]]:
    """The darts that arrive at each vertex. Each follows a neighbour, so misfits show early."""
    order = [graph.arrivals[0]]
    for darts in order:
        beyond = (graph.arrivals[graph.vertex[d ^ 1]] for d in darts if not graph.leg(d))
        order += [each for each in dict.fromkeys(beyond) if each not in order]
    return order
