"""A circuit in the order in which the compiled kernel runs it."""

from typing import NamedTuple

import numpy as np

from recurse.circuit.circuit import Circuit
from recurse.circuit.sums import ONE
from recurse.machine.arrays import Ints
from recurse.machine.jit import jit


class Tape(NamedTuple):
    """Instructions on a table with a row for each value and a column for each point of a batch.

    The rows are the constants, the propagators, the inverse denominators, and then working space.
    Denominator d sums the `multiples[d]` of the propagators `members[d]`. Step s sets the row
    `results[s]` to the row `factors[s]` times a sum of products of `pairs` of rows, from the end of
    the step before up to `ends[s]`. The last step gives the integrand.
    """

    members: Ints
    multiples: Ints
    results: Ints
    factors: Ints
    ends: Ints
    pairs: Ints
    rows: int


def record(circuit: Circuit) -> Tape:
    sums, first_x = circuit.sums, len(circuit.constants)
    members, multiples = circuit.members[circuit.divides], circuit.multiples[circuit.divides]
    first_inverse = first_x + len(circuit.propagators)
    inverses = first_inverse + np.cumsum(circuit.divides) - 1
    numerators = first_x + circuit.members[:, :1].ravel()
    factor_rows = np.r_[ONE, inverses, numerators][circuit.factor].astype(np.int32)
    fixed = first_inverse + len(members)
    factors, ends, pairs = _in_order(
        sums.starts, sums.left, sums.right, factor_rows, circuit.root, fixed
    )
    results, rows = _reuse_rows(ends, pairs, fixed)
    forms = members.astype(np.int32), multiples.astype(np.int32)
    return Tape(*forms, results, factors, ends, pairs, rows)


@jit
def _in_order(
    starts: Ints, left: Ints, right: Ints, factor_rows: Ints, root: int, fixed: int
) -> tuple[Ints, Ints, Ints]:
    """Depth first, so that a value is used while in the cache. Step s has the row fixed + s."""
    row = np.full(len(factor_rows), -1, np.int32)
    factors, ends = (
        np.empty(len(factor_rows) + 1, np.int32),
        np.empty(len(factor_rows) + 1, np.int32),
    )
    pairs = np.empty((len(left) + 1, 2), np.int32)
    waiting, following = np.empty(len(factor_rows), np.int32), starts[:-1].copy()
    waiting[0], depth, steps, used = root, 1, 0, 0
    while depth:
        node = waiting[depth - 1]
        first, last, pair = starts[node], starts[node + 1], following[node]
        if pair < last:
            operand = left[pair] if row[left[pair]] < 0 else right[pair]
            if row[operand] < 0:
                waiting[depth], depth = operand, depth + 1
            else:
                following[node] += 1
            continue
        depth -= 1
        if first == last:  # A constant.
            row[node] = node
        elif last == first + 1 and left[first] == right[first] == ONE:
            row[node] = factor_rows[node]
        else:
            for pair in range(first, last):
                pairs[used, 0], pairs[used, 1], used = row[left[pair]], row[right[pair]], used + 1
            factors[steps], ends[steps], row[node], steps = (
                factor_rows[node],
                used,
                fixed + steps,
                steps + 1,
            )
    pairs[used, 0], pairs[used, 1], factors[steps], ends[steps] = row[root], ONE, ONE, used + 1
    return factors[: steps + 1], ends[: steps + 1], pairs[: used + 1]


@jit
def _reuse_rows(ends: Ints, pairs: Ints, fixed: int) -> tuple[Ints, int]:
    """Give each step the row of a value that is no longer needed; also the number of rows."""
    operands, last_use = pairs.ravel(), np.zeros(fixed + len(ends), np.int32)
    for step in range(len(ends)):
        for k in range(2 * ends[step - 1] if step else 0, 2 * ends[step]):
            last_use[operands[k]] = step
    place, free = np.arange(fixed + len(ends)).astype(np.int32), np.empty(len(ends), np.int32)
    rows, spare = fixed, 0
    for step in range(len(ends)):
        for k in range(2 * ends[step - 1] if step else 0, 2 * ends[step]):
            value, operands[k] = operands[k], place[operands[k]]
            if value >= fixed and last_use[value] == step:
                last_use[value], free[spare], spare = -1, place[value], spare + 1
        if spare:
            spare -= 1
            place[fixed + step] = free[spare]
        else:
            place[fixed + step], rows = rows, rows + 1
    return place[fixed:], rows
