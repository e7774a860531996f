"""An integrand held as a list of terms, and what can be done to one."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import permutations
from numbers import Integral
from typing import TYPE_CHECKING

from recurse.errors import InputError, PoleError
from recurse.surface.curve import End
from recurse.surface.momentum import Shift, invert, shifted
from recurse.surface.names import Names
from recurse.surface.propagator import (
    Denominator,
    Propagator,
    of_ends,
    of_momentum,
    spell_denominator,
)
from recurse.surface.surface import Surface
from recurse.terms.spelling import LaTeX, Plain
from recurse.terms.taylor import taylor
from recurse.terms.term import Term
from recurse.terms.views import expanded, symbols_of

if TYPE_CHECKING:
    from sympy import Expr

ShiftLike = dict[str, str] | Sequence[Sequence[int]]
TERMS_IN_A_NOTEBOOK = 24


class Expansion:
    """A sum of terms, with like terms merged. Its operations return new ones, so they chain.

    Two are equal if they have the same terms, in any order. Terms with different shifts stay apart.
    """

    def __init__(self, surface: Surface, terms: Iterable[Term]) -> None:
        merged: dict[object, Term] = {}
        for term in terms:
            key = frozenset(term.factors), term.vertices, term.shifts
            if key in merged:
                term = term._replace(coefficient=term.coefficient + merged[key].coefficient)
            merged[key] = term
        self.surface = surface
        self.terms = tuple(term for term in merged.values() if term.coefficient)

    @property
    def propagators(self) -> tuple[Propagator, ...]:
        return tuple({x: None for term in self.terms for form, _ in term.factors for x, _ in form})

    def shift(self, shift: ShiftLike) -> "Expansion":
        """Change the loop momenta, as `Integrand.shift` does. The result is in momenta."""
        rows = read_shift(self.surface, shift)
        return Expansion(
            self.surface, (shifted_term(self.surface, term, rows) for term in self.terms)
        )

    def symmetrise(self) -> "Expansion":
        """The average over all orders of the loop momenta, as `Integrand.symmetrise` takes it."""
        surface, orders = self.surface, list(permutations(range(1, self.surface.loops + 1)))
        shares = [term._replace(coefficient=term.coefficient / len(orders)) for term in self.terms]
        if all(x.endpoints and not x.curve for x in self.propagators):
            moved = (_with_punctures(surface, term, order) for order in orders for term in shares)
        else:
            shifts = (tuple(map(surface.basis.loop, order)) for order in orders)
            moved = (shifted_term(surface, term, rows) for rows in shifts for term in shares)
        return Expansion(surface, moved)

    def residue(self, *curves: object) -> "Expansion":
        """The residue at X = 0 for each of these in turn, as `Integrand.residue` takes it."""
        return self.residue_on(list(map(Names(self.surface, self.propagators).find, curves)))

    def residue_on(self, poles: Sequence[Propagator]) -> "Expansion":
        terms: Iterable[Term] = self.terms
        for pole in poles:
            terms = [part for term in terms for part in _residue(term, pole)]
        return Expansion(self.surface, terms)

    def to_sympy(self, *, plain: bool = False) -> "Expr":
        """The sum, as `Integrand.to_sympy` gives it."""
        return expanded(self.terms, symbols_of(self.propagators, plain))

    def __iter__(self) -> Iterator[Term]:
        return iter(self.terms)

    def __len__(self) -> int:
        return len(self.terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expansion) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @cached_property
    def _identity(self) -> Hashable:
        tidy = Expansion(self.surface, (_tidy(t, t.coefficient, t.factors) for t in self.terms))
        terms = frozenset((t.coefficient, frozenset(t.factors), t.vertices) for t in tidy)
        return self.surface.basis, terms

    def __repr__(self) -> str:
        return " ".join(map(Plain().spell, self.terms)).removeprefix("+ ") or "0"

    def _repr_latex_(self) -> str:
        return latex_sum(self.terms)


def latex_sum(terms: Sequence[Term]) -> str:
    """The first terms, for a notebook."""
    rows = [LaTeX().spell(term) for term in terms[:TERMS_IN_A_NOTEBOOK]] or ["0"]
    rows += [r"+ \cdots"] * (len(terms) > TERMS_IN_A_NOTEBOOK)
    body = r" \\ &".join(rows).removeprefix("+ ")
    return rf"$\displaystyle\begin{{aligned}}&{body}\end{{aligned}}$"


def read_shift(surface: Surface, shift: ShiftLike) -> Shift:
    basis = surface.basis
    if isinstance(shift, dict):
        loops = basis.names[: basis.loops]
        for name in shift:
            if str(name) not in loops:
                raise InputError(f"{name} is not one of the loop momenta ({', '.join(loops)})")
        named = {str(name): str(value) for name, value in shift.items()}
        shift = [basis.parse(named.get(name, name)) for name in loops]
    shapes = [len(row) for row in shift if all(isinstance(c, Integral) for c in row)]
    if len(shift) != basis.loops or shapes != [len(basis.names)] * basis.loops:
        raise InputError(f"a shift is {basis.loops} rows of integers over {', '.join(basis.names)}")
    rows = tuple(basis.conserve([int(c) for c in row]) for row in shift)
    if invert(rows) is None:
        raise InputError("the shift must have determinant +1 or -1, or it changes the integral")
    return rows


def shifted_term(surface: Surface, term: Term, shift: Shift) -> Term:
    """The term in momenta, after the shift."""
    factors = []
    for denominator, power in term.factors:
        form: Counter[Propagator] = Counter()
        for x, c in denominator:
            form[of_momentum(surface, shifted(x.momentum, shift))] += c
        if not any(form.values()):
            raise PoleError(
                f"{spell_denominator(denominator)} vanishes in momenta: take variables='momenta', "
                "or shift first with shifted()"
            )
        factors.append((tuple((x, c) for x, c in form.items() if c), power))
    return _tidy(term, term.coefficient, factors)


def _with_punctures(surface: Surface, term: Term, order: Sequence[int]) -> Term:
    """A term in dual variables, after puncture a has become `order[a - 1]`."""

    def moved(x: Propagator) -> Propagator:
        ends = (End(True, order[e.number - 1]) if e.puncture else e for e in x.endpoints or ())
        return of_ends(surface, *ends)

    factors = [(tuple((moved(x), c) for x, c in form), power) for form, power in term.factors]
    return _tidy(term, term.coefficient, factors)


def _residue(term: Term, pole: Propagator) -> Iterator[Term]:
    coefficient, order, regular, numerators = term.coefficient, 0, [], []
    for denominator, power in term.factors:
        slope = dict(denominator).get(pole, 0)
        rest = tuple(part for part in denominator if part[0] != pole)
        if not rest:
            coefficient, order = coefficient / Fraction(slope) ** power, order + power
        elif power > 0:
            regular += [(rest, slope)] * power
        else:  # A numerator is a single X, so this one does not hold the pole.
            numerators.append((denominator, power))
    for multiple, factors in taylor(regular, order - 1) if order > 0 else ():
        yield _tidy(term, coefficient * multiple, [*factors.items(), *numerators])


def _tidy(term: Term, coefficient: Fraction, factors: Iterable[tuple[Denominator, int]]) -> Term:
    """A term with the same vertices, and each denominator in one order and sign."""
    powers: Counter[Denominator] = Counter()
    for denominator, power in factors:
        ordered = sorted(
            denominator, key=lambda part: (part[0].momentum, part[0].name), reverse=True
        )
        scale = ordered[0][1] if len(ordered) == 1 else 1 if ordered[0][1] > 0 else -1
        powers[tuple((x, c // scale) for x, c in ordered)] += power
        coefficient /= Fraction(scale) ** power
    return Term(coefficient, tuple(pair for pair in powers.items() if pair[1]), (), term.vertices)
