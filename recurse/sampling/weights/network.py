"""A diagram as a network of resistors: U, the classical momenta, and the contour's Jacobian.

With the loop matrix A = sum of length h h^T over edges, U is det A. The saddle's momenta minimise
the sum of length k^2, and V = F/U is the sum of length (k^2 + M^2). Each cut is the longest edge of
its loop, so A is nearly diagonal, and lengths that differ by many orders lose no digits.
"""

import cmath
from math import sqrt
from typing import NamedTuple

import numpy as np

from recurse.machine.arrays import Array, Floats, Ints
from recurse.machine.jit import bare_jit
from recurse.sampling.diagrams.graphs import Graphs


class Network(NamedTuple):
    """Real or complex, with a row for each sample."""

    #: A = L D L^T, as L below the diagonal and D on it. Its last columns are the loop momenta.
    matrix: Array
    #: k and k^2 on each edge.
    momenta: Array
    squares: Array

    @property
    def log_u(self) -> Array:
        """The log of U.

        If all lengths have a positive real part, so have the pivots. Then their logs add up to the
        branch of log U that is reached from real lengths.
        """
        return np.asarray(np.einsum("na->n", logarithm(self.matrix.diagonal(0, 1, 2))))


def logarithm(values: Array) -> Array:
    """NumPy's own takes five times as long for complex numbers, to keep digits near |z| = 1."""
    if not np.iscomplexobj(values):
        return np.log(values)
    return np.asarray(np.log(np.abs(values)) + 1j * np.angle(values))


def solved(graphs: Graphs, signs: Floats, lengths: Array) -> Network:
    (size, edges, loops), parts = graphs.cycles.shape, len(signs)
    shapes = (size, loops, loops + parts), (size, edges, parts), (size, edges)
    network = Network(*(np.empty(shape, lengths.dtype) for shape in shapes))
    _solve(graphs.cycles, graphs.flow, signs, lengths, *network)
    return network


@bare_jit
def _solve(
    cycles: Ints,
    flow: Floats,
    signs: Floats,
    lengths: Array,
    matrix: Array,
    momenta: Array,
    squares: Array,
) -> None:
    """Fill in the last three."""
    (_, edges, loops), parts = cycles.shape, len(signs)
    for n in range(len(cycles)):
        # The equations of the loops: A l = -sum of length h flow.
        for a in range(loops):
            for b in range(a + 1):
                total = 0.0
                for e in range(edges):
                    total += lengths[n, e] * (cycles[n, e, a] * cycles[n, e, b])
                matrix[n, a, b] = total
            for mu in range(parts):
                total = 0.0
                for e in range(edges):
                    total -= lengths[n, e] * (cycles[n, e, a] * flow[n, e, mu])
                matrix[n, a, loops + mu] = total
        # Eliminate one loop after another, and substitute back.
        for a in range(loops):
            if matrix[n, a, a] == 0:  # The diagram has fewer loops.
                matrix[n, a, a] = 1
            inverse = 1 / matrix[n, a, a]
            for b in range(loops - 1, a, -1):
                share = matrix[n, b, a] * inverse
                for c in range(a + 1, b + 1):
                    matrix[n, b, c] -= share * matrix[n, c, a]
                for mu in range(loops, loops + parts):
                    matrix[n, b, mu] -= share * matrix[n, a, mu]
                matrix[n, b, a] = share
            for mu in range(loops, loops + parts):
                matrix[n, a, mu] *= inverse
        for a in range(loops - 1, 0, -1):
            for b in range(a):
                for mu in range(loops, loops + parts):
                    matrix[n, b, mu] -= matrix[n, a, b] * matrix[n, a, mu]
        # The momenta on the edges.
        for e in range(edges):
            square = 0.0
            for mu in range(parts):
                k = flow[n, e, mu]
                for a in range(loops):
                    k += cycles[n, e, a] * matrix[n, a, loops + mu]
                momenta[n, e, mu] = k
                square += signs[mu] * k * k
            squares[n, e] = square


class Contour(NamedTuple):
    """Each length turns by -theta(X), where X = dV/d length. Then Im V < 0, to first order.

    theta rises from 0 with the `slope`, and never passes the `angle`, which is below pi/2.
    """

    slope: float = 0.0
    angle: float = 1.0


def deformed(
    graphs: Graphs, signs: Floats, lengths: Floats, masses: Floats, real: Network, contour: Contour
) -> tuple[Array, Array]:
    """The turned lengths, and the Jacobian of each sample. `real` is solved for the `lengths`."""
    size, edges, loops = graphs.cycles.shape
    turned, jacobian = np.zeros((size, edges), complex), np.empty(size, complex)
    room = np.empty(edges, int), np.empty((edges, loops)), np.empty((edges, edges), complex)
    xs = masses + real.squares
    _deform(graphs.cycles, signs, lengths, xs, *real[:2], *contour, turned, jacobian, *room)
    return turned, jacobian


@bare_jit
def _deform(
    cycles: Ints,
    signs: Floats,
    lengths: Floats,
    xs: Floats,
    matrix: Floats,
    momenta: Floats,
    slope: float,
    angle: float,
    turned: Array,
    jacobian: Array,
    lines: Ints,
    roots: Floats,
    response: Array,
) -> None:
    """dX_e/d length_f is -2 (k_e . k_f) h_e A^-1 h_f. So the Jacobian is the product of the phases
    times det(1 + i S), with S real and symmetric, which needs no pivoting."""
    loops = cycles.shape[2]
    for n in range(len(lengths)):
        determinant, size = 1 + 0j, 0
        for e in range(lengths.shape[1]):
            if lengths[n, e] == 0:  # A bridge.
                continue
            y = slope * xs[n, e] / angle
            soft = 1 / sqrt(1 + y * y)
            phase = cmath.rect(1.0, -angle * y * soft)
            turned[n, e], determinant = lengths[n, e] * phase, determinant * phase
            # h_e A^-1 h_f is the product of two rows of `roots`, which also carry 2 length theta'.
            for a in range(loops):
                roots[size, a] = cycles[n, e, a]
                for b in range(a):
                    roots[size, a] -= matrix[n, a, b] * roots[size, b]
            for a in range(loops):
                roots[size, a] *= sqrt(
                    2 * lengths[n, e] * slope * soft * soft * soft / matrix[n, a, a]
                )
            lines[size] = e
            for f in range(size + 1):
                coupling = product = 0.0
                for a in range(loops):
                    coupling += roots[size, a] * roots[f, a]
                for mu in range(len(signs)):
                    product += signs[mu] * momenta[n, e, mu] * momenta[n, lines[f], mu]
                response[size, f] = complex(1.0 if f == size else 0.0, coupling * product)
            size += 1
        for e in range(size):
            determinant *= response[e, e]
            inverse = 1 / response[e, e]
            for f in range(e + 1, size):
                share = response[f, e] * inverse
                for g in range(e + 1, f + 1):
                    response[f, g] -= share * response[g, e]
        jacobian[n] = determinant
