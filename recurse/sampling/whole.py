"""The amplitude from its curve integral, sampled as a whole."""

from functools import cached_property
from itertools import chain
from math import ceil, log

import numpy as np

from recurse.arrays import Array
from recurse.cutting.filters import Filters
from recurse.memo import memo
from recurse.sampling import weighing
from recurse.sampling.bubble import heavy_table
from recurse.sampling.measure import Measure
from recurse.sampling.network import Contour
from recurse.sampling.peaks import largest_factor
from recurse.sampling.problem import Problem
from recurse.sampling.thresholds import Region
from recurse.surface.relabelling import model_of
from recurse.surface.surface import Surface

#: From this P^2 / m^2 on, the lengths follow the momenta.
HARD = 12.0
#: How often an inner loop is then drawn as a hard one.
STRETCH = 0.25


def measure_of(problem: Problem) -> Measure:
    """Structures of one shape share it."""
    model, filters = model_of(problem.surface), problem.filters
    return _measure(model, filters, problem.dimension, problem.renormalised)


@memo(4)
def _measure(model: Surface, filters: Filters, dimension: float, renormalised: bool) -> Measure:
    return Measure(model, filters, dimension, renormalised)


class CurveSampler:
    """Weights whose mean is the amplitude. It needs a mass. With a `contour` they are complex.

    `shares` divides the samples among the numbers of bridges, in place of the measure's own shares.
    """

    def __init__(
        self,
        problem: Problem,
        region: Region,
        contour: Contour | None = None,
        shares: tuple[float, ...] = (),
    ) -> None:
        self.problem, self.region, self.contour = problem, region, contour
        self.measure, surface = measure_of(problem), problem.surface
        self.log_unit = problem.log_factor + log(self.measure.volume or 1)
        vectors, signs = problem.vectors
        in_traces = np.array([leg - 1 for leg in chain(*surface.traces)], int)
        legs, hardness = vectors[in_traces[self.measure.legs]], problem.hardness
        # Each rung is a quarter of the one before, until the momenta no longer matter.
        kappas = [4.0**-k for k in range(ceil(log(hardness / 2, 4)))] if hardness > HARD else []
        chances = np.ones(len(kappas) + 1)
        chances[[0, -1]] = max(len(kappas) / 2, 1)
        self.tables, strata = self.measure.tables, np.ones(surface.vertices)
        # The root is made last, so its moves end the tables.
        earlier, own = np.split(
            self.tables.cumulative, [len(self.tables.cumulative) - len(self.measure.bridges)]
        )
        self.shares = np.diff(own, prepend=0)
        if shares:
            strata[self.measure.bridges] = self.shares / np.maximum(shares, 1e-300)
            self.tables = self.tables._replace(cumulative=np.r_[earlier, np.cumsum(shares)])
        self.setting = weighing.Setting(
            np.ascontiguousarray(np.c_[legs, np.ones(len(legs))]),
            signs,
            np.array([problem.filters.forbid(k, len(legs) - k) for k in range(len(legs) + 1)]),
            strata,
            problem.dimension,
            np.array([*kappas, 0.0]),
            chances / chances.sum(),
            STRETCH if kappas else 0.0,
            max(hardness, 1.0),
            heavy_table() if problem.renormalised else np.zeros(0),
        )

    def __call__(self, random: np.random.Generator, size: int) -> tuple[Array, float]:
        tables, weights = self.tables, np.zeros(size, complex if self.contour else float)
        if not self.measure.volume:
            return weights, 0.0
        if self.contour:
            return weights, weighing.sample_deformed(
                tables, self.setting, self.contour, self._room(), random, weights
            )
        return weights, weighing.sample(tables, self.setting, self._room(), random, weights)

    def coverage(self, suppression: float) -> float:
        surface = self.problem.surface
        bridges = max(surface.legs - 3 + surface.loops, 0)
        simple = suppression * self.region.nearest_pole**bridges
        if simple < 0.01:  # The sharper bound takes time, so it waits until it matters.
            simple = max(simple, suppression / self._largest_factor)
        return min(simple, self.region.peak_width)

    def lowest(self) -> tuple[float, int]:
        """The least V / sum of lengths that a search finds, and the number of long lines there."""
        if not self.measure.volume:
            return 1.0, 2
        return weighing.lowest(
            self.tables, self.setting, self._room(), np.random.default_rng(0), 400
        )

    @cached_property
    def _largest_factor(self) -> float:
        return max(largest_factor(self.problem), 1e-300)

    def _room(self) -> weighing.Room:
        surface = self.problem.surface
        return weighing.Room.made_for(surface.propagators, surface.loops, self.setting)
