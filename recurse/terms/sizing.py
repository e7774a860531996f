"""Refusing to multiply out more terms than a limit, as early as their number is known."""

from recurse import limits
from recurse.cutting.counts import count_dissections
from recurse.cutting.leaves import count_leaves, leaf_sides
from recurse.errors import InputError, LimitError
from recurse.integrands.derived import history, rebased
from recurse.integrands.integrand import Integrands, SurfaceIntegrand
from recurse.integrands.operations import Residue, Without
from recurse.integrands.recursion import Recursion
from recurse.terms.term_list import TermList


def require_expandable(integrand: Integrands, limit: int | None) -> None:
    """Counts that need no recursion come first."""
    if not limit:
        return
    models = [(integrand.model(surface), alike) for surface, alike in integrand.shapes.items()]
    requests = [(m, n) for m, n in models if isinstance(m, Recursion) and m.plain]
    diagrams = sum(n * request.unsieved_count for request, n in requests)
    limits.require_terms(int(diagrams), limit, integrand.name, "diagrams")
    above = sum(n * monomials(m) for m, n in models) / limits.MONOMIALS_IN_A_TERM
    if above > limit:
        raise LimitError(
            f"the numerators of {integrand} have about {above * limits.MONOMIALS_IN_A_TERM:.0e} "
            f"monomials, more than the limit of {limit * limits.MONOMIALS_IN_A_TERM}; values and "
            "--compact need none, and --max-terms 0 lifts it (max_terms=None in Python)"
        )
    least = sum(n * _least_terms(request) for request, n in requests)
    limits.require_terms(least, limit, str(integrand), "or more terms")
    limits.require_terms(sum(n * number_of_terms(m) for m, n in models), limit, str(integrand))


def _least_terms(recursion: Recursion) -> int:
    """Every dissection of every linear leaf gives a term, or several at a higher pole."""
    if recursion.form != "linear" or any(recursion.filters) or not recursion.plain:
        return 0
    leaves, sides = count_leaves(recursion.surface, first_only=False), leaf_sides(recursion.surface)
    return leaves * count_dissections(sides, recursion.valences)


def monomials(integrand: SurfaceIntegrand) -> float:
    """An estimate for all numerators together."""
    base = history(integrand)[0]
    surface = base.surface
    if not (
        isinstance(base, Recursion) and (per_diagram := base.theory.monomials_in_a_diagram(surface))
    ):
        return 0
    if integrand is not base:
        return number_of_terms(integrand) * per_diagram
    # A linear term marks one of about half the lines at each step.
    marks = (surface.propagators / 2) ** surface.loops if base.form == "linear" else 1
    return float(base.unsieved_count * marks * per_diagram)


def require_numerators_fit(integrand: SurfaceIntegrand, all_at_once: bool) -> None:
    """Refuse numerators that do not fit in memory: all, or one at a time."""
    size = monomials(integrand)
    if size > limits.HELD_MONOMIALS * (1 if all_at_once else max(number_of_terms(integrand), 1)):
        raise LimitError(
            f"the numerators of {integrand} have about {size:.0e} monomials, and at most "
            f"{limits.HELD_MONOMIALS:.0e} are held at once: values and --compact need none"
        )


def keeps_its_numerators(integrand: SurfaceIntegrand) -> bool:
    """Whether each term has the numerator of one diagram, as the recursion gives it."""
    if not integrand.content.polynomial:
        return True
    base, operations = history(integrand)
    harmless = (Without,) if integrand.theory.has_x else (Without, Residue)
    return isinstance(base, Recursion) and all(
        isinstance(operation, harmless) for operation in operations
    )


def bare(integrand: SurfaceIntegrand) -> SurfaceIntegrand:
    """An integrand's operations on its diagrams, without their numerators."""
    return rebased(integrand, lambda base: base.skeleton if isinstance(base, Recursion) else base)


def number_of_terms(integrand: SurfaceIntegrand) -> int:
    """The number of terms, before an operation has merged any that have polynomials."""
    if integrand.content.polynomial:
        base = history(integrand)[0]
        return len(base.terms) if isinstance(base, TermList) else number_of_terms(bare(integrand))
    return int(integrand.circuit.sums.sizes[integrand.circuit.root])


def require_shiftable(integrand: Integrands) -> None:
    if integrand.form != "linear":
        raise InputError("only linear terms have shifts: the Feynman form is their result")
