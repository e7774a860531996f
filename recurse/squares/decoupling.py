"""Double traces at one loop from single ones, where every vertex is made of commutators.

A leg on the inner side of the loop is then minus the same leg on the outer side. So Tr(a) Tr(b) has
(-1)^|a| times the sum over all ways to merge b with a reversed, where only adjoint fields run in
the loop.
"""

from collections import defaultdict
from collections.abc import Mapping
from itertools import combinations

from recurse.cutting.filters import Filters
from recurse.integrands.colour_sum import ColourSum
from recurse.squares.relations import RandomTrees
from recurse.squares.trees import Trees
from recurse.surface.surface import Surface
from recurse.theories.theory import Theory
from recurse.theories.vertices import Vertex


def has_only_commutators(theory: Theory) -> bool:
    """Whether the legs are alike, and all adjoint vertices are made of commutators."""
    fields = theory.fields
    if not (theory.legs_are_alike and theory.mirror_sign < 0):
        return False
    if any(field.is_adjoint and field.is_conjugated_by_a_mirror for field in fields.values()):
        return False
    # A cubic vertex that a mirror negates is a commutator.
    adjoint = (v for v in theory.vertices if all(fields[name].is_adjoint for name in v.fields))
    return all(_photon_decouples(theory, vertex) for vertex in adjoint if vertex.valence > 3)


def _photon_decouples(theory: Theory, vertex: Vertex) -> bool:
    """Whether a quartic vertex of one field vanishes when one leg is summed over its places."""
    if vertex.valence != 4 or len(set(vertex.fields)) > 1:
        return False
    alone = ColourSum(
        4, 0, "feynman", "momenta", Filters(onepi=True), theory.with_legs(vertex.fields)
    )
    orders = [Surface([order]) for order in ((1, 2, 3, 4), (1, 3, 4, 2), (1, 4, 2, 3))]
    return RandomTrees(Trees(alone), massless=()).add_up_to_zero(orders)


def on_single_traces(weights: Mapping[Surface, complex]) -> dict[Surface, complex]:
    """The weights of the single traces whose sum is that of some double traces."""
    single: dict[Surface, complex] = defaultdict(complex)
    for surface, weight in weights.items():
        inner, (first, *outer) = surface.traces[0][::-1], surface.traces[1]
        for start in range(len(inner)):
            rotated = inner[start:] + inner[:start]
            for places in combinations(range(surface.legs - 1), len(inner)):
                order = list(outer)
                for place, leg in zip(places, rotated, strict=True):
                    order.insert(place, leg)
                single[Surface([[first, *order]], 1)] += (-1) ** len(inner) * weight
    return single
