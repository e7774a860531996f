"""The writer of the formats that list each term as a fraction, with its powers gathered.

A line is a row of words from a small vocabulary, so it takes no Python for each term. Only
terms with polynomials as numerators are spelt one by one.
"""

from collections.abc import Iterator

import numpy as np

from recurse.formats.document import Chunk, Document
from recurse.integrands.integrand import SurfaceIntegrand
from recurse.machine.arrays import Flags, Ints, numbered
from recurse.machine.strings import Strings, spelt_out
from recurse.surface.momentum import Shift
from recurse.terms.listing import terms_of
from recurse.terms.spelling import Notation
from recurse.terms.table import Terms, TermTable

LINES_AT_A_TIME = 1024


class Listing(Document):
    """A line is the `lead`, the term in the `notation`, and its `ending`."""

    notation: Notation
    lead = ""
    #: What starts a line that is only for the reader.
    remark = "#"

    def __init__(self, recursion: SurfaceIntegrand, shifts: bool = False) -> None:
        self.recursion, self.basis, self.shifts = recursion, recursion.surface.basis, shifts
        self.terms = terms_of(recursion, shifts)
        self.circuit, self.size = recursion.circuit, self.terms.size
        self.number = {x: k for k, x in enumerate(self.circuit.propagators)}
        self._factors: dict[tuple[int, int], str] = {}
        self._endings: dict[tuple[Shift, ...], str] = {}

    def ending(self, shifts: tuple[Shift, ...]) -> str:
        return ""

    def opened(self, text: bytes) -> bytes:
        """The first lines of the document, as they must begin."""
        return text

    def lines(self, start: int, stop: int) -> Iterator[Chunk]:
        if not isinstance(self.terms, Terms):
            for place, term in enumerate(self.terms.between(start, stop), start):
                line = (
                    self.lead
                    + self.notation.spell(term)
                    + self.ending(term.shifts if self.shifts else ())
                ).encode()
                yield line if place else self.opened(line)
            return
        for table in self.terms.tables(start, stop):
            words, chosen = self._words(table)
            # A row for each line, a few lines at a time so that they stay in the cache.
            for k in range(0, chosen.shape[1], LINES_AT_A_TIME):
                rows = chosen[:, k : k + LINES_AT_A_TIME].T.astype(np.intp, order="C")
                text: Chunk = spelt_out(words, rows.ravel())
                yield text if start else self.opened(bytes(text))
                start += 1

    def _words(self, table: TermTable) -> tuple[Strings, Ints]:
        """A vocabulary, and for each place in a line the word of each term."""
        above, below = table.powers < 0, table.powers > 0
        shape = table.coefficient * 4 + above.any(axis=0) * 2 + below.any(axis=0)
        frame, once = numbered(shape)
        frames = [
            self.notation.frame(number, vertices, bool(k & 2), bool(k & 1))
            for k in shape[once].tolist()
            for number, vertices in [table.coefficients[k // 4]]
        ]
        for shifts in (shifts for shifts in table.shifts if shifts not in self._endings):
            self._endings[shifts] = self.ending(shifts)
        words, places = list[str](), list[Ints]()

        def add(texts: list[str], chosen: Ints) -> None:
            places.append(np.add(np.atleast_2d(chosen), len(words), dtype=np.int32))
            words.extend(texts)

        if above.any():
            add([self.lead + outline.opening for outline in frames], frame)
            add(*self._products(table, above, -1))
            add([outline.middle for outline in frames], frame)
        else:
            add([self.lead + outline.opening + outline.middle for outline in frames], frame)
        add(*self._products(table, below, 1))
        endings = [self._endings[shifts] for shifts in table.shifts]
        if len(endings) == 1:
            add([outline.closing + endings[0] for outline in frames], frame)
        else:
            add([outline.closing for outline in frames], frame)
            add(endings, table.shift)
        return Strings.of([word.encode() for word in words]), np.concatenate(places)

    def _products(self, table: TermTable, shown: Flags, sign: int) -> tuple[list[str], Ints]:
        """The words for the factors that are shown, and the word of each. Word 0 is empty."""
        # A code holds a form, its power, and whether another factor stands before it.
        powers, highest = table.powers * shown.view(np.int8), int(np.abs(table.powers).max())
        low = np.abs(powers).astype(np.int16) * 2
        before = np.zeros(shown.shape[1], bool)
        for row, here in zip(low, shown, strict=True):
            row += before & here
            before |= here
        codes = np.multiply(table.forms * shown, 2 * highest, dtype=np.intp)
        codes += low
        codes = codes if (needed := shown.any(axis=1)).all() else codes[needed]
        word = np.zeros(int(table.forms.max()) * 2 * highest + 2 * highest + 2, np.int32)
        word[codes] = 1
        word[0], used = 0, np.flatnonzero(word[1:]) + 1
        word[used] = 1 + np.arange(len(used))
        texts = [""]
        for code in used.tolist():
            form, power = divmod(code // 2 - 1, highest)
            key = form, sign * (power + 1)
            if key not in self._factors:
                self._factors[key] = self.notation.factor(self.circuit.forms[form], key[1])
            texts.append(self.notation.times * (code % 2) + self._factors[key])
        return texts, word.take(codes)
