"""The integrand must not depend on where the recursion starts, or on which way it goes round."""

from collections.abc import Sequence
from dataclasses import replace

from recurse.checks.equivalence import compare_terms
from recurse.checks.lattice import Lattice
from recurse.circuit.modular import PRIME, circuit_value, line_value
from recurse.circuit.transforms import with_vectors
from recurse.integrands.recursion import Recursion
from recurse.surface.products import moved_vectors
from recurse.surface.propagator import of_momentum
from recurse.surface.relabelling import in_order
from recurse.surface.routing import permuted
from recurse.surface.surface import Surface
from recurse.terms.listing import terms_of
from recurse.theories.lines import exchange_sign


def same_when_relabelled(
    feynman: Recursion, traces: Sequence[Sequence[int]], lattice: Lattice | None, mirrored: bool
) -> bool:
    """Number the legs as they stand in `traces`, run the recursion, and name them back.

    With loops the two are compared term by term, or else on the lattice.
    """
    surface, legs = feynman.surface, [leg for trace in traces for leg in trace]
    renumbered = Surface(in_order(list(map(len, traces))), surface.closed_loops, surface.genus)
    fields = [feynman.theory.on_legs(len(legs))[leg - 1] for leg in legs]
    theory, original = feynman.theory.with_legs([field.label for field in fields]), feynman.circuit
    other = replace(feynman, surface=renumbered, theory=theory, like=None)
    sign: int = exchange_sign(legs, fields) * (theory.mirror_sign if mirrored else 1) ** len(legs)
    xs, vectors = other.circuit.propagators, moved_vectors(surface.basis, (), legs)
    momenta = permuted([x.momentum for x in xs], surface.loops, legs)
    back = {x: of_momentum(surface, k).with_mass_of(x) for x, k in zip(xs, momenta, strict=True)}
    if not surface.loops:
        value = circuit_value(original, lambda x: line_value(x.line))
        named = with_vectors(other.circuit, vectors)
        return value == sign * circuit_value(named, lambda x: line_value(back[x].line)) % PRIME
    if lattice is not None:
        original_momenta, renamed_momenta = (
            [x.momentum for x in xs] for xs in (original.propagators, back.values())
        )
        return not lattice.total(
            lambda points: (
                lattice.value(original, original_momenta, points)
                - lattice.value(other.circuit, renamed_momenta, points)
            ),
            len(original.sums.left),
        )
    terms = (
        term._replace(
            coefficient=sign * term.coefficient,
            factors=tuple((((back[x], 1),), power) for ((x, _),), power in term.factors),
            numerator=term.numerator and term.numerator.moved(vectors, back.__getitem__),
        )
        for term in terms_of(other)
    )
    return compare_terms(surface, terms_of(feynman), terms).equal
