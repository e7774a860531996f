"""A bound on the weights of the curve integral that is known before any sample is drawn.

The momenta suppress a diagram by its bridges, and by the links through which they flow. The largest
such product, over all diagrams and spanning trees, is the tree recursion with a maximum for the
sum.
"""

from fractions import Fraction

import numpy as np

from recurse.cutting.leaves import count_leaves, leaf_sides
from recurse.errors import LimitError
from recurse.machine.arrays import Ints
from recurse.recursion.currents import grow
from recurse.recursion.forms.weights import Form, Weights
from recurse.recursion.polygons import Leaves
from recurse.recursion.variables import variables_of
from recurse.sampling.diagrams.graphs import square
from recurse.sampling.problem import Problem
from recurse.theories.potential import CUBIC

#: The products of that recursion which a bound is worth.
MOST_PRODUCTS = 30_000_000


class _Flows(Form):
    """A form in which no momentum flows through the cuts, and each chord is its own key."""

    def letters(self) -> Ints:
        loops = self.surface.loops
        return np.asarray(self.leaves.leg * (2 * loops + 1) + self.leaves.cut + loops)

    def of_chords(self, chords: Ints, masses: Ints | int = 0) -> Weights:
        return self.plain(chords)

    def of_cuts(self, step: int, leaves: Ints) -> Weights:
        return Weights(*(0 * part for part in self.plain(leaves)))

    def coefficient(self, grade: tuple[int, ...]) -> Fraction:
        return Fraction(1)

    def order(self, grade: tuple[int, ...]) -> tuple[int, ...]:
        return grade


def largest_factor(problem: Problem) -> float:
    """The bound on the weights; infinite if there are too many leaves."""
    surface, (legs, signs) = problem.surface, problem.vectors
    try:
        if count_leaves(surface, first_only=False) * leaf_sides(surface) ** 3 // 6 > MOST_PRODUCTS:
            return np.inf
    except LimitError:
        return np.inf
    leaves = Leaves([surface], variables_of(surface, "momenta"), first_only=False)
    form = _Flows(leaves, problem.filters)
    currents, polygons = grow(CUBIC.kinds, form), form.polygons
    brought = np.vstack([np.zeros(len(signs)), legs])[leaves.leg]
    before = np.cumsum(brought, axis=1) - brought
    first, last = (before[polygons.leaf, polygons.start + k] for k in (0, polygons.width))
    squares = square(last - first, signs)
    xs = np.where(form.separating(), np.abs(1 + squares), 1 + np.abs(squares))
    node_bounds = np.maximum(xs, 1e-30)[currents.weights.keys[:, 0]] ** -currents.power.astype(
        float
    )
    best = currents.sums.fold(
        np.array([0.0, 1.0]), lambda below, nodes: below * node_bounds[nodes], plus=np.maximum
    )
    return float(best[currents.root])
