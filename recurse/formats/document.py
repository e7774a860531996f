"""An integrand as a text, of which any range of lines can be made by itself."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate

from recurse.surface.momentum import Basis, Shift
from recurse.surface.products import vectors_in
from recurse.terms.spelling import spell_shift

#: Some text; a view saves a copy.
Chunk = bytes | memoryview


class Document(ABC):
    """The head, the `size` lines in order, and the tail make the whole text."""

    size: int

    @abstractmethod
    def head(self) -> str: ...

    @abstractmethod
    def lines(self, start: int, stop: int) -> Iterator[Chunk]: ...

    @abstractmethod
    def tail(self) -> str: ...


class Sections:
    """The lines of several documents in a row. Each has one line more, which carries its tail."""

    def __init__(self, sizes: list[int], section: Callable[[int], Document]) -> None:
        self.section, self.starts = section, [0, *accumulate(size + 1 for size in sizes)]
        self.size = self.starts[-1]
        self._last: tuple[int, Document] | None = None

    def lines(self, start: int, stop: int) -> Iterator[Chunk]:
        while start < stop:
            k = bisect_right(self.starts, start) - 1
            if self._last is None or self._last[0] != k:
                self._last = k, self.section(k)
            document, first, end = self._last[1], self.starts[k], min(stop, self.starts[k + 1])
            if start == first:
                yield document.head().encode()
            if start - first < document.size:
                yield from document.lines(start - first, min(end - first, document.size))
            if end == self.starts[k + 1]:
                yield document.tail().encode()
            start = end


def title(integrand: object) -> str:
    return "T" + str(integrand)[1:] + "."


def shift_note(basis: Basis, shifts: tuple[Shift, ...]) -> str:
    return f"shift {spell_shift(basis, shifts[0])}"


def symbol_notes(names: Sequence[str], spelt: Callable[[str], str] = str) -> list[str]:
    """What the variables of the numerators mean."""
    notes = [
        f"{spelt(name)} is the product of {first} and {second}, Euclidean or mostly plus."
        for name in list(filter(vectors_in, names))[:1]
        for first, second in [vectors_in(name)]
    ]
    notes += [f"{spelt('I')} is the imaginary unit."] if "I" in names else []
    return notes + (["D is what a closed Lorentz line weighs."] if "D" in names else [])
