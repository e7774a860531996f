"""From helicities to the polarisation of every vector and fermion, at one point or at a batch.

Lines of identical fermions can be paired in several ways. Each pairing is an amplitude of distinct
flavours, with closures of its own, and the whole is

    A = the sum over pairings of sign(pairing) A(pairing).

Closing all pairings alike would join two lines into one trace. That is a Fierz rearrangement, which
fails beyond four dimensions, and so is wrong in a loop.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from recurse.errors import InputError
from recurse.kinematics.content import Content, OpenLine
from recurse.kinematics.spins.arithmetic import InFloats
from recurse.kinematics.spins.helicities import helicity_vector
from recurse.kinematics.spins.spinors import Closures, Fermion, Finish, Spinors, Start
from recurse.machine.arrays import Array, Ints
from recurse.surface.symbols import MASSLESS, SHARED


class Polarised(NamedTuple):
    """One pairing at some of the `points`: how its lines are closed, and its polarisations.

    The `vectors` have the shape (points, polarised legs, 4), and hold the sign of the pairing.
    There are no `closures` if each is closed in the usual way, and only one pairing exists.
    """

    closures: tuple[OpenLine, ...]
    points: Ints
    vectors: Array


class SpinStates:
    """The states of some incoming `legs`, in the shape (points, n, 4).

    `mass` gives the value of a mass by its name, and `place` says where a point was given.
    """

    def __init__(
        self,
        content: Content,
        legs: Array,
        mass: Callable[[str], Any],
        time_sign: int,
        numbers: InFloats,
        place: Callable[[int], str] = lambda _: "this point",
    ) -> None:
        self._content, self._mass, self._numbers, self._place = content, mass, numbers, place
        # A Euclidean first component is i times the energy.
        self._to_energy = numbers.array([numbers.i, 1, 1, 1]) if time_sign > 0 else None
        self._legs = legs if self._to_energy is None else legs * self._to_energy
        self._spinors = Spinors(numbers) if content.fermion_lines else None
        # The sets of helicities of a square share all of these.
        self._vector, self._closures = cache(self._find_vector), cache(self._find_closures)
        self._start, self._finish = cache(self._find_start), cache(self._find_finish)

    def polarised(self, helicities: Mapping[int, int]) -> Iterator[Polarised]:
        """The terms whose sum is the amplitude with these helicities, by leg."""
        content, states = self._content, {leg: (leg, h) for leg, h in helicities.items()}
        place_of = {leg: place for place, leg in enumerate(helicities)}
        partners = dict(content.fermion_lines)
        for leg in content.fermions:
            self._leg(states[leg])
        for sign, pairs in content.pairings():
            vectors = self._numbers.zeros(len(self._legs), len(helicities), 4)
            for leg in helicities.keys() - content.fermions:
                vectors[:, place_of[leg]] = self._vector(states[leg])
            closures = [self._closures(states[a], states[b], states[partners[a]]) for a, b in pairs]
            for (a, b), closure in zip(pairs, closures, strict=True):
                vectors[:, place_of[a]], vectors[:, place_of[b]] = closure.e_a, closure.e_b
            if sign < 0:
                vectors[:, place_of[pairs[0][1]]] *= -1
            if self._to_energy is not None:
                vectors = vectors / self._to_energy
            yield from self._by_closure(pairs, closures, vectors)

    def _by_closure(
        self, pairs: Sequence[tuple[int, int]], closures: Sequence[Closures], vectors: Array
    ) -> Iterator[Polarised]:
        """Sort the points by the form of their closures, since each form has its own circuit."""
        forms = np.zeros(len(vectors), int)
        for closure in closures:
            forms = 2 * (forms * (self._legs.shape[1] + 1) + closure.reference) + closure.has_unit
        for form in np.unique(forms):
            points = np.flatnonzero(forms == form)
            lines = tuple(
                OpenLine(a, b, bool(closure.has_unit[points[0]]), int(closure.reference[points[0]]))
                for (a, b), closure in zip(pairs, closures, strict=True)
            )
            at_these_points = vectors if len(points) == len(forms) else vectors[points]
            yield Polarised(self._content.unless_usual(lines), points, at_these_points)

    def _leg(self, state: tuple[int, int]) -> Fermion:
        """The momentum, the mass and the helicity of a state, which is a leg and its helicity."""
        leg, helicity = state
        name, is_fermion = self._content.mass_of(leg), leg in self._content.fermions
        # A vector's shared mass only guards the loops against poles.
        is_massless = name == MASSLESS or (name == SHARED and not is_fermion)
        momentum, mass = self._legs[:, leg - 1], 0 if is_massless else self._mass(name)
        if not (mass or momentum[:, 0].all()):
            raise InputError(f"p{leg} has no energy, and so no direction for its helicity")
        if not helicity and (is_fermion or not mass):
            raise InputError(f"the helicity 0 is for a massive vector, and leg {leg} is none")
        return Fermion(momentum, mass, helicity)

    def _find_vector(self, state: tuple[int, int]) -> Array:
        return helicity_vector(*self._leg(state), self._numbers)

    def _find_start(self, b: tuple[int, int]) -> Start:
        assert self._spinors
        return self._spinors.start(self._leg(b))

    def _find_finish(self, a: tuple[int, int], partner: tuple[int, int]) -> Finish:
        assert self._spinors
        return self._spinors.finish(self._leg(a), self._leg(partner), self._start(partner))

    def _find_closures(
        self, a: tuple[int, int], b: tuple[int, int], partner: tuple[int, int]
    ) -> Closures:
        """Close the line from b to a. Its spinors are those of the first pairing in every one."""
        assert self._spinors
        legs = range(1, self._legs.shape[1] + 1)
        others = {leg: self._legs[:, leg - 1] for leg in legs if leg not in (a[0], b[0])}
        closures = self._spinors.closures(self._start(b), self._finish(a, partner), others)
        if not closures.is_solved.all():
            is_massive = self._leg(a).mass and self._leg(b).mass
            place = self._place(int(closures.is_solved.argmin()))
            raise InputError(
                f"at {place} the fermions {a[0]} and {b[0]} "
                f"are {'at their threshold' if is_massive else 'collinear'}, and so is every other "
                "leg. Their helicities need a direction: move the point a little"
            )
        return closures
