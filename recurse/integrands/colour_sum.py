"""Every colour structure of an amplitude: as a request, or as a table of integrands."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from recurse.cutting.filters import Filters
from recurse.errors import InputError
from recurse.integrands.colour_factors import ColourStructures, structures
from recurse.integrands.integrand import Integrands, SurfaceIntegrand
from recurse.integrands.recursion import Recursion
from recurse.kinematics.content import Content
from recurse.machine.progress import track
from recurse.surface.colours import shapes, surfaces
from recurse.surface.momentum import Basis
from recurse.surface.relabelling import model_of
from recurse.surface.surface import Surface, leading_surface
from recurse.theories.potential import CUBIC
from recurse.theories.theory import Theory


@dataclass(frozen=True)
class ColourSum(Integrands):
    """The recursion runs once for each shape.

    With `orders`, only that many powers of N are kept, from the highest; with a `genus`, only that.
    With quarks or singlets, the first surface of each colour factor stands for them all.
    """

    legs: int
    loops: int
    form: str = "linear"
    variables: str = "momenta"
    filters: Filters = Filters()  # noqa: RUF009 (immutable)
    theory: Theory = CUBIC
    orders: int | None = None
    genus: int | None = None
    #: If given, these structures alone, among which all of a shape must be.
    only: frozenset[Surface] | None = None

    def __post_init__(self) -> None:
        if self._is_sorted:
            models = [self._plain_request(leading_surface(self.basis))]
        elif not (models := [self.request(surface) for surface in self.shapes]):
            raise InputError(f"no structure of genus {self.genus} has one of those powers of N")
        vars(self).update(form=models[0].form, variables=models[0].variables, plain=models[0].plain)

    def __str__(self) -> str:
        kept = _some(self.orders, "leading order") + " in 1/N" if self.orders else "all colours"
        kept += "" if self.genus is None else f" of genus {self.genus}"
        whole = f"{_some(self.legs, 'leg')} at {_some(self.loops, 'loop')}, with {kept}"
        planar = leading_surface(self.basis)
        return str(self._plain_request(planar)).replace(str(planar), whole)

    def __reduce__(self) -> tuple[object, ...]:
        fields = self.form, self.variables, self.filters, self.theory, self.orders, self.genus
        return type(self), (self.legs, self.loops, *fields, self.only)

    @property
    def basis(self) -> Basis:
        return Basis(self.loops, self.legs)

    def _plain_request(self, surface: Surface) -> Recursion:
        return Recursion(surface, self.form, self.variables, self.filters, self.theory)

    def request(self, surface: Surface) -> Recursion:
        if not self._is_sorted:
            return self._plain_request(surface)
        others, theory = self._structures.surfaces.get(surface, ()), self._structures.theory
        return Recursion(surface, self.form, self.variables, self.filters, theory, others)

    @property
    def _is_sorted(self) -> bool:
        """Whether the fields decide which surfaces count."""
        theory = self.theory
        return theory.has_colourless_faces and not (theory.legs_are_alike and self.orders is None)

    @cached_property
    def _structures(self) -> ColourStructures:
        alike = self.theory.legs_are_alike
        every = shapes(self.legs, self.loops) if alike else surfaces(self.legs, self.loops)
        of_genus = (surface for surface in every if self.genus in (None, surface.genus))
        return structures(self._plain_request(leading_surface(self.basis)), of_genus, self.orders)

    @cached_property
    def shapes(self) -> dict[Surface, int]:
        """One structure for each genus and set of trace lengths, with the number like it."""
        if not self.theory.legs_are_alike:
            return dict.fromkeys(self.surfaces, 1)
        return {s: n for s, n in shapes(self.legs, self.loops).items() if self.keeps(s)}

    def keeps(self, surface: Surface) -> bool:
        if surface.basis != self.basis or self.genus not in (None, surface.genus):
            return False
        if self.only is not None and surface not in self.only:
            return False
        if not self._is_sorted:
            return leads(surface, self.orders)
        if not self.theory.legs_are_alike:
            return surface in self._structures.surfaces
        shape = sorted(map(len, surface.traces)), surface.genus
        return any(
            (sorted(map(len, s.traces)), s.genus) == shape for s in self._structures.surfaces
        )

    @cached_property
    def surfaces(self) -> list[Surface]:
        if self._is_sorted and not self.theory.legs_are_alike:
            return list(filter(self.keeps, self._structures.surfaces))
        return list(filter(self.keeps, surfaces(self.legs, self.loops)))

    @cached_property
    def _models(self) -> dict[Surface, Recursion]:
        return {}

    def model(self, surface: Surface) -> Recursion:
        model = model_of(surface) if self.theory.legs_are_alike else surface
        if model not in self._models:
            self._models[model] = self.request(model)
        return self._models[model]

    def part(self, surface: Surface) -> Recursion:
        if not self.keeps(surface):
            raise InputError(f"{surface} is not a colour structure of {self}")
        if not self.theory.legs_are_alike:
            return self.model(surface)
        return replace(self.request(surface), like=self.model(surface))

    def mapped(self, change: Callable[[SurfaceIntegrand], SurfaceIntegrand]) -> IntegrandList:
        return IntegrandList(tuple(map(self.part, self.surfaces))).mapped(change)

    def in_feynman_form(self) -> ColourSum:
        return self if self.form == "feynman" else replace(self, form="feynman")

    def in_momenta(self) -> ColourSum:
        return self if self.variables == "momenta" else replace(self, variables="momenta")

    def as_json(self) -> dict[str, object]:
        which: dict[str, object] = {"legs": self.legs, "loops": self.loops, "orders": self.orders}
        return which | ({} if self.genus is None else {"genus": self.genus}) | self._how()


@dataclass(frozen=True)
class IntegrandList(Integrands):
    """Integrands of one kind, which share no tables: after an operation, or from a file."""

    parts: tuple[SurfaceIntegrand, ...]

    def __post_init__(self) -> None:
        if len({(part.basis, part.form, part.variables) for part in self.parts}) != 1:
            raise InputError("an amplitude needs integrands with the same legs, loops and form")
        names = "form", "variables", "filters", "theory"
        vars(self).update({name: getattr(self.parts[0], name) for name in names})

    def __str__(self) -> str:
        first, whole = self.parts[0], _some(len(self.parts), "colour structure")
        return str(first).replace(str(first.surface), whole, 1)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.parts,)

    @property
    def basis(self) -> Basis:
        return self.parts[0].basis

    @cached_property
    def content(self) -> Content:
        """Stored terms may have numerators, and not say of which theory they are."""
        of_theory = super().content
        return of_theory._replace(polynomial=any(part.content.polynomial for part in self.parts))

    @cached_property
    def _by_surface(self) -> dict[Surface, SurfaceIntegrand]:
        return {part.surface: part for part in self.parts}

    @property
    def surfaces(self) -> list[Surface]:
        return list(self._by_surface)

    def part(self, surface: Surface) -> SurfaceIntegrand:
        if surface not in self._by_surface:
            raise InputError(f"{surface} is not a colour structure of {self}")
        return self._by_surface[surface]

    def mapped(self, change: Callable[[SurfaceIntegrand], SurfaceIntegrand]) -> IntegrandList:
        return IntegrandList(
            tuple(map(change, track(self.parts, "colour structures", len(self.parts))))
        )

    def as_json(self) -> dict[str, object]:
        shared = {key: value for key, value in self.parts[0].as_json().items() if key != "surface"}
        return {
            "legs": self.basis.legs,
            "loops": self.basis.loops,
            "parts": len(self.parts),
        } | shared


def leads(surface: Surface, orders: int | None) -> bool:
    """Whether it has one of so many highest powers of N."""
    return orders is None or surface.closed_loops > surface.loops + (not surface.legs) - orders


def _some(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' if number != 1 else ''}"
