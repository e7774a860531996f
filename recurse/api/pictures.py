"""Pictures."""

from __future__ import annotations

from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import PurePath
from typing import TYPE_CHECKING, Unpack

from recurse import limits
from recurse.api.options import Options, feynman_request, flag
from recurse.errors import InputError, MissingExtraError
from recurse.recursion.recursion import Recursion, choice
from recurse.recursion.theories import require_cubic
from recurse.surface.curve import Curve
from recurse.surface.fatgraph import Fatgraph
from recurse.surface.reference import paths
from recurse.surface.surface import SurfaceLike
from recurse.terms.sizing import require_expandable

if TYPE_CHECKING:
    from recurse.files import PathName
    from recurse.pictures.picture import Picture

PICTURES = ("diagrams", "cuts", "curve", "fan")


def draw(
    what: str,
    subject: SurfaceLike | Fatgraph | Curve,
    path: PathName | None = None,
    *,
    word: str | None = None,
    form: str = "linear",
    first: int = 24,
    pick: int | Iterable[int] | None = None,
    labels: bool = True,
    **options: Unpack[Options],
) -> Picture | None:
    """A picture, which notebooks show inline.

    Parameters
    ----------
    what
        'diagrams', the 'cuts' of the recursion, a 'curve', or the 'fan'.
    subject, genus, loops, theory, notadpole, onshell, onepi
        As in `count`. 'curve' and 'fan' also take a `Fatgraph`, and 'curve' a `Curve`.
    path
        A file to save it in: .svg, .png or .pdf. Diagrams also go to .dot, for Graphviz, without a
        picture.
    word
        For 'curve': its mountainscape, or its name in curve variables. By default, the first cut.
    form
        For 'cuts': 'linear' or 'feynman'.
    first, pick
        For 'diagrams': so many, or those with these numbers, from 1. A .dot file gets all that are
        picked.
    labels
        Whether diagrams show the momenta of their edges.

    Raises
    ------
    InputError, LimitError
        If there is nothing to draw, or too much.
    MissingExtraError
        If matplotlib is not installed.

    Notes
    -----
    Laying out a diagram takes about a tenth of a second.

    Examples
    --------
    >>> len(draw("diagrams", 6, pick=[1, 14]).figure.axes)
    2
    """
    from recurse.files import require_writable

    what, labels = choice("the picture", what, PICTURES), flag(labels, "labels")
    curve = subject if isinstance(subject, Curve) else None
    subject = subject.fatgraph if isinstance(subject, Curve) else subject
    graph = subject if isinstance(subject, Fatgraph) else None
    feynman = feynman_request(
        subject.surface if isinstance(subject, Fatgraph) else subject, options
    )
    graph = graph or paths(feynman.surface).fatgraph
    if what != "diagrams" and (pick is not None or not labels):
        raise InputError(f"--pick and --no-labels are for diagrams, and not for the {what}")
    if what == "fan":
        require_cubic(feynman.theory, "the fan", "its cones are cubic diagrams")
    if path is not None:
        require_writable(path)
    suffix = ".svg" if path is None else PurePath(path).suffix.lower()
    if path is not None and what == "diagrams" and suffix in (".dot", ".gv"):
        _write_dot(feynman, path, pick, labels)
        return None
    if find_spec("matplotlib") is None:
        raise MissingExtraError("pictures", "matplotlib", "plot")
    from recurse.pictures import curve as curves
    from recurse.pictures import cuts, diagrams, fan
    from recurse.pictures.picture import image_format

    image_format(suffix)
    if what == "diagrams":
        picture = diagrams.picture(feynman, first, pick, labels)
    elif what == "cuts":
        picture = cuts.picture(Recursion(feynman.surface, form))
    elif what == "fan":
        picture = fan.picture(graph)
    else:
        picture = curves.picture(curve or curves.named(graph, word))
    if path is not None:
        picture.save(path)
    return picture


def _write_dot(
    feynman: Recursion, path: PathName, pick: int | Iterable[int] | None, labels: bool
) -> None:
    from recurse.files import write_file
    from recurse.formats.dot import dot
    from recurse.terms.graphs import diagrams, picked

    if pick is None:
        require_expandable(feynman.skeleton, limits.HELD_TERMS)
    chosen = enumerate(diagrams(feynman), 1) if pick is None else picked(feynman, pick)
    write_file(path, dot(feynman.surface, chosen, labels))
