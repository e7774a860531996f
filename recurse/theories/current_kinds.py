"""The vertices of a scalar theory, as rules for a few kinds of current.

A leaf is dissected into cells, which are the vertices of a diagram. This recursion never sees a
whole cell. It glues two smaller sub-polygons onto a triangle, and a chord is either a propagator,
or lies inside a cell. So each kind of current on a chord (a, b) is a sum of products:

            c
      left / \\ right          kind(a, b) = chord's factor * sum of left(a, c) right(c, b)
          a---b
"""

from enum import Enum
from typing import NamedTuple

from recurse.circuit.constants import Constant


class Chord(Enum):
    """What a current takes from the chord that closes it. The value is the power of 1/X."""

    PROPAGATOR = 1
    INSIDE = 0
    NUMERATOR = -1


class CurrentKind(NamedTuple):
    """A kind of current: a sum of `products` over each apex, and `multiples` of earlier kinds."""

    name: str
    chord: Chord
    products: tuple[tuple[str, str], ...] = ()
    multiples: tuple[tuple[Constant, str], ...] = ()


#: The current that ends in a propagator. It is 1 on a single side, and every theory's last kind.
J = "J"
