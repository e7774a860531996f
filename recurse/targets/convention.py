"""The one conversion from our conventions to those that every target shares.

Ours:   A = integral of prod d^D l  prod 1 / (P^2 + m^2), Euclidean or mostly plus.
Theirs: I = integral of prod d^D l / (i pi^(D/2))  prod 1 / (P^2 - m^2 + i0), mostly minus.

So each scalar product changes sign, and our integral with powers adding up to N is
pi^(L D/2) (-1)^N I. Tree propagators stay in the coefficients, as 1 / (m^2 - P^2).
"""

import re
from collections import defaultdict
from typing import Any

import sympy

from recurse.algebra.expressions import read_ratio, symbols_in
from recurse.algebra.ratios import Ratio, Ratios
from recurse.algebra.summing import sum_in_pairs
from recurse.errors import PoleError
from recurse.integrals.family_terms import FamilyIntegral, FamilyTerm
from recurse.kinematics.invariants import Invariants, is_product
from recurse.kinematics.poles import tree_pole_error
from recurse.machine.progress import track
from recurse.surface.surface import Surface

EXPLANATION = (
    "The amplitude is the integral of prod d^D l prod 1/(P^2+m^2), Euclidean or mostly plus, with",
    "no further i or 2 pi. This job is mostly minus: scalar products have the other sign, a",
    "denominator is P^2 - m^2 + i0, and a loop's measure is d^D l/(i pi^(D/2)). An integral with",
    "powers adding up to N therefore has (-1)^N in its coefficient, and the sum is multiplied by",
    "pi^(L D/2). All legs are incoming. Where they are symbols, msq is m^2, p1p2 is p1.p2, p1sq is",
    "p1^2, s12 is (p1+p2)^2, and s and t are s12 and s23.",
)


DIMENSION = sympy.Symbol("D")


#: In a job: a SymPy expression, or a `Ratio` if any of the coefficients is no number.
Value = Any


def coefficients(
    invariants: Invariants, surface: Surface, terms: tuple[FamilyTerm, ...], ratios: Ratios | None
) -> dict[FamilyIntegral, Value]:
    """What multiplies each of our integrals, in the job's symbols; none is scaleless."""
    by_integral: defaultdict[FamilyIntegral, list[Value]] = defaultdict(list)
    convert = _Converter(invariants, ratios) if ratios else None
    for term in track(terms, "converting", len(terms)) if convert else terms:
        factors = [invariants.coupling(valence) ** power for valence, power in term.vertices]
        for momentum, power in term.tree:
            if (x := invariants.x(momentum)) == 0 and power > 0:
                raise tree_pole_error(surface, momentum, "in these kinematics")
            factors.append(x**-power)
        if not term.integral.scaleless:
            value = (
                convert(term, factors)
                if convert
                else sympy.Mul(sympy.Rational(term.held), *factors)
            )
            by_integral[term.integral].append(value)
    sums = {
        integral: sum_in_pairs(parts) if convert else sympy.Add(*parts)
        for integral, parts in by_integral.items()
    }
    return {integral: total for integral, total in sums.items() if total}


def in_the_other_metric(ratios: Ratios) -> dict[str, Ratio]:
    """Each symbol in the other metric: scalar products change their sign, in either direction."""
    return {name: -x if is_product(name) else x for name, x in ratios.symbols.items()}


class _Converter:
    def __init__(self, invariants: Invariants, ratios: Ratios) -> None:
        self.invariants, self.ratios = invariants, ratios
        self._images: dict[str, Ratio] = {}

    def __call__(self, term: FamilyTerm, factors: list[sympy.Expr]) -> Ratio:
        if not isinstance(value := term.held, Ratio):
            value = read_ratio(str(value), Ratios(symbols_in(str(value))))
        names, occurring = value.top.context().names(), value.symbols
        if names != self.ratios.names or not {*occurring} <= {"D", "I"}:
            images = [self._image(x) if x in occurring else self.ratios.number(0) for x in names]
            try:
                value = value.at(images, self.ratios)
            except ZeroDivisionError:
                parts = (str(part) for part, _ in value.divisors())
                zero = next(p for p in parts if not read_ratio(p, self.ratios, self._images))
                raise PoleError(
                    f"the coefficient of {term.integral} divides by {zero}, which vanishes in "
                    "these kinematics: reduce again with them"
                ) from None
        return value * read_ratio(str(sympy.Mul(*factors)), self.ratios) if factors else value

    def _image(self, name: str) -> Ratio:
        if name not in self._images:
            invariants, ratios = self.invariants, self.ratios
            if name in ("D", "I") or invariants.is_beyond_the_legs(name):
                text = name if name == "D" else str(invariants.fixed.get(name, name))
                self._images[name] = read_ratio(text, ratios, in_the_other_metric(ratios))
            else:
                value = invariants.value_of(name) * (-1 if is_product(name) else 1)
                self._images[name] = read_ratio(str(value), ratios)
        return self._images[name]


def divisors(coefficient: Value) -> list[tuple[sympy.Expr, int]]:
    """The factors of a coefficient's denominator, with their powers.

    Tree propagators of a number are not among them.
    """
    return coefficient.divisors() if isinstance(coefficient, Ratio) else []


def in_dimension(coefficient: Value, dimension: str) -> str:
    """A coefficient as text, with a target's own spelling of D."""
    return re.sub(r"\bD\b", f"({dimension})", str(coefficient))
