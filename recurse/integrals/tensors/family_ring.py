"""The ring in which the recursion makes scalar integrals: polynomials in a family's denominators.

Each l.l and l.p is a sum of the denominators z. The other variables are y = l.d for each direction
d of the frame, a t for each denominator without loop momenta that is no number, and the symbols of
the coefficients.

FLINT has no negative powers. So with Z the product of all z and t, a propagator weighs Z/z, and a
vertex of valence k weighs Z^(k - 3). Every diagram then has the same power of Z, the `offset`.
"""

from collections.abc import Iterable
from functools import cache, cached_property
from itertools import combinations_with_replacement, product
from math import prod
from typing import NamedTuple

from flint import fmpq_mat

from recurse.algebra.polynomials import Polynomial, PolynomialRing, fraction
from recurse.algebra.ratios import Ratios
from recurse.integrals.family_terms import Family
from recurse.integrals.tensors.frame import Frame
from recurse.integrals.tensors.partial_fractions import MassGap
from recurse.kinematics.invariants import Invariants
from recurse.surface.momentum import Momentum, square, unsigned
from recurse.surface.products import Combination, product_name, vectors_in
from recurse.surface.propagator import Line

#: Beyond so many bits in a number, rounded currents are faster than exact ones.
_LONG_NUMBER = 64


class Precision(NamedTuple):
    """How the coefficients may be less than exact."""

    #: A prime, if they are only to hold modulo that.
    modulus: int = 0
    #: If the currents may be rounded, the bits of them that are to be right.
    bits: int = 0


class FamilyRing:
    """The ring for some kinematics, and for diagrams with these tree propagators and mass gaps."""

    def __init__(
        self,
        invariants: Invariants,
        precision: Precision,
        trees: Iterable[Line] = (),
        gaps: Iterable[MassGap] = (),
        offset: int = 0,
    ) -> None:
        self.basis, self.offset, self.frame = invariants.basis, offset, Frame(invariants)
        self.tree_lines, gaps = sorted(trees), sorted(gaps)
        self._arguments = invariants, precision, self.tree_lines, gaps, offset
        self.bits = precision.bits if self._has_long_numbers(invariants) else 0
        self.ratios, self.loops = (
            Ratios(self.frame.values.symbols),
            self.basis.names[: self.basis.loops],
        )
        pairs = combinations_with_replacement(range(len(self.basis.independent)), 2)
        self._loop_products = [(a, b) for a, b in pairs if a < self.basis.loops]
        outside = [*(self.tree_x(*line) for line in self.tree_lines), *map(self.gap, gaps)]
        #: The value of each t.
        self.t_values: list[Polynomial] = []
        for value in outside:
            if not value.is_constant() and value not in self.t_values:
                self.t_values.append(value)
        zs = [f"z_{k}" for k in range(len(self._loop_products))]
        ts = [f"t_{k}" for k in range(len(self.t_values))]
        ys = {(loop, d): f"y_{loop}_{d}" for d in self.frame.directions for loop in self.loops}
        names = *zs, *ts, *ys.values(), *self.frame.ring.names
        self.ring = PolynomialRing(names, modulus=precision.modulus)
        self.z, self.t = ([self.ring.variables[name] for name in group] for group in (zs, ts))
        self.y = {pair: self.ring.variables[name] for pair, name in ys.items()}
        self.all_denominators = prod([*self.z, *self.t])
        self.products = cache(self._products)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), self._arguments

    def _has_long_numbers(self, invariants: Invariants) -> bool:
        if invariants.point and not invariants.point.exact:
            return True
        numbers = (c for value in self.frame.values.values() for c in value.coeffs())
        return any(c.height_bits() > _LONG_NUMBER for c in numbers)

    # What holds no loop momentum.

    @cached_property
    def values(self) -> dict[str, Polynomial]:
        """The value of each symbol, and of each product without a loop momentum."""
        return {name: self.ring.taken(value) for name, value in self.frame.values.items()}

    @cached_property
    def polarisations(self) -> dict[str, dict[str, Polynomial]]:
        return {
            e: {vector: self.ring.taken(c) for vector, c in parts.items()}
            for e, parts in self.frame.polarisations.items()
        }

    def tree_x(self, momentum: Momentum, mass: str) -> Polynomial:
        """The X of a sum of legs, in the ring of the frame."""
        return self.frame.values.square(momentum) + self.frame.values.squared_mass(mass)

    def gap(self, gap: MassGap) -> Polynomial:
        """The difference of two squared masses, in the ring of the frame."""
        squared_mass = self.frame.values.squared_mass
        return squared_mass(gap.first) - squared_mass(gap.second)

    def over(self, value: Polynomial) -> Polynomial:
        """Z over a `tree_x` or a `gap`."""
        if value.is_constant():
            inverse = self.ring.number(1 / fraction(value.leading_coefficient()))
            return self.all_denominators * inverse
        return self.all_denominators / self.t[self.t_values.index(value)]

    # The imaginary unit is the variable I.

    @cached_property
    def is_complex(self) -> bool:
        """Whether the recursion meets the imaginary unit."""
        if "I" not in self.ring.names:
            return False
        vectors, place = {*self.frame.legs, *self.frame.directions}, self.ring.names.index("I")
        inputs = [value for name, value in self.values.items() if {*vectors_in(name)} <= vectors]
        inputs += [c for parts in self.polarisations.values() for c in parts.values()]
        return any(value.degrees()[place] > 0 for value in inputs)

    def with_i_squared(self, polynomial: Polynomial) -> Polynomial:
        return polynomial % self._i_squared_plus_one if self.is_complex else polynomial

    @cached_property
    def _i_squared_plus_one(self) -> Polynomial:
        return self.ring.variables["I"] ** 2 + 1

    # What depends on the family.

    def x(self, momentum: Momentum, mass: str, family: Family) -> Polynomial:
        """The X of any momentum."""
        names, products = self.basis.names, self.products(family)
        pairs = square(momentum).items()
        terms = (c * products[product_name(names[i], names[j])] for (i, j), c in pairs)
        return sum(terms, self.ring.taken(self.frame.values.squared_mass(mass)))

    def propagator(self, momentum: Momentum, mass: str, family: Family) -> Polynomial:
        """Z over the X of a tree propagator, or of one of the family's denominators."""
        if not any(momentum[: self.basis.loops]):
            return self.over(self.tree_x(momentum, mass))
        place = list(map(unsigned, family.denominators)).index(unsigned(momentum))
        return self.all_denominators / self.z[place]

    def dot(self, first: Combination, second: Combination, family: Family) -> Polynomial:
        """The product of two sums of the frame's vectors and the loop momenta."""
        products, pairs = self.products(family), product(first.items(), second.items())
        terms = (c * d * products[product_name(a, b)] for (a, c), (b, d) in pairs)
        return sum(terms, self.ring.zero)

    def _products(self, family: Family) -> dict[str, Polynomial]:
        """Every product of two vectors, and every other symbol."""
        ys = {product_name(*pair): y for pair, y in self.y.items()}
        return self.values | self._solved_for_loop_products(family) | ys

    def _solved_for_loop_products(self, family: Family) -> dict[str, Polynomial]:
        """Invert z_k = (a linear form in the l.l and l.p) + (its X without the loop momenta)."""
        names, loops = self.basis.names, self.basis.loops
        forms = [square(momentum) for momentum in family.denominators]
        matrix = fmpq_mat([[form.get(pair, 0) for pair in self._loop_products] for form in forms])
        constants = (self.tree_x((0,) * loops + k[loops:], m) for k, m in family.in_sector())
        linear = [z - self.ring.taken(x) for z, x in zip(self.z, constants, strict=True)]
        return {
            product_name(names[a], names[b]): sum(
                self.ring.number(fraction(c)) * form for c, form in zip(row, linear, strict=True)
            )
            for (a, b), row in zip(self._loop_products, matrix.inv().tolist(), strict=True)
        }
