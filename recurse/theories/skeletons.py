"""The diagrams of a theory file without their numerators: with the masses of their lines alone."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from operator import mul

from recurse.circuit.constants import Coupling, Symbol
from recurse.recursion.spin.fields import (
    COMPLEX_SCALAR,
    ONE,
    SCALAR,
    FeynmanRules,
    Field,
    Monomial,
    Vertex,
    Wiring,
    lines_through,
)
from recurse.recursion.spin.powers import ByPower
from recurse.recursion.spin.ring import Ring
from recurse.theories.potential import Potential
from recurse.theories.theory import Theory
lazy from recurse.recursion.currents import Currents
lazy from recurse.recursion.diagrams import Fits
lazy from recurse.recursion.spin.cells import Cells
lazy from recurse.recursion.spin.nodes import grow_states
lazy from recurse.theories.theory import Request


@dataclass(frozen=True)
class Skeleton(Potential):
    """The diagrams of a potential, with each set of masses for which the fields of a theory fit."""

    theory: Theory
    all_fit: bool

    @property
    def masses(self) -> tuple[str, ...]:
        return self.theory.masses

    @property
    def has_colourless_faces(self) -> bool:
        return self.theory.has_colourless_faces

    @property
    def fits(self) -> Fits | None:
        if self.all_fit:
            return None
        return lambda graph, masses: next(self.theory.assignments(graph, masses), None) is not None

    def grow(self, request: Request) -> Currents:
        """With several masses, a scalar for each leaves only those that the vertices can join."""
        if len(self.masses) == 1:
            return super().grow(request)
        rules = self.theory.feynman_rules(request.rule.surface.legs)
        on_lines = {field.mass for field in rules.fields.values() if field.weight}
        scalars = {
            f.mass: Field(f.mass, SCALAR, f.mass, weight=ONE if f.mass in on_lines else ())
            for f in rules.fields.values()
        }
        meeting = dict.fromkeys(
            tuple(rules.fields[f].mass for f in v.fields) for v in rules.vertices
        )
        vertices = tuple(
            Vertex(own, (Wiring((), (), self._coupling(len(own))),)) for own in meeting
        )
        plain = FeynmanRules(scalars, vertices, tuple(scalars[f.mass] for f in rules.legs))
        found = grow_states(plain, request.rule, request.leaves_in_momenta, None)
        constants = (
            Coupling(int(c.name[1:])) if isinstance(c, Symbol) else c for c in found.constants
        )
        return replace(found, constants=tuple(constants), is_sieved=False)

    def _coupling(self, valence: int) -> tuple[Monomial, ...]:
        return (Monomial(Fraction(1), (f"g{valence}",)),) if len(self.powers) > 1 else ONE


class _Tally(Ring):
    """Counts the terms of a sum."""

    def number(self, number: Fraction | int) -> int:
        return 1 if number else 0

    def symbol(self, name: str) -> int:
        return 1

    def x(self, chord: int) -> int:
        return 1

    def totals(self, sums: Collection[list[int]], propagator: int | None) -> Iterable[int]:
        return [sum(map(mul, factors[::2], factors[1::2])) for factors in sums]


def powers_of_n(rules: FeynmanRules, request: Request) -> Mapping[int, int]:
    """The ways to put fields on the diagrams, by their power of N. No spin is followed."""

    def spinless(field: Field) -> Field:
        return field._replace(species=COMPLEX_SCALAR if field.has_arrow else SCALAR)

    fields, vertices = {name: spinless(f) for name, f in rules.fields.items()}, []
    for vertex in rules.vertices:
        lines = lines_through([fields[name] for name in vertex.fields])
        symbols = {monomial.symbols for each in vertex.wirings for monomial in each.monomials}
        pairs = tuple((min(line), max(line)) for line in lines)
        monomials = tuple(Monomial(Fraction(1), own) for own in symbols)
        vertices.append(Vertex(vertex.fields, (Wiring(pairs, (), monomials),)))
    plain = FeynmanRules(fields, tuple(vertices), tuple(map(spinless, rules.legs)))
    cells = Cells(
        plain, request.rule, request.leaves_in_momenta, ByPower(_Tally(), fields.values())
    )
    found, punctures = Counter[int](), request.rule.surface.closed_loops
    for leaf in range(len(request.rule.leaves)):
        found.update({power + punctures: n for power, n in (cells.of_leaf(leaf) or {}).items()})
    return found
