"""The parts of an amplitude over families: a family, an integral, and a term.

    term = coefficient * (tree propagators) * family[n_1, n_2, ...],
    family[n_1, n_2, ...] = the integral of 1/(D_1^n_1 D_2^n_2 ...) over the loop momenta.

Users unpack these as tuples, so each keeps its number of fields. What does not fit into those, as
the masses of a family, is an attribute beside them.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, Self

from recurse.cutting.counts import Vertices
from recurse.integrals.standard_form import Integral
from recurse.surface.momentum import Momentum, Shift
from recurse.surface.propagator import Line
from recurse.surface.surface import Surface
from recurse.surface.symbols import SHARED
from recurse.terms.term import WithVertices

#: A Fraction, or a rational function: in SymPy, or as a `Ratio`. Those load only if there is one.
Coefficient = Any


class _FamilyFields(NamedTuple):
    name: str
    denominators: tuple[Momentum, ...]
    lines: int


class Family(_FamilyFields):
    """L(L+1)/2 + L(n-1) independent denominators P^2 + m^2. Only the first `lines` are used.

    The name of each m is among the `masses`.
    """

    masses: tuple[str, ...]

    def __new__(
        cls, name: str, denominators: tuple[Momentum, ...], lines: int, masses: Iterable[str] = ()
    ) -> Self:
        family = tuple.__new__(cls, (name, denominators, lines))
        family.masses = tuple(masses) or (SHARED,) * len(denominators)
        return family

    @property
    def has_own_masses(self) -> bool:
        return any(mass != SHARED for mass in self.masses)

    def in_sector(self, sector: int = -1) -> list[Line]:
        """The momentum and the mass of each denominator whose bit is set; by default, of all."""
        every = zip(self.denominators, self.masses, strict=True)
        return [line for bit, line in enumerate(every) if sector >> bit & 1]

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**{**self._asdict(), "masses": self.masses, **changes})

    def __eq__(self, other: object) -> bool:
        same = tuple.__eq__(self, other) is True
        return same and self.masses == getattr(other, "masses", self.masses)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    def __repr__(self) -> str:
        more = f", masses={self.masses}" if self.has_own_masses else ""
        return f"{super().__repr__()[:-1]}{more})"


class Crossing(NamedTuple):
    """A family is the family `of`, in order, once each p_i is that of leg `legs[i - 1]`."""

    of: str
    legs: tuple[int, ...]

    def __str__(self) -> str:
        moves = (f"p{i} -> p{leg}" for i, leg in enumerate(self.legs, 1) if i != leg)
        return f"{self.of} with {', '.join(moves)}"


class FamilyIntegral(NamedTuple):
    """The integral of the product of a family's denominators, each to minus its power."""

    family: Family
    powers: tuple[int, ...]
    scaleless: bool

    @property
    def propagators(self) -> Integral:
        return tuple(
            (k, n) for k, n in zip(self.family.denominators, self.powers, strict=True) if n
        )

    @property
    def masses(self) -> tuple[str, ...]:
        """The mass of each of the `propagators`."""
        return tuple(mass for mass, n in zip(self.family.masses, self.powers, strict=True) if n)

    @property
    def lines(self) -> list[Line]:
        """The momentum and the mass of each denominator that has a positive power."""
        return self.family.in_sector(self.sector)

    @property
    def sector(self) -> int:
        """Bit k is set if denominator k has a positive power."""
        return sum(1 << k for k, power in enumerate(self.powers) if power > 0)

    def __hash__(self) -> int:
        return hash((self.family.name, self.powers))

    def __str__(self) -> str:
        return f"{self.family.name}[{','.join(map(str, self.powers))}]"


class Member(NamedTuple):
    """A term of the Feynman form, by its place there, and its shift into the family."""

    place: int
    coefficient: Fraction
    shift: Shift


class Members(Sequence[Member]):
    """A tuple of members that is made when it is first read: there may be millions in all."""

    __slots__ = ("_arguments", "_make", "_members", "_size")

    def __init__(
        self, size: int, make: Callable[..., tuple[Member, ...]], *arguments: object
    ) -> None:
        self._size, self._make, self._arguments = size, make, arguments
        self._members: tuple[Member, ...] = ()

    def _all(self) -> tuple[Member, ...]:
        self._members = self._members or self._make(*self._arguments)
        return self._members

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, index: Any) -> Any:
        return self._all()[index]

    def __iter__(self) -> Iterator[Member]:
        return iter(self._all())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Members | tuple) and self._all() == tuple(other)

    def __hash__(self) -> int:
        return hash(self._all())

    def __reduce__(self) -> tuple[object, ...]:
        return tuple, (self._all(),)

    def __repr__(self) -> str:
        return repr(self._all())


class _TermFields(NamedTuple):
    coefficient: Coefficient
    tree: Integral
    integral: FamilyIntegral
    diagrams: Sequence[Member]


class FamilyTerm(WithVertices, _TermFields):
    """The coefficient, over tree propagators (momentum, power), times an integral."""

    def __new__(
        cls,
        coefficient: Coefficient,
        tree: Integral,
        integral: FamilyIntegral,
        diagrams: Sequence[Member],
        vertices: Vertices = (),
    ) -> Self:
        return tuple.__new__(cls, (coefficient, tree, integral, diagrams))._having(vertices)

    @property
    def held(self) -> Coefficient:
        """The coefficient as a `Ratio` or a Fraction. SymPy would take minutes for gluons."""
        return tuple.__getitem__(self, 0)

    @property
    def coefficient(self) -> Coefficient:
        """A Fraction, or a factored SymPy expression."""
        return self.held.factored() if hasattr(self.held, "factored") else self.held

    def __iter__(self) -> Iterator[Any]:
        return iter((self.coefficient, self.tree, self.integral, self.diagrams))

    def __getitem__(self, index: Any) -> Any:
        return tuple(iter(self))[index]

    def __eq__(self, other: object) -> bool:
        same = isinstance(other, tuple) and list(iter(self)) == list(iter(other))
        return same and self.vertices == getattr(other, "vertices", ())

    def __hash__(self) -> int:
        return hash((self.tree, self.integral))

    def with_integral(self, integral: FamilyIntegral) -> Self:
        return type(self)(self.held, self.tree, integral, self.diagrams, self.vertices)


#: Each colour structure with its terms, perhaps still to be found.
Amplitudes = Iterable[tuple[Surface, tuple[FamilyTerm, ...]]]
