"""Legs as they were typed, made into incoming ones that add up to zero exactly.

A file's point comes here, and so does each point of a batch that does not pass the sieve in floats.
So both take and refuse the same points.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

import numpy as np

from recurse.errors import InputError
from recurse.kinematics.content import Content
from recurse.kinematics.point import metric_signs
from recurse.kinematics.rounding import COARSE_ROUNDING, ROUNDING, ZERO, Rounded, read_rounded
from recurse.kinematics.vectors import Vector, combined, hardness, product, spell_roughly
from recurse.machine.arrays import Array, Flags
from recurse.surface.symbols import SHARED

NO_SHELL_NEARBY = "on_shell is set, but no legs near these are exactly on shell: give more digits"


class TypedLegs(NamedTuple):
    """The legs as they were typed, all or all but one, and what was said of them."""

    number: int
    #: By the number of the leg, with the signs as typed.
    vectors: Mapping[int, Vector]
    metric: str
    outgoing: frozenset[int]
    on_shell: bool
    #: The squared mass of each leg. It is None if it is not known, or not needed.
    masses: Sequence[Rounded | None]
    #: The legs that have a helicity, each with the squared mass that this needs.
    shells: Mapping[int, Rounded]

    @property
    def rounding(self) -> Fraction:
        return COARSE_ROUNDING if self.on_shell else ROUNDING

    def square(self, leg: Vector) -> Rounded:
        return product(leg, leg, metric_signs(self.metric)[0])

    def incoming(self) -> list[Vector]:
        """Every leg. One that was left out is minus the sum of the others."""
        given = {
            leg: combined([vector], [-1 if leg in self.outgoing else 1])
            for leg, vector in self.vectors.items()
        }
        absent = combined(list(given.values()), [-1] * len(given))
        return [given.get(leg, absent) for leg in range(1, self.number + 1)]


def leg_masses(
    content: Content,
    count: int,
    squared: Callable[[str], Rounded | None],
    on_shell: bool,
    with_helicity: Collection[int],
) -> tuple[list[Rounded | None], dict[int, Rounded]]:
    """The `masses` and the `shells` of some legs. A missing mass is refused only if needed."""
    masses, shells = list[Rounded | None](), {}
    for leg in range(1, count + 1):
        has_its_mass = leg in content.fermions or content.mass_of(leg) != SHARED
        is_needed = leg in with_helicity and has_its_mass
        try:
            masses.append(squared(content.mass_of(leg)))
        except InputError:
            if on_shell or is_needed:
                raise
            masses.append(None)
        if leg in with_helicity:
            shells[leg] = (masses[-1] if is_needed else None) or ZERO
    return masses, shells


def conserved_legs(typed: TypedLegs) -> list[Vector]:
    """Every leg, incoming. An error names the cause alone; `advice.py` finds the cure."""
    legs = typed.incoming()
    for k, part in enumerate(combined(legs, [1] * len(legs)), 1):
        if not part.vanishes(typed.rounding):
            raise InputError(
                f"momentum is not conserved: component {k} of the legs adds up to "
                f"{spell_roughly(part.value)}"
            )
    if typed.on_shell and typed.number > 1:
        legs = _on_shell(typed, legs)
    for leg, mass in sorted(typed.shells.items()):
        if len(vector := legs[leg - 1]) != 4:
            raise InputError(
                f"helicities need four dimensions, and p{leg} has {len(vector)} components"
            )
        if not typed.square(vector).plus(mass).vanishes():
            what = "a massive leg on its shell" if mass.value else "light-like legs"
            raise InputError(f"helicities need {what}, and p{leg} is not")
    return _without_excess(legs)


def _without_excess(legs: list[Vector]) -> list[Vector]:
    """Conserve momentum exactly. In each component, the leg that is known least well is changed."""
    legs = [list(leg) for leg in legs]
    for k, excess in enumerate(combined(legs, [1] * len(legs))):
        leg = max(reversed(legs), key=lambda leg: leg[k].scale)
        leg[k] = leg[k]._replace(value=leg[k].value - excess.value)
    return legs


def _on_shell(typed: TypedLegs, legs: list[Vector]) -> list[Vector]:
    """The nearest legs that are on shell and add up to zero."""
    if len(masses := [mass for mass in typed.masses if mass is not None]) < len(legs):
        raise InputError("mass is missing, and on_shell needs it")
    gaps = [typed.square(leg).plus(mass) for leg, mass in zip(legs, masses, strict=True)]
    for k, gap in enumerate(gaps, 1):
        if not gap.vanishes(COARSE_ROUNDING):
            raise InputError(
                f"on_shell is set, but p{k} is off shell by {spell_roughly(gap.value)}, which is "
                "more than rounding to six digits"
            )
    if all(part.vanishes() for part in (*gaps, *combined(legs, [1] * len(legs)))):
        return legs
    unit = max(map(hardness, legs)) or Fraction(1)
    momenta = np.array([[complex(part.value / unit) for part in leg] for leg in legs])
    squares = np.array([complex(mass.value / unit**2) for mass in masses])
    (momenta,), (is_solved,) = by_newton(momenta[None], squares, metric_signs(typed.metric)[0])
    if not is_solved:
        raise InputError(NO_SHELL_NEARBY)
    if not any(part.value.imag for part in chain(masses, *legs)):
        momenta = momenta.real
    return [
        [read_rounded(part, "a leg")[0].times(Rounded(unit)) for part in leg]
        for leg in momenta.tolist()
    ]


def by_newton(p: np.ndarray, masses: np.ndarray, time_sign: int) -> tuple[Array, Flags]:
    """Solve p_i^2 + m_i^2 = 0 and sum p_i = 0 at each point, and say where that has worked.

    Each step is the shortest that would solve the linearised equations.
    """
    points, count, dimension = p.shape
    signs = np.array([time_sign, *[1] * (dimension - 1)])
    # Each component moves in proportion to its rounding, so zeros stay zero.
    freedom = np.abs(p).reshape(points, 1, -1)
    sums = np.tile(np.eye(dimension), (points, 1, count))
    for _ in range(8):
        gaps = np.c_[p**2 @ signs + masses, p.sum(axis=1)]
        shells = (np.eye(count)[:, :, None] * (2 * signs * p)[:, None]).reshape(points, count, -1)
        slopes = np.concatenate([shells, sums], axis=1) * freedom
        # Without this the equation of a soft leg would be lost beside those of the hard ones.
        sizes = np.linalg.norm(slopes, axis=2, keepdims=True)
        sizes[sizes == 0] = 1
        step = np.linalg.pinv(slopes / sizes, rcond=1e-14) @ (gaps[:, :, None] / sizes)
        p = p - (freedom[:, 0] * step[:, :, 0]).reshape(p.shape)
        if np.abs(step).max() < 1e-10:  # The next step would be the square of this one.
            break
    gaps = np.abs(np.c_[p**2 @ signs + masses, p.sum(axis=1)])
    scales = np.c_[(np.abs(p) ** 2).sum(axis=2) + np.abs(masses), np.abs(p).sum(axis=1)]
    return p, np.asarray((gaps <= float(ROUNDING) * scales).all(axis=1))
