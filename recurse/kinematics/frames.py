"""Vectors for a point that was given by its invariants, by Gram and Schmidt's method.

Each axis is a leg, or the sum or the difference of two, less its parts along the earlier axes. The
products are exact, so a small angle or a pair near its threshold keeps all its digits.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from math import isqrt

from recurse.kinematics.equations import product_form
from recurse.kinematics.numbers import IMAGINARY_UNIT, Number
from recurse.kinematics.point import Point
from recurse.kinematics.rounding import Rounded, total

#: A root has so many bits, which is far more than any later step needs.
_BITS = 256

type _Gram = list[list[Rounded]]
#: An axis, as the multiple of each of one or two legs.
type _Axis = dict[int, int]


def with_vectors(point: Point) -> Point:
    """The point with its legs as vectors, in four dimensions or more. Its invariants must be real.

    With one timelike axis the metric is mostly plus. Otherwise it is Euclidean, and the components
    along the timelike axes are imaginary.
    """
    point.real_products("a sum over colours and spins")
    timelike, spacelike = _components(point)
    time: Number = Fraction(-1) if len(timelike) == 1 else IMAGINARY_UNIT
    columns = [*([time * c for c in column] for column in timelike), *spacelike]
    columns += [[Fraction()] * point.basis.legs] * (4 - len(columns))
    momenta = {
        f"p{leg}": list(map(Rounded, vector))
        for leg, vector in enumerate(zip(*columns, strict=True), 1)
    }
    metric = "mostly-plus" if len(timelike) == 1 else "euclidean"
    return replace(point, momenta=momenta, metric=metric)


def is_euclidean(point: Point) -> bool:
    """Whether real Euclidean vectors have the legs' products, within their rounding."""
    return point.basis.legs < 2 or not _components(point)[0]


def _components(point: Point) -> tuple[list[list[Fraction]], list[list[Fraction]]]:
    """The components of all legs along each timelike axis, and along each spacelike one."""
    legs = [point.basis.leg(k + 1) for k in range(point.basis.legs)]
    gram = [[point.equations.reduce(product_form(p, q)).known for q in legs] for p in legs]
    timelike, spacelike = list[list[Fraction]](), list[list[Fraction]]()
    while (axis := _next_axis(gram, len(timelike) + len(spacelike))) is not None:
        square = _square(gram, axis)
        along = [total((c, row[k]) for k, c in axis.items()) for row in gram]
        norm = _root(abs(square.value.real))
        components = [product.value.real / norm for product in along]
        (timelike if square.value.real < 0 else spacelike).append(components)
        gram = [
            [entry.plus(a.times(b).over(square), -1) for entry, b in zip(row, along, strict=True)]
            for row, a in zip(gram, along, strict=True)
        ]
    return timelike, spacelike


def _next_axis(gram: _Gram, axes_so_far: int) -> _Axis | None:
    """The longest of what is left; but first the most timelike, which gives a frame at rest."""
    legs = range(len(gram))
    axes = [{k: 1} for k in legs]
    axes += [{i: 1, j: sign} for i, j in combinations(legs, 2) for sign in (1, -1)]
    squares = [(axis, _square(gram, axis)) for axis in axes]
    timelike = [(axis, q) for axis, q in squares if q.value.real < 0 and not q.vanishes()]
    candidates = [(axis, q) for axis, q in squares if not q.vanishes()]
    if timelike and not axes_so_far:
        candidates = timelike
    elif not candidates and axes_so_far < 4:
        # What is small but spacelike is kept. Rounding must not bring a time or a fifth dimension.
        longest = max(squares, key=lambda pair: abs(pair[1].value.real))
        candidates = [longest] if longest[1].value.real > 0 else []
    return max(candidates, key=lambda pair: abs(pair[1].value.real))[0] if candidates else None


def _square(gram: _Gram, axis: _Axis) -> Rounded:
    return total((c * d, gram[i][j]) for i, c in axis.items() for j, d in axis.items())


def _root(square: Fraction) -> Fraction:
    top, bottom = square.as_integer_ratio()
    return Fraction(isqrt(top * bottom << 2 * _BITS), bottom << _BITS)
