"""The sum over colours of a colour factor times the conjugate of another.

A factor takes each leg that has colour after it to the next leg. In U(N), two factors give N for
each cycle that they make together. In SU(N), each adjoint leg may also be left out of both, for a
factor -1/N.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from recurse.machine.arrays import Array, Ints
from recurse.surface.colour_factor import ColourFactor

#: Some colour factors, and a matrix that has a column for each combination of them.
Combinations = tuple[Sequence[ColourFactor], Array]


def contracted(left: Combinations, right: Combinations, colours: Any, is_special: bool) -> Array:
    """The sum over colours of each combination on the left times each on the right.

    The numbers are of the kind of `colours` and of the matrices: floats, or exact.
    """
    first = left[0][0]
    adjoint = [leg for part in (*(s[1:-1] for s in first.strings), *first.traces) for leg in part]
    total = np.zeros((left[1].shape[1], right[1].shape[1]), left[1].dtype)
    for number in range(len(adjoint) + 1 if is_special else 1):
        for removed in map(set, combinations(adjoint, number)):
            on_left, left_matrix = _without(removed, left, colours)
            on_right, right_matrix = _without(removed, right, colours)
            if len(on_left) and len(on_right):
                cycles = _cycles(on_left, on_right)
                powers = np.array([colours**n for n in range(cycles.max() + 1)])
                in_u_n = left_matrix.T @ powers[cycles] @ right_matrix
                total = total + (-1 / colours) ** number * in_u_n
    return total


def _without(removed: set[int], side: Combinations, colours: Any) -> tuple[Ints, Array]:
    """The factors that are left without some legs, as permutations, and their combinations."""
    rows: dict[tuple[int, ...], Any] = defaultdict(int)
    for factor, row in zip(*side, strict=True):
        permutation, power = _as_permutation(factor, removed)
        rows[permutation] = rows[permutation] + row * colours**power
    # Where a U(1) decouples, a row cancels.
    kept = {permutation: row for permutation, row in rows.items() if row.any()}
    return np.array(list(kept), int), np.array(list(kept.values()))


def _as_permutation(factor: ColourFactor, removed: set[int]) -> tuple[tuple[int, ...], int]:
    """Where the colour after each leg goes, and the power of N. An emptied trace is one more N."""
    following, power = dict[int, int](), factor.power
    for string in factor.strings:
        following |= pairwise(leg for leg in string if leg not in removed)
    for trace in factor.traces:
        if legs := [leg for leg in trace if leg not in removed]:
            following |= pairwise([*legs, legs[0]])
        else:
            power += 1
    places = {leg: place for place, leg in enumerate(sorted(following.values()))}
    return tuple(places[following[leg]] for leg in sorted(following)), power


def _cycles(first: Ints, second: Ints) -> Ints:
    """The number of cycles in each of the first permutations, times the inverse of each second."""
    inverses = np.argsort(second, axis=1).astype(np.int8)
    products = inverses[np.arange(len(second))[:, None], first[:, None]]
    # Each cycle is counted at its smallest element.
    starts = np.arange(products.shape[2])
    reached, is_smallest = products, np.ones(products.shape, bool)
    for _ in starts:
        is_smallest &= reached >= starts
        reached = np.take_along_axis(products, reached, axis=2)
    return np.asarray(is_smallest.sum(axis=2))
