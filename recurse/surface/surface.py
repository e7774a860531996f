"""A colour structure, seen as a surface."""

import copy
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from numbers import Integral

lazy from sympy import Expr

from recurse import limits
from recurse.errors import InputError, LimitError
from recurse.surface.colour_factor import ColourFactor, Faces
from recurse.surface.momentum import Basis
from recurse.surface.spelling import read_traces


@dataclass(frozen=True, init=False)
class Surface:
    """Traces of legs, closed colour loops (punctures) and a genus.

    Legs are 1..n, each once. A trace is stored from its smallest leg, and the traces in the order
    of those legs, so equal colour structures are equal objects. The first trace is the *root*.
    *Corner* i is the stretch of boundary just before leg i.

    >>> Surface("Tr(3,2)Tr(1)", loops=2)
    Surface('(1)(2,3)()')
    >>> torus = Surface([[1, 2]], genus=1)
    >>> torus.loops, torus.propagators
    (2, 5)
    """

    traces: tuple[tuple[int, ...], ...]
    closed_loops: int
    genus: int
    #: In a theory with fields that are not adjoint: the colour on both sides of each leg.
    faces: tuple[Faces, ...] = field(default=(), compare=False)

    def __init__(
        self,
        traces: SurfaceLike,
        closed_loops: int = 0,
        genus: int = 0,
        loops: int | None = None,
    ) -> None:
        """Read a spelling of a surface.

        `closed_loops` adds to those spelt; `loops` then adds more until it is reached.
        """
        closed_loops = whole_number(closed_loops, "the number of closed colour loops")
        genus = whole_number(genus, "the genus")
        traces = getattr(traces, "surface", traces)  # An integrand stands for its surface.
        if isinstance(traces, Surface):
            if genus and traces.genus not in (0, genus):
                raise InputError(f"{traces} cannot also have genus {genus}")
            closed_loops += traces.closed_loops
            genus, traces = genus or traces.genus, traces.traces
        cycles = _cycles(traces)
        closed_loops += cycles.count(())
        ordered = sorted(_from_smallest(cycle) for cycle in cycles if cycle)
        if loops is not None:
            least = 2 * genus + len(ordered) + closed_loops - 1
            if whole_number(loops, "the number of loops") < least:
                raise InputError(f"this surface already has {least} loops, more than {loops}")
            closed_loops += int(loops) - least
        object.__setattr__(self, "traces", tuple(ordered))
        object.__setattr__(self, "closed_loops", closed_loops)
        object.__setattr__(self, "genus", genus)
        self._validate()

    def _validate(self) -> None:
        for number, limit, what in (
            (self.legs, limits.LEGS, "the number of legs"),
            (self.loops, limits.LOOPS, "the number of loops"),
            (self.genus, limits.GENUS, "the genus"),
            (self.legs * self.genus, limits.LEGS_TIMES_GENUS, "legs times genus"),
            (len(self.traces), limits.TRACES, "the number of traces"),
        ):
            if number > limit:
                raise LimitError(f"{what} is {number}, more than the limit of {limit}")
        seen = Counter(leg for trace in self.traces for leg in trace)
        for leg, times in seen.items():
            if leg < 1:
                raise InputError(f"there is no leg {leg}: legs are numbered from 1")
            if times > 1:
                raise InputError(f"leg {leg} is repeated: each leg stands in one trace, once")
        for leg in range(1, self.legs + 1):
            if leg not in seen:
                raise InputError(f"leg {leg} is missing: the legs must be 1..{self.legs}")
        if not self.traces and not self.closed_loops:
            raise InputError('a surface needs a trace, or a closed colour loop "()"')
        if self.vertices < 1:
            raise InputError(
                f"{self} has no diagrams, as it leaves no room for a cubic vertex: "
                "add legs, --loops or --genus"
            )

    @property
    def legs(self) -> int:
        return sum(map(len, self.traces))

    @property
    def loops(self) -> int:
        return 2 * self.genus + len(self.traces) + self.closed_loops - 1

    @property
    def propagators(self) -> int:
        """The number E of internal edges of each diagram."""
        return self.legs + 3 * (self.loops - 1)

    @property
    def vertices(self) -> int:
        return self.legs + 2 * (self.loops - 1)

    @property
    def basis(self) -> Basis:
        return Basis(self.loops, self.legs)

    @property
    def spelling(self) -> str:
        """The traces and closed colour loops, without the genus."""
        return "".join(f"({','.join(map(str, t))})" for t in self.traces) + "()" * self.closed_loops

    def with_faces(self, faces: Iterable[Faces]) -> Surface:
        other = copy.copy(self)
        object.__setattr__(other, "faces", tuple(faces))
        return other

    @property
    def colours(self) -> ColourFactor:
        return ColourFactor.of(self.traces, self.closed_loops, self.faces)

    @property
    def colour_factor(self) -> str:
        """What the amplitude multiplies, as 'N^2 Tr(1,2)', or with quarks 'N T(1,3,2)'."""
        return str(self.colours)

    def to_sympy(self) -> Expr:
        """The colour factor, in the symbol N and the functions Tr and T of the legs' numbers."""
        return self.colours.to_sympy()

    @property
    def planar(self) -> bool:
        """Whether it is a single trace at genus 0."""
        return len(self.traces) == 1 and not self.genus

    def as_json(self) -> dict[str, object]:
        document = {"traces": self.traces, "closed_loops": self.closed_loops, "genus": self.genus}
        return document | ({"faces": self.faces} if self.faces else {})

    def __str__(self) -> str:
        return self.spelling + (f" of genus {self.genus}" if self.genus else "")

    def __repr__(self) -> str:
        return f"Surface({self.spelling!r}" + (f", genus={self.genus})" if self.genus else ")")

    def _repr_latex_(self) -> str:
        colour = self.colour_factor.replace("Tr", r"\operatorname{Tr}")
        colour = colour.replace(f"^{self.closed_loops}", f"^{{{self.closed_loops}}}")
        return rf"${colour}\quad (g = {self.genus},\ L = {self.loops})$"


SurfaceLike = Surface | str | int | Iterable[Iterable[int]]


def leading_surface(basis: Basis) -> Surface:
    """The structure of these legs and loops with the highest power of N, and the legs in order."""
    return Surface(basis.legs or [], loops=basis.loops)


def whole_number(value: object, what: str, least: int = 0) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)  # As in samples=1e5.
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number, {least} or more, not {value!r}")
    return int(value)


def _cycles(traces: object) -> list[tuple[int, ...]]:
    if isinstance(traces, str | Integral):
        traces = read_traces(str(traces))
    if isinstance(traces, Iterable):
        rows = list(traces)
        if rows and all(isinstance(row, Integral) for row in rows):
            rows = [rows]  # One trace.
        if all(isinstance(row, Iterable) for row in rows):
            return [tuple(whole_number(leg, "a leg") for leg in row) for row in rows]
    raise InputError(f"{traces!r} is not a surface: give a string, or lists such as [[1, 2], [3]]")


def _from_smallest(cycle: tuple[int, ...]) -> tuple[int, ...]:
    start = cycle.index(min(cycle))
    return cycle[start:] + cycle[:start]
