"""Short runs that prepare the real one. They do not depend on the user's seed."""

from math import ceil, log2

import numpy as np

from recurse.errors import ConvergenceError
from recurse.machine.memo import memo
from recurse.machine.progress import track
from recurse.sampling.diagrams.graphs import BRIDGE, Blobs, Graphs
from recurse.sampling.massive import MassiveSampler, SourceKind, source_of
from recurse.sampling.problem import Problem
from recurse.sampling.thresholds import Region
from recurse.sampling.weights.network import Contour, solved

ANGLES = (0.5, 0.9, 1.25)
SHORT_RUN, LONG_RUN, FINALISTS = 3000, 20_000, 4
#: The search for the least V: its starting points, and the steps from each.
STARTS, STEPS = 400, 150


def lowest(kind: SourceKind, problem: Problem) -> tuple[float, int]:
    """The least V / sum of lengths that descents from some points find, and its long lines."""
    source, random = source_of(kind, problem), np.random.default_rng(0)
    batches = source.draw(random, STARTS, source.shares)
    live = (graphs.take(np.flatnonzero(graphs.factor)) for graphs in batches)
    return min((_descend(g, problem, random) for g in live if len(g.x)), default=(1.0, 2))


def _descend(graphs: Graphs, problem: Problem, random: np.random.Generator) -> tuple[float, int]:
    blobs, in_loop = Blobs(graphs, problem.dimension), graphs.role != BRIDGE
    lengths = random.exponential(size=in_loop.shape) * in_loop
    for _ in range(STEPS):
        lengths /= (blobs.sum(lengths) + blobs.absent)[blobs.slot]
        xs = 1 + solved(graphs, problem.vectors[1], lengths).squares
        v = blobs.sum(lengths * xs) + blobs.absent
        slopes = (v[blobs.slot] - xs) * in_loop
        steps = slopes / (2 * np.maximum(slopes.max(axis=1, keepdims=True), 1))
        lengths = np.maximum(lengths * np.exp(np.maximum(steps, -1)), 1e-7) * in_loop
    best = int(np.argmin(v))
    return float(v[best]), int((lengths[blobs.slot == best] > 0.02).sum())


@memo(16)
def best_contour(kind: SourceKind, problem: Problem, region: Region) -> Contour:
    """The contour of least variance, among those that are reached without crossing the cut.

    For each angle the slope rises from nearly 0, and stops before a sample lies beyond the cut.
    """

    def spread_of(contour: Contour, size: int) -> float:
        sampler = MassiveSampler(kind, problem, region, contour)
        weights = np.abs(sampler(np.random.default_rng(0), size).weights)
        unit = weights.max()
        return float(unit * np.linalg.norm(weights / unit)) if unit else 0.0

    steps = ceil(2 * log2(40 * max(problem.hardness, 4)))
    slopes = [8 * 2 ** (-k / 2) for k in range(steps, -1, -2)]
    spreads: dict[Contour, float] = {}
    for angle in track(ANGLES, "choosing the contour", len(ANGLES)):
        for slope in slopes:
            spread = spread_of(Contour(slope, angle), SHORT_RUN)
            if not np.isfinite(spread):
                break
            spreads[Contour(slope, angle)] = spread
    # The tails decide, and a short run may have missed them.
    finalists = sorted(spreads, key=spreads.__getitem__)[:FINALISTS]
    finalists += [
        finalist._replace(slope=finalist.slope * step)
        for finalist in finalists[:1]
        for step in (0.7, 1.4)
    ]
    tracked = track(finalists, "testing the contour", len(finalists))
    finals = {candidate: spread_of(candidate, LONG_RUN) for candidate in tracked}
    valid = [candidate for candidate, spread in finals.items() if np.isfinite(spread)]
    if not valid:
        raise no_contour(problem)
    return min(valid, key=finals.__getitem__)


@memo(16)
def best_shares(
    kind: SourceKind, problem: Problem, region: Region, contour: Contour | None
) -> tuple[float, ...]:
    """The samples for each stratum, in proportion to the spread of its weights."""
    source, random = source_of(kind, problem), np.random.default_rng(0)
    if (strata := len(source.shares)) < 2:
        return ()
    sampler = MassiveSampler(kind, problem, region, contour, (1 / strata,) * strata)
    runs = ceil(strata * source.trial / LONG_RUN)
    trials = [sampler.weighed(random, LONG_RUN) for _ in track(range(runs), "sharing", runs)]
    sizes = np.abs(np.concatenate([trial.weights for trial in trials]))
    if not 0 < sizes.max(initial=0) < np.inf:
        return ()
    owners = np.concatenate([trial.strata for trial in trials])
    spreads = np.sqrt(np.bincount(owners, (sizes / sizes.max()) ** 2, strata))
    # The floor guards against a low trial.
    return tuple(0.85 * spreads / spreads.sum() + 0.15 * source.shares)


def no_contour(problem: Problem) -> ConvergenceError:
    return ConvergenceError(
        "no deformation of the contour keeps the second Symanzik polynomial off its cut, as at a "
        f"threshold or a Landau singularity: move the point a little{problem.or_export}"
    )
