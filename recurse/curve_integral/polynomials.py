"""The surface Symanzik polynomials, from the Gaussian integral over the loop momenta.

With P_C = K_C + h_C . l, the action is l A l + 2 B l + Z. Then U = det A and F0 = B adj(A) B, and
the amplitude's integrand is (pi^L / U)^(D/2) exp(F0/U - Z).
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

import sympy
from sympy.polys.rings import PolyElement, PolyRing

from recurse.errors import InputError
from recurse.surface.curve import Curve
from recurse.surface.momentum import Basis, square

#: The curves of a monomial, by number and with repeats.
_Monomial = tuple[int, ...]


class Symanzik(NamedTuple):
    """Polynomials in alpha1, alpha2, ..., one for each curve, in the products p1.p2 and in m."""

    U: sympy.Expr
    F0: sympy.Expr
    Z: sympy.Expr


def alpha(index: int) -> sympy.Symbol:
    return sympy.Symbol(f"alpha{index + 1}")


def symanzik_polynomials(
    curves: Sequence[Curve], patches: Iterable[Sequence[int]] | None = None
) -> Symanzik:
    """U, F0 and Z where only these curves are lit. A product of crossing curves is zero.

    Parameters
    ----------
    curves
        Of one fatgraph. Curve k has the symbol alpha(k + 1).
    patches
        If given, only the curves of one patch, listed by number, are ever lit together.

    Raises
    ------
    InputError
        If there is no curve, or they lie on different fatgraphs.

    Notes
    -----
    The cost is the number of sets of L + 1 curves of a patch.

    Examples
    --------
    >>> from recurse import cuts
    >>> symanzik_polynomials([cut.curve for cut in cuts("(1)(2,3)")]).U
    alpha1 + alpha2
    """
    if not curves:
        raise InputError("Symanzik polynomials need at least one curve")
    basis = curves[0].fatgraph.surface.basis
    crossing = cache(lambda i, j: curves[i].crosses(curves[j]))
    found: dict[tuple[int, int] | None, dict[_Monomial, int]] = {}
    for patch in ([range(len(curves))] if patches is None else patches) if basis.loops else ():
        for key, polynomial in _gaussian(basis, [curves[k] for k in patch]).items():
            found.setdefault(key, {}).update(_compatible(polynomial, patch, crossing))
    products = {
        (i, j): sympy.Symbol(f"{basis.names[i]}.{basis.names[j]}")
        for i, j in combinations_with_replacement(range(basis.loops, len(basis.independent)), 2)
    }
    sums = {
        key: sympy.Add(*(sympy.Mul(c, *map(alpha, monomial)) for monomial, c in terms.items()))
        for key, terms in found.items()
    }
    masses = (
        sympy.Symbol("m") ** 2
        + sum(c * products[pair] for pair, c in square(curve.momentum).items() if pair in products)
        for curve in curves
    )
    return Symanzik(
        sums.pop(None, sympy.S.One),
        sympy.Add(*(products[pair] * total for pair, total in sums.items() if pair)),
        sympy.Add(*(alpha(k) * mass for k, mass in enumerate(masses))),
    )


def _gaussian(basis: Basis, curves: list[Curve]) -> dict[tuple[int, int] | None, PolyElement]:
    """det A, under the key None, and the coefficient in F0 of each product of legs."""
    ring, *alphas = sympy.ring([alpha(k) for k in range(len(curves))], sympy.ZZ)
    loops, legs = range(basis.loops), range(basis.loops, len(basis.independent))

    def entry(i: int, j: int) -> PolyElement:
        parts = (c.momentum[i] * c.momentum[j] * x for c, x in zip(curves, alphas, strict=True))
        return sum(parts, ring.zero)

    matrix = [[entry(a, b) for b in loops] for a in loops]
    found: dict[tuple[int, int] | None, PolyElement] = {None: _determinant(matrix, ring)}
    for i, j in combinations_with_replacement(legs, 2):
        # B_i adj(A) B_j is minus the determinant of A bordered by the two vectors.
        bordered = [[*row, entry(a, j)] for a, row in enumerate(matrix)]
        bordered.append([*(entry(a, i) for a in loops), ring.zero])
        found[i, j] = -(1 + (i < j)) * _determinant(bordered, ring)
    return found


def _determinant(rows: list[list[PolyElement]], ring: PolyRing) -> PolyElement:
    """By minors, which needs no division of polynomials."""
    minors: dict[tuple[int, ...], PolyElement] = {(): ring.one}
    for size, row in enumerate(rows, 1):
        minors = {
            columns: sum(
                (
                    (-1) ** (size - 1 - k) * row[c] * minors[columns[:k] + columns[k + 1 :]]
                    for k, c in enumerate(columns)
                ),
                ring.zero,
            )
            for columns in combinations(range(len(rows)), size)
        }
    return minors.popitem()[1]


def _compatible(
    polynomial: PolyElement, patch: Sequence[int], crossing: Callable[[int, int], bool]
) -> dict[_Monomial, int]:
    terms = {}
    for exponents, coefficient in polynomial.items():
        monomial = tuple(
            sorted(k for k, power in zip(patch, exponents, strict=True) for _ in range(power))
        )
        if not any(crossing(i, j) for i, j in combinations(monomial, 2) if i != j):
            terms[monomial] = int(coefficient)
    return terms
