"""The writer of the formats that list each term as a fraction, with its powers gathered.

A line is a row of words from a small vocabulary, so it takes no Python for each term.
"""

from collections.abc import Iterator

import numpy as np

from recurse.arrays import Flags, Ints, numbered
from recurse.formats.document import Document
from recurse.recursion.recursion import Recursion
from recurse.surface.momentum import Shift
from recurse.terms.spelling import Notation
from recurse.terms.strings import Strings, concatenated
from recurse.terms.table import Terms, TermTable


class Listing(Document):
    """A line is the `lead`, the term in the `notation`, and its `ending`."""

    notation: Notation
    lead = ""
    #: What starts a line that is only for the reader.
    remark = "#"

    def __init__(self, recursion: Recursion, shifts: bool = False) -> None:
        self.recursion, self.basis = recursion, recursion.surface.basis
        self.terms = Terms(recursion, shifts)
        self.circuit, self.size = recursion.circuit, self.terms.size
        self.number = {x: k for k, x in enumerate(self.circuit.propagators)}
        self._factors: dict[tuple[int, int], str] = {}
        self._endings: dict[tuple[Shift, ...], bytes] = {}

    def ending(self, shifts: tuple[Shift, ...]) -> str:
        return ""

    def opened(self, text: bytes) -> bytes:
        """The first lines of all, as they must begin."""
        return text

    def lines(self, start: int, stop: int) -> Iterator[bytes]:
        for k, table in enumerate(self.terms.tables(start, stop)):
            text = self._spelt(table)
            yield text if start or k else self.opened(text)

    def _spelt(self, table: TermTable) -> bytes:
        above, below = table.powers < 0, table.powers > 0
        shape = table.coefficient * 4 + above.any(axis=0) * 2 + below.any(axis=0)
        frame, once = numbered(shape)
        frames = [
            self.notation.frame(number, vertices, bool(k & 2), bool(k & 1))
            for k in shape[once].tolist()
            for number, vertices in [table.coefficients[k // 4]]
        ]
        for shifts in (shifts for shifts in table.shifts if shifts not in self._endings):
            self._endings[shifts] = self.ending(shifts).encode()
        openings = Strings.of([(self.lead + each.opening).encode() for each in frames])
        middles = Strings.of([each.middle.encode() for each in frames])
        closings = Strings.of([each.closing.encode() for each in frames])
        endings = Strings.of([self._endings[shifts] for shifts in table.shifts])
        parts = [(openings, frame)]
        parts += self._products(table, above) if above.any() else []
        parts += [(middles, frame), *self._products(table, below)]
        parts += [(closings, frame), (endings, table.shift)]
        return b"".join(lines.joined() for lines in concatenated(parts))

    def _products(self, table: TermTable, shown: Flags) -> list[tuple[Strings, Ints]]:
        """For each place of a factor: its words, and the word of each term; word 0 is empty."""
        later = np.cumsum(shown, axis=0, dtype=np.int8) > 1
        highest = int(np.abs(table.powers).max())
        codes = (
            (table.forms.astype(np.int32) * highest + np.abs(table.powers)) * 2 + later
        ) * shown
        word = np.zeros(codes.max() + 1, np.int32)
        word[codes] = 1
        word[0] = 0
        used = np.flatnonzero(word)
        word[used] = 1 + np.arange(len(used))
        sign, texts = int(np.sign(table.powers[shown][:1].sum())), [b""]
        for code in used.tolist():
            form, power = divmod(code // 2 - 1, highest)
            key = form, sign * (power + 1)
            if key not in self._factors:
                self._factors[key] = self.notation.factor(self.circuit.forms[form], key[1])
            texts.append((self.notation.times * (code % 2) + self._factors[key]).encode())
        words = Strings.of(texts)
        return [(words, word.take(row)) for row in codes if row.any()]
