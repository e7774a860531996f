"""The sampler of a massive amplitude: diagrams from a source, and then their weights."""

from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from recurse.machine.arrays import Floats
from recurse.machine.memo import memo
from recurse.sampling.diagrams.graphs import Graphs
from recurse.sampling.lengths.ladder import Ladder
from recurse.sampling.problem import Problem
from recurse.sampling.statistics.averaging import SampleBlock
from recurse.sampling.thresholds import Region, Threshold
from recurse.sampling.weights.network import Contour
from recurse.sampling.weights.weighing import Conditions, Weighed, weigh


class Source(Protocol):
    """A source of diagrams: `Whole` or `ListedDiagrams`."""

    method: str
    #: The samples from which the size of a stratum is judged.
    trial: int
    #: The weights are in units of exp(log_unit).
    log_unit: float
    #: Of the samples, for each stratum, before any trial.
    shares: Floats

    def draw(self, random: np.random.Generator, size: int, shares: Floats) -> Iterator[Graphs]:
        """Draw so many samples, in batches. Some that weigh nothing may be left out."""

    def thresholds(self) -> Iterator[Threshold]:
        """The thresholds that the diagrams may have."""

    @property
    def largest_factor(self) -> float:
        """The most that the momenta leave of any baseline."""


SourceKind = Callable[[Problem], Source]


@memo(4)
def source_of(kind: SourceKind, problem: Problem) -> Source:
    return kind(problem)


class MassiveSampler:
    """Draws diagrams and weighs them.

    With a `contour` the weights are complex. `shares` replace the source's own.
    """

    def __init__(
        self,
        kind: SourceKind,
        problem: Problem,
        region: Region,
        contour: Contour | None = None,
        shares: tuple[float, ...] = (),
    ) -> None:
        self.problem, self.source = problem, source_of(kind, problem)
        self.log_unit, self.or_else = self.source.log_unit, problem.or_export
        self.shares = np.array(shares) if shares else self.source.shares
        signs, hardness = problem.vectors[1], max(problem.hardness, 1.0)
        ladder = Ladder.up_to(hardness, signs)
        self.setting = Conditions(problem.dimension, signs, hardness, ladder, region, contour)

    def __call__(self, random: np.random.Generator, size: int) -> SampleBlock:
        drawn, real = self.weighed(random, size), self.setting.contour is None
        weights = np.zeros(size, float if real else complex)
        weights[: len(drawn.weights)] = drawn.weights.real if real else drawn.weights
        promises = drawn.promises.sum(), drawn.promises.max(initial=0)
        return SampleBlock(weights, drawn.baselines.sum(), *promises, self.problem.euclidean)

    def weighed(self, random: np.random.Generator, size: int) -> Weighed:
        batches = self.source.draw(random, size, self.shares)
        parts = [weigh(graphs, self.setting, random) for graphs in batches if len(graphs.x)]
        nothing = Weighed(np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0, int))
        return Weighed(*map(np.concatenate, zip(nothing, *parts, strict=True)))

    def coverage(self, suppression: float) -> float:
        surface, region = self.problem.surface, self.setting.region
        bridges = max(surface.legs - 3 + surface.loops, 0)
        simple = suppression * region.nearest_pole**bridges
        if simple < 0.01:  # The sharper bound takes time, so it waits until it matters.
            simple = max(simple, suppression / max(self.source.largest_factor, 1e-300))
        return min(simple, region.anomalous or 1.0)
