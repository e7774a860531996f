"""An integrand after some operations. It is a circuit too, made on first use."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import cast

from recurse.circuit.constants import Coupling
from recurse.errors import InputError
from recurse.integrands.integrand import SurfaceIntegrand
from recurse.integrands.operations import Copy, DeltaShift, Operation, Shifted
from recurse.integrands.recursion import Recursion
from recurse.kinematics.content import Content, OpenLine
from recurse.theories.pions import Pions
lazy from recurse.circuit.circuit import Circuit
lazy from recurse.circuit.modular import same_function
lazy from recurse.circuit.transforms import added


@dataclass(frozen=True)
class Derived(SurfaceIntegrand):
    source: SurfaceIntegrand
    operation: Operation

    def __post_init__(self) -> None:
        source, operation = self.source, self.operation
        vars(self).update(
            surface=operation.surface(source.surface),
            form=source.form,
            variables=operation.variables(source.variables),
            filters=source.filters,
            theory=Pions() if isinstance(operation, DeltaShift) else source.theory,
        )

    def __str__(self) -> str:
        return f"{self.source}, {self.operation.words(self.surface)}"

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.source, self.operation)

    @property
    def couplings(self) -> tuple[Coupling, ...]:
        return self.source.couplings

    @property
    def has_numerators(self) -> bool:
        return self.theory.has_numerators or self.source.has_numerators

    @property
    def content(self) -> Content:
        of_source = self.source.content
        return (
            of_source
            if self.surface == self.source.surface
            else of_source._replace(polarised=(), leg_masses=())
        )

    @cached_property
    def copies(self) -> list[Copy]:
        source = self.source
        return [new for old in copies_of(source) for new in self.operation.on(old, source)]

    @cached_property
    def circuit(self) -> Circuit:
        if len(self.copies) == 1 and self.copies[0].weight == 1:
            return self.copies[0].circuit
        return added([(copy.weight, copy.circuit) for copy in self.copies])

    @cached_property
    def origin(self) -> SurfaceIntegrand:
        return rebased(self, lambda base: base.origin)

    @property
    def knows_its_diagrams(self) -> bool:
        return self.source.knows_its_diagrams

    def in_feynman_form(self) -> SurfaceIntegrand:
        """A shift moves a loop propagator, so one that was named may be another afterwards."""
        if self.form == "feynman":
            return self
        feynman = Derived(self.source.in_feynman_form(), self.operation)
        for x in self.operation.named:
            if any(x.momentum[: self.surface.loops]):
                if same_function(self.circuit, feynman.circuit):
                    break
                raise InputError(
                    f"{x} means another line in each term of the linear form, so this has no "
                    "Feynman form: start from form='feynman'"
                )
        return feynman

    def in_momenta(self) -> SurfaceIntegrand:
        return self if self.variables == "momenta" else Derived(self, Shifted(self.basis.identity))

    def as_json(self) -> dict[str, object]:
        base, operations = history(self)
        before = base.as_json()
        start = before.get("from") or {key: before[key] for key in ("form", "variables", "theory")}
        kept = {key: before[key] for key in before.keys() & {"other_surfaces"}}
        if base.surface != self.surface:
            start = cast(dict[str, object], start) | {"surface": base.surface.as_json()}
        done = [
            *cast(list[object], before.get("operations", [])),
            *(o.as_json() for o in operations),
        ]
        return super().as_json() | kept | {"from": start, "operations": done}


def copies_of(integrand: SurfaceIntegrand) -> list[Copy]:
    if isinstance(integrand, Derived):
        return integrand.copies
    return [Copy(Fraction(1), integrand.basis.identity, integrand.circuit)]


def history(integrand: SurfaceIntegrand) -> tuple[SurfaceIntegrand, tuple[Operation, ...]]:
    """The integrand from which this one derives, and the operations in order."""
    if not isinstance(integrand, Derived):
        return integrand, ()
    base, earlier = history(integrand.source)
    return base, (*earlier, integrand.operation)


def rebased(
    integrand: SurfaceIntegrand, change: Callable[[SurfaceIntegrand], SurfaceIntegrand]
) -> SurfaceIntegrand:
    """An integrand's operations, taken on a changed start."""
    if not isinstance(integrand, Derived):
        return change(integrand)
    source = rebased(integrand.source, change)
    return integrand if source is integrand.source else Derived(source, integrand.operation)


def at_a_point(
    integrand: SurfaceIntegrand, masses: Mapping[str, object], closures: tuple[OpenLine, ...]
) -> SurfaceIntegrand:
    """The integrand for these values of the squared masses, and for these closures of its lines.

    Where two masses are equal, the linear form has higher poles in place of their difference.
    """
    firsts, equal = dict[object, str](), {}
    base, operations = history(integrand)
    if base.form == "linear" and base.surface.loops > 1 and isinstance(base, Recursion):
        named = any(operation.named for operation in operations)
        for mass in (mass for mass in base.theory.masses if mass in masses and not named):
            if (first := firsts.setdefault(masses[mass], mass)) != mass:
                equal[mass] = first
    if not (equal or closures):
        return integrand

    def changed(start: SurfaceIntegrand) -> SurfaceIntegrand:
        assert isinstance(start, Recursion)
        return replace(start, theory=start.theory.at_a_point(equal, closures), like=None)

    if (key := (*equal.items(), closures)) not in integrand.variants:
        integrand.variants[key] = rebased(integrand.origin, changed)
    return integrand.variants[key]
