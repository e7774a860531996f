"""The masters with massless lines, as series in eps (arXiv:0712.1851).

An invariant k is a P^2, mostly plus, over mu^2. It has a small negative imaginary part, and the
measure is d^D l/(pi^(D/2) r). Numbers are balls, with the precision that FLINT is set to.
"""

from collections.abc import Sequence
from itertools import combinations, permutations
from math import factorial
from typing import Any

from flint import acb, arb, ctx

#: A complex ball, and an exact rational number.
Ball = Any
Rational = Any
#: The coefficient of each power of eps.
Laurent = dict[int, Ball]
#: The legs that are not light-like, in the standard order of each divergent box.
_MASSIVE_LEGS = (), (4,), (2, 4), (3, 4), (2, 3, 4)


def master(k: Sequence[Sequence[Rational]]) -> Laurent:
    """The bubble, triangle or box with the invariant k[i][j] between the lines i and j."""
    if len(k) == 2:
        return _bubble(k[0][1])
    if len(k) == 3:  # It is the box whose fourth line is far away.
        return {0: _finite_box(k[0][1], k[0][2], 1, k[1][2], 1, 1)}
    if all(k[i][j] for i, j in combinations(range(4), 2)):
        return {0: _finite_box(k[0][1], k[0][2], k[0][3], k[1][2], k[1][3], k[2][3])}
    for a, b, c, d in permutations(range(4)):
        s, t, legs = k[a][c], k[b][d], (k[a][b], k[b][c], k[c][d], k[d][a])
        if s and t and tuple(n for n, leg in enumerate(legs, 1) if leg) in _MASSIVE_LEGS:
            return _divergent_box(s, t, *legs[1:])
    raise AssertionError("a box with two light-like diagonals in every order is no master")


def _bubble(k: Rational) -> Laurent:
    """k^-eps / (eps (1 - 2 eps))."""
    power = _power(_log(k), 4)
    return {n - 1: sum(power[m] * 2 ** (n - m) for m in range(n + 1)) for n in range(4)}


def _divergent_box(s: Rational, t: Rational, m2: Rational, m3: Rational, m4: Rational) -> Laurent:
    """The box whose first leg is light-like. The others have these invariants, and s joins 1 and 2.

    (s t - m2 m4) box = the sum of c k^-eps / eps^2 + the sum of c Li2(1 - ratio) - log^2(s/t),

    where each k and each ratio is a product of invariants and their inverses.
    """
    poles = [(2, _log(s)), (2, _log(t))]
    poles += [(-2, _log(m)) for m in (m2, m3, m4) if m]
    poles += [(1, _log(m3) + _log(m) - _log(k)) for m, k in ((m4, s), (m2, t)) if m3 and m]
    if not m3:
        ratios = [(-2, [m], [k]) for m in (m2, m4) for k in (s, t)] + [(2, [m2, m4], [s, t])]
    elif not m2:
        ratios = [(-2, [m3], [t]), (-2, [m4], [t])]
    else:
        ratios = [(-2, [m2], [s]), (-2, [m4], [t]), (2, [m2, m4], [s, t])]
    series = {n - 2: sum(c * _power(log, 3)[n] for c, log in poles) for n in range(3)}
    series[0] += sum(c * _dilogarithm(above, below) for c, above, below in ratios)
    series[0] -= (_log(s) - _log(t)) ** 2
    return {n: value / acb(s * t - m2 * m4) for n, value in series.items()}


def _finite_box(*invariants: Rational) -> Ball:
    """The box with the invariants k12, k13, k14, k23, k24 and k34. It is the integral over t > 0 of

    (log A + log B - log C)/(A B - C),    A = k13 t + k14,    B = k23 t + k24,    C = k12 k34 t.
    """
    # Unlike imaginary parts keep every root off the real axis.
    tiny = arb(2) ** (-ctx.prec // 2)
    pairs = zip(invariants, (11, 13, 17, 19, 23, 29), strict=True)
    k12, k13, k14, k23, k24, k34 = (acb(k, -abs(arb(k)) * tiny * n) for k, n in pairs)
    a, b = k13 * k23, k13 * k24 + k14 * k23 - k12 * k34
    root, logs = (b * b - 4 * a * k14 * k24).sqrt(), k14.log() + k24.log() - k12.log() - k34.log()

    def at(r: Ball) -> Ball:
        """What one root of A B - C contributes."""
        value = (-r).log() * ((-r).log() / 2 - logs)
        for u in k14 / k13, k24 / k23:
            w = -r / u
            value += (1 - w).polylog(2) + (w.log() - (-r).log() + u.log()) * (1 - w).log()
        return value

    return (at((root - b) / (2 * a)) - at((-root - b) / (2 * a))) / root


def _log(k: Rational) -> Ball:
    """log(k - i0)."""
    return acb(abs(arb(k)).log(), -arb.pi() if k < 0 else 0)


def _power(log: Ball, terms: int) -> list[Ball]:
    """The first terms of k^-eps."""
    return [(-log) ** n / factorial(n) if n else acb(1) for n in range(terms)]


def _dilogarithm(above: list[Rational], below: list[Rational]) -> Ball:
    """Li2(1 - a ratio of products), on the sheet that the logarithms of its factors say."""
    if not all(above):
        return acb(arb.pi() ** 2 / 6)
    ratio: Rational = 1
    log = sum(map(_log, above)) - sum(map(_log, below))
    for top, bottom in zip(above, below, strict=True):
        ratio = top * ratio / bottom
    if abs(ratio) > 1:
        return -_dilogarithm(below, above) - log**2 / 2
    if ratio == 1:
        return acb(0)
    return arb.pi() ** 2 / 6 - acb(ratio).polylog(2) - log * arb(1 - ratio).log()
