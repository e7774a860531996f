"""Exact numbers, real or complex, and reading one as it was typed."""

import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import isfinite
from numbers import Complex, Integral, Rational, Real

lazy import sympy

from recurse import limits
from recurse.errors import InputError

#: What word processors and spreadsheets put in place of plain characters.
PLAIN = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\uff0d", "-")
    | dict.fromkeys("\u201c\u201d\u201e", '"')
    | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f", " ")
    | dict.fromkeys("\u200b\ufeff\x1a", "")
)
_DECIMAL = r"(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:(?:[edED]|\*\^)[+-]?\d+)?"
_UNSIGNED = rf"(?:\d+ */ *\d+|{_DECIMAL})"
REAL = rf"[+-]?{_UNSIGNED}"
COMPLEX = (
    rf"(?:(?P<real>{REAL}) *(?=[+-]))?(?P<sign>[+-]?) *(?:(?P<imag>{_UNSIGNED}) *\*? *)?[ijIJ]"
)


@dataclass(frozen=True)
class ComplexFraction:
    """A complex number with rational parts. Arithmetic gives a `Fraction` where it is real.

    >>> z = ComplexFraction(Fraction(1, 2), Fraction(-3))
    >>> print(1 / z, z * z.conjugate(), sep="; ")
    2/37 + 12/37*I; 37/4
    """

    real: Fraction
    imag: Fraction

    def conjugate(self) -> ComplexFraction:
        return ComplexFraction(self.real, -self.imag)

    def __add__(self, other: Number | int) -> Number:
        return number(self.real + other.real, self.imag + other.imag)

    def __mul__(self, other: Number | int) -> Number:
        return number(
            self.real * other.real - self.imag * other.imag,
            self.real * other.imag + self.imag * other.real,
        )

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> ComplexFraction:
        return ComplexFraction(-self.real, -self.imag)

    def __sub__(self, other: Number | int) -> Number:
        return self + -other

    def __rsub__(self, other: Number | int) -> Number:
        return -self + other

    def __rtruediv__(self, other: Number | int) -> Number:
        return self.conjugate() * (1 / (self.real**2 + self.imag**2)) * other

    def __truediv__(self, other: Number | int) -> Number:
        return self * (Fraction(1) / other)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ComplexFraction | Complex):
            return NotImplemented
        return bool(self.real == other.real and self.imag == other.imag)

    def __hash__(self) -> int:
        return hash(complex(self))

    def __complex__(self) -> complex:
        return complex(self.real, self.imag)

    def _sympy_(self) -> object:
        return sympy.Rational(self.real) + sympy.Rational(self.imag) * sympy.I

    def __str__(self) -> str:
        return f"{self.real} {'-' if self.imag < 0 else '+'} {abs(self.imag)}*I"


Number = Fraction | ComplexFraction
IMAGINARY_UNIT = ComplexFraction(Fraction(0), Fraction(1))


def number(real: Fraction, imag: Fraction) -> Number:
    return ComplexFraction(real, imag) if imag else real


def as_float(value: Number | float | complex) -> float | complex:
    """Complex only where it must be."""
    return complex(value) if value.imag else float(value.real)


def size(value: Number) -> Fraction:
    """The modulus, up to a factor below 1.5, without a square root."""
    if isinstance(value, Fraction):
        return value if value.numerator >= 0 else -value
    return size(value.real) + size(value.imag)


def read_number(value: object, place: str) -> tuple[Number, bool]:
    """A number, and whether it is exact: a decimal is not.

    >>> read_number("-3/7", "p1"), read_number("1.5*^3", "mass")
    ((Fraction(-3, 7), True), (Fraction(1500, 1), False))
    >>> print(read_number("1/2-3j", "p1")[0])
    1/2 - 3*I
    """
    parts: tuple[object, object] = (value, 0)
    if isinstance(value, str):
        text = re.sub(r"^\((.*)\)$", r"\1", value.translate(PLAIN).strip())
        if match := re.fullmatch(COMPLEX, text):
            parts = match["real"] or 0, match["sign"] + (match["imag"] or "1")
    elif isinstance(value, ComplexFraction | Complex) and not isinstance(value, Real):
        parts = value.real, value.imag
    elif getattr(value, "is_number", False) and not isinstance(value, Real):  # From SymPy.
        parts = value.as_real_imag()  # type: ignore[attr-defined]
    (real, first), (imag, second) = (_read_part(part, place) for part in parts)
    return number(real, imag), first and second


def read_real(value: object, place: str) -> Fraction:
    value_read = read_number(value, place)[0]
    if isinstance(value_read, ComplexFraction):
        raise InputError(f"{place} must be real, not {value_read}")
    return value_read


def read_stored(text: object, place: str) -> Fraction:
    """A number that recurse wrote, which may be far longer than one that was typed."""
    if isinstance(text, str) and re.fullmatch(r"-?[0-9]+(/[1-9][0-9]*)?", text):
        return Fraction(text)
    return read_real(text, place)


def _read_part(value: object, place: str) -> tuple[Fraction, bool]:
    if isinstance(value, Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator)), True
    if isinstance(value, Real | Decimal) and not isinstance(value, bool) and isfinite(value):
        value = repr(float(value))
    text = value.translate(PLAIN).strip() if isinstance(value, str) else ""
    text = re.sub(r"^([+-]) +", r"\1", text)
    if re.fullmatch(r"[+-]?[\d.]+,[\d.,]+(?:[eE][+-]?\d+)?", text):
        raise InputError(f"{place}: {value!r} has a comma; write a decimal point, and no grouping")
    if not re.fullmatch(REAL, text):
        raise InputError(f'{place}: {value!r} is not a number such as 2, 0.5, "3/7" or "1+2i"')
    plain = re.sub(r"[dDE]|\*\^", "e", text).replace(" ", "")
    if len(plain) > limits.DIGITS or abs(int(plain.partition("e")[2] or 0)) > limits.EXPONENT:
        raise InputError(f"{place}: {text[:40]} is too long, too large or too small")
    try:
        return Fraction(plain), not re.search("[.e]", plain)
    except ZeroDivisionError:
        raise InputError(f"{place}: {value!r} divides by zero") from None


def flag(value: object, name: str) -> bool:
    """A text such as 'no' would count as true, so only truth values and integers are taken."""
    if value is None or isinstance(value, Integral) or str(getattr(value, "dtype", "")) == "bool":
        return bool(value)
    raise InputError(f"{name} must be True or False, not {value!r}")
