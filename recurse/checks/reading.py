"""A user's SymPy expression as terms."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from fractions import Fraction
from math import lcm
from typing import NamedTuple

import sympy
from sympy import Expr

from recurse.errors import InputError
from recurse.surface.momentum import Basis
from recurse.surface.names import Names, momentum_named, without_mass
from recurse.surface.propagator import Denominator, Propagator, of_momentum
from recurse.surface.surface import Surface
from recurse.terms.term import Term

#: A momentum whose entries may be fractions, as in l + p/2.
_Vector = tuple[Fraction, ...]


class _Power(NamedTuple):
    """A linear form in the X, a coupling's valence, or a momentum; and how often it stands."""

    what: Denominator | int | _Vector
    times: Expr


def read_terms(expression: object, surface: Surface, known: Iterable[Propagator]) -> list[Term]:
    """Factors may be linear in symbols such as X_{l1+p1}, or of the form (l1 + p1)**2 + m**2."""
    try:
        whole = sympy.sympify(expression, strict=True)
    except sympy.SympifyError:
        raise InputError(f"{expression!r} is neither an integrand nor a SymPy expression") from None
    reader = _TermReader(surface, Names(surface, known))
    products = (p for term in sympy.Add.make_args(whole) for p in _products(_reduced(term)))
    return [term for term in map(reader.term, products) if term.coefficient]


def _reduced(term: Expr) -> Expr:
    """A term over a common denominator, where linear poles may cancel."""
    factors = sympy.Mul.make_args(term)
    in_x = all(symbol.name[0] in "XYg" for symbol in term.free_symbols)
    above = any(factor.is_Add and factor.is_polynomial() for factor in factors)
    below = any(factor.is_Pow and factor.base.is_Add for factor in factors)
    return sympy.factor(term) if in_x and above and below else term


def _products(expression: Expr) -> Iterator[list[Expr]]:
    """Multiplies out numerators, and leaves denominators and each (P**2 + m**2) as they are."""
    if expression.is_Add and not _is_a_square(expression):
        for part in expression.args:
            yield from _products(part)
    elif expression.is_Mul or (
        expression.is_Pow
        and expression.base.is_Add
        and expression.exp.is_Integer
        and expression.exp > 1
    ):
        first, rest = (
            expression.as_two_terms()
            if expression.is_Mul
            else (expression.base, expression / expression.base)
        )
        tails = list(_products(rest))
        yield from (head + tail for head in _products(first) for tail in tails)
    else:
        yield [expression]


def _is_a_square(total: Expr) -> bool:
    mass = sympy.Symbol("m") ** 2
    return bool(len(total.args) == 2 and mass in total.args and (total - mass).is_Pow)


class _TermReader:
    def __init__(self, surface: Surface, names: Names) -> None:
        self.surface, self.names = surface, names
        self._known: dict[Expr, tuple[Expr, list[_Power]]] = {}

    def term(self, product: list[Expr]) -> Term:
        coefficient, vertices = sympy.S.One, Counter[int]()
        forms, squares = list[tuple[Denominator, int]](), list[tuple[_Vector, int]]()
        for base, exponent in (factor.as_base_exp() for factor in product):
            if base not in self._known:
                self._known[base] = self._factorised(base)
            number, factors = self._known[base]
            if not exponent.is_Integer or not all(
                (exponent * times).is_Integer for _, times in factors
            ):
                raise InputError(f"cannot read {base**exponent}: propagators have integer powers")
            coefficient *= number**exponent
            for what, times in factors:
                power = -int(exponent * times)
                if isinstance(what, int):
                    vertices[what] -= power
                elif isinstance(what[0], Fraction):
                    squares.append((what, power))
                else:
                    forms.append((what, power))
        forms += self._in_whole_momenta(squares, bool(forms), product)
        number = Fraction(int(coefficient.p), int(coefficient.q))
        return Term(number, tuple(forms), (), tuple(sorted(vertices.items())))

    def _in_whole_momenta(
        self, squares: list[tuple[_Vector, int]], with_symbols: bool, product: list[Expr]
    ) -> list[tuple[Denominator, int]]:
        """A routing such as l + p/2 and l - p/2 is shifted to one with whole multiples."""
        loops, rows = self.surface.loops, sympy.Matrix([k for k, _ in squares])
        if not with_symbols and lcm(*(c.denominator for k, _ in squares for c in k)) > 1:
            chosen = list(rows[:, :loops].T.rref()[1])
            if chosen:
                parts = rows[chosen, :loops]
                offsets = parts.T * (parts * parts.T).inv() * rows[chosen, loops:]
                rows[:, loops:] -= rows[:, :loops] * offsets
        if not all(entry.is_Integer for entry in rows):
            raise InputError(
                f"cannot read {sympy.Mul(*product)}: no shift gives its momenta whole multiples of "
                + ", ".join(self.surface.basis.names)
            )
        momenta = (tuple(map(int, rows.row(k))) for k in range(len(squares)))
        return [
            (((of_momentum(self.surface, k), 1),), n)
            for k, (_, n) in zip(momenta, squares, strict=True)
        ]

    def _factorised(self, base: Expr) -> tuple[Expr, list[_Power]]:
        if base.is_Rational:
            return base, []
        if not base.free_symbols or base.has(sympy.Float) or not base.is_polynomial():
            raise InputError(
                f"cannot read {base}: coefficients must be exact, and denominators polynomial"
            )
        number, factors = sympy.factor_list(base)
        powers = []
        for factor, times in factors:
            if factor.is_Symbol and re.fullmatch(r"g\d+", factor.name):
                powers.append(_Power(int(factor.name[1:]), sympy.S(times)))
            elif all(symbol.name[0] in "XY" for symbol in factor.free_symbols):
                powers.append(_Power(self._linear_form(factor), sympy.S(times)))
            elif factor == sympy.Symbol("m"):  # m**2 factorises into two m, each half a propagator.
                powers.append(
                    _Power(tuple(map(Fraction, self.surface.basis.zero)), sympy.Rational(times, 2))
                )
            else:
                scale, momentum = _square(factor, base, self.surface.basis)
                number *= scale**times
                powers.append(_Power(momentum, sympy.S(times)))
        return number, powers

    def _linear_form(self, factor: Expr) -> Denominator:
        parts = factor.as_coefficients_dict()
        if not all(symbol.is_Symbol for symbol in parts):
            raise InputError(f"cannot read {factor}: a denominator must be linear in the X")
        xs = (self._propagator(symbol.name) for symbol in parts)
        return tuple(zip(xs, map(int, parts.values()), strict=True))

    def _propagator(self, name: str) -> Propagator:
        """The propagator of a name, which need not be the integrand's. Its mass must be clear."""
        if propagator := self.names.get(name):
            return propagator
        x, mass = (
            of_momentum(self.surface, momentum_named(self.surface, name)),
            without_mass(name)[1],
        )
        if mass or not self.names.known:
            return x.with_mass(mass or x.mass, bool(mass))
        if ";" in self.names.known[0].name:
            return self.names.find(name)
        return x.with_mass_of(self.names.known[0])


def _square(factor: Expr, written: Expr, basis: Basis) -> tuple[Expr, _Vector]:
    """The number c and the momentum P for which a factor is c (P**2 + m**2)."""
    mass = next((symbol for symbol in factor.free_symbols if symbol.name == "m"), sympy.Symbol("m"))
    if (
        sympy.expand(written).coeff(mass, 2).is_number
        and not factor.coeff(mass, 2)
        and factor.has(mass)
    ):
        raise InputError(
            f"cannot read {written}: it is in the mostly-minus metric. Here a propagator is "
            "P**2 + m**2, so write -(P**2 + m**2) for each P**2 - m**2"
        )
    scale = factor.coeff(mass, 2)
    number, roots = (
        sympy.factor_list(factor / scale - mass**2) if scale.is_Rational and scale else (0, [])
    )
    if number > 0 and (root := sympy.sqrt(number)).is_Rational and [n for _, n in roots] == [2]:
        parts = {str(k): root * c for k, c in roots[0][0].as_coefficients_dict().items()}
        if parts.keys() <= set(basis.names):
            vector = [Fraction(str(parts.get(name, 0))) for name in basis.names]
            return scale, (*vector[: basis.loops], *(c - vector[-1] for c in vector[basis.loops :]))
    raise InputError(
        f"cannot read {written}: write a symbol such as X_{{l1+p1}}, or (l1 + p1)**2 + m**2 in the "
        f"momenta {', '.join(basis.names)}"
    )
