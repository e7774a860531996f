"""The amplitude from the recursion's Feynman form, integrated diagram by diagram."""

from collections import Counter, defaultdict
from collections.abc import Callable
from fractions import Fraction
from itertools import combinations
from math import comb, log

import numpy as np

from recurse.arrays import Floats
from recurse.errors import ConvergenceError
from recurse.integrals.catalogue import Catalogue
from recurse.integrals.forests import scaleless
from recurse.integrals.sorting import grouped
from recurse.kinematics.poles import tree_pole_error
from recurse.progress import track
from recurse.recursion.recursion import Recursion
from recurse.sampling.bubble import bubble
from recurse.sampling.diagram import HIERARCHY, DiagramIntegral
from recurse.sampling.problem import Problem
from recurse.sampling.thresholds import Region
from recurse.surface.momentum import Momentum, unsigned
from recurse.terms.momenta import inverted_rows, shifted_rows
from recurse.terms.standard_form import Integral

_PILOT = 500
_Part = Callable[[np.random.Generator, int], tuple[Floats, float]]


class DiagramSampler:
    """Shares the samples among the distinct integrals, as their sizes in a short trial suggest."""

    def __init__(self, problem: Problem, region: Region) -> None:
        self.problem, self.region, self.log_unit = problem, region, problem.log_factor
        integrals = _coefficients(problem)
        self.parts: list[tuple[float, _Part]] = []
        for integral, coefficient in track(integrals.items(), "preparing diagrams", len(integrals)):
            factor, part = self._prepared(integral)
            self.parts.append((float(coefficient) * factor, part))
        random = np.random.default_rng(0)
        trials = track(self.parts, "trying diagrams", len(self.parts))
        sizes = np.array([abs(c) * np.abs(part(random, _PILOT)[0]).mean() for c, part in trials])
        self.hierarchy = max((getattr(part, "hierarchy", 1) for _, part in self.parts), default=1)
        # An even floor guards against a trial that came out low.
        floor = 1.0 if self.hierarchy > HIERARCHY else 0.1
        sizes = np.nan_to_num(sizes / (sizes.sum() or 1)) + floor / max(len(sizes), 1)
        self.shares = sizes / sizes.sum()

    def __call__(self, random: np.random.Generator, size: int) -> tuple[Floats, float]:
        if not self.parts:
            return np.zeros(size), 0.0
        weights, bounds = [], 0.0
        for (c, part), share, n in zip(
            self.parts, self.shares, random.multinomial(size, self.shares), strict=True
        ):
            own, bound = part(random, n) if n else (np.zeros(0), 0.0)
            weights.append(c / share * own)
            bounds += abs(c) / share * bound
        return np.concatenate(weights), bounds

    def coverage(self, suppression: float) -> float:
        if self.hierarchy > HIERARCHY:  # How likely one long step is to fall at any given place.
            edges = self.problem.surface.propagators
            spread = self.shares.min() / (edges * log(self.hierarchy) * comb(edges, edges // 2))
            suppression = max(suppression, spread)
        return min(suppression, self.region.peak_width)

    def _prepared(self, integral: Integral) -> tuple[float, _Part]:
        problem, loops = self.problem, self.problem.surface.loops
        momenta, factor, dressed = [k for k, n in integral for _ in range(n)], 1.0, list[bool]()
        if problem.renormalised:
            momenta, loops, bubbles = _without_bubbles(momenta, loops)
            for k in momenta:  # Lines with one momentum are in series, so any of them will do.
                dressed.append(bubbles[k] > 0)
                bubbles[k] -= 1
            for k in bubbles.elements():
                factor *= bubble(float(self._square(k))).real
        if not momenta:
            return factor, lambda _, size: (np.ones(size), size)
        part = DiagramIntegral(
            momenta, loops, self._square, problem.massive, problem.dimension, dressed
        )
        if not problem.massive:
            _require_massless_convergence(part, problem)
        return factor, part

    def _square(self, momentum: Momentum) -> Fraction:
        """Of an external momentum, however many loop momenta its basis has."""
        basis = self.problem.surface.basis
        return self.problem.square(
            basis.zero[: basis.loops] + momentum[len(momentum) - basis.legs :]
        )


def _coefficients(problem: Problem) -> dict[Integral, Fraction]:
    surface, catalogue = problem.surface, Catalogue(problem.surface.basis)
    groups = grouped(Recursion(surface, "feynman", "momenta", problem.filters), catalogue)
    integrals, found = catalogue.lines.integrals(), defaultdict[Integral, Fraction](Fraction)
    for coefficient, tree, integral in zip(
        groups.coefficients, groups.tree, groups.integral, strict=True
    ):
        for momentum, power in groups.trees[tree]:
            if not problem.x(momentum):
                raise tree_pole_error(surface, momentum)
            coefficient /= problem.x(momentum) ** power
        found[integrals[integral]] += coefficient
    return found


def _without_bubbles(
    momenta: list[Momentum], loops: int
) -> tuple[list[Momentum], int, Counter[Momentum]]:
    """The other lines, in as many loop momenta as they have, and what flows through each bubble."""
    lines = np.array(momenta)

    def rank(chosen: list[int]) -> int:
        return int(np.linalg.matrix_rank(lines[chosen, :loops])) if chosen else 0

    every = range(len(lines))
    # Two lines are a bubble if a loop momentum runs through them alone.
    pairs = [p for p in combinations(every, 2) if rank([e for e in every if e not in p]) < loops]
    others, chosen = [e for e in every if not any(e in p for p in pairs)], [a for a, _ in pairs]
    for e in others:
        chosen += [e] * (rank([*chosen, e]) > len(chosen))
    rest = shifted_rows(lines, inverted_rows(lines[chosen]))[:, len(pairs) :].tolist()
    bubbles = Counter(unsigned(tuple(rest[b])) for _, b in pairs)
    return [unsigned(tuple(rest[e])) for e in others], loops - len(pairs), bubbles


def _require_massless_convergence(part: DiagramIntegral, problem: Problem) -> None:
    basis = problem.surface.basis
    lines = ", ".join(map(basis.spell, part.momenta))
    diagram = f"the massless diagram with the loop propagators {lines}"
    if scaleless(part.momenta, basis.loops, lambda momentum: not problem.square(momentum)):
        raise ConvergenceError(
            f"{diagram} is scaleless, so it diverges in every dimension: "
            "give a mass, or add --notadpole and --onshell"
        )
    for flow in (flow for flow, square in part.flows.items() if square < 0):
        raise ConvergenceError(
            f"{diagram} lies above a threshold, since {basis.shortest(flow)} is timelike: without "
            "a "
            "mass, every sum of legs must be spacelike. Give a mass, or export to pysecdec"
        )
    null = sorted(
        basis.shortest(flow) for flow, square in part.flows.items() if any(flow) and not square
    )
    light_like = f"{', '.join(null)} {'are' if len(null) > 1 else 'is'} light-like"
    if cause := part.subdivergence(basis.spell):
        raise ConvergenceError(
            f"the integral diverges in D = {problem.dimension:g}: {cause}"
            + f" ({light_like}; export to pysecdec for the poles)" * bool(null)
        )
    if null:
        raise ConvergenceError(
            f"{diagram} cannot be sampled, since {light_like}: without a mass, every sum of legs "
            "must be spacelike. Give a mass, or export to pysecdec"
        )
