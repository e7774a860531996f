"""A request for an integrand. Its tables are made on first use, and only then is NumPy loaded."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Self

from recurse.cutting.counts import count_diagrams
from recurse.cutting.filters import Filters
from recurse.errors import InputError
from recurse.recursion.potential import CUBIC, Potential
from recurse.recursion.theory import Theory
from recurse.recursion.variables import VARIABLES, require_variables, variables_of
from recurse.surface.momentum import Basis
from recurse.surface.relabelling import Relabelling
from recurse.surface.surface import Surface

if TYPE_CHECKING:
    from recurse.recursion.circuit import Circuit
    from recurse.recursion.currents import Currents
    from recurse.recursion.polygons import Leaves
    from recurse.recursion.weights import Form

FORMS = ("linear", "feynman")


def choice(what: str, value: object, choices: tuple[str, ...]) -> str:
    """One of the choices, in whatever case it was typed."""
    if str(value).strip().lower() not in choices:
        raise InputError(f"{what} must be one of {', '.join(choices)}, not {value!r}")
    return str(value).strip().lower()


@dataclass(frozen=True)
class Recursion:
    """The integrand of one surface, in one form, one kind of variables and one theory."""

    surface: Surface
    form: str = "linear"
    variables: str = "momenta"
    filters: Filters = Filters()  # noqa: RUF009 (immutable)
    theory: Theory = CUBIC
    #: The same request on a surface of the same shape, whose circuit is relabelled for this one.
    model: Recursion | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "form", choice("form", self.form, FORMS))
        object.__setattr__(self, "variables", choice("variables", self.variables, VARIABLES))
        require_variables(self.surface, self.variables)

    def __str__(self) -> str:
        form = {"linear": "linear", "feynman": "Feynman"}[self.form]
        notes = [*[f"in the theory {self.theory}"] * (self.theory != CUBIC), *self.filters.names]
        return ", ".join([f"the {form} integrand of {self.surface}", *notes])

    def __reduce__(self) -> tuple[object, ...]:
        # Workers are sent the request alone, and run the recursion themselves.
        return type(self), (self.surface, self.form, self.variables, self.filters, self.theory)

    def but(self, form: str | None = None, variables: str | None = None) -> Self:
        """The same request in another form or other variables; itself, if nothing changes."""
        form, variables = form or self.form, variables or self.variables
        other = replace(self, form=form, variables=variables, model=None)
        return self if other == self else other

    @cached_property
    def skeleton(self) -> Self:
        """The request whose terms are the diagrams of this one, without their numerators."""
        if not self.theory.has_numerators:
            return self
        return replace(self, theory=Potential(self.theory.valences(self.surface)), model=None)

    @property
    def basis(self) -> Basis:
        return self.surface.basis

    @property
    def diagram_count(self) -> int | Fraction:
        return count_diagrams(self.surface, self.filters, self.theory.valences(self.surface))

    @cached_property
    def leaves(self) -> Leaves:
        from recurse.recursion.polygons import Leaves

        variables = variables_of(self.surface, self.variables)
        return Leaves(self.surface, variables, first_only=self.form == "feynman")

    @cached_property
    def rule(self) -> Form:
        """The sub-polygons, and the weights that this form gives their chords."""
        from recurse.recursion.feynman import FeynmanForm
        from recurse.recursion.linear import LinearForm

        return (LinearForm if self.form == "linear" else FeynmanForm)(self.leaves, self.filters)

    @cached_property
    def currents(self) -> Currents:
        from recurse.recursion.currents import grow

        return grow(self.theory, self.rule)

    @cached_property
    def circuit(self) -> Circuit:
        from recurse.recursion.circuit import build_circuit

        if self.model is None:
            return build_circuit(self.currents, self.rule)
        return self.model.circuit.relabelled(Relabelling(self.model.surface, self.surface))
