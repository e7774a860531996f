"""An amplitude as a sum of coefficients times family[powers]."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Self

from recurse.cutting.counts import Vertices
from recurse.cutting.filters import Filters
from recurse.progress import track
from recurse.recursion.potential import CUBIC
from recurse.recursion.theory import Theory
from recurse.surface.momentum import Basis, Momentum, Shift
from recurse.surface.propagator import of_momentum
from recurse.surface.surface import Surface
from recurse.terms.standard_form import Integral
from recurse.terms.term import WithVertices

VERSION = 1


class Family(NamedTuple):
    """L(L+1)/2 + L(n-1) independent denominators P^2 + m^2. Only the first `lines` are used."""

    name: str
    denominators: tuple[Momentum, ...]
    lines: int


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
    coefficient: Fraction
    tree: Integral
    integral: FamilyIntegral
    diagrams: Sequence[Member]


class FamilyTerm(WithVertices, _TermFields):
    """The coefficient, over tree propagators (momentum, power), times an integral."""

    def __new__(
        cls,
        coefficient: Fraction,
        tree: Integral,
        integral: FamilyIntegral,
        diagrams: Sequence[Member],
        vertices: Vertices = (),
    ) -> Self:
        return tuple.__new__(cls, (coefficient, tree, integral, diagrams))._having(vertices)


@dataclass(frozen=True)
class Families:
    """The amplitudes of one or more colour structures, over shared families."""

    basis: Basis
    filters: Filters
    families: tuple[Family, ...]
    amplitudes: dict[Surface, tuple[FamilyTerm, ...]]
    #: By name, for each family that is a crossing of an earlier one.
    crossings: Mapping[str, Crossing] = field(default_factory=dict)
    theory: Theory = CUBIC
    #: Whether `to_json` lists the diagrams of each term.
    lists_diagrams: bool = field(default=True, compare=False)

    @property
    def terms(self) -> list[FamilyTerm]:
        return [term for terms in self.amplitudes.values() for term in terms]

    @property
    def integrals(self) -> list[FamilyIntegral]:
        return list(self._integrals)

    @cached_property
    def _integrals(self) -> dict[FamilyIntegral, None]:
        return dict.fromkeys(term.integral for term in self.terms)

    def to_json(self) -> str:
        """The format recurse-families, which `recurse.load` reads back."""
        families: dict[str, dict[str, object]] = {
            f.name: {"denominators": f.denominators, "lines": f.lines} for f in self.families
        }
        for name, crossing in self.crossings.items():
            families[name]["crossing"] = crossing._asdict()
        amplitudes = [
            {
                "surface": surface.as_json(),
                "colour_factor": surface.colour_factor,
                "power_of_N": surface.closed_loops,
                "terms": [_term_json(term, self.lists_diagrams) for term in terms],
            }
            for surface, terms in track(self.amplitudes.items(), "writing", len(self.amplitudes))
        ]
        head: dict[str, object] = {
            "format": "recurse-families",
            "version": VERSION,
            "basis": self.basis.names,
        }
        head |= {"filters": self.filters.names, "theory": self.theory.name}
        head |= {} if self.lists_diagrams else {"lists_diagrams": False}
        return json.dumps(head | {"families": families, "amplitudes": amplitudes}) + "\n"

    def __str__(self) -> str:
        lines = ["# A family lists the momenta P of its denominators P^2 + m^2."]
        for name, denominators, _ in self.families:
            crossing = f"  # {self.crossings[name]}" if name in self.crossings else ""
            lines.append(f"{name}: {', '.join(map(self.basis.spell, denominators))}{crossing}")
        names = {integral: str(integral) for integral in self._integrals}
        for surface, terms in track(self.amplitudes.items(), "writing", len(self.amplitudes)):
            lines += ["", f"{surface.colour_factor}, genus {surface.genus}:" + " 0" * (not terms)]
            trees = {tree: _spell_tree(surface, tree) for tree in {term.tree for term in terms}}
            for term in terms:
                couplings = "".join(f"g{k}{_power(n)} " for k, n in term.vertices)
                lines.append(
                    f"  {'-' if term.coefficient < 0 else '+'} {abs(term.coefficient)} {couplings}"
                    f"{names[term.integral]}{trees[term.tree]}"
                    + "  # scaleless"
                    * term.integral.scaleless
                )
        return "\n".join(lines)


def _power(power: int) -> str:
    return f"^{abs(power)}" * (abs(power) > 1)


def _spell_tree(surface: Surface, tree: Integral) -> str:
    return "".join(
        f" {'/' if n > 0 else '*'} {of_momentum(surface, k)}{_power(n)}" for k, n in tree
    )


def _term_json(term: FamilyTerm, with_diagrams: bool) -> dict[str, object]:
    return {
        "coefficient": str(term.coefficient),
        **({"couplings": term.couplings} if term.vertices else {}),
        "tree_propagators": [
            {"momentum": momentum, "power": power} for momentum, power in term.tree
        ],
        "family": term.integral.family.name,
        "powers": term.integral.powers,
        "scaleless": term.integral.scaleless,
        "diagrams": [
            {"term": place, "coefficient": str(coefficient), "shift": shift}
            for place, coefficient, shift in (term.diagrams if with_diagrams else ())
        ],
    }
