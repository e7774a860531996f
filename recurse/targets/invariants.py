"""The mass and the products of the legs in a job: numbers, or symbols of one of two kinds."""

from dataclasses import dataclass, field, replace
from itertools import combinations_with_replacement

import sympy

from recurse.errors import InputError
from recurse.integrals.families import Families
from recurse.kinematics.equations import MASS, Unknown
from recurse.kinematics.point import Point
from recurse.kinematics.poles import tree_pole_error
from recurse.progress import warn
from recurse.surface.momentum import Basis, Momentum, square


@dataclass(frozen=True)
class Invariants:
    """m^2 and the products of the independent legs, mostly minus."""

    basis: Basis
    mass_squared: sympy.Expr
    products: dict[Unknown, sympy.Expr]
    point: Point | None = None
    #: The symbol that was set to 1, and the invariants before that.
    scale: "tuple[str, Invariants] | None" = None
    _xs: dict[Momentum, sympy.Expr] = field(default_factory=dict, init=False)

    @classmethod
    def at(cls, point: Point) -> "Invariants":
        products = {pair: -sympy.Rational(v) for pair, v in point.real_products("a job").items()}
        return cls(point.basis, -products.pop(MASS), products, point)

    @classmethod
    def symbolic(cls, basis: Basis, kind: str, massless: bool, on_shell_legs: bool) -> "Invariants":
        mass_squared = sympy.S.Zero if massless else sympy.Symbol("msq")
        make = _mandelstam if kind == "mandelstam" else _products
        return cls(basis, mass_squared, make(basis, mass_squared if on_shell_legs else None))

    def with_one(self, name: str) -> "Invariants":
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
            scale=(name, self),
        )

    @property
    def symbols(self) -> list[str]:
        values = [self.mass_squared, *self.products.values()]
        return sorted({symbol.name for value in values for symbol in value.free_symbols})

    @property
    def rules(self) -> list[tuple[str, str, sympy.Expr]]:
        names = self.basis.names
        return [(names[i], names[j], value) for (i, j), value in self.products.items()]

    @property
    def euclidean(self) -> bool:
        """Whether the point is known to need no contour deformation."""
        return self.point.euclidean if self.point else not self.products

    def square(self, momentum: Momentum) -> sympy.Expr:
        return self.mass_squared - self.x(momentum)

    def x(self, momentum: Momentum) -> sympy.Expr:
        """m^2 - P^2, which is our X."""
        if momentum not in self._xs:
            parts = (-c * self.products[pair] for pair, c in square(momentum).items())
            exact = sympy.Rational(self.point.x(momentum)) if self.point else None
            self._xs[momentum] = sympy.Add(self.mass_squared, *parts) if exact is None else exact
        return self._xs[momentum]

    def require_no_tree_pole(self, families: Families) -> None:
        """Where the integral is scaleless too, the term is 0/0. It stays, with a warning."""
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

    def null(self, momentum: Momentum) -> bool:
        return bool(self.square(momentum) == 0)

    def coupling(self, valence: int) -> sympy.Expr:
        """A number if the point gives one."""
        if self.point is None or valence not in self.point.couplings:
            return sympy.Symbol(f"g{valence}")
        if (value := self.point.couplings[valence]).imag:
            raise InputError(f"a job needs a real coupling g{valence}")
        return sympy.Rational(value.real)


def _pairs(basis: Basis) -> list[Unknown]:
    return list(combinations_with_replacement(range(basis.loops, len(basis.independent)), 2))


def _products(basis: Basis, shell: sympy.Expr | None) -> dict[Unknown, sympy.Expr]:
    """p1p1, p1p2, ...; `shell` is the square of every leg, if they are on shell."""
    pairs = _pairs(basis)
    values = {(i, j): sympy.Symbol(basis.names[i] + basis.names[j]) for i, j in pairs}
    if shell is not None:
        values |= {(i, j): shell for i, j in pairs if i == j}
        if basis.legs > 2:  # The last leg's mass shell fixes one more product.
            last = square(basis.leg(basis.legs))
            others = sum(c * values[pair] for pair, c in last.items() if pair != pairs[-2])
            values[pairs[-2]] = (shell - others) / last[pairs[-2]]
    return values


def _mandelstam(basis: Basis, shell: sympy.Expr | None) -> dict[Unknown, sympy.Expr]:
    """In the squares of runs of neighbouring legs, which are independent."""
    n = basis.legs

    def run(first: int, stop: int) -> sympy.Expr:
        inside = list(range(min(first, stop), max(first, stop)))
        outside = [leg for leg in range(1, n + 1) if leg not in inside]
        legs = min(inside, outside, key=len)
        if len(legs) < 2:
            return (
                sympy.S.Zero
                if not legs
                else sympy.Symbol(f"p{legs[0]}sq")
                if shell is None
                else shell
            )
        name = "s" + ("x" if n > 9 else "").join(map(str, legs))
        return sympy.Symbol({"s12": "s", "s23": "t"}[name] if n == 4 else name)

    legs = [(pair, pair[0] - basis.loops + 1, pair[1] - basis.loops + 1) for pair in _pairs(basis)]
    return {
        pair: (run(i, j + 1) + run(i + 1, j) - run(i, j) - run(i + 1, j + 1)) / 2
        for pair, i, j in legs
    }
