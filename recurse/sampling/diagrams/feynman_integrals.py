"""The amplitude as a sum of distinct Feynman integrals, from the recursion's Feynman form."""

from collections import Counter, defaultdict
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from math import exp, log, prod
from typing import NamedTuple

import numpy as np

from recurse import limits
from recurse.errors import LimitError
from recurse.integrals.catalogue import Catalogue
from recurse.integrals.sorting import grouped
from recurse.integrals.standard_form import Integral
from recurse.integrals.symanzik.power_counting import Degrees
from recurse.kinematics.poles import tree_pole_error
from recurse.machine.arrays import Floats
from recurse.machine.memo import memo
from recurse.sampling.problem import Problem
from recurse.surface.forests import Forests, forests
from recurse.surface.momentum import Momentum, unsigned
from recurse.surface.routing import inverted_rows, shifted_rows


class FeynmanIntegral:
    """One integral of an amplitude.

    `momenta` has a line for each power. A subtracted bubble is no longer among the lines.
    """

    def __init__(self, integral: Integral, problem: Problem) -> None:
        self.problem, self.loops = problem, problem.surface.loops
        self.momenta = [k for k, n in integral for _ in range(n)]
        #: What flows through each subtracted bubble.
        self.bubbles = Counter[Momentum]()
        if problem.renormalised:
            self.momenta, self.loops, self.bubbles = _without_bubbles(self.momenta, self.loops)
        if len(self.momenta) > limits.DIAGRAM_EDGES:
            raise LimitError(
                f"a diagram has more than the limit of {limits.DIAGRAM_EDGES} loop propagators"
            )

    @cached_property
    def forests(self) -> Forests:
        return forests(self.momenta, self.loops) if self.loops else forests([], 1)

    def power_counting(self) -> Degrees:
        """The degrees of its subdiagrams in the ultraviolet."""
        u = self.forests.one_tree if self.loops else np.zeros(1, int)
        return Degrees.of(u, u[:0], len(self.momenta), self.problem.dimension)

    def external(self, momentum: Momentum) -> Momentum:
        """The legs in a momentum of this integral, in the surface's basis."""
        return (0,) * self.problem.surface.loops + momentum[self.loops :]


class Sum(NamedTuple):
    """The coefficients hold the couplings and the tree propagators, in units of exp(`log_unit`)."""

    integrals: list[FeynmanIntegral]
    coefficients: Floats
    log_unit: float


@memo(4)
def feynman_integrals(problem: Problem) -> Sum:
    surface, catalogue = problem.surface, Catalogue(problem.surface.basis)
    groups, couplings = grouped(problem.feynman, catalogue), dict(problem.couplings)
    integrals, coefficients = catalogue.lines.integrals(), defaultdict[Integral, Fraction](Fraction)
    for coefficient, vertices, tree, number in zip(
        groups.coefficients, groups.vertices, groups.tree, groups.integral, strict=True
    ):
        coefficient *= prod(couplings[valence] ** n for valence, n in vertices)
        for momentum, power in groups.trees[tree] if coefficient else ():
            if not problem.x(momentum):
                raise tree_pole_error(surface, momentum)
            coefficient /= problem.x(momentum) ** power
        # The unit of the problem is that of a cubic diagram, which has the most propagators.
        lines = sum(n for _, n in (*groups.trees[tree], *integrals[number]))
        coefficients[integrals[number]] += coefficient * problem.unit ** (
            surface.propagators - lines
        )
    kept = {integral: c for integral, c in coefficients.items() if c}
    logs = np.array([log(abs(c.numerator)) - log(c.denominator) for c in kept.values()])
    top = float(max(logs, default=0))
    signs = [1 if c > 0 else -1 for c in kept.values()]
    return Sum(
        [FeynmanIntegral(integral, problem) for integral in kept],
        np.array([sign * exp(size - top) for sign, size in zip(signs, logs, strict=True)]),
        problem.log_factor + top,
    )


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
        chosen += [e] if rank([*chosen, e]) > len(chosen) else []
    rest = shifted_rows(lines, inverted_rows(lines[chosen]))[:, len(pairs) :].tolist()
    bubbles = Counter(unsigned(tuple(rest[b])) for _, b in pairs)
    return [unsigned(tuple(rest[e])) for e in others], loops - len(pairs), bubbles
