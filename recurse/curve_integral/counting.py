"""The counting problem of a curve (arXiv:2309.15913, section 5), in SymPy.

The symbol of an edge stands for y_e in a polynomial, and for t_e = log y_e in a headlight function.
"""

import re
from collections.abc import Callable

import sympy

from recurse.curve_integral.strands import bounds
from recurse.errors import InputError
from recurse.surface.curve import Curve
from recurse.surface.propagator import Propagator, curve_of, open_curve

_TURNS = {"L": sympy.Matrix([[1, 0], [1, 1]]), "R": sympy.Matrix([[1, 1], [0, 1]])}


def curve_matrix(curve: Curve | Propagator | str) -> sympy.Matrix:
    """The 2x2 matrix of a curve, with y = 1 on its legs, or of a word, with a y on each letter.

    Parameters
    ----------
    curve
        A `Curve`, a propagator in curve variables, or a finite word of letters and turns. The
        matrix of a closed curve starts where its word does.

    Raises
    ------
    InputError
        If the word is not finite.

    Notes
    -----
    The cost is the number of monomials, which can be exponential in the length of the word.

    Examples
    --------
    >>> curve_matrix("L x R")
    Matrix([
    [1,     1],
    [1, x + 1]])
    """
    if isinstance(curve, str):
        letters = re.findall(r"[LR]|[^LR]+", curve.replace(" ", ""))
        if not all(letter.isalnum() for letter in letters):
            raise InputError(f"{curve!r} is not a finite word: make a spiral with Curve.from_word")
        return _product([_letter(name) for name in letters])
    if (curve := curve_of(curve)).closed:
        return curve_matrix(curve.word)
    darts = curve.unrolled(1)[: -1 if curve.tail else None]
    factors = [_spiral(Curve(curve.fatgraph, [darts[0] ^ 1], "", curve.head)).T]
    for turn, dart in zip(curve.turns(darts), darts[1:], strict=True):
        factors += [_TURNS[turn], _letter(curve.fatgraph.names[dart // 2])]
    return _product([*factors[:-1], _spiral(curve)])


def f_polynomial(curve: Curve | Propagator | str) -> sympy.Expr:
    """The generating function of the subsets of a mountainscape that hold all that is downhill.

    Parameters
    ----------
    curve
        As in `curve_matrix`, whose errors and cost this has.

    Examples
    --------
    >>> f_polynomial("a L b R c")
    a*b*c + a*c + a + c + 1
    """
    matrix = curve_matrix(curve)
    # On a closed curve, the last letter is next to the first.
    return matrix.trace() if isinstance(curve, Curve) and curve.closed else sum(matrix)


def u_variable(curve: Curve | Propagator | str) -> sympy.Expr:
    """M12 M21 / (M11 M22). For positive y it lies between 0 and 1, unless the curve spirals.

    Parameters
    ----------
    curve
        As in `curve_matrix`, but not closed. It costs that, and a factorisation.

    Examples
    --------
    >>> u_variable("L x R")
    1/(x + 1)
    """
    matrix = curve_matrix(curve if isinstance(curve, str) else open_curve(curve, "u-variable"))
    return sympy.factor(matrix[0, 1] * matrix[1, 0] / (matrix[0, 0] * matrix[1, 1]))


def headlight(curve: Curve | Propagator) -> sympy.Expr:
    """-Trop u as a piecewise-linear expression: 1 on the curve's own g-vector, 0 on any other's.

    Parameters
    ----------
    curve
        A `Curve` with ends. The result holds in all of curve space, also for a spiral.

    Raises
    ------
    InputError
        If the curve is closed.

    Notes
    -----
    The closed form has a partial sum for each letter of the word.

    Examples
    --------
    >>> from recurse import Fatgraph
    >>> headlight(Curve.from_word(Fatgraph([(1, "x", 2), ("x", 4, 3)]), "1LxR3"))
    Max(0, x)
    """
    curve = open_curve(curve, "headlight function")
    axes = [sympy.Symbol(name) for name in curve.fatgraph.edges]
    floors, ceilings, caps = bounds(curve, axes, sympy.S.Zero)
    width = _extreme(sympy.Min, ceilings) - _extreme(sympy.Max, floors)
    return _extreme(sympy.Max, [sympy.S.Zero, _extreme(sympy.Min, [width, *caps])])


def _extreme(function: Callable[..., sympy.Expr], values: list[sympy.Expr]) -> sympy.Expr:
    # SymPy would spend most of its time trying to order the arguments.
    distinct = list(dict.fromkeys(values))
    return function(*distinct, evaluate=False) if len(distinct) > 1 else sympy.Add(*distinct)


def _letter(name: str) -> sympy.Matrix:
    return (
        _TURNS[name]
        if name in _TURNS
        else sympy.diag(1, sympy.Symbol(("y" if name.isdigit() else "") + name))
    )


def _product(factors: list[sympy.Matrix]) -> sympy.Matrix:
    result = sympy.eye(2)
    for factor in factors:
        result = (result * factor).expand()
    return result


def _spiral(curve: Curve) -> sympy.Matrix:
    """A matrix that gives the same u as infinitely many rounds of the final spiral."""
    if not curve.tail:
        return sympy.eye(2)
    once = curve_matrix("".join(curve.fatgraph.names[d // 2] + curve.tail for d in curve.spiral))
    if curve.tail == "L":
        return sympy.Matrix([[1 - once[1, 1], 0], [once[1, 0], 1]])
    return sympy.Matrix([[1, once[0, 1]], [0, once[1, 1] - 1]])
