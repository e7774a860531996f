"""Curves on a fatgraph, as mountainscapes (arXiv:2309.15913, sections 3 and 4)."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from recurse.errors import InputError
from recurse.surface.fatgraph import Fatgraph
from recurse.surface.momentum import Momentum, add, negate, unsigned
from recurse.surface.words import OPPOSITE, read_word


class End(NamedTuple):
    """The end of a curve: on leg `number`, or if `puncture`, in a spiral round that puncture."""

    puncture: bool
    number: int

    def __str__(self) -> str:
        return ("z" if self.puncture else "") + str(self.number)


class Slope(NamedTuple):
    """The label p/q of a curve at genus one. It carries p and q times the handle's loop momenta."""

    p: int
    q: int

    def __str__(self) -> str:
        return f"{self.p}/{self.q}"


class Curve:
    """A path that never turns back, and that ends on legs, spirals round punctures, or closes.

    `darts` is its finite part. `tail` is the turn, 'L' or 'R', that it repeats for ever after
    that, or '' if it leaves by a leg; `head` is the same for the reversed curve. The curves of the
    recursion spiral to the left. A curve equals its reverse, whose momentum has the other sign.

    >>> comb = Fatgraph([(1, "x", 2), ("x", "y", 3), ("y", 5, 4)])
    >>> curve = Curve.from_word(comb, "2RxLyR4")
    >>> curve.g_vector, curve.crosses(Curve.from_word(comb, "1LxR3"))
    ((-1, 1), True)
    """

    def __init__(
        self,
        fatgraph: Fatgraph,
        darts: Sequence[int],
        head: str = "",
        tail: str = "",
        closed: bool = False,
    ) -> None:
        start, stop = 0, len(darts)
        while tail and stop - start > 1 and fatgraph.turn(darts[stop - 2], tail) == darts[stop - 1]:
            stop -= 1
        while (
            head
            and stop - start > 1
            and fatgraph.turn(darts[start + 1] ^ 1, head) == darts[start] ^ 1
        ):
            start += 1
        self.fatgraph, self.darts = fatgraph, tuple(darts[start:stop])
        self.head, self.tail, self.closed = head, tail, closed

    @classmethod
    def from_word(cls, fatgraph: Fatgraph, word: str) -> Curve:
        """Read '1LxR3', '1 R (x L y L)^inf', '1RxLyLxL...', or 'xLyR' for a closed curve."""
        return cls(fatgraph, *read_word(fatgraph, word))

    def reversed(self) -> Curve:
        darts = [dart ^ 1 for dart in self.darts[::-1]]
        return Curve(self.fatgraph, darts, self.tail, self.head, self.closed)

    @property
    def spiral(self) -> tuple[int, ...]:
        """One round of the final spiral, from the last dart; empty if there is none."""
        return self.fatgraph.circuit(self.darts[-1], self.tail) if self.tail else ()

    def unrolled(self, extra: int) -> list[int]:
        """The darts, with `extra` more at each end that goes on for ever."""
        if self.closed:
            size = len(self.darts)
            return [self.darts[k % size] for k in range(-extra, size + extra)]
        before, after = (
            [spiral[k % len(spiral)] for k in range(1, extra + 1)] if spiral else []
            for spiral in (self.reversed().spiral, self.spiral)
        )
        return [dart ^ 1 for dart in before[::-1]] + list(self.darts) + after

    def turns(self, darts: Sequence[int]) -> str:
        return "".join("L" if self.fatgraph.left[a] == b else "R" for a, b in pairwise(darts))

    @cached_property
    def word(self) -> str:
        """The mountainscape: edges, with the turns between them."""
        names, turns = self.fatgraph.names, self.turns(self.darts)
        parts = [names[self.darts[0] // 2]]
        parts += [f"{turn} {names[d // 2]}" for turn, d in zip(turns, self.darts[1:], strict=True)]
        if self.closed:
            parts.append(self.turns([self.darts[-1], self.darts[0]]))
        if spiral := self.reversed().spiral:
            steps = [f"{names[d // 2]} {OPPOSITE[self.head]}" for d in spiral[:1] + spiral[:0:-1]]
            parts.insert(0, f"({' '.join(steps)})^inf")
        if spiral := self.spiral:
            steps = [f"{self.tail} {names[d // 2]}" for d in spiral[1:] + spiral[:1]]
            parts.append(f"({' '.join(steps)})^inf")
        return " ".join(parts)

    @cached_property
    def g_vector(self) -> tuple[int, ...]:
        """Peaks minus valleys, on each internal edge."""
        darts = self.unrolled(1)
        vector = [0] * len(self.fatgraph.edges)
        for dart, (before, after) in zip(darts[1:], pairwise(self.turns(darts)), strict=False):
            vector[dart // 2] += (before == "L") - (after == "L")
        return tuple(vector)

    @cached_property
    def momentum(self) -> Momentum:
        """The momentum of the first edge, plus what enters from the left at each right turn."""
        flow, left = self.fatgraph.momenta, self.fatgraph.left
        darts = self.darts + self.darts[:1] if self.closed else self.darts
        parts = [flow[left[a] ^ 1] for a, b in pairwise(darts) if left[a] != b]
        # A spiral to the right has its puncture on the other side of the edge than the rule takes.
        if not self.closed and self.head != "R":
            parts.append(flow[darts[0]])
        if self.tail == "R":
            parts.append(negate(flow[darts[-1]]))
        return add(self.fatgraph.surface.basis.zero, *parts)

    @property
    def endpoints(self) -> tuple[End, ...]:
        """The ends of the curve; none, if it is closed."""
        return () if self.closed else (self.reversed()._last_end(), self._last_end())

    @property
    def ends(self) -> tuple[str, ...]:
        """The ends as they are written: a leg's number, or z1, z2, ... for a puncture."""
        return tuple(map(str, self.endpoints))

    @property
    def slope(self) -> Slope | None:
        """The p/q of the momentum p l1 + q l2 + ... at genus one; None if it avoids the handle.

        With further loops, the last two loop momenta are those of the handle.
        """
        surface = self.fatgraph.surface
        if surface.genus != 1:
            return None
        q, p = unsigned(self.momentum[surface.loops - 2 : surface.loops][::-1])
        return Slope(p, q) if p or q else None

    def _last_end(self) -> End:
        if not self.tail:
            return End(False, self.fatgraph.leg(self.darts[-1]))
        dart = self.darts[-1] ^ (self.tail == "R")
        faces = self.fatgraph.punctures
        return next(End(True, k + 1) for k, face in enumerate(faces) if dart in face)

    def crosses(self, other: Curve) -> bool:
        """Whether some shared stretch is a peak of one curve and a valley of the other."""
        if other.fatgraph != self.fatgraph:
            raise InputError("the two curves lie on different fatgraphs")
        reach = len(self.darts) + len(other.darts) + 2 * len(self.fatgraph.edges)
        darts = self.unrolled(reach)
        return any(
            self._overtakes(darts, direction.unrolled(reach))
            for direction in (other, other.reversed())
        )

    def _overtakes(self, first_darts: list[int], second_darts: list[int]) -> bool:
        my_turns = self.turns(first_darts)
        for i in range(1, len(first_darts)):
            for j in range(1, len(second_darts)):
                if first_darts[i] == second_darts[j] and first_darts[i - 1] != second_darts[j - 1]:
                    pairs = enumerate(zip(first_darts[i:], second_darts[j:], strict=False))
                    shared = next((k for k, (a, b) in pairs if a != b), 0)
                    if shared and my_turns[i - 1] != my_turns[i + shared - 1]:
                        return True
        return False

    @cached_property
    def _identity(self) -> tuple[tuple[int, ...], str, str]:
        return min(
            (c.darts[k:] + c.darts[:k], c.head, c.tail)
            for c in (self, self.reversed())
            for k in range(len(c.darts) if c.closed else 1)
        )

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Curve)
            and self._identity == other._identity
            and self.fatgraph == other.fatgraph
        )

    def __hash__(self) -> int:
        return hash(self._identity)

    def __repr__(self) -> str:
        return f"<Curve {self.word}>"

    def _repr_latex_(self) -> str:
        return "$" + self.word.replace("^inf", r"^\infty").replace(" ", r"\,") + "$"
