"""One-loop integrals in terms of masters, exact in D, for any masses and any Gram determinant.

    integrals with numerators --parameters.py--> K[P, j] --identities.py--> masters

Each step only hands work to sectors with fewer lines. So the sums are taken from the largest sector
down, and each sector is reduced once, however many integrals lead to it.
"""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from math import prod
from typing import NamedTuple

import sympy

from recurse.algebra.polynomials import Polynomial, with_i_squared
from recurse.algebra.ratios import Ratio, Ratios
from recurse.circuit.constants import Coupling
from recurse.errors import InputError
from recurse.integrals.family_terms import Family, FamilyIntegral, FamilyTerm
from recurse.integrals.one_loop.cayley import Extremum, Matrix, Shape, exact_shape, rounded_shape
from recurse.integrals.one_loop.identities import Integrals, SectorRules
from recurse.integrals.one_loop.parameters import FeynmanParameters
from recurse.integrals.one_loop.sums import Quotient, QuotientSums
from recurse.integrals.symanzik.equality import Polynomials
from recurse.integrals.symanzik.scales import Scales
from recurse.integrals.symbol_values import SymbolValues
from recurse.kinematics.invariants import Invariants
from recurse.kinematics.numbers import size
from recurse.surface.momentum import Momentum, add, negate
from recurse.surface.propagator import Line
from recurse.surface.symbols import SHARED


class Polygon(NamedTuple):
    """A one-loop integral without its numerator: a family, and powers that are 0 or more."""

    family: Family
    powers: tuple[int, ...]

    @property
    def places(self) -> list[int]:
        """The places of its lines among the denominators of the family."""
        return [k for k, power in enumerate(self.powers) if power]

    @property
    def sector(self) -> Polygon:
        return Polygon(self.family, tuple(min(power, 1) for power in self.powers))

    def lowered(self, line: int) -> Polygon:
        """The integral with one power less of this line."""
        powers = (power - 1 if k == line else power for k, power in enumerate(self.powers))
        return Polygon(self.family, tuple(powers))

    def integral(self) -> FamilyIntegral:
        return FamilyIntegral(self.family, self.powers, False)


class Reducer:
    """Reduces sums of terms. At a point in decimals, what vanishes within their rounding is zero.

    For a series, a pentagon is boxes up to O(eps), and the couplings g3, g4, ... take their values.
    """

    def __init__(
        self,
        invariants: Invariants,
        scales: Scales,
        couplings: Iterable[Coupling],
        for_a_series: bool = False,
    ) -> None:
        self.basis, self._scales, self._in_four_dimensions = invariants.basis, scales, for_a_series
        point = invariants.point
        self._rounded_point = point if point and point.is_rounded else None
        of_valence = {
            g.valence: invariants.coupling(g.valence) if for_a_series else sympy.Symbol(str(g))
            for g in couplings
        }
        symbols = [str(value) for value in of_valence.values() if value.is_Symbol]
        self._values = SymbolValues(invariants, ["I", *symbols])
        self._ratios = Ratios(self._values.symbols)
        self._parameters = FeynmanParameters(max(self.basis.legs, 1), self._ratios.names)
        self.ring = self._parameters.ring
        self._couplings = {k: self.ring.of_expression(g) for k, g in of_valence.items()}
        self.square, self._cayley = cache(self._square), cache(self._find_cayley)
        self._is_zero, self._shapes = cache(self._is_scaleless), dict[Polygon, Shape]()
        self._symanzik = Polynomials(1, lambda flow: str(self.square(flow)), scales)
        self._first_masters: dict[object, FamilyIntegral] = {}
        self._numerators = QuotientSums[Polygon]()
        #: What multiplied the pentagons that were taken apart.
        self.pentagons: list[Ratio] = []
        #: The most by which a division has magnified the relative rounding of the input.
        self.magnification = Fraction(1)

    @property
    def sectors(self) -> list[list[Line]]:
        """The lines of each sector that has been reduced."""
        return [_lines(sector.family, sector.places) for sector in self._shapes]

    def add(self, terms: Iterable[FamilyTerm], weight: complex = 1) -> None:
        """Add terms, times a weight, to the sum that is to be reduced."""
        sums = QuotientSums[Polygon]()
        for term in terms:
            if not term.integral.scaleless:
                family, powers, _ = term.integral
                sums.add(Polygon(family, tuple(max(n, 0) for n in powers)), self._above(term))
        real, imag = (self.ring.number(Fraction(part)) for part in (weight.real, weight.imag))
        factor = real + imag * self.ring.variables["I"]
        for polygon, (top, bottom) in sums.items():
            self._numerators.add(polygon, Quotient(with_i_squared(top * factor), bottom))

    def _above(self, term: FamilyTerm) -> Quotient:
        """All of a term but its lines: the coefficient, couplings, trees and the numerator."""
        if isinstance(coefficient := term.held, Ratio):
            top, bottom = self.ring.taken(coefficient.top), self.ring.taken(coefficient.bottom)
        else:
            top, bottom = self.ring.number(coefficient), self.ring.one
        top *= prod(self._couplings[k] ** n for k, n in term.vertices)
        for z, power in zip(self._parameters.z, term.integral.powers, strict=True):
            if power < 0:
                top *= z**-power
        for momentum, power in term.tree:
            x = self.square(momentum) + self._squared_mass(SHARED)
            top, bottom = (top, bottom * x**power) if power > 0 else (top * x**-power, bottom)
        return Quotient.of(top, bottom)

    def masters(self) -> dict[FamilyIntegral, Ratio]:
        """The coefficient of each master in the sum, which then starts again from 0."""
        waiting, sums = self._in_feynman_parameters(), QuotientSums[FamilyIntegral]()
        while waiting:
            sector = max(waiting, key=_total_power)
            integrals = waiting.pop(sector)
            if not integrals or self._is_zero(sector):
                continue
            subsectors = [waiting[sector.lowered(line)] for line in sector.places]
            if coefficient := self._master(sector, integrals, subsectors):
                key = self._symanzik.key(sector.integral())
                sums.add(self._first_masters.setdefault(key, sector.integral()), coefficient)
        ratios = {master: self._ratios.quotient(*total) for master, total in sums.items()}
        return {master: ratio for master, ratio in ratios.items() if ratio}

    def _in_feynman_parameters(self) -> dict[Polygon, Integrals]:
        """The K[P, j] of each sector. It empties the sum of numerators."""
        by_sector: dict[Polygon, Integrals] = defaultdict(QuotientSums)
        while self._numerators:
            polygon = max(self._numerators, key=_total_power)
            top, bottom = self._numerators.pop(polygon)
            if self._is_zero(polygon.sector):
                continue
            cancelling, rest = self._parameters.cancelled(top, polygon.powers)
            for line, part in cancelling:
                self._numerators.add(polygon.lowered(line), Quotient(part, bottom))
            cayley = self._cayley(polygon.family)
            for rank, part in self._parameters.averaged(rest, polygon.powers, cayley):
                by_sector[polygon.sector].add(rank, Quotient(part, bottom))
        return by_sector

    def _master(
        self, sector: Polygon, integrals: Integrals, subsectors: list[Integrals]
    ) -> Quotient | None:
        """The coefficient of a sector's master. The other terms are added to its subsectors."""
        if sector not in self._shapes:
            self._shapes[sector] = self._shape(sector)
        xs, shape = [self._parameters.x[line] for line in sector.places], self._shapes[sector]
        rules = SectorRules(self.ring, xs, integrals, subsectors)
        coefficient = rules.master(shape)
        if coefficient and len(xs) == 5 and self._in_four_dimensions:
            assert isinstance(shape, Extremum)
            self.pentagons.append(self._ratios.quotient(*coefficient))
            rules.take_apart(shape, coefficient)
            return None
        return coefficient

    def _shape(self, sector: Polygon) -> Shape:
        whole, point = self._cayley(sector.family), self._rounded_point
        y = [[whole[i][k] for k in sector.places] for i in sector.places]
        if point is None:
            return exact_shape(y, self.ring)
        lines = _lines(sector.family, sector.places)
        squares = [[point.settled_square(add(p, negate(q))) for q, _ in lines] for p, _ in lines]
        masses = [point.mass_squared_of(mass) for _, mass in lines]
        shape, divisors = rounded_shape(y, self.ring, squares, masses)
        self.magnification = max([self.magnification, *(d.scale / size(d.value) for d in divisors)])
        return shape

    def _is_scaleless(self, sector: Polygon) -> bool:
        return self._scales.scaleless(sector.integral().lines, 1)

    def _square(self, momentum: Momentum) -> Polynomial:
        return self.ring.taken(self._values.square(momentum))

    def _squared_mass(self, mass: str) -> Polynomial:
        return self.ring.taken(self._values.squared_mass(mass))

    def _find_cayley(self, family: Family) -> Matrix:
        every = _lines(family, range(len(family.denominators)))
        if any(momentum[0] != 1 for momentum, _ in every):
            raise InputError(f"the family {family.name} has a multiple of the loop momentum")
        lines = [(momentum, self._squared_mass(mass)) for momentum, mass in every]
        return [[self.square(add(p, negate(q))) + a + b for q, b in lines] for p, a in lines]


def _lines(family: Family, places: Iterable[int]) -> list[Line]:
    """Some denominators of a family, each with the sign for which the loop momentum is +l."""
    momenta = [k if k[0] > 0 else negate(k) for k in family.denominators]
    return [(momenta[place], family.masses[place]) for place in places]


def _total_power(polygon: Polygon) -> int:
    return sum(polygon.powers)
