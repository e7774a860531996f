"""Colour structures with the same trace lengths, in the same order, differ by the legs' names."""

from collections.abc import Sequence
from itertools import accumulate, chain

from recurse.surface.curve import Curve, End
from recurse.surface.momentum import Basis, Momentum
from recurse.surface.propagator import Propagator, of_curve, of_ends, of_momentum
from recurse.surface.reference import paths
from recurse.surface.surface import Surface


def in_order(sizes: Sequence[int]) -> list[range]:
    """Traces of these lengths, with the legs in rising order."""
    return [
        range(end - size + 1, end + 1) for size, end in zip(sizes, accumulate(sizes), strict=True)
    ]


def model_of(surface: Surface) -> Surface:
    """The structure of the same shape whose legs are in rising order."""
    return Surface(in_order(list(map(len, surface.traces))), surface.closed_loops, surface.genus)


def permuted(basis: Basis, momentum: Sequence[int], legs: Sequence[int]) -> Momentum:
    """The momentum after each p_i has become that of leg `legs[i - 1]`."""
    vector = list(momentum)
    for leg, multiple in zip(legs, momentum[basis.loops :], strict=True):
        vector[basis.loops + leg - 1] = multiple
    return basis.conserve(vector)


class Relabelling:
    """Leg i of a model is leg `legs[i - 1]` of a surface of its shape."""

    def __init__(self, model: Surface, surface: Surface) -> None:
        self.model, self.surface, self.legs = model, surface, tuple(chain(*surface.traces))

    def propagator(self, x: Propagator) -> Propagator:
        if x.curve:
            return of_curve(self._curve(x.curve))
        if x.endpoints:
            ends = (e if e.puncture else End(False, self.legs[e.number - 1]) for e in x.endpoints)
            return of_ends(self.surface, *ends)
        return of_momentum(self.surface, permuted(self.surface.basis, x.momentum, self.legs))

    def _curve(self, curve: Curve) -> Curve:
        graph = paths(self.surface).fatgraph
        darts = [
            graph.entry(self.legs[leg - 1]) + dart % 2 if (leg := graph.leg(dart)) else dart
            for dart in curve.darts
        ]
        return Curve(graph, darts, curve.head, curve.tail)
