"""A sum of masters as a series in eps, for D = 4 - 2 eps.

The coefficients are exact, and the masters are summed at a precision that doubles until the digits
of a float stand still. So a small Gram determinant costs time, and no digits.
"""

from collections.abc import Mapping
from fractions import Fraction

from flint import acb, acb_series, arb, ctx, fmpq, fmpq_poly

from recurse.algebra.polynomials import Polynomial, rational
from recurse.algebra.ratios import Ratio
from recurse.errors import InputError, LimitError
from recurse.integrals.family_terms import FamilyIntegral
from recurse.integrals.one_loop.masters import Ball, Laurent, master
from recurse.integrals.one_loop.reduction import Reducer
from recurse.machine.memo import memo
from recurse.surface.momentum import add, negate

#: The powers of eps that a series has.
POWERS = -2, -1, 0
_FIRST_BITS, _MOST_BITS = 256, 1 << 17
#: A coefficient has at most this many terms that meet a pole of its master.
_TERMS = 4


class DegenerateReductionError(InputError):
    """The masters at this point would be needed beyond eps^0. Those of a point nearby are not."""


def series_of(reducer: Reducer, mu: Fraction, real_masters: bool = False) -> dict[int, complex]:
    """The sum that a reducer holds, by the power of eps; if asked, with the masters' real parts."""
    coefficients = _coefficients(reducer)
    # Terms can cancel to about as many bits as their coefficients have. What is smaller still is 0.
    deepest = 1024 + max((coefficient.bits for coefficient in coefficients.values()), default=0)
    bits, before = _FIRST_BITS, None
    while bits <= _MOST_BITS:
        with ctx.workprec(bits):
            series, terms = _summed(reducer, coefficients, rational(mu) ** 2, real_masters)
        largest = max(map(abs, series.values()))
        if not terms or (largest and before and _distance(series, before) <= largest / 2**60):
            return _as_floats(series, float(largest))
        if largest < terms / arb(2) ** deepest and bits > deepest:
            return dict.fromkeys(POWERS, 0j)
        bits, before = 2 * bits, series
    raise LimitError("the masters cancel to too many digits here: move the point a little")


def _distance(first: Laurent, second: Laurent) -> Ball:
    return max(abs(first[power] - second[power]) for power in POWERS)


def _as_floats(series: Laurent, largest: float) -> dict[int, complex]:
    def digits(part: Ball) -> float:
        # What is left of a cancellation between rounded currents is no digit of the result.
        return float(part) if abs(part) > largest / 2**80 else 0

    return {power: complex(digits(c.real), digits(c.imag)) for power, c in series.items()}


def _coefficients(reducer: Reducer) -> dict[FamilyIntegral, _InEpsilon]:
    """The coefficient of each box, triangle and bubble."""
    masters, pentagons = reducer.masters(), list(filter(None, reducer.pentagons))
    reducer.pentagons.clear()
    if symbols := {name for c in masters.values() for name in c.symbols} - {"D", "I"}:
        raise InputError(f"{min(symbols)} has no value, and a series needs a number for everything")
    # A pentagon is its boxes only up to O(eps), which a pole in its coefficient would bring back.
    has_pole = any(_InEpsilon(coefficient).lowest < 0 for coefficient in pentagons)
    if has_pole or any(len(integral.lines) > 4 for integral in masters):
        raise DegenerateReductionError(
            "a series needs momenta and polarisations in four dimensions: give them as vectors"
        )
    return {integral: _InEpsilon(coefficient) for integral, coefficient in masters.items()}


def _summed(
    reducer: Reducer,
    coefficients: Mapping[FamilyIntegral, _InEpsilon],
    mu_squared: fmpq,
    real_masters: bool,
) -> tuple[Laurent, Ball]:
    """The series at the present precision, and the sum of the sizes of its terms."""
    series, size = dict.fromkeys(POWERS, acb(0)), arb(0)
    for integral, coefficient in coefficients.items():
        momenta = [k if k[0] > 0 else negate(k) for k, _ in integral.lines]
        squares = [[reducer.square(add(p, negate(q))) for q in momenta] for p in momenta]
        invariants = tuple(
            tuple(x.leading_coefficient() / mu_squared for x in row) for row in squares
        )
        value = _master(invariants, ctx.prec)
        if coefficient.lowest + min(value) < POWERS[0] or coefficient.lowest + max(value) < 0:
            raise DegenerateReductionError(
                f"{integral} is needed to higher orders in eps: export this to pysecdec"
            )
        unit = mu_squared ** (2 - len(momenta))
        for n, factor in enumerate(coefficient.first_terms(), coefficient.lowest):
            for m, part in value.items():
                if n + m <= 0:
                    term = factor * (part.real if real_masters else part) * unit
                    series[n + m], size = series[n + m] + term, size + abs(term)
    return {power: c.mid() for power, c in series.items()}, size.mid()


@memo(1 << 12)
def _master(invariants: tuple[tuple[fmpq, ...], ...], bits: int) -> Laurent:
    return master(invariants)


class _InEpsilon:
    """A function of D = 4 - 2 eps. It is eps^`lowest` times a series that begins with a number."""

    def __init__(self, ratio: Ratio) -> None:
        top, bottom = _in_eps(ratio.top), _in_eps(ratio.bottom)
        above, below = (min(k for k, c in enumerate(part) if any(c)) for part in (top, bottom))
        self.lowest = above - below
        self._top, self._bottom = top[above : above + _TERMS], bottom[below : below + _TERMS]
        #: The length of its longest number.
        self.bits = max(part.height_bits() for c in (*self._top, *self._bottom) for part in c)

    def first_terms(self) -> list[Ball]:
        top, bottom = (
            acb_series([acb(*c) for c in part], prec=_TERMS) for part in (self._top, self._bottom)
        )
        terms: list[Ball] = (top / bottom).coeffs()
        return terms


def _in_eps(polynomial: Polynomial) -> list[tuple[fmpq, fmpq]]:
    """The real and the imaginary part of each power of eps, in a polynomial in D and I."""
    names, parts = polynomial.context().names(), [fmpq_poly(), fmpq_poly()]
    for powers, c in polynomial.terms():
        parts[powers[names.index("I")]] += fmpq_poly([4, -2]) ** int(powers[names.index("D")]) * c
    return [(parts[0][n], parts[1][n]) for n in range(max(map(len, parts)))]
