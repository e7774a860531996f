"""A point as the integrals need it: real numbers or symbols for the masses and the legs' products.

Products are mostly minus here, as in every loop code. What is `fixed` of the polarisations is
mostly plus, as in the numerators.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations, product
from typing import NamedTuple

import sympy

from recurse.errors import InputError, PoleError
from recurse.kinematics.content import SCALARS, Content
from recurse.kinematics.equations import MASS, Unknown
from recurse.kinematics.frames import is_euclidean
from recurse.kinematics.point import Point
from recurse.kinematics.symbols import in_mandelstams, in_products
from recurse.surface.momentum import Basis, Momentum, add, square
from recurse.surface.products import product_name, vectors_in
from recurse.surface.symbols import MASSLESS, SHARED, inverted


class Symbolic(NamedTuple):
    """Which symbols stand for the invariants, and what restricts them."""

    kind: str
    #: Whether the shared mass is 0.
    massless: bool
    on_shell_legs: bool
    #: Whether the masses that have names are 0.
    all_massless: bool = False


@dataclass(frozen=True)
class Invariants:
    """The masses, and the products of the independent legs.

    They are `symbolic`, or of a `point`.
    """

    basis: Basis
    content: Content
    mass_squared: sympy.Expr
    #: The value of each mass that has a name.
    masses: Mapping[str, sympy.Expr]
    products: dict[Unknown, sympy.Expr]
    symbolic: Symbolic | None = None
    point: Point | None = None
    #: The values that are known of D, of a theory file's couplings, and of products with an e.
    fixed: Mapping[str, sympy.Expr] = field(default_factory=dict)
    #: The helicities of the legs, if any is a fermion.
    helicities: tuple[int, ...] = ()
    #: The symbol that was set to 1, and the invariants before that.
    scale: tuple[str, Invariants] | None = None
    _xs: dict[Momentum, sympy.Expr] = field(default_factory=dict, init=False)

    @classmethod
    def at(cls, point: Point, content: Content = SCALARS) -> Invariants:
        products = {pair: -sympy.Rational(v) for pair, v in point.real_products("a job").items()}
        if any(mass.value.imag for mass in point.masses.values()):
            raise InputError("a job needs real masses; evaluate takes any")
        given = (name for name in content.named_masses if name in point.masses)
        return cls(
            point.basis,
            content,
            mass_squared=-products.pop(MASS),
            masses={name: sympy.Rational(point.masses[name].value) for name in given},
            products=products,
            point=point,
            fixed=_fixed_by(point, content),
            helicities=tuple(point.helicities.values()) if content.fermion_lines else (),
        )

    @classmethod
    def of_symbols(cls, basis: Basis, how: Symbolic, content: Content) -> Invariants:
        masses = {}
        for name in content.named_masses:
            is_zero = how.massless if name == SHARED else how.all_massless
            masses[name] = sympy.S.Zero if is_zero else sympy.Symbol(name)
        shared = sympy.S.Zero if how.massless else sympy.Symbol("msq")
        shared = masses[SHARED] ** 2 if SHARED in masses else shared
        of_masses = cls(basis, content, shared, masses, products={}, symbolic=how)
        shells = [of_masses.squared(content.mass_of(leg + 1)) for leg in range(basis.legs)]
        in_symbols = in_mandelstams if how.kind == "mandelstam" else in_products
        return replace(of_masses, products=in_symbols(basis, shells if how.on_shell_legs else None))

    def pairings(self) -> list[Invariants]:
        """These invariants, and with identical fermions those of each further pairing."""
        others = self.point.other_pairings if self.point else ()
        return [self, *(Invariants.at(point, self.content) for point in others)]

    def squared(self, mass: str) -> sympy.Expr:
        """The square of any mass."""
        if mass in (SHARED, MASSLESS):
            return self.mass_squared if mass == SHARED else sympy.S.Zero
        if mass not in self.masses:
            raise InputError(f"the mass {mass} is missing: write {mass} = 1, say")
        return self.masses[mass] ** 2

    def with_fixed(self, earlier: Mapping[str, sympy.Expr]) -> Invariants:
        """The invariants with the values that were put into some coefficients already."""
        for name, value in earlier.items():
            if self.fixed.get(name, value) != value:
                raise InputError(f"{name} is {value} in these families, and cannot be changed")
        return replace(self, fixed={**earlier, **self.fixed})

    def is_beyond_the_legs(self, symbol: str) -> bool:
        """Whether it is a coupling of a theory file, or holds a polarisation."""
        return symbol in self.content.symbols or (symbol[0] == "e" and is_product(symbol))

    def in_numerators(self) -> dict[str, sympy.Expr]:
        """The value of each symbol of a numerator that holds no loop momentum, mostly plus."""
        content = self.content
        if clash := ({*self.symbols} - self.masses.keys()) & {*content.symbols}:
            raise InputError(f"{min(clash)} is both a coupling and an invariant: take products")
        if self.point and content.polarised and self.basis.legs > 1:
            self._require_no_zero_leg()
        if self.point and SHARED in content.named_masses:
            self.point.symbol(SHARED)  # It refuses a point that has only the square.
        # A mass on legs alone need not be given, and then stays a symbol.
        names = *content.variables, *polarised_products(self.basis, content), *content.named_masses
        values = {name: self.fixed.get(name, sympy.Symbol(name)) for name in names}
        flipped = {sympy.Symbol(x): -sympy.Symbol(x) for x in self.symbols if is_product(x)}
        values |= {p + q: -value.xreplace(flipped) for p, q, value in self.rules}
        values |= {"msq": self.mass_squared, **self.masses}
        return values | {name: _inverse(name, values[inverted(name)]) for name in content.inverses}

    def with_defaults(self) -> Invariants:
        """The invariants with 0 for each polarisation of a leg f~ that was not given."""
        absent = self.point.absent if self.point else {*self.content.optional}
        names = polarised_products(self.basis, self.content)
        return self.with_fixed(
            {name: sympy.S.Zero for name in names if absent & {*vectors_in(name)}}
        )

    def _require_no_zero_leg(self) -> None:
        legs = [self.basis.leg(k) for k in range(1, self.basis.legs + 1)]
        if any(self.products.values()):
            for k, leg in enumerate(legs, 1):
                if not any(self.product(leg, other) for other in legs):
                    raise InputError(
                        f"p{k} is zero, so the Gram determinant of the legs vanishes, and the "
                        "tensor integrals divide by it: give that leg a momentum, or keep the "
                        "kinematics symbolic and take the limit after the reduction"
                    )

    def value_of(self, symbol: str) -> sympy.Expr:
        """The value of a symbol that a job may have, mostly minus, in the terms of this one."""
        basis = self.basis
        if symbol == "msq":
            return self.mass_squared
        if symbol in self.content.named_masses:
            return self.masses.get(symbol, sympy.Symbol(symbol))
        if re.fullmatch(r"g\d+", symbol):
            return self.coupling(int(symbol[1:]))
        legs = self._legs_in(symbol)
        if is_product(symbol):
            return self.product(*map(basis.leg, legs))
        return self.square(basis.sum_of_legs(legs))

    def dimension(self, symbol: str) -> int:
        """The power of a mass that a symbol is."""
        if symbol not in self.symbols:
            return 0
        return 1 if symbol in self.masses else 2

    def definition(self, symbol: str) -> str:
        """The meaning of one of its symbols, as (p2+p3)^2."""
        if symbol == "msq":
            return "the squared mass"
        if symbol in self.masses:
            return "a mass"
        legs = [f"p{leg}" for leg in self._legs_in(symbol)]
        return ".".join(legs) if is_product(symbol) else f"({'+'.join(legs)})^2"

    def _legs_in(self, symbol: str) -> list[int]:
        count, name = self.basis.legs, symbol
        if count == 4:
            name = {"s": "s12", "t": "s23", "u": "s13"}.get(symbol, symbol)
        legs = list(map(int, re.findall(r"\d" if name[0] == "s" and count <= 9 else r"\d+", name)))
        is_invariant = re.fullmatch(r"p\d+(p\d+|sq)|s\d+(x\d+)*", name)
        if not is_invariant or not all(1 <= leg <= count for leg in legs):
            raise InputError(f"{symbol} is no invariant of {count} legs")
        return legs

    def with_one(self, name: str) -> Invariants:
        if name not in self.symbols:
            raise InputError(
                f"{name} cannot be set to 1: the symbols of this job are "
                f"{', '.join(self.symbols) or 'none'}"
            )
        one = {sympy.Symbol(name): sympy.S.One}
        products = {pair: value.xreplace(one) for pair, value in self.products.items()}
        return replace(
            self,
            mass_squared=self.mass_squared.xreplace(one),
            products=products,
            masses={mass: value.xreplace(one) for mass, value in self.masses.items()},
            scale=(name, self),
        )

    @property
    def symbols(self) -> list[str]:
        values = [self.mass_squared, *self.masses.values(), *self.products.values()]
        return sorted({symbol.name for value in values for symbol in value.free_symbols})

    @property
    def rules(self) -> list[tuple[str, str, sympy.Expr]]:
        names = self.basis.names
        return [(names[i], names[j], value) for (i, j), value in self.products.items()]

    @property
    def euclidean(self) -> bool:
        """Whether the point is known to need no contour deformation."""
        return is_euclidean(self.point) if self.point else not self.products

    def square(self, momentum: Momentum) -> sympy.Expr:
        return self.mass_squared - self.x(momentum)

    def product(self, p: Momentum, q: Momentum) -> sympy.Expr:
        return sympy.expand((self.square(add(p, q)) - self.square(p) - self.square(q)) / 2)

    def x(self, momentum: Momentum) -> sympy.Expr:
        """m^2 - P^2, which is our X with the shared mass."""
        if momentum not in self._xs:
            parts = (-c * self.products[pair] for pair, c in square(momentum).items())
            exact = sympy.Rational(self.point.x(momentum)) if self.point else None
            self._xs[momentum] = sympy.Add(self.mass_squared, *parts) if exact is None else exact
        return self._xs[momentum]

    def is_light_like(self, momentum: Momentum) -> bool:
        return bool(sympy.expand(self.square(momentum)) == 0)

    def coupling(self, valence: int) -> sympy.Expr:
        """A number if the point gives one."""
        if self.point is None or valence not in self.point.couplings:
            return sympy.Symbol(f"g{valence}")
        if (value := self.point.couplings[valence]).imag:
            raise InputError(f"a job needs a real coupling g{valence}")
        return sympy.Rational(value.real)


def _inverse(name: str, base: sympy.Expr) -> sympy.Expr:
    """The value of the symbol for an inverse, from that of its base."""
    if base == 0:
        raise PoleError(f"{inverted(name)} is 0, and the rules divide by it")
    return sympy.Symbol(name) if base.is_Symbol else sympy.expand(1 / base)


def is_product(symbol: str) -> bool:
    """Whether a symbol is one like p1p2, which has the other sign in a job.

    Mandelstam invariants keep theirs.
    """
    return bool(re.fullmatch(r"[ep]\d+[ep]\d+", symbol))


def polarised_products(basis: Basis, content: Content) -> list[str]:
    es = [f"e{leg}" for leg in content.polarised]
    pairs = (*combinations(es, 2), *product(es, basis.independent[basis.loops :]))
    return [product_name(*pair) for pair in (*pairs, *zip(es, es, strict=True))]


def _fixed_by(point: Point, content: Content) -> dict[str, sympy.Expr]:
    """What a point says of the symbols. A product that is only related to others is their sum."""
    vectors = [*point.basis.names, *(f"e{leg + 1}" for leg in range(point.basis.legs))]
    fixed = {name: sympy.sympify(value, strict=True) for name, value in point.symbols.items()}
    for name in polarised_products(point.basis, content):
        known, free, _ = point.reduced(name)
        others = (
            c * sympy.Symbol(product_name(vectors[i], vectors[j])) for (i, j), c in free.items()
        )
        value = sympy.Add(known.settled, *others)
        if value != sympy.Symbol(name):
            fixed[name] = value
    return fixed
