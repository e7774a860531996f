"""The one-loop bubble in D = 4, subtracted at zero momentum, over pi^2 and in units of the mass.

    bubble(P^2) = -integral_0^1 dx log(1 + x (1 - x) P^2).

Inside a loop a bubble and one of its neighbours are a single line, with a spectrum of masses:

    bubble(P^2) / (P^2 + 1) = ON_SHELL / (P^2 + 1) - integral_4^inf dM^2 rho(M^2) / (P^2 + M^2),

where rho = sqrt(1 - 4/M^2) / (M^2 - 1). So that line has the density v(b) exp(-b) in its Schwinger
length b, with v(b) = ON_SHELL - heavy(b), and heavy(b) the integral of rho exp(-b (M^2 - 1)).
"""

from math import pi, sqrt

import numpy as np

from recurse.machine.arrays import Array, Floats, Ints, sorted_order
from recurse.machine.memo import memo
from recurse.sampling.diagrams.graphs import NONE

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


def heavy(lengths: Floats) -> Floats:
    table, place = heavy_table(), (np.log(lengths) - _LOW) * (_STEPS / (_HIGH - _LOW))
    k = np.clip(place.astype(int), 0, _STEPS - 1)  # Below the table it goes on as -log b.
    return np.where(place < _STEPS, table[k] + (place - k) * (table[k + 1] - table[k]), 0)


@np.errstate(all="ignore")
def bubble(squares: Floats) -> Array:
    """The subtracted bubble at P^2 - i0."""
    root = np.sqrt(np.abs(1 + 4 / squares))
    series = squares * (-1 / 6 + squares * (1 / 60 + squares * (-1 / 420 + squares / 2520)))
    below = 2 - 2 * root * np.arctan(1 / root)
    beyond = 2 - root * (np.log((1 + root) ** 2 * np.abs(squares) / 4) - 1j * pi * (squares < 0))
    cases = [np.abs(squares) < 1e-3, (squares > -4) & (squares < 0)]
    return np.asarray(np.select(cases, [series, below], beyond))


class Chains:
    """Lines in series with a bubble between each two. One line of a chain stays plain."""

    def __init__(self, chain: Ints) -> None:
        places = np.flatnonzero(chain != NONE)
        samples = places // chain.shape[1]
        keys = samples * (chain.max(initial=0) + 1) + chain.take(places)
        order = sorted_order(keys)
        #: The lines of all chains, one chain after another, as places in the flattened batch.
        self.places, self.shape = places[order], chain.shape
        self.starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        self.sizes = np.diff(self.starts, append=len(places))

    def __bool__(self) -> bool:
        return bool(len(self.places))

    def density(self, lengths: Floats) -> Floats:
        """The product of v(length) in each sample, averaged over which lines stay plain."""
        gaps = ON_SHELL - heavy(lengths.take(self.places))
        gaps[gaps == 0] = 1e-300
        every = np.multiply.reduceat(gaps, self.starts) * np.add.reduceat(1 / gaps, self.starts)
        return self._products(self.places[self.starts], every / self.sizes)

    def draw_masses(
        self, lengths: Floats, masses: Floats, random: np.random.Generator
    ) -> tuple[Floats, Array, Array]:
        """M^2 of each line before and after the tilt, and the weight of each sample."""
        dressed = np.delete(self.places, self.starts + random.integers(self.sizes))
        weights, squares, turned = _spectrum(lengths.take(dressed), random)
        masses, tilted = masses.copy(), masses.astype(complex)
        masses.flat[dressed] += squares - 1
        tilted.flat[dressed] += turned - 1
        return masses, tilted, self._products(dressed, weights)

    def _products(self, places: Ints, factors: Array) -> Array:
        products = np.ones(self.shape[0], factors.dtype)
        np.multiply.at(products, places // self.shape[1], factors)
        return products


def _spectrum(lengths: Floats, random: np.random.Generator) -> tuple[Array, Floats, Array]:
    """One term of each dressed line: its weight, and its M^2 before and after the tilt.

    The weight includes exp(-length (M^2 - 1)).
    """
    light = ON_SHELL / (ON_SHELL + heavy(lengths) + HEAVY_FLOOR)
    weights, squares = (ON_SHELL / light).astype(complex), np.ones(len(lengths))
    tilted = squares.astype(complex)
    rows = np.flatnonzero(random.random(len(lengths)) >= light)
    lengths = lengths[rows]
    # t = M^2 - 4 has a density like 1 / ((t + 3) (1 + rate t)), which is even in the log of z. Half
    # of the draws keep near 0, where the tilt has not yet left the real axis.
    regular_lengths = np.where(np.abs(3 * lengths - 1) > 1e-3, lengths, 0.334)
    rate = np.where(random.random(len(rows)) < 0.5, regular_lengths, NEAR_RATE)
    z = 3 * (3 * rate) ** -random.random(len(rows))
    t = (z - 3) / (1 - rate * z)
    kept = (t > 0) & (t * lengths < 100)
    weights[rows[~kept]] = 0
    rows, t, regular_lengths, lengths = rows[kept], t[kept], regular_lengths[kept], lengths[kept]
    density = sum(
        (3 * r - 1) / np.log(3 * r) / (1 + r * t) for r in (regular_lengths, NEAR_RATE)
    ) / (2 * t + 6)
    turn = np.exp(-1j * TILT)
    squares[rows], tilted[rows] = 4 + t, 4 + t * turn
    rho = np.sqrt(1 - 4 / tilted[rows]) / (tilted[rows] - 1) * turn
    weights[rows] = -rho * np.exp(-lengths * (t + 3)) / (density * (1 - light[rows]))
    return weights, squares, tilted
