"""Long sums of polynomials."""

from collections.abc import Iterable, Sequence
from typing import Any

#: A sum of more products than this is added in pairs.
_ADDED_IN_TURN = 6


def sum_in_pairs(parts: Sequence[Any]) -> Any:
    """Add one part or more in pairs, so that a long sum is not copied for each term."""
    if len(parts) < 3:
        return parts[0] + parts[1] if len(parts) == 2 else parts[0]
    return sum_in_pairs(parts[: len(parts) // 2]) + sum_in_pairs(parts[len(parts) // 2 :])


def sums_of_products(sums: Iterable[list[Any]], one: Any, minus_one: Any) -> list[Any]:
    """The sum a b + c d + ... of each list a, b, c, d, ... of factors.

    This is the innermost loop of all numerators. Half the factors there are the very objects `one`
    and `minus_one`, and FLINT would take as long to multiply by them as by a short polynomial.
    """
    totals = []
    for factors in sums:
        pairs = iter(factors)
        if len(factors) > 2 * _ADDED_IN_TURN:
            products = [a if (b := next(pairs)) is one else a * b for a in pairs]
            totals.append(sum_in_pairs(products))
            continue
        a, b = next(pairs), next(pairs)
        total = a if b is one else b if a is one else -a if b is minus_one else a * b
        for a in pairs:
            b = next(pairs)
            total = total + a if b is one else total - a if b is minus_one else total + a * b
        totals.append(total)
    return totals
