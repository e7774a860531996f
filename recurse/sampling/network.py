"""A diagram as a network of resistors: U, the classical momenta, and the contour's Jacobian.

With the loop matrix A = sum of length h h^T over edges, U is det A. The saddle's momenta minimise
the sum of length k^2, and V = F/U is the sum of length (k^2 + M^2). Each cut is the longest edge of
its loop, so A is nearly diagonal, and lengths that differ by many orders lose no digits.
"""

import cmath
from typing import NamedTuple

import numpy as np

from recurse.arrays import Array, Floats
from recurse.jit import bare_jit
from recurse.sampling.drawing import BRIDGE, Graph


class Network(NamedTuple):
    """Real or complex. `matrix` holds A = L D L^T as L below the diagonal and D on it."""

    lengths: Array
    matrix: Array
    currents: Array
    momenta: Array
    #: k^2 on each edge.
    squares: Array

    @classmethod
    def with_room(cls, edges: int, loops: int, components: int, kind: type) -> "Network":
        shapes = edges, (loops, loops), (loops, components), (edges, components), edges
        return cls(*(np.zeros(shape, kind) for shape in shapes))


@bare_jit
def solve(graph: Graph, edges: int, loops: int, signs: Floats, network: Network) -> complex:
    """Fill in the momenta for the lengths, and return log U.

    If all lengths have a positive real part, so have the pivots. Then their logs add up to the
    branch of log U that is reached from real lengths.
    """
    lengths, matrix, currents, momenta, squares = network
    for a in range(loops):
        for b in range(a + 1):
            matrix[a, b] = 0
        for mu in range(len(signs)):
            currents[a, mu] = 0
    for e in range(edges):
        for i in range(graph.loop_count[e]):
            a, signed = graph.loops[e, i], lengths[e] * graph.direction[e, i]
            for j in range(i + 1):
                matrix[a, graph.loops[e, j]] += signed * graph.direction[e, j]
            for mu in range(len(signs)):
                currents[a, mu] += signed * graph.flow[e, mu]
    log_u = 0 * lengths[0]
    for a in range(loops):
        log_u += np.log(matrix[a, a])
        inverse = 1 / matrix[a, a]
        for b in range(loops - 1, a, -1):
            share = matrix[b, a] * inverse
            if share != 0:
                for c in range(a + 1, b + 1):
                    matrix[b, c] -= share * matrix[c, a]
                for mu in range(len(signs)):
                    currents[b, mu] -= share * currents[a, mu]
            matrix[b, a] = share
        for mu in range(len(signs)):
            currents[a, mu] *= inverse
    for a in range(loops - 1, 0, -1):
        for b in range(a):
            for mu in range(len(signs)):
                currents[b, mu] -= matrix[a, b] * currents[a, mu]
    for e in range(edges):
        squares[e] = 0
        for mu in range(len(signs)):
            momenta[e, mu] = graph.flow[e, mu]
            for i in range(graph.loop_count[e]):
                momenta[e, mu] -= graph.direction[e, i] * currents[graph.loops[e, i], mu]
            squares[e] += signs[mu] * momenta[e, mu] * momenta[e, mu]
    return log_u  # type: ignore[no-any-return]


class Contour(NamedTuple):
    """Each length turns by -theta(X), where X = dV/d length. Then Im V < 0, to first order.

    theta rises from 0 with the `slope`, and never passes the `angle`, which is below pi/2.
    """

    slope: float = 0.0
    angle: float = 1.0


@bare_jit
def deform(
    graph: Graph,
    edges: int,
    loops: int,
    signs: Floats,
    masses: Floats,
    contour: Contour,
    real: Network,
    turned: Array,
    roots: Floats,
    jacobian: Array,
) -> complex:
    """Fill in the `turned` lengths of a solved network, and return the Jacobian.

    dX_e/d length_f is -2 (k_e . k_f) h_e A^-1 h_f. So the Jacobian is the product of the phases
    times det(1 + i S), with S real and symmetric, which needs no pivoting.
    """
    determinant = 1 + 0j
    for e in range(edges):
        y = contour.slope * (masses[e] + real.squares[e]) / contour.angle
        soft = 1 / np.sqrt(1 + y * y)
        phase = cmath.exp(-1j * contour.angle * y * soft) if graph.role[e] != BRIDGE else 1 + 0j
        turned[e], determinant = real.lengths[e] * phase, determinant * phase
        # h_e A^-1 h_f is the product of two rows of `roots`, which also carry 2 length theta'.
        for a in range(loops):
            roots[e, a] = 0
        for i in range(graph.loop_count[e]):
            roots[e, graph.loops[e, i]] = graph.direction[e, i]
        for a in range(loops):
            for b in range(a):
                roots[e, a] -= real.matrix[a, b] * roots[e, b]
        for a in range(loops):
            roots[e, a] *= np.sqrt(
                2 * real.lengths[e] * contour.slope * soft**3 / real.matrix[a, a]
            )
        for f in range(e + 1):
            response = product = 0.0
            for a in range(loops):
                response += roots[e, a] * roots[f, a]
            for mu in range(len(signs)):
                product += signs[mu] * real.momenta[e, mu] * real.momenta[f, mu]
            jacobian[e, f] = (e == f) + 1j * response * product
    for e in range(edges):
        determinant *= jacobian[e, e]
        inverse = 1 / jacobian[e, e]
        for f in range(e + 1, edges):
            share = jacobian[f, e] * inverse
            for g in range(e + 1, f + 1):
                jacobian[f, g] -= share * jacobian[g, e]
    return determinant
