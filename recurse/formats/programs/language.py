"""What the formats for programs share: x for propagators, w = 1/denominator, j for currents.

A language describes its head and its tail. Between them stands a body for each colour structure.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property
from itertools import accumulate

import numpy as np

from recurse.circuit.constants import Constant, Coupling, Symbol
from recurse.formats.document import Chunk, Document, Sections, symbol_notes, title
from recurse.formats.programs.body import CompactBody, Shape, SpeltBody, Syntax, TermBody
from recurse.formats.programs.legend import Entry, legend_of
from recurse.integrands.integrand import Integrands
from recurse.machine.strings import Strings, stacked
from recurse.reserved import COUPLING, require_free
from recurse.surface.momentum import spell_sum, square
from recurse.surface.products import vectors_in
from recurse.surface.propagator import Propagator
from recurse.surface.surface import Surface
from recurse.surface.symbols import COLOURS, MASSLESS, SHARED, inverted
from recurse.terms.listing import exact_number_of_terms, terms_of
from recurse.terms.term import Term
from recurse.terms.term_list import with_plain_numerators
lazy from recurse.terms.numerator import Variable


class Language(Document):
    #: How variable k of each kind is written. N is an x that stands in a numerator.
    X, N, W, G = "x{}", "x{}", "w{}", "g{}"
    NAMED = "X[{}]"
    #: How a product of two vectors and a power are written, and the imaginary unit.
    PRODUCT, POWER, IMAGINARY = "{}{}", "{}^{}", "I"
    #: How the number of colours is written, and the inverse of a symbol.
    NC, INVERSE = COLOURS, "(1/{})"
    #: Its name in the list of reserved names, if couplings stand in it by their names.
    READER = ""
    syntax = Syntax()

    def __init__(
        self,
        integrand: Integrands,
        shifts: bool = False,
        compact: bool = False,
        named: bool = False,
    ) -> None:
        self.integrand, self.shifts, self.compact, self.named = integrand, shifts, compact, named
        self.legend, self.couplings = legend_of(integrand), integrand.couplings
        #: Whether it is a sum over colour structures.
        self.coloured = integrand.coloured
        self.surfaces = [part.recursion.surface for part in self.legend.parts]
        self.basis = self.surfaces[0].basis
        models = [part.model for part in self.legend.parts]
        self._shapes = {model: Shape(model.circuit) for model in dict.fromkeys(models)}
        #: The variables of the numerators, but for the X.
        self._in_circuits = {name for model in self._shapes for name in model.circuit.symbols}
        self.symbols = sorted({inverted(name) or name for name in self._in_circuits})
        #: The masses of the propagators that are symbols.
        self.masses = sorted({x.mass for x in self.legend.propagators} - {SHARED, MASSLESS})
        self.content = integrand.content
        self.content.require_distinct_lines()
        in_use = {*self.symbols, *self.masses} - {
            COLOURS if self.content.has_colourless_faces else ""
        }
        require_free(COUPLING, sorted(in_use), self.READER)
        sizes = {
            m: len(s.defined) if compact else exact_number_of_terms(m)
            for m, s in self._shapes.items()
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
        """A propagator's name, as X[1,z1], X[l1,withMass[mt]], or with a g-vector X[1,2,0,-1]."""
        place, _, mass = x.name[3:-1].replace("|", ",").partition(";")
        mass_argument = f",{self.NAMED.replace('X', 'withMass').format(mass)}" if mass else ""
        return self.NAMED.format(place + mass_argument)

    def factors(self) -> list[str]:
        """How each denominator stands in a term, and then each numerator."""
        ws, xs = range(len(self.legend.members)), range(len(self.xs))
        return [*map(self.W.format, ws), *map(self.N.format, xs)]

    def rational(self, number: Fraction) -> str:
        return str(number) if number >= 0 else f"({number})"

    def symbol(self, name: str) -> str:
        if vectors := vectors_in(name):
            return self.PRODUCT.format(*vectors)
        if name == COLOURS and self.content.has_colourless_faces:
            return self.NC
        return self.IMAGINARY if name == "I" else name

    def raised(self, base: str, power: int) -> str:
        return self.POWER.format(base, power)

    def bracketed(self, polynomial: str) -> str:
        return f"({polynomial})"

    @property
    def polarisations(self) -> list[str]:
        return [f"e{leg}" for leg in self.integrand.content.polarised]

    def around(self, k: int, surface: Surface) -> tuple[str, str]:
        """What stands before and after the terms of colour structure k."""
        return "", ""

    @property
    def notes(self) -> list[str]:
        x, w = ("X", "any sum of them may be") if self.named else ("x", "w is the inverse of")
        return [
            title(self.integrand),
            f"Written by recurse. Each propagator is {x} = P^2 + m^2, Euclidean or mostly plus, "
            "and",
            f"{w} a denominator. All legs are incoming, and the last is eliminated.",
            *symbol_notes(self.symbols, self.symbol),
            *self._colour_notes(),
        ]

    def _colour_notes(self) -> Iterator[str]:
        if SHARED in self.symbols and self.READER:
            yield "mass is the root of msq."
        if self.content.has_colourless_faces and self.READER:
            yield f"{self.NC} is the number of colours."
        if self.coloured and self.READER and any(s.colours.strings for s in self.surfaces):
            yield "A string has a leg f~, the legs whose generators follow, and a leg f."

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
            mass = "msq" if x.mass == SHARED else f"{x.mass}^2"
            yield spell_sum([*parts, (mass, int(x.mass != MASSLESS))], " ")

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
        """The name of each colour structure's integrand, in a compact document."""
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
        constants = list(map(self._constant, circuit.constants))
        factors = self._names.take(np.concatenate(([0], part.forms + 1, numerators + 1)))
        return stacked([factors, Strings.of([text.encode() for text in constants])])

    def _constant(self, constant: Constant) -> str:
        if isinstance(constant, Symbol):
            if constant.name not in self._in_circuits:
                return "0"
            base = inverted(constant.name)
            return self.INVERSE.format(self.symbol(base)) if base else self.symbol(constant.name)
        return (
            self.G.format(constant.valence)
            if isinstance(constant, Coupling)
            else self.rational(constant)
        )

    def _spelling(self, part: Entry) -> Callable[[Term], str]:
        """The function that spells a term whose numerator is a polynomial."""
        circuit, names = part.model.circuit, self.factors()
        below = {form: names[k] for form, k in zip(circuit.forms, part.forms, strict=True)}
        first = len(self.legend.members)
        above = {x: names[first + k] for x, k in zip(circuit.propagators, part.xs, strict=True)}

        def variable(v: Variable) -> str:
            return self._constant(Symbol(v)) if isinstance(v, str) else above.get(v, "0")

        def spelt(whole: Term) -> str:
            summands = []
            for term in with_plain_numerators(whole):
                words = [self.rational(term.coefficient)] if term.coefficient != 1 else []
                if whole.numerator is not None:
                    words += [
                        self.bracketed(whole.numerator.spelt(variable, self.raised, self.rational))
                    ]
                for form, power in term.factors:
                    words += [below[form] if power > 0 else above[form[0][0]]] * abs(power)
                summands.append("*".join(words) or "1")
            return " + ".join(summands)

        return spelt

    def _body(self, k: int) -> Document:
        part = self.legend.parts[k]
        if self.integrand.content.polynomial and not self.compact:
            terms, around = terms_of(part.recursion, self.shifts), self.around(k, self.surfaces[k])
            return SpeltBody(part, terms, self._spelling(part), self.syntax, self.shifts, *around)
        common = part, self._shapes[part.model], self._words(k), self.syntax, self._sizes[k]
        if self.compact:
            return CompactBody(*common, "", "", self._first_nodes[k])
        return TermBody(*common, *self.around(k, self.surfaces[k]), self.shifts, self.coloured)
