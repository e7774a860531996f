"""A guard on one-loop numbers: they must not depend on the rounding, or lie on a singularity.

The calculation is exact at a point next to the input. Where the input has decimals, it is done
again after a random move of 1e-14, as MadLoop does. If the result changes by r, then the 12 digits
to which a decimal is trusted leave it a relative error of about 100 r.

An exact point is done again only if a Landau condition may hold there: a sum of legs is light-like,
or a Cayley determinant vanishes that does not nearby. The amplitude is singular unless its value is
the limit from nearby.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import floor, log10
from typing import NamedTuple

import numpy as np
from flint import fmpq_mat

from recurse.algebra.polynomials import rational
from recurse.errors import InputError, PoleError
from recurse.integrals.one_loop.series import DegenerateReductionError
from recurse.kinematics.content import Content
from recurse.kinematics.nearby import nearby_point
from recurse.kinematics.point import Point
from recurse.kinematics.rounding import ROUNDING
from recurse.kinematics.settling import channels
from recurse.machine.arrays import Array
from recurse.machine.progress import warn
from recurse.surface.momentum import Momentum, add, negate, unsigned
from recurse.surface.propagator import Line
from recurse.surface.surface import leading_surface

#: The bits of the currents that are right, relative to the largest diagram.
_BITS = 96
#: The relative moves that test decimals, that test an exact point, and that stand for its limit.
_WITHIN_ROUNDING, _TINY, _LIMIT = (Fraction(1, 10**digits) for digits in (14, 30, 40))
#: A move and a number of bits that spoil any cancellation after nine digits.
_COARSE, _COARSE_BITS = Fraction(1, 10**9), 32
#: A result that changes by more than the first is reported, and by more than the second refused.
_STABLE, _SINGULAR = 1e-9, 1e-5


class Evaluation(NamedTuple):
    """Some numbers of one calculation, and the lines of each sector that it has reduced."""

    values: Array
    sectors: Sequence[Sequence[Line]]


#: The numbers at an exact point, with so many bits in the currents.
type Calculation = Callable[[Point, int], Evaluation]


def trusted(calculation: Calculation, point: Point, content: Content, place: str) -> Array:
    """The values at a point, once they have passed the guard. `place` names it in a message."""

    def at(step: Fraction, bits: int = _BITS) -> Evaluation:
        return calculation(nearby_point(point, content, step), bits)

    try:
        values, sectors = at(Fraction())
        if not (point.is_rounded or _may_be_pinched(point, content, sectors)):
            return values
    except DegenerateReductionError:
        values = at(_LIMIT).values
    moved = at(_WITHIN_ROUNDING if point.is_rounded else _TINY).values
    change, largest = _distance(values, moved), np.abs(values).max(initial=0)
    if change <= _STABLE * largest:
        return values
    if point.is_rounded and change <= _SINGULAR * largest:
        digits = floor(-log10(change / largest * ROUNDING / _WITHIN_ROUNDING))
        warn(
            f"at {place} the result magnifies the rounding of the input, and only about {digits} "
            "digits can be trusted: give integers or fractions for more"
        )
        return values
    # A result that vanishes is nothing but rounding, and grows with it. A singular one does not.
    if _grows(lambda: at(_COARSE, _COARSE_BITS).values, max(largest, np.abs(moved).max())):
        return values
    raise PoleError(f"the amplitude is singular at {place}: {_cause(point)}")


def _distance(first: Array, second: Array) -> float:
    """The largest difference, up to one phase. That of the spinors may jump as the point moves."""
    overlap = np.vdot(second, first)
    phase = overlap / abs(overlap) if overlap else 1
    return float(np.abs(first - phase * second).max(initial=0))


def _grows(coarse: Callable[[], Array], largest: float) -> bool:
    try:
        return bool(np.abs(coarse()).max() > 100 * largest)
    except InputError:  # So large a move has left four dimensions.
        return False


def _light_like_channels(point: Point) -> list[Momentum]:
    """The sums of two legs or more that are light-like, but for those that are another leg."""
    basis = point.basis
    legs = {unsigned(basis.leg(k + 1)) for k in range(basis.legs)}
    sums = (k for k in channels(leading_surface(basis)) if unsigned(k) not in legs)
    return [momentum for momentum in sums if not point.square(momentum)]


def _may_be_pinched(point: Point, content: Content, sectors: Sequence[Sequence[Line]]) -> bool:
    if _light_like_channels(point):
        return True
    singular = [lines for lines in sectors if not _cayley_determinant(point, lines)]
    moved = nearby_point(point, content, _TINY)
    return any(_cayley_determinant(moved, lines) for lines in singular)


def _cayley_determinant(point: Point, lines: Sequence[Line]) -> object:
    """The determinant of (P_i - P_j)^2, which is the Cayley determinant of massless lines."""
    squares = [[point.square(add(p, negate(q))) for q, _ in lines] for p, _ in lines]
    return fmpq_mat([[rational(square.real) for square in row] for row in squares]).det()


def _cause(point: Point) -> str:
    within = ", within the rounding of the input" if point.is_rounded else ""
    if light_like := _light_like_channels(point):
        square = f"({point.basis.spell(light_like[0])})^2"
        return f"{square} vanishes{within}, and the loop has a branch point there"
    return f"it lies on a Landau singularity or a pole{within}"
