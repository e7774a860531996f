"""A bound on the weights of the curve integral that is known before any sample is drawn.

The momenta suppress a diagram by its bridges, and by the links through which they flow. The largest
such product, over all diagrams and spanning trees, is the tree recursion with a maximum for the
sum.
"""

import numpy as np

from recurse.cutting.leaves import count_leaves, leaf_sides
from recurse.errors import LimitError
from recurse.recursion.polygons import Leaves
from recurse.recursion.variables import variables_of
from recurse.sampling.problem import Problem

#: The products of that recursion which a bound is worth.
MOST_PRODUCTS = 30_000_000


def largest_factor(problem: Problem) -> float:
    """Infinite if there are too many leaves."""
    surface, sides = problem.surface, leaf_sides(problem.surface)
    try:
        if count_leaves(surface, first_only=False) * sides**3 // 6 > MOST_PRODUCTS:
            return np.inf
    except LimitError:
        return np.inf
    leaves = Leaves(surface, variables_of(surface, "momenta"), first_only=False)
    legs, signs = problem.vectors
    # What each side brings: momentum, one more leg, or a bank that its partner cancels.
    brought = np.vstack([np.zeros(len(signs)), legs])[leaves.leg]
    banks = np.sign(leaves.cut) * 3 ** np.abs(leaves.cut)
    flows, counts, parted = (
        np.cumsum(part, axis=1) - part for part in (brought, np.sign(leaves.leg), banks)
    )
    forbidden = np.array([problem.filters.forbid(k, len(legs) - k) for k in range(len(legs) + 1)])
    best = {1: np.ones((len(leaves), sides - 1))}
    for width in range(2, sides):
        room = sides - width
        best[width] = np.max(
            [best[c][:, :room] * best[width - c][:, c : c + room] for c in range(1, width)], axis=0
        )
        if width < sides - 1:
            square = (flows[:, width:] - flows[:, :room]) ** 2 @ signs
            bridge = parted[:, width:] == parted[:, :room]
            allowed = ~(bridge & forbidden[counts[:, width:] - counts[:, :room]])
            x = np.where(bridge, np.abs(1 + square), 1 + np.abs(square))
            best[width] *= allowed / np.maximum(x, 1e-30)
    return float(best[sides - 1].max())
