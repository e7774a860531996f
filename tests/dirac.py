"""Dirac matrices in four dimensions, and trees from them. It imports nothing from recurse."""

from functools import reduce

import numpy as np

PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
#: In the chiral basis, and mostly minus.
GAMMA = [np.kron(PAULI[0], np.eye(2)), *(np.kron(1j * PAULI[1], sigma) for sigma in PAULI)]
METRIC = np.array([1, -1, -1, -1])


def slash(vector):
    """Our gamma.v, which is mostly plus."""
    return -sum(sign * c * gamma for sign, c, gamma in zip(METRIC, vector, GAMMA, strict=True))


def dot(a, b):
    return -(METRIC * a) @ b


def propagator(momentum, mass):
    return (mass * np.eye(4) - slash(momentum)) / (dot(momentum, momentum) + mass**2)


def gluon_current(momenta, vectors):
    """Berends and Giele's, with its propagator."""
    if len(momenta) == 1:
        return vectors[0]

    def part(a, b):
        return gluon_current(momenta[a:b], vectors[a:b]), sum(momenta[a:b])

    total, size = 0, len(momenta)
    for k in range(1, size):
        (a, p), (b, q) = part(0, k), part(k, size)
        total = total + dot(a, b) * (p - q) + dot(2 * q + p, a) * b - dot(2 * p + q, b) * a
        for j in range(k + 1, size):
            b, c = part(k, j)[0], part(j, size)[0]
            total = total + 2 * dot(a, c) * b - dot(a, b) * c - dot(b, c) * a
    return total / dot(sum(momenta), sum(momenta))


def line(momenta, vectors, entering, mass):
    """The matrix of a quark that enters on the right, and takes up these gluons in order."""
    total = slash(gluon_current(momenta, vectors))
    for k in range(1, len(momenta)):
        rest = line(momenta[k:], vectors[k:], entering, mass)
        first = slash(gluon_current(momenta[:k], vectors[:k]))
        total = total + first @ propagator(entering + sum(momenta[k:]), mass) @ rest
    return total


def spinor(momentum, mass, helicity):
    """The u of an incoming momentum, whose energy may be negative, with u^+ u = 2 |E|.

    At rest its spin is along z.
    """
    length = np.linalg.norm(momentum[1:])
    flight = np.sign(momentum[0]) * momentum[1:] / length if length else np.array([0, 0, 1])
    spin = np.kron(np.eye(2), np.tensordot(flight, PAULI, 1))
    columns = (np.eye(4) + helicity * spin) @ (mass * np.eye(4) - slash(momentum))
    u = columns[:, np.linalg.norm(columns, axis=0).argmax()]
    return u * np.sqrt(2 * abs(momentum[0])) / np.linalg.norm(u)


def barred(momentum, mass, helicity):
    """The row of a leg f~, which is an outgoing f of the other helicity."""
    return spinor(-momentum, mass, -helicity).conj() @ GAMMA[0]


def trace(*matrices):
    return np.trace(reduce(np.matmul, matrices))
