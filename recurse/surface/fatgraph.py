"""Fatgraphs: the cubic ribbon graphs, with named edges, on which curves are written."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from recurse.errors import InputError
from recurse.surface.momentum import Basis, Momentum, add, negate
from recurse.surface.ribbon import RibbonGraph
from recurse.surface.surface import Surface

Name = str | int
_Arrivals = tuple[tuple[int, ...], ...]


@dataclass(frozen=True, init=False, repr=False)
class Fatgraph(RibbonGraph):
    """A connected cubic ribbon graph, with its routing of the loop momenta. It is immutable.

    Parameters
    ----------
    vertices
        The three edges at each vertex. Who arrives along one and turns *left* leaves along the next
        one listed, so always turning left leads from a leg to the next leg of its trace. The legs
        are the numbers 1..n; any other name is an internal edge and stands twice.
    edges
        The order of the internal edges, which are the axes of curve space. By default, by name.
    loop_edges
        Edge a of these carries l_a away from the vertex that names it first.
    puncture_order
        The closed colour loops z1, z2, ..., by their places in the order of their first edges.

    Raises
    ------
    InputError
        If the graph is not cubic and connected, or the loop edges do not leave a tree.

    Notes
    -----
    Two fatgraphs are equal if all four agree. Making one costs the square of its size.

    Examples
    --------
    >>> annulus = Fatgraph([(1, "x", "y"), (2, "x", "y")])
    >>> annulus.surface, annulus == Fatgraph(annulus.vertices, loop_edges=["x"])
    (Surface('(1)(2)'), False)
    """

    vertices: tuple[tuple[str, ...], ...]
    edges: tuple[str, ...]
    loop_edges: tuple[str, ...]
    puncture_order: tuple[int, ...]
    #: The internal edges and then the legs.
    names: tuple[str, ...]
    #: The darts round each closed colour loop.
    punctures: tuple[tuple[int, ...], ...]
    surface: Surface

    def __init__(
        self,
        vertices: Iterable[Sequence[Name]],
        edges: Sequence[str] | None = None,
        loop_edges: Sequence[str] | None = None,
        puncture_order: Sequence[int] | None = None,
    ) -> None:
        named = tuple(tuple(str(name) for name in vertex) for vertex in vertices)
        internal, legs = _sort_names(named)
        if edges is not None and sorted(edges) != sorted(internal):
            raise InputError(f"edges must list each of {', '.join(internal)} once")
        edges = tuple(internal if edges is None else edges)
        arrivals = _arrivals(named, edges, legs)
        spare = _edges_off_a_tree(arrivals, edges, loop_edges)
        super().__init__(
            arrivals, len(edges), _route(arrivals, spare, Basis(len(spare), len(legs)))
        )
        traces, punctures = self.faces()
        order = tuple(range(len(punctures)) if puncture_order is None else puncture_order)
        if sorted(order) != list(range(len(punctures))):
            raise InputError(f"puncture_order must list each of 0..{len(punctures) - 1} once")
        genus = (len(spare) + 1 - len(traces) - len(punctures)) // 2
        vars(self).update(
            vertices=named,
            edges=edges,
            loop_edges=tuple(edges[e] for e in spare),
            puncture_order=order,
            names=edges + tuple(legs),
            punctures=tuple(punctures[k] for k in order),
            surface=Surface(traces, len(punctures), genus),
        )

    def as_json(self) -> dict[str, object]:
        """The arguments that make it again."""
        keys = "vertices", "edges", "loop_edges", "puncture_order"
        return {key: getattr(self, key) for key in keys}

    def __reduce__(self) -> tuple[object, ...]:
        return Fatgraph, tuple(self.as_json().values())

    def __repr__(self) -> str:
        usual = Fatgraph(self.vertices).as_json()
        chosen = [f", {k}={v}" for k, v in self.as_json().items() if v != usual[k]]
        return f"Fatgraph({list(self.vertices)}{''.join(chosen)})"


def _arrivals(
    vertices: tuple[tuple[str, ...], ...], edges: Sequence[str], legs: list[str]
) -> _Arrivals:
    waiting = {name: [2 * e, 2 * e + 1] for e, name in enumerate(edges)}
    waiting |= {leg: [2 * e] for e, leg in enumerate(legs, len(edges))}
    return tuple(tuple(waiting[name].pop() for name in vertex) for vertex in vertices)


def _edges_off_a_tree(
    arrivals: _Arrivals, edges: Sequence[str], chosen: Sequence[str] | None
) -> list[int]:
    vertex = {dart: v for v, darts in enumerate(arrivals) for dart in darts}
    component = list(range(len(arrivals)))
    spare = []
    for e in sorted(range(len(edges)), key=lambda e: edges[e] in (chosen or ())):
        a, b = component[vertex[2 * e]], component[vertex[2 * e + 1]]
        if a == b:
            spare.append(e)
        component = [a if c == b else c for c in component]
    if len(set(component)) != 1:
        raise InputError("the fatgraph is not connected")
    if chosen is None:
        return spare
    if sorted(chosen) != sorted(edges[e] for e in spare):
        raise InputError(f"cutting the loop edges {list(chosen)} does not leave a tree")
    return [edges.index(name) for name in chosen]


def _route(arrivals: _Arrivals, loop_edges: list[int], basis: Basis) -> tuple[Momentum, ...]:
    darts = sum(map(len, arrivals)) + basis.legs
    flow = {2 * e: basis.loop(a + 1) for a, e in enumerate(loop_edges)}
    flow |= {darts - 2 * (basis.legs - k): basis.leg(k + 1) for k in range(basis.legs)}
    flow |= {dart ^ 1: negate(momentum) for dart, momentum in flow.items()}
    while len(flow) < darts:
        for vertex in arrivals:
            unknown = [dart for dart in vertex if dart not in flow]
            if len(unknown) == 1:
                flow[unknown[0] ^ 1] = add(*(flow[dart] for dart in vertex if dart in flow))
                flow[unknown[0]] = negate(flow[unknown[0] ^ 1])
    return tuple(flow[dart] for dart in range(darts))


def _sort_names(vertices: tuple[tuple[str, ...], ...]) -> tuple[list[str], list[str]]:
    """The internal edges and the legs, after checking that each stands as often as it should."""
    for vertex in vertices:
        if len(vertex) != 3:
            raise InputError(f"the vertex {vertex} does not have three edges")
    times = Counter(name for vertex in vertices for name in vertex)
    for name, seen in times.items():
        if not re.fullmatch(r"[1-9][0-9]*|[A-KM-QS-Za-z][A-KM-QS-Za-z0-9]*", name):
            raise InputError(
                f"{name!r} cannot name an edge: use letters and digits, but not the turns L and R"
            )
        if seen != (1 if name.isdigit() else 2):
            raise InputError(f"{name} stands {seen} times: a leg stands once and an edge twice")
    legs = [str(leg) for leg in range(1, sum(map(str.isdigit, times)) + 1)]
    for leg in legs:
        if leg not in times:
            raise InputError(f"leg {leg} is missing: the legs must be 1..{len(legs)}")
    return sorted(set(times) - set(legs), key=lambda name: (len(name), name)), legs
