"""A sum of masters as numbers. The precision is raised until the digits of a float stand still."""

from collections.abc import Mapping
from fractions import Fraction

from flint import acb, arb, ctx, fmpq, fmpq_poly

from recurse.algebra.polynomials import Polynomial, rational
from recurse.algebra.ratios import Ratio
from recurse.errors import InputError, LimitError
from recurse.integrals.families import FamilyIntegral
from recurse.integrals.one_loop.masters import Ball, Laurent, master
from recurse.integrals.one_loop.reduction import Reducer
from recurse.machine.memo import memo
from recurse.surface.momentum import add, negate

POWERS = -2, -1, 0
_FIRST_BITS, _MOST_BITS = 256, 1 << 15


def series_of(reducer: Reducer, mu: Fraction, real_masters: bool = False) -> dict[int, complex]:
    """The sum that a reducer holds, by the power of eps; if asked, with the masters' real parts."""
    masters, pentagons = reducer.masters(), reducer.pentagons
    for name in {name for c in masters.values() for name in c.symbols} - {"D", "I"}:
        raise InputError(f"{name} has no value, and a series needs a number for everything")
    has_pole = any(_InEpsilon(c).lowest < 0 for c in pentagons)
    pentagons.clear()
    if has_pole or any(len(each.lines) > 4 for each in masters):
        raise InputError(
            "a series needs momenta and polarisations in four dimensions: give them as vectors"
        )
    coefficients = {each: _InEpsilon(c) for each, c in masters.items()}
    bits, before = _FIRST_BITS, None
    while bits <= _MOST_BITS:
        with ctx.workprec(bits):
            found, terms = _summed(reducer, coefficients, rational(mu) ** 2, real_masters)
        largest = max(map(abs, found.values()))
        if before and all(abs(found[k] - before[k]) <= largest / 2**60 for k in POWERS):
            # What is left of a cancellation between rounded currents is no digit of the result.
            small = float(largest) / 2**80
            return {
                k: complex(*(float(p) if abs(p) > small else 0 for p in (c.real, c.imag)))
                for k, c in found.items()
            }
        if before and largest < terms / arb(2) ** (_FIRST_BITS * 4):
            return dict.fromkeys(POWERS, 0j)
        bits, before = 2 * bits, found
    raise LimitError("the masters cancel to too many digits here: move the point a little")


def _summed(
    reducer: Reducer,
    coefficients: Mapping[FamilyIntegral, _InEpsilon],
    mu_squared: fmpq,
    real_masters: bool,
) -> tuple[Laurent, Ball]:
    """The series, and the sum of the sizes of its terms."""
    found, size = dict.fromkeys(POWERS, acb(0)), arb(0)
    for each, coefficient in coefficients.items():
        momenta = [k if k[0] > 0 else negate(k) for k, _ in each.lines]
        squares = [[reducer.square(add(p, negate(q))) for q in momenta] for p in momenta]
        k = tuple(tuple(x.leading_coefficient() / mu_squared for x in row) for row in squares)
        own = _master(k, ctx.prec)
        if coefficient.lowest + min(own) < POWERS[0] or coefficient.lowest + max(own) < 0:
            raise InputError(f"{each} is needed to higher orders in eps: export this to pysecdec")
        for n, c in enumerate(coefficient.first_terms(), coefficient.lowest):
            for m in (m for m in own if n + m <= 0):
                value = own[m].real if real_masters else own[m]
                term = c * value * mu_squared ** (2 - len(momenta))
                found[n + m], size = found[n + m] + term, size + abs(term)
    return {power: value.mid() for power, value in found.items()}, size.mid()


@memo(1 << 12)
def _master(k: tuple[tuple[fmpq, ...], ...], bits: int) -> Laurent:
    return master(k)


class _InEpsilon:
    """A function of D = 4 - 2 eps. It is eps^`lowest` times a series that begins with a number."""

    def __init__(self, ratio: Ratio) -> None:
        top, bottom = _in_eps(ratio.top), _in_eps(ratio.bottom)
        above, below = (min(k for k, c in enumerate(part) if any(c)) for part in (top, bottom))
        self.lowest, self._top, self._bottom = above - below, top[above:], bottom[below:]

    def first_terms(self) -> list[Ball]:
        top, bottom = (
            [acb(*c) for c in part[:4]] + [acb(0)] * 4 for part in (self._top, self._bottom)
        )
        found: list[Ball] = []
        for n in range(4):
            found.append((top[n] - sum(c * bottom[n - m] for m, c in enumerate(found))) / bottom[0])
        return found


def _in_eps(polynomial: Polynomial) -> list[tuple[fmpq, fmpq]]:
    """The real and the imaginary part of each power of eps, in a polynomial in D and I."""
    names, parts = polynomial.context().names(), [fmpq_poly(), fmpq_poly()]
    for powers, c in polynomial.terms():
        parts[powers[names.index("I")]] += fmpq_poly([4, -2]) ** int(powers[names.index("D")]) * c
    return [(parts[0][n], parts[1][n]) for n in range(max(map(len, parts)))]
