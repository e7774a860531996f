"""The fields of a theory: their species, their masses and their colour."""

from collections.abc import Iterable
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from recurse.surface.symbols import COLOURS, SHARED, inverse_of


class Species(StrEnum):
    SCALAR = "scalar"
    COMPLEX_SCALAR = "complex scalar"
    VECTOR = "vector"
    GHOST = "ghost"
    FERMION = "fermion"


class Representation(StrEnum):
    ADJOINT = "adjoint"
    FUNDAMENTAL = "fundamental"
    SINGLET = "singlet"


class Monomial(NamedTuple):
    """A number times some symbols. In a vertex, also times the X between some pairs of corners."""

    number: Fraction | int
    symbols: tuple[str, ...] = ()
    xs: tuple[tuple[int, int], ...] = ()


UNIT = Monomial(Fraction(1))


class ColouredSides(NamedTuple):
    """Which edges of a double line carry colour, in the order of a vertex or a trace."""

    before: bool
    after: bool


class Field(NamedTuple):
    """A field as it arrives at a vertex. Its conjugate leaves, and that of q is called q~."""

    name: str
    species: Species
    mass: str = SHARED
    colour: Representation = Representation.ADJOINT
    #: The number of copies, as nf. A closed line is summed over them.
    copies: Monomial = UNIT
    #: A sum of monomials that multiplies its propagator. It is empty for a field on legs only.
    weight: tuple[Monomial, ...] = (UNIT,)
    #: Fields that can follow one another along a line share this name, which is the first one's.
    flavour: str = ""
    #: On a leg, which of the copies it is.
    copy: int = 1

    @property
    def is_barred(self) -> bool:
        return self.name.endswith("~")

    @property
    def label(self) -> str:
        """The name with the number of the copy, as `--fields` takes it."""
        if self.copy == 1:
            return self.name
        if self.is_barred:
            return f"{self.conjugate}{self.copy}~"
        return f"{self.name}{self.copy}"

    @property
    def propagates(self) -> bool:
        return bool(self.weight)

    @property
    def has_arrow(self) -> bool:
        """Whether the field differs from its conjugate, so that its lines have a direction."""
        return self.species not in (Species.SCALAR, Species.VECTOR)

    @property
    def conjugate(self) -> str:
        """The name of the field that arrives at the other end of its propagator."""
        if not self.has_arrow:
            return self.name
        return self.name.removesuffix("~") if self.is_barred else f"{self.name}~"

    @property
    def is_vector(self) -> bool:
        return self.species == Species.VECTOR

    @property
    def is_fermion(self) -> bool:
        return self.species == Species.FERMION

    @property
    def is_polarised(self) -> bool:
        return self.is_vector or self.is_fermion

    @property
    def anticommutes(self) -> bool:
        return self.species in (Species.GHOST, Species.FERMION)

    @property
    def loop_sign(self) -> int:
        """The sign of a closed line."""
        return -1 if self.anticommutes else 1

    @property
    def has_copies(self) -> bool:
        return self.copies != UNIT

    @property
    def has_line(self) -> bool:
        """Whether its line must be followed through the vertices, for a sign or for its copies."""
        return self.anticommutes or self.has_copies

    @property
    def has_dirac_string(self) -> bool:
        """Whether its line is a Dirac string.

        Ghosts with copies have one without gamma matrices.
        """
        return self.is_fermion or (self.anticommutes and self.has_copies)

    @property
    def is_adjoint(self) -> bool:
        return self.colour == Representation.ADJOINT

    @property
    def is_conjugated_by_a_mirror(self) -> bool:
        """Whether to reverse a vertex exchanges f and f~, for their colour or their spin."""
        return self.is_fermion or self.colour == Representation.FUNDAMENTAL

    @property
    def coloured_sides(self) -> ColouredSides:
        if self.colour == Representation.FUNDAMENTAL:
            return ColouredSides(before=not self.is_barred, after=self.is_barred)
        return ColouredSides(self.is_adjoint, self.is_adjoint)


#: The one field of a potential, and of pions.
UNNAMED = Field("", Species.SCALAR)


def with_conjugates(fields: Iterable[Field]) -> dict[str, Field]:
    """The fields by name, followed by their conjugates."""
    by_name = {field.name: field for field in fields}
    return by_name | {f.conjugate: f._replace(name=f.conjugate) for f in by_name.values()}


def powers_of_n_in_symbols(fields: Iterable[Field]) -> dict[str, int]:
    """The power of N that each symbol stands for. The copies of a quark, as nf, count as N."""
    powers = {COLOURS: 1}
    for field in fields:
        if field.colour == Representation.FUNDAMENTAL:
            powers |= dict.fromkeys(field.copies.symbols, 1)
    return powers | {inverse_of(name): -1 for name in powers}
