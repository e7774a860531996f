"""An integrand at one point: in rationals, to full float precision, or modulo a prime."""

import decimal
import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from sys import float_info
from typing import Any

import numpy as np
lazy from flint import acb, ctx, fmpq
lazy from mpmath import MPContext
lazy from symengine import I, Rational  # GMP: far faster than Fraction on long numbers.

from recurse.circuit.circuit import Circuit
from recurse.circuit.modular import read_prime, value_modulo
from recurse.errors import InputError, LimitError, PoleError
from recurse.integrands.derived import at_a_point
from recurse.integrands.integrand import SurfaceIntegrand
from recurse.kinematics.couplings import require_couplings
from recurse.kinematics.equations import Equations
from recurse.kinematics.numbers import Number, number
from recurse.kinematics.point import Point
from recurse.kinematics.poles import pole_error
from recurse.kinematics.rounding import read_rounded
from recurse.machine.progress import track
from recurse.surface.names import Names, Values
from recurse.surface.products import vectors_in
from recurse.surface.propagator import Denominator, spell_denominator
from recurse.surface.symbols import inverted

#: Far more digits than the linear form's cancellations take from a float.
WORKING_DIGITS = 80

Value = Number | float | complex | int


def point_of(recursion: SurfaceIntegrand, values: Values, couplings: Mapping[str, object]) -> Point:
    """The point at which each X, and each coupling g3, g4, ..., has the value that is given."""
    known, is_symbol = recursion.circuit.propagators, recursion.content.has_variable
    if not callable(values):
        named = {
            str(key): key
            for key in values
            if re.fullmatch(r"g\d+", str(key)) or is_symbol(str(key))
        }
        couplings = {**couplings, **{name: values[key] for name, key in named.items()}}
        values = {key: value for key, value in values.items() if str(key) not in named}
    given = Names(recursion.surface, known, numbered=True).assign(values)
    for x in known:
        if x not in given:
            raise InputError(f"{x} has no value")
    xs = {x: read_rounded(given[x], x.name) for x in known}
    others = {name: read_rounded(value, name) for name, value in couplings.items()}
    absent = {*recursion.content.optional} - {v for name in others for v in vectors_in(name)}
    for name in (inverted(name) or name for name in recursion.circuit.symbols):
        if name not in others and name != "I" and absent.isdisjoint(vectors_in(name)):
            raise InputError(f"{name} has no value")
    recursion.content.require_distinct_lines()
    return Point(
        recursion.surface.basis,
        Equations(),
        all(exact for _, exact in (*xs.values(), *others.values())),
        {x: value for x, (value, _) in xs.items()},
        {valence_of(name): v.value for name, (v, _) in others.items() if not is_symbol(name)},
        symbols={name: v.value for name, (v, _) in others.items() if is_symbol(name)},
        absent=frozenset(absent),
    )


def valence_of(keyword: str) -> int:
    if not re.fullmatch(r"g\d{1,3}", keyword):
        raise TypeError(f"unexpected keyword argument {keyword!r}")
    return int(keyword[1:])


def value_at(recursion: SurfaceIntegrand, point: Point, modulus: int | None = None) -> Value:
    """The value at a point: exact for exact input, a float otherwise, or a residue."""
    first, *others = (_of_pairing(recursion, pairing, modulus) for pairing in point.pairings)
    total: Any = sum(others, first)
    return total if modulus is None else total % modulus  # type: ignore[no-any-return]


def _of_pairing(recursion: SurfaceIntegrand, point: Point, modulus: int | None) -> Any:
    masses = {} if point.named else point.squared_masses
    circuit = at_a_point(recursion, masses, point.closures).circuit
    require_couplings(point.couplings, *recursion.vertices_on(recursion.surface))
    symbols = {name: point.symbol(name) for name in circuit.symbols}
    constants = circuit.numbers(point.couplings, symbols)
    forms = [
        point.denominator(form) or Fraction()
        for form in track(circuit.forms, "evaluating denominators", len(circuit.forms))
    ]
    rows = zip(circuit.forms, forms, circuit.divides, strict=True)
    if vanishing := [form for form, value, divides in rows if divides and not value]:
        # A true pole comes first: the other form would not cure it.
        raise pole_error(recursion.surface, min(vanishing, key=len), by_name=bool(point.named))
    real = not any(value.imag for value in (*constants, *forms))
    if modulus is not None:
        if not (point.exact and real):
            raise InputError("a value modulo a prime needs real and exact input, not decimals")
        return _modular(circuit, constants, forms, modulus)
    # FLINT is four times as fast again, and a theory file has loaded it anyway.
    if point.exact and real and circuit.symbols:
        return _real_rational(circuit, constants, forms)
    if point.exact:
        return _rational(circuit, constants, forms)
    if real:
        return _real_float(circuit, constants, forms)
    return (_complex_ball if circuit.symbols else _complex_float)(circuit, constants, forms)


def _value(
    circuit: Circuit,
    constants: list[Number],
    forms: list[Number],
    convert: Callable[[Number], object],
) -> Any:
    inverses = [
        1 / form if divides else form for form, divides in zip(forms, circuit.divides, strict=True)
    ]
    parts = (
        np.fromiter(map(convert, part), object, len(part)) for part in (constants, inverses, forms)
    )
    return circuit.value(next(parts), next(parts), next(parts))[0]


def _rational(circuit: Circuit, constants: list[Number], forms: list[Number]) -> Number:
    def convert(z: Number) -> object:
        return Rational(*z.real.as_integer_ratio()) + I * Rational(*z.imag.as_integer_ratio())

    value = _value(circuit, constants, forms, convert)
    parts = (value, 0 * value) if value.is_Rational else (value.real_part(), value.imaginary_part())
    return number(*(Fraction(*map(int, part.get_num_den())) for part in parts))


def _real_rational(circuit: Circuit, constants: list[Number], forms: list[Number]) -> Fraction:
    value = _value(circuit, constants, forms, lambda z: fmpq(*z.real.as_integer_ratio()))
    return Fraction(int(value.p), int(value.q))


def _real_float(circuit: Circuit, constants: list[Number], forms: list[Number]) -> float:
    with decimal.localcontext(prec=WORKING_DIGITS):
        value = _value(
            circuit,
            constants,
            forms,
            lambda z: decimal.Decimal(z.real.numerator) / z.real.denominator,
        )
        _require_float(value, float(abs(value).log10()))
    return float(value)


def _complex_float(circuit: Circuit, constants: list[Number], forms: list[Number]) -> complex:
    mp = MPContext()
    mp.dps = WORKING_DIGITS

    def convert(z: Number) -> object:
        return mp.mpc(*(mp.mpf(part.numerator) / part.denominator for part in (z.real, z.imag)))

    value = _value(circuit, constants, forms, convert)
    _require_float(value, float(mp.log10(abs(value))))
    return complex(value)


def _complex_ball(circuit: Circuit, constants: list[Number], forms: list[Number]) -> complex:
    def convert(z: Number) -> object:
        return acb(*(fmpq(*part.as_integer_ratio()) for part in (z.real, z.imag)))

    with ctx.workdps(WORKING_DIGITS):
        value = _value(circuit, constants, forms, convert).mid()
        if not value.is_zero():
            _require_float(True, float(abs(value).log_base(10)))
    return complex(value)


def _require_float(value: object, exponent: float) -> None:
    if value and not float_info.min_10_exp < exponent < float_info.max_10_exp:
        raise out_of_range(exponent)


def out_of_range(exponent: float) -> LimitError:
    return LimitError(
        f"the value is about 10^{exponent:.0f}, beyond the range of floats: take units in which "
        "the "
        "propagators are near 1, or give integers and fractions to evaluate for an exact value"
    )


def _modular(
    circuit: Circuit, constants: list[Number], forms: list[Number], modulus: object
) -> int:
    prime = read_prime(modulus)

    def residue(z: Number) -> int:
        if z.real.denominator % prime == 0:
            raise PoleError(f"{z} has no value modulo {prime}: take a larger prime")
        return z.real.numerator * pow(z.real.denominator, -1, prime) % prime

    def vanishing(form: Denominator) -> PoleError:
        return PoleError(f"{spell_denominator(form)} vanishes modulo {prime}: take another prime")

    return value_modulo(
        prime, circuit, [*map(residue, constants)], [*map(residue, forms)], vanishing
    )
