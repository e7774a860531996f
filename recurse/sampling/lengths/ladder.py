"""The lengths of the edges, away from any threshold.

A curve drawn at x in (0, 1) gets the length -log(1 - x), so that exp(-length) d length = dx and the
masses cost no variance. Far above the mass, V is small only where the links that carry the momenta
are short. So a link's length is drawn at the rate 1 + kappa flow^2 in place of 1. Each blob takes
its kappa from a ladder, from 1 for soft loops down to 0 for hard ones.
"""

from math import ceil, log
from typing import NamedTuple

import numpy as np

from recurse.machine.arrays import Floats, Ints
from recurse.sampling.diagrams.graphs import LINK, Blobs, Graphs, square

#: From this P^2 / m^2 on, the lengths follow the momenta.
HARD = 12.0
#: How often an inner loop is then drawn as a hard one.
STRETCH = 0.25


class Ladder(NamedTuple):
    """The kappa of each rung, and how often it is taken."""

    kappas: Floats
    chances: Floats
    signs: Floats

    @classmethod
    def up_to(cls, hardness: float, signs: Floats) -> Ladder:
        # Each rung is a quarter of the one before, until the momenta no longer matter.
        kappas = [4.0**-k for k in range(ceil(log(hardness / 2, 4)))] if hardness > HARD else []
        chances = np.ones(len(kappas) + 1)
        chances[[0, -1]] = max(len(kappas) / 2, 1)
        return cls(np.array([*kappas, 0.0]), chances / chances.sum(), signs)

    @property
    def climbs(self) -> bool:
        return len(self.kappas) > 1

    def draw(
        self, graphs: Graphs, blobs: Blobs, fractions: Floats, random: np.random.Generator
    ) -> tuple[Floats, Ints, Floats]:
        """The lengths; and for each blob its rung, and the log of its volume over that at rate 1.

        Each edge lies at its `fraction` of the way up to its bound.
        """
        if not self.climbs:
            return -np.log1p(-graphs.x * fractions), np.zeros(blobs.size, int), np.zeros(blobs.size)
        rung = random.choice(len(self.kappas), blobs.size, p=self.chances)
        rate = 1 + self.kappas[rung][blobs.slot] * self._hard(graphs)
        reach = -np.expm1(rate * np.log1p(-graphs.x))
        volume = np.where(graphs.role == LINK, reach / (rate * graphs.x), 1)
        return -np.log1p(-reach * fractions) / rate, rung, blobs.sum(np.log(volume))

    def gauges(self, graphs: Graphs, blobs: Blobs, lengths: Floats, masses: Floats) -> Floats:
        """The sum of rate times length, for each rung and blob."""
        soft: Floats = blobs.sum(lengths * masses) + blobs.absent
        if not self.climbs:
            return soft[None]
        return soft + np.outer(self.kappas, blobs.sum(lengths * self._hard(graphs)))

    def likelihoods(self, graphs: Graphs, blobs: Blobs, bounds: Floats, gauges: Floats) -> Floats:
        """The log of how likely each rung is to draw these ratios of lengths, roughly."""
        scales = (blobs.omega + blobs.absent) / gauges
        logarithms: Floats = blobs.omega * (np.log(scales) - 1)
        hard = self._hard(graphs) if self.climbs else 0.0
        for rung, kappa in enumerate(self.kappas[:-1]):
            # At its typical scale a rung crowds a link towards 0, if that has room below its bound.
            room = bounds * scales[rung][blobs.slot]
            logarithms[rung] += blobs.sum(np.log1p(kappa * hard * room / (1 + room)))
        return logarithms

    def _hard(self, graphs: Graphs) -> Floats:
        return np.where(graphs.role == LINK, np.abs(square(graphs.flow, self.signs)), 0)
