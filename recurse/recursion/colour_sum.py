"""A request for every colour structure of an amplitude. The recursion runs once for each shape."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from recurse.cutting.filters import Filters
from recurse.errors import InputError
from recurse.progress import track
from recurse.recursion.potential import CUBIC
from recurse.recursion.recursion import Recursion
from recurse.recursion.theory import Theory
from recurse.surface.colours import shapes, surfaces
from recurse.surface.momentum import Basis
from recurse.surface.relabelling import model_of
from recurse.surface.surface import Surface, leading_surface


@dataclass(frozen=True)
class ColourSum:
    """With `orders`, only that many powers of N are kept, from the highest."""

    legs: int
    loops: int
    form: str = "linear"
    variables: str = "momenta"
    filters: Filters = Filters()  # noqa: RUF009 (immutable)
    theory: Theory = CUBIC
    orders: int | None = None

    def __post_init__(self) -> None:
        models = [self.request(surface) for surface in self.shapes]
        object.__setattr__(self, "form", models[0].form)
        object.__setattr__(self, "variables", models[0].variables)

    def __str__(self) -> str:
        kept = _some(self.orders, "leading order") + " in 1/N" if self.orders else "all colours"
        whole = f"{_some(self.legs, 'leg')} at {_some(self.loops, 'loop')}, with {kept}"
        planar = leading_surface(self.basis)
        return str(self.request(planar)).replace(str(planar), whole)

    def __reduce__(self) -> tuple[object, ...]:
        fields = self.form, self.variables, self.filters, self.theory, self.orders
        return type(self), (self.legs, self.loops, *fields)

    @property
    def basis(self) -> Basis:
        return Basis(self.loops, self.legs)

    def request(self, surface: Surface) -> Recursion:
        return Recursion(surface, self.form, self.variables, self.filters, self.theory)

    @cached_property
    def shapes(self) -> dict[Surface, int]:
        """One structure for each genus and set of trace lengths, with the number like it."""
        return {s: n for s, n in shapes(self.legs, self.loops).items() if self.keeps(s)}

    def keeps(self, surface: Surface) -> bool:
        highest = self.loops + (not self.legs)
        in_order = self.orders is None or surface.closed_loops > highest - self.orders
        return surface.basis == self.basis and in_order

    @cached_property
    def surfaces(self) -> list[Surface]:
        return list(filter(self.keeps, surfaces(self.legs, self.loops)))

    @property
    def diagram_count(self) -> int | Fraction:
        each = track(self.shapes.items(), "counting", len(self.shapes))
        total = sum((n * self.request(surface).diagram_count for surface, n in each), Fraction())
        return total.numerator if total.denominator == 1 else total

    @cached_property
    def _models(self) -> dict[Surface, Recursion]:
        return {}

    def model(self, surface: Surface) -> Recursion:
        """The request of the same shape, whose tables all others of that shape share."""
        model = model_of(surface)
        return self._models.setdefault(model, self.request(model))

    def part(self, surface: Surface) -> Recursion:
        if not self.keeps(surface):
            raise InputError(f"{surface} is not a colour structure of {self}")
        return replace(self.request(surface), model=self.model(surface))


def _some(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
