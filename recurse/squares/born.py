"""The squared tree at a batch of points: the sum over helicities of conj(A_i) C_ij A_j.

Here A_i are the independent colour orders, and C is their sum over colours. The value of a point
does not depend on the others in its batch.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from recurse.evaluation.external import LegOptions, incoming
from recurse.kinematics.point import metric_signs
from recurse.kinematics.spins.arithmetic import InFloats
from recurse.kinematics.spins.states import Polarised, SpinStates
from recurse.machine.arrays import Array, Floats, Ints
from recurse.machine.progress import track
from recurse.squares.colour import contracted
from recurse.squares.relations import BcjRelations, RandomTrees, independent_orders
from recurse.squares.spins import HelicityState, helicity_states
from recurse.squares.trees import Trees
from recurse.surface.surface import Surface

#: The points times helicities that are evaluated at a time.
_AT_A_TIME = 16384


class Born:
    """The square of some trees. `numbers` are the couplings, and `place` names a point."""

    def __init__(
        self,
        trees: Trees,
        options: LegOptions,
        numbers: Mapping[str, Any],
        place: Callable[[int], str],
    ) -> None:
        self._trees, self._options, self._numbers, self._place = trees, options, numbers, place
        self._content, self._time_sign = trees.content, metric_signs(options.metric)[0]

    def at(self, legs: Array, colours: float, is_special: bool) -> Floats:
        """The sum over the spins and the colours of SU(N) or U(N), at each point."""
        momenta = self._incoming(legs)
        if not len(momenta):
            return np.zeros(0)
        random = RandomTrees(
            self._trees, (name for name, m in self._options.masses.items() if not m)
        )
        basis, multiples = independent_orders(self._trees, random)
        factors = [surface.colours for surface in self._trees.whole.surfaces], multiples
        colour_matrix, is_real = (
            contracted(factors, factors, colours, is_special),
            self._is_real(legs),
        )
        states, bcj = list(helicity_states(self._content, self._options.masses, is_real)), None
        # For one point, the search for what vanishes would cost more than it saves.
        if len(momenta) > 1:
            states, values = random.not_vanishing(basis, states)
            bcj = BcjRelations.if_they_hold(basis, random, values) if is_real else None
        total, size = np.zeros(len(momenta)), max(_AT_A_TIME // max(len(states), 1), 1)
        starts = range(0, len(momenta), size)
        for start in track(starts, "squaring", len(starts)):
            points = np.arange(start, min(start + size, len(momenta)))
            if bcj:
                is_safe, in_fewer = bcj.multiples(_products(momenta[points]))
                safe, points = points[is_safe], points[~is_safe]
                fewer = [basis[k] for k in bcj.independent]
                matrices = in_fewer.transpose(0, 2, 1) @ colour_matrix @ in_fewer
                total[safe] = self._summed(fewer, matrices, states, momenta, safe)
            total[points] = self._summed(basis, colour_matrix, states, momenta, points)
        return total

    def _incoming(self, legs: Array) -> Array:
        """All n legs of each point, as incoming ones."""
        count, content = self._trees.whole.legs, self._content
        momenta = incoming(legs, count, content, self._options, content.polarised, self._place)
        if momenta.shape[1] == count:
            return momenta
        return np.concatenate([momenta, -momenta.sum(axis=1, keepdims=True)], axis=1)

    def _is_real(self, legs: Array) -> bool:
        """Whether a mirror, which flips all helicities, only conjugates the amplitude."""
        inputs = legs, *self._numbers.values(), *self._options.masses.values()
        is_complex = self._content.imaginary or any(np.any(np.imag(number)) for number in inputs)
        return not is_complex and self._time_sign < 0

    def _summed(
        self,
        orders: Sequence[Surface],
        colour_matrix: Floats,
        states: Sequence[HelicityState],
        momenta: Array,
        points: Ints,
    ) -> Floats:
        """The square at some of the points. The colour matrix may have an axis for those."""
        if not len(points):
            return np.zeros(0)
        amplitudes = self._amplitudes(orders, states, momenta[points], points).transpose(2, 0, 1)
        squares = (part * (colour_matrix @ part) for part in (amplitudes.real, amplitudes.imag))
        return np.asarray(sum(squares).sum(axis=1) @ [state.weight for state in states])  # type: ignore[union-attr]

    def _amplitudes(
        self,
        orders: Sequence[Surface],
        states: Sequence[HelicityState],
        momenta: Array,
        points: Ints,
    ) -> Array:
        """The trees as an array (orders, states, points). Terms with one circuit go in one call."""
        by_closure = defaultdict(list)
        for index, term in self._terms(states, momenta, points):
            by_closure[term.closures].append((index, term))
        amplitudes = np.zeros((len(orders), len(states), len(momenta)), complex)
        for closures, terms in by_closure.items():
            rows = np.concatenate([term.points for _, term in terms])
            columns = np.concatenate([np.full(len(term.points), index) for index, term in terms])
            legs, vectors = momenta[rows], np.concatenate([term.vectors for _, term in terms])
            for amplitude, surface in zip(amplitudes, orders, strict=True):
                model, order = self._trees.model(surface, closures), slice(None)
                if model.surface != surface:
                    order = [leg - 1 for leg in chain(*surface.traces)]  # type: ignore[assignment]
                amplitude[columns, rows] += self._trees.compiled(model).at(
                    legs[:, order],
                    vectors[:, order] if self._content.polarised else vectors,
                    np.zeros((1, 0, legs.shape[2])),
                    self._options,
                    self._numbers,
                    lambda row, rows=rows: self._place(int(points[rows[row]])),  # type: ignore[misc]
                )
        return amplitudes

    def _terms(
        self, states: Sequence[HelicityState], momenta: Array, points: Ints
    ) -> list[tuple[int, Polarised]]:
        """The terms of each state's amplitude, with the place of that state."""
        if not self._content.polarised:
            return [(0, Polarised((), np.arange(len(momenta)), momenta[:, :0]))] if states else []
        spins = SpinStates(
            self._content,
            momenta,
            self._options.masses.__getitem__,
            self._time_sign,
            InFloats(),
            lambda row: self._place(int(points[row])),
        )
        return [
            (index, term)
            for index, state in enumerate(states)
            for term in spins.polarised(state.helicities)
        ]


def _products(legs: Array) -> Floats:
    """The products p_i.p_j of real legs in Minkowski space, mostly minus, at each point."""
    legs = legs.real
    return np.asarray(2 * legs[:, :, :1] * legs[:, None, :, 0] - legs @ legs.transpose(0, 2, 1))
