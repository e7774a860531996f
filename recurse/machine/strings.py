"""Many byte strings at once. All packing of bytes for the writers is done here."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from recurse.machine.arrays import Array, Ints

#: The bytes of the lines that are put together at a time, which should stay in the cache.
LINE_BYTES = 1 << 19


class Strings(NamedTuple):
    """String k is the first `lengths[k]` bytes of row k of `data`; the rest of a row is junk."""

    data: Array
    lengths: Ints

    @classmethod
    def of(cls, strings: Sequence[bytes]) -> Strings:
        data = np.array(strings or [b""], np.bytes_)
        lengths = np.fromiter(map(len, strings), int, len(strings))
        return cls(data.view(np.uint8).reshape(len(data), -1)[: len(strings)], lengths)

    @classmethod
    def of_numbers(cls, numbers: Ints) -> Strings:
        """Numbers in decimal digits; none may be negative."""
        data = numbers.astype(f"S{len(str(numbers.max(initial=0)))}")
        lengths = 1 + np.searchsorted(10 ** np.arange(1, 19), numbers, "right")
        return cls(data.view(np.uint8).reshape(len(data), data.itemsize), lengths)

    @classmethod
    def of_records(cls, records: Array, present: Array) -> Strings:
        """The bytes of each number or record that is present, and otherwise none."""
        data = np.ascontiguousarray(records).view(np.uint8).reshape(-1, records.itemsize)
        return cls(data, present * records.itemsize)

    def records(self, kind: np.dtype) -> Array:
        """The reverse, for strings of several records each: a matrix, filled up with zeros."""
        counts = self.lengths // kind.itemsize
        padded = (
            self.resized(max(int(counts.max(initial=0)), 1) * kind.itemsize).data.view(kind).copy()
        )
        if counts.min(initial=0) < padded.shape[1]:
            padded[np.arange(padded.shape[1]) >= counts[:, None]] = np.zeros((), kind)
        return padded

    def take(self, rows: Ints) -> Strings:
        return Strings(self.data.take(rows, axis=0), self.lengths.take(rows))

    def between(self, start: int, stop: int) -> Strings:
        """A view of these rows."""
        return Strings(self.data[start:stop], self.lengths[start:stop])

    def repeat(self, times: Ints) -> Strings:
        return Strings(self.data.repeat(times, axis=0), self.lengths.repeat(times))

    def resized(self, width: int) -> Strings:
        if width <= self.data.shape[1]:
            return Strings(self.data[:, :width], self.lengths)
        data = np.empty((len(self.data), width), np.uint8)
        _rows(data, self.data.shape[1])[:] = _rows(self.data, self.data.shape[1])
        return Strings(data, self.lengths)

    def copy_to(self, other: Strings) -> None:
        width = min(self.data.shape[1], other.data.shape[1])
        _rows(other.data, width)[:], other.lengths[:] = _rows(self.data, width), self.lengths

    def trimmed(self) -> Strings:
        return self.resized(max(int(self.lengths.max(initial=0)), 1))

    def __add__(self, other: Strings) -> Strings:  # type: ignore[override]
        """Each string, followed by the one in the same place among the others."""
        first, second = self.trimmed(), other.trimmed()
        return first.resized(first.data.shape[1] + second.data.shape[1]).extended(second)

    def extended(self, other: Strings) -> Strings:
        """Append other strings in place. Each row must have room for a whole row of `other`."""
        places = np.arange(0, self.data.size, self.data.shape[1]) + self.lengths
        _write(self.data, places, other.data)
        return Strings(self.data, self.lengths + other.lengths)

    def joined(self) -> memoryview:
        """The bytes of all strings, one after another."""
        data, lengths = self.trimmed()
        if not lengths.all():
            data, lengths = Strings(data, lengths).take(np.flatnonzero(lengths))
        width, shortest = data.shape[1], int(lengths.min(initial=data.shape[1]))
        starts, total = np.cumsum(lengths) - lengths, int(lengths.sum())
        text = np.empty(total + width, np.uint8)
        _write(text, starts, data)
        # The junk of a row falls on the start of later ones, and NumPy promises no order of writes.
        # So those starts are written again, in pieces that hold no junk.
        for done in range(0, width - shortest, shortest):
            size = min(shortest, width - shortest - done)
            if done:
                rows = np.flatnonzero(lengths > done)
                places = np.minimum(done, lengths[rows] - size)
                pieces = _windows(np.ascontiguousarray(data), size)[rows * width + places]
                _windows(text, size)[starts[rows] + places] = pieces
            else:
                _write(text, starts, data[:, :size])
        return text[:total].data


def stacked(parts: Sequence[Strings]) -> Strings:
    """The strings of all parts."""
    starts = [0, *accumulate(len(part.lengths) for part in parts)]
    width = max(part.trimmed().data.shape[1] for part in parts)
    whole = Strings(np.empty((starts[-1], width), np.uint8), np.empty(starts[-1], int))
    for part, (start, stop) in zip(parts, pairwise(starts), strict=True):
        part.copy_to(whole.between(start, stop))
    return whole


def spelt_out(words: Strings, chosen: Ints) -> memoryview:
    """The chosen words, one after another. They come from `Strings.of`, whose junk is zeros."""
    data, lengths = words.take(chosen)
    ends = np.cumsum(lengths)
    text = np.empty(ends[-1] + data.shape[1], np.uint8)
    _write(text, ends - lengths, data)
    # If the writes came in order, each word covered the junk of the last, and no zero is left.
    whole = np.count_nonzero(text[: ends[-1]]) == ends[-1]
    return text[: ends[-1]].data if whole else Strings(data, lengths).joined()


def concatenated(parts: Sequence[tuple[Strings, Ints]]) -> Iterator[Strings]:
    """Lines, some at a time. Each part is some words, and which of them stands in each line."""
    parts = [(Strings(np.ascontiguousarray(w.trimmed().data), w.lengths), k) for w, k in parts]
    room = sum(words.data.shape[1] for words, _ in parts)
    step = max(LINE_BYTES // room, 1000)
    for start in range(0, len(parts[0][1]), step):
        first, *others = (words.take(chosen[start : start + step]) for words, chosen in parts)
        lines = first.resized(room)
        for words in others:
            lines = lines.extended(words)
        yield lines


def _rows(data: Array, width: int) -> Array:
    """The start of each row as one item, which NumPy copies in one go."""
    return data[:, :width].view(f"V{width}")[:, 0]


def _write(target: Array, places: Ints, data: Array) -> None:
    """Copy each row of `data` to its place among the bytes of `target`."""
    if len(places):
        _windows(target, data.shape[1])[places] = _rows(data, data.shape[1])


def _windows(data: Array, width: int) -> Array:
    """Item k is the `width` bytes from byte k on."""
    return np.ndarray((data.size - width + 1,), f"V{width}", data, 0, (1,))
