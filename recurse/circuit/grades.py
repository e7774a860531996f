"""Sorting the terms of the currents by their grade, on which their coefficient depends."""

from typing import NamedTuple

import numpy as np

from recurse.circuit.sums import Builder, Sums
from recurse.machine.arrays import Ints, numbered, offsets, owners, ranges, sorted_order


class Graded(NamedTuple):
    """Each node holds the terms of one grade of its `source`; `roots` has those of the root."""

    sums: Sums
    source: Ints
    roots: dict[tuple[int, ...], int]


def by_grade(sums: Sums, root: int, node_grades: Ints) -> Graded:
    """Row k of `own` is what node k adds to the grade of a term."""
    # A grade is held as one number whose digits are its entries, so that grades add as numbers.
    used = node_grades.any(axis=0)
    base = len(sums.layers) * 2
    digits = np.where(used, base ** (np.cumsum(used) - used), 0)
    adds, constants = node_grades.astype(int) @ digits, sums.layers[0]
    first, count = np.arange(len(sums)), np.ones(len(sums), int)
    builder, grades = Builder(constants), np.zeros(constants, int)
    for batch in sums.tracked("sorting by grade"):
        # Every grade of a left factor meets every grade of the right one.
        ways = count[batch.left] * count[batch.right]
        pair = owners(ways)
        a, b = np.divmod(ranges(0 * ways, ways), count[batch.right][pair])
        left, right = first[batch.left][pair] + a, first[batch.right][pair] + b
        owner = owners(batch.counts)[pair]
        grade = grades[left] + grades[right] + adds[batch.nodes][owner]
        kinds, distinct = numbered(grade)
        part, once = numbered(owner * len(distinct) + kinds)
        order, low = sorted_order(part), builder.layers[-1]
        builder.add(owner[once] + batch.nodes.start, part[order], left[order], right[order])
        count[batch.nodes] = np.bincount(owner[once])
        first[batch.nodes] = low + offsets(count[batch.nodes])[:-1]
        if builder.layers[-1] > len(grades):
            grades = np.resize(grades, 2 * builder.layers[-1])
        grades[low : builder.layers[-1]] = grade[once]
    graded, source = builder.finish()
    source[:constants] = np.arange(constants)
    roots = {
        tuple(int(grades[node]) // d % base if d else 0 for d in digits.tolist()): node
        for node in range(first[root], first[root] + count[root])
    }
    return Graded(graded, source, dict(sorted(roots.items())))
