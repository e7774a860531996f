"""The average of a product of l.e over the rotations of the d dimensions orthogonal to the legs.

An odd number of factors gives 0, and an even number

    sum over pairings s, t of  (product of e.e by s)  W(s, t)  (product of l.l by t),

where W is the inverse of the matrix d^(number of cycles that s and t make together).
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from math import prod

import sympy
from sympy.polys.matrices import DomainMatrix

from recurse.algebra.polynomials import Polynomial
from recurse.machine.memo import memo

Pairing = tuple[tuple[int, int], ...]
#: The lengths of the cycles of two pairings, on which alone W depends.
Cycles = tuple[int, ...]

DIMENSION = sympy.Symbol("d")


@memo(16)
def pairings(rank: int) -> list[Pairing]:
    """All ways to pair so many things.

    >>> pairings(4)
    [((0, 1), (2, 3)), ((0, 2), (1, 3)), ((0, 3), (1, 2))]
    """
    if not rank:
        return [()]
    complete = []
    for partner in range(1, rank):
        rest = [k for k in range(1, rank) if k != partner]
        for of_rest in pairings(rank - 2):
            complete.append(((0, partner), *((rest[a], rest[b]) for a, b in of_rest)))
    return complete


def cycles(first: Pairing, second: Pairing) -> Cycles:
    """The lengths of the cycles that follow the two pairings in turn."""
    in_first, in_second = _partners(first), _partners(second)
    lengths = []
    while in_first:
        point, length = next(iter(in_first)), 0
        while point in in_first:
            partner = in_first.pop(point)
            del in_first[partner]
            point, length = in_second[partner], length + 1
        lengths.append(length)
    return tuple(sorted(lengths))


def _partners(pairing: Pairing) -> dict[int, int]:
    return dict(pairing) | {b: a for a, b in pairing}


@memo(16)
def weights(rank: int) -> dict[Cycles, sympy.Expr]:
    """W for each kind of cycles, from one row of W M = 1.

    >>> weights(4)
    {(1, 1): (d + 1)/(d*(d - 1)*(d + 2)), (2,): -1/(d*(d - 1)*(d + 2))}
    """
    first, *_ = all_pairings = pairings(rank)
    examples = {cycles(first, pairing): pairing for pairing in all_pairings}
    rows = []
    for example in examples.values():
        row = dict.fromkeys(examples, sympy.S.Zero)
        counts = Counter((cycles(first, t), len(cycles(t, example))) for t in all_pairings)
        for (kind, power), count in counts.items():
            row[kind] += count * DIMENSION**power
        rows.append(list(row.values()))
    inverse = DomainMatrix.from_Matrix(sympy.Matrix(rows)).to_field().inv().to_Matrix()
    return dict(zip(examples, map(sympy.factor, inverse[:, 0]), strict=True))


def average(
    factors: Sequence[tuple[int, int]],
    directions: Callable[[int, int], Polynomial],
    weight: Callable[[Cycles], Polynomial],
) -> dict[Pairing, Polynomial]:
    """The coefficient of each product of l.l, which is given by its pairs of loops.

    Each factor is a loop and a direction. The functions give the e.e of two directions, and W.
    """
    all_pairings = pairings(len(factors))
    loops, es = [loop for loop, _ in factors], [direction for _, direction in factors]
    products = {s: prod(directions(es[a], es[b]) for a, b in s) for s in all_pairings}
    # Many pairings give the same product of the few loop momenta.
    sums: dict[Pairing, Polynomial] = defaultdict(int)
    for t in all_pairings:
        pairs = sorted((min(loops[a], loops[b]), max(loops[a], loops[b])) for a, b in t)
        sums[tuple(pairs)] += sum(ee * weight(cycles(s, t)) for s, ee in products.items())
    return sums
