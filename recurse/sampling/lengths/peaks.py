"""The lengths of the edges at a peak near a threshold.

In the routing of the peak, V is the sum of length X, plus a square for each loop of long lines.
So each line is drawn at the rate |X|, or at one between that and 1, evenly in its log. But the last
line of a long loop takes the time t that the others took, give or take sqrt(t):

           a1      a2
        o======()======o
        |              |          b = a1 + a2 +- sqrt(b)
        o==============o
               b

The x of the tropical measure drive these draws, so short loops keep their ultraviolet behaviour.
"""

from math import lgamma

import numpy as np

from recurse.machine.arrays import Floats, Ints
from recurse.sampling.diagrams.graphs import BRIDGE, Blobs, Graphs
from recurse.sampling.lengths.pinches import Pinches

#: A peak is drawn at most so many times as often as the ladder.
MOST_ODDS = 6.0


class Peaks:
    """The peaks of the integrand, with a row for each. One without any long loop is anomalous."""

    def __init__(self, pinches: Pinches, graphs: Graphs, blobs: Blobs, dimension: float) -> None:
        self.sample, self.slot = pinches.slot // blobs.width, pinches.slot
        self.inside = (blobs.slot[self.sample] == self.slot[:, None]) & (
            graphs.role[self.sample] != BRIDGE
        )
        self.owner, self.line, self.pull = pinches.owner, pinches.line, pinches.pull
        loops = np.bincount(self.owner, minlength=len(self.slot))
        self.anomalous, self.dimension = loops == 0, dimension
        self.slow, self.fast = pinches.rate, np.maximum(pinches.rate, 1) * (1 + 1e-6)
        self.span = np.log(self.fast / self.slow)
        #: Half of the draws take this rate. At an anomalous peak, any line may be the short one.
        self.usual = np.where(self.anomalous[:, None], self.fast, self.slow)
        self.omega = blobs.omega[self.slot]
        #: The power of the scale in the draws, for which a long loop has one dimension.
        self.power = self.omega + np.maximum(loops, 1) * max(dimension - 1, 0) / 2
        exponents = -1.0 * pinches.long
        exponents[self.owner, self.line] = (dimension - 1) / 2
        #: By power counting, the log of how far the peak lifts its diagram.
        self.height = np.maximum(_totals(exponents * np.log(self.slow)), 0)
        self.odds = np.minimum(np.exp(self.height), MOST_ODDS)

    def choose(self, blobs: Blobs, random: np.random.Generator) -> Ints:
        """The peaks that are drawn, at most one in a blob. Its ladder has the odds 1."""
        waits = random.exponential(size=len(self.slot)) / self.odds
        first = random.exponential(size=blobs.size)
        np.minimum.at(first, self.slot, waits)
        return np.flatnonzero(waits == first[self.slot])

    def draw(self, x: Floats, random: np.random.Generator) -> Floats:
        """The lengths that each peak would draw from the x of its sample."""
        plain = -np.log1p(-x[self.sample])
        choice = random.uniform(-1, 1, plain.shape)
        between = self.slow * np.exp(self.span * choice)
        lengths: Floats = plain / np.where(choice < 0, self.usual, between)
        time, others = self._times(lengths)
        noise = plain[self.owner, self.line] * random.choice([-1, 1], len(time))
        lengths[self.owner, self.line] = np.abs(time + noise * np.sqrt(1 + others))
        return lengths

    def log_density(self, lengths: Floats) -> Floats:
        """The log of the density with which these lengths are drawn, for uniform x."""
        between = -np.expm1((self.slow - self.fast) * lengths) / (lengths * self.span)
        usual = self.usual * np.exp((self.slow - self.usual) * lengths)
        logs = np.log((usual + between) / 2) - self.slow * lengths
        (time, others), on_peaks = self._times(lengths), lengths[self.owner, self.line]
        width = np.sqrt(1 + others)
        both = np.logaddexp(-np.abs(on_peaks - time) / width, -(on_peaks + time) / width)
        logs[self.owner, self.line] = both - np.log(2 * width)
        return _totals(np.where(self.inside, logs, 0))

    def gauges(self, lengths: Floats, v: Floats) -> Floats:
        """What stands in the exponent of the draws, roughly. It scales as the lengths do."""
        (time, others), on_peaks = self._times(lengths), lengths[self.owner, self.line]
        squares = np.bincount(
            self.owner, (on_peaks - time) ** 2 / (on_peaks + others), len(self.slot)
        )
        rates = _totals(self.slow * lengths * self.inside)
        return np.asarray(rates + squares + self.anomalous * np.abs(v[self.slot]))

    def likelihoods(self, lengths: Floats, gauges: Floats) -> Floats:
        """The log of how likely each peak is to draw these ratios of lengths, as in `Ladder`."""
        scales = self.power / gauges
        typical = lengths * scales[:, None]
        # The measure does not know that U grows with each long loop.
        growth = np.log1p(typical[self.owner, self.line]) * self.dimension / 2
        logarithms = self.log_density(typical) + np.bincount(self.owner, growth, len(scales))
        return np.asarray(logarithms + self.omega * np.log(scales))

    def log_volumes(self, lengths: Floats, gauges: Floats, excess: Floats) -> Floats:
        """What a draw weighs where G is V. Heavier masses add their `excess` to G, and the draw
        of those masses has its exponential."""
        powers, kind = np.unique(np.r_[self.omega, self.power], return_inverse=True)
        plain, raised = np.array(list(map(lgamma, powers)))[kind].reshape(2, -1)
        rescaled = plain - raised + (self.power - self.omega) * np.log(gauges + excess)
        return np.asarray(rescaled - gauges - self.log_density(lengths))

    def _times(self, lengths: Floats) -> tuple[Floats, Floats]:
        """The time that the other lines of each long loop take, and the sum of their lengths."""
        parts = self.pull * lengths[self.owner]
        return np.maximum(_totals(parts), 0), _totals(np.abs(parts))


def _totals(rows: Floats) -> Floats:
    """Several times as fast as `sum`, on rows this short."""
    return rows @ np.ones(rows.shape[1])
