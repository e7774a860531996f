"""One step of the recursion: cutting a piece of surface along a coset representative.

Step k cuts a curve of S_k, the non-separating curves with an end on the root boundary. S_k has one
orbit of the mapping class group for each way to go from a root corner to another boundary's corner,
to a puncture, or round a handle to a later root corner (arXiv:2309.15913, section 8.5). On a vacuum
surface the root is a puncture, and S_1 holds every non-separating curve.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from recurse.machine.memo import memo
from recurse.surface.labels import Labels, blocks
from recurse.surface.surface import Surface

#: The shape of a block is its number of sides, or one of these.
PUNCTURE, HANDLE = 0, -1

#: A set of steps of the recursion: bit k - 1 stands for step k.
Steps = int


class Side[Label: Hashable](NamedTuple):
    """A leg, or a bank of a cut: `cut` is +k for the first bank of cut k, -k for the second."""

    label: Label
    leg: int = 0
    cut: int = 0


class Boundary[Label: Hashable](NamedTuple):
    """A cycle of sides. Corner i precedes side i, and holds the steps at which it was on the root.

    The `connector` leads to corner 0 from that of the root. A puncture has one corner and no side,
    but a `way_round`.
    """

    sides: tuple[Side[Label], ...]
    corners: tuple[Steps, ...]
    way_round: Label
    connector: Label


class Handle[Label: Hashable](NamedTuple):
    a: Label
    b: Label


class Orbit(NamedTuple):
    """A cut from a root corner to a block, or round that block's handle back to the root."""

    start: int
    block: int
    end: int


class Seam[Label: Hashable](NamedTuple):
    """A curve that was cut, and the steps j whose sets S_j hold it."""

    label: Label
    steps: Steps


class Piece[Label: Hashable](NamedTuple):
    """What is left after some cuts, in the normal form R A = 1 of `recurse.surface.labels`.

    The first `closed` root corners come before the last cut, on the way round the root.
    """

    root: Boundary[Label]
    blocks: tuple[Boundary[Label] | Handle[Label], ...]
    cuts: tuple[Seam[Label], ...] = ()
    closed: int = 0

    @property
    def shapes(self) -> tuple[int, ...]:
        return tuple([HANDLE if isinstance(b, Handle) else len(b.sides) for b in self.blocks])


def whole[Label: Hashable](surface: Surface, labels: Labels[Label]) -> Piece[Label]:
    """The surface before any cut."""
    steps, nothing = 0 if surface.legs else 1, labels.join(())

    def boundary(legs: tuple[int, ...], loop: int) -> Boundary[Label]:
        return Boundary(
            tuple(Side(labels.leg(leg), leg) for leg in legs),
            (steps,) * max(len(legs), 1),
            nothing if legs else labels.round_puncture(loop),
            labels.glued(loop) if loop else nothing,
        )

    row = [
        Handle(*map(labels.glued, loops)) if len(loops) == 2 else boundary(legs, loops[0])
        for loops, legs in blocks(surface)
    ]
    return Piece(boundary(surface.traces[0] if surface.legs else (), 0), tuple(row))


@memo(1 << 14)
def orbits(first: int, corners: int, shapes: tuple[int, ...]) -> tuple[Orbit, ...]:
    """The orbits of S_k that start at root corner `first` or later. Only topology matters."""
    # Punctures are unlabelled and handles alike, so one of each stands for all.
    last = {shape: block for block, shape in enumerate(shapes)}
    targets = [b for b, shape in enumerate(shapes) if shape > 0 or b == last[shape]][::-1]
    return tuple(
        Orbit(start, block, end)
        for start in range(first, corners)
        for block in targets
        for end in (range(start, corners) if shapes[block] == HANDLE else range(shapes[block] or 1))
    )


def cut[Label: Hashable](
    piece: Piece[Label], chosen: Sequence[Orbit], labels: Labels[Label]
) -> list[Piece[Label]]:
    """The pieces that are left after cutting along the representative of each of these orbits."""
    knife = _Knife(piece, {orbit.block for orbit in chosen}, labels)
    return [knife.cut(*orbit) for orbit in chosen]


class _Knife[Label: Hashable]:
    """What all cuts of one piece share. They end on the blocks in `targets`."""

    def __init__(self, piece: Piece[Label], targets: set[int], labels: Labels[Label]) -> None:
        self.piece, self.join, self.reverse = piece, labels.join, labels.reverse
        self.step, self.sides = len(piece.cuts) + 1, piece.root.sides
        self.corners = tuple([steps | 1 << self.step - 1 for steps in piece.root.corners])
        self.passed = self._ways(piece.root)
        self.others = {k: self._without(k) for k in targets}
        holes = {k: hole for k in targets if isinstance(hole := piece.blocks[k], Boundary)}
        self.into = {k: self._ways(hole) for k, hole in holes.items()}

    def cut(self, start: int, k: int, end: int) -> Piece[Label]:
        block, others = self.piece.blocks[k], self.others[k]
        if isinstance(block, Handle):
            sides, corners, seam, split_off = self._round_a_handle(block, start, end)
            others += (split_off,)
        else:
            sides, corners, seam = self._to_a_hole(block, start, end, self.into[k][end])
        closed, nothing = start + 1, self.passed[0]
        if not self.sides:
            # The root was a puncture: its way round ends the last side, and no corner came first.
            label = self.join((sides[-1].label, self.piece.root.way_round))
            sides, corners, closed = (*sides[:-1], sides[-1]._replace(label=label)), corners[:-1], 0
        root = Boundary(sides, corners, nothing, nothing)
        return Piece(root, others, (*self.piece.cuts, seam), closed)

    def _ways(self, boundary: Boundary[Label]) -> list[Label]:
        """The label from corner 0 of the root to each corner of a boundary, along its sides."""
        ways = [boundary.connector]
        for side in boundary.sides:
            ways.append(self.join((ways[-1], side.label)))
        return ways

    def _to_a_hole(
        self, hole: Boundary[Label], i: int, j: int, way_to_j: Label
    ) -> tuple[tuple[Side[Label], ...], tuple[Steps, ...], Seam[Label]]:
        # To corner j of another boundary, whose sides then stand between the two banks +C and -C:
        #
        #     ---->-- i -->----               ---->-- i     i -->----
        #             |                            +C v     ^ -C
        #           C v            becomes            j     j
        #         .-- j --.                        .-'       '-.
        #         '-hole--'                        '--- hole --'
        #
        # To a puncture, which leaves nothing between them:
        #
        #     ---->-- i -->----               ---->-- i   i -->----
        #           C v            becomes          +C \ / -C
        #             o                                 o
        curve = self.join((self.reverse(self.passed[i]), way_to_j))
        back, far_sides, far_corners = self.reverse(curve), hole.sides, hole.corners
        if far_sides:
            far_sides = far_sides[j:] + far_sides[:j]
            far_corners = far_corners[j:] + far_corners[: j + 1]
        else:
            back = self.join((hole.way_round, back))
        between = (Side(curve, 0, self.step), *far_sides, Side(back, 0, -self.step))
        return (
            self.sides[:i] + between + self.sides[i:],
            self.corners[: i + 1] + far_corners + self.corners[i:],
            Seam(curve, self.corners[i] | hole.corners[j]),
        )

    def _round_a_handle(
        self, handle: Handle[Label], i: int, j: int
    ) -> tuple[tuple[Side[Label], ...], tuple[Steps, ...], Seam[Label], Boundary[Label]]:
        # From corner i round a handle to corner j. The sides u between them split off with the
        # second bank as a new boundary, which the other cycle a of the handle still joins to the
        # root:
        #
        #     -->-- i --- u --> j -->--       -->-- i -- +C --> j -->--
        #           |           ^                   : a
        #         C '--(handle)-'    becomes        i --- u --> j
        #                                           '<--- -C ---'
        #
        # In the normal form: a b a^-1 b^-1 u = a (u C^-1) a^-1 C, for C = b^-1 u.
        curve = self.join((self.reverse(self.passed[i]), self.reverse(handle.b), self.passed[j]))
        split_off = Boundary(
            (*self.sides[i:j], Side(self.reverse(curve), 0, -self.step)),
            self.corners[i : j + 1],
            self.passed[0],
            self.join((handle.a, self.passed[i])),
        )
        return (
            (*self.sides[:i], Side(curve, 0, self.step), *self.sides[j:]),
            self.corners[: i + 1] + self.corners[j:],
            Seam(curve, self.corners[i] | self.corners[j]),
            split_off,
        )

    def _without(self, index: int) -> tuple[Boundary[Label] | Handle[Label], ...]:
        """The other blocks, once block K has moved to the end of the row: K Q = (K Q K^-1) K."""
        row, join, reverse = self.piece.blocks, self.join, self.reverse
        if index == len(row) - 1:
            return row[:-1]
        block = row[index]
        if isinstance(block, Handle):
            moved = join((block.a, block.b, reverse(block.a), reverse(block.b)))
        else:
            inside = [side.label for side in block.sides] or [block.way_round]
            moved = join((block.connector, *inside, reverse(block.connector)))
        return row[:index] + tuple(
            Handle(*(join((moved, label, reverse(moved))) for label in other))
            if isinstance(other, Handle)
            else other._replace(connector=join((moved, other.connector)))
            for other in row[index + 1 :]
        )
