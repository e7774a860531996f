"""Exact points next to a given one. An exact calculation there shows what its rounding does.

A light-like leg stays exactly light-like, since that decides the poles in eps. Vectors are moved as
vectors, so they stay in four dimensions. Nothing else is kept: a plane or a circle on which the
legs happen to lie makes a reduction degenerate, but the amplitude is smooth there.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations_with_replacement, permutations
from math import log10
from random import Random
from typing import Any

import numpy as np

from recurse.kinematics.content import Content
from recurse.kinematics.equations import MASS, Equations, product_form
from recurse.kinematics.frames import with_vectors
from recurse.kinematics.numbers import IMAGINARY_UNIT, Number, size
from recurse.kinematics.point import Point, metric_signs
from recurse.kinematics.rounding import ZERO, Rounded
from recurse.kinematics.spins.polarisations import with_helicities, with_polarisations
from recurse.kinematics.vectors import Vector, hardness
from recurse.machine.arrays import Array
from recurse.surface.momentum import square


def nearby_point(point: Point, content: Content, step: Fraction) -> Point:
    """A point whose legs are exact, and have moved at random by a relative `step`, which may be 0.

    Helicities stay as they are, and so do polarisations that were given as vectors or products.
    """
    if not step and not point.is_rounded:
        return with_exact_products(point) if _has_only_vectors(point, content) else point
    # Five invariant legs always fit into four dimensions. Six must be kept there.
    if point.legs is None and point.basis.legs > 5 and not content.polarised:
        point = with_vectors(point)
    random = Random(step.denominator)
    if point.basis.legs < 3 or not _has_only_vectors(point, content):
        return _with_moved_products(point, step, random)
    moved = _with_legs(point, _moved_legs(point, step, random))
    # Within a rounding, a leg at rest still has its spin along z.
    moved = replace(moved, exact=False)
    if point.helicities:
        return with_exact_products(with_helicities(moved, content, point.helicities))
    return with_exact_products(moved)


def with_exact_products(point: Point) -> Point:
    """The point whose products with a polarisation are just those of its vectors, however small."""
    dimension, pairings = len(next(iter(point.momenta.values()), ())), []
    for pairing in point.pairings:
        vectors = {name: _exact(e, dimension) for name, e in pairing.polarisations.items()}
        pairings.append(replace(with_polarisations(pairing, vectors), other_pairings=()))
    return replace(pairings[0], other_pairings=tuple(pairings[1:]))


def without_loops(point: Point) -> Point:
    """The same exact legs and polarisations, as the point of a tree."""
    legs = np.array([[part.value for part in leg] for leg in point.legs or ()], object)
    basis = point.basis._replace(loops=0)
    first, *others = (_with_legs(replace(pairing, basis=basis), legs) for pairing in point.pairings)
    return with_exact_products(replace(first, other_pairings=tuple(others)))


def _has_only_vectors(point: Point, content: Content) -> bool:
    """Whether the legs are vectors, and no polarisation was given by its products."""
    others = {f"e{leg}" for leg in content.polarised} - {*point.polarisations, *point.absent}
    return point.legs is not None and (not others or point.polarised.is_empty)


def _exact(components: Sequence[Number], dimension: int) -> Vector:
    return [*map(Rounded, components), *[ZERO] * (dimension - len(components))]


def _uniform(random: Random) -> Fraction:
    """A short fraction of either sign, which is never small."""
    return Fraction(random.choice((1, -1)) * random.randint(30, 100), 100)


def _with_moved_products(point: Point, step: Fraction, random: Random) -> Point:
    basis, equations = point.basis, Equations()
    legs = [basis.leg(k + 1) for k in range(basis.legs)]
    equations.add({MASS: 1}, point.products[MASS])
    for leg in legs:
        if not point.square(leg):
            equations.add(square(leg), ZERO)
    forms = [product_form(p, q) for p, q in combinations_with_replacement(legs, 2)]
    products = [(form, point.equations.reduce(form).known) for form in forms]
    # The products that are known best come first, and the last ones follow from those.
    for form, known in sorted(products, key=lambda pair: pair[1].scale):
        move = step * _uniform(random) * (known.scale or size(known.value) or point.unit)
        # Beyond five legs, only their rounding tells that they are dependent.
        scale = known.scale if basis.legs > 5 else Fraction()
        equations.add(form, Rounded(known.value + move, scale))
    return replace(point, equations=equations, other_pairings=())


def _moved_legs(point: Point, step: Fraction, random: Random) -> Array:
    """Legs that add up to zero. Those that were light-like or on a mass shell are exactly so."""
    given, shells, basis = point.legs, dict[int, Number](), point.basis
    assert given is not None
    legs = np.full((len(given), max(len(given[0]), 4)), Fraction(), object)
    for k, vector in enumerate(given):
        if not all(part.vanishes() for part in vector):
            legs[k, : len(vector)] = [part.value for part in vector]
            legs[k] += [step * _decade(hardness(vector)) * _uniform(random) for _ in legs[k]]
        rounded = point.rounded_square(basis.leg(k + 1))
        if rounded is not None and (shell := point.special(rounded)) is not None:
            shells[k] = -shell.value
    space = _Space(metric_signs(point.metric)[0])
    pairs = [(a, b) for a, b in permutations(range(len(legs)), 2) if shells.get(a) == 0]
    pairs = [(a, b) for a, b in pairs if space.dot(legs[a], legs[b])]
    if pairs:
        light, recoil = max(pairs, key=lambda pair: size(space.dot(*legs[list(pair)])))
    else:
        light, recoil = None, max(range(len(legs)), key=lambda k: hardness(given[k]))
    for k in shells.keys() - {recoil}:
        legs[k] = space.slid(legs[k], space.null_against(legs[k]), shells[k])
    legs[recoil] -= legs.sum(axis=0)
    if light is not None and recoil in shells:
        # A light-like leg is stretched until the leg that takes the recoil is on its shell too.
        on_shell = space.slid(legs[recoil], legs[light], shells[recoil])
        legs[light], legs[recoil] = legs[light] + legs[recoil] - on_shell, on_shell
    return legs


def _decade(number: Fraction) -> Fraction:
    """A power of ten near a number. A move by a multiple of it adds few digits to a decimal."""
    return Fraction(10) ** round(log10(number.numerator) - log10(number.denominator))


def _with_legs(point: Point, legs: Array) -> Point:
    basis, equations, space = point.basis, Equations(), _Space(metric_signs(point.metric)[0])
    equations.add({MASS: 1}, point.products[MASS])
    for i, j in point.leg_pairs:
        equations.add({(i, j): 1}, Rounded(space.dot(legs[i - basis.loops], legs[j - basis.loops])))
    momenta = {f"p{k}": _exact(leg, len(leg)) for k, leg in enumerate(legs.tolist(), 1)}
    return replace(point, equations=equations, momenta=momenta, other_pairings=())


class _Space:
    """Exact vectors, whose first component has this sign in a square."""

    def __init__(self, time_sign: int) -> None:
        self._time_sign = time_sign

    def dot(self, p: Array, q: Array) -> Any:
        return p[1:] @ q[1:] + self._time_sign * p[0] * q[0]

    def null_against(self, p: Array) -> Array:
        """The light-like vector along an axis that has the largest product with p."""
        axes = np.eye(len(p), dtype=int).astype(object)
        time = axes[0] if self._time_sign < 0 else axes[0] * IMAGINARY_UNIT
        nulls = (time + sign * axis for axis in axes[1:] for sign in (1, -1))
        return np.asarray(max(nulls, key=lambda null: size(self.dot(p, null))))

    def slid(self, p: Array, null: Array, square: Number) -> Array:
        """The vector p + t null that has this square. That is linear in t, so it needs no root."""
        if not (gap := square - self.dot(p, p)):
            return p
        return np.asarray(p + null * (gap / (2 * self.dot(p, null))))
