"""Fields, the vertices between them, and the signs of those that anticommute."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from recurse.kinematics.content import OpenLine
from recurse.surface.symbols import SHARED

SPECIES = "scalar", "complex scalar", "vector", "ghost", "fermion"
SCALAR, COMPLEX_SCALAR, VECTOR, GHOST, FERMION = SPECIES
ADJOINT, FUNDAMENTAL, SINGLET = REPRESENTATIONS = "adjoint", "fundamental", "singlet"


class Monomial(NamedTuple):
    """A number, times symbols, times the X between some pairs of the cell's corners."""

    number: Fraction | int
    symbols: tuple[str, ...] = ()
    xs: tuple[tuple[int, int], ...] = ()


ONE = (Monomial(Fraction(1)),)


class Field(NamedTuple):
    """A field as it arrives at a vertex. The partner of a quark q is the field q~."""

    name: str
    species: str
    mass: str = SHARED
    colour: str = ADJOINT
    #: What a closed line weighs beyond its sign, if no leg is on it.
    copies: Monomial = ONE[0]
    #: A factor of its propagator, as a sum. With none, it stands on legs only.
    weight: tuple[Monomial, ...] = ONE
    #: The first of the fields that can follow one another along a line.
    flavour: str = ""
    #: On a leg, which of the copies it is.
    copy: int = 1

    @property
    def is_barred(self) -> bool:
        return self.name.endswith("~")

    @property
    def label(self) -> str:
        """Its name with its copy, as `--fields` takes it."""
        if self.copy == 1:
            return self.name
        return f"{self.name.removesuffix('~')}{self.copy}{'~' * self.is_barred}"

    @property
    def has_arrow(self) -> bool:
        """Whether it differs from its partner, so that its lines have a direction."""
        return self.species not in (SCALAR, VECTOR)

    @property
    def partner(self) -> str:
        """The name of the field that arrives at the other end of its line."""
        if not self.has_arrow:
            return self.name
        return self.name.removesuffix("~") if self.is_barred else f"{self.name}~"

    @property
    def has_copies(self) -> bool:
        return self.copies != ONE[0]

    @property
    def has_line(self) -> bool:
        """Whether a line of its own runs on through a vertex."""
        return self.anticommutes or self.has_copies

    @property
    def has_wire(self) -> bool:
        return self.has_line or self.species == VECTOR

    @property
    def has_word(self) -> bool:
        """Whether its line carries gamma matrices, or the copy of a leg that closes it."""
        return self.species == FERMION or (self.anticommutes and self.has_copies)

    @property
    def is_polarised(self) -> bool:
        return self.species in (VECTOR, FERMION)

    @property
    def anticommutes(self) -> bool:
        return self.species in (GHOST, FERMION)

    @property
    def turns_in_a_mirror(self) -> bool:
        """Whether a mirror must make it its partner, for its colours or its gamma matrices."""
        return self.species == FERMION or self.colour == FUNDAMENTAL

    @property
    def loop_sign(self) -> int:
        """The sign of a closed line."""
        return -1 if self.anticommutes else 1

    @property
    def sides(self) -> tuple[bool, bool]:
        """Whether there is colour before it and after it, on the way round a vertex or a trace."""
        if self.colour == FUNDAMENTAL:
            return not self.is_barred, self.is_barred
        return self.colour == ADJOINT, self.colour == ADJOINT


#: The one field of a potential, and of pions.
UNNAMED = Field("", SCALAR)
#: A gamma matrix of a vertex: the side whose index it has, or a sum of the sides' momenta.
Gamma = int | tuple[int, ...]


class Wiring(NamedTuple):
    """The terms of a rule that join the sides of its cell alike. Sides count from 0.

    An index or a line without a word runs between the sides of each of the `pairs`. Any other index
    ends on one of the `momenta`, which has a multiple of that of each side but the last, or stands
    among the `gammas` of the line of fermions.
    """

    pairs: tuple[tuple[int, int], ...]
    momenta: tuple[tuple[int, tuple[int, ...]], ...]
    monomials: tuple[Monomial, ...]
    gammas: tuple[Gamma, ...] = ()


class Vertex(NamedTuple):
    """The rule for these fields in this cyclic order, as a sum of wirings."""

    fields: tuple[str, ...]
    wirings: tuple[Wiring, ...]
    #: The sides f~ and f of each line that has a word. That of the fermions is the first.
    words: tuple[tuple[int, int], ...] = ()


class FeynmanRules(NamedTuple):
    """All that the recursion needs of a theory: its fields by name, its vertices and its legs."""

    fields: Mapping[str, Field]
    vertices: tuple[Vertex, ...]
    legs: tuple[Field, ...]
    #: If given, only this pairing of the fermions counts, and its lines are closed in these forms.
    closures: tuple[OpenLine, ...] = ()
    #: Terms with a lower power of N are left out.
    least_power: int | None = None


def open_lines(legs: Sequence[Field]) -> list[tuple[int, int]]:
    """The legs f~ and f that are closed with each other: the k-th and the k-th of their kind.

    Those of a kind that has no partner left are closed with the leg 0.
    """
    ends: dict[tuple[object, int], list[int]] = {}
    for leg, field in enumerate(legs, 1):
        if field.anticommutes:
            earlier = sum(_alike(field, other) for other in legs[: leg - 1])
            ends.setdefault(((field.flavour, field.copy), earlier), [0, 0])[not field.is_barred] = (
                leg
            )
    return [(a, b) for a, b in ends.values()]


def exchange_sign(order: Sequence[int], fields: Sequence[Field]) -> int:
    """The sign of bringing legs with these fields into this order.

    Only exchanges that change the `open_lines` count.
    """
    odd = [(leg, f) for leg, f in zip(order, fields, strict=True) if f.anticommutes]
    exchanges = sum(a > b for (a, f), (b, g) in combinations(odd, 2) if _alike(f, g))
    return -1 if exchanges % 2 else 1


def _alike(f: Field, g: Field) -> bool:
    return (f.flavour, f.copy, f.is_barred) == (g.flavour, g.copy, g.is_barred)


def lines_through(fields: Sequence[Field]) -> list[tuple[int, int]]:
    """The pairs of sides that a line joins in a vertex: each f~ and a later f, as brackets do."""
    lines = []
    for species in FERMION, GHOST, COMPLEX_SCALAR, SCALAR:
        waiting = [side for side, f in enumerate(fields) if f.has_line and f.species == species]
        while waiting:
            neighbours = zip(waiting, waiting[1:] + waiting[:1], strict=True)
            line = next(
                (a, b)
                for a, b in neighbours
                if species == SCALAR or fields[a].is_barred > fields[b].is_barred
            )
            waiting = [side for side in waiting if side not in line]
            lines.append(line)
    return lines
