"""From the polynomial of each sector to its integrals, each with a coefficient in lowest terms.

A monomial z_1^n_1 z_2^n_2 ... is the integral with the powers offset - n_k on its lines, and -n_k
on the other denominators. What multiplies it is freed of the symbols for inverses, such as t and
1/N.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain
from math import prod

from recurse.algebra.polynomials import Polynomial, PolynomialRing, by_powers, with_i_squared
from recurse.algebra.ratios import Ratio, Ratios
from recurse.integrals.family_terms import Family, FamilyIntegral, FamilyTerm
from recurse.integrals.sectors import Sector
from recurse.integrals.tensors.family_ring import FamilyRing
from recurse.integrals.tensors.projection import Projection
from recurse.machine.progress import track
from recurse.surface.products import vectors_in
from recurse.surface.symbols import inverted

#: The power of each z in a monomial, and its coefficient.
_Coefficients = Iterator[tuple[tuple[int, ...], Ratio]]


def terms_of_sectors(
    sums: dict[Sector, Polynomial], families: Mapping[str, Family], projection: Projection
) -> Iterator[FamilyTerm]:
    """The terms by family, and there the largest sectors first. It empties the `sums`."""
    scalars, place = projection.scalars, {name: k for k, name in enumerate(families)}
    in_order = sorted(sums, key=lambda key: (place[key[0]], -key[1].bit_count(), key[1]))
    for name, lines in track(in_order, "cancelling coefficients", len(in_order)):
        offsets = [scalars.offset if lines >> k & 1 else 0 for k in range(len(scalars.z))]
        for degrees, ratio in _coefficients(sums.pop((name, lines)), projection):
            if ratio:
                powers = tuple(offset - n for offset, n in zip(offsets, degrees, strict=True))
                integral = FamilyIntegral(families[name], powers, scaleless=False)
                yield FamilyTerm(ratio.plain(), (), integral, ())


def _coefficients(top: Polynomial, projection: Projection) -> _Coefficients:
    scalars, bottom = projection.scalars, projection.divisor
    ring, ratios = scalars.ring, scalars.ratios
    for name in scalars.frame.values.inverses:
        top, power = _without_inverse(top, ring.variables[name], ring.variables[inverted(name)])
        bottom *= power
    has_invariants = scalars.t or any(map(vectors_in, ratios.names))
    if not (ring.modulus or has_invariants) and projection.determinant.is_one():
        yield from _short_coefficients(top, bottom, scalars)
        return
    top = with_i_squared(top * ring.taken(scalars.frame.factor))
    for degrees, part in by_powers(top, scalars.z):
        if ring.modulus:
            yield degrees, ratios.residue(part, bottom, ring)
        else:
            part, trees = _without_t(part, scalars)
            yield degrees, ratios.quotient(part, trees * bottom)


def _short_coefficients(top: Polynomial, bottom: Polynomial, scalars: FamilyRing) -> _Coefficients:
    """At a point there are many short coefficients, so what they share is converted only once."""
    integers = scalars.ratios.ring
    factor, below_factor = integers.with_denominator(scalars.frame.factor)
    bottom, below_bottom = integers.with_denominator(bottom)
    factor, bottom = factor * below_bottom, bottom * below_factor
    for degrees, part in by_powers(top, scalars.z):
        part, below_part = integers.with_denominator(part)
        part = with_i_squared(part * factor) if scalars.is_complex else part * factor
        yield degrees, Ratio(part, bottom * below_part)


def _without_inverse(
    polynomial: Polynomial, inverse: Polynomial, base: Polynomial
) -> tuple[Polynomial, Polynomial]:
    """A polynomial as a top and a bottom, with 1/base in the place of the variable `inverse`."""
    parts = [(power, part) for (power,), part in by_powers(polynomial, [inverse])]
    highest = max((power for power, _ in parts), default=0)
    return sum((part * base ** (highest - power) for power, part in parts), 0 * base), base**highest


def _without_t(polynomial: Polynomial, scalars: FamilyRing) -> tuple[Polynomial, Polynomial]:
    """A polynomial as a top and a bottom, with X^(n - offset) in the place of each t^n."""
    if not scalars.t:
        return polynomial, scalars.ring.one
    xs, parts = (
        list(map(scalars.ring.taken, scalars.t_values)),
        dict(by_powers(polynomial, scalars.t)),
    )
    lowest = [min(scalars.offset, *powers) for powers in zip(*parts, strict=True)]
    top = sum(
        part * prod(x ** (n - low) for x, n, low in zip(xs, powers, lowest, strict=True))
        for powers, part in parts.items()
    )
    return top, prod(x ** (scalars.offset - low) for x, low in zip(xs, lowest, strict=True))


def added(
    amplitudes: Sequence[tuple[FamilyTerm, ...]], families: Sequence[Family], modulus: int
) -> tuple[FamilyTerm, ...]:
    """The sum of some amplitudes, in the order of `terms_of_sectors`."""
    if len(amplitudes) == 1:
        return amplitudes[0]
    coefficients = defaultdict(list)
    for term in chain(*amplitudes):
        coefficients[term.integral].append(term.held)
    place = {family.name: k for k, family in enumerate(families)}

    def position(integral: FamilyIntegral) -> tuple[object, ...]:
        sector, degrees = integral.sector, [-power for power in integral.powers]
        return place[integral.family.name], -sector.bit_count(), sector, degrees

    functions = [c for c in chain(*coefficients.values()) if isinstance(c, Ratio)]
    ratios = Ratios({"D", *(name for function in functions for name in function.symbols)})
    sums = ((k, _sum(coefficients[k], ratios, modulus)) for k in sorted(coefficients, key=position))
    return tuple(FamilyTerm(total.plain(), (), integral, ()) for integral, total in sums if total)


def _sum(coefficients: Sequence[Ratio | Fraction], ratios: Ratios, modulus: int) -> Ratio:
    ring = PolynomialRing(ratios.names, modulus=modulus)
    exact, top, bottom = PolynomialRing(ratios.names), ring.zero, ring.one
    for c in coefficients:
        if isinstance(c, Ratio):
            above, below = ring.taken(exact.taken(c.top)), ring.taken(exact.taken(c.bottom))
        else:
            above, below = ring.number(c), ring.one
        top, bottom = top * below + above * bottom, bottom * below
    return ratios.residue(top, bottom, ring) if modulus else ratios.quotient(top, bottom)


def negated(term: FamilyTerm, modulus: int) -> FamilyTerm:
    """Minus a term. Modulo a prime, its numbers stay between 0 and that prime."""
    value = -term.held
    if modulus and isinstance(value, Ratio):
        ring = value.top.context()
        value = Ratio(ring.from_dict({k: c % modulus for k, c in value.top.terms()}), value.bottom)
    elif modulus:
        value = Fraction(value % modulus)
    return FamilyTerm(value, (), term.integral, ())
