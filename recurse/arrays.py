"""The few operations on integer arrays from which the recursion and all tables are made."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
#: Numbers of any kind: floats, complex floats, or Python's own in an array of objects.
Array = NDArray[Any]


def ranges(starts: Ints, counts: Ints) -> Ints:
    """The ranges from each start, one after another.

    >>> ranges(np.array([5, 0]), np.array([2, 3])).tolist()
    [5, 6, 0, 1, 2]
    """
    found: Ints = (starts - counts.cumsum() + counts).repeat(counts)
    found += np.arange(len(found))
    return found


def owners(counts: Ints) -> Ints:
    """k, repeated counts[k] times."""
    return np.repeat(np.arange(len(counts)), counts)


def offsets(counts: Ints) -> Ints:
    """Where each of some consecutive stretches starts, and where the last one ends."""
    return np.concatenate(([0], np.cumsum(counts)))


def sorted_order(keys: Ints) -> Ints:
    """A stable argsort of non-negative keys."""
    bits = len(keys).bit_length()
    if not len(keys) or int(keys.max()).bit_length() + bits > 63:
        return np.argsort(keys, kind="stable")
    # Sorting numbers is ten times as fast as sorting indices, so the index rides in the low bits.
    packed = np.left_shift(keys, bits, dtype=np.int64)
    packed |= np.arange(len(keys))
    packed.sort()
    packed &= (1 << bits) - 1
    return np.asarray(packed)


def numbered(keys: Ints) -> tuple[Ints, Ints]:
    """A number for each non-negative key, in order of appearance, and where each first stands.

    >>> [part.tolist() for part in numbered(np.array([7, 3, 7, 9]))]
    [[0, 1, 0, 2], [0, 1, 3]]
    """
    if len(keys) and (most := int(keys.max())) < 2 * len(keys):  # A table needs no long sort.
        first = np.full(most + 1, -1)
        first[keys[::-1]] = np.arange(len(keys))[::-1]
        firsts = np.sort(first[first >= 0])
        first[keys[firsts]] = np.arange(len(firsts))
        return first.take(keys), firsts
    order = sorted_order(keys)
    new = np.ones(len(keys), bool)
    ordered = keys[order]
    np.not_equal(ordered[1:], ordered[:-1], out=new[1:])
    firsts = order[new]
    appearance = sorted_order(firsts)
    rank = np.empty(len(firsts), np.int64)
    rank[appearance] = np.arange(len(firsts))
    numbers = np.empty(len(keys), np.int64)
    numbers[order] = rank[np.cumsum(new) - 1]
    return numbers, firsts[appearance]


def numbered_rows(rows: Array) -> tuple[Ints, Ints]:
    """The same for the rows of an integer matrix."""
    salt = 0
    while True:  # Rows are told apart by a hash, and that is then checked.
        multipliers = scrambled(np.arange(rows.shape[1]) + salt) | 1
        numbers, firsts = numbered(hash_keys(rows.astype(np.int64) @ multipliers))
        if (rows[firsts[numbers]] == rows).all():
            return numbers, firsts
        salt += rows.shape[1]


def scrambled(values: Array) -> Ints:
    """64 bits that depend on all bits of each value, by the mixing function of SplitMix64."""
    bits = values.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray((bits ^ (bits >> np.uint64(31))).astype(np.int64))


def hash_keys(hashes: Ints) -> Ints:
    """Non-negative keys from hashes, short enough for the fast sort where that is safe."""
    bits = len(hashes).bit_length()
    return (scrambled(hashes) & np.iinfo(np.int64).max) >> (bits if bits < 19 else 0)
