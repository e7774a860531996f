"""What a sum of decimals that cancels means. Every command takes its answer from here.

A decimal is trusted to 12 digits, and an integer or a fraction to all. A sum is zero if it is
smaller than what its parts are trusted to. So a light-like leg typed to 16 digits is light-like.
"""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from recurse.kinematics.numbers import Number, read_number, size

ROUNDING = Fraction(1, 10**12)
#: The same for a point that says `on_shell = true`, which was rounded to six digits or more.
COARSE_ROUNDING = Fraction(2, 10**5)


class Rounded(NamedTuple):
    """A value, and the sum of the sizes of the decimals that went into it: 0 if it is exact."""

    value: Number
    scale: Fraction = Fraction()

    def plus(self, other: Rounded, multiple: Fraction | int = 1) -> Rounded:
        if not (other.value or other.scale):
            return self
        if multiple == 1:
            return Rounded(self.value + other.value, self.scale + other.scale)
        modulus = multiple if multiple > 0 else -multiple
        return Rounded(self.value + other.value * multiple, self.scale + modulus * other.scale)

    def times(self, other: Rounded) -> Rounded:
        """A factor that is a small difference keeps the rounding of what it came from."""
        scale = max(size(self.value) * other.scale, size(other.value) * self.scale)
        return Rounded(self.value * other.value, scale)

    def over(self, other: Rounded) -> Rounded:
        """The quotient, which is known no better than either of its parts."""
        inverse = 1 / other.value
        return self.times(Rounded(inverse, other.scale * size(inverse) ** 2))

    def vanishes(self, rounding: Fraction = ROUNDING) -> bool:
        return size(self.value) <= rounding * self.scale

    @property
    def settled(self) -> Number:
        """The value; exactly zero if only rounding keeps it from being so."""
        return Fraction() if self.vanishes() else self.value


ZERO = Rounded(Fraction())


def read_rounded(value: object, place: str) -> tuple[Rounded, bool]:
    """A typed number with its scale, and whether it is exact."""
    number, exact = read_number(value, place)
    return Rounded(number, Fraction() if exact else size(number)), exact


def total(parts: Iterable[tuple[Fraction | int, Rounded]]) -> Rounded:
    """The sum of multiples of some values."""
    so_far = ZERO
    for multiple, part in parts:
        so_far = so_far.plus(part, multiple)
    return so_far
