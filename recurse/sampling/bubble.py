"""The one-loop bubble in D = 4, subtracted at zero momentum, over pi^2 and in units of the mass.

    bubble(P^2) = -integral_0^1 dx log(1 + x (1 - x) P^2).

Inside a loop a bubble and one of its neighbours are a single line, with a spectrum of masses:

    bubble(P^2) / (P^2 + 1) = ON_SHELL / (P^2 + 1) - integral_4^inf dM^2 rho(M^2) / (P^2 + M^2),

where rho = sqrt(1 - 4/M^2) / (M^2 - 1). So that line has the density v(b) exp(-b) in its Schwinger
length b, with v(b) = ON_SHELL - heavy(b), and heavy(b) the integral of rho exp(-b (M^2 - 1)).
"""

import cmath
from math import atan, exp, log, pi, sqrt

import numpy as np

from recurse.arrays import Floats
from recurse.jit import bare_jit
from recurse.memo import memo

ON_SHELL = 2 - pi / sqrt(3)
#: The table of heavy(b) has even steps in log b, between these two.
_LOW, _HIGH, _STEPS = -24.0, 3.0, 5400
#: Above threshold M^2 leaves 4 at this angle below the real axis, which keeps it off the pinches.
TILT = 0.9
#: These two only steer the draws of M^2, towards a low variance.
HEAVY_FLOOR, NEAR_RATE = 0.1, 8.0


@memo(1)
def heavy_table() -> Floats:
    # With M = 2 cosh u the integrand is smooth and even, so the trapezoid rule converges fast.
    u = np.arange(1, 750) / 50
    excess = 4 * np.cosh(u) ** 2 - 1
    lengths = np.exp(np.linspace(_LOW, _HIGH, _STEPS + 1))
    return np.asarray(np.exp(-np.outer(lengths, excess)) @ (8 * np.sinh(u) ** 2 / excess) / 50)


@bare_jit
def heavy(table: Floats, length: float) -> float:
    place = (log(length) - _LOW) * (_STEPS / (_HIGH - _LOW))
    if place >= _STEPS:
        return 0.0
    k = max(int(place), 0)  # Below the table it goes on as -log b.
    return float(table[k] + (place - k) * (table[k + 1] - table[k]))


@bare_jit
def bubble(square: float) -> complex:
    """For P^2 - i0."""
    if abs(square) < 1e-3:
        return complex(square * (-1 / 6 + square * (1 / 60 + square * (-1 / 420 + square / 2520))))
    root = sqrt(abs(1 + 4 / square))
    if -4 < square < 0:
        return complex(2 - 2 * root * atan(1 / root))
    return complex(2 - root * log((1 + root) ** 2 * abs(square) / 4), pi * root * (square < 0))


@bare_jit
def spectrum(
    table: Floats, length: float, random: np.random.Generator
) -> tuple[complex, float, complex]:
    """One term of a dressed line of this length: its weight, and its M^2 before and after the tilt.

    The weight includes exp(-length (M^2 - 1)).
    """
    share = ON_SHELL / (ON_SHELL + heavy(table, length) + HEAVY_FLOOR)
    if random.random() < share:
        return complex(ON_SHELL / share), 1.0, 1.0 + 0j
    # t = M^2 - 4 has a density like 1 / ((t + 3) (1 + rate t)), which is even in the log of z. Half
    # of the draws keep near 0, where the tilt has not yet left the real axis.
    own = length if abs(3 * length - 1) > 1e-3 else 0.334
    rate = own if random.random() < 0.5 else NEAR_RATE
    z = 3 * (3 * rate) ** -random.random()
    t = (z - 3) / (1 - rate * z)
    if not 0 < t * length < 100:
        return 0j, 1.0, 1.0 + 0j
    density = 0.0
    for rate in (own, NEAR_RATE):
        density += (3 * rate - 1) / log(3 * rate) / ((t + 3) * (1 + rate * t)) / 2
    turn = cmath.exp(-1j * TILT)
    tilted = 4 + t * turn
    rho = cmath.sqrt(1 - 4 / tilted) / (tilted - 1) * turn
    return -rho * exp(-length * (t + 3)) / (density * (1 - share)), 4 + t, tilted
