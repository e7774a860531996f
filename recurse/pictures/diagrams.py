"""The Feynman diagrams of a surface, in double lines, with their momenta."""

import re
from collections.abc import Iterable
from itertools import islice
from math import ceil, sqrt

from recurse import limits
from recurse.errors import InputError, LimitError
from recurse.integrands.derived import history
from recurse.integrands.integrand import Integrands
from recurse.integrands.recursion import with_faces
from recurse.machine.progress import track
from recurse.pictures.fields import add_legend, draw_fields
from recurse.pictures.picture import FAINT, Picture, caption, maths
from recurse.pictures.ribbons import Ribbons
from recurse.surface.momentum import unsigned
from recurse.surface.surface import Surface, whole_number
from recurse.terms.counting import count
from recurse.terms.graphs import Diagram, diagrams, picked
from recurse.theories.fields import Representation
from recurse.theories.potential import CUBIC


def picture(
    parts: Integrands, first: int, pick: int | Iterable[int] | None, labels: str
) -> Picture:
    """A picture of some diagrams, whose `labels` are 'momenta', 'x' or 'none'."""
    basis, (shown, note) = parts.basis, _chosen(parts, first, pick)
    what = caption(with_faces(parts.surfaces[0], parts.theory))
    if parts.coloured:
        what = f"{basis.legs} legs, {basis.loops} loops"
    operations = history(parts.part(parts.surfaces[0]))[1]
    done = [
        re.sub(r"X_{.*?}", lambda x: maths(x[0]), operation.words(parts.surfaces[0]))
        for operation in operations
    ]
    theory = [str(parts.theory)] if parts.theory != CUBIC else []
    title = ", ".join([what, *theory, *parts.filters.names, *done]) + note
    # A diagram has a panel for each way to put fields on it.
    panels = [
        (f"{number}.{k}" if len(diagram.fields) > 1 else str(number), diagram, fields)
        for number, diagram in shown
        for k, fields in enumerate(diagram.fields or [{}], 1)
    ]
    if len(panels) > limits.DRAWN_DIAGRAMS:
        raise LimitError(
            f"with their fields these are {len(panels)} diagrams, and a picture holds at most "
            f"{limits.DRAWN_DIAGRAMS}: choose with --first or --pick"
        )
    columns = len(panels) if len(panels) <= 5 else ceil(sqrt(1.5 * len(panels)))
    edges = max(diagram.graph.internal for _, diagram in shown)
    cell = max(2.6, (1.0 if labels == "none" else 1.35) * sqrt(edges + basis.legs / 2))
    result = Picture(columns * cell, ceil(len(panels) / columns) * (cell + 0.2), title)
    used = {name for _, _, fields in panels for name in fields.values()}
    add_legend(result.figure, used, parts.theory.fields)
    for k, (number, diagram, fields) in enumerate(track(panels, "drawing", len(panels))):
        graph, xs, weight, _ = diagram
        axes = result.panel(k % columns * cell, k // columns * (cell + 0.2), cell, cell)
        single = {
            d
            for d, name in fields.items()
            if parts.theory.fields[name].colour != Representation.ADJOINT
        }
        drawn = Ribbons(axes, graph, cell, single=single)
        draw_fields(drawn, fields, parts.theory.fields)
        for leg in range(1, basis.legs + 1):
            drawn.name_leg(leg, maths(f"p{leg}"), 11)
        for dart in range(0, 2 * graph.internal, 2) if labels != "none" else ():
            if labels == "x":
                drawn.name_edge(dart, f"${xs[dart // 2].latex}$", 9)
                continue
            momentum = graph.momenta[dart]
            text = basis.shortest(unsigned(momentum))
            against = basis.parse(text) != momentum if any(momentum) else False
            drawn.name_edge(dart + against, maths(text), 9, directed=any(momentum))
        drawn.write_names()
        below = number + (f", weight {weight}" if weight != 1 else "")
        if parts.coloured:
            traces, punctures = graph.faces()
            genus = (basis.loops + 1 - len(traces) - len(punctures)) // 2
            surface = with_faces(Surface(traces, len(punctures), genus), parts.theory)
            below += f": {surface.colour_factor}"
        axes.text(0.5, 0, below, transform=axes.transAxes, ha="center", va="top", color=FAINT)
    return result


def _chosen(
    feynman: Integrands, first: int, pick: int | Iterable[int] | None
) -> tuple[list[tuple[int, Diagram]], str]:
    """The diagrams with their numbers, and what the title says of the choice."""
    surface, first = feynman.surfaces[0], whole_number(first, "the number of diagrams", 1)
    most = surface.vertices // (feynman.theory.valences(surface)[0] - 2) + surface.loops - 1
    too_much = LimitError(
        f"a picture holds at most {limits.DRAWN_DIAGRAMS} diagrams of "
        f"{limits.DRAWN_PROPAGATORS} propagators"
    )
    if first > limits.DRAWN_DIAGRAMS or most > limits.DRAWN_PROPAGATORS:
        raise too_much
    if pick is not None:
        if len(chosen := picked(feynman, pick)) > limits.DRAWN_DIAGRAMS:
            raise too_much
        return chosen, ""
    chosen = list(enumerate(islice(diagrams(feynman), first + 1), 1))
    if not chosen:
        raise InputError(f"there is no diagram in {feynman}")
    more = len(chosen) > first
    total = f" of {count(feynman)}" if more and surface.legs and not feynman.theory.has_x else ""
    return chosen[:first], f": the first {first}{total}" if more else ""
