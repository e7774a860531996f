"""One-loop integrals in terms of masters, exact in D, for any masses and any Gram determinant.

A numerator first cancels what lines it can. The rest is averaged over the loop momentum, and leaves

    K[P, j] = the integral over Feynman parameters of P(x) Gamma(s) F^-s,    s = lines - D/2 - j.

For any field V along the simplex, Gauss's theorem gives the one identity that is needed:

    K[V.grad F, j] = K[div V, j + 1] + the sum over lines i of K[V_i, j] without line i.

It lowers the degree of P to 0, and then takes j to 0. What is left is a master, unless F is linear
in some direction or vanishes at its extremum. Sums go down from the largest sectors, all at once.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import count
from math import factorial, prod
from typing import NamedTuple

from recurse.algebra.expressions import symbols_in
from recurse.algebra.polynomials import Polynomial, PolynomialRing, by_powers, with_i_squared
from recurse.algebra.ratios import Ratio, Ratios
from recurse.errors import InputError
from recurse.integrals.families import Family, FamilyIntegral, FamilyTerm
from recurse.integrals.one_loop.cayley import Extremum, LinearDirection, shape_of
from recurse.integrals.symanzik.equality import Polynomials
from recurse.integrals.symanzik.scales import Scales
from recurse.integrals.tensors.scalars import Values, squared_mass
from recurse.surface.momentum import Basis, Momentum, add, negate, square
from recurse.surface.products import product_name
from recurse.surface.symbols import SHARED, inverted

#: A family, and the positive power of each of its denominators.
_Lines = tuple[Family, tuple[int, ...]]


class Quotient(NamedTuple):
    """A fraction that is not cancelled, since its bottom is short."""

    top: Polynomial
    bottom: Polynomial

    def plus(self, other: Quotient) -> Quotient:
        if self.bottom == other.bottom:
            return Quotient(self.top + other.top, self.bottom)
        common = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / common, other.bottom / common
        return Quotient(self.top * theirs + other.top * mine, mine * other.bottom)

    def having(self, top: Polynomial, over: Polynomial | int = 1) -> Quotient:
        """Another top, over its bottom times more. A bottom is kept monic."""
        bottom = self.bottom * over
        return Quotient(top / (scale := bottom.leading_coefficient()), bottom / scale)


def _gather(sums: dict, key: object, part: Quotient) -> None:  # type: ignore[type-arg]
    if part.top:
        sums[key] = sums[key].plus(part) if key in sums else part


class Reducer:
    """Reduces sums of terms. With `in_four_dimensions`, a pentagon is boxes, up to O(eps).

    `couplings` has the text of each of g3, g4, ..., as the `values` have that of other symbols.
    """

    def __init__(
        self,
        basis: Basis,
        values: Values,
        scales: Scales,
        couplings: Mapping[str, str],
        in_four_dimensions: bool = False,
    ) -> None:
        self.basis, self.scales, self._takes_pentagons_apart = basis, scales, in_four_dimensions
        texts = {**values.texts, **couplings}
        names = {"D", "I", *symbols_in(" ".join(texts.values()))}
        self.ratios = Ratios(names - {*filter(inverted, names)})
        size = max(basis.legs, 1)
        own = [f"{kind}_{k}" for kind in "zx" for k in range(size)]
        self.ring = ring = PolynomialRing([*own, "t_", *self.ratios.names])
        self._z, self._x = ([ring.variables[f"{kind}_{k}"] for k in range(size)] for kind in "zx")
        self._values = {k: ring.read(text) for k, text in texts.items() if not inverted(k)}
        is_rounded = values.rounded and values.dependent
        self._rank = size - 1 - len(values.dependent) if is_rounded else None
        self.square, self._shape = cache(self._square), cache(self._find_shape)
        self._cayley, self._is_zero = cache(self._find_cayley), cache(self._scaleless)
        self._polynomials = Polynomials(1, lambda flow: str(self.square(flow)), scales)
        self._firsts: dict[object, FamilyIntegral] = {}
        self._numerators: dict[_Lines, Quotient] = {}
        #: What multiplied the pentagons that were taken apart.
        self.pentagons: list[Ratio] = []

    def add(self, terms: Iterable[FamilyTerm], weight: Polynomial | int = 1) -> None:
        """Add terms to the sum that is to be reduced."""
        ring, sums = self.ring, dict[_Lines, Quotient]()
        for term in terms:
            if isinstance(held := term.held, Ratio):
                whole = Quotient(ring.zero, ring.one).having(
                    *map(ring.taken, (held.top, held.bottom))
                )
            else:
                whole = Quotient(ring.number(held), ring.one)
            family, powers, _ = term.integral
            top = prod(
                (z**-n for z, n in zip(self._z, powers, strict=True) if n < 0), start=whole.top
            )
            top *= prod(self._values[f"g{k}"] ** n for k, n in term.vertices)
            trees = [(self.square(k) + squared_mass(SHARED, self._values), n) for k, n in term.tree]
            top *= prod(x**-n for x, n in trees if n < 0)
            if not term.integral.scaleless:
                part = whole.having(top, prod(x**n for x, n in trees if n > 0))
                _gather(sums, (family, tuple(max(n, 0) for n in powers)), part)
        for lines, total in sums.items():
            _gather(self._numerators, lines, total.having(with_i_squared(total.top * weight)))

    def masters(self) -> dict[FamilyIntegral, Ratio]:
        """The coefficient of each master in the sum, which then starts again from 0."""
        waiting: dict[_Lines, dict[tuple[int, int], Quotient]] = defaultdict(dict)
        while self._numerators:
            lines = max(self._numerators, key=lambda lines: sum(lines[1]))
            numerator = self._numerators.pop(lines)
            sector = lines[0], tuple(min(n, 1) for n in lines[1])
            for key, part in () if self._is_zero(sector) else self._averaged(lines, numerator):
                _gather(waiting[sector], key, part)
        found: dict[FamilyIntegral, Quotient] = {}
        while waiting:
            sector = max(waiting, key=lambda lines: sum(lines[1]))
            pieces = waiting.pop(sector)
            if (
                pieces
                and not self._is_zero(sector)
                and (own := self._reduced(sector, pieces, waiting))
            ):
                master = FamilyIntegral(*sector, False)
                _gather(found, self._firsts.setdefault(self._polynomials.key(master), master), own)
        ratios = {master: self.ratios.quotient(*total) for master, total in found.items()}
        return {master: ratio for master, ratio in ratios.items() if ratio}

    def _averaged(
        self, lines: _Lines, numerator: Quotient
    ) -> Iterator[tuple[tuple[int, int], Quotient]]:
        """The P of a numerator, by degree and j. What cancels a line waits for its turn."""
        (family, powers), ring, top = lines, self.ring, numerator.top
        own = [k for k, n in enumerate(powers) if n]
        outside, first = [k for k, n in enumerate(powers) if not n], own[0]

        def cancel(line: int, part: Polynomial) -> None:
            fewer = tuple(n - (k == line) for k, n in enumerate(powers))
            _gather(self._numerators, (family, fewer), numerator._replace(top=part))

        for line in own:
            part, top = divmod(top, self._z[line])
            cancel(line, part)
        # Each other denominator less the first is linear in the loop momentum.
        less = self._with(top, {k: self._z[k] - self._z[first] for k in outside})
        cancel(first, (top - less) / self._z[first])
        y, t = self._cayley(family), ring.variables["t_"]
        means = {k: t * sum((y[k][i] - y[first][i]) * self._x[i] for i in own) for k in outside}
        dots = prod((self._x[k] * t) ** (powers[k] - 1) / factorial(powers[k] - 1) for k in own)
        for pairs in count():
            if not top:
                return
            for (degree,), part in by_powers(self._with(top, means) * dots, [t]):
                yield (degree, pairs + len(own) - sum(powers)), numerator._replace(top=part)
            slopes = {k: slope for k in outside if (slope := top.derivative(k))}
            top = sum(
                slope.derivative(k) * (y[first][i] + y[first][k] - y[i][k] - y[first][first])
                for i, slope in slopes.items()
                for k in slopes
            ) * ring.number(Fraction(1, 2 * pairs + 2))

    def _with(self, polynomial: Polynomial, images: Mapping[int, Polynomial]) -> Polynomial:
        """A polynomial with something else in the place of some z."""
        if not any(polynomial.degrees()[k] > 0 for k in images):
            return polynomial
        values = (images.get(k, own) for k, own in enumerate(self.ring.variables.values()))
        return self.ring.composed(polynomial, values)

    def _reduced(
        self,
        sector: _Lines,
        pieces: dict[tuple[int, int], Quotient],
        waiting: dict[_Lines, dict[tuple[int, int], Quotient]],
    ) -> Quotient | None:
        """What multiplies the master of a sector. The rest is left `waiting` in smaller ones."""
        family, powers = sector
        own = [k for k, n in enumerate(powers) if n]
        places, shape = [len(self._z) + k for k in own], self._shape(sector)

        def to_the_faces(
            key: tuple[int, int], whole: Quotient, field: Sequence[Polynomial], over: Polynomial
        ) -> None:
            for line, part in zip(own, field, strict=True):
                face = family, tuple(n * (k != line) for k, n in enumerate(powers))
                _gather(waiting[face], key, whole.having(part % self._x[line], over))

        def along(direction: Sequence[Polynomial], slopes: Iterable[Polynomial]) -> Polynomial:
            return sum(c * slope for c, slope in zip(direction, slopes, strict=True))

        while pieces and (max(pieces)[0] or isinstance(shape, LinearDirection)):
            degree, j = max(pieces)
            whole = pieces.pop((degree, j))
            slopes = list(map(whole.top.derivative, places))
            if isinstance(shape, Extremum):
                field, over = [along(row, slopes) for row in shape.h], shape.over * degree
                divergence = sum(part.derivative(k) for part, k in zip(field, places, strict=True))
                _gather(pieces, (degree - 1, j), whole.having(along(shape.x, slopes), over))
                _gather(pieces, (degree - 2, j + 1), whole.having(divergence, over))
                to_the_faces((degree - 1, j), whole, field, over)
            elif shape.slope:
                divergence = along(shape.direction, slopes)
                _gather(pieces, (degree - 1, j + 1), whole.having(divergence, shape.slope))
                to_the_faces(
                    (degree, j), whole, [c * whole.top for c in shape.direction], shape.slope
                )
            else:  # F is constant along the direction, so P is taken as a slope along it.
                line, step = next(
                    pair for pair in zip(own, shape.direction, strict=True) if pair[1]
                )
                primitive, term = self.ring.zero, whole.top
                for n in range(1, degree + 2):
                    primitive += (
                        term * (-self._x[line]) ** n * step ** (degree + 1 - n) / factorial(n)
                    )
                    term = along(shape.direction, map(term.derivative, places))
                field = [c * primitive for c in shape.direction]
                to_the_faces((degree + 1, j - 1), whole, field, step ** (degree + 1))
        if isinstance(shape, LinearDirection):
            return None

        def gap(j: int) -> Polynomial:
            """In 2 F K[j] = gap(j) K[j + 1] + the sum over faces of x_i K_i[j]."""
            return len(own) - 1 - 2 * j - self.ring.variables["D"]

        while steps := [j for _, j in pieces if j or not shape.twice_f]:
            whole = pieces.pop((0, j := max(steps, key=abs)))
            field = [x * whole.top for x in shape.x]
            if j > 0 or not shape.twice_f:
                over = gap(j - 1) * shape.over
                _gather(pieces, (0, j - 1), whole.having(whole.top * shape.twice_f, over))
                to_the_faces((0, j - 1), whole, field, -over)
            else:
                _gather(
                    pieces, (0, j + 1), whole.having(whole.top * gap(j) * shape.over, shape.twice_f)
                )
                to_the_faces((0, j), whole, field, shape.twice_f)
        master = pieces.get((0, 0))
        if master and len(own) == 5 and self._takes_pentagons_apart:
            self.pentagons.append(self.ratios.quotient(*master))
            to_the_faces((0, 0), master, [x * master.top for x in shape.x], shape.twice_f)
            return None
        return master

    def _scaleless(self, sector: _Lines) -> bool:
        return self.scales.scaleless(FamilyIntegral(*sector, False).lines, 1)

    def _square(self, momentum: Momentum) -> Polynomial:
        names, pairs = self.basis.names, square(momentum).items()
        parts = (c * self._values[product_name(names[i], names[j])] for (i, j), c in pairs)
        return sum(parts, self.ring.zero)

    def _find_cayley(self, family: Family) -> list[list[Polynomial]]:
        lines = [
            (k if k[0] > 0 else negate(k), squared_mass(mass, self._values))
            for k, mass in family.in_sector()
        ]
        if any(k[0] != 1 for k, _ in lines):
            raise InputError(f"the family {family.name} has a multiple of the loop momentum")
        return [[self.square(add(p, negate(q))) + a + b for q, b in lines] for p, a in lines]

    def _find_shape(self, sector: _Lines) -> Extremum | LinearDirection:
        y, own = self._cayley(sector[0]), [k for k, n in enumerate(sector[1]) if n]
        return shape_of([[y[i][k] for k in own] for i in own], self.ring, self._rank)
