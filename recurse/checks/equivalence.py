"""Whether two integrands are equal up to shifts of the loop momenta, term by term."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

lazy from sympy import Expr, Symbol

from recurse.checks.field import term_value
from recurse.circuit.modular import PRIME
from recurse.errors import InputError
from recurse.integrals.standard_form import Integral, standard_integrals
from recurse.machine.progress import track
from recurse.surface.momentum import Shift
from recurse.surface.products import moved_vectors
from recurse.surface.propagator import Denominator, Propagator, of_momentum
from recurse.surface.routing import shifted
from recurse.surface.surface import Surface
from recurse.terms.term import Term
from recurse.terms.term_list import merged, tidy, with_x_as_factors
from recurse.terms.views import expanded, names_of


class Comparison(NamedTuple):
    """True if the two are equal.

    `shifts` lists the terms of each side, each with its `shifts` into a standard routing. Average
    every term over those, and the two sums are the same rational function. If they are not,
    `difference` is the left minus the right on one integral, as a SymPy expression.
    """

    equal: bool
    shifts: tuple[list[Term], list[Term]]
    difference: Expr | None = None

    def __bool__(self) -> bool:
        return self.equal

    def __repr__(self) -> str:
        return "<equal up to shifts>" if self.equal else f"<different, by {self.difference}>"


def compare_terms(
    surface: Surface, left: Iterable[Term], right: Iterable[Term], by_momenta: bool = False
) -> Comparison:
    """Sort the terms by the loop propagators that they hold, and test each class by itself.

    The linear terms of a diagram hold the same propagators, so they meet in one class. The X of
    different momenta count as independent. A difference has the names of the `surface`, or names
    each X `by_momenta`.
    """
    sides: tuple[list[Term], list[Term]] = ([], [])
    classes: dict[Integral, list[Term]] = {}
    totals: Counter[Integral] = Counter()
    for side, sign, given in zip(sides, (1, -1), (left, right), strict=True):
        terms = [_cancelled(part) for term in given for part in with_x_as_factors(term)]
        _refuse_hidden_diagrams(terms)
        lines = [
            _lines(surface, ((x, 1) for form, _ in term.factors for x, _ in form)) for term in terms
        ]
        rows = zip(terms, standard_integrals(surface.basis, lines), strict=True)
        for term, (integral, shifts) in track(rows, "comparing", len(terms)):
            side.append(term._replace(shifts=tuple(shifts)))
            share = side[-1]._replace(coefficient=sign * term.coefficient / len(shifts))
            classes.setdefault(integral, []).append(share)
            totals[integral] += sum(term_value(share, surface.basis, shift) for shift in shifts)
    for integral, total in totals.items():
        if total % PRIME:
            difference = _difference(surface, classes[integral])
            xs = {x for term in difference for form, _ in term.factors for x, _ in form}
            names = names_of(xs, False, surface.basis if by_momenta else None)
            symbols = {x: Symbol(name) for x, name in names.items()}
            return Comparison(False, sides, expanded(difference, symbols))
    return Comparison(True, sides)


def _refuse_hidden_diagrams(terms: list[Term]) -> None:
    factors = [factor for term in terms for factor in term.factors]
    if any(n < 0 for _, n in factors) and any(n > 0 and len(form) > 1 for form, n in factors):
        raise InputError(
            "these terms have both numerators and linear denominators, so their diagrams cannot be "
            "told: compare the Feynman form, or the sum before it was put over one denominator"
        )


def _cancelled(term: Term) -> Term:
    powers: Counter[Denominator] = Counter()
    for form, power in term.factors:
        powers[form] += power
    return term._replace(factors=tuple(pair for pair in powers.items() if pair[1]), shifts=())


def _lines(surface: Surface, marked: Iterable[tuple[Propagator, int]]) -> Integral:
    return tuple(
        sorted({x.momentum: n for x, n in marked if any(x.momentum[: surface.loops])}.items())
    )


def _difference(surface: Surface, terms: list[Term]) -> Sequence[Term]:
    """A sum of monomials is given as one from each orbit, not as the average over the orbit."""
    images = merged(_shifted(surface, t, shift) for t in terms for shift in t.shifts)
    if any(len(form) > 1 for term in images for form, _ in term.factors):
        return images
    lines = [_lines(surface, ((form[0][0], n) for form, n in term.factors)) for term in images]
    rows = zip(images, standard_integrals(surface.basis, lines), strict=True)
    return merged(_shifted(surface, t, shifts[0]) for t, (_, shifts) in rows)


def _shifted(surface: Surface, term: Term, shift: Shift) -> Term:
    factors = []
    for form, power in term.factors:
        net = Counter[Propagator]()
        for k, (x, c) in zip(shifted([x.momentum for x, _ in form], shift), form, strict=True):
            net[of_momentum(surface, k).with_mass_of(x)] += c
        factors.append((tuple(part for part in net.items() if part[1]), power))
    if term.numerator is not None:
        moved = term.numerator.moved(moved_vectors(surface.basis, shift), lambda x: x)
        term = term._replace(numerator=moved)
    return tidy(term._replace(factors=tuple(factors)))
