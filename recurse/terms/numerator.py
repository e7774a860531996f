"""The numerator of a term: a polynomial in products such as e1p2, in D, couplings and X."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import partial, reduce
from math import prod
from typing import Any

lazy import sympy
lazy from sympy import Add, Expr, Mul, Rational

from recurse.algebra.polynomials import Polynomial, PolynomialRing, fraction, rational
from recurse.errors import InputError
from recurse.surface.products import (
    Combination,
    moved_symbol,
    vectors_in,
)
from recurse.surface.propagator import Propagator
from recurse.surface.symbols import inverted, symbol_of

#: A symbol by its name, or an X.
Variable = str | Propagator
Powers = tuple[tuple[Variable, int], ...]

_WORD = re.compile(r"[A-Za-z]\w*(?:\^\d+)?|\d+/\d+")
#: Searching a text for so many names is faster than splitting it.
_SOUGHT_NAMES = 8


class Numerators:
    """The polynomials in some symbols and some X. In their text, an X has its key in `xs`."""

    def __init__(self, symbols: Iterable[str], xs: Mapping[str, Propagator]) -> None:
        self.symbols, self.xs = tuple(symbols), dict(xs)
        self.variables: tuple[Variable, ...] = (*self.symbols, *xs.values())
        self.names = (*self.symbols, *xs)
        self.ring = PolynomialRing(self.names)
        self.generators = dict(zip(self.variables, self.ring.variables.values(), strict=True))

    @classmethod
    def holding(cls, variables: Iterable[Variable]) -> Numerators:
        distinct = sorted(set(variables), key=str)
        xs = {f"x{k}": v for k, v in enumerate(distinct) if isinstance(v, Propagator)}
        return cls((v for v in distinct if isinstance(v, str)), xs)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.symbols, self.xs)

    def number(self, number: Fraction | int) -> Polynomial:
        return self.ring.number(number)

    def variable(self, variable: Variable) -> Polynomial:
        """A variable as a polynomial; 0, if it is none of these."""
        return self.generators.get(variable) or self.number(0)

    def sum(self, multiples: Mapping[Any, int]) -> Polynomial:
        return sum((c * self.variable(v) for v, c in multiples.items()), self.number(0))

    def read(self, text: str) -> Numerator:
        """A sum of monomials, as `Numerator.text` has it. FLINT parses it."""
        if re.search(r"[^\w +*/^-]|\^(?!\d\d?(?:[ *]|$))|\*\*|/(?![1-9]\d*(?:[ *]|$))", text, re.A):
            raise InputError(f"the numerator {text[:40]!r} is not a sum of monomials")
        return Numerator(self, self.ring.read(text))

    def of(self, monomials: Iterable[tuple[Fraction, Powers]]) -> Numerator:
        """The sum of these, which must differ."""
        rows = ((dict(powers), rational(number)) for number, powers in monomials)
        terms = (([exponents.get(v, 0) for v in self.variables], c) for exponents, c in rows)
        return Numerator(self, self.ring.of_terms(terms))


class Numerator:
    """A polynomial that multiplies a term.

    `len` is its number of monomials, and `str` or `to_sympy` shows them.
    """

    __slots__ = ("among", "polynomial")

    def __init__(self, among: Numerators, polynomial: Polynomial) -> None:
        self.among, self.polynomial = among, polynomial

    @property
    def text(self) -> str:
        return str(self.polynomial)

    @property
    def variables(self) -> list[Variable]:
        """The variables that it holds."""
        rows = zip(self.among.variables, self.polynomial.degrees(), strict=False)
        return [variable for variable, degree in rows if degree > 0]

    def monomials(self) -> Iterator[tuple[Fraction, Powers]]:
        variables = self.among.variables
        for powers, c in self.polynomial.terms():
            factors = [(v, int(n)) for v, n in zip(variables, powers, strict=False) if n]
            yield fraction(c), tuple(factors)

    def at(self, value: Callable[[Variable], int]) -> Fraction:
        values = [rational(value(v)) for v in self.among.variables] or [rational(0)]
        return fraction(self.polynomial(*values))

    def is_linear_in(self, legs: Iterable[int]) -> bool:
        """Whether it is linear in these polarisations, as far as scaling them shows."""
        scales = {f"e{leg}": 1009 + 2 * leg for leg in legs}

        def value(variable: Variable, scales: Mapping[str, int]) -> int:
            vector_scales = (scales.get(vector, 1) for vector in vectors_in(str(variable)))
            return prod(vector_scales, start=self.among.variables.index(variable) ** 3 + 2)

        scaled, plain = (self.at(partial(value, scales=choice)) for choice in (scales, {}))
        return scaled == plain * prod(scales.values())

    def moved(
        self, vectors: Mapping[str, Combination], image: Callable[[Propagator], Propagator]
    ) -> Numerator:
        """The numerator with other vectors in its products, and with the image of each X."""
        sums: dict[Variable, Mapping[Any, int]] = {x: {image(x): 1} for x in self.among.xs.values()}
        sums |= {name: moved_symbol(name, vectors) for name in self.among.symbols}
        among = Numerators.holding(v for parts in sums.values() for v in parts)
        return self.with_values(lambda variable: among.sum(sums[variable]), among)

    def with_values(self, value: Callable[[Variable], Polynomial], among: Numerators) -> Numerator:
        values = map(value, self.among.variables)
        return Numerator(among, among.ring.composed(self.polynomial, values))

    def spelt(
        self,
        name: Callable[[Variable], str],
        raised: Callable[[str, int], str] = "{}^{}".format,
        number: Callable[[Fraction], str] = str,
    ) -> str:
        """Its text, with other spellings of a variable, a power, and a positive fraction."""
        names = {
            key: name(v) for key, v in zip(self.among.names, self.among.variables, strict=True)
        }
        usual = raised("x", 2) == "x^2" and number(Fraction(1, 2)) == "1/2"
        changed = {key: spelling for key, spelling in names.items() if key != spelling}
        few = len(changed) <= _SOUGHT_NAMES
        if usual and few and not any(_stands_in_another(key, names) for key in changed):
            return reduce(lambda text, pair: text.replace(*pair), changed.items(), self.text)

        def respelt(word: re.Match[str]) -> str:
            base, _, power = word[0].partition("^")
            if base not in names:
                return number(Fraction(base))
            return raised(names[base], int(power)) if power else names[base]

        pieces = self.text.split("*")
        spellings = {piece: _WORD.sub(respelt, piece) for piece in set(pieces)}
        return "*".join(map(spellings.__getitem__, pieces))

    def to_sympy(self, values: Mapping[Propagator, Expr] | None = None) -> Expr:
        """A SymPy expression, with these values in the place of the symbols of the X."""
        images = {
            v: symbol_of(v, sympy) if isinstance(v, str) else values[v] if values else v.symbol
            for v in self.variables
        }
        terms = (
            (Rational(c), *(images[v] ** n for v, n in powers)) for c, powers in self.monomials()
        )
        return Add(*(Mul(*factors) for factors in terms))

    _sympy_ = to_sympy

    def __add__(self, other: Numerator) -> Numerator:
        if self.among.variables == other.among.variables and self.among.names == other.among.names:
            return Numerator(self.among, self.polynomial + other.polynomial)
        among = Numerators.holding([*self.among.variables, *other.among.variables])
        return among.of(self.monomials()) + among.of(other.monomials())

    def __mul__(self, number: Fraction) -> Numerator:
        scaled = self.polynomial if number == 1 else self.polynomial * self.among.number(number)
        return Numerator(self.among, scaled)

    def __len__(self) -> int:
        return len(self.polynomial)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Numerator) and not self + other * Fraction(-1)

    def __hash__(self) -> int:
        return len(self)

    def __reduce__(self) -> tuple[object, ...]:
        return self.among.read, (self.text,)

    def __repr__(self) -> str:
        return self.spelt(lambda v: f"(1/{inverted(str(v))})" if inverted(str(v)) else str(v))


def _stands_in_another(key: str, names: Mapping[str, str]) -> bool:
    """Whether a name is part of another, as that is spelt before or after."""
    return any(key in other or key in spelling for other, spelling in names.items() if other != key)
