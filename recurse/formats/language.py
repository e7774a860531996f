"""What the formats for programs share: x for propagators, w = 1/denominator, j for currents.

A language describes its head and its tail. Between them stands a body for each colour structure.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import accumulate

import numpy as np

from recurse.formats.body import Body, CompactBody, Shape, Syntax, TermBody
from recurse.formats.document import Chunk, Document, Sections, title
from recurse.formats.legend import legend_of
from recurse.recursion.subject import Parts
from recurse.recursion.theory import Coupling
from recurse.strings import Strings, stacked
from recurse.surface.momentum import spell_sum, square
from recurse.surface.propagator import Propagator
from recurse.surface.surface import Surface
from recurse.terms.sizing import number_of_terms


class Language(Document):
    #: How variable k of each kind is written. N is an x that stands in a numerator.
    X, N, W, G = "x{}", "x{}", "w{}", "g{}"
    NAMED = "X[{}]"
    syntax = Syntax()

    def __init__(
        self, subject: Parts, shifts: bool = False, compact: bool = False, named: bool = False
    ) -> None:
        self.subject, self.shifts, self.compact, self.named = subject, shifts, compact, named
        self.legend, self.couplings = legend_of(subject), subject.couplings
        #: Whether it is a sum over colour structures.
        self.coloured = subject.coloured
        self.surfaces = [part.recursion.surface for part in self.legend.parts]
        self.basis = self.surfaces[0].basis
        models = [part.model for part in self.legend.parts]
        self._shapes = {model: Shape(model.circuit) for model in dict.fromkeys(models)}
        sizes = {
            m: len(s.defined) if compact else number_of_terms(m) for m, s in self._shapes.items()
        }
        self._sizes = [sizes[model] for model in models]
        self._first_nodes = list(accumulate(self._sizes, initial=1))
        #: The variable of each propagator.
        self.xs = [self.X.format(k) for k in range(len(self.legend.propagators))]
        if named:
            self.xs = list(map(self.own_name, self.legend.propagators))
        names = ["", *self.factors()]
        self._names = Strings.of([name.encode() for name in names])
        self._sections = Sections(self._sizes, self._body)
        self.size = self._sections.size

    def own_name(self, x: Propagator) -> str:
        """As X[1,z1], X[l1+p1], or with a g-vector X[1,2,0,-1]."""
        return self.NAMED.format(x.name[3:-1].replace("|", ","))

    def factors(self) -> list[str]:
        """How each denominator stands in a term, and then each numerator."""
        ws, xs = range(len(self.legend.members)), range(len(self.xs))
        return [*map(self.W.format, ws), *map(self.N.format, xs)]

    def rational(self, number: Fraction) -> str:
        return str(number) if number >= 0 else f"({number})"

    def around(self, k: int, surface: Surface) -> tuple[str, str]:
        """What stands before and after the terms of colour structure k."""
        return "", ""

    @property
    def notes(self) -> list[str]:
        x, w = ("X", "any sum of them may be") if self.named else ("x", "w is the inverse of")
        return [
            title(self.subject),
            f"Written by recurse. Each propagator is {x} = P^2 + m^2, Euclidean or mostly plus, "
            "and",
            f"{w} a denominator. All legs are incoming, and the last is eliminated.",
        ]

    def table(self) -> Iterator[tuple[str, str, str]]:
        """Each propagator's variable, name (with its curve, if any) and momentum."""
        for k, x in enumerate(self.legend.propagators):
            name = f"{x.name}, curve {x.curve.word}" if x.curve else x.name
            yield self.xs[k], name, self.basis.spell(x.momentum)

    def squares(self, product: str) -> Iterator[str]:
        """Each propagator in scalar products, which are written as `product` says."""
        names = self.basis.names
        for x in self.legend.propagators:
            parts = [
                (product.format(names[i], names[j]), c) for (i, j), c in square(x.momentum).items()
            ]
            yield spell_sum([*parts, ("msq", 1)], " ")

    def inverses(self, name: str | None = None) -> Iterator[tuple[str, str]]:
        """Each w, and the denominator whose inverse it is."""
        for d in np.flatnonzero(self.legend.divides).tolist():
            yield (name or self.W).format(d), self.forms[d]

    @cached_property
    def forms(self) -> list[str]:
        rows = zip(self.legend.members.tolist(), self.legend.multiples.tolist(), strict=True)
        return [
            spell_sum(zip(map(self.xs.__getitem__, members), multiples, strict=True), " ")
            for members, multiples in rows
        ]

    def results(self) -> Iterator[tuple[Surface, str]]:
        """In a compact document, the name of each colour structure's integrand."""
        for k, surface in enumerate(self.surfaces):
            shape = self._shapes[self.legend.parts[k].model]
            if shape.circuit.root in shape.defined[-1:]:
                yield surface, self.syntax.node.format(self._first_nodes[k + 1] - 1)
            else:
                word = shape.circuit.factor[shape.circuit.root] or shape.first_constant
                yield surface, self._words(k).take(np.array([word])).joined().tobytes().decode()

    def lines(self, start: int, stop: int) -> Iterator[Chunk]:
        return self._sections.lines(start, stop)

    def _words(self, k: int) -> Strings:
        part = self.legend.parts[k]
        circuit = part.model.circuit
        numerators = len(self.legend.members) + part.xs[circuit.members[:, :1].ravel()]
        constants = [
            self.G.format(c.valence) if isinstance(c, Coupling) else self.rational(c)
            for c in circuit.constants
        ]
        factors = self._names.take(np.concatenate(([0], part.forms + 1, numerators + 1)))
        return stacked([factors, Strings.of([text.encode() for text in constants])])

    def _body(self, k: int) -> Body:
        part = self.legend.parts[k]
        common = part, self._shapes[part.model], self._words(k), self.syntax, self._sizes[k]
        if self.compact:
            return CompactBody(*common, "", "", self._first_nodes[k])
        return TermBody(*common, *self.around(k, self.surfaces[k]), self.shifts, self.coloured)
