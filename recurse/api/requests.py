"""Asking for an integrand, or for a whole amplitude."""

from typing import Literal, Unpack, overload

from recurse.api.amplitudes import Amplitude
from recurse.api.integrands import Integrand
from recurse.api.options import DiagramOptions, Options, diagrams_of, kept_orders, subject_of
from recurse.recursion.recursion import Recursion
from recurse.surface.surface import SurfaceLike, whole_number


@overload
def integrand(
    surface: SurfaceLike,
    *,
    form: str = ...,
    variables: str = ...,
    all_colours: Literal[False] = ...,
    **options: Unpack[Options],
) -> Integrand: ...
@overload
def integrand(
    surface: SurfaceLike,
    *,
    form: str = ...,
    variables: str = ...,
    all_colours: Literal[True],
    leading: int | None = ...,
    **options: Unpack[Options],
) -> Amplitude: ...
def integrand(
    surface: SurfaceLike,
    *,
    form: str = "linear",
    variables: str = "momenta",
    all_colours: bool = False,
    leading: int | None = None,
    **options: Unpack[Options],
) -> Integrand | Amplitude:
    """The loop integrand of a colour structure.

    Parameters
    ----------
    surface, genus, loops, theory, notadpole, onshell, onepi
        As in `count`.
    form
        'linear', as the recursion gives it, or 'feynman'.
    variables
        One X for each of the 'momenta', for each of the 'curves', or in 'dual' variables for each
        pair of ends on a planar trace.
    all_colours, leading
        Return the `amplitude` with the surface's legs and loops.

    Raises
    ------
    InputError, LimitError
        If the surface or an option makes no sense, or the surface is past a limit.

    Notes
    -----
    It costs nothing until it is used.

    Examples
    --------
    >>> integrand(4, theory="pions").to_sympy()
    -X_{1,3} - X_{2,4}
    """
    subject = subject_of(surface, options, all_colours, leading)
    how = form, variables, subject.filters, subject.theory
    if isinstance(subject, Recursion):
        return Integrand(subject.surface, *how)
    return Amplitude(subject.legs, subject.loops, *how, subject.orders)


def amplitude(
    legs: int,
    loops: int = 0,
    *,
    form: str = "linear",
    variables: str = "momenta",
    leading: int | None = None,
    **options: Unpack[DiagramOptions],
) -> Amplitude:
    """The whole colour sum, as a lazy mapping from each `Surface` to its `Integrand`.

    Parameters
    ----------
    legs, loops
        Their numbers.
    form, variables, theory, notadpole, onshell, onepi
        As in `integrand`.
    leading
        Keep only this many powers of N, from the highest.

    Raises
    ------
    InputError, LimitError
        If there is no diagram with these numbers, or they are past a limit.

    Notes
    -----
    It costs nothing until it is used, and then one recursion for each shape of structure.

    Examples
    --------
    >>> len(amplitude(6, 2)), len(amplitude(6, 2).shapes)
    (739, 8)
    """
    legs, loops = whole_number(legs, "the number of legs"), whole_number(loops, "the loop order")
    return Amplitude(legs, loops, form, variables, *diagrams_of(options), kept_orders(leading))
