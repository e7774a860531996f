"""The numbers by which a generator is checked: a one-loop series, and squared amplitudes."""

from __future__ import annotations

from typing import Any, Unpack

lazy import numpy as np

from recurse.api.options import Asked, DiagramOptions, Options, diagrams_of, requested
from recurse.api.signatures import taking
from recurse.errors import InputError
from recurse.integrands.colour_sum import ColourSum
from recurse.integrands.other_orders import warn_of_other_orders
from recurse.integrands.recursion import choice
from recurse.kinematics import KinematicsLike
from recurse.machine.settings import calculating
from recurse.surface.surface import whole_number
lazy from recurse.integrals.one_loop.amplitudes import OneLoop
lazy from recurse.kinematics.input.source import Kinematics
lazy from recurse.squares.points import born_at, each_point, read_colours
lazy from recurse.squares.trees import trees_of_a_square
lazy from recurse.squares.virtual import Virtual

GROUPS = ("su", "u")


@taking(Options)
@calculating()
def series(
    surface: Asked,
    kinematics: KinematicsLike,
    *,
    all_colours: bool = False,
    leading: int | None = None,
    N: object = None,
    **options: Unpack[Options],
) -> Any:
    """A one-loop amplitude with massless lines in D = 4 - 2 eps: a number for each power of eps.

    Parameters
    ----------
    surface, options
        As in `count`. A tree is given one loop.
    kinematics
        A point, with a number for everything. Its key `mu` is 1 by default, and `D = 4` chooses the
        four-dimensional helicity scheme.
    all_colours, leading
        Return a series for each colour structure, by `Surface`.
    N
        The number of colours, where the rules hold it.

    Raises
    ------
    InputError
        If a line in the loop has a mass, or the point is not in four dimensions.
    PoleError
        If the amplitude is singular at the point, exactly or within its rounding.

    Notes
    -----
    The measure is mu^(2 eps) d^D l/(pi^(D/2) r), and nothing is renormalised. The cost is that of
    `families`, with rounded currents. A point in decimals is done twice, to test its rounding.

    Examples
    --------
    >>> series("(1)(2)", {"mass": 0, "p1": [1]})
    {-2: 0j, -1: (1+0j), 0: (2+0j)}
    """
    how: Any = all_colours, leading
    keywords: Any = options
    try:
        is_a_tree = not requested(surface, keywords).basis.loops
    except InputError:  # Two legs make no tree. Any other fault is met again below.
        is_a_tree = True
    keywords = {"loops": 1} | keywords if is_a_tree else keywords
    if not (integrand := requested(surface, keywords, *how)).basis.loops:
        raise InputError("series is for one loop, and a tree has no poles: use evaluate")
    if integrand.basis.loops > 1:
        raise InputError("series is for one loop: export more to pysecdec, or to fire or kira")
    if N is not None and "N" not in integrand.content.symbols:
        raise InputError(f"--N sets the N of a theory's rules, and {integrand.theory} has none")
    given = Kinematics(kinematics, integrand.content).with_colours(N)
    by_surface = OneLoop(integrand, given).series()
    warn_of_other_orders(integrand)
    return by_surface if integrand.coloured else by_surface.popitem()[1]


@taking(DiagramOptions)
@calculating()
def squared(
    legs: int,
    kinematics: KinematicsLike,
    momenta: object = None,
    *,
    loops: int = 0,
    group: str = "su",
    N: object = None,
    **options: Unpack[DiagramOptions],
) -> Any:
    """The squared tree, summed over colours and spins, with no average and no symmetry factor.

    Parameters
    ----------
    legs, options
        The number of legs, and the theory with their fields.
    kinematics
        A point; or with `momenta` the masses, the couplings, the metric and the outgoing legs.
    momenta
        A batch of legs: an array (points, n, D) or a file. The result then has a value for each.
    loops
        With 1, the result is {"born": ..., "virtual": {-2: ..., -1: ..., 0: ...}}. The latter is
        the same sum of 2 Re(tree* loop), as in `series`.
    group, N
        The colours are those of SU(N), or with 'u' of U(N). N may also be a key of the kinematics.

    Raises
    ------
    InputError, PoleError
        If a point is off its shell or on a pole. It is named by its line.
    LimitError
        If there are more than 720 colour structures, as for eight gluons.

    Notes
    -----
    A point costs the compiled tree, for each independent order and half of the helicities.

    Examples
    --------
    >>> round(squared(4, {"s": 1, "t": "-1/2", "N": 3}, theory="gluons"))
    31104
    """
    legs, loops = whole_number(legs, "the number of legs"), whole_number(loops, "the loop order")
    if loops > 1:
        raise InputError("squared goes up to one loop: export more to a loop code")
    how = "feynman", "momenta", *diagrams_of(options, DiagramOptions)
    is_special = choice("the group", group, GROUPS) == "su"
    trees = trees_of_a_square(legs, *how[2:], with_a_loop=loops > 0)
    given = Kinematics(kinematics, trees.content).with_colours(N)
    given, colours = read_colours(given, trees.whole.theory)
    if not loops:
        return born_at(trees, given, momenta, colours, is_special)
    whole = ColourSum(legs, 1, *how)
    points = [
        Virtual(
            trees,
            OneLoop(whole, Kinematics(point.table, whole.content), place),
            colours,
            is_special,
        ).values()
        for point, place in each_point(trees, given, momenta)
    ]
    if momenta is None:
        return points[0]
    virtual = {k: np.array([values["virtual"][k] for values in points]) for k in (-2, -1, 0)}
    return {"born": np.array([values["born"] for values in points]), "virtual": virtual}
