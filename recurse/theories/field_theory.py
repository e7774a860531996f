"""A theory that is data: fields, and for each cyclic order of them the rule of a vertex."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Self

from recurse.errors import InputError
from recurse.kinematics.content import Content, OpenLine
from recurse.recursion.spin.fields import (
    ADJOINT,
    COMPLEX_SCALAR,
    FERMION,
    SCALAR,
    VECTOR,
    FeynmanRules,
    Field,
    Monomial,
    Vertex,
    open_lines,
)
from recurse.surface.ribbon import RibbonGraph
from recurse.surface.surface import Surface
from recurse.surface.symbols import COLOURS, MASSLESS, SHARED, inverse_of, inverted
from recurse.theories import costs
from recurse.theories.assignments import assignments
from recurse.theories.potential import Potential
from recurse.theories.skeletons import Skeleton, powers_of_n
from recurse.theories.theory import Theory
lazy from recurse.recursion.currents import Currents
lazy from recurse.recursion.spin.nodes import grow_states
lazy from recurse.theories.field_tables import FieldTable
lazy from recurse.theories.theory import Request


@dataclass(frozen=True)
class FieldTheory(Theory):
    """A theory with named fields and any vertices, as `theory_files.py` reads it."""

    title: str
    #: Each field with its table, and each vertex with its rule, as the file has them.
    written: tuple[tuple[str, FieldTable], ...]
    rules: tuple[tuple[str, str], ...]
    #: The couplings, if the file lists them.
    listed: tuple[str, ...] | None
    #: What follows from those: the fields without their partners, the `masses`, the `vertices` and
    #: the `mirror_sign`.
    declared: tuple[Field, ...] = field(repr=False)
    line_masses: tuple[str, ...] = field(repr=False)
    rotations: tuple[Vertex, ...] = field(compare=False, repr=False)
    mirror: int = field(compare=False, repr=False)
    #: The field of each leg, with its copy; none, if all are the first field.
    legs: tuple[str, ...] = ()
    #: As in `FeynmanRules`.
    closures: tuple[OpenLine, ...] = ()
    least_power: int | None = None

    @property
    def name(self) -> str:
        return self.title

    @cached_property
    def fields(self) -> Mapping[str, Field]:
        return with_partners(self.declared)

    @property
    def vertices(self) -> tuple[Vertex, ...]:
        return self.rotations

    @property
    def mirror_sign(self) -> int:
        legs = self.on_legs(len(self.legs) or 1)
        return 0 if any(each.turns_in_a_mirror for each in legs) else self.mirror

    @property
    def has_numerators(self) -> bool:
        return True

    @property
    def has_x(self) -> bool:
        return any(monomial.xs for monomial in self._monomials())

    @property
    def legs_are_alike(self) -> bool:
        first = self.on_legs(len(self.legs) or 1)[0]
        return len(set(self.legs)) < 2 and first.colour == ADJOINT and not self.closures

    @property
    def masses(self) -> tuple[str, ...]:
        return self.line_masses

    @cached_property
    def has_colourless_faces(self) -> bool:
        return any(each.colour != ADJOINT for each in self.declared)

    @property
    def depends_on_colours(self) -> bool:
        parts = *self._monomials(), *(m for f in self.declared for m in (f.copies, *f.weight))
        symbols = {inverted(name) or name for monomial in parts for name in monomial.symbols}
        return COLOURS in symbols or any(any(each.sides) for each in self.declared)

    def feynman_rules(self, legs: int) -> FeynmanRules:
        rules = super().feynman_rules(legs)
        return rules._replace(closures=self.closures, least_power=self.least_power)

    def at_a_point(self, equal: Mapping[str, str], closures: tuple[OpenLine, ...]) -> Self:
        declared = tuple(f._replace(mass=equal.get(f.mass, f.mass)) for f in self.declared)
        masses = tuple(mass for mass in self.masses if mass not in equal)
        return replace(
            self, declared=declared, line_masses=masses, closures=closures or self.closures
        )

    def powers_of_n(self, request: Request) -> Mapping[int, int]:
        return powers_of_n(self.feynman_rules(request.rule.surface.legs), request)

    def from_power(self, least: int | None, left_out: Collection[str] = ()) -> Self:
        declared = tuple(f._replace(weight=()) if f.name in left_out else f for f in self.declared)
        written = tuple(
            (name, tuple((dict(table) | {"weight": "0"}).items()) if name in left_out else table)
            for name, table in self.written
        )
        return replace(self, written=written, declared=declared, least_power=least)

    def valences(self, surface: Surface) -> tuple[int, ...]:
        return self._valences

    @cached_property
    def _valences(self) -> tuple[int, ...]:
        return tuple(sorted({len(vertex.fields) for vertex in self.vertices}))

    def grow(self, request: Request) -> Currents:
        rules = self.feynman_rules(request.rule.surface.legs)
        return grow_states(rules, request.rule, request.leaves_in_momenta, request.sieved_diagrams)

    def with_legs(self, names: Sequence[str]) -> Self:
        return replace(self, legs=tuple(self._on_a_leg(name).label for name in names))

    def _on_a_leg(self, name: str) -> Field:
        """The field of a name, in which a number may tell the copy."""
        if name in self.fields:
            return self.fields[name]
        for each in self.fields.values():
            stem = re.escape(each.name.removesuffix("~"))
            if found := re.fullmatch(rf"{stem}([1-9]\d{{0,3}}){'~' * each.is_barred}", name):
                if not each.copies.symbols and int(found[1]) > max(int(each.copies.number), 1):
                    raise InputError(f"there is no {name}: the copies of {each.name} are fewer")
                return each._replace(copy=int(found[1]))
        raise InputError(
            f"{name!r} is no field of the theory {self.title}, which has {', '.join(self.fields)}"
        )

    def on_legs(self, number: int) -> tuple[Field, ...]:
        if self.legs and len(self.legs) != number:
            raise InputError(f"--fields names {len(self.legs)} legs, and the surface has {number}")
        return self._legs or self.declared[:1] * number

    @cached_property
    def _legs(self) -> tuple[Field, ...]:
        return tuple(map(self._on_a_leg, self.legs))

    def content(self, legs: int) -> Content:
        own, fields = self.on_legs(legs), self.declared
        parts = [*self._monomials(), *(m for f in fields for m in (f.copies, *f.weight))]
        symbols = {name for monomial in parts for name in monomial.symbols}
        symbols |= {inverse_of(COLOURS)} if self.has_colourless_faces else set()
        inverses = set(filter(inverted, symbols))
        masses = {f.mass for f in fields if f.mass != SHARED or f.species == FERMION} - {MASSLESS}
        species, sharing = (
            {f.species for f in fields},
            {f.species for f in fields if f.mass == SHARED},
        )
        names = (symbols | set(map(inverted, inverses))) - {"msq", "I", *inverses, *masses}
        lines = [(a, b) for a, b in open_lines(own) if own[max(a, b) - 1].species == FERMION]
        starts = defaultdict(list)
        for _, b in filter(all, lines):
            starts[own[b - 1].flavour, own[b - 1].copy].append(b)
        return Content(
            symbols=tuple(sorted(names | ({"D"} if VECTOR in species else set()))),
            polarised=tuple(k for k, f in enumerate(own, 1) if f.is_polarised),
            massless=VECTOR in species or not sharing,
            mixes_spins=VECTOR in sharing and bool(sharing & {SCALAR, COMPLEX_SCALAR, FERMION}),
            imaginary="I" in symbols,
            inverses=tuple(sorted(inverses)),
            masses=self.masses,
            named_masses=tuple(sorted(masses)),
            leg_masses=tuple(f.mass for f in own),
            has_shared_mass=bool(sharing),
            fermion_lines=tuple(lines),
            identical_fermions=tuple(tuple(legs) for legs in starts.values() if len(legs) > 1),
            has_colourless_faces=self.has_colourless_faces,
        )

    def skeleton(self, surface: Surface) -> Theory:
        # If all lines can be of the one field of the legs, every diagram of the potential fits.
        own, legs = {v.fields for v in self.vertices}, {f.name for f in self.on_legs(surface.legs)}
        all_fit = len(self.masses) == 1 and any(
            legs <= {name} and all((name,) * k in own for k in self._valences)
            for name, each in self.fields.items()
            if each.weight and not (each.has_arrow or each.has_copies)
        )
        if all_fit and self.masses == (SHARED,) and not self.has_colourless_faces:
            return Potential(self._valences)
        return Skeleton(self._valences, self, all_fit)

    def assignments(self, graph: RibbonGraph, masses: Sequence[str]) -> Iterator[dict[int, str]]:
        legs = len(graph.momenta) // 2 - graph.internal
        return assignments(self.feynman_rules(legs), graph, masses)

    def require_affordable(self, surface: Surface, form: str, diagrams: int | Fraction) -> None:
        costs.require_gluable(self, surface, form, diagrams)

    def monomials_in_a_diagram(self, surface: Surface) -> float:
        return costs.monomials_in_a_diagram(self, surface)

    def as_json(self) -> dict[str, object]:
        fields = {name: dict(own) if own[1:] else own[0][1] for name, own in self.written}
        rules: dict[str, object] = {"fields": fields, "vertices": dict(self.rules)}
        rules |= {} if self.listed is None else {"couplings": list(self.listed)}
        kept = {} if self.least_power is None else {"least_power_of_N": self.least_power}
        return {"theory": self.title, "rules": rules, "fields": list(self.legs), **kept}

    def _monomials(self) -> Iterator[Monomial]:
        return (m for vertex in self.vertices for each in vertex.wirings for m in each.monomials)

    def __str__(self) -> str:
        return self.title + f" with the legs {' '.join(self.legs)}" * bool(self.legs)


def with_partners(declared: Sequence[Field]) -> dict[str, Field]:
    """The fields of a file by name, and then their partners."""
    partners = (each._replace(name=each.partner) for each in declared)
    return {each.name: each for each in (*declared, *partners)}
