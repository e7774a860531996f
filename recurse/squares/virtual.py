"""The virtual correction at a point: the sum over helicities of 2 Re(conj(A_i) C_ij M_j).

Here A_i are the trees, M_j the one-loop amplitudes, and C their sum over colours. The factor of
each M_j is a number, so all helicities and colour structures are reduced to masters as one sum.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, cast

import numpy as np

from recurse.evaluation.exact import value_at
from recurse.integrals.one_loop.amplitudes import OneLoop, amplitudes_of
from recurse.integrals.one_loop.series import POWERS, series_of
from recurse.integrals.one_loop.stability import Evaluation, trusted
from recurse.integrands.colour_sum import ColourSum, IntegrandList
from recurse.integrands.integrand import Integrands
from recurse.kinematics.nearby import with_exact_products, without_loops
from recurse.kinematics.point import Point, metric_signs
from recurse.kinematics.spins.polarisations import with_helicities
from recurse.machine.progress import track
from recurse.squares.colour import Combinations, contracted
from recurse.squares.decoupling import has_only_commutators, on_single_traces
from recurse.squares.relations import RandomTrees
from recurse.squares.spins import HelicityState, helicity_states
from recurse.squares.trees import Trees
from recurse.surface.surface import Surface

#: The number by which the loop of each colour structure is multiplied.
_Weights = Mapping[Surface, complex]


class Virtual:
    """The interference of some trees with a loop, for the colours of SU(N) or U(N)."""

    def __init__(self, trees: Trees, loop: OneLoop, colours: Fraction, is_special: bool) -> None:
        self._trees, self._loop, self._whole = trees, loop, loop.integrand
        of_trees, of_loops = _one_by_one(trees.whole), _one_by_one(self._whole)
        self._tree_colours = contracted(of_trees, of_trees, colours, is_special).astype(float)
        self._loop_colours = contracted(of_trees, of_loops, colours, is_special).astype(float)
        columns = zip(self._whole.surfaces, self._loop_colours.T, strict=True)
        self._needed = [surface for surface, column in columns if column.any()]
        self._double_traces = []
        if isinstance(self._whole, ColourSum) and has_only_commutators(self._whole.theory):
            self._double_traces = [surface for surface in self._needed if len(surface.traces) == 2]

    def values(self) -> dict[str, Any]:
        """The sums of |tree|^2 and of 2 Re(tree* loop)."""
        loop = self._loop
        born, *virtual = trusted(self._at, loop.point, loop.content, loop.place).tolist()
        return {"born": born, "virtual": dict(zip(POWERS, virtual, strict=True))}

    def _at(self, point: Point, bits: int) -> Evaluation:
        """The Born term, and the three powers of eps."""
        born, reducer = 0.0, None
        for helicities, times in track(self._states, "helicities", len(self._states)):
            polarised = self._polarised(point, helicities)
            trees = self._trees_at(polarised)
            if not trees.any():
                continue
            born += times * (trees.conj() @ self._tree_colours @ trees).real
            weights = 2 * times * trees.conj() @ self._loop_colours
            invariants = self._loop.invariants(polarised)
            for integrand, weight in self._parts(
                dict(zip(self._whole.surfaces, weights, strict=True))
            ):
                reducer = reducer or self._loop.reducer(invariants)
                for surface, terms in amplitudes_of(integrand, invariants, bits):
                    reducer.add(terms, weight[surface])
        if reducer is None:
            return Evaluation(np.array([born, 0, 0, 0]), [])
        virtual = series_of(reducer, self._loop.mu, self._is_real).values()
        return Evaluation(np.array([born, *virtual]).real, reducer.sectors)

    def _polarised(self, point: Point, helicities: Mapping[int, int]) -> Point:
        if not helicities:
            return point
        return with_exact_products(with_helicities(point, self._loop.content, helicities))

    def _trees_at(self, point: Point) -> np.ndarray:
        whole, at_tree_level = self._trees.whole, without_loops(point)
        return np.array([complex(value_at(whole.part(s), at_tree_level)) for s in whole.surfaces])

    def _parts(self, weights: _Weights) -> Iterator[tuple[Integrands, _Weights]]:
        """The loops to compute, with their weights. Double traces may come from single ones."""
        if self._needed:
            yield self._direct, weights
        if self._double_traces:
            yield self._adjoint, on_single_traces({s: weights[s] for s in self._double_traces})

    @cached_property
    def _direct(self) -> Integrands:
        return _among(self._whole, [s for s in self._needed if s not in self._double_traces])

    @cached_property
    def _adjoint(self) -> Integrands:
        """The single traces, with adjoint fields alone."""
        whole = cast(ColourSum, self._whole)
        others = [name for name, field in whole.theory.fields.items() if not field.is_adjoint]
        single = [surface for surface in whole.surfaces if surface.planar]
        return _among(replace(whole, theory=whole.theory.from_power(None, others)), single)

    @cached_property
    def _is_real(self) -> bool:
        """Whether a mirror, which flips all helicities, only conjugates each coefficient."""
        point, content = self._loop.point, self._loop.content
        numbers = chain(point.symbols.values(), point.couplings.values(), *point.vectors or ())
        if content.imaginary or any(value.imag for value in numbers):
            return False
        return metric_signs(point.metric)[0] < 0 or not content.polarised

    @cached_property
    def _states(self) -> list[HelicityState]:
        """The helicities whose trees do not vanish at every point."""
        point = self._loop.point
        masses = {name: mass.value for name, mass in point.masses.items()}
        states = list(helicity_states(self._loop.content, masses, self._is_real))
        massless = (name for name, square in point.squared_masses.items() if not square)
        random = RandomTrees(self._trees, massless)
        return random.not_vanishing(self._trees.whole.surfaces, states)[0]


def _one_by_one(parts: Integrands) -> Combinations:
    factors = [surface.colours for surface in parts.surfaces]
    return factors, np.eye(len(factors), dtype=int).astype(object)


def _among(whole: Integrands, surfaces: list[Surface]) -> Integrands:
    if isinstance(whole, ColourSum):
        return replace(whole, only=frozenset(surfaces))
    return IntegrandList(tuple(map(whole.part, surfaces)))
