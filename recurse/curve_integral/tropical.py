"""Headlight functions as numbers, from compiled products of tropical curve matrices."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from recurse.errors import InputError
from recurse.machine.jit import jit
from recurse.surface.curve import Curve
from recurse.surface.propagator import Propagator, open_curve


def headlights(curves: Sequence[Curve | Propagator], points: ArrayLike) -> NDArray[np.float64]:
    """alpha_C(t) as numbers, in an array of shape (..., curves).

    Parameters
    ----------
    curves
        Curves with ends.
    points
        An array of shape (..., E), in the order of the fatgraph's edges.

    Raises
    ------
    InputError
        If a curve is closed, or the points have another shape.

    Notes
    -----
    Each value costs one step for each letter of the curve's word.

    Examples
    --------
    >>> from recurse import Fatgraph
    >>> headlights([Curve.from_word(Fatgraph([(1, "x", 2), ("x", 4, 3)]), "1LxR3")], [2.5])
    array([2.5])
    """
    t = np.asarray(points, float)
    flat = np.ascontiguousarray(t.reshape(int(np.prod(t.shape[:-1])), t.shape[-1] if t.ndim else 1))
    result = np.zeros((len(flat), len(curves)))
    for k, given in enumerate(curves):
        curve = open_curve(given, "headlight function")
        if t.shape[-1:] != (len(curve.fatgraph.edges),):
            raise InputError(
                f"a point needs a component for each of {', '.join(curve.fatgraph.edges)}"
            )
        # One round stands for a whole spiral, on the side of curve space where that spiral lives.
        darts = curve.unrolled(2 * len(curve.fatgraph.edges) + 1)
        lefts = np.array([turn == "L" for turn in curve.turns(darts)])
        result[:, k] = _minus_trop_u(lefts, np.array(darts[1:-1], np.int64) // 2, flat)
        for end in (end for end in (curve, curve.reversed()) if end.tail):
            room = flat[:, [dart // 2 for dart in end.spiral]].sum(1)
            result[room > 0 if end.tail == "L" else room < 0, k] = 0
    return result.reshape(*t.shape[:-1], len(curves))


@jit
def _minus_trop_u(
    lefts: NDArray[np.bool_], edges: NDArray[np.int64], points: NDArray[np.float64]
) -> NDArray[np.float64]:
    alphas = np.zeros(len(points))
    if lefts.all() or not lefts.any():  # A piece of boundary.
        return alphas
    for p in range(len(points)):
        a, b, c, d = 0.0, -np.inf, -np.inf, 0.0
        for k in range(len(lefts)):
            if lefts[k]:
                a, c = max(a, b), max(c, d)
            else:
                b, d = max(a, b), max(c, d)
            if k < len(edges):
                b, d = b + points[p, edges[k]], d + points[p, edges[k]]
        # Grouped so that a curve that is absent gives exactly zero.
        if a - b != c - d and a - c != b - d:
            alphas[p] = max((a - b) - (c - d), 0.0)
    return alphas
