"""Which helicities of a tree vanish, and which colour orders follow from others.

No theory is known by name. So each relation is tested exactly, modulo a prime, with random momenta
and couplings. A false one passes with a probability of about 1e-8, whatever the scale of the points
at which it is then used.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain, combinations
from math import factorial

import numpy as np

from recurse.circuit.circuit import Circuit
from recurse.circuit.modular import modular, random_value
from recurse.kinematics.content import OpenLine
from recurse.machine.arrays import Array, Flags, Floats, Ints
from recurse.squares.spins import HelicityState
from recurse.squares.trees import Trees
from recurse.surface.products import vectors_in
from recurse.surface.surface import Surface
from recurse.surface.symbols import MASSLESS, SHARED, inverted

#: The product of two residues fits in 64 bits, and -1 has a root.
_PRIME = 2_147_483_629
_ROOT_OF_MINUS_ONE = pow(2, (_PRIME - 1) // 4, _PRIME)
#: Nearer to a pole than this, the BCJ relations would lose digits, and every order is evaluated.
_NEAR_A_POLE = 1e-6

#: The legs of a trace, in order.
Order = tuple[int, ...]


class RandomTrees:
    """The trees modulo a prime. The masses that are called `massless` are 0, and the rest random.

    A vector is a 2 x 2 matrix, whose determinant is its square. So a light-like one is a product
    of two spinors, and needs no root.
    """

    def __init__(self, trees: Trees, massless: Iterable[str]) -> None:
        self._trees, self._content, self._legs = trees, trees.content, trees.whole.legs
        self._massless, self._random = {MASSLESS, *massless}, np.random.default_rng(0)
        self._null = [k for k in self._content.polarised if self._is_light_like(k)]
        self._left, self._right = self._residues(2, self._legs + 1, 2)
        #: The row of each leg, from 1, at a point where the legs with two helicities are on shell.
        self.momenta = self._on_shell_momenta()

    def off_shell(self, surfaces: Sequence[Surface]) -> Ints:
        """The value of each structure at one point, with any momenta and polarisations."""
        momenta, polarisations = self._residues(2, 1, self._legs + 1, 4)
        momenta[:, -1] = -momenta[:, 1:-1].sum(axis=1) % _PRIME
        return self._values(surfaces, (), momenta, polarisations)[:, 0]

    def add_up_to_zero(self, surfaces: Sequence[Surface]) -> bool:
        """Whether the sum of some structures vanishes off shell."""
        return not self.off_shell(surfaces).sum() % _PRIME

    def not_vanishing(
        self, surfaces: Sequence[Surface], states: Sequence[HelicityState]
    ) -> tuple[list[HelicityState], Ints]:
        """The states for which some structure does not vanish, and the values of all at a point."""
        values = self._on_shell(surfaces, [state.helicities for state in states])
        # Three light-like legs have two kinds of point, and a helicity may vanish on one alone.
        is_kept = values.any(axis=0) | (self._legs == len(self._null) == 3)
        return [state for state, kept in zip(states, is_kept, strict=True) if kept], values

    def _on_shell(self, surfaces: Sequence[Surface], states: Sequence[Mapping[int, int]]) -> Ints:
        """The value of each structure for each set of helicities, up to a factor for each set.

        A massive leg has a random polarisation, so what vanishes here does for each of its spins.
        """
        by_closure = defaultdict(list)
        for place, helicities in enumerate(states):
            for _, pairs in self._content.pairings():
                closures, polarisations = self._polarised(helicities, pairs)
                by_closure[closures].append((place, polarisations))
        table = np.zeros((len(surfaces), len(states)), np.int64)
        for closures, columns in by_closure.items():
            places, polarisations = map(np.array, zip(*columns, strict=True))
            momenta = np.broadcast_to(self.momenta, polarisations.shape)
            table[:, places] += self._values(surfaces, closures, momenta, polarisations)
        return table % _PRIME

    def _is_light_like(self, leg: int) -> bool:
        mass = self._content.mass_of(leg)
        return mass in self._massless or (mass == SHARED and leg not in self._content.fermions)

    def _residues(self, *shape: int) -> Ints:
        return self._random.integers(1, _PRIME, shape)

    def _on_shell_momenta(self) -> Ints:
        """Momentum is conserved by a leg that is off shell, or else by two right-hand spinors."""
        momenta, left, right = self._residues(self._legs + 1, 4), self._left, self._right
        free = [leg for leg in range(1, self._legs + 1) if leg not in self._null]
        if not free:
            for leg, other in (1, 2), (2, 1):
                brackets = (left[:, 0] * left[other, 1] - left[:, 1] * left[other, 0]) % _PRIME
                total = (brackets[3:, None] * right[3:] % _PRIME).sum(axis=0) % _PRIME
                right[leg] = -total * _inverse(brackets[leg]) % _PRIME
        for leg in self._null:
            momenta[leg] = _outer(left[leg], right[leg])
        if free:
            momenta[free[0]] = (momenta[free[0]] - momenta[1:].sum(axis=0)) % _PRIME
        return momenta

    def _polarised(
        self, helicities: Mapping[int, int], pairs: Sequence[tuple[int, int]]
    ) -> tuple[tuple[OpenLine, ...], Ints]:
        """The closures of one pairing, and each leg's polarisation in a random gauge."""
        vectors, closures = self._residues(self._legs + 1, 4), []
        with_mass = {leg for pair in pairs if not {*pair} <= {*self._null} for leg in pair}
        for leg in {*self._null} - with_mass:
            gauge = self._residues(2)
            spinors = (gauge, self._right[leg]) if helicities[leg] > 0 else (self._left[leg], gauge)
            vectors[leg] = _outer(*spinors)
        for a, b in pairs:
            flips = a not in with_mass and helicities[a] == helicities[b]
            closures.append(OpenLine(a, b, has_unit=not flips))
            if a not in with_mass and not flips:
                vectors[a] = 0
        return self._content.unless_usual(tuple(closures)), vectors

    def _values(
        self,
        surfaces: Sequence[Surface],
        closures: tuple[OpenLine, ...],
        momenta: Ints,
        polarisations: Ints,
    ) -> Ints:
        """An array (structures, points), from vectors in the shape (points, 1 + n, 4)."""
        rows = []
        for surface in surfaces:
            model = self._trees.model(surface, closures)
            legs = range(1, self._legs + 1) if model.surface == surface else chain(*surface.traces)
            vectors = {}
            for place, leg in enumerate(legs, 1):
                vectors[f"p{place}"], vectors[f"e{place}"] = momenta[:, leg], polarisations[:, leg]
            rows.append(self._value(model.circuit, vectors, len(momenta)))
        return np.array(rows).reshape(len(surfaces), len(momenta))

    def _value(self, circuit: Circuit, vectors: Mapping[str, Ints], points: int) -> Ints:
        constants = np.zeros((len(circuit.constants), points), np.int64)
        for row, constant in enumerate(circuit.constants):
            if isinstance(constant, Fraction):
                constants[row] = modular(constant, _PRIME)
            elif not (pair := vectors_in(str(constant))):
                constants[row] = self._symbol(str(constant))
            elif str(constant) in circuit.symbols:
                constants[row] = dot(vectors[pair[0]], vectors[pair[1]])
        legs = np.array([vectors[f"p{leg + 1}"] for leg in range(self._legs)])
        routing = np.array([x.momentum for x in circuit.propagators], int).reshape(-1, self._legs)
        flows = np.tensordot(routing, legs, 1) % _PRIME
        masses = np.array([self._symbol(x.mass) ** 2 % _PRIME for x in circuit.propagators], int)
        xs = dot(flows, flows) + masses[:, None]
        forms = (xs[circuit.members] * circuit.multiples[..., None]).sum(axis=1) % _PRIME
        return np.asarray(circuit.value(constants, _inverse(forms), forms, _times)[0] % _PRIME)

    def _symbol(self, name: str) -> int:
        if inverted(name):
            return pow(random_value(inverted(name)), -1, _PRIME)
        if name == "msq":
            return self._symbol(SHARED) ** 2 % _PRIME
        fixed = {"D": 4, "I": _ROOT_OF_MINUS_ONE} | dict.fromkeys(self._massless, 0)
        return fixed.get(name, random_value(name) % _PRIME)


def dot(first: Ints, second: Ints) -> Ints:
    """The scalar product of vectors that are 2 x 2 matrices, modulo the prime."""
    return np.asarray((first * second[..., ::-1] % _PRIME) @ [1, -1, -1, 1] % _PRIME)


def _outer(left: Ints, right: Ints) -> Ints:
    return np.outer(left, right).ravel() % _PRIME


def _times(first: Ints, second: Ints) -> Ints:
    return first % _PRIME * second % _PRIME


def _inverse(residues: Ints) -> Ints:
    """An X that vanishes is that of a leg, and stands only in numerators."""
    inverse = np.frompyfunc(lambda residue: pow(int(residue) or 1, -1, _PRIME), 1, 1)
    return np.asarray(inverse(residues), np.int64)


def independent_orders(trees: Trees, random: RandomTrees) -> tuple[list[Surface], Floats]:
    """Some structures of which all are sums, and the multiples of those in each."""
    surfaces, legs = trees.whole.surfaces, trees.whole.legs
    is_adjoint = not any(surface.faces for surface in surfaces)
    if is_adjoint and len(surfaces) == factorial(legs - 1) and not trees.content.fermion_lines:
        orders, values = [surface.traces[0] for surface in surfaces], random.off_shell(surfaces)
        for relation in _kleiss_kuijf, _even_reflection, _odd_reflection:
            multiples = np.zeros((len(orders), len(orders)), int)
            places = {order: k for k, order in enumerate(orders)}
            for row, order in enumerate(orders):
                for sign, other in relation(order):
                    multiples[row, places[other]] += sign
            if np.array_equal(multiples @ values % _PRIME, values):
                needed = np.flatnonzero(multiples.any(axis=0))
                return [surfaces[k] for k in needed], multiples[:, needed].astype(float)
    return surfaces, np.eye(len(surfaces))


def _kleiss_kuijf(order: Order) -> Iterator[tuple[int, Order]]:
    """A(1, a, n, b) is (-1)^|b| times the sum of A(1, c, n), where c merges a with b reversed."""
    last = order.index(len(order))
    before, after = order[1:last], order[:last:-1]
    for places in combinations(range(len(order) - 2), len(after)):
        merged = list(before)
        for place, leg in zip(places, after, strict=True):
            merged.insert(place, leg)
        yield (-1) ** len(after), (1, *merged, len(order))


def _even_reflection(order: Order) -> Iterator[tuple[int, Order]]:
    """An order equals its mirror image."""
    yield 1, min(order, (1, *order[:0:-1]))


def _odd_reflection(order: Order) -> Iterator[tuple[int, Order]]:
    """An order is minus its mirror image."""
    first = min(order, (1, *order[:0:-1]))
    yield 1 if first == order else -1, first


class BcjRelations:
    """Move a leg through a trace, and weigh each place by its product with the legs before it.

    The sum is zero, so (n - 3)! orders give all. The `orders` are all from leg 1 to leg n.
    """

    def __init__(self, orders: Sequence[Order]) -> None:
        self._orders, self._places = orders, {order: k for k, order in enumerate(orders)}
        self.independent = [k for k, order in enumerate(orders) if order[1] == 2]
        self._others = [k for k, order in enumerate(orders) if order[1] != 2]

    @classmethod
    def if_they_hold(
        cls, basis: Sequence[Surface], random: RandomTrees, values: Ints
    ) -> BcjRelations | None:
        """The relations, if the `values` of `not_vanishing` on this basis obey them."""
        momenta, orders = random.momenta[1:], [surface.traces[0] for surface in basis]
        legs = len(momenta)
        if legs < 4 or len(orders) != factorial(legs - 2):
            return None
        if any((order[0], order[-1], len(order)) != (1, legs, legs) for order in orders):
            return None
        relations = cls(orders)
        (equations,) = relations._equations(dot(momenta[:, None], momenta)[None])
        sums = _times(equations[:, :, None], values).sum(axis=1)
        return None if (sums % _PRIME).any() else relations

    def multiples(self, products: Floats) -> tuple[Flags, Floats]:
        """The points that are far from a pole, and there each order in the independent ones.

        The `products` of the legs have the shape (points, n, n).
        """
        equations, count = self._equations(products), len(self._others)
        equations /= np.abs(equations).max(axis=2, keepdims=True, initial=1e-300)
        columns = equations[:, :, self._others + self.independent]
        triangle = np.asarray(np.linalg.qr(columns, "r"))[:, :count]
        is_safe = np.abs(np.diagonal(triangle, axis1=1, axis2=2)).min(axis=1) >= _NEAR_A_POLE
        triangle = triangle[is_safe]
        multiples = np.zeros((len(triangle), len(self._orders), len(self.independent)))
        multiples[:, self.independent] = np.eye(len(self.independent))
        multiples[:, self._others] = -np.linalg.solve(triangle[..., :count], triangle[..., count:])
        return is_safe, multiples

    def _equations(self, products: Array) -> Array:
        """At each point, the weight of each order in each relation."""
        size = len(self._orders)
        equations = np.zeros((len(products), size, size), products.dtype)
        for row, (first, moved, *rest) in enumerate(self._orders):
            weight = np.zeros(len(products), products.dtype)
            for place, before in enumerate([first, *rest[:-1]]):
                weight = weight + products[:, moved - 1, before - 1]
                order = first, *rest[:place], moved, *rest[place:]
                equations[:, row, self._places[order]] = weight
        return equations
