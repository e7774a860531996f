"""The curve integral before loop integration, at given values of the X.

Its kernel is the one of the Feynman form: 1 where each cut of a leaf is the first lit curve of its
step, and 0 elsewhere. The Mirzakhani kernels give that function only after shifts. Where the cuts
are lit, their own directions integrate to 1/X, and the other headlights are those of the leaf's
tree.
"""

from fractions import Fraction
from math import log

import numpy as np

from recurse.curve_integral.tropical import headlights
from recurse.cutting.leaves import chords
from recurse.errors import ConvergenceError
from recurse.integrands.recursion import Recursion
from recurse.kinematics.point import Point
from recurse.machine.arrays import Ints
from recurse.machine.numbering import Numbering
from recurse.sampling.statistics.averaging import SampleBlock, average
from recurse.sampling.statistics.budget import Budget
from recurse.sampling.statistics.estimate import Estimate
from recurse.sampling.tree import exact_estimate
from recurse.surface.momentum import Momentum
from recurse.surface.propagator import Propagator
from recurse.surface.reference import paths
from recurse.surface.surface import Surface


def before_loops(feynman: Recursion, point: Point, budget: Budget) -> Estimate:
    given = tuple((x, point.denominator(((x, 1),))) for x in feynman.circuit.propagators)
    for x, value in given:
        if not isinstance(value, Fraction) or value <= 0:
            raise ConvergenceError(f"the curve integral needs every X positive, and {x} = {value}")
    exact = exact_estimate(feynman, point, "recursion")
    sampled = average(PointwiseSampler, (feynman, given), budget, "curve integral", 0)
    return sampled._replace(reference=exact)


class PointwiseSampler:
    """Draws a leaf and a direction t; the integral along the ray is done exactly."""

    or_else = ""

    def __init__(self, feynman: Recursion, given: tuple[tuple[Propagator, Fraction], ...]) -> None:
        unit = max((value for _, value in given), default=Fraction(1))
        self.log_unit = feynman.surface.propagators * (log(unit.denominator) - log(unit.numerator))
        rule, sides = feynman.rule, feynman.leaves.sides
        spans, tree = chords(sides), paths(Surface(sides))
        self.curves = [tree.curve(tree.join(map(tree.leg, range(a + 1, b + 1)))) for a, b in spans]
        self.dimension = sides - 3
        self.coefficients = np.array([float(rule.coefficient((g,))) for g in range(sides - 2)])
        start, end = np.array(spans, int).reshape(-1, 2).T
        polygons = rule.polygons.number[:, start, end - start]
        weights = rule.of_chords(polygons.ravel())
        # NaN where the kernel vanishes: on a forbidden curve, or one that is in no term.
        known = {x: float(value / unit) for x, value in given}
        values = np.array([known.get(x, np.nan) for x in feynman.leaves.propagators()])
        self.x = np.where(
            rule.allowed()[polygons], values[weights.keys[:, 0]].reshape(polygons.shape), np.nan
        )
        self.grades: Ints = weights.grade.sum(axis=1).reshape(polygons.shape)
        #: With `nosigma`, the momentum of each cut and of each chord, by number.
        self.momenta: Ints | None = None
        if feynman.filters.nosigma:
            number = Numbering[Momentum]()
            line_numbers = np.array([number[x.momentum] for x in feynman.leaves.propagators()], int)
            self.momenta = line_numbers[
                np.c_[feynman.leaves.cut_key, weights.keys[:, 0].reshape(polygons.shape)]
            ]
        self.cuts = 1 / values[feynman.leaves.cut_key].prod(axis=1)

    def __call__(self, random: np.random.Generator, size: int) -> SampleBlock:
        leaf = random.integers(len(self.cuts), size=size)
        t = random.laplace(size=(size, self.dimension))
        alphas = headlights(self.curves, t / np.abs(t).sum(1, keepdims=True))
        lit = alphas > 1e-13
        action = np.where(lit, alphas * self.x[leaf], 0).sum(1)
        weights = self.coefficients[(lit * self.grades[leaf]).sum(1)] * self.cuts[leaf]
        if self.momenta is not None:
            present = np.pad(
                lit, ((0, 0), (self.momenta.shape[1] - lit.shape[1], 0)), constant_values=1
            )
            ordered = np.sort(np.where(present, self.momenta[leaf], -1), axis=1)
            weights *= ~((np.diff(ordered) == 0) & (ordered[:, 1:] >= 0)).any(axis=1)
        if self.dimension:
            weights *= (2 / action) ** self.dimension
        return SampleBlock(np.where(np.isnan(weights), 0.0, weights * len(self.cuts)))

    def coverage(self, suppression: float) -> float:
        """The exact value stands beside this estimate, so a peak that is missed shows."""
        return 1.0
