"""Pictures."""

from __future__ import annotations

from collections.abc import Iterable
from importlib.util import find_spec
from itertools import islice
from math import inf
from pathlib import PurePath
from typing import Any, Unpack

from recurse import limits
from recurse.api.options import AllOptions, Asked, Operations, request_of, requested
from recurse.api.signatures import taking
from recurse.errors import InputError, LimitError, MissingExtraError
from recurse.integrands.integrand import Integrands
from recurse.integrands.recursion import Recursion, choice
from recurse.kinematics.numbers import flag
from recurse.surface.curve import Curve
from recurse.surface.fatgraph import Fatgraph
from recurse.surface.reference import paths
from recurse.surface.surface import whole_number
from recurse.terms.counting import count
from recurse.theories.by_name import require_cubic
lazy from recurse.formats.listings.dot import dot
lazy from recurse.machine.files import PathName, require_writable, write_file
lazy from recurse.pictures import curve as curves
lazy from recurse.pictures import cuts, diagrams, fan
lazy from recurse.pictures.picture import Picture, image_format
lazy from recurse.terms import graphs

PICTURES = ("diagrams", "cuts", "curve", "fan")
LABELS = ("momenta", "x", "none")


@taking(AllOptions)
def draw(
    what: str,
    subject: Asked | Fatgraph | Curve,
    path: PathName | None = None,
    *,
    word: str | None = None,
    form: str | None = None,
    variables: str | None = None,
    first: int | None = None,
    pick: int | Iterable[int] | None = None,
    labels: bool | str = True,
    title: bool = True,
    all_colours: bool = False,
    leading: int | None = None,
    **options: Unpack[AllOptions],
) -> Picture | None:
    """A picture, which notebooks show inline.

    Parameters
    ----------
    what
        'diagrams', the 'cuts' of the recursion, a 'curve', or the 'fan'.
    subject, options, all_colours, leading
        As in `count`. 'curve' and 'fan' also take a `Fatgraph`, and 'curve' a `Curve`. Only
        diagrams depend on the theory, the filters and the operations.
    path
        A file to save it in: .svg, .png or .pdf. Diagrams also go to .dot, for Graphviz, without a
        picture.
    word
        For 'curve': its mountainscape, or its name in curve variables. By default, the first cut.
    form
        For 'cuts': 'linear' or 'feynman'.
    first, pick
        For 'diagrams': so many, or those with these numbers, from 1. By default a picture has 24,
        and a .dot file all.
    labels, variables
        For 'diagrams': the edges show their 'momenta' (True), their 'X' in these variables, or
        'none' (False).
    title
        Whether the picture has one.

    Raises
    ------
    InputError, LimitError
        If there is nothing to draw, or too much, or an option is not for this picture.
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
    what, title = choice("the picture", what, PICTURES), flag(title, "title")
    if not isinstance(labels, str):
        labels = "momenta" if flag(labels, "labels") else "none"
    labels = choice("the labels", labels, LABELS)
    given: dict[str, Any] = {
        "word": word,
        "form": form,
        "variables": variables,
        "first": first,
        "pick": pick,
    }
    given |= {"labels": labels != "momenta", "all_colours": all_colours, "leading": leading}
    _refuse_idle_options(what, given | dict(options))
    if variables and labels != "x" and not options.keys() & Operations.__annotations__:
        raise InputError("--variables names the X, so it needs --labels X")
    curve = subject if isinstance(subject, Curve) else None
    subject = subject.fatgraph if isinstance(subject, Curve) else subject
    graph = subject if isinstance(subject, Fatgraph) else None
    asked = subject.surface if isinstance(subject, Fatgraph) else subject
    usual = "linear" if what == "cuts" else "feynman"
    parts = requested(asked, options, all_colours, leading, form, variables, usual)
    if what != "diagrams":
        request = request_of(parts, f"the picture of the {what}")
        graph = graph or paths(request.surface).fatgraph
    if path is not None:
        require_writable(path)
    suffix = ".svg" if path is None else PurePath(path).suffix.lower()
    if path is not None and what == "diagrams" and suffix in (".dot", ".gv"):
        _write_dot(parts, path, first, pick, labels, title)
        return None
    if find_spec("matplotlib") is None:
        raise MissingExtraError("pictures", "matplotlib", "plot")
    image_format(suffix)
    if graph is None or what == "diagrams":
        picture = diagrams.picture(parts, 24 if first is None else first, pick, labels)
    elif what == "cuts":
        picture = cuts.picture(Recursion(request.surface, request.form))
    elif what == "fan":
        require_cubic(request.theory, "the fan", "its cones are cubic diagrams")
        picture = fan.picture(graph)
    else:
        picture = curves.picture(curve or curves.named(graph, word))
    if not title:
        picture.title.remove()
    if path is not None:
        picture.save(path)
    return picture


def _refuse_idle_options(what: str, options: dict[str, Any]) -> None:
    given = [name for name, value in options.items() if value is not None and value is not False]
    for name in given:
        picture = {"word": "curve", "form": "cuts", "genus": what, "loops": what}.get(
            name, "diagrams"
        )
        if picture != what and (name, options[name]) != ("theory", "phi3"):
            flag_name = name.replace("_", "-")
            raise InputError(f"--{flag_name} is for the {picture}, and does not change the {what}")
    if {"first", "pick"} <= set(given):
        raise InputError("--first and --pick both choose diagrams: take one")


def _write_dot(
    parts: Integrands,
    path: PathName,
    first: int | None,
    pick: int | Iterable[int] | None,
    labels: str,
    title: bool,
) -> None:
    most = None if first is None else whole_number(first, "the number of diagrams", 1)
    if pick is None and min(most or inf, count(parts)) > limits.HELD_TERMS:
        raise LimitError(
            f"a .dot file holds at most {limits.HELD_TERMS} diagrams: choose with --first or --pick"
        )
    chosen = (
        enumerate(islice(graphs.diagrams(parts), most), 1)
        if pick is None
        else graphs.picked(parts, pick)
    )
    write_file(path, dot(parts.basis, parts.name if title else "", chosen, labels))
