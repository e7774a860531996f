"""The masses and the products of the legs in a job: numbers, or symbols of one of two kinds."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import chain, combinations, combinations_with_replacement, product
from typing import Any

import sympy
from flint import fmpq_mat

from recurse.algebra.expressions import read_ratio
from recurse.algebra.polynomials import fraction, rational
from recurse.algebra.ratios import Ratios
from recurse.errors import InputError, PoleError
from recurse.integrals.families import Families
from recurse.integrals.spans import row_basis
from recurse.integrals.symanzik.scales import Scales
from recurse.kinematics.content import SCALARS, Content
from recurse.kinematics.equations import MASS, Unknown
from recurse.kinematics.frames import is_euclidean
from recurse.kinematics.numbers import read_stored, size
from recurse.kinematics.point import Point
from recurse.kinematics.poles import tree_pole_error
from recurse.kinematics.rounding import ROUNDING, Rounded
from recurse.kinematics.solving import Kinematics
from recurse.machine.progress import warn
from recurse.surface.momentum import Basis, Momentum, add, square
from recurse.surface.products import product_name, vectors_in
from recurse.surface.surface import leading_surface
from recurse.surface.symbols import MASSLESS, SHARED, inverted
from recurse.targets.registry import KINDS


@dataclass(frozen=True)
class Invariants:
    """m^2 and the products of the independent legs, mostly minus."""

    basis: Basis
    mass_squared: sympy.Expr
    products: dict[Unknown, sympy.Expr]
    #: As JSON: the keys of a `point`, or the kind of `invariants`, `massless` and `on_shell_legs`.
    description: Mapping[str, Any]
    point: Point | None = None
    #: The symbol that was set to 1, and the invariants before that.
    scale: tuple[str, Invariants] | None = None
    #: What the theory adds to the symbols.
    content: Content = SCALARS
    #: The value of each mass that has a name.
    masses: Mapping[str, sympy.Expr] = field(default_factory=dict)
    _xs: dict[Momentum, sympy.Expr] = field(default_factory=dict, init=False)

    @classmethod
    def at(cls, point: Point, content: Content = SCALARS) -> Invariants:
        products = {pair: -sympy.Rational(v) for pair, v in point.real_products("a job").items()}
        mass_squared, names = -products.pop(MASS), point.basis.names
        keys = {"msq": mass_squared} | {f"g{k}": g for k, g in point.couplings.items()}
        keys |= {f"{names[i]}.{names[j]}": -value for (i, j), value in products.items()}
        if any(mass.value.imag for mass in point.masses.values()):
            raise InputError("a job needs real masses; evaluate takes any")
        known = (name for name in content.named_masses if name in point.masses)
        masses = {name: sympy.Rational(point.masses[name].value) for name in known}
        keys |= masses
        description: dict[str, Any] = {"point": {key: str(value) for key, value in keys.items()}}
        description |= {"symbols": fixed} if (fixed := _fixed(point, content)) else {}
        if point.helicities and content.fermion_lines:
            description["helicities"] = list(point.helicities.values())
        return cls(point.basis, mass_squared, products, description, point, None, content, masses)

    @classmethod
    def symbolic(
        cls,
        basis: Basis,
        kind: str,
        massless: bool,
        on_shell_legs: bool,
        content: Content = SCALARS,
        all_massless: bool = False,
    ) -> Invariants:
        """`massless` is said of the shared mass, and `all_massless` of those with names."""
        zero = {SHARED: massless}
        masses = {
            name: sympy.S.Zero if zero.get(name, all_massless) else sympy.Symbol(name)
            for name in content.named_masses
        }
        shared = sympy.S.Zero if massless else sympy.Symbol("msq")
        description = {"invariants": kind, "massless": massless, "on_shell_legs": on_shell_legs}
        description |= {"all_massless": True} if all_massless and masses else {}
        shared = masses[SHARED] ** 2 if SHARED in masses else shared
        found = cls(basis, shared, {}, description, None, None, content, masses)
        shells = [found.squared(content.mass_of(leg + 1)) for leg in range(basis.legs)]
        make = _mandelstam if kind == "mandelstam" else _products
        return replace(found, products=make(basis, shells if on_shell_legs else None))

    @classmethod
    def described(
        cls, basis: Basis, description: Mapping[str, Any], content: Content
    ) -> Invariants:
        found = cls._described(basis, description, content)
        return replace(found, content=content).with_fixed(description.get("symbols", {}))

    @classmethod
    def _described(
        cls, basis: Basis, description: Mapping[str, Any], content: Content
    ) -> Invariants:
        if isinstance(keys := description.get("point"), Mapping):
            masses = SCALARS._replace(named_masses=content.named_masses)
            point = Kinematics(stored_point(keys), masses).point(leading_surface(basis))
            return cls.at(point, masses)
        kind, *flags = map(description.get, ("invariants", "massless", "on_shell_legs"))
        if kind not in KINDS or not all(isinstance(flag, bool) for flag in flags):
            raise InputError("its kinematics are damaged")
        massless, on_shell = map(bool, flags)
        return cls.symbolic(basis, kind, massless, on_shell, content, "all_massless" in description)

    def squared(self, mass: str) -> sympy.Expr:
        """The square of any mass."""
        if mass in (SHARED, MASSLESS):
            return self.mass_squared if mass == SHARED else sympy.S.Zero
        if mass not in self.masses:
            raise InputError(f"the mass {mass} is missing: write {mass} = 1, say")
        return self.masses[mass] ** 2

    @cached_property
    def scales(self) -> Scales:
        own = {mass: self.squared(mass) for mass in self.content.masses}
        if len({*own.values()}) > 1:  # Beside other masses, one that vanishes is called 0.
            own = {MASSLESS if value == 0 else mass: value for mass, value in own.items()} | own
        return Scales(own | {MASSLESS: 0, SHARED: self.mass_squared}, self.is_light_like)

    @property
    def fixed(self) -> Mapping[str, str]:
        """What a point says of polarisations, couplings of a file and D: as text, mostly plus."""
        found: Mapping[str, str] = self.description.get("symbols", {})
        return found

    def with_fixed(self, earlier: Mapping[str, str]) -> Invariants:
        """The invariants with the values that were put into some coefficients already."""
        for name, text in earlier.items():
            if self.fixed.get(name, text) != text:
                raise InputError(f"{name} is {text} in these families, and cannot be changed")
        more = {"symbols": {**earlier, **self.fixed}} if earlier else {}
        return replace(self, description={**self.description, **more})

    def after(self, earlier: Mapping[str, Any]) -> Invariants:
        """The invariants of a request on families, which were made with this description.

        The vectors that close a line of fermions are no part of the result, and are not compared.
        """
        helicities, symbols = self.description.get("helicities"), earlier.get("symbols", {})
        if helicities is None:
            return self.with_fixed(symbols)
        if "helicities" not in earlier:
            warn(
                "these families do not record the helicities of their fermions, which stay as made"
            )
        elif helicities != earlier["helicities"]:
            raise InputError(f"these families have the helicities {earlier['helicities']}")
        closing = {f"e{leg}" for leg in self.content.fermions}
        kept = {k: v for k, v in self.fixed.items() if closing.isdisjoint(vectors_in(k))}
        description = {**self.description, "symbols": kept}
        return replace(self, description=description).with_fixed(symbols)

    def is_beyond_the_legs(self, symbol: str) -> bool:
        """Whether it is a coupling of a theory file, or holds a polarisation."""
        return symbol in self.content.symbols or (symbol[0] == "e" and is_product(symbol))

    def in_numerators(self) -> dict[str, str]:
        """Each symbol of a numerator that holds no loop momentum: as text, mostly plus."""
        if clash := ({*self.symbols} - self.masses.keys()) & {*self.content.symbols}:
            raise InputError(f"{min(clash)} is both a coupling and an invariant: take products")
        point = self.point
        if point and self.content.polarised and self.basis.legs > 1:
            self._require_no_zero_leg()
        turned = {sympy.Symbol(x): -sympy.Symbol(x) for x in self.symbols if is_product(x)}
        values = {p + q: -value.xreplace(turned) for p, q, value in self.rules}
        names = [*self.content.variables, *polarised_products(self.basis, self.content)]
        own = {name: self.fixed.get(name, name) for name in names}
        values |= {"msq": self.mass_squared, **self.masses}
        if SHARED in self.content.named_masses and point:
            point.symbol(SHARED)
        own |= {name: str(sympy.expand(value)) for name, value in values.items()}
        # A mass on legs alone need not be given, and then stays a symbol.
        own |= {name: name for name in self.content.named_masses if name not in own}
        return own | {
            name: self._inverse(name, own[inverted(name)]) for name in self.content.inverses
        }

    @cached_property
    def dependent(self) -> tuple[str, ...]:
        """At a point: the legs that are sums of the others, exactly or within their rounding."""
        if self.point is None or self.basis.legs < 2 or not _gram_may_vanish(self.point):
            return ()
        gram = [[x.value for x in row] for row in _gram(self.point)]
        # So that a soft leg counts as much as a hard one.
        hardness = [max(map(size, row)) or Fraction(1) for row in gram]
        rows = zip(gram, hardness, strict=True)
        scaled = [[x / (h * k) for x, k in zip(row, hardness, strict=True)] for row, h in rows]
        largest = max(size(x) for row in scaled for x in row)
        is_rounded = any(x.scale for row in _gram(self.point) for x in row)
        chosen = row_basis(scaled, 100 * ROUNDING * largest * is_rounded)[0]
        legs = self.basis.independent[self.basis.loops :]
        return tuple(leg for k, leg in enumerate(legs) if k not in chosen)

    def _inverse(self, name: str, base: str) -> str:
        """The text of the symbol for an inverse, from that of its base."""
        if base == inverted(name):
            return name
        if not (value := read_ratio(base, Ratios(["I"]))):
            raise PoleError(f"{inverted(name)} is 0, and the rules divide by it")
        return str(sympy.expand(1 / value.factored()))

    def with_defaults(self) -> Invariants:
        """The invariants with 0 for each polarisation of a leg f~ that was not given."""
        absent = self.point.absent if self.point else {*self.content.optional}
        names = polarised_products(self.basis, self.content)
        return self.with_fixed({name: "0" for name in names if absent & {*vectors_in(name)}})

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

    def require_case_of(self, reduced: Invariants) -> None:
        """A reduction holds in its own kinematics, and in their special cases."""
        values = {sympy.Symbol(name): self.value_of(name) for name in reduced.symbols}
        pairs = [(self.mass_squared, reduced.mass_squared)]
        pairs += [(self.value_of(name), value) for name, value in reduced.masses.items()]
        pairs += [(self.products[pair], value) for pair, value in reduced.products.items()]
        given = reduced.point.couplings if reduced.point else {}
        pairs += [(self.coupling(k), reduced.coupling(k)) for k in given]
        if any(sympy.expand(own - value.xreplace(values)) != 0 for own, value in pairs):
            keys = reduced.description.get("point") or {
                name: True for name in ("massless", "on_shell_legs") if reduced.description[name]
            }
            raise InputError(
                f"these kinematics are not those of the families, which have {json.dumps(keys)}"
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
        return (1 if symbol in self.masses else 2) * (symbol in self.symbols)

    def definition(self, symbol: str) -> str:
        """What one of its symbols stands for, as (p2+p3)^2."""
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

    def require_no_tree_pole(self, families: Families) -> None:
        """Refuse a tree propagator that vanishes. In a scaleless term, only warn of it."""
        poles = {
            term.integral.scaleless: tree_pole_error(surface, k, "in these kinematics")
            for surface, terms in families.amplitudes.items()
            for term in terms
            for k, power in term.tree
            if power > 0 and self.x(k) == 0
        }
        if False in poles:
            raise poles[False]
        if poles:
            warn(f"in a scaleless term, {poles[True]}")

    def is_light_like(self, momentum: Momentum) -> bool:
        return bool(sympy.expand(self.square(momentum)) == 0)

    def coupling(self, valence: int) -> sympy.Expr:
        """A number if the point gives one."""
        if self.point is None or valence not in self.point.couplings:
            return sympy.Symbol(f"g{valence}")
        if (value := self.point.couplings[valence]).imag:
            raise InputError(f"a job needs a real coupling g{valence}")
        return sympy.Rational(value.real)


def stored_point(keys: Mapping[str, object]) -> dict[str, object]:
    """The kinematics that a description holds as text."""
    return {key: read_stored(text, key) for key, text in keys.items()}


def _gram(point: Point) -> list[list[Rounded]]:
    legs = range(point.basis.loops, len(point.basis.independent))
    return [[point.products[min(i, j), max(i, j)] for j in legs] for i in legs]


def _gram_may_vanish(point: Point) -> bool:
    """Whether the determinant is within its rounding. A soft leg makes it small, but not so."""
    entries = _gram(point)
    gram = fmpq_mat([[rational(x.value.real) for x in row] for row in entries])
    if not gram.det():
        return True
    # The change of log det G is the trace of G^-1 dG.
    pairs = zip(gram.inv().entries(), chain(*entries), strict=True)
    change = sum(abs(fraction(g)) * x.scale for g, x in pairs)
    return change * ROUNDING >= 1


def is_product(symbol: str) -> bool:
    """Whether a symbol is one like p1p2, which has the other sign in a job.

    Mandelstam invariants keep theirs.
    """
    return bool(re.fullmatch(r"[ep]\d+[ep]\d+", symbol))


def polarised_products(basis: Basis, content: Content) -> list[str]:
    es = [f"e{leg}" for leg in content.polarised]
    pairs = (*combinations(es, 2), *product(es, basis.independent[basis.loops :]))
    return [product_name(*pair) for pair in (*pairs, *zip(es, es, strict=True))]


def _fixed(point: Point, content: Content) -> dict[str, str]:
    """A product that is only related to others is a sum of those."""
    names = [*point.basis.names, *(f"e{leg + 1}" for leg in range(point.basis.legs))]
    found = {name: str(sympy.sympify(value, strict=True)) for name, value in point.symbols.items()}
    for name in polarised_products(point.basis, content):
        known, free, _ = point.reduced(name)
        parts = (c * sympy.Symbol(product_name(names[i], names[j])) for (i, j), c in free.items())
        if (text := str(sympy.Add(known.settled, *parts))) != name:
            found[name] = text
    return found


def _pairs(basis: Basis) -> list[Unknown]:
    return list(combinations_with_replacement(range(basis.loops, len(basis.independent)), 2))


def _products(basis: Basis, shells: list[sympy.Expr] | None) -> dict[Unknown, sympy.Expr]:
    """p1p1, p1p2, ...; `shells` are the squares of the legs, if they are on shell."""
    pairs = _pairs(basis)
    values = {(i, j): sympy.Symbol(basis.names[i] + basis.names[j]) for i, j in pairs}
    if shells is not None:
        values |= {(i, j): shells[i - basis.loops] for i, j in pairs if i == j}
        if basis.legs > 2:  # The last leg's mass shell fixes one more product.
            last = square(basis.leg(basis.legs))
            others = sum(c * values[pair] for pair, c in last.items() if pair != pairs[-2])
            values[pairs[-2]] = (shells[-1] - others) / last[pairs[-2]]
    return values


def _mandelstam(basis: Basis, shells: list[sympy.Expr] | None) -> dict[Unknown, sympy.Expr]:
    """The products in the squares of runs of neighbouring legs, which are independent."""
    n = basis.legs

    def run(first: int, stop: int) -> sympy.Expr:
        inside = list(range(min(first, stop), max(first, stop)))
        outside = [leg for leg in range(1, n + 1) if leg not in inside]
        legs = min(inside, outside, key=len)
        if not legs:
            return sympy.S.Zero
        if len(legs) == 1:
            return sympy.Symbol(f"p{legs[0]}sq") if shells is None else shells[legs[0] - 1]
        name = "s" + ("x" if n > 9 else "").join(map(str, legs))
        return sympy.Symbol({"s12": "s", "s23": "t"}[name] if n == 4 else name)

    legs = [(pair, pair[0] - basis.loops + 1, pair[1] - basis.loops + 1) for pair in _pairs(basis)]
    return {
        pair: (run(i, j + 1) + run(i + 1, j) - run(i, j) - run(i + 1, j + 1)) / 2
        for pair, i, j in legs
    }
