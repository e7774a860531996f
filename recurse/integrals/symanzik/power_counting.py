"""How fast an integral converges as some of its lines shrink. Sets of lines are bits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from recurse.machine.arrays import Floats, Ints


class Degrees(NamedTuple):
    """The degree of each set of lines, and the powers with which U and V = F/U vanish there."""

    degrees: Floats
    loops: Ints
    spanning: Ints

    @classmethod
    def of(cls, u: Ints, f: Ints, lines: int, dimension: float) -> Degrees:
        """Count the powers in the monomials of U and F.

        With a mass V never vanishes, and `f` is empty.
        """
        loops = least_overlap(u, lines)
        degrees = sizes(lines) - loops * dimension / 2
        spanning = least_overlap(f, lines) - loops if len(f) else 0 * loops
        return cls(degrees - spanning * degrees[-1], loops, spanning)

    def subdivergence(self, names: Sequence[str]) -> str | None:
        """The worst one in words, with its cure."""
        proper = self.degrees[1:-1]
        if proper.min(initial=1) > 1e-12:
            return None
        worst = 1 + int(np.argmin(proper))
        infrared = bool(self.spanning[worst])
        lines = [name for e, name in enumerate(names) if (worst >> e & 1) != infrared]
        kind = (
            "infrared divergent; raise --dim, or give a mass"
            if infrared
            else "ultraviolet divergent; lower --dim"
        )
        return f"the subdiagram with the propagators {', '.join(lines)} is {kind}"


def least_overlap(masks: Ints, lines: int) -> Ints:
    """The fewest lines that each set shares with any of the masks."""
    least = np.full(1 << lines, lines)
    least[masks] = 0
    for e in range(lines):  # Each axis turns from "the mask has e" into "the set has e".
        without, with_it = least.reshape(-1, 2, 1 << e).transpose(1, 0, 2)
        without[:], with_it[:] = np.minimum(without, with_it), np.minimum(without, with_it + 1)
    return least


def sizes(lines: int) -> Ints:
    """The number of lines in each set."""
    return least_overlap(np.array([(1 << lines) - 1]), lines)
