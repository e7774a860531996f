"""Refusing scalar integrals that would take too long or too much memory, before any work.

The *size* of a structure is its number of diagrams, times the number of monomials that a numerator
could have. It fits the times of gluons within a factor of about 3.
"""

from math import comb, gamma

from recurse import limits
from recurse.errors import LimitError
from recurse.integrals.tensors.family_ring import FamilyRing, Precision
from recurse.integrands.derived import history
from recurse.integrands.integrand import Integrands
from recurse.integrands.recursion import Recursion
from recurse.kinematics.invariants import Invariants
from recurse.surface.products import vectors_in


def require_reducible(parts: Integrands, invariants: Invariants, max_terms: int | None) -> None:
    if (rank := len(parts.content.polarised)) > limits.TENSOR_RANK:
        raise LimitError(
            f"{rank} polarisations give tensors past the limit of {limits.TENSOR_RANK} on the rank"
        )
    scalars = FamilyRing(invariants, Precision())
    bases = ((history(parts.model(surface))[0], alike) for surface, alike in parts.shapes.items())
    requests = [(base, alike) for base, alike in bases if isinstance(base, Recursion)]
    diagrams = sum(alike * request.unsieved_count for request, alike in requests)
    limits.require_terms(int(diagrams), max_terms, parts.name, "diagrams")
    sizes = [(_size(request, scalars), alike) for request, alike in requests]
    for size, limit, what in (
        (max((size for size, _ in sizes), default=0), limits.STRUCTURE_SIZE, "memory"),
        (sum(size * alike for size, alike in sizes), limits.AMPLITUDE_SIZE, "time"),
    ):
        if max_terms and size > limit:
            raise LimitError(
                f"the scalar integrals of {parts.name} would take about {size / limit:.2g} times "
                f"the {what} that is allowed; --max-terms 0 lifts it (max_terms=None in Python)"
            )


def require_few_symbols(scalars: FamilyRing, integrals: int, max_terms: int | None) -> None:
    """Refuse coefficients that are too long. `integrals` are those of the diagrams."""
    monomials = _monomials_in_a_coefficient(scalars)
    # Numerators make about 3 integrals of each at one loop, and 18 at two.
    size = integrals * 6**scalars.basis.loops / 2 * monomials
    size *= len(scalars.frame.polarisations) + 1  # For the powers of D.
    if max_terms and monomials > 1 and size > max_terms:
        is_off_shell = bool({"p1p1", "p1sq"} & {*scalars.ratios.names})
        fewer = ", or keep fewer symbols with --on-shell-legs" if is_off_shell else ""
        raise LimitError(
            f"with these symbols the coefficients have about {size:.0e} monomials, more than the "
            f"limit of {max_terms}: give numbers and helicities with --kinematics{fewer}; "
            "--max-terms 0 lifts the limit"
        )


def _size(request: Recursion, scalars: FamilyRing) -> float:
    # About a third of the momenta in the vertices are contracted with each other.
    degree = min(2 / 3 * request.theory.momenta_in_a_diagram(request.surface), 30)
    variables = min(len(scalars.z) + len(scalars.y), 100)
    monomials = gamma(variables + degree + 1) / gamma(variables + 1) / gamma(degree + 1)
    return float(min(request.unsieved_count, 1e30) * monomials)


def _monomials_in_a_coefficient(scalars: FamilyRing) -> float:
    """The ways to contract the polarisations, times a polynomial in the invariants. D aside."""
    frame, basis = scalars.frame, scalars.basis
    rank, legs = len(frame.polarisations), len(frame.legs)
    invariants = sum(degree > 0 for degree in frame.determinant.degrees())
    polynomial = comb(rank * legs + invariants + 1, invariants - 1) if invariants else 1
    is_symbolic = any(vectors_in(name) and name[0] == "e" for name in scalars.ratios.names)
    return float(polynomial * (basis.legs**rank / 2 if is_symbolic else 1))
