"""A theory that is data: fields, and the rule of a vertex for each cyclic order of them."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Self

from recurse.errors import InputError
from recurse.kinematics.content import Content, OpenLine
from recurse.surface.ribbon import RibbonGraph
from recurse.surface.surface import Surface
from recurse.surface.symbols import COLOURS, MASSLESS, SHARED, inverse_of, inverted
from recurse.theories import costs
from recurse.theories.assignments import Assignment, assignments
from recurse.theories.fields import Field, Species, with_conjugates
from recurse.theories.lines import open_lines
from recurse.theories.potential import Potential
from recurse.theories.skeletons import Skeleton
from recurse.theories.theory import Theory
from recurse.theories.vertices import FeynmanRules, Vertex

#: The keys of a field, each with its text.
FieldTable = tuple[tuple[str, str], ...]


class TheoryText(NamedTuple):
    """A theory as its file has it. This is what a stored integrand holds."""

    title: str
    fields: tuple[tuple[str, FieldTable], ...]
    rules: tuple[tuple[str, str], ...]
    #: None, unless the file lists them.
    couplings: tuple[str, ...] | None

    def as_json(self) -> dict[str, object]:
        # A field that has only a species is written as that word.
        fields = {name: dict(table) if table[1:] else table[0][1] for name, table in self.fields}
        listed = {} if self.couplings is None else {"couplings": list(self.couplings)}
        return {"fields": fields, "vertices": dict(self.rules), **listed}


@dataclass(frozen=True)
class FieldTheory(Theory):
    """A theory with named fields and any vertices, as `theory_files.py` reads it."""

    text: TheoryText
    #: The fields of the file, without their conjugates.
    declared: tuple[Field, ...] = field(repr=False)
    line_masses: tuple[str, ...] = field(repr=False)
    #: The vertices, once for each different rotation.
    rotations: tuple[Vertex, ...] = field(compare=False, repr=False)
    vertex_mirror_sign: int = field(compare=False, repr=False)
    #: The field of each leg, with its copy. If there are none, each leg is the first field.
    legs: tuple[str, ...] = ()
    #: These two are those of `FeynmanRules`.
    closures: tuple[OpenLine, ...] = ()
    least_power: int | None = None

    @property
    def name(self) -> str:
        return self.text.title

    @property
    def rules(self) -> tuple[tuple[str, str], ...]:
        """The key and the text of each vertex."""
        return self.text.rules

    def __str__(self) -> str:
        return f"{self.name} with the legs {' '.join(self.legs)}" if self.legs else self.name

    def as_json(self) -> dict[str, object]:
        least = {} if self.least_power is None else {"least_power_of_N": self.least_power}
        return {"theory": self.name, "rules": self.text.as_json(), "fields": [*self.legs], **least}

    # Fields and vertices.

    @cached_property
    def fields(self) -> Mapping[str, Field]:
        return with_conjugates(self.declared)

    @property
    def vertices(self) -> tuple[Vertex, ...]:
        return self.rotations

    @property
    def masses(self) -> tuple[str, ...]:
        return self.line_masses

    def valences(self, surface: Surface) -> tuple[int, ...]:
        return self._valences

    @cached_property
    def _valences(self) -> tuple[int, ...]:
        return tuple(sorted({vertex.valence for vertex in self.vertices}))

    @property
    def has_numerators(self) -> bool:
        return True

    @property
    def has_x(self) -> bool:
        return any(monomial.xs for vertex in self.vertices for monomial in vertex.monomials)

    @cached_property
    def has_colourless_faces(self) -> bool:
        return not all(f.is_adjoint for f in self.declared)

    @property
    def depends_on_colours(self) -> bool:
        has_n = not self._symbols.isdisjoint({COLOURS, inverse_of(COLOURS)})
        return has_n or any(any(f.coloured_sides) for f in self.declared)

    @cached_property
    def _symbols(self) -> frozenset[str]:
        """The symbols in the vertices, the propagators and the numbers of copies."""
        monomials = [monomial for vertex in self.vertices for monomial in vertex.monomials]
        monomials += [monomial for f in self.declared for monomial in (f.copies, *f.weight)]
        return frozenset(name for monomial in monomials for name in monomial.symbols)

    def feynman_rules(self, legs: int) -> FeynmanRules:
        on_legs = self.on_legs(legs)
        return FeynmanRules(self.fields, self.vertices, on_legs, self.closures, self.least_power)

    def assignments(self, graph: RibbonGraph, masses: Sequence[str]) -> Iterator[Assignment]:
        legs = len(graph.momenta) // 2 - graph.internal
        return assignments(self.feynman_rules(legs), graph, masses)

    # Legs.

    def with_legs(self, names: Sequence[str]) -> Self:
        return replace(self, legs=tuple(self._field_called(name).label for name in names))

    def on_legs(self, number: int) -> tuple[Field, ...]:
        if self.legs and len(self.legs) != number:
            raise InputError(f"--fields names {len(self.legs)} legs, and the surface has {number}")
        return self._named_legs or self.declared[:1] * number

    @cached_property
    def _named_legs(self) -> tuple[Field, ...]:
        return tuple(map(self._field_called, self.legs))

    def _field_called(self, name: str) -> Field:
        """The field of a leg. A number in its name, as in q2~, tells the copy."""
        if name in self.fields:
            return self.fields[name]
        for candidate in self.fields.values():
            stem, bar, _ = candidate.name.partition("~")
            if match := re.fullmatch(rf"{re.escape(stem)}([1-9]\d{{0,3}}){bar}", name):
                copy, copies = int(match[1]), candidate.copies
                if not copies.symbols and copy > max(int(copies.number), 1):
                    raise InputError(
                        f"there is no {name}: the copies of {candidate.name} are fewer"
                    )
                return candidate._replace(copy=copy)
        raise InputError(
            f"{name!r} is no field of the theory {self.name}, which has {', '.join(self.fields)}"
        )

    @property
    def legs_are_alike(self) -> bool:
        legs = self._named_legs or self.declared[:1]
        return len(set(legs)) == 1 and legs[0].is_adjoint and not self.closures

    @property
    def mirror_sign(self) -> int:
        legs = self._named_legs or self.declared[:1]
        return 0 if any(leg.is_conjugated_by_a_mirror for leg in legs) else self.vertex_mirror_sign

    def content(self, legs: int) -> Content:
        on_legs, symbols = self.on_legs(legs), set(self._symbols)
        if self.has_colourless_faces:
            symbols.add(inverse_of(COLOURS))
        inverses = set(filter(inverted, symbols))
        # A fermion needs even the shared mass itself, and not only its square.
        masses = {f.mass for f in self.declared if f.mass != SHARED or f.is_fermion} - {MASSLESS}
        couplings = {inverted(name) or name for name in symbols} - {"msq", "I", *masses}
        has_vector = any(f.is_vector for f in self.declared)
        sharing = {f.species for f in self.declared if f.mass == SHARED}
        lines = [(a, b) for a, b in open_lines(on_legs) if on_legs[max(a, b) - 1].is_fermion]
        return Content(
            symbols=tuple(sorted(couplings | {"D"} if has_vector else couplings)),
            polarised=tuple(leg for leg, f in enumerate(on_legs, 1) if f.is_polarised),
            massless=has_vector or not sharing,
            mixes_spins=Species.VECTOR in sharing
            and bool(sharing - {Species.VECTOR, Species.GHOST}),
            imaginary="I" in symbols,
            inverses=tuple(sorted(inverses)),
            masses=self.masses,
            named_masses=tuple(sorted(masses)),
            leg_masses=tuple(f.mass for f in on_legs),
            has_shared_mass=bool(sharing),
            fermion_lines=tuple(lines),
            identical_fermions=_identical_fermions(on_legs, lines),
            has_colourless_faces=self.has_colourless_faces,
        )

    # Theories that derive from this one.

    def at_a_point(self, equal: Mapping[str, str], closures: tuple[OpenLine, ...]) -> Self:
        return replace(
            self,
            declared=tuple(f._replace(mass=equal.get(f.mass, f.mass)) for f in self.declared),
            line_masses=tuple(mass for mass in self.masses if mass not in equal),
            closures=closures or self.closures,
        )

    def from_power(self, least: int | None, left_out: Collection[str] = ()) -> Self:
        declared = tuple(f._replace(weight=()) if f.name in left_out else f for f in self.declared)
        tables = tuple(
            (name, tuple((dict(table) | {"weight": "0"}).items()) if name in left_out else table)
            for name, table in self.text.fields
        )
        text = self.text._replace(fields=tables)
        return replace(self, text=text, declared=declared, least_power=least)

    def skeleton(self, surface: Surface) -> Theory:
        all_fit = self._fits_every_diagram(surface)
        if all_fit and self.masses == (SHARED,) and not self.has_colourless_faces:
            return Potential(self._valences)
        return Skeleton(self._valences, self, all_fit)

    def _fits_every_diagram(self, surface: Surface) -> bool:
        """Whether the one field of the legs can fill each line, at vertices of every valence."""
        vertices = {vertex.fields for vertex in self.vertices}
        on_legs = {f.name for f in self.on_legs(surface.legs)}
        return len(self.masses) == 1 and any(
            on_legs <= {name} and all((name,) * valence in vertices for valence in self._valences)
            for name, f in self.fields.items()
            if f.propagates and not (f.has_arrow or f.has_copies)
        )

    # Costs.

    def require_affordable(self, surface: Surface, form: str, diagrams: int | Fraction) -> None:
        costs.require_few_products(self, surface, form, diagrams)

    def monomials_in_a_diagram(self, surface: Surface) -> float:
        return costs.monomials_in_a_diagram(self, surface)


def _identical_fermions(
    legs: Sequence[Field], lines: Sequence[tuple[int, int]]
) -> tuple[tuple[int, ...], ...]:
    """The legs f of each flavour and copy that has several open lines."""
    starts = defaultdict(list)
    for a, b in lines:
        if a and b:
            starts[legs[b - 1].flavour, legs[b - 1].copy].append(b)
    return tuple(tuple(identical) for identical in starts.values() if len(identical) > 1)
