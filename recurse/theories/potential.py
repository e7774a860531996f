"""The potential -sum_k g_k Tr(phi^k)/k: a cell of k sides weighs g_k, or 1 if there is one k."""

from dataclasses import dataclass

from recurse.circuit.constants import Coupling
from recurse.surface.surface import Surface
from recurse.theories.current_kinds import Chord, CurrentKind, J
from recurse.theories.theory import ScalarTheory, Theory


@dataclass(frozen=True)
class Potential(ScalarTheory):
    powers: tuple[int, ...]

    @property
    def name(self) -> str:
        return "+".join(f"phi{k}" for k in self.powers)

    @property
    def kinds(self) -> tuple[CurrentKind, ...]:
        """P_k is a row of k currents, and J = weight * sum_k g_k P_(k-1)."""

        def row(k: int) -> str:
            return J if k == 1 else f"P{k}"

        top = max(self.powers)
        rows = [CurrentKind(row(k), Chord.INSIDE, ((row(k - 1), J),)) for k in range(2, top)]
        if len(self.powers) == 1:
            return *rows[:-1], CurrentKind(J, Chord.PROPAGATOR, rows[-1].products)
        vertices = tuple((Coupling(k), row(k - 1)) for k in self.powers)
        return *rows, CurrentKind(J, Chord.PROPAGATOR, multiples=vertices)

    def valences(self, surface: Surface) -> tuple[int, ...]:
        return self.powers

    def skeleton(self, surface: Surface) -> Theory:
        return self


CUBIC = Potential((3,))
