"""The linear terms, each after its own shift, add up to the Feynman form."""

from collections.abc import Iterable

import numpy as np

from recurse.checks.field import coefficient_value, sum_of_fractions, term_value, times
from recurse.circuit.expander import CHUNK
from recurse.circuit.modular import PRIME, circuit_value, line_value, random_value
from recurse.integrands.derived import history
from recurse.integrands.integrand import SurfaceIntegrand
from recurse.machine.arrays import Array, numbered_rows, offsets, owners, ranges
from recurse.machine.progress import track
from recurse.surface.routing import shifted_rows, unsigned_rows
from recurse.terms.listing import terms_of
from recurse.terms.sizing import keeps_its_numerators
from recurse.terms.table import Terms, TermTable
from recurse.terms.term import Term


def shifts_give_the_feynman_form(linear: SurfaceIntegrand, feynman: SurfaceIntegrand) -> bool:
    terms, total = terms_of(linear, shifts=True), 0
    starts = range(0, terms.size, CHUNK)
    for start in track(starts, "shifting terms", len(starts)):
        if isinstance(terms, Terms):
            total += sum(_value(terms, table) for table in terms.tables(start, start + CHUNK))
            continue
        for term in terms.between(start, start + CHUNK):
            share = term._replace(coefficient=term.coefficient / len(term.shifts))
            total += sum(term_value(share, linear.basis, shift) for shift in term.shifts)
    return total % PRIME == circuit_value(feynman.circuit, lambda x: line_value(x.line))


def summed_by_diagram(recursion: SurfaceIntegrand) -> Iterable[Term]:
    """The terms of the Feynman form, once the linear ones are seen to add up to them."""
    feynman = recursion.in_feynman_form()
    traced = all(operation.named for operation in history(recursion)[1])
    traced &= keeps_its_numerators(recursion)
    if (
        traced
        and recursion.form == "linear"
        and not shifts_give_the_feynman_form(recursion, feynman)
    ):
        raise AssertionError(f"{recursion} does not add up to its Feynman form")
    return terms_of(feynman)


def _value(terms: Terms, table: TermTable) -> int:
    """The sum over the terms of the average over their shifts."""
    counts = np.array([len(averaged) for averaged in table.shifts])
    term = owners(counts[table.shift])
    shift = ranges(offsets(counts)[table.shift], counts[table.shift])
    numbers = np.array(
        [coefficient_value(*coefficient) for coefficient in table.coefficients], np.uint64
    )
    above, below = numbers[table.coefficient[term]], counts[table.shift[term]].astype(np.uint64)
    matrices = np.array([matrix for averaged in table.shifts for matrix in averaged], int)
    for forms, powers in zip(table.forms[:, term], table.powers[:, term], strict=True):
        values = _forms(terms, forms, matrices, shift) if powers.any() else above
        for level in range(1, np.abs(powers).max() + 1):
            below = np.where(powers >= level, times(below, values), below)
            above = np.where(-powers >= level, times(above, values), above)
    return sum_of_fractions(above, below)


def _forms(terms: Terms, forms: Array, matrices: Array, shift: Array) -> Array:
    """The value of each form after its shift."""
    circuit = terms.circuit
    pairs, once = numbered_rows(np.c_[forms, shift])
    momenta = np.array([x.momentum for x in circuit.propagators])[circuit.members[forms[once]]]
    moved = shifted_rows(momenta, matrices[shift[once]]) if matrices.size else momenta
    moved = unsigned_rows(moved).reshape(-1, momenta.shape[2])
    kinds, first = numbered_rows(moved)
    xs = np.array([random_value(tuple(k)) for k in moved[first].tolist()], object)[kinds]
    values = (xs.reshape(len(once), -1) * circuit.multiples[forms[once]]).sum(axis=1) % PRIME
    return np.asarray(values.astype(np.uint64)[pairs])
