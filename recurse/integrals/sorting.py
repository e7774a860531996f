"""The terms of a Feynman form, gathered by their tree factors and their loop integral."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from recurse.circuit.expander import CHUNK
from recurse.cutting.counts import Vertices
from recurse.errors import LimitError
from recurse.integrals.catalogue import Catalogue
from recurse.integrals.standard_form import MASS_STEP, Integral, Lines
from recurse.integrands.integrand import SurfaceIntegrand
from recurse.machine.arrays import Ints, numbered, numbered_rows, offsets, sorted_order
from recurse.machine.numbering import Numbering
from recurse.machine.progress import track
from recurse.surface.momentum import unsigned
from recurse.surface.propagator import Denominator
from recurse.surface.routing import permuted, permuted_rows, shifted_rows
from recurse.terms.table import Terms, TermTable


class GroupMembers(NamedTuple):
    """The terms of group g are those from `starts[g]` up to `starts[g + 1]` here.

    Each has its `place` in the Feynman form, one of the `numbers` as its coefficient, and a `shift`
    to the standard form.
    """

    starts: Ints
    place: Ints
    number: Ints
    numbers: list[Fraction]
    shift: Ints


@dataclass(frozen=True, eq=False)
class Groups:
    """Group g is `coefficients[g]`, times its couplings, over `trees[tree[g]]`, times an integral.

    The members are those of a model. Its legs go to `legs`, and a group's shift `then` follows.
    """

    coefficients: list[Fraction]
    vertices: list[Vertices]
    trees: list[Integral]
    tree: Ints
    integral: Ints
    members: GroupMembers
    legs: tuple[int, ...]
    then: Ints

    def relabelled(self, legs: tuple[int, ...], catalogue: Catalogue) -> Groups:
        """The groups of the structure whose leg `legs[i - 1]` is leg i of this model."""
        if legs == self.legs:
            return self
        basis, (kinds, once) = catalogue.basis, numbered(self.integral)
        momenta, marks = catalogue.lines.take(self.integral[once])
        numbers, shifts = catalogue.add(Lines(permuted_rows(momenta, basis.loops, legs), marks))
        tree_momenta = list({k for tree in self.trees for k, _ in tree})
        image = dict(
            zip(tree_momenta, map(unsigned, permuted(tree_momenta, basis.loops, legs)), strict=True)
        )
        trees = [tuple(sorted((image[k], n) for k, n in tree)) for tree in self.trees]
        return replace(self, trees=trees, integral=numbers[kinds], legs=legs, then=shifts[kinds])

    def shifts(self, group: int) -> Ints:
        """The shift from each member of a group to its standard form."""
        shifts = self.members.shift[self.members.starts[group] : self.members.starts[group + 1]]
        return shifted_rows(permuted_rows(shifts, shifts.shape[1], self.legs), self.then[group])


def grouped(feynman: SurfaceIntegrand, catalogue: Catalogue) -> Groups:
    """The groups of the terms of a Feynman form that has no polynomials as numerators."""
    terms = Terms(feynman)
    starts = range(0, terms.size, CHUNK)
    chunks = track(starts, "sorting diagrams", len(starts))
    tables = (table for start in chunks for table in terms.tables(start, start + CHUNK))
    return grouped_tables(feynman.circuit.forms, tables, catalogue)


def grouped_tables(
    denominators: Sequence[Denominator],
    tables: Iterable[TermTable],
    catalogue: Catalogue,
    masses: Ints | None = None,
) -> Groups:
    """The groups of any terms whose `denominators` are single propagators.

    With the number of the mass of each, the marks of their trees and integrals hold that too.
    """
    basis, momenta = catalogue.basis, [form[0][0].momentum for form in denominators]
    if any(abs(multiple) > 20 for k in momenta for multiple in k):
        raise LimitError("a momentum holds another more than 20 times: undo that shift first")
    rows = np.array([*momenta, basis.zero], np.int8)
    in_loop = np.asarray(rows[:, : basis.loops].any(axis=1))
    trees, numbers, vertices = Numbering[Integral](), Numbering[Fraction](), Numbering[Vertices]()
    keys = [np.zeros((0, 4), int)]
    shifts: list[Ints] = [np.zeros((0, basis.loops, len(basis.names)), np.int16)]
    for table in tables:
        forms, powers = table.forms.T, table.powers.T
        if masses is not None:
            powers = powers + (powers != 0) * (MASS_STEP * np.r_[masses, 0])[forms]
        integral, shift = catalogue.add(Lines(rows[forms], powers * in_loop[forms]))
        tree = np.where(in_loop[forms] | (powers == 0), -1, forms), powers * ~in_loop[forms]
        kinds, once = numbered_rows(np.hstack(tree))
        distinct = Lines(rows[tree[0][once]], tree[1][once]).integrals()
        which = np.array([trees[tuple(sorted(tree))] for tree in distinct])[kinds]
        coefficient_keys = np.array([(vertices[v], numbers[c]) for c, v in table.coefficients])
        keys.append(np.c_[which, integral, coefficient_keys[table.coefficient]])
        shifts.append(shift)
    key = np.concatenate(keys)
    group, once = numbered_rows(key[:, :3])
    order = sorted_order(group)
    members = GroupMembers(
        offsets(np.bincount(group)),
        order,
        key[order, 3],
        list(numbers),
        np.concatenate(shifts)[order],
    )
    identity = np.eye(basis.loops, len(basis.names), dtype=np.int16)
    return Groups(
        _totals(group, key[:, 3], list(numbers)),
        [*map(list(vertices).__getitem__, key[once, 2])],
        list(trees),
        key[once, 0],
        key[once, 1],
        members,
        tuple(range(1, basis.legs + 1)),
        np.broadcast_to(identity, (len(once), *identity.shape)),
    )


def _totals(group: Ints, number: Ints, numbers: list[Fraction]) -> list[Fraction]:
    kinds, once = numbered(group * len(numbers) + number)
    totals = defaultdict[int, Fraction](Fraction)
    columns = group[once], number[once], np.bincount(kinds)
    for g, n, times in zip(*(column.tolist() for column in columns), strict=True):
        totals[g] += numbers[n] * times
    return list(totals.values())
