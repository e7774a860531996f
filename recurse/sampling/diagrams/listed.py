"""The diagrams of any potential, drawn from the list of its distinct integrals.

For Tr(phi^3) this is the cross-check. It shares with the curve integral neither the diagrams, nor
their measure, nor their routing, nor the way to find their bubbles.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from recurse.machine.arrays import Floats, owners
from recurse.machine.progress import track
from recurse.sampling.diagrams.feynman_integrals import FeynmanIntegral, feynman_integrals
from recurse.sampling.diagrams.graphs import CUT, NONE, Graphs, rerouted, square
from recurse.sampling.diagrams.orders import Orders
from recurse.sampling.lengths.ladder import HARD, STRETCH
from recurse.sampling.problem import Problem
from recurse.sampling.thresholds import Threshold
from recurse.sampling.weights.bubble import ON_SHELL, bubble
from recurse.surface.routing import routings


class ListedDiagrams:
    """A `Source` whose strata are the integrals."""

    method, trial = "Feynman diagrams", 500

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.integrals, coefficients, self.log_unit = feynman_integrals(problem)
        size, loops = len(self.integrals), problem.surface.loops
        edges = max((len(integral.momenta) for integral in self.integrals), default=0) or 1
        #: A row for each integral, which the samples copy.
        self.models = Graphs(
            np.zeros((size, edges), np.int8),
            np.zeros((size, edges), np.int8),
            np.zeros((size, edges)),
            np.zeros((size, edges, loops), np.int8),
            np.zeros((size, edges, len(problem.vectors[1]))),
            np.full((size, edges), NONE),
            np.zeros(size),
            coefficients.astype(complex if problem.renormalised else float),
            np.abs(coefficients),
            np.arange(size),
        )
        rows = track(range(size), "preparing diagrams", size)
        self.orders = [self._prepared(self.integrals[row], row) for row in rows]
        self.shares: Floats = np.full(size, 1 / max(size, 1))

    def draw(self, random: np.random.Generator, size: int, shares: Floats) -> Iterator[Graphs]:
        if not self.integrals:
            return
        numbers, hardness = random.multinomial(size, shares), max(self.problem.hardness, 1.0)
        x, weights = np.zeros((size, self.models.x.shape[1])), (1 / shares).repeat(numbers)
        for row, end in zip(np.flatnonzero(numbers), np.cumsum(numbers[numbers > 0]), strict=True):
            orders, number, loops = self.orders[row], numbers[row], self.integrals[row].loops
            if loops:
                stretch = STRETCH * (loops - 1) / orders.lines if hardness > HARD else 0.0
                drawn, weight = orders.draw(random, number, stretch, hardness)
                longest = np.clip(random.random(number) ** (1 / orders.omega), 1e-14, 1 - 1e-16)
                x[end - number : end, : orders.lines] = drawn * longest[:, None]
                weights[end - number : end] *= weight
        strata, batch = owners(numbers), self.problem.batch
        for rows in (slice(start, start + batch) for start in range(0, size, batch)):
            graphs = rerouted(self.models.take(strata[rows]), x[rows])
            yield graphs._replace(
                log_u=np.log(np.where(graphs.role == CUT, graphs.x, 1)).sum(axis=1),
                factor=graphs.factor * weights[rows],
                baseline=graphs.baseline * weights[rows],
            )

    def thresholds(self) -> Iterator[Threshold]:
        distinct: dict[Threshold, None] = {}
        for integral in self.integrals:
            for flow, lines in np.unique(
                np.c_[integral.forests.flow, integral.forests.lines], axis=0
            ).tolist():
                distinct[Threshold(integral.external(integral.forests.flows[flow]), lines)] = None
            for k in integral.bubbles:
                if not any(k[: integral.loops]):
                    distinct[Threshold(integral.external(k), 2)] = None
        return (threshold for threshold in distinct if threshold.lines > 1)

    @cached_property
    def largest_factor(self) -> float:
        """The least that the momenta suppress the links of any spanning tree."""
        (legs, signs), largest = self.problem.vectors, 0.0
        for integral in self.integrals:
            if not integral.loops:
                return 1.0
            flows = routings(integral.momenta, integral.loops)[1][:, :, integral.loops :] @ legs
            largest = max(largest, (1 / (1 + np.abs(square(flows, signs)))).prod(axis=1).max())
        return float(largest)

    def _prepared(self, integral: FeynmanIntegral, row: int) -> Orders:
        problem, models, lines = self.problem, self.models, len(integral.momenta)
        factor, dressed = np.ones(1, models.factor.dtype), 0
        for chain, (momentum, number) in enumerate(integral.bubbles.items()):
            if any(momentum[: integral.loops]):  # Lines with one momentum are in series.
                series = [e for e, k in enumerate(integral.momenta) if k == momentum]
                models.chain[row, series[: number + 1]], dressed = chain, dressed + number
            else:
                squared = float(problem.square(integral.external(momentum)))
                factor *= bubble(np.array([squared])) ** number
        orders = Orders(integral.power_counting().degrees)
        if lines:
            momenta = np.array(integral.momenta)
            models.cycles[row, :lines, : integral.loops] = momenta[:, : integral.loops]
            models.flow[row, :lines] = momenta[:, integral.loops :] @ problem.vectors[0]
            factor *= orders.volume / orders.omega
        models.factor[row] *= factor[0]
        models.baseline[row] *= abs(factor[0]) * ON_SHELL**dressed
        return orders
