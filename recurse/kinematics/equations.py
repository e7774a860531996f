"""Linear equations for the mass and the scalar products, solved exactly as they come."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from recurse.errors import InputError
from recurse.kinematics.rounding import COARSE_ROUNDING, ZERO, Rounded
from recurse.kinematics.vectors import spell_roughly
from recurse.surface.momentum import Momentum

#: The product of basis momenta i <= j, mostly plus; or MASS, which stands for m^2.
Unknown = tuple[int, int]
MASS: Unknown = (-1, -1)
Form = Mapping[Unknown, Fraction | int]


class Reduced(NamedTuple):
    """A number plus multiples of `free` unknowns, with the `keys` of the input that led to it."""

    known: Rounded
    free: dict[Unknown, Fraction]
    keys: frozenset[str]


class Equations:
    """Each equation fixes one unknown in terms of those that are still free."""

    def __init__(self) -> None:
        self._solved: dict[Unknown, Reduced] = {}

    @property
    def is_empty(self) -> bool:
        return not self._solved

    def reduce(self, form: Form) -> Reduced:
        """A linear form, with all that the equations know put in."""
        known, free, keys = ZERO, dict[Unknown, Fraction](), set[str]()
        for unknown, multiple in form.items():
            part = self._solution(unknown)
            known = known.plus(part.known, multiple)
            keys |= part.keys
            for other, c in part.free.items():
                free[other] = free.get(other, 0) + multiple * c
        return Reduced(known, {u: c for u, c in free.items() if c}, frozenset(keys))

    def add(self, form: Form, value: Rounded, *keys: str) -> Reduced | None:
        """Set a form equal to a value. If it was already fixed, return by how much they differ."""
        known, free, earlier = self.reduce(form)
        gap = value.plus(known, -1)
        if not free:
            return Reduced(gap, {}, earlier)
        pivot = max(free)  # The mass comes last, so it stays as it was typed.
        inverse = 1 / free.pop(pivot)
        rest = {unknown: -c * inverse for unknown, c in free.items()}
        self._solved[pivot] = Reduced(ZERO.plus(gap, inverse), rest, earlier.union(keys))
        return None

    def _solution(self, unknown: Unknown) -> Reduced:
        if unknown not in self._solved:
            return Reduced(ZERO, {unknown: Fraction(1)}, frozenset())
        known, free, keys = self._solved[unknown]
        if any(other in self._solved for other in free):
            rest = self.reduce(free)
            self._solved[unknown] = Reduced(known.plus(rest.known), rest.free, keys | rest.keys)
        return self._solved[unknown]


def add_agreeing(
    equations: Equations, form: Form, value: Rounded, keys: Sequence[str], rounding: Fraction
) -> None:
    """Add an equation that these keys give, and refuse one that contradicts the others."""
    gap = equations.add(form, value, *keys)
    if gap is None or gap.known.vanishes(rounding):
        return
    others = ", ".join(sorted(gap.keys)[:12]) or "momentum conservation"
    message = f"{'.'.join(keys)} contradicts {others}, by {spell_roughly(gap.known.value)}"
    if gap.known.vanishes(COARSE_ROUNDING):
        message += ", which may be rounding: leave out one of these keys"
    raise InputError(message)


def product_form(first: Momentum, second: Momentum) -> dict[Unknown, int]:
    """The scalar product of two momenta, in the unknowns."""
    form: dict[Unknown, int] = {}
    others = [(j, d) for j, d in enumerate(second) if d]
    for i, c in enumerate(first):
        if not c:
            continue
        for j, d in others:
            form[min(i, j), max(i, j)] = form.get((min(i, j), max(i, j)), 0) + c * d
    return form
