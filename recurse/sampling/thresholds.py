"""Where the kinematics lie among the poles and the normal thresholds, before any sampling."""

from collections.abc import Iterator
from itertools import combinations
from math import comb
from typing import NamedTuple

from recurse import limits
from recurse.errors import ConvergenceError, LimitError
from recurse.kinematics.point import Point
from recurse.kinematics.poles import tree_pole_error
from recurse.progress import track
from recurse.sampling.problem import Problem
from recurse.surface.surface import Surface

#: Some legs, the arcs in which they meet the traces, and the handles that this takes.
_Channel = tuple[tuple[int, ...], int, int]


class Region(NamedTuple):
    #: Whether some channel lies above a threshold.
    above: bool = False
    #: About how likely a sample is to meet the peak that the nearest threshold makes.
    peak_width: float = 1.0
    #: The least |X| of a bridge, if that is below 1.
    nearest_pole: float = 1.0

    def with_peak(self, gap: float, lines: int) -> "Region":
        """V comes as near to 0 as `gap` where so many lines are long, and rises as a square."""
        return self._replace(peak_width=min(self.peak_width, min(abs(gap), 1) ** ((lines - 1) / 2)))


def region_of(problem: Problem, point: Point) -> Region:
    """Refuses a point on a pole or a threshold. An anomalous threshold is left to the sampler."""
    surface, region = problem.surface, Region()
    if problem.euclidean:
        return region
    loops_to_spare, channels = surface.closed_loops + surface.genus, _channels(surface)
    for legs, arcs, _ in track(channels, "testing thresholds", len(channels)):
        momentum = surface.basis.sum_of_legs(legs)
        s, sides = (
            -point.square(momentum).real / problem.unit,
            (len(legs), surface.legs - len(legs)),
        )
        # A side with one leg and no other boundary needs a loop of its own.
        bare = sides.count(1) if arcs else sides == (1, 1)
        if arcs <= 1 and bare <= loops_to_spare and not problem.filters.forbid(*sides):
            if s == 1:
                raise tree_pole_error(surface, momentum)
            region = region._replace(nearest_pole=min(region.nearest_pole, float(abs(1 - s))))
        for lines in range(max(arcs, 2), surface.loops + 2):
            if s == lines**2:
                raise ConvergenceError(
                    f"the kinematics lie on a threshold, where no contour passes: the channel "
                    f"{surface.basis.spell(momentum)} has s = {lines**2} m^2, just enough for "
                    f"{lines} "
                    "particles. Move it a little, or export to pysecdec"
                )
            region = region.with_peak(float(1 - s / lines**2), lines)
            region = region._replace(above=region.above or s > lines**2)
    return region


def _channels(surface: Surface) -> list[_Channel]:
    """The sets of legs, without the last, that can enter one of two connected halves of a diagram.

    Each arc of a trace after its first needs a handle, and each arc a cut line.
    """
    found: list[_Channel] = [((), 0, 0)]
    for trace in surface.traces:
        ways = sum(comb(len(trace), 2 * arcs) for arcs in range(surface.genus + 2))
        if len(found) * ways > limits.CHANNELS:
            raise LimitError(
                f"{surface} has too many channels to test for thresholds: take Euclidean momenta"
            )
        found = [
            (legs + more, arcs + new, handles + max(new - 1, 0))
            for more, new in _arc_unions(trace, surface.genus + 1)
            for legs, arcs, handles in found
            if surface.legs not in more and handles + new - 1 <= surface.genus
        ]
    return found


def _arc_unions(trace: tuple[int, ...], most: int) -> Iterator[tuple[tuple[int, ...], int]]:
    for arcs in range(most + 1):
        for ends in combinations(range(len(trace)), 2 * arcs):
            inside = tuple(leg for k in range(arcs) for leg in trace[ends[2 * k] : ends[2 * k + 1]])
            yield inside, arcs
            yield tuple(leg for leg in trace if leg not in inside), arcs
