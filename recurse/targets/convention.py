"""The one conversion from our conventions to those that every target shares.

Ours:   A = integral of prod d^D l  prod 1 / (P^2 + m^2), Euclidean or mostly plus.
Theirs: I = integral of prod d^D l / (i pi^(D/2))  prod 1 / (P^2 - m^2 + i0), mostly minus.

So each scalar product changes sign, and our integral with powers adding up to N is
pi^(L D/2) (-1)^N I. Tree propagators stay in the coefficients, as 1 / (m^2 - P^2).
"""

import re
from collections import defaultdict

import sympy

from recurse.errors import PoleError
from recurse.integrals.families import FamilyIntegral, FamilyTerm
from recurse.kinematics.poles import tree_pole_error
from recurse.surface.surface import Surface
from recurse.targets.invariants import Invariants, is_product

EXPLANATION = (
    "The amplitude is the integral of prod d^D l prod 1/(P^2+m^2), Euclidean or mostly plus, with",
    "no further i or 2 pi. This job is mostly minus: scalar products have the other sign, a",
    "denominator is P^2 - m^2 + i0, and a loop's measure is d^D l/(i pi^(D/2)). An integral with",
    "powers adding up to N therefore has (-1)^N in its coefficient, and the sum is multiplied by",
    "pi^(L D/2). All legs are incoming. Where they are symbols, msq is m^2, p1p2 is p1.p2, p1sq is",
    "p1^2, s12 is (p1+p2)^2, and s and t are s12 and s23.",
)


DIMENSION = sympy.Symbol("D")


def coefficients(
    invariants: Invariants, surface: Surface, terms: tuple[FamilyTerm, ...]
) -> dict[FamilyIntegral, sympy.Expr]:
    """What multiplies each of our integrals, in the job's symbols; none is scaleless."""
    found: defaultdict[FamilyIntegral, list[sympy.Expr]] = defaultdict(list)
    for term in terms:
        factors = [_in_symbols_of(invariants, term)]
        factors += [invariants.coupling(valence) ** power for valence, power in term.vertices]
        for momentum, power in term.tree:
            if (x := invariants.x(momentum)) == 0 and power > 0:
                raise tree_pole_error(surface, momentum, "in these kinematics")
            factors.append(x**-power)
        if not term.integral.scaleless:
            found[term.integral].append(sympy.Mul(*factors))
    sums = {integral: sympy.Add(*parts) for integral, parts in found.items()}
    return {integral: total for integral, total in sums.items() if total != 0}


def _in_symbols_of(invariants: Invariants, term: FamilyTerm) -> sympy.Expr:
    if not isinstance(coefficient := term.coefficient, sympy.Expr):
        return sympy.Rational(coefficient)
    values = {
        symbol: invariants.value_of(symbol.name) * (-1 if is_product(symbol.name) else 1)
        for symbol in coefficient.free_symbols - {DIMENSION}
    }
    for divisor in divisors(coefficient):
        if sympy.expand(divisor.xreplace(values)) == 0:
            raise PoleError(
                f"the coefficient of {term.integral} divides by {divisor}, which vanishes in these "
                "kinematics: reduce again with them"
            )
    return coefficient.xreplace(values)


def divisors(coefficient: sympy.Expr) -> list[sympy.Expr]:
    return sorted((p.base for p in coefficient.atoms(sympy.Pow) if p.exp < 0), key=str)


def in_dimension(coefficient: sympy.Expr, dimension: str) -> str:
    """As text, with a target's own spelling of D."""
    return re.sub(r"\bD\b", f"({dimension})", str(coefficient))
