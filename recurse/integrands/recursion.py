"""A request for an integrand. Its tables are made on first use, and only then is NumPy loaded."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Self

from recurse.cutting.counts import count_diagrams
from recurse.cutting.filters import Filters
from recurse.errors import InputError
from recurse.integrands.integrand import SurfaceIntegrand
from recurse.integrands.memory import require_memory_for_poles
from recurse.machine.settings import calculating
from recurse.recursion.variables import VARIABLES, require_variables, variables_of
from recurse.surface.surface import Surface
from recurse.theories.potential import CUBIC
from recurse.theories.theory import Theory
lazy from recurse.circuit.circuit import Circuit
lazy from recurse.circuit.transforms import relabelled_circuit
lazy from recurse.recursion.building import build_circuit
lazy from recurse.recursion.currents import Currents, grow
lazy from recurse.recursion.diagrams import Diagrams
lazy from recurse.recursion.forms.feynman import FeynmanForm
lazy from recurse.recursion.forms.linear import LinearForm
lazy from recurse.recursion.forms.weights import Form
lazy from recurse.recursion.polygons import Leaves
lazy from recurse.recursion.sieve import require_fittable, require_sievable, sieved
lazy from recurse.recursion.spin.circuits import grow_with_spin
lazy from recurse.recursion.spin.counting import count_by_power_of_n

FORMS = ("linear", "feynman")


def choice(what: str, value: object, choices: tuple[str, ...]) -> str:
    """One of the choices, in whatever case it was typed."""
    if str(value).strip().lower() not in choices:
        raise InputError(f"{what} must be one of {', '.join(choices)}, not {value!r}")
    return str(value).strip().lower()


@dataclass(frozen=True)
class Recursion(SurfaceIntegrand):
    """The integrand of one surface, in one form, one kind of variables and one theory."""

    surface: Surface
    form: str = "linear"
    variables: str = "momenta"
    filters: Filters = Filters()  # noqa: RUF009 (immutable)
    theory: Theory = CUBIC
    #: Further surfaces with the same colour factor, whose leaves join those of the first.
    others: tuple[Surface, ...] = ()
    #: The same request on a surface of the same shape, whose circuit is relabelled for this one.
    like: Recursion | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "form", choice("form", self.form, FORMS))
        object.__setattr__(self, "variables", choice("variables", self.variables, VARIABLES))
        object.__setattr__(
            self,
            "plain",
            not (self.sieves or self.others or self.theory.skeleton(self.surface).fits),
        )
        require_variables(self.surface, self.variables)
        if self.others and self.variables != "momenta":
            raise InputError(
                f"several surfaces have the colour factor {self.surface.colour_factor}, and the "
                "curves of one are not another's: take momenta"
            )
        if self.theory.fields:
            object.__setattr__(self, "surface", with_faces(self.surface, self.theory))

    def __str__(self) -> str:
        form = {"linear": "linear", "feynman": "Feynman"}[self.form]
        notes = [] if self.theory == CUBIC else [f"in the theory {self.theory}"]
        notes += self.filters.names
        more = "".join(f" and {other}" for other in self.others)
        return ", ".join([f"the {form} integrand of {self.surface}{more}", *notes])

    def __reduce__(self) -> tuple[object, ...]:
        # Workers are sent the request alone, and run the recursion themselves.
        how = self.form, self.variables, self.filters, self.theory, self.others
        return type(self), (self.surface, *how)

    def as_json(self) -> dict[str, object]:
        others = [other.as_json() for other in self.others]
        return super().as_json() | ({"other_surfaces": others} if others else {})

    @property
    def name(self) -> str:
        return str(self.surface)

    def but(self, form: str | None = None, variables: str | None = None) -> Self:
        """This request in another form or other variables; itself, if nothing changes."""
        form, variables = form or self.form, variables or self.variables
        like = self.like and self.like.but(form, variables)
        other = replace(self, form=form, variables=variables, like=like)
        return self if other == self else other

    def in_feynman_form(self) -> Self:
        return self.but(form="feynman")

    def in_momenta(self) -> Self:
        return self.but(variables="momenta")

    @cached_property
    def skeleton(self) -> Self:
        """The request whose terms are the diagrams of this one, without their numerators."""
        theory = self.theory.skeleton(self.surface)
        return self if theory is self.theory else replace(self, theory=theory, like=None)

    @property
    def valences(self) -> tuple[int, ...]:
        return self.theory.valences(self.surface)

    @property
    def sieves(self) -> bool:
        """Whether a filter must look at each diagram."""
        return self.filters.look_at_diagrams(self.valences)

    @property
    def unsieved_count(self) -> int | Fraction:
        """The weighted number of diagrams whose bridges pass the filters, from the topology."""
        filters = self.filters.on_bridges
        return sum(count_diagrams(s, filters, self.valences) for s in (self.surface, *self.others))

    @cached_property
    def leaves(self) -> Leaves:
        variables, theory = variables_of(self.surface, self.variables), self.theory
        surfaces, first_only = (self.surface, *self.others), self.form == "feynman"
        return Leaves(surfaces, variables, first_only, theory.masses, theory.has_colourless_faces)

    @cached_property
    def rule(self) -> Form:
        """The sub-polygons, and the weights that this form gives their chords."""
        return (LinearForm if self.form == "linear" else FeynmanForm)(self.leaves, self.filters)

    @cached_property
    def leaves_in_momenta(self) -> Leaves:
        return self.in_momenta().leaves

    @cached_property
    @calculating()
    def currents(self) -> Currents:
        if self.theory.kinds:
            return grow(self.theory.kinds, self.rule)
        chosen = None
        if self.sieves and self.theory.fields:
            chosen = self.skeleton.diagrams_of(self.skeleton.currents)
        return grow_with_spin(self.theory, self.rule, self.leaves_in_momenta, chosen)

    @calculating()
    def powers_of_n(self) -> Mapping[int, int]:
        """How many ways to put fields on its diagrams have each power of N."""
        rules = self.theory.feynman_rules(self.surface.legs)
        return count_by_power_of_n(rules, self.rule, self.leaves_in_momenta)

    def diagrams_of(self, source: Currents | Circuit) -> Diagrams:
        """The diagrams of the terms of its currents or its circuit, or of what is left of that."""
        return Diagrams(self.rule, self.leaves_in_momenta, source, self.theory.fits)

    @cached_property
    def circuit(self) -> Circuit:
        if self.like is not None:
            return relabelled_circuit(self.like.circuit, self.surface)
        if self.sieves:
            require_sievable(int(self.unsieved_count), self.surface, "diagrams")
        if self.theory.fits:
            require_fittable(int(self.unsieved_count), self.surface)
        if self.form == "linear" and self.variables != "curves":
            require_memory_for_poles(self.surface)
        one_by_one = self.unsieved_count if self.sieves else 0
        self.theory.require_affordable(self.surface, self.form, one_by_one)
        whole = build_circuit(self.currents, self.rule)
        # The currents of named fields hold only the diagrams that fit and pass the filters.
        if self.theory.fields or not (self.sieves or self.theory.fits):
            return whole
        return sieved(whole, self.diagrams_of(whole))


def with_faces(surface: Surface, theory: Theory) -> Surface:
    """A surface that knows which of its faces have colour, and so its colour factor."""
    legs = theory.on_legs(surface.legs)
    if all(field.is_adjoint for field in legs):
        return surface.with_faces(()) if surface.faces else surface
    return surface.with_faces(field.coloured_sides for field in legs)
