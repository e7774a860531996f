"""The paper's xi integral (arXiv:2309.15913, section 10), done symbolically.

At each step the curve marked C gives the integral over xi > 0 of 1/(X_C + xi)^2 times the rest,
with xi added to every X of S_k. Each such integral has logarithms. After the shifts, the markings
of one diagram have the same variables, and their logarithms cancel.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import sympy

from recurse.integrands.recursion import Recursion
from recurse.recursion.diagrams import DiagramTable
from recurse.recursion.forms.weights import Weights
from recurse.terms.graphs import dissections
from recurse.terms.walks import walks

#: The marked edges in order, and for each edge whether each step's set holds it.
_Marking = tuple[tuple[int, ...], tuple[tuple[int, ...], ...]]
#: An element of SymPy's field of rational functions.
_Rational = Any


def xi_mismatch(linear: Recursion) -> str | None:
    """Describe the first diagram whose xi integral differs from its rational form, if any does."""
    field, *variables = sympy.field(
        [f"X{e}" for e in range(linear.surface.propagators + 1)], sympy.QQ
    )
    diagrams: defaultdict[bytes, dict[_Marking, _Rational]] = defaultdict(dict)
    for table in dissections(linear):
        walked, keys, weights = walks(table), table.keys, _weights(table)
        standard: dict[int, bytes] = {}
        for row, code, edges in zip(
            walked.row.tolist(), map(bytes, walked.code), walked.edges, strict=True
        ):
            if standard.setdefault(row, code) != code:
                continue
            x = {key: variables[place] for place, key in enumerate(keys[row, edges].tolist())}
            rational = field.one
            for members, multiples in zip(
                weights.keys[row].tolist(), weights.multiples[row].tolist(), strict=True
            ):
                parts = [(key, c) for key, c in zip(members, multiples, strict=True) if c]
                if not all(key in x for key, _ in parts):
                    return "a denominator holds a curve that is not in its diagram"
                rational /= sum(c * x[key] for key, c in parts)
            marked = tuple(np.argsort(edges)[: linear.surface.loops].tolist())
            diagrams[code][marked, tuple(map(tuple, weights.steps[row, edges].tolist()))] = rational
    for markings in diagrams.values():
        integral = _integrate(list(markings), 0, variables[: len(next(iter(markings))[1])])
        if integral is None:
            return "logarithms are left over after the shifts"
        if integral != sum(markings.values()):
            return f"the linear terms of a diagram do not add up to its xi integral, {integral}"
    return None


def _weights(table: DiagramTable) -> Weights:
    """The weight of each edge of each diagram."""
    rule, loops = table.source.rule, table.source.surface.loops
    edges = [rule.of_cuts(step, table.leaf) for step in range(loops)]
    edges += map(rule.of_chords, table.polygons.T, table.mass.T)
    return Weights(*(np.stack(part, axis=1) for part in zip(*edges, strict=True)))


def _integrate(markings: list[_Marking], step: int, x: list[_Rational]) -> _Rational:
    """The sum of the nested integrals from this step on; None if logarithms survive."""
    marked, steps = markings[0]
    free = [e for e in range(len(x)) if e not in marked[:step]]
    product = x[0].field.one
    for e in free:
        product /= x[e]
    if step == len(marked):
        return product
    shifted = [e for e in free if steps[e][step]]
    rational, logarithms = x[0].field.zero, dict.fromkeys(shifted, x[0].field.zero)
    for cut in {marking[0][step] for marking in markings}:
        # The inner integrals are done first; their sum must be the product of the other 1/X.
        inner = _integrate([m for m in markings if m[0][step] == cut], step + 1, x)
        if inner is None or inner != product * x[cut]:
            return None
        constant = product
        for e in shifted:
            constant *= x[e]
        # Partial fractions in xi: a double pole at the cut, and a simple one at each other curve.
        double = constant
        for e in shifted:
            double /= x[e] - x[cut] if e != cut else 1
        rational += double / x[cut]
        for e in (e for e in shifted if e != cut):
            simple = constant / (x[cut] - x[e])
            for other in shifted:
                simple /= x[other] - x[e] if other != e else 1
            logarithms[e] -= simple
            logarithms[cut] += double / (x[e] - x[cut])
    return None if any(logarithms.values()) else rational
