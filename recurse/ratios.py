"""Rational functions in lowest terms. FLINT cancels and factors them far faster than SymPy."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, TypeVar

import sympy
from flint import fmpz_mpoly_ctx

#: With integer coefficients, in FLINT.
Polynomial = Any
Key = TypeVar("Key")


class Ratio:
    """`top` over `bottom`, which have no common factor."""

    __slots__ = ("bottom", "top")

    def __init__(self, top: Polynomial, bottom: Polynomial) -> None:
        if bottom.is_zero():
            raise ZeroDivisionError
        if not bottom.is_one():
            common = top.gcd(bottom) * (1 if bottom.leading_coefficient() > 0 else -1)
            top, bottom = top / common, bottom / common
        self.top, self.bottom = top, bottom

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __neg__(self) -> "Ratio":
        return Ratio(-self.top, self.bottom)

    def __add__(self, other: "Ratio") -> "Ratio":
        if self.bottom == other.bottom:
            return Ratio(self.top + other.top, self.bottom)
        common = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / common, other.bottom / common
        return Ratio(self.top * theirs + other.top * mine, mine * other.bottom)

    def __mul__(self, other: "Ratio") -> "Ratio":
        return Ratio(self.top * other.top, self.bottom * other.bottom)

    def __pow__(self, power: int) -> "Ratio":
        top, bottom = (self.top, self.bottom) if power >= 0 else (self.bottom, self.top)
        return Ratio(top ** abs(power), bottom ** abs(power))

    def factored(self) -> sympy.Expr:
        """The same expression for equal functions."""
        factors = []
        for polynomial, sign in (self.top, 1), (self.bottom, -1):
            number, parts = polynomial.factor()
            factors += [_expanded(part) ** (sign * int(power)) for part, power in parts]
            factors.append(sympy.Integer(int(number)) ** sign)
        return sympy.Mul(*factors)


class Ratios:
    """The rational functions of some symbols."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = tuple(sorted(set(names)))
        self.ring = fmpz_mpoly_ctx.get(self.names or ("unused",), "lex")
        self._one = self.ring.constant(1)
        generators = (Ratio(generator, self._one) for generator in self.ring.gens())
        self.symbols = dict(zip(self.names, generators, strict=False))

    def number(self, integer: object) -> Ratio:
        return Ratio(self.ring.constant(integer), self._one)


def totals(terms: Iterable[tuple[Key, Ratio]]) -> dict[Key, Ratio]:
    """The sum of the values of each key."""
    parts = defaultdict(list)
    for key, value in terms:
        parts[key].append(value)
    return {key: _total(values) for key, values in parts.items()}


def _total(parts: list[Ratio]) -> Ratio:
    """In pairs, so that a long sum is not copied for each of its terms."""
    half = len(parts) // 2
    return _total(parts[:half]) + _total(parts[half:]) if half else parts[0]


def _expanded(polynomial: Polynomial) -> sympy.Expr:
    symbols = list(map(sympy.Symbol, polynomial.context().names()))
    return sympy.Add(
        *(
            sympy.Mul(int(c), *(x ** int(n) for x, n in zip(symbols, powers, strict=True) if n))
            for powers, c in polynomial.terms()
        )
    )
