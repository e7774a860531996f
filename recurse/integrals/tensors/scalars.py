"""The ring in which the recursion makes scalar integrals: polynomials in a family's denominators.

Each l.l and l.p is a sum of the denominators z. The other variables are y = l.d for each direction
d of the frame, a t for each tree propagator that is no number, and the symbols of the coefficients.

FLINT has no negative powers. So with Z the product of all z and t, a propagator weighs Z/z, and a
vertex of valence k weighs Z^(k - 3). Every diagram then has the same power of Z, the `offset`.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement, product
from math import prod

from flint import fmpq_mat

from recurse.algebra.polynomials import Polynomial, PolynomialRing, fraction
from recurse.algebra.ratios import Ratios
from recurse.integrals.families import Family
from recurse.integrals.tensors.frame import Frame
from recurse.kinematics.content import Content, OpenLine
from recurse.surface.momentum import Basis, Momentum, square, unsigned
from recurse.surface.products import Combination, product_name, vectors_in
from recurse.surface.propagator import Line
from recurse.surface.symbols import MASSLESS, SHARED, inverted


@dataclass(frozen=True, eq=False)
class Values:
    """What a request fixes: the text of each symbol that holds no loop momentum."""

    texts: Mapping[str, str]
    rounded: bool
    #: A prime, or 0 for exact coefficients.
    modulus: int
    #: The legs that are sums of the others.
    dependent: tuple[str, ...] = ()
    #: If the currents may be rounded, the bits that are to be right.
    bits: int = 0
    #: The pairing of the fermions to which the polarisations belong, if it is not the usual one.
    closures: tuple[OpenLine, ...] = ()


class Scalars:
    def __init__(
        self,
        basis: Basis,
        content: Content,
        values: Values,
        trees: Iterable[Line] = (),
        offset: int = 0,
    ) -> None:
        self.basis, self.offset, trees = basis, offset, sorted(trees)
        self._arguments, self.tree_lines = (basis, content, values, trees, offset), trees
        symbols = {"D", *re.findall(r"[A-Za-z]\w*", " ".join(values.texts.values()))}
        self.ratios = Ratios(symbols - {*filter(inverted, symbols)})
        self.inverses = sorted(filter(inverted, symbols))
        ring = PolynomialRing([*self.ratios.names, *self.inverses])
        self.frame = Frame(basis, content, ring, values.texts, values.rounded, values.dependent)
        self.bits = values.bits
        self.loops = basis.names[: basis.loops]
        pairs = combinations_with_replacement(range(len(basis.independent)), 2)
        self._unknowns = [(a, b) for a, b in pairs if a < basis.loops]
        zs = [f"z_{k}" for k in range(len(self._unknowns))]
        xs = {str(x): x for line in trees if not (x := self.exact_x(*line)).is_constant()}
        #: The values of the tree propagators that are no numbers. Each has its t, by its text.
        self.trees, ts = list(xs.values()), {text: f"t_{n}" for n, text in enumerate(xs)}
        ys = {(loop, d): f"y_{loop}_{d}" for d in self.frame.directions for loop in self.loops}
        names = *zs, *ts.values(), *ys.values(), *ring.names
        self.ring = PolynomialRing(names, modulus=values.modulus)
        self.z = [self.ring.variables[z] for z in zs]
        self.t = {k: self.ring.variables[t] for k, t in ts.items()}
        self.y = {pair: self.ring.variables[y] for pair, y in ys.items()}
        self.all_denominators = prod([*self.z, *self.t.values()])
        self._products: dict[Family, dict[str, Polynomial]] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), self._arguments

    @cached_property
    def values(self) -> dict[str, Polynomial]:
        """The value of each symbol, and of each product without a loop momentum."""
        return {name: self.ring.taken(value) for name, value in self.frame.values.items()}

    @cached_property
    def polarisations(self) -> dict[str, dict[str, Polynomial]]:
        each = self.frame.polarisations.items()
        return {e: {name: self.ring.taken(c) for name, c in parts.items()} for e, parts in each}

    @cached_property
    def is_complex(self) -> bool:
        """Whether the recursion meets the imaginary unit."""
        if "I" not in self.ring.names:
            return False
        vectors, place = {*self.frame.legs, *self.frame.directions}, self.ring.names.index("I")
        met = [value for name, value in self.values.items() if {*vectors_in(name)} <= vectors]
        met += [c for parts in self.polarisations.values() for c in parts.values()]
        return any(value.degrees()[place] > 0 for value in met)

    def tidied(self, polynomial: Polynomial) -> Polynomial:
        """A polynomial without powers of the imaginary unit."""
        return polynomial % self._i_squared_plus_one if self.is_complex else polynomial

    @cached_property
    def _i_squared_plus_one(self) -> Polynomial:
        return self.ring.variables["I"] ** 2 + 1

    def exact_x(self, momentum: Momentum, mass: str) -> Polynomial:
        """The X of a momentum without a loop momentum, in the ring of the frame."""
        names, frame = self.basis.names, self.frame
        parts = (c * frame.dot(names[i], names[j]) for (i, j), c in square(momentum).items())
        return sum(parts, squared_mass(mass, frame.values))

    def x(self, momentum: Momentum, mass: str, family: Family) -> Polynomial:
        """The X of any momentum."""
        names, known = self.basis.names, self.products(family)
        pairs = square(momentum).items()
        parts = (c * known[product_name(names[i], names[j])] for (i, j), c in pairs)
        return sum(parts, squared_mass(mass, self.values))

    def weight(self, momentum: Momentum, mass: str, family: Family) -> Polynomial:
        """Z over the X of a tree propagator, or of one of the family's denominators."""
        if any(momentum[: self.basis.loops]):
            below = self.z[list(map(unsigned, family.denominators)).index(unsigned(momentum))]
        elif (x := self.exact_x(momentum, mass)).is_constant():
            return self.all_denominators * self.ring.number(1 / fraction(x.leading_coefficient()))
        else:
            below = self.t[str(x)]
        return self.all_denominators / below

    def dot(self, first: Combination, second: Combination, family: Family) -> Polynomial:
        """The product of two sums of the frame's vectors and the loop momenta."""
        known, pairs = self.products(family), product(first.items(), second.items())
        return sum((c * d * known[product_name(a, b)] for (a, c), (b, d) in pairs), self.ring.zero)

    def products(self, family: Family) -> dict[str, Polynomial]:
        """Every product of two vectors, and every other symbol."""
        if family not in self._products:
            found = self.values | self._in_denominators(family)
            self._products[family] = found | {product_name(*pair): y for pair, y in self.y.items()}
        return self._products[family]

    def _in_denominators(self, family: Family) -> dict[str, Polynomial]:
        names, loops = self.basis.names, self.basis.loops
        squares = list(map(square, family.denominators))
        inverse = fmpq_mat([[own.get(pair, 0) for pair in self._unknowns] for own in squares]).inv()
        outside = (self.exact_x((0,) * loops + k[loops:], m) for k, m in family.in_sector())
        rests = [z - self.ring.taken(x) for z, x in zip(self.z, outside, strict=True)]
        return {
            product_name(names[a], names[b]): sum(
                self.ring.number(fraction(c)) * rest for c, rest in zip(row, rests, strict=True)
            )
            for (a, b), row in zip(self._unknowns, inverse.tolist(), strict=True)
        }


def squared_mass(mass: str, values: Mapping[str, Polynomial]) -> Polynomial:
    """The square of a mass, or for a - b the difference of two squares."""
    first, _, second = mass.partition("-")
    if second:
        return squared_mass(first, values) - squared_mass(second, values)
    return values["msq"] * int(mass == SHARED) if mass in (SHARED, MASSLESS) else values[mass] ** 2
