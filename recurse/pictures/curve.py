"""A curve on its fatgraph, beside its mountainscape."""

from collections import defaultdict
from itertools import accumulate

import numpy as np
from matplotlib.axes import Axes

from recurse import limits
from recurse.curve_integral.strands import decompose
from recurse.errors import InputError, LimitError
from recurse.integrands.recursion import Recursion
from recurse.pictures.picture import COLOURS, FAINT, INK, Picture, arrow, caption, maths, write
from recurse.pictures.ribbons import Ribbons, smooth
from recurse.surface.curve import Curve
from recurse.surface.fatgraph import Fatgraph
from recurse.surface.names import Names
from recurse.surface.reference import paths
from recurse.surface.words import OPPOSITE

_WIDTH = 1.5


def named(graph: Fatgraph, name: str | None) -> Curve:
    """Find a curve by its word, or by any name that the curve variables of its surface have."""
    if not graph.edges:
        raise InputError(f"{graph.surface} has no propagators, and so no curves")
    if not name:  # The curve dual to the first edge; on a reference fatgraph, it carries l1.
        return next(iter(decompose(graph, [-1] + [0] * (len(graph.edges) - 1))))
    if "L" in name or "R" in name or graph != paths(graph.surface).fatgraph:
        return Curve.from_word(graph, name)
    known = Recursion(graph.surface, "linear", "curves").circuit.propagators
    curve = Names(graph.surface, known).find(name).curve
    assert curve is not None
    return curve


def picture(curve: Curve) -> Picture:
    graph = curve.fatgraph
    if len(graph.edges) > limits.DRAWN_PROPAGATORS or len(curve.darts) > limits.DRAWN_LETTERS:
        raise LimitError(
            f"a picture holds at most {limits.DRAWN_PROPAGATORS} edges and a word of "
            f"{limits.DRAWN_LETTERS} letters"
        )
    reach = max(len(curve.spiral), len(curve.reversed().spiral)) + 1
    darts = [*curve.darts, curve.darts[0]] if curve.closed else curve.unrolled(reach)
    side = max(4.6, 2 * np.sqrt(len(graph.edges)))
    slope = np.clip(0.5 * len(darts), 3, 9)
    result = Picture(side + slope + 0.3, side, f"A curve on {caption(graph.surface)}")
    _on_fatgraph(result.panel(0, 0, side, side), curve, darts, side)
    _mountainscape(result.panel(side + 0.3, 0.15 * side, slope, 0.7 * side), curve, darts)
    return result


def _edge_name(name: str) -> str:
    stem = name.rstrip("0123456789")
    return f"${stem}_{{{name[len(stem) :]}}}$" if stem and stem != name else f"${name}$"


def _on_fatgraph(axes: Axes, curve: Curve, darts: list[int], inches: float) -> None:
    graph = curve.fatgraph
    drawn = Ribbons(axes, graph, inches, _WIDTH)
    for leg in range(1, graph.surface.legs + 1):
        drawn.name_leg(leg, f"${leg}$", 14)
    for edge, name in enumerate(graph.edges):
        drawn.name_edge(2 * edge, _edge_name(name), 13)
    drawn.write_names()
    pieces = []
    for dart, lane in zip(darts, _lanes(curve, darts), strict=True):
        path = drawn.paths[dart]
        tangent = np.gradient(path)
        beside = path + 1j * tangent / np.abs(tangent) * lane * _WIDTH
        # Near a vertex the lanes of two edges do not meet, so the corner is cut.
        pieces.append(
            beside[6 if dart ^ 1 in graph.vertex else 0 : -6 if dart in graph.vertex else None]
        )
    if curve.closed:
        pieces[-1] = pieces[0][:2]
    strand = smooth(np.concatenate([np.append(piece[:-1:3], piece[-1]) for piece in pieces]), 3)
    drawn.stroke(strand, COLOURS[0], 2.2 if len(darts) < 14 else 1.3, 5)
    for spirals, tip, before in (
        (curve.head, strand[0], strand[8]),
        (curve.tail, strand[-1], strand[-9]),
    ):
        if spirals:
            arrow(axes, tip, tip - before, 0.3, COLOURS[0])


def _lanes(curve: Curve, darts: list[int]) -> list[float]:
    """How far left of the middle each pass runs, in ribbon widths, so that no two passes cross."""
    reach = 2 * len(darts)
    long = curve.unrolled(reach)
    turns = curve.turns(long)
    start = (
        0
        if not (curve.head or curve.closed)
        else reach - (0 if curve.closed else _lead(curve, darts))
    )
    passes = defaultdict(list)
    for k, dart in enumerate(darts[: len(darts) - curve.closed]):
        ahead, behind = turns[start + k :][:reach], turns[: start + k][::-1][:reach]
        if dart % 2:
            ahead, behind = ("".join(OPPOSITE[turn] for turn in way) for way in (behind, ahead))
        passes[dart // 2].append((ahead[: len(darts)], behind[: len(darts)], k))
    lanes = [0.0] * len(darts)
    for same in passes.values():
        for rank, (*_, k) in enumerate(sorted(same)):
            lanes[k] = (0.5 - (rank + 1) / (len(same) + 1)) * (-1 if darts[k] % 2 else 1)
    return lanes


def _lead(curve: Curve, darts: list[int]) -> int:
    """The darts of the first spiral that are shown."""
    return (len(darts) - len(curve.darts)) // (1 + bool(curve.tail)) if curve.head else 0


def _mountainscape(axes: Axes, curve: Curve, darts: list[int]) -> None:
    if curve.head or curve.tail:  # Three steps show where a spiral leads.
        darts = curve.unrolled(3)
    turns = curve.turns(darts)
    heights = list(accumulate((1 if turn == "L" else -1 for turn in turns), initial=0))
    points = np.arange(len(darts)) + 1j * np.array(heights)
    core = slice(2 if curve.head else 0, len(darts) - (2 if curve.tail else 0))
    axes.plot(points.real, points.imag, color=COLOURS[0], linewidth=2, linestyle=":")
    axes.plot(points[core].real, points[core].imag, color=COLOURS[0], linewidth=2.2)
    size = min(13, 260 / len(darts))
    disc = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": FAINT}
    for point, dart in zip(points, darts, strict=True):
        write(axes, point, _edge_name(curve.fatgraph.names[dart // 2]), size=size, bbox=disc)
    axes.set_xlim(-0.7, len(darts) - 0.3)
    axes.set_ylim(min(heights) - 0.7, max(heights) + 0.7)
    axes.set_aspect("equal")
    momentum = maths("P = " + curve.fatgraph.surface.basis.spell(curve.momentum))
    axes.set_title("left turns go up, right turns down", color=FAINT, size=11)
    g_vector = f"$g = ({', '.join(map(str, curve.g_vector))})$"
    axes.text(
        0.5,
        -0.05,
        f"{g_vector}\n{momentum}",
        transform=axes.transAxes,
        ha="center",
        va="top",
        size=13,
        color=INK,
    )
