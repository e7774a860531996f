"""The Feynman diagrams of a surface, in double lines, with their momenta."""

from collections.abc import Iterable
from itertools import islice
from math import ceil, sqrt

from recurse import limits
from recurse.errors import InputError, LimitError
from recurse.pictures.picture import FAINT, Picture, caption, maths
from recurse.pictures.ribbons import Ribbons
from recurse.progress import track
from recurse.recursion.potential import CUBIC
from recurse.recursion.recursion import Recursion
from recurse.surface.momentum import unsigned
from recurse.surface.surface import whole_number
from recurse.terms.graphs import Diagram, diagrams, picked


def picture(
    feynman: Recursion, first: int, pick: int | Iterable[int] | None, labels: bool
) -> Picture:
    surface = feynman.surface
    shown, note = _chosen(feynman, first, pick)
    theory = [str(feynman.theory)] * (feynman.theory != CUBIC)
    title = ", ".join([caption(surface), *theory, *feynman.filters.names]) + note
    columns = len(shown) if len(shown) <= 5 else ceil(sqrt(1.5 * len(shown)))
    edges = max(diagram.graph.internal for _, diagram in shown)
    cell = max(2.6, (1.35 if labels else 1.0) * sqrt(edges + surface.legs / 2))
    result = Picture(columns * cell, ceil(len(shown) / columns) * (cell + 0.2), title)
    for k, (number, (graph, _, weight)) in enumerate(track(shown, "drawing", len(shown))):
        axes = result.panel(k % columns * cell, k // columns * (cell + 0.2), cell, cell)
        drawn = Ribbons(axes, graph, cell)
        for leg in range(1, surface.legs + 1):
            drawn.name_leg(leg, maths(f"p{leg}"), 11)
        for dart in range(0, 2 * graph.internal, 2) if labels else ():
            momentum = graph.momenta[dart]
            text = surface.basis.shortest(unsigned(momentum))
            against = surface.basis.parse(text) != momentum if any(momentum) else False
            drawn.name_edge(dart + against, maths(text), 9, directed=any(momentum))
        drawn.write_names()
        below = str(number) + f", weight {weight}" * (weight != 1)
        axes.text(0.5, 0, below, transform=axes.transAxes, ha="center", va="top", color=FAINT)
    return result


def _chosen(
    feynman: Recursion, first: int, pick: int | Iterable[int] | None
) -> tuple[list[tuple[int, Diagram]], str]:
    """The diagrams with their numbers, and what the title says of the choice."""
    surface, first = feynman.surface, whole_number(first, "the number of diagrams", 1)
    most = surface.vertices // (feynman.theory.valences(surface)[0] - 2) + surface.loops - 1
    too_much = LimitError(
        f"a picture holds at most {limits.DRAWN_DIAGRAMS} diagrams of "
        f"{limits.DRAWN_PROPAGATORS} propagators"
    )
    if first > limits.DRAWN_DIAGRAMS or most > limits.DRAWN_PROPAGATORS:
        raise too_much
    if pick is not None:
        if len(found := picked(feynman, pick)) > limits.DRAWN_DIAGRAMS:
            raise too_much
        return found, ""
    found = list(enumerate(islice(diagrams(feynman), first + 1), 1))
    if not found:
        cause = "the filters leave" if any(feynman.filters) else f"the theory {feynman.theory} has"
        raise InputError(f"{cause} no diagram of {surface}")
    total = f" of {feynman.diagram_count}" if surface.legs else ""
    return found[:first], f": the first {first}{total}" * (len(found) > first)
