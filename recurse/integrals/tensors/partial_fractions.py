"""Lines with one loop momentum and different masses, which no family can hold together.

The gap d = B - A between their denominators is a difference of squared masses, and

    1/(A B) = (1/A - 1/B)/d,        B/A = 1 + d/A.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

from recurse.integrals.symanzik.scales import Scales
from recurse.surface.propagator import Propagator
from recurse.terms.term import Term


class MassGap(NamedTuple):
    """The square of the first mass minus that of the second."""

    first: str
    second: str


class PartialFraction(NamedTuple):
    """A term, times each gap to minus its power."""

    term: Term
    gaps: dict[MassGap, int]

    @property
    def denominators(self) -> int:
        """The number of its denominators, each as often as its power says."""
        powers = [*(power for _, power in self.term.factors), *self.gaps.values()]
        return sum(power for power in powers if power > 0)


#: The power of each denominator. That of a numerator is negative.
_Powers = Counter[Propagator | MassGap]


def partial_fractions(term: Term, loops: int, scales: Scales) -> Iterator[PartialFraction]:
    """A term as a sum of terms that have one mass for each loop momentum."""
    powers: _Powers = Counter()
    for ((x, _),), power in term.factors:
        powers[x.with_mass(scales.name(scales.number(x.mass)), True)] += power
    for sign, split in _split(powers, loops):
        factors = tuple((((x, 1),), n) for x, n in split.items() if n and isinstance(x, Propagator))
        gaps = {gap: n for gap, n in split.items() if n and isinstance(gap, MassGap)}
        yield PartialFraction(
            term._replace(coefficient=sign * term.coefficient, factors=factors), gaps
        )


def _split(powers: _Powers, loops: int) -> Iterator[tuple[int, _Powers]]:
    """The sign and the powers of each term."""
    if not (steps := _one_step(powers, loops)):
        yield 1, powers
    for sign, change in steps:
        changed = powers.copy()
        changed.update(change)
        for further_sign, split in _split(changed, loops):
            yield sign * further_sign, split


def _one_step(powers: _Powers, loops: int) -> list[tuple[int, dict[Propagator | MassGap, int]]]:
    """The identity for the first pair that needs one, as a sign and a change of powers per term."""
    in_loops = [
        x for x, n in powers.items() if n and isinstance(x, Propagator) and any(x.momentum[:loops])
    ]
    for a, b in permutations(in_loops, 2):
        if a.momentum == b.momentum:
            gap = MassGap(b.mass, a.mass)
            if powers[b] < 0:  # A numerator is A + d.
                return [(1, {b: 1, a: -1}), (1, {b: 1, gap: -1})]
            if powers[a] > 0 and a.mass < b.mass:
                return [(1, {b: -1, gap: 1}), (-1, {a: -1, gap: 1})]
    return []
