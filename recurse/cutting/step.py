"""One step of the recursion, in terms that a user can read."""

from fractions import Fraction
from typing import NamedTuple

from recurse.cutting.leaves import first_cut_symmetry, next_pieces
from recurse.cutting.piece import HANDLE, PUNCTURE, Boundary, Piece, whole
from recurse.surface.curve import Curve
from recurse.surface.reference import Path, paths
from recurse.surface.surface import Surface


class Cut(NamedTuple):
    """A coset representative, and the surface that is left after cutting along it.

    Legs n + 1 and n + 2 of that surface are the two banks of the cut. They carry plus and minus
    the curve's momentum. The weight is 1/2 on a vacuum surface, where the banks can be exchanged.
    """

    curve: Curve
    surface: Surface
    weight: Fraction


def first_cuts(surface: Surface) -> list[Cut]:
    labels = paths(surface)
    weight = Fraction(1, first_cut_symmetry(surface))
    return [
        Cut(labels.curve(piece.cuts[0].label), surface_of(piece, surface.legs), weight)
        for piece in next_pieces(whole(surface, labels), labels, first_only=False)
    ]


def surface_of(piece: Piece[Path], legs: int) -> Surface:
    """The piece as a surface of its own; the banks of cut k are legs n + 2k - 1 and n + 2k."""
    traces = [
        [side.leg or legs + 2 * abs(side.cut) - (side.cut > 0) for side in boundary.sides]
        for boundary in (piece.root, *piece.blocks)
        if isinstance(boundary, Boundary) and boundary.sides
    ]
    punctures = piece.shapes.count(PUNCTURE) + (not piece.root.sides)
    return Surface(traces, punctures, piece.shapes.count(HANDLE))
