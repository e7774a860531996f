"""The writer of one integrand inside a program: its terms, or the nodes of its circuit."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from recurse.circuit.circuit import Circuit
from recurse.circuit.expander import Expander
from recurse.circuit.sums import ONE
from recurse.formats.document import Chunk, Document, shift_note
from recurse.formats.programs.legend import Entry
from recurse.machine.arrays import Flags, Ints, numbered_rows, owners
from recurse.machine.strings import Strings, concatenated, stacked
from recurse.terms.shifts import Shifter
from recurse.terms.term import Term
lazy from recurse.terms.table import Terms
lazy from recurse.terms.with_numerators import NumeratorTerms

#: The terms of a shape that several structures have are multiplied out once, up to this many.
KEPT_TERMS = 1_000_000


class Syntax(NamedTuple):
    """The punctuation of a language.

    `lead` starts a term and `comment` may follow it. A node is defined as `before` name `equals`
    value `after`, and `node` is the name of node k.
    """

    lead: str = "\n+"
    comment: str = "  # {}"
    node: str = "j{}"
    before: str = "\n"
    equals: str = " = "
    after: str = ""


class Shape:
    """What the structures of one shape share. A *word* is a circuit's factor, or a constant."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit, self.first_constant = circuit, 2 * len(circuit.members) + 1

    @cached_property
    def word(self) -> Ints:
        """The word of each node; word 0 is empty."""
        word, constants = (
            self.circuit.factor.copy(),
            np.arange(ONE + 1, len(self.circuit.constants)),
        )
        word[constants] = self.first_constant + constants
        return word

    def expander(self, marks: Strings) -> Expander:
        return Expander(self.circuit.sums, self.circuit.root, marks, self.word)

    @cached_property
    def halves(self) -> list[tuple[Ints, Ints]]:
        """The few rows of words that each half of a term can be, and each term's row."""
        words = np.arange(self.first_constant + len(self.circuit.constants), dtype=np.int32)
        expander = self.expander(Strings.of_records(words, words > 0))
        terms = stacked(list(expander.chunks(0, expander.size))).records(words.dtype).astype(int)
        halves = np.array_split(terms, min(terms.shape[1], 2), axis=1)
        return [(half[once], which) for half in halves for which, once in [numbered_rows(half)]]

    @cached_property
    def defined(self) -> Ints:
        """The nodes that need a name: not the constants, nor those that are a bare factor."""
        sums = self.circuit.sums
        single = np.flatnonzero((np.diff(sums.starts) == 1) & (self.circuit.power != 0))
        named: Flags = np.diff(sums.starts) > 0
        pairs = sums.starts[single]
        named[single] = (sums.left[pairs] != ONE) | (sums.right[pairs] != ONE)
        return np.flatnonzero(named)


@dataclass
class Body(Document):
    """The lines of one colour structure.

    `words` are the names of the shape's words in this structure.
    """

    part: Entry
    shape: Shape
    words: Strings
    syntax: Syntax
    size: int
    opening: str
    closing: str

    def head(self) -> str:
        return self.opening

    def tail(self) -> str:
        return self.closing


@dataclass
class TermBody(Body):
    shifts: bool
    shared: bool

    @cached_property
    def _starred(self) -> Strings:
        stars = Strings.of([b"", b"*"]).take(np.sign(self.words.lengths))
        return stars + self.words

    @cached_property
    def _expander(self) -> Expander:
        return self.shape.expander(self._starred)

    @cached_property
    def _shifter(self) -> Shifter:
        return Shifter(self.part.recursion)

    def lines(self, start: int, stop: int) -> Iterator[Chunk]:
        lead = self.syntax.lead.encode()
        for terms in self._chunks(start, stop, lead):
            if len(bare := np.flatnonzero(terms.lengths == len(lead))):  # The term 1.
                terms = terms.resized(max(terms.data.shape[1], len(lead) + 2))
                terms.data[bare, len(lead) + 1], terms.lengths[bare] = ord("1"), len(lead) + 2
            terms.data[:, len(lead)] = ord(" ")  # The first factor needs no star.
            if self.shifts:
                which, shifts = self._shifter.shifts(start, start := start + len(terms.lengths))
                notes = (
                    shift_note(self.part.recursion.surface.basis, averaged) for averaged in shifts
                )
                terms += Strings.of([self.syntax.comment.format(n).encode() for n in notes]).take(
                    which
                )
            yield terms.joined()

    def _chunks(self, start: int, stop: int, lead: bytes) -> Iterator[Strings]:
        if not self.shared or self.size > KEPT_TERMS:
            return self._expander.chunks(start, stop, lead)
        parts: list[tuple[Strings, Ints]] = []
        for rows, which in self.shape.halves:
            opening = [] if parts else [(Strings.of([lead]), np.zeros(len(rows), int))]
            spelt = concatenated([*opening, *((self._starred, words) for words in rows.T)])
            parts.append((stacked(list(spelt)), which[start:stop]))
        return concatenated(parts)


@dataclass
class SpeltBody(Document):
    """Terms with polynomials as numerators, which are spelt one by one."""

    part: Entry
    terms: Terms | NumeratorTerms
    spelt: Callable[[Term], str]
    syntax: Syntax
    shifts: bool
    opening: str
    closing: str

    def __post_init__(self) -> None:
        self.size = self.terms.size

    def head(self) -> str:
        return self.opening

    def tail(self) -> str:
        return self.closing

    def lines(self, start: int, stop: int) -> Iterator[Chunk]:
        for term in self.terms.between(start, stop):
            line = f"{self.syntax.lead} {self.spelt(term)}"
            if self.shifts:
                line += self.syntax.comment.format(shift_note(self.part.model.basis, term.shifts))
            yield line.encode()


@dataclass
class CompactBody(Body):
    #: The number in the name of its first node.
    first: int

    @cached_property
    def _names(self) -> Strings:
        """The name of every node."""
        circuit, defined = self.shape.circuit, self.shape.defined
        every = np.ones(len(defined), bool)
        before, after = (_where(every, part) for part in self.syntax.node.split("{}"))
        defined_names = before + Strings.of_numbers(self.first + np.arange(len(defined))) + after
        name = circuit.factor.copy()
        name[: len(circuit.constants)] = self.shape.first_constant + np.arange(
            len(circuit.constants)
        )
        name[defined] = len(self.words.lengths) + np.arange(len(defined))
        return stacked([self.words, defined_names]).take(name)

    def lines(self, start: int, stop: int) -> Iterator[Chunk]:
        """A row of bytes for each product: the first of a node opens its line, the last ends it."""
        circuit, nodes, syntax = self.shape.circuit, self.shape.defined[start:stop], self.syntax
        pairs, counts = circuit.sums.products_of(nodes)
        left, right = circuit.sums.left[pairs], circuit.sums.right[pairs]
        left, right = np.where(left == ONE, right, left), np.where(left == ONE, left, right)
        factor, owner, every = circuit.factor[nodes], owners(counts), np.ones(len(nodes), bool)
        heads = (
            _where(every, syntax.before) + self._names.take(nodes) + _where(every, syntax.equals)
        )
        heads += self.words.take(factor) + _where(factor != 0, "*(")
        tails = _where(factor != 0, ")") + _where(every, syntax.after)
        first, last = np.diff(owner, prepend=-1) > 0, np.diff(owner, append=len(nodes)) > 0
        plus, nothing, times = Strings.of([b" + "]), Strings.of([b""]), Strings.of([b"", b"*"])
        names = Strings(self._names.data, self._names.lengths.copy())
        names.lengths[ONE] = 0
        parts = [
            (stacked([heads, plus]), np.where(first, owner, len(nodes))),
            (self._names, left),
            (times, (right != ONE).astype(int)),
            (names, right),
            (stacked([tails, nothing]), np.where(last, owner, len(nodes))),
        ]
        return (rows.joined() for rows in concatenated(parts))


def _where(flags: Flags, text: str) -> Strings:
    return Strings.of([b"", text.encode()]).take(flags.astype(int))
