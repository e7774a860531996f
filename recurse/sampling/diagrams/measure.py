"""The tropical measure on curve space modulo the mapping class group, by recursion on topology.

Put U_trop^(-D/2) on the unit cube of every cone. The longest curve of a point is a Mirzakhani
kernel: cutting along it leaves a smaller surface, whose lengths lie below that one. So the volume H
of a one-particle irreducible piece with E curves and L loops obeys

    (E - L D/2) H = sum over orbits of curves of H(the cut surface),

and the terms of the sum are the probabilities of the cuts. The cut surface is a chain of
irreducible beads between the two banks. Tree propagators of the amplitude are split off first,
under the filters. No diagram is ever listed.
"""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from enum import IntEnum
from itertools import product
from typing import NamedTuple

import numpy as np

from recurse import limits
from recurse.cutting.filters import Filters
from recurse.cutting.shapes import Shape, opening_cuts, separating_cuts, slots_of, standard
from recurse.errors import LimitError
from recurse.machine.arrays import Floats, Ints
from recurse.machine.progress import ticking
from recurse.surface.surface import Surface

WATCHED_LEGS = 6
#: The volume of a subtracted bubble. Any would be right, and this one keeps the variance low.
POINT_VOLUME = 3.0


class PieceKind(IntEnum):
    """What a piece may hold, and so what the curve of its next cut is."""

    VERTEX = 0
    #: No bridge. The cut is its longest curve.
    BLOB = 1
    #: Bridges that part its two charged legs. The cut is the first of them.
    CHAIN = 2
    #: A given number of tree propagators. The cut is any of them.
    TREE = 3
    #: A subtracted bubble, which is not cut: a vertex with two legs.
    POINT = 4


class State(NamedTuple):
    kind: PieceKind
    shape: Shape
    punctures: int
    genus: int
    bridges: int = 0

    @property
    def legs(self) -> int:
        return sum(map(len, self.shape))

    @property
    def loops(self) -> int:
        return 2 * self.genus + len(self.shape) + self.punctures - 1

    @property
    def edges(self) -> int:
        return self.legs + 3 * (self.loops - 1)


class _Gluings(NamedTuple):
    """Equally likely ways to hand the slots of a piece to one or two children of given shapes."""

    start: int
    number: int
    weight: float


class _Children(NamedTuple):
    """The shapes that a cut leaves, and the punctures and the handles that it uses up."""

    first: Shape
    second: Shape | None
    punctures: int
    handles: int


_Option = tuple[_Gluings, float, State, State | None]


class Tables(NamedTuple):
    """The tables that the sampler reads. It starts from the piece `root`."""

    root: int
    #: For each piece. Its moves are those from its `first_move` up to that of the next piece.
    kind: Ints
    legs: Ints
    degree: Floats
    first_move: Ints
    #: For each move: the probabilities of its piece's moves up to this one, and its children, of
    #: which the second may be -1.
    cumulative: Floats
    first: Ints
    second: Ints
    #: Where its ways to hand the slots to the children begin in `slots`, and how many they are.
    first_gluing: Ints
    gluings: Ints
    slots: Ints


class Measure:
    """The tropical measure of a surface.

    `volume` is the total; `worst` is the irreducible piece that diverges first as D grows.
    """

    def __init__(
        self, surface: Surface, filters: Filters, dimension: float, renormalised: bool
    ) -> None:
        self.filters, self.dimension, self.renormalised = filters, dimension, renormalised
        self._cap = 2 if filters.onshell else int(filters.notadpole)
        self._numbers: dict[State, int | None] = {}
        self._volumes: list[float] = []
        self._worst: list[State | None] = []
        self._cuts: dict[tuple[PieceKind, Shape], dict[_Children, _Gluings]] = {}
        self._pieces, self._moves, self._slots = array("q"), array("q"), array("h")
        self._degrees, self._cumulative = array("d"), array("d")
        self._gluings = 0
        traces = [tuple(leg - 1 for leg in trace) for trace in surface.traces]
        # A filter on single legs makes the shapes grow as 2^n. With many legs it watches only those
        # that are a whole trace, and the sampler discards the rest of what it forbids. That changes
        # no divergence: a self-energy on any other leg could as well sit on an inner line.
        watched = [(leg,) in traces or surface.legs <= WATCHED_LEGS for leg in range(surface.legs)]
        shape, self.legs = standard(traces, [min(self._cap, 2 - seen) for seen in watched])
        whole = State(PieceKind.TREE, shape, surface.closed_loops, surface.genus)
        same = self._store([list(range(surface.legs))], 1.0)
        bridges = range(1 if filters.onepi else surface.vertices)
        with ticking("building the sampler's tables") as self._tick:
            root = self._add(whole, [(same, 1.0, whole._replace(bridges=k), None) for k in bridges])
        #: The number of bridges that each move of the root stands for.
        self.bridges = [k for k in bridges if self._numbers[whole._replace(bridges=k)] is not None]
        self.volume = 0.0 if root is None else self._volumes[root]
        self.worst = None if root is None else self._worst[root]
        kind, legs, first_move = np.array(self._pieces).reshape(-1, 3).T.copy()
        first, second, first_gluing, gluings = (
            np.frombuffer(self._moves, int).reshape(-1, 4).T.copy()
        )
        self.tables = Tables(
            root or 0,
            kind,
            legs,
            np.array(self._degrees),
            np.append(first_move, len(self._cumulative)),
            np.array(self._cumulative),
            first,
            second,
            first_gluing,
            gluings,
            np.array(self._slots),
        )
        del self._numbers, self._cuts, self._moves, self._slots, self._cumulative

    def _is_point(self, blob: State) -> bool:
        return self.renormalised and (blob.legs, blob.loops) == (2, 1)

    def _number(self, state: State) -> int | None:
        """The piece's place in the tables, or None if it has no diagrams."""
        if state not in self._numbers:
            self._numbers[state] = (
                self._add(state, self._options(state)) if state.edges >= state.bridges else None
            )
        return self._numbers[state]

    def _options(self, state: State) -> Iterator[_Option]:
        kind, shape, punctures, genus, bridges = state
        if kind == PieceKind.BLOB and self._is_point(state):
            return
        for (first, second, used, opened), gluings in self._cuts_of(kind, shape).items():
            spare, handles = punctures - used, genus - opened
            if spare < 0 or handles < 0:
                continue
            if kind == PieceKind.BLOB:
                yield gluings, 1.0, State(PieceKind.CHAIN, first, spare, handles), None
            elif second is None:
                if not bridges:
                    yield gluings, 1.0, State(PieceKind.BLOB, first, spare, handles), None
            else:
                near = PieceKind.BLOB if kind == PieceKind.CHAIN else kind
                for p, g, k in product(
                    range(spare + 1), range(handles + 1), range(bridges or kind == PieceKind.CHAIN)
                ):
                    far = State(kind, second, spare - p, handles - g, max(bridges - 1 - k, 0))
                    yield gluings, 1 / max(bridges, 1), State(near, first, p, g, k), far

    def _add(self, state: State, options: Iterable[_Option]) -> int | None:
        moves: list[int] = []
        weights: list[float] = []
        suspects: list[State | None] = []
        for gluings, factor, first, second in options:
            # Both halves must have a vertex, or one would be the whole piece again.
            if second and (first.edges < 0 or second.edges < 0):
                continue
            near, far = self._number(first), self._number(second) if second else -1
            if near is None or far is None:
                continue
            for child in (near, far) if second else (near,):
                factor *= self._volumes[child]
                suspects.append(self._worst[child])
            weights.append(factor * gluings.weight * gluings.number)
            moves += near, far, gluings.start, gluings.number
        kind, degree = state.kind, 1.0
        if kind == PieceKind.BLOB and not state.edges:
            kind = PieceKind.VERTEX
        elif kind == PieceKind.BLOB and self._is_point(state):
            kind = PieceKind.POINT
        elif not weights:
            return None
        elif kind == PieceKind.BLOB:
            degree = state.edges - state.loops * self.dimension / 2
            suspects.append(state)
        total = sum(weights) or (POINT_VOLUME if kind == PieceKind.POINT else 1.0)
        self._volumes.append(total / degree if degree > 0 else total)
        pieces = dict.fromkeys(filter(None, suspects))
        self._worst.append(min(pieces, key=lambda s: s.edges / s.loops, default=None))
        self._degrees.append(degree)
        self._pieces.extend((kind, state.legs, len(self._cumulative)))
        self._moves.extend(moves)
        self._cumulative.extend(np.cumsum(weights) / total)
        self._tick()
        return len(self._volumes) - 1

    def _cuts_of(self, kind: PieceKind, shape: Shape) -> dict[_Children, _Gluings]:
        if (kind, shape) not in self._cuts:
            cuts: defaultdict[tuple[_Children, float], list[list[int]]] = defaultdict(list)
            for children, weight, slots in (
                self._openings(shape) if kind == PieceKind.BLOB else self._partings(kind, shape)
            ):
                cuts[children, weight].append(slots)
            self._cuts[kind, shape] = {
                children: self._store(ways, weight) for (children, weight), ways in cuts.items()
            }
        return self._cuts[kind, shape]

    def _openings(self, shape: Shape) -> Iterator[tuple[_Children, float, list[int]]]:
        charges = [0] * slots_of(shape)[1] + [1, 1]
        for boundaries, punctures, handles, weight in opening_cuts(shape):
            child, slots = standard(boundaries, charges)
            yield _Children(child, None, punctures, handles), weight, slots

    def _partings(
        self, kind: PieceKind, shape: Shape
    ) -> Iterator[tuple[_Children, float, list[int]]]:
        whole, slots = standard(slots_of(shape)[0], None)
        yield _Children(whole, None, 0, 0), 1.0, slots
        charges = [charge for boundary in shape for charge in boundary]
        marks = [slot for slot, charge in enumerate(charges) if charge]
        for left, right, punctures, weight in separating_cuts(shape):
            inside = [slot for boundary in left for slot in boundary][:-1]
            if kind == PieceKind.CHAIN:
                if (marks[0] in inside) == (marks[1] in inside):
                    continue
                bead, rest = (left, right) if marks[0] in inside else (right, left)
                halves = standard(bead, None), standard(rest, [*charges, 1, 1])
            else:
                near = sum(charges[slot] for slot in inside)
                behind = [min(sum(charges) - near, self._cap), min(near, self._cap)]
                if self.filters.forbid(*behind):
                    continue
                halves = standard(left, charges + behind), standard(right, charges + behind)
            (first, near_slots), (second, far_slots) = halves
            yield _Children(first, second, punctures, 0), weight, near_slots + far_slots

    def _store(self, ways: list[list[int]], weight: float) -> _Gluings:
        start = len(self._slots)
        for slots in ways:
            self._slots.extend(slots)
        self._gluings += len(ways)
        if self._gluings > limits.GLUINGS:
            raise LimitError(
                f"the sampler needs more than the limit of {limits.GLUINGS} cuts for this surface"
            )
        return _Gluings(start, len(ways), weight)
