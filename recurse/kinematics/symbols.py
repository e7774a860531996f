"""The products of the independent legs in symbols, mostly minus: in p1p2, ..., or in s, t, s12, ...

The `shells` are the squares of the legs, if those are on shell.
"""

from itertools import combinations_with_replacement

import sympy

from recurse.kinematics.equations import Unknown
from recurse.surface.momentum import Basis, square


def _pairs(basis: Basis) -> list[Unknown]:
    return list(combinations_with_replacement(range(basis.loops, len(basis.independent)), 2))


def in_products(basis: Basis, shells: list[sympy.Expr] | None) -> dict[Unknown, sympy.Expr]:
    """Each product is its own symbol, but for those that the mass shells fix."""
    pairs = _pairs(basis)
    values = {(i, j): sympy.Symbol(basis.names[i] + basis.names[j]) for i, j in pairs}
    if shells is not None:
        values |= {(i, j): shells[i - basis.loops] for i, j in pairs if i == j}
        if basis.legs > 2:  # The last leg's mass shell fixes one more product.
            last = square(basis.leg(basis.legs))
            others = sum(c * values[pair] for pair, c in last.items() if pair != pairs[-2])
            values[pairs[-2]] = (shells[-1] - others) / last[pairs[-2]]
    return values


def in_mandelstams(basis: Basis, shells: list[sympy.Expr] | None) -> dict[Unknown, sympy.Expr]:
    """The squares of runs of neighbouring legs are independent. With s(i, j) for i, ..., j - 1:

    2 p_i.p_j = s(i, j + 1) + s(i + 1, j) - s(i, j) - s(i + 1, j + 1).
    """
    n = basis.legs

    def run(first: int, stop: int) -> sympy.Expr:
        inside = list(range(min(first, stop), max(first, stop)))
        outside = [leg for leg in range(1, n + 1) if leg not in inside]
        legs = min(inside, outside, key=len)
        if not legs:
            return sympy.S.Zero
        if len(legs) == 1:
            return sympy.Symbol(f"p{legs[0]}sq") if shells is None else shells[legs[0] - 1]
        name = "s" + ("x" if n > 9 else "").join(map(str, legs))
        return sympy.Symbol({"s12": "s", "s23": "t"}[name] if n == 4 else name)

    legs = [(pair, pair[0] - basis.loops + 1, pair[1] - basis.loops + 1) for pair in _pairs(basis)]
    return {
        pair: (run(i, j + 1) + run(i + 1, j) - run(i, j) - run(i + 1, j + 1)) / 2
        for pair, i, j in legs
    }
