"""The amplitude as a number with an error bar: which method runs, and what is refused."""

from recurse import limits
from recurse.errors import ConvergenceError, InputError, LimitError
from recurse.kinematics.point import Point
from recurse.recursion.recursion import Recursion
from recurse.sampling.averaging import WrongContour, average
from recurse.sampling.budget import Budget
from recurse.sampling.diagram_sum import DiagramSampler
from recurse.sampling.divergences import require_ultraviolet_convergence
from recurse.sampling.estimate import Estimate
from recurse.sampling.pilot import best_contour, best_shares, no_contour
from recurse.sampling.problem import Problem
from recurse.sampling.thresholds import Region, region_of
from recurse.sampling.whole import CurveSampler

#: How often a contour that fails in the run is tried again, with half the slope.
RETREATS = 4


def amplitude(
    feynman: Recursion,
    point: Point,
    dimension: float,
    budget: Budget,
    renormalise: bool,
    compare: bool,
    max_terms: int | None,
) -> Estimate:
    surface = feynman.surface
    filters = feynman.filters._replace(notadpole=feynman.filters.notadpole or renormalise)
    problem = Problem.at(point, surface, filters, dimension, renormalise)
    _require_within_reach(problem, compare)
    if compare or not problem.massive:
        count = int(Recursion(surface, filters=filters).diagram_count)
        limits.require_terms(count, max_terms, str(surface), "diagrams")
    require_ultraviolet_convergence(problem)
    if not problem.massive:
        return _by_diagram(problem, Region(), budget)
    region = region_of(problem, point)
    if not (problem.euclidean or region.above):
        gap, lines = CurveSampler(problem, region).lowest()
        region = region._replace(above=True) if gap <= 0 else region.with_peak(gap, lines)
    if compare and region.above:
        raise InputError(
            "--compare needs kinematics below threshold, where each diagram is real: above it, "
            "export to pysecdec for a second value"
        )
    try:
        reference = _by_diagram(problem, region, budget) if compare else None
    except ConvergenceError as error:
        raise ConvergenceError(
            f"leave out --compare, since for the single diagrams {error}"
        ) from None
    return _as_a_whole(problem, region, budget)._replace(reference=reference)


def _require_within_reach(problem: Problem, compare: bool) -> None:
    if problem.surface.loops > limits.SAMPLED_LOOPS:
        raise LimitError(
            f"{problem.surface.loops} loops are past the limit of {limits.SAMPLED_LOOPS} for "
            "integration"
        )
    if compare and not problem.massive:
        raise InputError(
            "--compare needs a mass: a massless amplitude is itself integrated diagram by diagram"
        )
    if problem.renormalised and not (problem.massive and problem.surface.legs > 1):
        raise InputError(
            "--renormalise needs a mass and two legs or more, where only the bubble diverges: "
            "export other amplitudes to pysecdec"
        )
    if any(abs(value) > limits.HARDNESS for _, value in problem.products):
        raise LimitError(
            f"P^2 / m^2 is past the limit of {limits.HARDNESS:g}: take mass = 0, or export to "
            "pysecdec"
        )


def _by_diagram(problem: Problem, region: Region, budget: Budget) -> Estimate:
    return average(DiagramSampler, (problem, region), budget, "Feynman diagrams", problem.stream)


def _as_a_whole(problem: Problem, region: Region, budget: Budget) -> Estimate:
    """A run that meets the cut is thrown away whole, and starts again on a safer contour."""
    contour = best_contour(problem, region) if region.above else None
    for _ in range(RETREATS + 1):
        try:
            shares = best_shares(problem, region, contour) if contour else ()
            return average(
                CurveSampler,
                (problem, region, contour, shares),
                budget,
                "curve integral",
                problem.stream,
            )
        except WrongContour:
            if contour is None:  # An anomalous threshold that the search missed.
                contour = best_contour(problem, region)
            else:
                contour = contour._replace(slope=contour.slope / 2)
    raise no_contour()
