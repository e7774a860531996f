"""Reading rational functions, and sums of them times integrals. The text is parsed, never run."""

import re
from collections.abc import Mapping
from math import comb, prod

from flint import fmpz

from recurse import limits
from recurse.algebra.grammar import Reader
from recurse.algebra.polynomials import Polynomial
from recurse.algebra.ratios import Ratio, Ratios, totals
from recurse.errors import InputError

#: As fam1[1, 0, -2].
INTEGRAL = r"[A-Za-z]\w*\s*\[\s*[-+]?\d{1,9}(?:\s*,\s*[-+]?\d{1,9})*\s*\]"
_NAME = r"[A-Za-z]\w*"
_FACTOR = rf"(?:\d++|{_NAME}+(?:(?:\^|\*\*)\d{{1,3}}+)?+)"
#: A long sum of monomials in brackets is one token, which FLINT reads many times as fast.
_POLYNOMIAL = rf"\(-?{_FACTOR}(?:(?:\*| ?[-+] ?){_FACTOR}){{15,}}+\)"
_TOKEN = re.compile(rf"{_POLYNOMIAL}|{INTEGRAL}|{_NAME}|\d+(?:\.\d*)?|\*\*|\S", re.ASCII)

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
    """Read a rational function, in Python's syntax or with ^.

    `symbols` says what each name stands for.

    >>> read_ratio("(x^2 - 1)/(2*x + 2)", Ratios(["x"])).factored()
    x/2 - 1/2
    """
    return _without_integrals(_SumReader(text, ratios, symbols or ratios.symbols).whole())


def read_sum(text: str, ratios: Ratios, symbols: Mapping[str, Ratio]) -> dict[Named, Ratio]:
    """The coefficient of each integral."""
    coefficients = _SumReader(text, ratios, symbols).whole()
    if coefficients.get(None):
        raise InputError("a term has no integral")
    return {integral: value for integral, value in coefficients.items() if integral and value}


def _without_integrals(value: _Sum) -> Ratio:
    if integral := next(filter(None, value), None):
        name, powers = integral
        raise InputError(f"the integral {name}{list(powers)} stands where none can")
    return value[None]


class _SumReader(Reader[_Sum]):
    def __init__(self, text: str, ratios: Ratios, symbols: Mapping[str, Ratio]) -> None:
        super().__init__(_TOKEN.findall(text))
        self.ratios, self.symbols = ratios, symbols

    def added(self, terms: list[_Sum]) -> _Sum:
        return totals(pair for term in terms for pair in term.items())

    def negated(self, value: _Sum) -> _Sum:
        return {integral: -part for integral, part in value.items()}

    def multiplied(self, first: _Sum, second: _Sum, divides: bool) -> _Sum:
        if any(second) and not divides:
            first, second = second, first
        factor = _without_integrals(second) ** -1 if divides else _without_integrals(second)
        return {integral: value * factor for integral, value in first.items()}

    def raised(self, base: _Sum, exponent: _Sum) -> _Sum:
        value, times = _without_integrals(base), _without_integrals(exponent)
        if not (times.top.is_constant() and times.bottom.is_one()):
            raise InputError("an exponent is not a whole number")
        power = int(times.top.leading_coefficient())
        if any(_too_large(part, abs(power)) for part in (value.top, value.bottom)):
            raise InputError("a power is too large to be multiplied out")
        return {None: value**power}

    def atom(self) -> _Sum:
        if not self.tokens[-1].startswith("(") or self.tokens[-1] == "(":
            return super().atom()
        text, ratios = self.tokens.pop().replace("**", "^"), self.ratios
        of_its_symbols = Ratios(symbols_in(text))
        values = [_without_integrals(self.word(name)) for name in of_its_symbols.names] or [
            ratios.number(0)
        ]
        return {
            None: Ratio(of_its_symbols.ring.read(text), of_its_symbols.ring.one).at(values, ratios)
        }

    def word(self, token: str) -> _Sum:
        if token[0].isdigit():
            whole, _, decimals = token.partition(".")
            digits = self.ratios.number(fmpz(whole + decimals)).top
            return {None: Ratio(digits, self.ratios.number(10 ** len(decimals)).top)}
        if token.endswith("]"):
            return {named(token): self.ratios.number(1)}
        if token not in self.symbols:
            raise InputError(f"{token} is none of the symbols {', '.join(self.symbols)}")
        return {None: self.symbols[token]}


def _too_large(base: Polynomial, power: int) -> bool:
    if power > limits.POWER:
        return True
    terms = min(
        prod(int(degree) * power + 1 for degree in base.degrees()), comb(len(base) + power, power)
    )
    bits = power * int(sum(map(abs, base.coeffs()), fmpz(0)).bit_length())
    return terms * bits > limits.POWER_BITS or base.total_degree() * power > limits.POWER
