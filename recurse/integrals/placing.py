"""Putting each integral into the first family that it fits."""

from collections.abc import Iterable
from itertools import count

import numpy as np

from recurse.integrals.catalogue import Catalogue
from recurse.integrals.cover import Crossed, Legs
from recurse.integrals.denominators import Denominators, completed, reading_order
from recurse.integrals.family_terms import (
    Crossing,
    Family,
    FamilyIntegral,
    FamilyTerm,
    Member,
    Members,
)
from recurse.integrals.fitting import Fitter
from recurse.integrals.sorting import Groups
from recurse.integrals.standard_form import MASS_STEP, Lines, masses_of, powers_of
from recurse.integrals.symanzik.scales import Scales
from recurse.machine.arrays import Ints, numbered
from recurse.machine.progress import track
from recurse.surface.routing import shifted_rows, unsigned_rows


def line_sets(lines: Lines) -> Lines:
    """The momenta and the masses of some integrals, without their powers."""
    return Lines(lines.momenta, lines.momenta.any(axis=2) + MASS_STEP * masses_of(lines.marks))


def with_scale(integral: FamilyIntegral, loops: int, scales: Scales) -> FamilyIntegral:
    """An integral, marked as scaleless or not."""
    return integral._replace(scaleless=scales.scaleless(integral.lines, loops))


class Placing:
    def __init__(self, catalogue: Catalogue, scales: Scales) -> None:
        self.basis, self._lines, self.scales = catalogue.basis, catalogue.lines, scales
        self.families, self.crossings = dict[str, Family](), dict[str, Crossing]()
        self.signs = dict[str, tuple[int, ...]]()
        #: The integrals that have no family yet.
        self.left = np.arange(len(catalogue))
        self._fitter = Fitter(self._lines, self.basis.loops)
        #: From the standard form of each integral into its family, and what it is there.
        self.shifts = np.zeros((len(self.left), self.basis.loops, len(self.basis.names)), np.int16)
        self.integrals: dict[int, FamilyIntegral] = {}

    def sets_left(self) -> Lines:
        return line_sets(self._lines.take(self.left))

    def free_name(self, names: Iterable[str]) -> str:
        # Names become files, and some file systems know no case.
        taken = {name.lower() for name in self.families}
        return next(name for name in names if name.lower() not in taken)

    def fill(self, family: Family, top: int | None = None) -> bool:
        """Whether it took any. With a `top` sector, each goes to the lowest one that it fits."""
        momenta = unsigned_rows(np.array(family.denominators))
        masses = np.array(list(map(self.scales.number, family.masses)))
        lines = Denominators(momenta[: family.lines], masses[: family.lines])
        rows, shifts = self._fitter.fits(self.left, lines)
        if top is not None:
            sectors = (self._powers(rows, shifts, momenta) > 0) @ (1 << np.arange(len(momenta)))
            order = np.argsort(sectors, kind="stable")
            order = order[sectors[order] & ~top == 0]
            rows, shifts = rows[order], shifts[order]
        once = numbered(rows)[1]
        rows, shifts = rows[once], shifts[once]
        self.shifts[rows], self.left = shifts, np.setdiff1d(self.left, rows)
        every = self._powers(rows, shifts, momenta).tolist()
        for row, powers in zip(rows.tolist(), every, strict=True):
            integral = FamilyIntegral(family, tuple(powers), False)
            self.integrals[row] = with_scale(integral, self.basis.loops, self.scales)
        if len(rows):
            self.families[family.name] = family
        return bool(len(rows))

    def fill_new(self, crossed: list[Crossed], stem: str) -> None:
        """The families of a cover are called stem1, stem2, ..."""
        basis, firsts = self.basis, dict[int, tuple[str, Legs]]()
        whole = {crossing.kind: self._in_order(crossing.denominators) for crossing in crossed}
        names = (f"{stem}{k}" for k in count(1))
        for candidate in track(crossed, "placing integrals", len(crossed)):
            momenta, masses = candidate._replace(denominators=whole[candidate.kind]).crossed(
                basis.loops
            )
            name, lines = self.free_name(names), len(candidate.denominators.masses)
            mass_names = map(self.scales.name, masses.tolist())
            family = Family(name, tuple(map(tuple, momenta.tolist())), lines, mass_names)
            self.families[name] = family
            self.fill(family)
            first, legs = firsts.setdefault(candidate.kind, (name, candidate.legs))
            if first != name:
                self.crossings[name] = Crossing(
                    first, tuple(b for _, b in sorted(zip(legs, candidate.legs, strict=True)))
                )

    def _in_order(self, lines: Denominators) -> Denominators:
        """A whole family. The denominators that complete it have the first mass."""
        order = reading_order(lines.momenta, self.basis.loops)
        momenta = completed(lines.momenta[order], self.basis)
        return Denominators(momenta, np.pad(lines.masses[order], (0, len(momenta) - len(order))))

    def terms(self, groups: Groups) -> tuple[FamilyTerm, ...]:
        columns = (
            groups.tree.tolist(),
            groups.integral.tolist(),
            np.diff(groups.members.starts).tolist(),
        )
        rows = enumerate(zip(groups.coefficients, groups.vertices, *columns, strict=True))
        return tuple(
            FamilyTerm(
                c,
                groups.trees[tree],
                self.integrals[k],
                Members(size, self._members, groups, g),
                vertices,
            )
            for g, (c, vertices, tree, k, size) in rows
            if c
        )

    def _members(self, groups: Groups, group: int) -> tuple[Member, ...]:
        members = groups.members
        of_group = slice(members.starts[group], members.starts[group + 1])
        shifts = shifted_rows(groups.shifts(group), self.shifts[groups.integral[group]]).tolist()
        rows = zip(
            members.place[of_group].tolist(), members.number[of_group].tolist(), shifts, strict=True
        )
        return tuple(
            Member(place, members.numbers[n], tuple(map(tuple, shift))) for place, n, shift in rows
        )

    def _powers(self, rows: Ints, shifts: Ints, family: Ints) -> Ints:
        lines = self._lines.take(rows)
        images = unsigned_rows(shifted_rows(lines.momenta, shifts))
        is_denominator = (images[:, :, None] == family).all(axis=3)
        assert is_denominator.any(axis=2)[lines.marks != 0].all(), "a hash took two momenta for one"
        return np.asarray((is_denominator * powers_of(lines.marks)[:, :, None]).sum(axis=1))
