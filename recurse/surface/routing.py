"""Shifts and permutations of momenta, on arrays whose last axis runs over l1..lL, p1..pn."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from recurse.machine.arrays import Ints
from recurse.surface.momentum import Momentum, Shift


def leading_signs(momenta: Ints) -> Ints:
    """The sign of the first entry that is not zero; 0 if there is none."""
    first = np.argmax(momenta != 0, axis=-1, keepdims=True)
    return np.asarray(np.sign(np.take_along_axis(momenta, first, axis=-1)))


def unsigned_rows(momenta: Ints) -> Ints:
    return momenta * leading_signs(momenta)


def permuted_rows(momenta: Ints, loops: int, legs: Sequence[int]) -> Ints:
    """Momenta with leg `legs[i - 1]` in the place of each p_i, and the last eliminated."""
    renamed = momenta.copy()
    renamed[..., [loops + leg - 1 for leg in legs]] = momenta[..., loops:]
    renamed[..., loops:] -= renamed[..., -1:].copy()
    return renamed


def shifted_rows(momenta: Ints, shifts: Ints) -> Ints:
    """Momenta with row a of a shift in the place of each l_a. It also composes shifts."""
    loops = shifts.shape[-2]
    images = momenta[..., :loops] @ shifts
    images[..., loops:] += momenta[..., loops:]
    return np.asarray(images)


def inverted_rows(shifts: Ints) -> Ints:
    """The shifts that undo these. Their entries are small integers, so floats give them exactly."""
    loops = shifts.shape[-2]
    inverse = np.rint(np.linalg.inv(shifts[..., :loops])).astype(int)
    return np.concatenate([inverse, -inverse @ shifts[..., loops:]], axis=-1)


def shifted(momenta: Sequence[Momentum], shift: Shift) -> list[Momentum]:
    """Shift momenta that are tuples, in integers of any size."""
    if not (momenta and shift):
        return list(momenta)
    rows = shifted_rows(np.array(momenta, object), np.array(shift, object))
    return list(map(tuple, rows.tolist()))


def permuted(momenta: Sequence[Momentum], loops: int, legs: Sequence[int]) -> list[Momentum]:
    """Permute the legs in momenta that are tuples."""
    rows = np.array(momenta, int).reshape(len(momenta), loops + len(legs))
    return list(map(tuple, (permuted_rows(rows, loops, legs) if legs else rows).tolist()))


def routings(momenta: Sequence[Momentum], loops: int) -> tuple[Ints, Ints]:
    """The sets of lines that can be the loop momenta, as bits, and all momenta once they are."""
    lines = np.array(momenta)
    subsets = np.array(list(combinations(range(len(lines)), loops)))
    subsets = subsets[np.abs(np.linalg.det(lines[subsets][:, :, :loops])) > 0.5]
    every = np.broadcast_to(lines, (len(subsets), *lines.shape))
    return (1 << subsets).sum(axis=1), shifted_rows(every, inverted_rows(lines[subsets]))
