"""The integrand must not depend on where the recursion starts, or on which way it goes round."""

from collections.abc import Sequence
from dataclasses import replace

from recurse.checks.equivalence import compare_terms
from recurse.checks.lattice import Lattice
from recurse.recursion.modular import circuit_value, random_value
from recurse.recursion.recursion import Recursion
from recurse.surface.propagator import of_momentum
from recurse.surface.relabelling import in_order
from recurse.surface.routing import permuted
from recurse.surface.surface import Surface
from recurse.terms.table import Terms


def same_when_relabelled(
    feynman: Recursion, traces: Sequence[Sequence[int]], lattice: Lattice | None
) -> bool:
    """Number the legs as they stand in `traces`, run the recursion, and name them back.

    With loops the two are compared term by term, or else on the lattice.
    """
    surface, legs = feynman.surface, [leg for trace in traces for leg in trace]
    renumbered = Surface(in_order(list(map(len, traces))), surface.closed_loops, surface.genus)
    other, own = replace(feynman, surface=renumbered, like=None), feynman.circuit
    xs = other.circuit.propagators
    momenta = permuted([x.momentum for x in xs], surface.loops, legs)
    back = {x: of_momentum(surface, k) for x, k in zip(xs, momenta, strict=True)}
    if not surface.loops:
        value = circuit_value(own, lambda x: random_value(x.momentum))
        return value == circuit_value(other.circuit, lambda x: random_value(back[x].momentum))
    if lattice is not None:
        mine, theirs = ([x.momentum for x in xs] for xs in (own.propagators, back.values()))
        return not lattice.total(
            lambda points: (
                lattice.value(own, mine, points) - lattice.value(other.circuit, theirs, points)
            ),
            len(own.sums.left),
        )
    terms = (
        term._replace(factors=tuple((((back[x], 1),), power) for ((x, _),), power in term.factors))
        for term in Terms(other)
    )
    return compare_terms(surface, Terms(feynman), terms).equal
