"""Rational functions in lowest terms. FLINT cancels and factors them far faster than SymPy."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from typing import Any

import sympy

from recurse.algebra.polynomials import Polynomial, PolynomialRing, cleared, factors, with_i_squared
from recurse.algebra.summing import sum_in_pairs
from recurse.machine.memo import memo

#: A polynomial with more terms is printed as it is.
FACTORED_TERMS = 2000
#: Changing the kind of coefficients is slow, so a longer fraction is cancelled before that.
_CANCELLED_FIRST = 100


class Ratio:
    """A rational function: `top` over `bottom`, which have no common factor."""

    __slots__ = ("_text", "bottom", "top")

    def __init__(self, top: Polynomial, bottom: Polynomial) -> None:
        if bottom.is_zero():
            raise ZeroDivisionError
        if not bottom.is_one():
            common = top.gcd(bottom) * (1 if bottom.leading_coefficient() > 0 else -1)
            top, bottom = top / common, bottom / common
        self.top, self.bottom, self._text = top, bottom, ""

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __neg__(self) -> Ratio:
        negated = object.__new__(Ratio)  # It is in lowest terms already.
        negated.top, negated.bottom, negated._text = -self.top, self.bottom, ""
        return negated

    def __add__(self, other: Ratio) -> Ratio:
        if self.bottom == other.bottom:
            return Ratio(self.top + other.top, self.bottom)
        common = self.bottom.gcd(other.bottom)
        first_rest, second_rest = self.bottom / common, other.bottom / common
        return Ratio(self.top * second_rest + other.top * first_rest, first_rest * other.bottom)

    def __mul__(self, other: Ratio) -> Ratio:
        return Ratio(self.top * other.top, self.bottom * other.bottom)

    def __pow__(self, power: int) -> Ratio:
        top, bottom = (self.top, self.bottom) if power >= 0 else (self.bottom, self.top)
        return Ratio(top ** abs(power), bottom ** abs(power))

    def __repr__(self) -> str:
        return str(self)

    def plain(self) -> Ratio | Fraction:
        """A fraction, if it is a number."""
        if self.top.is_constant() and self.bottom.is_constant():
            return Fraction(*(int(part.leading_coefficient()) for part in (self.top, self.bottom)))
        return self

    @property
    def symbols(self) -> list[str]:
        """The names of the symbols that it holds."""
        rows = zip(
            self.top.context().names(), self.top.degrees(), self.bottom.degrees(), strict=True
        )
        return [name for name, above, below in rows if above > 0 or below > 0]

    def divisors(self) -> list[tuple[sympy.Expr, int]]:
        """The factors of its denominator, with their powers."""
        return _divisors(self.bottom)

    def at(self, images: Sequence[Ratio], ratios: Ratios) -> Ratio:
        """The function with one of the `ratios` in the place of each variable of its ring."""
        if all(image.bottom.is_one() for image in images):
            values = [image.top for image in images]
            parts = (ratios.ring.composed(part, values) for part in (self.top, self.bottom))
            return Ratio(*map(with_i_squared, parts))
        ring = PolynomialRing(ratios.names)
        values = [ring.taken(image.top) / ring.taken(image.bottom) for image in images]
        return ratios.quotient(*(ring.composed(part, values) for part in (self.top, self.bottom)))

    def __str__(self) -> str:
        """The function in Python's syntax. A long numerator is not factored."""
        if not self._text:
            text = "*".join(_spelt(self.top)) or "1"
            if bottom := _spelt_divisor(self.bottom):
                text += f"/{bottom[0]}" if len(bottom) == 1 else f"/({'*'.join(bottom)})"
            self._text = text.replace("^", "**").replace("-1*", "-", text.startswith("-1*"))
        return self._text

    def factored(self) -> sympy.Expr:
        """A factored SymPy expression, which is the same for equal functions."""
        product = []
        for polynomial, sign in (self.top, 1), (self.bottom, -1):
            number, parts = factors(polynomial)
            product += [_expanded(part) ** (sign * int(power)) for part, power in parts]
            product.append(sympy.Integer(int(number)) ** sign)
        return sympy.Mul(*product)


class Ratios:
    """The rational functions of some symbols. One called I is the imaginary unit."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = tuple(sorted(set(names)))
        self.ring = PolynomialRing(self.names, whole=True)
        self.symbols = {name: Ratio(x, self.ring.one) for name, x in self.ring.variables.items()}

    def number(self, integer: Any) -> Ratio:
        return Ratio(self.ring.number(integer), self.ring.one)

    def quotient(self, top: Polynomial, bottom: Polynomial) -> Ratio:
        """The ratio of two polynomials of any ring with rational coefficients."""
        top, bottom = with_i_squared(top), with_i_squared(bottom)
        if len(top) > _CANCELLED_FIRST and not bottom.is_zero():
            common = top.gcd(bottom)
            top, bottom = top / common, bottom / common
        return Ratio(*map(self.ring.taken, cleared(top, bottom)))

    def residue(self, top: Polynomial, bottom: Polynomial, ring: PolynomialRing) -> Ratio:
        """The ratio of two polynomials modulo a prime, in lowest terms and with a monic bottom.

        The top has coefficients from 0 up, and the bottom those nearest to 0, so it factors.
        """
        common, prime = top.gcd(bottom), ring.modulus
        scale = pow(int((bottom / common).leading_coefficient()), -1, prime)
        context = PolynomialRing(self.names, modulus=prime)
        above, below = (context.taken(part / common * scale).terms() for part in (top, bottom))
        return Ratio(
            self.ring.of_terms((powers, int(c)) for powers, c in above),
            self.ring.of_terms((k, (int(c) + prime // 2) % prime - prime // 2) for k, c in below),
        )


def totals[Key](terms: Iterable[tuple[Key, Ratio]]) -> dict[Key, Ratio]:
    """The sum of the values of each key."""
    parts = defaultdict(list)
    for key, value in terms:
        parts[key].append(value)
    return {key: sum_in_pairs(values) for key, values in parts.items()}


def _identity(polynomial: Polynomial) -> Hashable:
    """A key for a denominator. Thousands of coefficients share a few of those."""
    return polynomial.context(), tuple(polynomial.terms())


def _is_complex(polynomial: Polynomial) -> bool:
    """Whether a polynomial holds I. Then it hardly ever has factors over the integers."""
    names = polynomial.context().names()
    return "I" in names and polynomial.degrees()[names.index("I")] > 0


def _spelt(polynomial: Polynomial) -> list[str]:
    """The factors of a polynomial as text, without a number that is 1."""
    if len(polynomial) > FACTORED_TERMS or (len(polynomial) > 3 and _is_complex(polynomial)):
        return [f"({polynomial})"]
    number, parts = factors(polynomial)
    content = [] if number == 1 else [str(number)]
    return content + [
        (f"({part})" if len(part) > 1 else str(part)) + (f"^{n}" if n > 1 else "")
        for part, n in sorted(parts, key=lambda pair: (pair[0].total_degree(), len(pair[0])))
    ]


@memo(1 << 12, key=_identity)
def _spelt_divisor(polynomial: Polynomial) -> list[str]:
    return _spelt(polynomial)


@memo(1 << 12, key=_identity)
def _divisors(polynomial: Polynomial) -> list[tuple[sympy.Expr, int]]:
    return [(_expanded(part), int(n)) for part, n in factors(polynomial)[1]]


def _expanded(polynomial: Polynomial) -> sympy.Expr:
    symbols = [sympy.I if x == "I" else sympy.Symbol(x) for x in polynomial.context().names()]
    return sympy.Add(
        *(
            sympy.Mul(int(c), *(x ** int(n) for x, n in zip(symbols, powers, strict=True) if n))
            for powers, c in polynomial.terms()
        )
    )
