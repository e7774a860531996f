"""A point of curve space as a bundle of parallel strands on the fatgraph.

Give a strand a height y across the road. It turns left where y > 0 and right where y < 0, and
crossing edge e lowers y by t_e. The heights that make a strand follow a curve form an interval, and
its length is the curve's headlight function.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import accumulate
from math import lcm
from typing import Any

from recurse import limits
from recurse.errors import InputError, LimitError
from recurse.surface.curve import Curve
from recurse.surface.fatgraph import Fatgraph


def bounds(curve: Curve, t: Sequence[Any], zero: Any) -> tuple[list[Any], list[Any], list[Any]]:
    """The lower and the upper bounds on the first height, and the room in each spiral."""
    spirals = [end for end in (curve.reversed(), curve) if end.tail]
    before = len(spirals[0].spiral) if curve.head else 0
    after = len(curve.spiral) + curve.closed
    reach = max(before, after)
    darts = curve.unrolled(reach)
    darts = darts[reach - before if curve.head or curve.closed else 0 :]
    darts = darts[: before + len(curve.darts) + after]
    drops = accumulate((t[dart // 2] for dart in darts[1:-1]), initial=zero)
    turns = list(zip(curve.turns(darts), drops, strict=True))
    caps = [sum(t[d // 2] for d in end.spiral) * (-1 if end.tail == "L" else 1) for end in spirals]
    return [y for turn, y in turns if turn == "L"], [y for turn, y in turns if turn == "R"], caps


def decompose(
    fatgraph: Fatgraph, vector: Iterable[float | Fraction | str]
) -> dict[Curve, Fraction]:
    """The curves, none crossing another, whose g-vectors with these weights add up to the vector.

    Parameters
    ----------
    fatgraph, vector
        The vector has a number for each edge. Spirals of both senses and closed curves appear where
        it calls for them.

    Raises
    ------
    InputError, LimitError
        If the vector has another shape, or holds a curve that is too long.

    Notes
    -----
    The cost is the total length of the words.

    Examples
    --------
    >>> annulus = Fatgraph([(1, "x", "y"), (2, "x", "y")])
    >>> decompose(annulus, [3, -1])
    {<Curve 1 L x R 2>: Fraction(3, 1), <Curve 1 R y L 2>: Fraction(1, 1)}
    """
    try:
        exact = [Fraction(component) for component in vector]
    except TypeError, ValueError, OverflowError:
        raise InputError(f"{vector!r} is not a vector of finite numbers") from None
    if len(exact) != len(fatgraph.edges):
        raise InputError(f"the vector needs a component for each of {', '.join(fatgraph.edges)}")
    # With even components and odd heights, no strand is ever undecided.
    unit = 2 * lcm(*(component.denominator for component in exact))
    t = [int(component * unit) for component in exact]
    weights = {}
    while any(t):
        edge = next(e for e, component in enumerate(t) if component)
        curve = _strand(fatgraph, t, 2 * edge, 1 if t[edge] > 0 else -1)
        floors, ceilings, caps = bounds(curve, t, 0)
        width = min([min(ceilings) - max(floors), *caps])
        weights[curve] = Fraction(width, unit)
        t = [component - width * g for component, g in zip(t, curve.g_vector, strict=True)]
    return weights


def _strand(fatgraph: Fatgraph, t: list[int], dart: int, height: int) -> Curve:
    ahead, tail = _follow(fatgraph, t, dart, height)
    if tail == "closed":
        return Curve(fatgraph, ahead, closed=True)
    behind, head = _follow(fatgraph, t, dart ^ 1, t[dart // 2] - height)
    return Curve(fatgraph, [d ^ 1 for d in behind[:0:-1]] + ahead, head, tail)


def _follow(fatgraph: Fatgraph, t: list[int], first: int, start: int) -> tuple[list[int], str]:
    darts, height, sense = [first], start, ""
    seen: dict[int, int] = {}  # The heights at which darts were left since the sense last changed.
    while not fatgraph.leg(dart := darts[-1]):
        height -= t[dart // 2]
        turn = "L" if height > 0 else "R"
        if turn != sense:
            seen, sense = {}, turn
        if dart in seen and abs(height) > abs(seen[dart]):
            return darts, turn
        seen[dart] = height
        following = (fatgraph.left if turn == "L" else fatgraph.right)[dart]
        if (following, height) == (first, start):
            return darts, "closed"
        darts.append(following)
        if len(darts) > limits.LETTERS_IN_A_WORD:
            raise LimitError(
                f"the vector holds a curve longer than the limit of {limits.LETTERS_IN_A_WORD} "
                "edges"
            )
    return darts, ""
