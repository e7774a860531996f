"""The few operations on integer arrays from which the recursion and all tables are made."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]
#: Numbers of any kind: floats, complex floats, or Python's own in an array of objects.
Array = NDArray[Any]

#: 2^64 over the golden ratio, whose multiples spread most evenly.
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def ranges(starts: Ints, counts: Ints) -> Ints:
    """The ranges from each start, one after another.

    >>> ranges(np.array([5, 0]), np.array([2, 3])).tolist()
    [5, 6, 0, 1, 2]
    """
    indices: Ints = (starts - counts.cumsum() + counts).repeat(counts)
    indices += np.arange(len(indices))
    return indices


def owners(counts: Ints) -> Ints:
    """k, repeated counts[k] times."""
    return np.repeat(np.arange(len(counts)), counts)


def offsets(counts: Ints) -> Ints:
    """The start of each of some consecutive stretches, and the end of the last."""
    return np.concatenate(([0], np.cumsum(counts)))


def taken(arrays: Iterable[Array], rows: Ints) -> list[Array]:
    """Take the same rows of each array."""
    return [array.take(rows, axis=0) for array in arrays]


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
    """A number for each key, in order of appearance, and where each first stands.

    >>> [part.tolist() for part in numbered(np.array([7, 3, 7, 9]))]
    [[0, 1, 0, 2], [0, 1, 3]]
    """
    first = _first_places(keys.astype(np.int64, copy=False))
    firsts = np.flatnonzero(first == np.arange(len(keys)))
    numbers = np.empty(len(keys), np.int64)
    numbers[firsts] = np.arange(len(firsts))
    return numbers.take(first), firsts


def _first_places(keys: Ints) -> Ints:
    """The place at which each key first stands.

    A hash table finds that five times as fast as a sort.
    """
    bits = len(keys).bit_length() + 1
    hashes = keys.view(np.uint64) * _GOLDEN
    hashes >>= np.uint64(64 - bits)
    slots, table = hashes.view(np.int64), np.empty(1 << bits, np.int32)
    places = np.arange(len(keys), dtype=np.int32)
    table[slots[::-1]] = places[::-1]
    first: Ints = table.take(slots)
    # In practice the last write to a slot stays, which is its first key. NumPy does not promise so.
    if len(late := np.flatnonzero(first > places)):
        np.minimum.at(table, slots[late], places[late])
        first = table.take(slots)
    first = first.astype(np.int64)
    # Keys whose slot another one took try again. Scrambling changes slots, and keeps keys apart.
    lost = np.flatnonzero(keys.take(first) != keys)
    if len(lost):
        first[lost] = lost[_first_places(scrambled(keys[lost]))]
    return first


def numbered_rows(rows: Array) -> tuple[Ints, Ints]:
    """Number the rows of an integer matrix, as `numbered` does keys."""
    salt = 0
    while True:  # Rows are told apart by a hash, and that is then checked.
        multipliers = scrambled(np.arange(rows.shape[1]) + salt) | 1
        numbers, firsts = numbered(rows.astype(np.int64) @ multipliers)
        if (rows[firsts[numbers]] == rows).all():
            return numbers, firsts
        salt += rows.shape[1]


def scrambled(values: Array) -> Ints:
    """64 bits that depend on all bits of each value, by the mixing function of SplitMix64."""
    bits = values.astype(np.uint64) + _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray((bits ^ (bits >> np.uint64(31))).astype(np.int64))
