"""Comparing two integrands, and checking one."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Unpack, cast

from recurse import limits
from recurse.api.integrands import Expansion, Integrand
from recurse.api.options import AllOptions, Asked, Options, request_of, requested
from recurse.api.signatures import taking
from recurse.errors import InputError
from recurse.terms.sizing import require_expandable
from recurse.terms.term import Term
lazy from recurse.checks.equivalence import Comparison, compare_terms
lazy from recurse.checks.reading import read_terms
lazy from recurse.checks.shifted import summed_by_diagram
lazy from recurse.checks.suite import Check, Checked, run_checks


def compare(
    left: object, right: object, *, max_terms: int | None = limits.HELD_TERMS
) -> Comparison:
    """Whether two integrands are equal up to loop-momentum shifts, and the evidence.

    Parameters
    ----------
    left, right
        Each is an `Integrand` or an `Expansion`. One may be a SymPy expression in the symbols X, or
        in factors such as (l1 + p1)**2 + m**2. Two orders of the legs are compared by their
        momenta, and those then name the X of the difference.
    max_terms
        The most terms of an integrand to expand; None for no limit.

    Raises
    ------
    InputError
        If the two differ in their legs or loops, or an expression cannot be read.
    LimitError
        If there are more than `max_terms` terms.

    Notes
    -----
    The cost is that of the terms, and of a standard routing for each integral that differs.

    Examples
    --------
    >>> from recurse import integrand
    >>> compare(integrand("(1)(2,3)"), integrand("(1)(2,3)", form="feynman"))
    <equal up to shifts>
    """
    integrands = [side for side in (left, right) if isinstance(side, Integrand)]
    if not integrands:
        raise InputError("one side must be an integrand of recurse, which fixes the legs and loops")
    surface = integrands[0].surface
    if integrands[-1].surface.basis != surface.basis:
        raise InputError(f"{surface} and {integrands[-1].surface} differ in their legs or loops")

    def terms(side: object) -> Iterable[Term]:
        if not isinstance(side, Integrand):
            return read_terms(side, surface, integrands[0].propagators)
        require_expandable(integrand := side._integrand, side._limit(max_terms))
        # A numerator hides which diagram a linear term belongs to.
        if integrand.has_numerators and integrand.form == "linear" and integrand.knows_its_diagrams:
            return summed_by_diagram(integrand.origin.in_momenta())
        return side if isinstance(side, Expansion) else Integrand._of(integrand.in_momenta())

    return compare_terms(surface, terms(left), terms(right), integrands[-1].surface != surface)


@taking(Options)
def check(surface: Asked, **options: Unpack[Options]) -> list[Check]:
    """The checks of `recurse check`. Each has a `name`, a `status`, a `detail`, and `failed`.

    Parameters
    ----------
    surface, options
        As in `count`, but for the operations.

    Raises
    ------
    InputError, LimitError
        If the surface or an option makes no sense, or the surface is past a limit.

    Notes
    -----
    A check that would take much more than ten seconds is skipped, and says so.

    Examples
    --------
    >>> {result.status for result in check("(1)(2,3)")}.issubset({"ok", "skipped"})
    True
    """
    request = request_of(requested(surface, cast(AllOptions, options)), "check")
    return list(run_checks(Checked(request)))
