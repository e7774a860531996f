"""Finding the peaks of a diagram near a threshold: which lines are long, and how they are tied.

A cut through k lines is *near* if its gap |1 - s/(k m)^2| is small. Those lines then all carry a
k-th of the momentum, and are nearly on shell. Several near cuts make one peak if one routing puts
all their lines on shell, as the rungs of a ladder or the self-energies on a line allow:

         ====o====o==()==o====           = long: on shell, for a time up to 1/gap
    P -<     |    |            >- P      | short
         ====o====o===========

The peaks must depend on the diagram alone. The numbers of its edges tell how it was drawn, so ties
between cuts or lines are broken by *lots*, one random number for each edge.
"""

from typing import NamedTuple

import numpy as np

from recurse.machine.arrays import Flags, Floats, Ints, taken
from recurse.sampling.diagrams.graphs import CUT, Blobs, Graphs, rerouted
from recurse.sampling.lengths.near_cuts import NearCuts, near_cuts
from recurse.sampling.thresholds import NEAR, Region
from recurse.sampling.weights.network import Network, solved

#: Of the near cuts of one blob, only the nearest so many make peaks.
MOST_CUTS = 48


class Pinches(NamedTuple):
    """The peaks of some diagrams.

    The first three have a row for each peak, and the others one for each loop of long lines.
    """

    slot: Ints
    #: For each edge: |X| in the routing of the peak, and whether it is in one of the cuts.
    rate: Floats
    long: Flags
    #: The peak and the longest line of the loop. Its momenta balance where that line's length is
    #: the sum of `pull` times the others.
    owner: Ints
    line: Ints
    pull: Floats


def pinches_of(
    graphs: Graphs,
    blobs: Blobs,
    signs: Floats,
    region: Region,
    hardness: float,
    random: np.random.Generator,
) -> Pinches:
    lots = random.random(graphs.x.shape)
    cuts = near_cuts(graphs, blobs, signs, region, lots)
    trials = _Trials(graphs, signs, region.mass, lots, cuts, 1e-4 / hardness)
    seeds, lengths, allowed = trials.gathered()
    routed, network, agrees = trials.solved(cuts.sample[seeds], lengths, allowed)
    seeds, long = seeds[agrees], np.isfinite(allowed[agrees])
    routed, network = routed.take(agrees), Network(*taken(network, agrees))

    # An X that is smaller than the gap of every cut through its line is so by chance.
    least, (cut, edge) = np.full(lots.shape, NEAR), np.nonzero(cuts.holds)
    np.minimum.at(least, (cuts.sample[cut], edge), cuts.gap[cut])
    rate = np.maximum(np.abs(region.mass + network.squares), least[cuts.sample[seeds]])

    owner, line = np.nonzero(long & (routed.role == CUT))
    on_loop = np.einsum("nea,na->ne", routed.cycles[owner], routed.cycles[owner, line])
    along = np.einsum("nem,nm->ne", network.momenta[owner], network.momenta[owner, line] * signs)
    pull = -on_loop * along / network.squares[owner, line, None]
    pull[np.arange(len(line)), line] = 0
    return Pinches(cuts.slot[seeds], rate, long, owner, line, pull)


def with_anomalous(pinches: Pinches, blobs: Blobs, gap: float) -> Pinches:
    """The pinches with one more peak in each blob, whose lines may be as long as 1/`gap`."""
    slots = np.flatnonzero(~blobs.absent)
    shape = len(slots), blobs.slot.shape[1]
    return pinches._replace(
        slot=np.r_[pinches.slot, slots],
        rate=np.r_[pinches.rate, np.full(shape, gap)],
        long=np.r_[pinches.long, np.zeros(shape, bool)],
    )


class _Trials(NamedTuple):
    """A trial gives each line of some cuts the length 1/gap, and all others the length `short`."""

    graphs: Graphs
    signs: Floats
    mass: float
    lots: Floats
    cuts: NearCuts
    short: float

    def gathered(self) -> tuple[Ints, Floats, Floats]:
        """Each cut that is in no peak yet starts one, and takes in all cuts that agree with it.

        For each peak: that first cut, the lengths, and the largest |X| that each line may have.
        """
        cuts, edges = self.cuts, self.lots.shape[1]
        first = np.searchsorted(cuts.slot, cuts.slot)
        number = np.minimum(np.bincount(first)[first], MOST_CUTS)
        lengths = cuts.holds / cuts.gap[:, None]
        # If all other lines of a cut are exactly on shell, the last has the gaps of all.
        limits = np.where(cuts.holds, ((cuts.holds.sum(axis=1) + 1) * cuts.gap)[:, None], np.inf)
        waits = np.arange(len(first)) < first + number
        gathered_parts = [(np.zeros(0, int), np.zeros((0, edges)), np.zeros((0, edges)))]
        while len(waiting := np.flatnonzero(waits)):
            seeds = waiting[np.diff(first[waiting], prepend=-1) > 0]
            seed_lengths, allowed, waits[seeds] = lengths[seeds] + self.short, limits[seeds], False
            for k in range(number[seeds].max()):
                rows = np.flatnonzero((k < number[seeds]) & (first[seeds] + k != seeds))
                new = first[seeds[rows]] + k
                trial = seed_lengths[rows] + lengths[new], np.minimum(allowed[rows], limits[new])
                agrees = self.solved(cuts.sample[new], *trial)[2]
                seed_lengths[rows[agrees]], allowed[rows[agrees]] = (
                    trial[0][agrees],
                    trial[1][agrees],
                )
                waits[new[agrees]] = False
            gathered_parts.append((seeds, seed_lengths, allowed))
        seeds, seed_lengths, allowed = map(np.concatenate, zip(*gathered_parts, strict=True))
        return seeds, seed_lengths, allowed

    def solved(
        self, samples: Ints, lengths: Floats, allowed: Floats
    ) -> tuple[Graphs, Network, Ints]:
        """The solved trials, and those among them in which all long lines are on shell."""
        routed = rerouted(self.graphs.take(samples), lengths * (1 + 1e-6 * self.lots[samples]))
        network = solved(routed, self.signs, lengths)
        on_shell = np.abs(self.mass + network.squares) <= allowed
        return routed, network, np.flatnonzero(on_shell.all(axis=1))
