"""What gauge invariance says of trees: the Ward identity, U(1) decoupling and the hidden zeros.

Each is tested modulo a prime, at random products of legs on shell with transverse polarisations.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from itertools import combinations, product

from recurse import limits
from recurse.circuit.modular import PRIME, circuit_value, random_value, symbol_value
from recurse.cutting.filters import Filters
from recurse.errors import LimitError
from recurse.integrands.recursion import Recursion
from recurse.surface.products import vectors_in
from recurse.surface.propagator import Propagator
from recurse.surface.surface import Surface
from recurse.surface.symbols import MASSLESS, SHARED
from recurse.theories.theory import Theory
from recurse.theories.vertices import Vertex

#: The product of two vectors, such as e1 and p4.
Dot = Callable[[str, str], int]


def on_shell(
    legs: Sequence[int],
    a: int,
    b: int,
    apart: Collection[tuple[int, int]] = (),
    masses: Sequence[int] = (),
) -> Dot:
    """Random products of legs and transverse polarisations. Without `masses`, those are 0.

    All products between the pairs of legs that are `apart` vanish. The products with the legs a and
    b are the ones that conserve momentum.
    """
    table: dict[frozenset[str], int] = {}
    for i, j in [*apart, *((leg, leg) for leg in legs)]:
        table |= {frozenset((f"{u}{i}", f"{v}{j}")): 0 for u, v in product("ep", repeat=2)}
    squares = {leg: -(mass**2) for leg, mass in enumerate(masses, 1)}
    table |= {frozenset([f"p{leg}"]): square for leg, square in squares.items()}

    def dot(u: str, v: str) -> int:
        return table.setdefault(frozenset((u, v)), random_value((min(u, v), max(u, v))))

    def conserve(vector: str, leg: int) -> None:
        table[frozenset((vector, f"p{leg}"))] = -sum(dot(vector, f"p{j}") for j in legs if j != leg)

    # The last leg is on shell if the products of all others add up to zero.
    first, *others = [leg for leg in legs if leg not in (a, b)]
    pairs = list(combinations([a, first, *others], 2))[1:]
    excess = (sum(squares.values()) - 2 * squares.get(b, 0)) * pow(2, -1, PRIME)
    excess += sum(dot(f"p{i}", f"p{j}") for i, j in pairs)
    table[frozenset((f"p{a}", f"p{first}"))] = -excess
    for leg in legs:
        conserve(f"e{leg}", a if leg == b else b)
        if leg != b:
            conserve(f"p{leg}", b)
    return dot


def off_shell(legs: int) -> Dot:
    """Random products that only conserve momentum."""

    def dot(u: str, v: str) -> int:
        if f"p{legs}" not in (u, v):
            return random_value((min(u, v), max(u, v)))
        return -sum(dot(f"p{j}", v if u == f"p{legs}" else u) for j in range(1, legs))

    return dot


def vertices_in_trees(theory: Theory, legs: int) -> list[Vertex] | None:
    """The vertices of a tree whose legs are one field; None if others can run in it."""
    gluon = theory.on_legs(legs)[0].name
    others = {
        v: sum(f != gluon for f in v.fields) for v in theory.vertices if len(v.fields) <= legs
    }
    return None if 1 in others.values() else [v for v, number in others.items() if not number]


def has_dimension_four(vertex: Vertex) -> bool:
    """Whether a vertex has the dimension of those of Yang-Mills, as F^3 has not."""
    return all(
        vertex.valence + len(contraction.momenta) + 2 * len(monomial.xs) == 4
        for contraction in vertex.contractions
        for monomial in contraction.coefficient
    )


def is_made_of_commutators(theory: Theory, vertex: Vertex) -> bool:
    """Whether a photon decouples from the vertex itself, off shell. Tr F^4 keeps it."""
    legs = len(vertex.fields)
    alone = Filters(onepi=True), theory.with_legs(vertex.fields)
    return not with_a_photon(
        Recursion(Surface(legs), "feynman", "momenta", *alone), off_shell(legs)
    )


def tree_value(tree: Recursion, dot: Dot) -> int:
    def x(propagator: Propagator) -> int:
        parts = [(f"p{leg}", c) for leg, c in enumerate(propagator.momentum, 1) if c]
        square = sum(c * d * dot(p, q) for (p, c), (q, d) in product(parts, repeat=2))
        return square + _mass(propagator.mass) ** 2

    def symbol(name: str) -> int:
        vectors = vectors_in(name)
        value: int = (
            dot(*vectors) if vectors else 0 if name in ("msq", SHARED) else symbol_value(name)
        )
        return value

    return circuit_value(tree.circuit, x, symbol)


def with_momentum_as_polarisation(tree: Recursion, leg: int) -> int:
    trace, masses = tree.surface.traces[0], list(map(_mass, tree.content.leg_masses))
    dot = on_shell(trace, trace[0], trace[1], masses=masses)
    return tree_value(tree, _renamed(dot, {f"e{leg}": f"p{leg}"}))


def with_its_colour_factor(tree: Recursion) -> Recursion:
    """The sum over the places of the singlet legs, which the colour factor does not tell."""
    surface = tree.surface
    singlets = [leg for leg, faces in enumerate(surface.faces, 1) if not any(faces)]
    orders = [[leg for leg in surface.traces[0] if leg not in singlets]]
    for leg in singlets:
        orders = [
            [*order[:k], leg, *order[k:]]
            for order in orders
            for k in range(max(len(order), 1))
            if not (order and surface.faces[order[k] - 1][0])
        ]
        if len(orders) > limits.SHAPES:
            raise LimitError(f"its singlets have more than {limits.SHAPES} orders")
    others = dict.fromkeys(Surface([order]) for order in orders).keys() - {surface}
    return replace(tree, others=tuple(sorted(others, key=str)), like=None) if others else tree


def _mass(name: str) -> int:
    """The shared mass is 0, since the vectors may have it."""
    return 0 if name in (SHARED, MASSLESS) else random_value(name)


def with_a_photon(tree: Recursion, dot: Dot | None = None) -> int:
    """The sum over all places of the first leg among the others; on shell, unless `dot` is not."""
    first, *others = trace = tree.surface.traces[0]
    dot, total = dot or on_shell(trace, trace[0], trace[1]), 0
    for place in range(len(others)):
        order = zip(trace, [*others[:place], first, *others[place:]], strict=True)
        names = {f"{kind}{old}": f"{kind}{new}" for old, new in order for kind in "ep"}
        total += tree_value(tree, _renamed(dot, names))
    return total % PRIME


def value_with_legs_apart(tree: Recursion, a: int, b: int) -> int:
    """The tree where the legs between two places have no product with the others."""
    trace = tree.surface.traces[0]
    apart = list(product(trace[a + 1 : b], trace[b + 1 :] + trace[:a]))
    return tree_value(tree, on_shell(trace, trace[a], trace[b], apart))


def _renamed(dot: Dot, names: dict[str, str]) -> Dot:
    return lambda u, v: dot(names.get(u, u), names.get(v, v))
