"""Pions: the U(N) non-linear sigma model, in its minimal parametrisation.

A chord over an odd number of sides is a propagator, and one over an even number lies inside a
vertex. M fills a part of a vertex, and M' does so with one of its chords marked by -X. So the
four-point vertex is -(X_13 + X_24).
"""

from dataclasses import dataclass
from fractions import Fraction

from recurse.surface.surface import Surface
from recurse.theories.current_kinds import Chord, CurrentKind, J
from recurse.theories.potential import Potential
from recurse.theories.theory import ScalarTheory, Theory


@dataclass(frozen=True)
class Pions(ScalarTheory):
    @property
    def name(self) -> str:
        return "pions"

    @property
    def kinds(self) -> tuple[CurrentKind, ...]:
        return (
            CurrentKind("M", Chord.INSIDE, ((J, J), ("M", "M"))),
            CurrentKind("XM", Chord.NUMERATOR, multiples=((Fraction(-1), "M"),)),
            CurrentKind("M'", Chord.INSIDE, (("M'", "M"), ("M", "M'")), ((Fraction(1), "XM"),)),
            CurrentKind(J, Chord.PROPAGATOR, (("M'", J), (J, "M'"))),
        )

    def valences(self, surface: Surface) -> tuple[int, ...]:
        return tuple(range(4, max(surface.vertices + 2, 4) + 1, 2))

    def skeleton(self, surface: Surface) -> Theory:
        return Potential(self.valences(surface))
