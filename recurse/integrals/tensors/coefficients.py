"""From the polynomial of each sector to its integrals, each with a coefficient in lowest terms."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain
from math import prod

from recurse.algebra.polynomials import (
    Polynomial,
    PolynomialRing,
    by_powers,
    cleared,
    with_i_squared,
)
from recurse.algebra.ratios import Ratio, Ratios
from recurse.integrals.families import Family, FamilyIntegral, FamilyTerm
from recurse.integrals.sectors import Sector
from recurse.integrals.tensors.projection import Projection
from recurse.integrals.tensors.scalars import Scalars
from recurse.machine.progress import track
from recurse.surface.products import vectors_in
from recurse.surface.symbols import inverted


def terms_of_sectors(
    sums: dict[Sector, Polynomial], families: Mapping[str, Family], projection: Projection
) -> Iterator[FamilyTerm]:
    """The terms by family, and there the largest sectors first. It empties the `sums`."""
    scalars, place = projection.scalars, {name: k for k, name in enumerate(families)}
    factor = scalars.ring.taken(scalars.frame.factor)
    in_order = sorted(sums, key=lambda key: (place[key[0]], -key[1].bit_count(), key[1]))
    for name, sector in track(in_order, "cancelling coefficients", len(in_order)):
        offsets = [scalars.offset * (sector >> k & 1) for k in range(len(scalars.z))]
        whole = with_i_squared(sums.pop((name, sector)) * factor)
        for degrees, ratio in _ratios(whole, projection):
            powers = tuple(offset - n for offset, n in zip(offsets, degrees, strict=True))
            if ratio:
                yield FamilyTerm(
                    ratio.plain(), (), FamilyIntegral(families[name], powers, False), ()
                )


def _ratios(whole: Polynomial, projection: Projection) -> Iterator[tuple[tuple[int, ...], Ratio]]:
    """The powers of the denominators in each integral of a sector, and its coefficient."""
    scalars, divisor = projection.scalars, projection.divisor
    ratios, ring = scalars.ratios, scalars.ring
    for name in scalars.inverses:
        whole, bottom = _over(whole, ring.variables[name], ring.variables[inverted(name)])
        divisor *= bottom
    if ring.modulus:
        yield from (
            (k, ratios.residue(part, divisor, ring)) for k, part in by_powers(whole, scalars.z)
        )
    elif not (scalars.t or any(map(vectors_in, ratios.names))) and projection.determinant.is_one():
        # Short coefficients are made whole all at once, which costs far less than one by one.
        integers = PolynomialRing(ring.names, whole=True)
        whole, divisor = map(integers.taken, cleared(whole, divisor))
        bottom, zs = ratios.ring.taken(divisor), list(integers.variables.values())[: len(scalars.z)]
        yield from ((k, Ratio(ratios.ring.taken(part), bottom)) for k, part in by_powers(whole, zs))
    else:
        for degrees, part in by_powers(whole, scalars.z):
            top, bottom = _without_trees(part, scalars)
            yield degrees, ratios.quotient(top, bottom * divisor)


def _over(
    polynomial: Polynomial, inverse: Polynomial, base: Polynomial
) -> tuple[Polynomial, Polynomial]:
    """A polynomial as a fraction, with 1/base in the place of the variable `inverse`."""
    parts = [(n, part) for (n,), part in by_powers(polynomial, [inverse])]
    most = max((n for n, _ in parts), default=0)
    return sum((part * base ** (most - n) for n, part in parts), 0 * base), base**most


def _without_trees(polynomial: Polynomial, scalars: Scalars) -> tuple[Polynomial, Polynomial]:
    """A coefficient as a fraction, with each tree propagator in the place of its variable."""
    ring = scalars.ring
    if not scalars.t:
        return polynomial, ring.one
    xs = list(map(ring.taken, scalars.trees))
    parts = list(by_powers(polynomial, list(scalars.t.values())))
    least = [
        min(scalars.offset, *column)
        for column in zip(*(powers for powers, _ in parts), strict=True)
    ]
    top = sum(
        part * prod(x ** (n - low) for x, n, low in zip(xs, powers, least, strict=True))
        for powers, part in parts
    )
    return top, prod(x ** (scalars.offset - low) for x, low in zip(xs, least, strict=True))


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

    names = {name for c in chain(*coefficients.values()) for name in getattr(c, "symbols", ())}
    ratios = Ratios({"D", *names})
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
    """Minus a term. A residue keeps coefficients from 0 up."""
    value = -term.held
    if modulus and isinstance(value, Ratio):
        ring = value.top.context()
        value = Ratio(ring.from_dict({k: c % modulus for k, c in value.top.terms()}), value.bottom)
    elif modulus:
        value = Fraction(value % modulus)
    return FamilyTerm(value, (), term.integral, ())
