"""The recursion as a tree of pieces, from the surface on the left to its polygons on the right."""

import numpy as np
from matplotlib.axes import Axes

from recurse import limits
from recurse.cutting.leaves import count_leaves, next_pieces
from recurse.cutting.piece import Boundary, Handle, Piece, whole
from recurse.errors import LimitError
from recurse.integrands.recursion import Recursion
from recurse.pictures.picture import (
    COLOURS,
    FAINT,
    INK,
    PAPER,
    Picture,
    arrow,
    caption,
    maths,
    write,
)
from recurse.surface.labels import Momenta
from recurse.surface.momentum import unsigned

#: A piece has radius 1. These are the distances between neighbours, and between steps.
_PITCH, _STEP = 3.3, 4.6
_INCHES = 0.55


def picture(recursion: Recursion) -> Picture:
    surface, first_only = recursion.surface, recursion.form == "feynman"
    if (number := count_leaves(surface, first_only)) > limits.DRAWN_LEAVES:
        raise LimitError(
            f"{surface} has {number} leaves, and a picture holds at most {limits.DRAWN_LEAVES}"
        )
    labels = Momenta(surface)
    placed: list[tuple[Piece[int], complex]] = []
    links: list[tuple[complex, complex]] = []
    rows = 0

    def place(piece: Piece[int]) -> complex:
        """The leaves of one piece share a row; earlier pieces stand level with their children."""
        nonlocal rows
        x, children = len(piece.cuts) * _STEP, next_pieces(piece, labels, first_only)
        if children and children[0].blocks:
            spots = [place(child) for child in children]
        else:
            spots, rows = [x + _STEP - 1j * rows * _PITCH], rows + 1
            placed.extend((leaf, spots[0] + k * _PITCH) for k, leaf in enumerate(children))
        spot = x + 0.5j * (spots[0].imag + spots[-1].imag)
        placed.append((piece, spot))
        links.extend((spot, end) for end in spots[: len(children)])
        return spot

    place(whole(surface, labels))
    width, height = max(spot.real for _, spot in placed) + _PITCH, rows * _PITCH + 0.3
    title = f"{caption(surface)}: cut down to polygons; sides of one colour are glued"
    result = Picture(width * _INCHES, height * _INCHES, title)
    axes = result.panel(0, 0, width * _INCHES, height * _INCHES)
    axes.set_xlim(-_PITCH / 2, width - _PITCH / 2)
    axes.set_ylim(_PITCH / 2 - height, _PITCH / 2)
    for start, end in links:
        share = np.linspace(0, 1, 30)
        x = start.real + 1.55 + share * (_STEP - 3.2)
        axes.plot(
            x,
            start.imag + (end - start).imag * (3 - 2 * share) * share**2,
            color=FAINT,
            linewidth=1.2,
        )
        arrow(axes, end - 1.65, 1, 0.12, FAINT)
    for piece, spot in placed:
        _piece(axes, piece, spot)
        if piece.cuts:
            basis = surface.basis
            momentum = basis.spell(unsigned(basis.unpack(piece.cuts[-1].label)))
            write(axes, spot - 1.55j, maths(momentum), size=9, color=_colour(len(piece.cuts)))
    return result


def _colour(cut: int) -> str:
    return COLOURS[(abs(cut) - 1) % len(COLOURS)] if cut else INK


def _piece(axes: Axes, piece: Piece[int], centre: complex) -> None:
    # A vacuum surface has no boundary: its root is one more puncture.
    inside = [*piece.blocks, *([] if piece.root.sides else [piece.root])]
    _boundary(axes, piece.root, centre, 1, straight=not inside)
    size = 0.3 if len(inside) < 2 else min(0.25, 0.75 / len(inside))
    for k, block in enumerate(inside):
        spot = centre - (0.48 if len(inside) > 1 else 0) * np.exp(2j * np.pi * k / len(inside))
        if isinstance(block, Handle):
            share = np.linspace(-1, 1, 20)
            for line in (
                1.3 * share + 0.55j * share**2 - 0.3j,
                0.85 * share + 0.1j + 0.12j - 0.3j * share**2,
            ):
                axes.plot(
                    (spot + size * line).real, (spot + size * line).imag, color=INK, linewidth=1.3
                )
        elif block.sides:
            _boundary(axes, block, spot, -size, straight=False)
        else:
            axes.plot(spot.real, spot.imag, "o", color=INK, markerfacecolor="white", markersize=6)


def _boundary(
    axes: Axes, boundary: Boundary[int], centre: complex, radius: float, straight: bool
) -> None:
    """Clockwise round the root; a negative radius makes a hole, which runs the other way."""
    number, sense = max(len(boundary.sides), 1), np.sign(radius)
    angles = (
        np.pi / 2
        - sense * 2 * np.pi * (np.arange(number)[:, None] + np.linspace(0, 1, 81)) / number
    )
    lines = centre + abs(radius) * np.exp(1j * angles)
    if straight:
        lines = np.linspace(lines[:, 0], lines[:, -1], 81).T
    fill = PAPER if radius > 0 else "white"
    axes.fill(
        lines.real.ravel(), lines.imag.ravel(), facecolor=fill, edgecolor=FAINT, linewidth=0.6
    )
    for side, line in zip(boundary.sides, lines, strict=False):
        axes.plot(line.real, line.imag, color=_colour(side.cut), linewidth=2.4 if side.cut else 1.4)
        axes.plot(line[0].real, line[0].imag, "o", color=INK, markersize=3, zorder=5)
        if side.cut:
            arrow(
                axes,
                line[40],
                (line[41] - line[39]) * side.cut,
                0.15 if radius > 0 else 0.1,
                _colour(side.cut),
            )
        else:
            outwards = (line[40] - centre) / abs(line[40] - centre)
            write(
                axes,
                line[40] + (0.22 if radius > 0 else 0.15) * outwards,
                str(side.leg),
                size=9 if radius > 0 else 7,
            )
