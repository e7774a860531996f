"""The surface Symanzik polynomials, from the Gaussian integral over the loop momenta.

With P_C = K_C + h_C . l, the action is l A l + 2 B l + Z. Then U = det A and F0 = B adj(A) B, and
the amplitude's integrand is (pi^L / U)^(D/2) exp(F0/U - Z).
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

import numpy as np
import sympy

from recurse.errors import InputError
from recurse.surface.curve import Curve
from recurse.surface.forests import forests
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
    coefficients: dict[tuple[int, int] | None, dict[_Monomial, int]] = {}
    for patch in ([range(len(curves))] if patches is None else patches) if basis.loops else ():
        for key, polynomial in _gaussian(basis, curves, patch).items():
            coefficients.setdefault(key, {}).update(_compatible(polynomial, crossing))
    products = {
        (i, j): sympy.Symbol(f"{basis.names[i]}.{basis.names[j]}")
        for i, j in combinations_with_replacement(range(basis.loops, len(basis.independent)), 2)
    }
    sums = {
        key: sympy.Add(*(sympy.Mul(c, *map(alpha, monomial)) for monomial, c in terms.items()))
        for key, terms in coefficients.items()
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


def _gaussian(
    basis: Basis, curves: Sequence[Curve], patch: Sequence[int]
) -> dict[tuple[int, int] | None, Counter[_Monomial]]:
    """U under the key None, and the coefficient in F0 of each product of legs.

    F0 = U sum(alpha K^2) - F, where F is the sum over the sets of L + 1 curves.
    """
    spanning, number = (
        forests([curves[k].momentum for k in patch], basis.loops),
        np.array(patch, int),
    )
    polynomials: dict[tuple[int, int] | None, Counter[_Monomial]] = defaultdict(Counter)
    polynomials[None] = Counter()
    outside = {k: square((0,) * basis.loops + curves[k].momentum[basis.loops :]) for k in patch}
    for lines, weight in zip(
        number[spanning.of_u].tolist(), spanning.weights.tolist(), strict=True
    ):
        polynomials[None][tuple(sorted(lines))] += weight
        for k in patch:
            for pair, multiple in outside[k].items():
                polynomials[pair][tuple(sorted([*lines, k]))] += weight * multiple
    for lines, flow in zip(number[spanning.of_f].tolist(), spanning.flow.tolist(), strict=True):
        for pair, multiple in square(spanning.flows[flow]).items():
            polynomials[pair][tuple(sorted(lines))] -= multiple
    return polynomials


def _compatible(
    polynomial: Mapping[_Monomial, int], crossing: Callable[[int, int], bool]
) -> dict[_Monomial, int]:
    return {
        monomial: coefficient
        for monomial, coefficient in polynomial.items()
        if coefficient and not any(crossing(i, j) for i, j in combinations(monomial, 2) if i != j)
    }
