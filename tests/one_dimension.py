"""Exact integrals in one dimension, in two ways. It imports nothing from recurse."""

from functools import cache
from math import pi, prod

import brute_force
import mpmath
import numpy as np


def amplitude(surface, legs, mass=1, name=None, couplings=None):
    """A sum over the orders in time of each diagram's vertices. Imaginary momenta are energies."""
    vector, total = np.array([0] * surface.loops + list(legs)), 0
    couplings = couplings or {3: 1}
    for diagram in brute_force.diagrams(surface, tuple(couplings), name):
        entering = [0] * len(diagram.inflows)
        for v, inflows in enumerate(diagram.inflows):
            entering[v] = sum(inflows @ vector)
        for (a, b), momentum in zip(diagram.edges, diagram.momenta, strict=True):
            entering[a] -= momentum @ vector
            entering[b] += momentum @ vector
        each = time_orders(diagram.edges, entering, mass) / (2 * mass) ** len(diagram.edges)
        total += float(diagram.weight) * each * prod(couplings[len(v)] for v in diagram.inflows)
    return (total * (2 * pi) ** surface.loops).real


def time_orders(edges, entering, mass):
    everything = frozenset(range(len(entering)))

    @cache
    def after(past):
        lines = sum((a in past) != (b in past) for a, b in edges)
        gap = lines * mass + 1j * sum(entering[v] for v in past) if lines else 1
        return sum(after(past | {v}) for v in everything - past) / gap if past != everything else 1

    return after(frozenset())


def integral(lines):
    """Of the product of ((a . l + c)^2 + m^2)^-n over the lines (a, c, m, n), by residues.

    Each mass is moved by 10^-25 or so, which makes all poles simple. With a numerator it may
    diverge; contours then close half on each side, as in dimensional regularisation.
    """
    with mpmath.workdps(250):
        factors = []
        for a, c, m, n in lines:
            for _ in range(abs(n)):
                mass = m + mpmath.sqrt(len(factors) + 2) / 10**25
                factors += [([*a, c + sign * 1j * mass], np.sign(n)) for sign in (1, -1)]
        return float(_residues(factors, any(n < 0 for _, n in factors)).real)


def _residues(factors, both_sides):
    if len(factors[0][0]) == 1:
        return mpmath.fprod(form[0] ** -int(n) for form, n in factors)
    total = 0
    for k, ((a, *rest), n) in enumerate(factors):
        if n > 0 and a and (both_sides or (rest[-1] / a).imag < 0):
            others = [
                ([c - mpmath.mpf(b) * r / a for c, r in zip(form, rest, strict=True)], power)
                for (b, *form), power in factors[:k] + factors[k + 1 :]
            ]
            turns = -mpmath.sign((rest[-1] / a).imag) / 2 if both_sides else 1
            total += 2j * mpmath.pi * turns / a * _residues(others, both_sides)
    return total
