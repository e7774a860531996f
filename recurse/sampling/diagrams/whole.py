"""The diagrams of Tr(phi^3), drawn from the whole curve integral without listing any."""

from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from math import log

import numpy as np

from recurse.cutting.filters import Filters
from recurse.machine.arrays import Floats
from recurse.machine.memo import memo
from recurse.sampling.diagrams.bounds import largest_factor
from recurse.sampling.diagrams.drawing import bubbles_of, draw, route
from recurse.sampling.diagrams.graphs import NONE, Graphs, square
from recurse.sampling.diagrams.measure import POINT_VOLUME, Measure, Tables
from recurse.sampling.lengths.ladder import HARD, STRETCH
from recurse.sampling.problem import Problem
from recurse.sampling.thresholds import Threshold, thresholds_of
from recurse.sampling.weights.bubble import ON_SHELL, bubble
from recurse.surface.relabelling import model_of
from recurse.surface.surface import Surface


def measure_of(problem: Problem) -> Measure:
    """Structures of one shape share it."""
    model, filters = model_of(problem.surface), problem.filters
    return _measure(model, filters, problem.dimension, problem.renormalised)


@memo(4)
def _measure(model: Surface, filters: Filters, dimension: float, renormalised: bool) -> Measure:
    return Measure(model, filters, dimension, renormalised)


class Whole:
    """A `Source` whose strata are the numbers of bridges."""

    method, trial = "curve integral", 20_000

    def __init__(self, problem: Problem) -> None:
        self.problem, self.measure = problem, measure_of(problem)
        self.log_unit = problem.log_factor + log(self.measure.volume or 1)
        in_traces = np.array([leg - 1 for leg in chain(*problem.surface.traces)], int)
        self.legs = np.ascontiguousarray(problem.vectors[0][in_traces[self.measure.legs]])
        # The root is made last, so its moves end the tables.
        cumulative = self.measure.tables.cumulative
        self._earlier, of_bridges = np.split(
            cumulative, [len(cumulative) - len(self.measure.bridges)]
        )
        self.shares: Floats = np.diff(of_bridges, prepend=0)

    def draw(self, random: np.random.Generator, size: int, shares: Floats) -> Iterator[Graphs]:
        tables = self.measure.tables
        if shares is not self.shares:
            tables = tables._replace(cumulative=np.r_[self._earlier, np.cumsum(shares)])
        for start in range(0, size if self.measure.volume else 0, self.problem.batch):
            graphs = self._batch(tables, random, min(self.problem.batch, size - start))
            boost = (self.shares / shares)[graphs.stratum]
            yield graphs._replace(factor=graphs.factor * boost, baseline=graphs.baseline * boost)

    def thresholds(self) -> Iterator[Threshold]:
        return thresholds_of(self.problem)

    @cached_property
    def largest_factor(self) -> float:
        return largest_factor(self.problem)

    def _batch(self, tables: Tables, random: np.random.Generator, size: int) -> Graphs:
        problem, surface, signs = self.problem, self.problem.surface, self.problem.vectors[1]
        stretch = STRETCH if problem.hardness > HARD else 0.0
        hardness = max(problem.hardness, 1.0)
        ribbons = draw(tables, surface.propagators, stretch, hardness, random, size)
        bubbles = bubbles_of(ribbons) if problem.renormalised else None
        if bubbles:
            ribbons = ribbons.take(bubbles.kept)
        cycles, flow, behind = route(ribbons, self.legs, surface.loops)

        # The tree propagators. With many legs, the measure leaves some of the filters to this.
        sample, edge = np.divmod(np.flatnonzero(behind != NONE), surface.propagators)
        allowed = [not problem.filters.forbid(k, surface.legs - k) for k in range(surface.legs + 1)]
        baseline, trees = ribbons.weight, np.ones(len(flow))
        np.multiply.at(baseline, sample, np.array(allowed, float)[behind[sample, edge]])
        np.multiply.at(trees, sample, 1 + square(flow[sample, edge], signs))
        factor = np.divide(baseline, trees, out=np.zeros(len(flow)), where=baseline > 0)
        stratum = np.searchsorted(self.measure.bridges, np.bincount(sample, minlength=len(flow)))

        chains = np.full((len(flow), 0), NONE)
        if bubbles:
            # A bubble outside the loops is a number. One inside weighs about ON_SHELL.
            leg, points = (
                bubbles.half - 2 * surface.propagators,
                surface.vertices - ribbons.vertices,
            )
            through = flow[bubbles.sample, bubbles.half // 2 % surface.propagators]
            through[leg >= 0] = self.legs[leg[leg >= 0]]
            values = np.ones(len(flow), complex)
            np.multiply.at(values, bubbles.sample, bubble(square(through, signs)))
            values /= POINT_VOLUME**points
            dressed = points - np.bincount(bubbles.sample, minlength=len(flow))
            factor, baseline = factor * values, baseline * np.abs(values) * ON_SHELL**dressed
            chains = bubbles.chain
        role, blob, x, log_u = ribbons[3:7]
        return Graphs(role, blob, x, cycles, flow, chains, log_u, factor, baseline, stratum)
