"""A massless amplitude, one integral at a time: its infrared behaviour depends on the momenta.

The measure is U_trop^(-D/2) V_trop^(-omega), with V = F/U from the ordinary Symanzik polynomials.
"""

from math import comb, gamma, log

import numpy as np

from recurse.errors import ConvergenceError
from recurse.integrals.symanzik.power_counting import Degrees
from recurse.integrals.symanzik.scales import Scales
from recurse.machine.arrays import Floats
from recurse.machine.progress import track
from recurse.sampling.diagrams.feynman_integrals import FeynmanIntegral, feynman_integrals
from recurse.sampling.diagrams.orders import Orders
from recurse.sampling.problem import Problem
from recurse.sampling.statistics.averaging import SampleBlock
from recurse.surface.symbols import MASSLESS

#: Beyond this ratio of invariants, some ratios of lengths are drawn evenly in their log.
HIERARCHY = 30.0
_TRIAL = 500
#: The monomials that are evaluated at a time.
_AT_A_TIME = 100_000


class MasslessSampler:
    """Shares the samples among the integrals, as their sizes in a short trial suggest."""

    def __init__(self, problem: Problem) -> None:
        self.or_else = problem.or_export
        integrals, self.coefficients, self.log_unit = feynman_integrals(problem)
        self.parts = [
            _MasslessIntegral(integral)
            for integral in track(integrals, "preparing", len(integrals))
        ]
        random, trials = np.random.default_rng(0), track(self.parts, "trying", len(self.parts))
        means = np.abs(self.coefficients * [part(random, _TRIAL)[0].mean() for part in trials])
        self.hierarchy = max((part.hierarchy for part in self.parts), default=1)
        # An even floor guards against a trial that came out low.
        floor = 1.0 if self.hierarchy > HIERARCHY else 0.1
        means = means / (means.sum() or 1) + floor / max(len(means), 1)
        self.shares = means / means.sum()

    def __call__(self, random: np.random.Generator, size: int) -> SampleBlock:
        if not self.parts:
            return SampleBlock(np.zeros(size))
        weights, bounds, numbers = [], 0.0, random.multinomial(size, self.shares)
        for part, c, n in zip(self.parts, self.coefficients / self.shares, numbers, strict=True):
            values, bound = part(random, n) if n else (np.zeros(0), 0.0)
            weights.append(c * values)
            bounds += abs(c) * bound
        return SampleBlock(np.concatenate(weights), bounds)

    def coverage(self, suppression: float) -> float:
        if self.hierarchy > HIERARCHY:  # How likely one long step is to fall at any given place.
            lines = max(part.orders.lines for part in self.parts)
            spread = self.shares.min() / (lines * log(self.hierarchy) * comb(lines, lines // 2))
            suppression = max(suppression, spread)
        return min(suppression, 1.0)


class _MasslessIntegral:
    """One integral, over pi^(L D/2)."""

    def __init__(self, integral: FeynmanIntegral) -> None:
        problem, spanning, lines = integral.problem, integral.forests, len(integral.momenta)
        values = np.array([problem.square(flow) for flow in spanning.flows], float)[spanning.flow]
        two_trees, self.values = spanning.two_trees[values != 0], values[values != 0]
        self.half = problem.dimension / 2
        self.omega = lines - integral.loops * self.half
        counted = Degrees.of(spanning.one_tree, two_trees, lines, problem.dimension)
        _require_convergence(integral, counted)
        self.orders = Orders(counted.degrees)
        self.hierarchy = self.values.max() / self.values.min()
        bits = np.arange(lines)[:, None]
        self.u, self.f = (1.0 * (masks >> bits & 1) for masks in (spanning.one_tree, two_trees))

    def __call__(self, random: np.random.Generator, size: int) -> tuple[Floats, float]:
        """Weights whose mean is the integral, and the sum of the most that each could be."""
        stretch = (self.hierarchy > HIERARCHY) / self.orders.lines
        x, weights = self.orders.draw(random, size, stretch, float(self.hierarchy))
        weights *= self.orders.volume * gamma(self.omega)
        bounds, step = 0.0, max(_AT_A_TIME // self.f.shape[1], 1)
        for rows in (slice(start, start + step) for start in range(0, size, step)):
            u, f = (_over_the_largest(np.log(x[rows]) @ powers) for powers in (self.u, self.f))
            weights[rows] *= u.sum(axis=1) ** (self.omega - self.half)
            bounds += weights[rows] @ (f.sum(axis=1) * self.values.min()) ** -self.omega
            weights[rows] *= (f @ self.values) ** -self.omega
        return weights, bounds


def _over_the_largest(logs: Floats) -> Floats:
    return np.asarray(np.exp(logs - logs.max(axis=1, keepdims=True)))


def _require_convergence(integral: FeynmanIntegral, counted: Degrees) -> None:
    problem, basis = integral.problem, integral.problem.surface.basis
    names = list(map(basis.spell, integral.momenta))
    diagram = f"the massless diagram with the loop propagators {', '.join(names)}"
    cure = "without a mass, every sum of legs must be spacelike. Give a mass, or export to pysecdec"
    scales = Scales({MASSLESS: 0}, lambda momentum: not problem.square(momentum))
    if scales.scaleless([(k, MASSLESS) for k in integral.momenta], basis.loops):
        raise ConvergenceError(
            f"{diagram} is scaleless, so it diverges in every dimension: "
            "give a mass, or add --notadpole and --onshell"
        )
    flows = integral.forests.flows
    if flow := next((flow for flow in flows if problem.square(flow) < 0), None):
        raise ConvergenceError(
            f"{diagram} lies above a threshold, since {basis.shortest(flow)} is timelike: {cure}"
        )
    null = sorted(basis.shortest(flow) for flow in flows if any(flow) and not problem.square(flow))
    light_like = f"{', '.join(null)} {'are' if len(null) > 1 else 'is'} light-like"
    if cause := counted.subdivergence(names):
        raise ConvergenceError(
            f"the integral diverges in D = {problem.dimension:g}: {cause}"
            + (f" ({light_like}; export to pysecdec for the poles)" if null else "")
        )
    if null:
        raise ConvergenceError(f"{diagram} cannot be sampled, since {light_like}: {cure}")
