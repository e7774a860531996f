"""What every theory tells: its fields, vertices, masses and symbols, and what it will cost.

A `ScalarTheory` gives a few kinds of current, which grow on all leaves at once. A `FieldTheory` has
Feynman rules with any fields and vertices, and is about seven times as slow.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

from recurse.circuit.constants import Coupling
from recurse.errors import InputError
from recurse.kinematics.content import SCALARS, Content, OpenLine
from recurse.surface.ribbon import RibbonGraph
from recurse.surface.surface import Surface
from recurse.surface.symbols import SHARED
from recurse.theories.current_kinds import Chord, CurrentKind
from recurse.theories.fields import UNNAMED, Field
from recurse.theories.vertices import FeynmanRules, Vertex

#: Tells whether fields can be put on a diagram whose internal edges have these masses.
Fits = Callable[[RibbonGraph, Sequence[str]], bool]


@dataclass(frozen=True)
class Theory(ABC):
    """The defaults are those of one scalar field that has no name."""

    @property
    @abstractmethod
    def name(self) -> str:
        """Its name, as `--theory` takes it."""

    @abstractmethod
    def valences(self, surface: Surface) -> tuple[int, ...]:
        """The valences that a diagram on this surface may have."""

    @property
    def kinds(self) -> tuple[CurrentKind, ...]:
        """Its kinds of current, if it needs no `feynman_rules`.

        Each stands after those of which it takes multiples, and J is the last.
        """
        return ()

    @abstractmethod
    def skeleton(self, surface: Surface) -> Theory:
        """The theory whose terms are the diagrams of this one, without their numerators."""

    @property
    @abstractmethod
    def has_numerators(self) -> bool: ...

    @property
    @abstractmethod
    def has_x(self) -> bool:
        """Whether a numerator may hold an X, and so cancel a propagator."""

    @property
    def couplings(self) -> tuple[Coupling, ...]:
        """The couplings g3, g4, ... that go by their valences."""
        return ()

    def content(self, legs: int) -> Content:
        """The symbols, masses and spins that its numerators and its kinematics may hold."""
        return SCALARS

    def as_json(self) -> dict[str, object]:
        return {"theory": self.name}

    def __str__(self) -> str:
        return self.name

    # Fields.

    @property
    def fields(self) -> Mapping[str, Field]:
        """The fields that have names, with their conjugates."""
        return {}

    @property
    def vertices(self) -> tuple[Vertex, ...]:
        """The vertices between those fields, once for each different rotation."""
        return ()

    @property
    def masses(self) -> tuple[str, ...]:
        """The masses that its lines can have."""
        return (SHARED,)

    @property
    def has_colourless_faces(self) -> bool:
        """Whether some field is fundamental or a singlet."""
        return False

    @property
    def depends_on_colours(self) -> bool:
        """Whether some field has colour, or a rule holds N. In QED neither is so."""
        return True

    def at_a_point(self, equal: Mapping[str, str], closures: tuple[OpenLine, ...]) -> Self:
        """The theory in which some masses are `equal` to earlier ones, and lines are so closed."""
        return self

    def from_power(self, least: int | None, left_out: Collection[str] = ()) -> Self:
        """The theory without lower powers of N, and with some fields on legs only."""
        raise NotImplementedError

    def on_legs(self, number: int) -> tuple[Field, ...]:
        return (UNNAMED,) * number

    def feynman_rules(self, legs: int) -> FeynmanRules:
        return FeynmanRules(self.fields, self.vertices, self.on_legs(legs))

    def with_legs(self, names: Sequence[str]) -> Self:
        """The same theory, with these fields on the legs."""
        if any(names):
            raise InputError(f"--fields is for theories with named fields, and {self} has none")
        return self

    @property
    def legs_are_alike(self) -> bool:
        return True

    @property
    def mirror_sign(self) -> int:
        """A mirror multiplies each vertex of k legs by this sign to the power k; 0 if by none."""
        return 1

    def assignments(self, graph: RibbonGraph, masses: Sequence[str]) -> Iterator[dict[int, str]]:
        """Each way to put named fields on a diagram: what arrives along each dart."""
        return iter(())

    @property
    def fits(self) -> Fits | None:
        """The test of whether it has a diagram; or None, if it has all with its valences."""
        return None

    # Costs.

    def require_affordable(self, surface: Surface, form: str, diagrams: int | Fraction) -> None:
        """Refuse currents that are too large. So many `diagrams` are computed one by one."""
        return

    def momenta_in_a_diagram(self, surface: Surface) -> float:
        """The most powers of momenta that the vertices of named fields can bring to a diagram."""
        per_cubic_vertex = [
            (len(term.momenta) + len(term.gammas) + 2 * len(monomial.xs)) / (vertex.valence - 2)
            for vertex in self.vertices
            for term in vertex.contractions
            for monomial in term.coefficient
        ]
        return surface.vertices * max(per_cubic_vertex, default=0)

    def monomials_in_a_diagram(self, surface: Surface) -> float:
        """An estimate of the size of a polynomial numerator."""
        return 0


@dataclass(frozen=True)
class ScalarTheory(Theory):
    """A theory whose vertices are a few kinds of current."""

    @property
    def couplings(self) -> tuple[Coupling, ...]:
        constants = (c for kind in self.kinds for c, _ in kind.multiples)
        return tuple(c for c in constants if isinstance(c, Coupling))

    @property
    def has_numerators(self) -> bool:
        return any(kind.chord == Chord.NUMERATOR for kind in self.kinds)

    @property
    def has_x(self) -> bool:
        return self.has_numerators
