"""The amplitude as a number with an error bar: which method runs, and what is refused."""

from recurse import limits
from recurse.errors import ConvergenceError, InputError, LimitError
from recurse.integrands.derived import history
from recurse.integrands.integrand import SurfaceIntegrand
from recurse.integrands.operations import Residue
from recurse.kinematics.frames import is_euclidean
from recurse.kinematics.point import Point
from recurse.sampling.diagrams.listed import ListedDiagrams
from recurse.sampling.diagrams.whole import Whole
from recurse.sampling.divergences import require_ultraviolet_convergence
from recurse.sampling.massive import MassiveSampler, SourceKind, source_of
from recurse.sampling.massless import MasslessSampler
from recurse.sampling.pilot import best_contour, best_shares, lowest, no_contour
from recurse.sampling.problem import Problem
from recurse.sampling.statistics.averaging import WrongContour, average
from recurse.sampling.statistics.budget import Budget
from recurse.sampling.statistics.estimate import Estimate
from recurse.sampling.thresholds import Region, region_of
from recurse.terms.sizing import require_expandable

#: How often a contour that fails in the run is tried again, with half the slope.
RETREATS = 4


def amplitude(
    feynman: SurfaceIntegrand,
    point: Point,
    dimension: float,
    budget: Budget,
    renormalise: bool,
    compare: bool,
    max_terms: int | None,
) -> Estimate:
    problem = Problem.at(point, _integrated(feynman), dimension, renormalise)
    as_a_whole = problem.massive and problem.has_measure
    _require_within_reach(problem, compare and not as_a_whole)
    if compare or not as_a_whole:
        require_expandable(problem.feynman, max_terms)
    require_ultraviolet_convergence(problem)
    if not problem.massive:
        return average(MasslessSampler, (problem,), budget, ListedDiagrams.method, problem.stream)
    estimate = _massive(Whole if as_a_whole else ListedDiagrams, problem, point, budget)
    try:
        reference = _massive(ListedDiagrams, problem, point, budget) if compare else None
    except ConvergenceError as error:
        raise ConvergenceError(
            f"leave out --compare, since for the single diagrams {error}"
        ) from None
    return estimate._replace(reference=reference)


def _integrated(feynman: SurfaceIntegrand) -> SurfaceIntegrand:
    """The sum of diagrams that has the same integral. A shift of all of them changes nothing."""
    feynman = feynman.origin.in_feynman_form().in_momenta()
    base, operations = history(feynman)
    for x in (
        x for operation in operations if isinstance(operation, Residue) for x in operation.named
    ):
        if any(x.momentum[: base.surface.loops]):
            raise InputError(
                f"the residue on {x} belongs on its cut, and not under the loop integral"
            )
    return feynman if any(operation.named for operation in operations) else base.in_momenta()


def _require_within_reach(problem: Problem, compares_with_itself: bool) -> None:
    if problem.surface.loops > limits.SAMPLED_LOOPS:
        raise LimitError(
            f"{problem.surface.loops} loops are past the limit of {limits.SAMPLED_LOOPS} for "
            "integration"
        )
    if compares_with_itself:
        raise InputError(
            "--compare needs a mass and all of phi3: any other amplitude is itself integrated "
            "diagram by diagram"
        )
    if problem.renormalised and not (problem.massive and problem.surface.legs > 1):
        raise InputError(
            "--renormalise needs a mass and two legs or more, where only the bubble diverges: "
            "export other amplitudes to pysecdec"
        )
    if any(abs(value) > limits.HARDNESS for _, value in problem.products):
        raise LimitError(
            f"P^2 / m^2 is past the limit of {limits.HARDNESS:g}: take mass = 0{problem.or_export}"
        )


def _massive(kind: SourceKind, problem: Problem, point: Point, budget: Budget) -> Estimate:
    """A run that meets the cut is thrown away whole, and starts again on a safer contour."""
    source, region = source_of(kind, problem), Region()
    if not is_euclidean(point):
        region = region_of(problem, point, source.thresholds())
        if not region.above:
            region = region.with_lowest(*lowest(kind, problem), problem.surface.propagators)
    contour = best_contour(kind, problem, region) if region.above else None
    for _ in range(RETREATS + 1):
        uneven = contour or region.near or kind is ListedDiagrams
        shares = best_shares(kind, problem, region, contour) if uneven else ()
        try:
            arguments = kind, problem, region, contour, shares
            return average(MassiveSampler, arguments, budget, source.method, problem.stream)
        except WrongContour:
            if contour is None:  # An anomalous threshold that the search missed.
                contour = best_contour(kind, problem, region)
            else:
                contour = contour._replace(slope=contour.slope / 2)
    raise no_contour(problem)
