"""The X of a tree in the variables c_ij of arXiv:2312.16282."""

import sympy

from recurse.errors import InputError
from recurse.surface.propagator import Propagator, of_momentum
from recurse.surface.surface import Surface


def in_mesh(
    surface: Surface, xs: tuple[Propagator, ...], start: int, plain: bool
) -> dict[sympy.Symbol, sympy.Expr]:
    """Each X, in the c and in the X that end before the leg `start`. The legs are on shell.

    Number the corners from there. The c of the rectangle i < a < j < b add up to

        X(a, b) + X(0, a + 1) - X(0, b).
    """
    if surface.loops:
        raise InputError("the c_ij span the X of a tree: with loops, give them as kinematics")
    if len({x.mass for x in xs}) > 1:
        raise InputError("the c_ij span the X of one mass, and this tree has several")
    trace = surface.traces[0]
    if start not in trace:
        raise InputError(f"the ray must start at one of the legs 1..{surface.legs}, not {start!r}")
    legs = trace[trace.index(start) :] + trace[: trace.index(start)]

    def symbol(x: Propagator) -> sympy.Symbol:
        return sympy.Symbol(x.plain if plain else x.name)

    def ray(b: int) -> sympy.Expr:
        chord = of_momentum(surface, surface.basis.sum_of_legs(legs[:b])).with_mass_of(xs[0])
        return symbol(chord) if 1 < b < len(legs) - 1 else sympy.S.Zero

    def c(*pair: int) -> sympy.Symbol:
        low, high = sorted(legs[k] for k in pair)
        return sympy.Symbol(str(symbol(Propagator(f"X_{{{low},{high}}}", ()))).replace("X", "c"))

    in_variables = {}
    for x in xs:
        flow = [x.momentum[leg - 1] for leg in legs]
        a, b = (k for k in range(len(legs)) if flow[k] != flow[k - 1])
        rectangle = (c(i, j) for i in range(a) for j in range(a + 1, b))
        in_variables[symbol(x)] = sympy.Add(*rectangle, ray(b), -ray(a + 1))
    return in_variables
