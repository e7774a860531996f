"""The terms of any integrand. Only a theory that has polynomials as numerators loads FLINT."""

from recurse.integrands.integrand import SurfaceIntegrand
from recurse.terms.sizing import number_of_terms, require_numerators_fit
from recurse.terms.table import Terms
lazy from recurse.terms.with_numerators import NumeratorTerms


def terms_of(integrand: SurfaceIntegrand, shifts: bool = False) -> Terms | NumeratorTerms:
    if not integrand.content.polynomial:
        return Terms(integrand, shifts)
    integrand.content.require_distinct_lines()
    terms = NumeratorTerms(integrand, shifts)
    if terms.are_diagrams:
        require_numerators_fit(integrand, all_at_once=False)
    return terms


def exact_number_of_terms(integrand: SurfaceIntegrand) -> int:
    """The number of terms, after an operation has merged some."""
    return terms_of(integrand).size if integrand.content.polynomial else number_of_terms(integrand)
