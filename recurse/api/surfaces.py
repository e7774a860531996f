"""Surfaces, their cuts and their counts."""

from collections import Counter
from fractions import Fraction
from typing import Literal, Unpack, overload

from recurse.api.options import Options, flag, subject_of
from recurse.cutting.counts import Vertices, counts_by_vertices, whole_if_possible
from recurse.cutting.step import Cut, first_cuts
from recurse.recursion.recursion import Recursion
from recurse.surface.fatgraph import Fatgraph
from recurse.surface.reference import paths
from recurse.surface.surface import Surface, SurfaceLike


@overload
def count(
    surface: SurfaceLike,
    *,
    all_colours: bool = ...,
    leading: int | None = ...,
    by_vertices: Literal[False] = ...,
    **options: Unpack[Options],
) -> int | Fraction: ...
@overload
def count(
    surface: SurfaceLike,
    *,
    all_colours: bool = ...,
    leading: int | None = ...,
    by_vertices: Literal[True],
    **options: Unpack[Options],
) -> dict[Vertices, int | Fraction]: ...
def count(
    surface: SurfaceLike,
    *,
    all_colours: bool = False,
    leading: int | None = None,
    by_vertices: bool = False,
    **options: Unpack[Options],
) -> int | Fraction | dict[Vertices, int | Fraction]:
    """The number of diagrams, each weighted by 1/|Aut|, with every coupling 1.

    Parameters
    ----------
    surface
        A `Surface`, any of its spellings, or a number of legs.
    all_colours, leading
        Add up every colour structure with these legs and loops, or its `leading` powers of N.
    by_vertices
        Return a count for each set of vertices, keyed by pairs (valence, number).
    genus, loops
        The genus, and the loop order to which closed colour loops are added.
    theory
        'phi3', 'phi4', any sum such as 'phi3+phi4+phi6', or 'pions'.
    notadpole, onshell, onepi
        The filters.

    Raises
    ------
    InputError, LimitError
        If the surface or the theory makes no sense, or is past a limit.

    Notes
    -----
    No diagram is listed. The cost is polynomial in the legs and loops at a fixed genus.

    Examples
    --------
    >>> count(4, loops=2, onepi=True), count("()", genus=2)
    (10, Fraction(35, 6))
    >>> count(5, theory="phi3+phi4", by_vertices=True)
    {((3, 3),): 5, ((3, 1), (4, 1)): 5}
    """
    subject = subject_of(surface, options, all_colours, leading)
    if not flag(by_vertices, "by_vertices"):
        return subject.diagram_count
    total: Counter[Vertices] = Counter()
    shapes = {subject.surface: 1} if isinstance(subject, Recursion) else subject.shapes
    for shape, alike in shapes.items():
        found = counts_by_vertices(shape, subject.filters, subject.theory.valences(shape))
        total.update({vertices: alike * number for vertices, number in found.items()})
    return {vertices: whole_if_possible(number) for vertices, number in total.items()}


def cuts(surface: SurfaceLike, *, genus: int = 0, loops: int | None = None) -> list[Cut]:
    """One step of the recursion: each coset representative, with the surface that it leaves.

    Parameters
    ----------
    surface, genus, loops
        As in `count`. The cuts are the same in every theory.

    Raises
    ------
    InputError, LimitError
        If the surface makes no sense, or is past a limit.

    Notes
    -----
    There are about n^2 cuts for a further trace or a handle, and n for a closed colour loop.

    Examples
    --------
    >>> [str(cut.surface) for cut in cuts("(1)(2,3)")]
    ['(1,4,2,3,5)', '(1,4,3,2,5)']
    """
    return first_cuts(Surface(surface, genus=genus, loops=loops))


def fatgraph(surface: SurfaceLike, *, genus: int = 0, loops: int | None = None) -> Fatgraph:
    """The reference fatgraph, on which the curves of the surface are written.

    Parameters
    ----------
    surface, genus, loops
        As in `count`.

    Raises
    ------
    InputError, LimitError
        If the surface makes no sense, or is past a limit.

    Notes
    -----
    The cost is the square of the number of edges.

    Examples
    --------
    >>> fatgraph("(1)(2)").edges
    ('e1', 'e2')
    """
    return paths(Surface(surface, genus=genus, loops=loops)).fatgraph
