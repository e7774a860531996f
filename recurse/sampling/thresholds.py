"""Where the kinematics lie among the poles and the normal thresholds, before any sampling."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import combinations
from math import comb
from typing import NamedTuple

from recurse import limits
from recurse.errors import ConvergenceError, LimitError
from recurse.kinematics.point import Point
from recurse.kinematics.poles import tree_pole_error
from recurse.machine.progress import track
from recurse.sampling.problem import Problem
from recurse.surface.momentum import Momentum, add, negate
from recurse.surface.surface import Surface

#: Some legs, the arcs in which they meet the traces, and the handles that this takes.
_Channel = tuple[tuple[int, ...], int, int]

#: Within this gap |1 - s/(k m)^2| of a threshold, its peak is sampled. It is no round number, so
#: that rounding never decides. On a deformed contour only a narrower peak is worth the time.
NEAR, NEAR_ABOVE = 0.5**0.75, 0.1
#: Doubles resolve no smaller gap. A point on a threshold is sampled this far below it.
LEAST_GAP = 1e-12


class Threshold(NamedTuple):
    """A momentum, and the number of lines that may share it.

    One line is a tree propagator, which has a pole.
    """

    momentum: Momentum
    lines: int


class Region(NamedTuple):
    #: Whether some channel lies above a threshold.
    above: bool = False
    #: The numbers of lines that have a threshold near, and the least gap of any.
    near: tuple[int, ...] = ()
    gap: float = 1.0
    #: If an anomalous threshold is nearer still: about how likely a sample is to meet its peak.
    anomalous: float = 0.0
    #: The least |X| of a bridge, if that is below 1.
    nearest_pole: float = 1.0
    #: The squared mass of the lines in loops.
    mass: float = 1.0

    def with_lowest(self, v: float, lines: int, edges: int) -> Region:
        """V over the sum of the lengths comes down to `v`, where so many lines are long."""
        if v <= 0:
            return self._replace(above=True)
        if v > min(self.gap / 2, NEAR / 3):
            return self
        # V rises as a square while the long lines differ, and each line must be long or short.
        return self._replace(gap=v, anomalous=v ** ((lines - 1) / 2) / 2**edges)


def region_of(problem: Problem, point: Point, thresholds: Iterable[Threshold]) -> Region:
    """Refuses a point on a pole, or on a threshold where the amplitude may be infinite."""
    gaps = {
        channel: 1 + point.square(channel.momentum).real / problem.unit / channel.lines**2
        for channel in thresholds
    }
    poles = {channel: gaps.pop(channel) for channel in list(gaps) if channel.lines == 1}
    if on_a_pole := [channel for channel, x in poles.items() if not x]:
        raise tree_pole_error(problem.surface, on_a_pole[0].momentum)
    touched = [channel for channel, gap in gaps.items() if abs(gap) < 10 * LEAST_GAP]
    for threshold in touched:
        _require_finite(problem, point, threshold, touched)
    above = any(gap < -LEAST_GAP / 2 for gap in gaps.values())
    near = {
        channel.lines for channel, gap in gaps.items() if abs(gap) < (NEAR_ABOVE if above else NEAR)
    }
    return Region(
        above=above,
        near=tuple(sorted(near)),
        gap=min([1.0, *(abs(float(gap)) for gap in gaps.values())]),
        nearest_pole=min([1.0, *(abs(float(x)) for x in poles.values())]),
        mass=1 + LEAST_GAP if touched else 1.0,
    )


def _require_finite(
    problem: Problem, point: Point, threshold: Threshold, all_: list[Threshold]
) -> None:
    """The peak of k lines holds gap^((k - 1)(D - 1)/2 - 1). Each self-energy on those lines takes a
    further power, and so does each leg that they can absorb while they stay on shell."""
    soft = sum(
        any(abs(point.square(add(threshold.momentum, k)).real) < problem.unit / 10**6 for k in ways)
        for ways in (
            (other.momentum, negate(other.momentum)) for other in all_ if other != threshold
        )
    )
    spare = problem.surface.loops - (threshold.lines - 1)
    power = (threshold.lines - 1) * (Fraction(problem.dimension) - 1) / 2 - 1 - spare - soft
    # With a lower power, the value at the least gap would not yet be that on the threshold.
    if power < 0.5:
        raise ConvergenceError(
            "the kinematics lie on a threshold, where this amplitude may be infinite: the channel "
            f"{problem.surface.basis.spell(threshold.momentum)} has s = {threshold.lines**2} m^2, "
            f"just enough for {threshold.lines} particles. Move it by a part in 10^10 or more"
        )


def thresholds_of(problem: Problem) -> Iterator[Threshold]:
    """The thresholds of Tr(phi^3), from the topology alone."""
    surface = problem.surface
    loops_to_spare, channels = surface.closed_loops + surface.genus, _channels(surface)
    for legs, arcs, _ in track(channels, "testing thresholds", len(channels)):
        momentum, sides = surface.basis.sum_of_legs(legs), (len(legs), surface.legs - len(legs))
        # A side with one leg and no other boundary needs a loop of its own.
        bare = sides.count(1) if arcs else sides == (1, 1)
        if arcs <= 1 and bare <= loops_to_spare and not problem.filters.forbid(*sides):
            yield Threshold(momentum, 1)
        yield from (Threshold(momentum, k) for k in range(max(arcs, 2), surface.loops + 2))


def _channels(surface: Surface) -> list[_Channel]:
    """The sets of legs, without the last, that can enter one of two connected halves of a diagram.

    Each arc of a trace after its first needs a handle, and each arc a cut line.
    """
    channels: list[_Channel] = [((), 0, 0)]
    for trace in surface.traces:
        ways = sum(comb(len(trace), 2 * arcs) for arcs in range(surface.genus + 2))
        if len(channels) * ways > limits.CHANNELS:
            raise LimitError(
                f"{surface} has too many channels to test for thresholds: take Euclidean momenta"
            )
        channels = [
            (legs + more, arcs + new, handles + max(new - 1, 0))
            for more, new in _arc_unions(trace, surface.genus + 1)
            for legs, arcs, handles in channels
            if surface.legs not in more and handles + new - 1 <= surface.genus
        ]
    return channels


def _arc_unions(trace: tuple[int, ...], most: int) -> Iterator[tuple[tuple[int, ...], int]]:
    for arcs in range(most + 1):
        for ends in combinations(range(len(trace)), 2 * arcs):
            inside = tuple(leg for k in range(arcs) for leg in trace[ends[2 * k] : ends[2 * k + 1]])
            yield inside, arcs
            yield tuple(leg for leg in trace if leg not in inside), arcs
