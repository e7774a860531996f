"""Choosing the contour above a threshold, by short runs that do not depend on the user's seed."""

from math import ceil, log2

import numpy as np

from recurse.errors import ConvergenceError
from recurse.memo import memo
from recurse.progress import track
from recurse.sampling.network import Contour
from recurse.sampling.problem import Problem
from recurse.sampling.thresholds import Region
from recurse.sampling.whole import CurveSampler

ANGLES = (0.5, 0.9, 1.25)
SHORT_RUN, LONG_RUN, FINALISTS = 3000, 20_000, 4


@memo(16)
def best_contour(problem: Problem, region: Region) -> Contour:
    """The one with the least variance, among those that are reached without crossing the cut.

    For each angle the slope rises from nearly 0, and stops before a sample lies beyond the cut.
    """
    steps = ceil(2 * log2(40 * max(problem.hardness, 4)))
    slopes = [8 * 2 ** (-k / 2) for k in range(steps, -1, -2)]
    spreads: dict[Contour, float] = {}
    for angle in track(ANGLES, "choosing the contour", len(ANGLES)):
        for slope in slopes:
            spread = _spread(problem, region, Contour(slope, angle), SHORT_RUN)
            if not np.isfinite(spread):
                break
            spreads[Contour(slope, angle)] = spread
    # The tails decide, and a short run may have missed them.
    finalists = sorted(spreads, key=spreads.__getitem__)[:FINALISTS]
    finalists += [
        each._replace(slope=each.slope * step) for each in finalists[:1] for step in (0.7, 1.4)
    ]
    tracked = track(finalists, "testing the contour", len(finalists))
    finals = {each: _spread(problem, region, each, LONG_RUN) for each in tracked}
    valid = [each for each, spread in finals.items() if np.isfinite(spread)]
    if not valid:
        raise no_contour()
    return min(valid, key=finals.__getitem__)


@memo(16)
def best_shares(problem: Problem, region: Region, contour: Contour) -> tuple[float, ...]:
    """The samples for each number of bridges, in proportion to the spread of its weights."""
    own = CurveSampler(problem, region).shares
    alone = track([tuple(row) for row in np.eye(len(own))], "sharing the samples", len(own))
    spreads = np.array([_spread(problem, region, contour, LONG_RUN, each) for each in alone])
    if not 0 < spreads.sum() < np.inf:
        return ()
    return tuple(
        0.85 * spreads / spreads.sum() + 0.15 * own
    )  # The floor guards against a low trial.


def no_contour() -> ConvergenceError:
    return ConvergenceError(
        "no deformation of the contour keeps the second Symanzik polynomial off its cut, as at a "
        "threshold or a Landau singularity: move the point a little, or export to pysecdec"
    )


def _spread(
    problem: Problem, region: Region, contour: Contour, size: int, shares: tuple[float, ...] = ()
) -> float:
    weights = np.abs(
        CurveSampler(problem, region, contour, shares)(np.random.default_rng(0), size)[0]
    )
    unit = weights.max()
    return float(unit * np.linalg.norm(weights / unit)) if unit else 0.0
