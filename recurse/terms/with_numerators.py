"""The terms of a theory file: those of the potential with its valences, each with a numerator."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import product

import numpy as np

from recurse.algebra.polynomials import Polynomial
from recurse.algebra.summing import sum_in_pairs
from recurse.circuit.circuit import Circuit
from recurse.circuit.expander import CHUNK
from recurse.errors import InputError
from recurse.integrands.derived import history
from recurse.integrands.integrand import SurfaceIntegrand
from recurse.integrands.recursion import Recursion
from recurse.machine.progress import track
from recurse.recursion.diagrams import Diagrams
from recurse.recursion.spin.dissections import Chords
from recurse.terms.gluing import Gluer
from recurse.terms.numerator import Numerator, Numerators
from recurse.terms.sizing import bare, keeps_its_numerators, require_numerators_fit
from recurse.terms.table import Terms
from recurse.terms.term import Term
from recurse.terms.term_list import TermList


class NumeratorTerms:
    """Makes any range of the terms. While they are diagrams, each is glued when it is read."""

    def __init__(self, integrand: SurfaceIntegrand, shifts: bool = False) -> None:
        self.integrand, self._merged = integrand, None
        if isinstance(integrand, TermList):
            self._merged = integrand.terms
        elif keeps_its_numerators(integrand):
            self._terms = Terms(bare(integrand), shifts)
        elif shifts:
            raise InputError(f"the like terms of {integrand} are merged, and have no one shift")
        else:
            require_numerators_fit(integrand, all_at_once=True)
            self._merged = _folded(integrand.circuit, self._among)
        self.size = self._terms.size if self._merged is None else len(self._merged)

    def __iter__(self) -> Iterator[Term]:
        return self.between(0, self.size)

    @property
    def are_diagrams(self) -> bool:
        """Whether the terms are still diagrams, which can be glued."""
        return self._merged is None

    @property
    def bare(self) -> Terms:
        """The diagrams, without their numerators."""
        return self._terms

    @cached_property
    def request(self) -> Recursion:
        """The request whose diagrams these are."""
        base = history(self.integrand)[0]
        assert isinstance(base, Recursion)
        return base

    def dissections(self, start: int, stop: int) -> list[tuple[int, Chords]]:
        """The leaf and the chords of each diagram in a range."""
        by_term = {
            place: dissection
            for table in self.diagrams.tables(start, stop)
            for place, dissection in zip(table.term.tolist(), table.dissections(), strict=True)
        }
        return [by_term[place] for place in sorted(by_term)]

    @cached_property
    def diagrams(self) -> Diagrams:
        return self.request.skeleton.diagrams_of(self._terms.circuit)

    def between(self, start: int, stop: int) -> Iterator[Term]:
        if self._merged is not None:
            yield from self._merged[start:stop]
            return
        among, known = self._among, set(self.integrand.circuit.forms)
        gluer = Gluer(self.request, among.ring, among.variable)
        for low in range(start, min(stop, self.size), CHUNK):
            dissections = self.dissections(low, high := min(low + CHUNK, stop))
            terms = track(self._terms.between(low, high), "gluing diagrams", len(dissections))
            for term, (leaf, chords) in zip(terms, dissections, strict=True):
                numerator = Numerator(among, gluer.summed(leaf, [chords]))
                # Where every numerator over a denominator vanishes, the integrand lacks that.
                factors = tuple(
                    factor for factor in term.factors if numerator or factor[0] in known
                )
                yield Term(term.coefficient, factors, term.shifts, (), numerator)

    @cached_property
    def _among(self) -> Numerators:
        """The ring of the numerators.

        Any other variable stands only in states that lead nowhere, so it can be taken as 0.
        """
        circuit = self.integrand.circuit
        above = np.unique(circuit.members[circuit.form[circuit.power < 0], :1]).tolist()
        above.sort(key=lambda k: circuit.propagators[k].name)
        return Numerators(circuit.symbols, {f"x{k}": circuit.propagators[k] for k in above})


#: A polynomial for each set of denominators, which go by their numbers.
_Fractions = dict[tuple[int, ...], Polynomial]


def _folded(circuit: Circuit, among: Numerators) -> tuple[Term, ...]:
    """The terms of any circuit, with like ones merged."""

    def node(products: list[tuple[_Fractions, _Fractions]], form: int, power: int) -> _Fractions:
        parts, denominator = defaultdict(list), (form,) if power > 0 else ()
        for left, right in products:
            for (first, a), (second, b) in product(left.items(), right.items()):
                parts[tuple(sorted(first + second + denominator))].append(a * b)
        x = among.generators[circuit.forms[form][0][0]] if power < 0 else 1
        return {key: sum_in_pairs(summands) * x for key, summands in parts.items()}

    constants: list[_Fractions] = [
        {(): among.number(c) if isinstance(c, Fraction) else among.variable(str(c))}
        for c in circuit.constants
    ]
    return tuple(
        Term(Fraction(1), factors, numerator=Numerator(among, polynomial))
        for key, polynomial in circuit.walk(constants, node, "multiplying out").items()
        if polynomial
        for factors in [tuple((circuit.forms[f], n) for f, n in Counter(key).items())]
    )
