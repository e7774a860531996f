"""The same operations on arrays of floats and of exact numbers, so that one formula serves both."""

import cmath
from fractions import Fraction
from math import isqrt
from typing import Any

import numpy as np

from recurse.kinematics.numbers import IMAGINARY_UNIT, Number, as_float, read_number
from recurse.kinematics.rounding import ROUNDING
from recurse.machine.arrays import Array


class InFloats:
    i: Any = 1j
    #: A component that is this small, beside the energy of its leg, is zero.
    rounding: Any = float(ROUNDING)

    def array(self, entries: Any) -> Array:
        return np.array(entries, complex)

    def zeros(self, *shape: int) -> Array:
        """The first axis is that of the points, and runs fastest."""
        return np.zeros(shape, complex, order="F")

    def real(self, values: Array) -> Array:
        return values.real

    def conjugate(self, values: Array) -> Array:
        return values.conj()

    def squared_modulus(self, values: Array) -> Array:
        return np.asarray(values.real**2 + values.imag**2)

    def root(self, values: Array) -> Array:
        return np.asarray(np.sqrt(values + 0j))

    def shortened(self, values: Array) -> Array:
        """Values that came from roots, with no more digits than those have."""
        return values


class InFractions(InFloats):
    """A root that is not rational has the digits of a float, and then `is_exact` is false."""

    i = IMAGINARY_UNIT

    def __init__(self, is_exact: bool) -> None:
        self.is_exact, self.rounding = is_exact, 0 if is_exact else ROUNDING

    def array(self, entries: Any) -> Array:
        return np.asarray(np.array(entries, object) * Fraction(1))

    def zeros(self, *shape: int) -> Array:
        return np.full(shape, Fraction(), object)

    def real(self, values: Array) -> Array:
        return np.asarray(np.frompyfunc(lambda c: c.real, 1, 1)(values))

    def conjugate(self, values: Array) -> Array:
        return np.asarray(np.frompyfunc(lambda c: c.conjugate(), 1, 1)(values))

    def squared_modulus(self, values: Array) -> Array:
        return np.asarray(np.frompyfunc(lambda c: c.real**2 + c.imag**2, 1, 1)(values))

    def root(self, values: Array) -> Array:
        return np.asarray(np.frompyfunc(self._root, 1, 1)(values))

    def shortened(self, values: Array) -> Array:
        return values if self.is_exact else np.asarray(np.frompyfunc(_short, 1, 1)(values))

    def _root(self, square: Number) -> Number:
        if not square.imag and square.real >= 0:
            top, bottom = Fraction(square.real).as_integer_ratio()
            if isqrt(top * bottom) ** 2 == top * bottom:
                return Fraction(isqrt(top * bottom), bottom)
        self.is_exact = False
        return _short(cmath.sqrt(complex(square)))


def _short(value: Number | complex) -> Number:
    return read_number(as_float(value), "a root")[0]
