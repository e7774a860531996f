"""The diagrams of a theory file without their numerators: with the masses of their lines alone."""

from collections.abc import Sequence
from dataclasses import dataclass

from recurse.circuit.constants import Coupling
from recurse.surface.ribbon import RibbonGraph
from recurse.theories.current_kinds import CurrentKind
from recurse.theories.fields import UNIT, Field, Monomial, Species
from recurse.theories.potential import Potential
from recurse.theories.theory import Fits, Theory
from recurse.theories.vertices import Contraction, FeynmanRules, Vertex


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
        return None if self.all_fit else self._has_an_assignment

    def _has_an_assignment(self, graph: RibbonGraph, masses: Sequence[str]) -> bool:
        return next(self.theory.assignments(graph, masses), None) is not None

    @property
    def kinds(self) -> tuple[CurrentKind, ...]:
        """Lines of several masses need the `feynman_rules`."""
        return super().kinds if len(self.masses) == 1 else ()

    @property
    def couplings(self) -> tuple[Coupling, ...]:
        return Potential(self.powers).couplings

    def feynman_rules(self, legs: int) -> FeynmanRules:
        """A scalar for each mass, and a vertex for each set of masses that the theory joins."""
        rules = self.theory.feynman_rules(legs)
        on_lines = {field.mass for field in rules.fields.values() if field.propagates}
        scalars = {
            mass: Field(mass, Species.SCALAR, mass, weight=(UNIT,) if mass in on_lines else ())
            for mass in (field.mass for field in rules.fields.values())
        }
        joined = (tuple(rules.fields[name].mass for name in v.fields) for v in rules.vertices)
        vertices = tuple(map(self._vertex, dict.fromkeys(joined)))
        return FeynmanRules(scalars, vertices, tuple(scalars[leg.mass] for leg in rules.legs))

    def _vertex(self, masses: tuple[str, ...]) -> Vertex:
        coupling = Monomial(1, (str(Coupling(len(masses))),)) if self.couplings else UNIT
        return Vertex(masses, (Contraction((), (), (coupling,)),))
