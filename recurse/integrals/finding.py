"""From the Feynman form of one colour structure, or of all, to families and their integrals."""

from collections.abc import Callable
from itertools import chain
from math import factorial

import numpy as np

from recurse import limits
from recurse.arrays import Ints, numbered
from recurse.errors import InputError
from recurse.integrals.catalogue import Catalogue
from recurse.integrals.cover import Cover, Crossed, Legs
from recurse.integrals.denominators import completed, family_size, in_reading_order, independent
from recurse.integrals.families import (
    Crossing,
    Families,
    Family,
    FamilyIntegral,
    FamilyTerm,
    Member,
    Members,
)
from recurse.integrals.fitting import Fitter
from recurse.integrals.forests import scaleless
from recurse.integrals.sorting import Groups, grouped
from recurse.progress import track
from recurse.recursion.colour_sum import ColourSum
from recurse.recursion.recursion import Recursion
from recurse.recursion.subject import Parts, Subject
from recurse.surface.momentum import Basis, Momentum
from recurse.surface.routing import shifted_rows, unsigned_rows
from recurse.surface.surface import Surface, leading_surface
from recurse.terms.counting import count
from recurse.terms.sizing import require_expandable
from recurse.terms.standard_form import Lines

#: With more legs, only the permutations that keep a colour structure are tried as crossings.
EVERY_CROSSING = 8

Null = Callable[[Momentum], bool] | None


def find_families(
    subject: Parts, name: str, null: Null, max_terms: int | None, list_all: bool
) -> Families:
    """`null` is None if there is a mass; else it tells which external momenta square to zero.

    The JSON lists the diagrams of each term if they are few, or if `list_all`.
    """
    basis = subject.basis
    if not basis.loops:
        raise InputError("a tree has no loop integrals: use the command integrand, or add --loops")
    require_expandable(subject, max_terms)
    catalogue = Catalogue(basis)
    groups = _groups(subject, catalogue)
    amplitudes: dict[Surface, tuple[FamilyTerm, ...]] = dict.fromkeys(groups, ())
    if not len(catalogue):
        return Families(basis, subject.filters, (), amplitudes, {}, subject.theory)
    placing = _Placing(catalogue, _cover(subject, catalogue), name, null)
    for surface, found in track(groups.items(), "collecting", len(groups)):
        amplitudes[surface] = placing.terms(found)
    diagrams = sum(len(found.members.place) for found in groups.values())
    listed = list_all or diagrams <= limits.HELD_TERMS
    return Families(
        basis,
        subject.filters,
        placing.families,
        amplitudes,
        placing.crossings,
        subject.theory,
        listed,
    )


def _groups(subject: Parts, catalogue: Catalogue) -> dict[Surface, Groups]:
    models: dict[Subject, Groups] = {}
    found = {}
    for surface in track(subject.surfaces, "sorting colour structures", len(subject.surfaces)):
        if (model := subject.model(surface)) not in models:
            models[model] = grouped(model, catalogue)
        legs = tuple(chain(*surface.traces))
        found[surface] = (
            models[model] if model.surface == surface else models[model].relabelled(legs, catalogue)
        )
    return found


def _line_sets(catalogue: Catalogue) -> Lines:
    momenta = catalogue.lines.momenta
    return Lines(momenta, momenta.any(axis=2).astype(int))


def _cover(subject: Parts, catalogue: Catalogue) -> list[Crossed]:
    """A part of an amplitude takes the families of the whole, if it needs fewer of those."""
    basis = subject.basis
    filters = subject.filters if subject.plain else subject.filters.on_bridges
    whole = ColourSum(basis.legs, basis.loops, "feynman", "momenta", filters, subject.theory)
    own = _planar(whole) if subject.coloured else subject.part(subject.surfaces[0])
    cover, start = Cover(_line_sets(catalogue), basis), _routed(own)
    if start is not None and (found := cover.chosen_from([Crossed(0, start, _identity(basis))])):
        return found
    if not (basis.legs <= EVERY_CROSSING and cover.cross(_every_crossing(basis))):
        cover.cross(_rotations(own.surface))
    found = cover.families(start)
    if subject == whole or len(found) == 1:
        return found
    # Few crossings of a family serve one part, so a cover that takes none may be smaller.
    found = min(found, Cover(_line_sets(catalogue), basis).families(start), key=len)
    if basis.legs > EVERY_CROSSING or len(found) <= _least_families(whole):
        return found
    if count(whole) > limits.SORTED_DIAGRAMS:
        return found
    everything = Catalogue(basis)
    for surface in track(whole.shapes, "sorting the whole amplitude", len(whole.shapes)):
        grouped(whole.model(surface), everything)
    larger = Cover(_line_sets(everything), basis)
    if not larger.cross(_every_crossing(basis), all_needed=True):
        return found
    part = Cover(_line_sets(catalogue), basis)
    return min(found, part.chosen_from(larger.families(_routed(_planar(whole)))), key=len)


def _least_families(whole: ColourSum) -> float:
    """With a cubic vertex each order of the legs has a ring, and a family holds L at most."""
    cubic = 3 in whole.theory.valences(_planar(whole).surface)
    return factorial(max(whole.legs - 1, 0)) / (2 * whole.loops) if cubic else 1


def _planar(whole: ColourSum) -> Recursion:
    return whole.model(leading_surface(whole.basis))


def _routed(feynman: Subject) -> Ints | None:
    """All loop momenta as the recursion routes them, if independent, as planar ones are."""
    basis = feynman.basis
    momenta = [x.momentum for x in feynman.circuit.propagators if any(x.momentum[: basis.loops])]
    fit = 0 < len(momenta) <= family_size(basis) and independent(np.array(momenta), basis.loops)
    return np.array(momenta) if fit else None


def _identity(basis: Basis) -> Legs:
    return tuple(range(1, basis.legs + 1))


def _every_crossing(basis: Basis) -> list[Legs]:
    legs = _identity(basis)
    return [legs[1::-1] + legs[2:], legs[1:] + legs[:1]] if basis.legs > 1 else []


def _rotations(surface: Surface) -> list[Legs]:
    """A turn of each trace, and the reflection of all."""
    moves = [dict(zip(t, t[1:] + t[:1], strict=True)) for t in surface.traces]
    moves.append({a: b for t in surface.traces for a, b in zip(t, t[::-1], strict=True)})
    return [tuple(move.get(leg, leg) for leg in _identity(surface.basis)) for move in moves]


class _Placing:
    """Puts each integral into the first family that it fits."""

    def __init__(self, catalogue: Catalogue, crossed: list[Crossed], name: str, null: Null) -> None:
        basis, lines = catalogue.basis, catalogue.lines
        whole = {
            f.kind: completed(in_reading_order(f.denominators, basis.loops), basis) for f in crossed
        }
        fitter, left = Fitter(lines.momenta, basis.loops), np.arange(len(catalogue))
        self.shifts = np.zeros((len(left), basis.loops, len(basis.names)), np.int16)
        integrals: dict[int, FamilyIntegral] = {}
        families, self.crossings = list[Family](), dict[str, Crossing]()
        firsts: dict[int, tuple[str, Legs]] = {}
        for each in track(crossed, "placing integrals", len(crossed)):
            momenta = each._replace(denominators=whole[each.kind]).momenta(basis.loops)
            size = len(each.denominators)
            fits = fitter.fits(left, momenta[:size])
            once = numbered(fits.rows)[1]
            rows, shifts = fits.rows[once], fits.shifts[once]
            self.shifts[rows], left = shifts, np.setdiff1d(left, rows)
            family = Family(f"{name}{len(families) + 1}", tuple(map(tuple, momenta.tolist())), size)
            families.append(family)
            first, legs = firsts.setdefault(each.kind, (family.name, each.legs))
            if first != family.name:
                self.crossings[family.name] = Crossing(
                    first, tuple(b for _, b in sorted(zip(legs, each.legs, strict=True)))
                )
            for row, powers in zip(
                rows.tolist(), _powers(lines.take(rows), shifts, momenta), strict=True
            ):
                positive = [k for k, n in zip(family.denominators, powers, strict=True) if n > 0]
                integrals[row] = FamilyIntegral(
                    family, tuple(powers), scaleless(positive, basis.loops, null)
                )
        self.families, self.integrals = (
            tuple(families),
            [integrals[row] for row in range(len(catalogue))],
        )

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
        mine = slice(members.starts[group], members.starts[group + 1])
        shifts = shifted_rows(groups.shifts(group), self.shifts[groups.integral[group]]).tolist()
        rows = zip(members.place[mine].tolist(), members.number[mine].tolist(), shifts, strict=True)
        return tuple(
            Member(place, members.numbers[n], tuple(map(tuple, shift))) for place, n, shift in rows
        )


def _powers(lines: Lines, shifts: Ints, family: Ints) -> list[list[int]]:
    images = unsigned_rows(shifted_rows(lines.momenta, shifts))
    is_denominator = (images[:, :, None] == family).all(axis=3)
    assert is_denominator.any(axis=2)[lines.marks != 0].all(), "a hash took two momenta for one"
    powers: list[list[int]] = (is_denominator * lines.marks[:, :, None]).sum(axis=1).tolist()
    return powers
