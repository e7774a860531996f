"""What writers, evaluators and families work on: the integrand of one surface, or of several."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

from recurse.circuit.constants import Coupling
from recurse.cutting.filters import Filters
from recurse.kinematics.content import Content
from recurse.surface.momentum import Basis
from recurse.surface.surface import Surface
from recurse.theories.theory import Theory
lazy from recurse.circuit.circuit import Circuit


class Integrands(ABC):
    """A list of colour structures, each with its integrand."""

    form: str
    variables: str
    filters: Filters
    theory: Theory
    #: Whether each part stands under its colour factor.
    coloured = True
    #: Whether it is just what a request asks for, so that its diagrams can be counted beforehand.
    plain = False

    @property
    @abstractmethod
    def basis(self) -> Basis: ...

    @property
    @abstractmethod
    def surfaces(self) -> list[Surface]: ...

    @abstractmethod
    def part(self, surface: Surface) -> SurfaceIntegrand: ...

    def model(self, surface: Surface) -> SurfaceIntegrand:
        """The part whose tables this one shares, after its legs are renamed."""
        return self.part(surface)

    @property
    def shapes(self) -> dict[Surface, int]:
        """The structures of the models, each with the number of those that share it."""
        return dict.fromkeys(self.surfaces, 1)

    @abstractmethod
    def mapped(self, change: Callable[[SurfaceIntegrand], SurfaceIntegrand]) -> Integrands:
        """The integrands with each part changed."""

    def in_feynman_form(self) -> Integrands:
        """The integrand that has the same integral, with ordinary propagators."""
        return self.mapped(lambda part: part.in_feynman_form())

    def in_momenta(self) -> Integrands:
        """The integrands with one X for each momentum."""
        return self.mapped(lambda part: part.in_momenta())

    @property
    def couplings(self) -> tuple[Coupling, ...]:
        return self.theory.couplings

    def vertices_on(self, surface: Surface) -> tuple[tuple[int, ...], bool]:
        """The valences, and whether their couplings are symbols."""
        if self.content.polynomial:
            return (), False
        valences = tuple(g.valence for g in self.couplings)
        return valences or self.theory.valences(surface), bool(valences)

    @property
    def has_numerators(self) -> bool:
        return self.theory.has_numerators

    @property
    def content(self) -> Content:
        """The symbols, masses and spins that its kinematics may hold."""
        return self.theory.content(self.basis.legs)

    @property
    def name(self) -> str:
        """A name that is short enough for a message."""
        return str(self)

    @abstractmethod
    def as_json(self) -> dict[str, object]:
        """The entries of a file that say which integrand this is."""

    def _how(self) -> dict[str, object]:
        how = {"form": self.form, "variables": self.variables, "filters": self.filters.names}
        return how | self.theory.as_json()


class SurfaceIntegrand(Integrands):
    """The integrand of one surface, which is its own only part."""

    surface: Surface
    coloured = False

    @property
    @abstractmethod
    def circuit(self) -> Circuit: ...

    @property
    def origin(self) -> SurfaceIntegrand:
        """This function as the recursion gives it, so that its terms know their diagrams."""
        return self

    @cached_property
    def variants(self) -> dict[object, SurfaceIntegrand]:
        """The results of `at_a_point` so far, so that each circuit is built once."""
        return {}

    @property
    def knows_its_diagrams(self) -> bool:
        """Whether it has an `origin`."""
        return True

    @abstractmethod
    def in_feynman_form(self) -> SurfaceIntegrand: ...

    @abstractmethod
    def in_momenta(self) -> SurfaceIntegrand: ...

    @property
    def basis(self) -> Basis:
        return self.surface.basis

    @property
    def surfaces(self) -> list[Surface]:
        return [self.surface]

    def part(self, surface: Surface) -> SurfaceIntegrand:
        return self

    def mapped(self, change: Callable[[SurfaceIntegrand], SurfaceIntegrand]) -> SurfaceIntegrand:
        return change(self)

    def as_json(self) -> dict[str, object]:
        return {"surface": self.surface.as_json()} | self._how()
