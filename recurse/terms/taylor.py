"""Taylor coefficients of a product of linear denominators, for residues at higher poles."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from math import prod

from recurse.surface.propagator import Denominator


def taylor(
    factors: Sequence[tuple[Denominator, int]], order: int
) -> Iterator[tuple[int, Counter[Denominator]]]:
    """The coefficient of z^order in the product of 1 / (d + slope z) over (d, slope).

    Each term is a number, and the power of each 1/d.

    >>> [(number, dict(powers)) for number, powers in taylor([("a", 1), ("b", 2)], 1)]
    [(-1, {'a': 2, 'b': 1}), (-2, {'a': 1, 'b': 2})]
    """
    for raised in combinations_with_replacement([pair for pair in factors if pair[1]], order):
        yield prod(-slope for _, slope in raised), Counter(d for d, _ in (*factors, *raised))
