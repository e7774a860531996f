"""An integrand that is given by its terms: from a file, from a user, or multiplied out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from itertools import product
from math import prod

lazy import numpy as np

from recurse.circuit.constants import Constant, Coupling, Symbol
from recurse.cutting.filters import Filters
from recurse.errors import InputError
from recurse.integrands.derived import Derived
from recurse.integrands.integrand import SurfaceIntegrand
from recurse.integrands.operations import Shifted
from recurse.kinematics.content import Content
from recurse.machine.numbering import Numbering
from recurse.machine.progress import track
from recurse.surface.products import vectors_in
from recurse.surface.propagator import Denominator
from recurse.surface.surface import Surface
from recurse.surface.symbols import MASSLESS, SHARED, inverted
from recurse.terms.term import Term
from recurse.theories.potential import CUBIC, Potential
lazy from recurse.circuit.circuit import PLACE, Circuit
lazy from recurse.circuit.modular import same_function
lazy from recurse.circuit.transforms import of_rows


class TermList(SurfaceIntegrand):
    """An integrand that is held as its terms.

    `source` is what the terms are said to be. Unless it is `trusted`, that is tested.
    """

    def __init__(
        self,
        surface: Surface,
        terms: Iterable[Term],
        source: SurfaceIntegrand | None = None,
        trusted: bool = False,
    ) -> None:
        self.surface, self.terms, self.source, self.trusted = (
            surface,
            merged(terms),
            source,
            trusted,
        )
        forms = {form for term in self.terms for form, _ in term.factors}
        above = {v for term in self.terms if term.numerator for v in term.numerator.variables}
        self._symbols = sorted(v for v in above if isinstance(v, str))
        xs = {x for form in forms for x, _ in form} | {v for v in above if not isinstance(v, str)}
        self._masses = tuple(sorted({x.mass for x in xs})) or (SHARED,)
        self.form = "linear" if any(len(form) > 1 for form in forms) else "feynman"
        dual = "dual" if xs and all(x.endpoints for x in xs) else "momenta"
        self.variables = "curves" if any(x.curve for x in xs) else dual
        self._valences = tuple(sorted({k for term in self.terms for k, _ in term.vertices}))
        self.filters, self.theory = (
            Filters(),
            Potential(self._valences) if self._valences else CUBIC,
        )
        if source is not None:
            self.form, self.variables = source.form, source.variables
            self.filters, self.theory = source.filters, source.theory

    def __str__(self) -> str:
        return str(self.source) if self.trusted else f"the sum of the given terms on {self.surface}"

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "circuit"}

    @property
    def couplings(self) -> tuple[Coupling, ...]:
        return tuple(sorted({*self.theory.couplings, *map(Coupling, self._valences)}))

    @cached_property
    def has_numerators(self) -> bool:
        return self.content.polynomial or any(n < 0 for term in self.terms for _, n in term.factors)

    @cached_property
    def content(self) -> Content:
        of_terms = super().content if self.source is None else self.source.content
        if not {*self._masses} <= {*of_terms.masses}:
            masses = tuple(dict.fromkeys([*of_terms.masses, *self._masses]))
            named = {*of_terms.named_masses, *masses} - {SHARED, MASSLESS}
            of_terms = of_terms._replace(masses=masses, named_masses=tuple(sorted(named)))
        if of_terms.polynomial or not any(term.numerator for term in self.terms):
            return of_terms
        vectors = {vector for name in self._symbols for vector in vectors_in(name)}
        legs = tuple(leg for leg in range(1, self.basis.legs + 1) if f"e{leg}" in vectors)
        names = {inverted(name) or name for name in self._symbols if not vectors_in(name)}
        return of_terms._replace(
            symbols=tuple(sorted(names - {"msq", "I", *of_terms.named_masses})),
            polarised=legs,
            massless=bool(legs),
            polynomial=True,
            imaginary="I" in self._symbols,
            inverses=tuple(filter(inverted, self._symbols)),
        )

    @cached_property
    def circuit(self) -> Circuit:
        terms = [
            (part, symbols)
            for term in track(self.terms, "reading terms", len(self.terms))
            for whole, symbols in _monomials(term)
            for part in with_plain_numerators(whole)
        ]
        numbers: list[Constant] = [Fraction(0), Fraction(1), *self.couplings]
        numbers += (*map(Symbol, self._symbols), *(term.coefficient for term, _ in terms))
        constants = {c: k for k, c in enumerate(dict.fromkeys(numbers))}
        forms, first, rows = Numbering[Denominator](), len(constants), []
        for term, symbols in terms:  # The letters of a form and its inverse follow the constants.
            row = [first + 2 * forms[f] + (n < 0) for f, n in term.factors for _ in range(abs(n))]
            row += [constants[Coupling(k)] for k, n in term.vertices for _ in range(n)]
            rows.append([*row, *map(constants.__getitem__, symbols), constants[term.coefficient]])
        width = max(map(len, rows), default=1)
        table = np.array([row + [0] * (width - len(row)) for row in rows], int).reshape(-1, width)
        form = np.r_[np.zeros(first, int), np.arange(2 * len(forms)) // 2]
        power = np.r_[np.zeros(first, int), np.tile([1, -1], len(forms))]
        new = of_rows(table, tuple(constants))
        return Circuit.of(new, list(forms), form, power, np.zeros(len(form), PLACE))

    @cached_property
    def _origin(self) -> SurfaceIntegrand | None:
        if self.source is None or not self.source.knows_its_diagrams:
            return None
        same = self.trusted or same_function(self.source.circuit, self.circuit)
        return self.source.origin if same else None

    @property
    def knows_its_diagrams(self) -> bool:
        return self._origin is not None

    @property
    def origin(self) -> SurfaceIntegrand:
        if self._origin is None:
            raise InputError(
                "these terms are not those of any request, so their diagrams and shifts are not "
                "known: they can be evaluated and written, and exported in the Feynman form"
            )
        return self._origin

    def in_feynman_form(self) -> SurfaceIntegrand:
        return self if self.form == "feynman" else self.origin.in_feynman_form()

    def in_momenta(self) -> SurfaceIntegrand:
        return self if self.variables == "momenta" else Derived(self, Shifted(self.basis.identity))

    def as_json(self) -> dict[str, object]:
        return super().as_json() if self.source is None else self.source.as_json()


def merged(terms: Iterable[Term]) -> tuple[Term, ...]:
    """Terms with like ones added up. Terms with different shifts stay apart."""
    by_factors: dict[object, Term] = {}
    for term in terms:
        key = frozenset(term.factors), term.vertices, term.shifts, term.numerator is None
        by_factors[key] = _sum(by_factors[key], term) if key in by_factors else term
    return tuple(
        t for t in by_factors.values() if t.coefficient and (t.numerator is None or t.numerator)
    )


def _sum(first: Term, second: Term) -> Term:
    if first.numerator is None or second.numerator is None:
        return second._replace(coefficient=first.coefficient + second.coefficient)
    total = first.numerator * first.coefficient + second.numerator * second.coefficient
    return second._replace(coefficient=Fraction(1), numerator=total)


def tidy(term: Term) -> Term:
    """A term with each denominator in one order and sign, and without shifts."""
    coefficient, powers = term.coefficient, Counter[Denominator]()
    for denominator, power in term.factors:
        if len(denominator) > 1 or denominator[0][1] != 1:
            parts = sorted(denominator, key=lambda p: (p[0].momentum, p[0].name), reverse=True)
            scale = parts[0][1] if len(parts) == 1 else 1 if parts[0][1] > 0 else -1
            denominator = tuple((x, c // scale) for x, c in parts)
            coefficient /= Fraction(scale) ** power
        powers[denominator] += power
    factors = tuple(pair for pair in powers.items() if pair[1])
    if term.numerator is None:
        return Term(coefficient, factors, (), term.vertices)
    return Term(Fraction(1), factors, (), term.vertices, term.numerator * coefficient)


def with_x_as_factors(term: Term) -> Iterator[Term]:
    """A term as a sum of terms that have no X in their polynomials."""
    if term.numerator is None or all(isinstance(v, str) for v in term.numerator.variables):
        yield term
        return
    for number, powers in term.numerator.monomials():
        xs = tuple((((v, 1),), -n) for v, n in powers if not isinstance(v, str))
        rest = term.numerator.among.of(
            [(number, tuple(p for p in powers if isinstance(p[0], str)))]
        )
        yield term._replace(factors=term.factors + xs, numerator=rest)


def _monomials(term: Term) -> Iterator[tuple[Term, list[Symbol]]]:
    """A term for each monomial of its numerator, with the symbols in that."""
    if term.numerator is None:
        yield term, []
        return
    for number, powers in term.numerator.monomials():
        xs = tuple((((v, 1),), -n) for v, n in powers if not isinstance(v, str))
        symbols = [Symbol(v) for v, n in powers if isinstance(v, str) for _ in range(n)]
        yield Term(term.coefficient * number, term.factors + xs, (), term.vertices), symbols


def with_plain_numerators(term: Term) -> Iterator[Term]:
    """A term as a sum of such terms as a circuit can hold.

    In a circuit, each numerator is a single X, and so is a denominator with one part.
    """
    sums = [form for form, power in term.factors for _ in range(-power)]
    below = [factor for factor in term.factors if factor[1] > 0]
    coefficient = Fraction(term.coefficient)
    coefficient /= prod(form[0][1] ** n for form, n in below if len(form) == 1)
    below = [(form if len(form) > 1 else ((form[0][0], 1),), n) for form, n in below]
    for parts in product(*sums):
        above = [(((x, 1),), -1) for x, _ in parts]
        yield Term(coefficient * prod(c for _, c in parts), (*below, *above), (), term.vertices)
