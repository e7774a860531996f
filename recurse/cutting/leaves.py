"""The global forward limit: L cuts take a surface down to polygons, its leaves."""

from collections.abc import Hashable, Iterator
from itertools import combinations

from recurse import limits
from recurse.cutting.piece import HANDLE, PUNCTURE, Piece, cut, orbits, whole
from recurse.errors import LimitError
from recurse.surface.labels import Labels, Momenta
from recurse.surface.surface import Surface


def leaf_sides(surface: Surface) -> int:
    """The legs, and two banks for each cut."""
    return surface.legs + 2 * surface.loops


def chords(sides: int) -> list[tuple[int, int]]:
    """The pairs of corners of a polygon that are not neighbours."""
    return [(a, b) for a, b in combinations(range(sides), 2) if 1 < b - a < sides - 1]


def first_cut_symmetry(surface: Surface) -> int:
    """2 on a vacuum surface, where the two banks of the first cut can be exchanged."""
    return 1 if surface.legs else 2


def leaves[Label: Hashable](
    surface: Surface, labels: Labels[Label], first_only: bool
) -> Iterator[Piece[Label]]:
    """Every leaf: a polygon of n + 2L sides, in an order that does not depend on the labels.

    The linear form marks any curve of S_k. The Feynman form marks only the first one met on the way
    round the root (`first_only`), so no later cut starts from a corner before it.
    """
    stack = [whole(surface, labels)]
    while stack:
        piece = stack.pop()
        if piece.blocks:
            stack += reversed(next_pieces(piece, labels, first_only))
        else:
            yield piece


def next_pieces[Label: Hashable](
    piece: Piece[Label], labels: Labels[Label], first_only: bool
) -> list[Piece[Label]]:
    first = piece.closed if first_only else 0
    return cut(piece, orbits(first, len(piece.root.corners), piece.shapes), labels)


def count_leaves(surface: Surface, first_only: bool) -> int:
    """The number of leaves, from topology alone; refuses a recursion past the limit."""
    products = limits.FEYNMAN_PRODUCTS if first_only else limits.LINEAR_PRODUCTS
    most = products * 6 // leaf_sides(surface) ** 3
    start = whole(surface, Momenta(surface))
    level = {(len(start.root.sides), tuple(sorted(start.shapes))): 1}
    for _ in range(surface.loops):
        following: dict[tuple[int, tuple[int, ...]], int] = {}
        for (corners, shapes), ways in level.items():
            for key in _successors(corners, shapes, first_only):
                following[key] = following.get(key, 0) + ways
        level = following
        if sum(level.values()) > most:  # Every piece has a leaf, so the sum can only grow.
            cure = "count" if first_only else "--form feynman has fewer, and count"
            raise LimitError(
                f"{surface} has more than {most} leaves, the limit for polygons of this size; "
                f"{cure} and integrate need none"
            )
    return sum(level.values())


def _successors(
    corners: int, shapes: tuple[int, ...], first_only: bool
) -> Iterator[tuple[int, tuple[int, ...]]]:
    """The open root corners and the blocks after each cut; no corners means a vacuum surface.

    It is `cut` without the labels, so that a request is sized before any leaf is made.
    """
    for start, block, end in orbits(0, corners or 1, shapes):
        rest, shape = shapes[:block] + shapes[block + 1 :], shapes[block]
        if shape == HANDLE:
            rest, grown = tuple(sorted((*rest, end - start + 1))), corners + 1 + start - end
        else:
            grown = corners + 2 + (0 if shape == PUNCTURE else shape)
        yield grown - (start + 1 if first_only and corners else 0), rest
