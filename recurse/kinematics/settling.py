"""Making exact what holds up to rounding, so that every later step sees the same point.

A job for another program gets the products as fractions. If a leg is light-like to 16 digits, they
must make it light-like exactly, or the program finds other poles.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np

from recurse.kinematics.equations import MASS, Equations, Form
from recurse.kinematics.point import Point
from recurse.kinematics.rounding import ROUNDING, ZERO, Rounded
from recurse.surface.momentum import Momentum, square
from recurse.surface.surface import Surface

#: With more legs, only runs of neighbours and pairs are made exact, not every set of legs.
EVERY_CHANNEL = 10
_HUGE = Fraction(10**30)


def settled(point: Point, surface: Surface, of_last_leg: Sequence[tuple[Form, Rounded]]) -> Point:
    """The point whose sums of legs are exactly light-like, on shell or at a threshold.

    The products of the last leg follow from the others, but are better known if it is soft.
    """
    products = point.products
    if point.exact or not all(pair in products for pair in (MASS, *point.leg_pairs)):
        return point
    conditions = list(_conditions(point, surface))
    if not any(point.equations.reduce(form).known.value != at.value for form, at in conditions):
        return point
    equations = Equations()
    equations.add({MASS: 1}, products[MASS])
    # The products with the largest rounding come last, and so take up the difference.
    known = [*(({pair: 1}, value) for pair, value in products.items()), *of_last_leg]
    known.sort(key=lambda entry: entry[1].scale)
    exact = [(form, value) for form, value in known if not value.scale]
    for form, value in (*exact, *conditions, *known):
        equations.add(form, value)
    return replace(point, equations=equations)


def _conditions(point: Point, surface: Surface) -> Iterator[tuple[Form, Rounded]]:
    """The forms that have a special value up to rounding, with that value."""
    for momentum in _nearly_special(point, channels(surface)):
        squared = point.rounded_square(momentum)
        if squared is not None and (threshold := point.special(squared)) is not None:
            yield square(momentum), ZERO.plus(threshold, -1)
    yield from (({pair: 1}, ZERO) for pair in point.leg_pairs if point.products[pair].vanishes())


def _nearly_special(point: Point, sums: list[Momentum]) -> list[Momentum]:
    """The sums whose squares may be special. This is in floats, since there may be thousands."""
    basis, unit = point.basis, point.unit
    size = len(basis.independent)
    values, scales = np.zeros((size, size), complex), np.zeros((size, size))
    for i, j in point.leg_pairs:
        values[i, j] = values[j, i] = complex(point.products[i, j].value / unit)
        scales[i, j] = scales[j, i] = float(min(point.products[i, j].scale / unit, _HUGE)) + 1
    momenta = np.array(sums, float).reshape(len(sums), len(basis.names))[:, :size]
    masses = np.array([complex(threshold.value / unit) for threshold in point.thresholds])
    gaps = np.abs((momenta @ values * momenta).sum(axis=1)[:, None] + masses).min(axis=1)
    bounds = (np.abs(momenta) @ scales * np.abs(momenta)).sum(axis=1) + (basis.loops + 2) ** 2
    return [sums[k] for k in np.flatnonzero(gaps <= 100 * float(ROUNDING) * bounds)]


def channels(surface: Surface) -> list[Momentum]:
    """The sums of legs on which an amplitude can have a pole or a threshold."""
    legs = range(1, surface.legs + 1)
    most = surface.legs // 2 if surface.legs <= EVERY_CHANNEL else 2
    sets = [chosen for number in range(1, most + 1) for chosen in combinations(legs, number)]
    for trace in surface.traces if surface.legs > EVERY_CHANNEL else ():
        sets += [trace[a:b] for a, b in combinations(range(len(trace) + 1), 2) if b - a > 2]
    return list(dict.fromkeys(map(surface.basis.sum_of_legs, sets)))
