"""Reading rational functions, and sums of them times integrals. The text is parsed, never run."""

import re
from collections.abc import Mapping
from math import comb, prod

from flint import fmpz

from recurse import limits
from recurse.errors import InputError
from recurse.ratios import Polynomial, Ratio, Ratios, totals

#: As fam1[1, 0, -2].
INTEGRAL = r"[A-Za-z]\w*\s*\[\s*[-+]?\d{1,9}(?:\s*,\s*[-+]?\d{1,9})*\s*\]"
_NAME = r"[A-Za-z]\w*"
_TOKEN = re.compile(rf"{INTEGRAL}|{_NAME}|\d+(?:\.\d*)?|\*\*|\S", re.ASCII)

#: A family's name and the powers.
Named = tuple[str, tuple[int, ...]]
#: The coefficient of each integral; under None, the part without one.
_Sum = dict[Named | None, Ratio]


def named(integral: str) -> Named:
    name, powers = integral.rstrip()[:-1].split("[")
    return name.strip(), tuple(map(int, powers.split(",")))


def symbols_in(text: str) -> list[str]:
    return re.findall(_NAME, text, re.ASCII)


def read_ratio(text: str, ratios: Ratios, symbols: Mapping[str, Ratio] | None = None) -> Ratio:
    """In Python's syntax or with ^. `symbols` says what each name stands for.

    >>> read_ratio("(x^2 - 1)/(2*x + 2)", Ratios(["x"])).factored()
    x/2 - 1/2
    """
    return _without_integrals(_Reader(text, ratios, symbols or ratios.symbols).whole())


def read_sum(text: str, ratios: Ratios, symbols: Mapping[str, Ratio]) -> dict[Named, Ratio]:
    """The coefficient of each integral."""
    found = _Reader(text, ratios, symbols).whole()
    if found.get(None):
        raise InputError("a term has no integral")
    return {integral: value for integral, value in found.items() if integral and value}


def _without_integrals(value: _Sum) -> Ratio:
    for name, powers in filter(None, value):
        raise InputError(f"the integral {name}{list(powers)} stands where none can")
    return value[None]


class _Reader:
    def __init__(self, text: str, ratios: Ratios, symbols: Mapping[str, Ratio]) -> None:
        self.ratios, self.symbols = ratios, symbols
        #: The next one is the last.
        self.tokens = ["", *reversed(_TOKEN.findall(text))]

    def whole(self) -> _Sum:
        try:
            found = self.sum()
        except ZeroDivisionError:
            raise InputError("an expression divides by zero") from None
        except RecursionError:
            raise InputError("an expression is nested too deeply") from None
        self.expect("")
        return found

    def expect(self, token: str) -> None:
        if (found := self.tokens.pop()) != token:
            raise _misplaced(found)

    def sum(self) -> _Sum:
        terms = [self.product()]
        while self.tokens[-1] in ("+", "-"):
            terms.append(self.product())
        return totals(pair for term in terms for pair in term.items())

    def product(self) -> _Sum:
        found = self.power()
        while self.tokens[-1] in ("*", "/"):
            divides, other = self.tokens.pop() == "/", self.power()
            if any(other) and not divides:
                found, other = other, found
            factor = _without_integrals(other) ** -1 if divides else _without_integrals(other)
            found = {integral: value * factor for integral, value in found.items()}
        return found

    def power(self) -> _Sum:
        if self.tokens[-1] in ("+", "-"):
            negative, found = self.tokens.pop() == "-", self.power()
            return {integral: -value for integral, value in found.items()} if negative else found
        found = self.atom()
        if self.tokens[-1] not in ("^", "**"):
            return found
        self.tokens.pop()
        base, exponent = _without_integrals(found), _without_integrals(self.power())
        if not (exponent.top.is_constant() and exponent.bottom.is_one()):
            raise InputError("an exponent is not a whole number")
        power = int(exponent.top.leading_coefficient())
        if any(_too_large(part, abs(power)) for part in (base.top, base.bottom)):
            raise InputError("a power is too large to be multiplied out")
        return {None: base**power}

    def atom(self) -> _Sum:
        token = self.tokens.pop()
        if token == "(":
            found = self.sum()
            self.expect(")")
            return found
        if not (token.isascii() and token[:1].isalnum()):
            raise _misplaced(token)
        if token[0].isdigit():
            whole, _, decimals = token.partition(".")
            digits = self.ratios.number(fmpz(whole + decimals)).top
            return {None: Ratio(digits, self.ratios.number(10 ** len(decimals)).top)}
        if token.endswith("]"):
            return {named(token): self.ratios.number(1)}
        if token not in self.symbols:
            raise InputError(f"{token} is none of the symbols {', '.join(self.symbols)}")
        return {None: self.symbols[token]}


def _misplaced(token: str) -> InputError:
    return InputError(f"{token[:40]!r} is out of place" if token else "an expression is cut off")


def _too_large(base: Polynomial, power: int) -> bool:
    if power > limits.POWER:
        return True
    terms = min(
        prod(int(degree) * power + 1 for degree in base.degrees()), comb(len(base) + power, power)
    )
    bits = power * int(sum(map(abs, base.coeffs()), fmpz(0)).bit_length())
    return terms * bits > limits.POWER_BITS or base.total_degree() * power > limits.POWER
