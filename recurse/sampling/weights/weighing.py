"""From drawn diagrams to their weights: the one way, for real lengths and for turned ones.

    diagrams --lengths--> --masses--> --network--> --shares--> --contour--> weights
             ladder.py    bubble.py   network.py               network.py
             peaks.py

The overall scale of each irreducible blob is integrated exactly. In units of the mass, its weight
is then

    (U_trop(x) / U)^(D/2) (G / V)^omega,   V = sum of length (M^2 + k^2),

where the *gauge* G is what stands in the exponent of the draw: the sum of rate times length. The
rungs of the ladder and the peaks are several ways to draw the same point. They share it, in
proportion to how likely they are to draw it. Any shares that depend on the ratios of the lengths
alone, and add up to 1, give the right mean.
"""

from typing import NamedTuple

import numpy as np

from recurse.machine.arrays import Array, Floats, Ints
from recurse.sampling.diagrams.graphs import LINK, Blobs, Graphs, rerouted
from recurse.sampling.lengths.ladder import Ladder
from recurse.sampling.lengths.peaks import Peaks
from recurse.sampling.lengths.pinches import pinches_of, with_anomalous
from recurse.sampling.thresholds import Region
from recurse.sampling.weights.bubble import Chains
from recurse.sampling.weights.network import Contour, deformed, logarithm, solved


class Conditions(NamedTuple):
    dimension: float
    signs: Floats
    hardness: float
    ladder: Ladder
    region: Region
    contour: Contour | None


class Weighed(NamedTuple):
    """The weight of each sample. A weight is NaN where V lies on its cut, or beyond it."""

    weights: Array
    #: What it would be without the momenta.
    baselines: Floats
    #: About what its diagram gives, by the heights of its peaks.
    promises: Floats
    strata: Ints


@np.errstate(all="ignore")
def weigh(graphs: Graphs, setting: Conditions, random: np.random.Generator) -> Weighed:
    blobs, chains, signs = Blobs(graphs, setting.dimension), Chains(graphs.chain), setting.signs
    draw = _Draw(graphs, blobs, setting, random)
    graphs, lengths = draw.graphs, draw.lengths

    masses = tilted = np.full(lengths.shape, setting.region.mass)
    factor = graphs.factor
    if setting.contour and chains:
        masses, tilted, spectral = chains.draw_masses(lengths, masses, random)
        factor = factor * spectral

    network = solved(graphs, signs, lengths)
    v = blobs.sum(lengths * (masses + network.squares)) + blobs.absent
    gauge, log_share = draw.shares(masses, v)
    log_ratio = graphs.log_u - network.log_u
    baselines = graphs.baseline * np.exp(log_ratio * setting.dimension / 2)

    if setting.contour:
        turned, jacobian = deformed(graphs, signs, lengths, masses, network, setting.contour)
        network, factor = solved(graphs, signs, turned), factor * jacobian
        log_ratio = graphs.log_u - network.log_u
        v = blobs.sum(turned * (tilted + network.squares)) + blobs.absent
    elif chains:
        scale = draw.true_scale(gauge, random) / v
        factor = factor * chains.density(lengths * scale[blobs.slot])

    # V can reach another sheet only by way of the phases from pi/4 to pi.
    v[(v.imag >= 0) & (v.real <= v.imag)] = np.nan
    exponent = blobs.by_sample(log_share + blobs.omega * logarithm(gauge / v))
    exponent += log_ratio * setting.dimension / 2
    promises = np.abs(graphs.factor) * draw.heights()
    return Weighed(factor * np.exp(exponent), baselines, promises, graphs.stratum)


class _Draw:
    """The lengths of a batch, each blob from a rung of the ladder or from one of its peaks."""

    def __init__(
        self, graphs: Graphs, blobs: Blobs, setting: Conditions, random: np.random.Generator
    ) -> None:
        self.graphs, self.blobs, self.ladder = graphs, blobs, setting.ladder
        fractions = 1 - random.random(graphs.x.shape) * (graphs.role == LINK)
        self.lengths, self.rung, self.log_volume = self.ladder.draw(
            graphs, blobs, fractions, random
        )
        self.peaks = peaks = _peaks_of(graphs, blobs, setting, random)
        if peaks is None:
            return
        self.chosen = peaks.choose(blobs, random)
        row, edge = np.nonzero(peaks.inside[self.chosen])
        lengths = peaks.draw(graphs.x * fractions, random)
        self.lengths[peaks.sample[self.chosen[row]], edge] = lengths[self.chosen[row], edge]
        self.graphs = rerouted(graphs, self.lengths)

    def shares(self, masses: Floats, v: Floats) -> tuple[Floats, Floats]:
        """The gauge of each blob, and the log of its volume times its share over its chance."""
        graphs, blobs, ladder, peaks = self.graphs, self.blobs, self.ladder, self.peaks
        gauges = ladder.gauges(graphs, blobs, self.lengths, masses)
        if peaks is None and not ladder.climbs:
            return gauges[0], self.log_volume
        bounds = -np.log1p(-graphs.x) if peaks is None else graphs.x
        likelihoods = ladder.likelihoods(graphs, blobs, bounds, gauges)
        total = np.logaddexp.reduce(likelihoods + np.log(ladder.chances)[:, None])
        drawn = self.rung, np.arange(blobs.size)
        gauge, log_weights = gauges[drawn], likelihoods[drawn] + self.log_volume
        if peaks is not None:
            lengths, slots = self.lengths[peaks.sample], peaks.slot[self.chosen]
            excess = blobs.sum(self.lengths * (masses - 1))[peaks.slot]
            gauges = peaks.gauges(lengths, v)
            likelihoods = peaks.likelihoods(lengths, gauges + excess)
            np.logaddexp.at(total, peaks.slot, likelihoods + np.log(peaks.odds))
            gauge[slots] = (gauges + excess)[self.chosen]
            log_weights[slots] = (likelihoods + peaks.log_volumes(lengths, gauges, excess))[
                self.chosen
            ]
            log_weights += np.log1p(np.bincount(peaks.slot, peaks.odds, blobs.size))
        return gauge, log_weights - total

    def true_scale(self, gauge: Floats, random: np.random.Generator) -> Floats:
        """A value of V for each blob, as exp(-V) would draw it. On the ladder, the gauge is one."""
        if self.peaks is None:
            return gauge
        return random.standard_gamma(self.blobs.omega)

    def heights(self) -> Floats:
        highest = np.zeros(self.blobs.size)
        if self.peaks is None:
            return highest[:: self.blobs.width]
        np.maximum.at(highest, self.peaks.slot, self.peaks.height)
        return np.asarray(np.exp(self.blobs.by_sample(highest)))


def _peaks_of(
    graphs: Graphs, blobs: Blobs, setting: Conditions, random: np.random.Generator
) -> Peaks | None:
    region = setting.region
    if not (region.near or region.anomalous):
        return None
    pinches = pinches_of(graphs, blobs, setting.signs, region, setting.hardness, random)
    if region.anomalous:
        pinches = with_anomalous(pinches, blobs, region.gap)
    return Peaks(pinches, graphs, blobs, setting.dimension)
