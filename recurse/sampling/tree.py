"""A tree amplitude, which needs no sampling."""

from dataclasses import replace
from fractions import Fraction
from math import prod

from recurse.evaluation.exact import value_at
from recurse.integrands.integrand import SurfaceIntegrand
from recurse.kinematics.numbers import Number, as_float
from recurse.kinematics.point import Point
from recurse.sampling.statistics.estimate import Estimate
from recurse.terms.sizing import require_expandable
from recurse.terms.table import Terms


def tree(feynman: SurfaceIntegrand, point: Point, compare: bool, max_terms: int | None) -> Estimate:
    if compare:
        require_expandable(feynman, max_terms)
    estimate = exact_estimate(feynman, point, "exact")
    if not compare:
        return estimate
    inverses = {form: 1 / (point.denominator(form) or Fraction()) for form in feynman.circuit.forms}
    total: Number = Fraction()
    for term in Terms(feynman):
        couplings = (point.couplings[valence] for valence, n in term.vertices for _ in range(n))
        total += prod([*couplings, *(inverses[f] for f, _ in term.factors)], start=term.coefficient)
    return estimate._replace(reference=Estimate.of(as_float(total), {}, 0, "Feynman diagrams"))


def exact_estimate(feynman: SurfaceIntegrand, point: Point, method: str) -> Estimate:
    value = value_at(feynman, replace(point, exact=False))
    assert isinstance(value, float | complex)
    return Estimate.of(value, {}, 0, method)
