"""Tensor structures, and their products.

A structure is a product of metrics and Dirac strings, in which each open index stands once. A
metric with a vector in one slot is a component of that vector. A product sums over repeated
indices:

    g(e1, a) g(a, b) = g(e1, b)        g(e1, a) g(a, p2) = e1.p2        g(a, b) g(a, b) = D

The line of a ghost, or of a scalar with copies, is a Kronecker delta, and multiplies in the same
way. Both banks of a cut have the same index, so the forward limit needs no step of its own.

Nothing here knows the values of scalar products. So one table of products serves every request.
"""

import threading
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple

from recurse.machine.memo import Table, memo
from recurse.machine.numbering import Numbering
from recurse.recursion.spin.dirac import (
    TRACE,
    DiracTerm,
    InProducts,
    LinkedStrings,
    multiplied,
    renamed,
)
from recurse.recursion.spin.slots import (
    FIRST_VECTOR,
    Indices,
    Slot,
    is_open,
    is_vector,
    vector_name,
)
from recurse.surface.products import product_name
from recurse.theories.fields import Field, Monomial

#: A structure is packed into an integer, since products of structures are the innermost loop. Each
#: factor has a number, which stands in the digit of its first index. So structures without a common
#: index are multiplied by `|`, and 0 is the structure of a scalar.
Structure = int
_DIGIT_BITS = 30
_DIGIT = (1 << _DIGIT_BITS) - 1


class Metric(NamedTuple):
    """g(first, second); or with a `flavour`, the Kronecker delta along a line of that field."""

    first: Slot
    second: Slot
    flavour: str = ""


class Scalar:
    """A polynomial in scalar products, D, masses and copies. Equal ones are the same object."""

    __slots__ = ("monomials",)

    def __init__(self, monomials: tuple[Monomial, ...]) -> None:
        self.monomials = monomials


#: A sum of structures, each with its coefficient.
Terms = tuple[tuple[Structure, Scalar], ...]


class Factor:
    """A metric or some linked strings, with a table of its product with each structure."""

    __slots__ = ("indices", "slots", "structure", "times", "value")
    structure: Structure
    times: Mapping[Structure, Terms]

    def __init__(self, value: Metric | LinkedStrings) -> None:
        self.value = value
        if isinstance(value, Metric):
            self.slots = sorted({value.first, value.second})
        else:
            slots = {slot for s in value for slot in (s.left, s.right, *s.gammas)}
            self.slots = sorted(slot for slot in slots if is_open(slot) or is_vector(slot))
        self.indices: Indices = sum(1 << slot for slot in self.slots if is_open(slot))


class Split(NamedTuple):
    """The factors of a structure that hold some indices, and the product of its other factors."""

    touching: tuple[Factor, ...]
    rest: Structure


class Structures:
    """The structures that have been met in a theory with these fields, and their products."""

    def __init__(self, fields: Iterable[Field]) -> None:
        self._fields = {field.name: field for field in fields}
        self._factors: list[Factor] = []
        self._digits = Numbering[Slot]()
        #: The structure of a single metric, or of some linked strings.
        self.of = Table(self._new_structure)
        #: The one scalar with these monomials.
        self.scalar = Table(Scalar)
        #: For a set of indices, the split of each structure.
        self.splits = Table(self._table_of_splits)
        self._numbers: Table[int, Scalar] = Table(lambda number: self.scalar[(Monomial(number),)])
        self.one = self._numbers[1]
        self._dirac_products = Table(self._dirac_product)
        self._scalar_products, self._scalar_sums = (
            Table(self._scalar_product),
            Table(self._scalar_sum),
        )

    def metric(self, first: Slot, second: Slot, flavour: str = "") -> Structure:
        return self.of[Metric(min(first, second), max(first, second), flavour)]

    def product(self, first: Terms, factors: Sequence[Factor]) -> Terms:
        """Multiply a sum of structures by some factors."""
        for factor in factors:
            first = self.collected(
                (structure, a, b) for term, a in first for structure, b in factor.times[term]
            )
        return first

    def collected(self, terms: Iterable[tuple[Structure, Scalar, Scalar]]) -> Terms:
        """The sum of some structures, each times two scalars."""
        sums: dict[Structure, Scalar] = {}
        for structure, first, second in terms:
            scalar = second if first is self.one else self._scalar_products[first, second]
            sums[structure] = (
                self._scalar_sums[sums[structure], scalar] if structure in sums else scalar
            )
        return tuple([term for term in sums.items() if term[1].monomials])

    def _scalar_product(self, pair: tuple[Scalar, Scalar]) -> Scalar:
        return self._simplified(
            Monomial(a.number * b.number, tuple(sorted(a.symbols + b.symbols)))
            for a in pair[0].monomials
            for b in pair[1].monomials
        )

    def _scalar_sum(self, pair: tuple[Scalar, Scalar]) -> Scalar:
        return self._simplified(pair[0].monomials + pair[1].monomials)

    def _simplified(self, monomials: Iterable[Monomial]) -> Scalar:
        numbers: dict[tuple[str, ...], Fraction | int] = {}
        for number, symbols, _ in monomials:
            numbers[symbols] = numbers.get(symbols, 0) + number
        return self.scalar[tuple(Monomial(c, symbols) for symbols, c in numbers.items() if c)]

    def _new_structure(self, value: Metric | LinkedStrings) -> Structure:
        factor = Factor(value)
        factor.structure = (len(self._factors) + 1) << (self._digits[factor.slots[0]] * _DIGIT_BITS)
        factor.times = Table(partial(self._times, factor))
        self._factors.append(factor)
        return factor.structure

    def _table_of_splits(self, indices: Indices) -> Mapping[Structure, Split]:
        return Table(partial(self._split, indices))

    def _split(self, indices: Indices, structure: Structure) -> Split:
        touching, rest = [], structure
        while structure:
            structure, number = structure >> _DIGIT_BITS, structure & _DIGIT
            if number and (factor := self._factors[number - 1]).indices & indices:
                touching.append(factor)
                rest -= factor.structure
        touching.sort(key=lambda factor: factor.slots[0])
        return Split(tuple(touching), rest)

    def _times(self, factor: Factor, structure: Structure) -> Terms:
        touching, rest = self.splits[factor.indices][structure]
        if not touching:
            return ((rest | factor.structure, self.one),)
        factors = (factor, *touching)
        metrics = [f.value for f in factors if isinstance(f.value, Metric)]
        is_chain = len(metrics) == len(factors)
        terms = self._chain_of_metrics(metrics) if is_chain else self._dirac_products[factors]
        return tuple([(rest | joined, scalar) for joined, scalar in terms]) if rest else terms

    def _chain_of_metrics(self, metrics: Sequence[Metric]) -> Terms:
        """Metrics that follow one another give one metric between their ends, or else a trace."""
        slots = [slot for metric in metrics for slot in (metric.first, metric.second)]
        ends = sorted(slot for slot in slots if is_vector(slot) or slots.count(slot) == 1)
        flavour = metrics[0].flavour
        if not ends:
            return ((0, self.scalar[(self._closed_line(flavour),)]),)
        if is_open(ends[0]):
            return ((self.metric(ends[0], ends[1], flavour), self.one),)
        if flavour:  # Both ends are copies.
            return ((0, self.one),) if ends[0] == ends[1] else ()
        return ((0, self.scalar[(Monomial(1, (_product_name(*ends),)),)]),)

    def _dirac_product(self, factors: tuple[Factor, ...]) -> Terms:
        """Most products differ only in the names of their slots, so those are numbered in turn."""
        slots = sorted({slot for factor in factors for slot in factor.slots})
        standard = {s: FIRST_VECTOR + k if is_vector(s) else k for k, s in enumerate(slots)}
        strings, metrics = [], []
        for value in (factor.value for factor in factors):
            if isinstance(value, Metric):
                metrics.append((standard[value.first], standard[value.second]))
            else:
                strings.append(renamed(value, standard))
        original = dict(zip(standard.values(), slots, strict=True))
        terms = multiplied(tuple(strings), tuple(metrics)).items()
        return tuple([self._of_dirac_term(term, c, original) for term, c in terms])

    def _of_dirac_term(
        self, term: DiracTerm, coefficient: InProducts, original: Mapping[Slot, Slot]
    ) -> tuple[Structure, Scalar]:
        structure = 0
        for strings in term.strings:
            structure |= self.of[renamed(strings, original)]
        for a, b in term.metrics:
            structure |= self.metric(original[a], original[b])
        if not term.closed_lines and len(coefficient) == 1 and () in coefficient:
            return structure, self._numbers[coefficient[()]]
        number: Fraction | int = 1
        symbols: list[str] = []
        for line in term.closed_lines:
            weight = self._closed_line(*line)
            number *= weight.number
            symbols += weight.symbols
        monomials = []
        for pairs, multiple in coefficient.items():
            products = [
                "D" if (a, b) == TRACE else _product_name(original[a], original[b])
                for a, b in pairs
            ]
            monomials.append(Monomial(number * multiple, tuple(sorted(symbols + products))))
        return structure, self.scalar[tuple(monomials)]

    def _closed_line(self, flavour: str, copy: int = 0) -> Monomial:
        """The trace along a closed line. If a leg fixes its `copy`, the copies are not summed."""
        if not flavour:
            return Monomial(1, ("D",))
        field = self._fields[flavour]
        trace = field.loop_sign * (4 if field.is_fermion else 1)
        if copy or not field.has_copies:
            return Monomial(trace)
        number = trace * field.copies.number
        return Monomial(int(number) if number.is_integer() else number, field.copies.symbols)


@memo(4, key=lambda fields: (fields, threading.get_ident()))
def structures_of(fields: tuple[Field, ...]) -> Structures:
    """The table that all requests of one thread share, since they need much the same products."""
    return Structures(fields)


@cache
def _product_name(first: Slot, second: Slot) -> str:
    return product_name(vector_name(first), vector_name(second))
