"""The vectors in which the polarisations are written: the independent legs, and some directions.

With symbols, each polarisation is a direction of its own. With numbers it is split as

    e = (e.p_i) G^-1_ij p_j + its part orthogonal to the legs,        G_ij = p_i.p_j.

Few of those parts are independent: in four dimensions one for four legs, and none for five. The
recursion then has far fewer structures, and little is left to average.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import chain, combinations_with_replacement, product
from math import prod

from flint import fmpq_mat

from recurse.algebra.polynomials import Polynomial, fraction, rational, with_i_squared
from recurse.errors import InputError
from recurse.integrals.spans import row_basis
from recurse.integrals.symbol_values import SymbolValues
from recurse.kinematics.invariants import Invariants
from recurse.kinematics.numbers import Number, number, size
from recurse.kinematics.point import Point
from recurse.kinematics.rounding import ROUNDING, Rounded
from recurse.surface.products import product_name

#: How well a rounded leg must follow from the others. Solving for it loses a few digits.
_DEPENDENCE = Fraction(1, 10**9)


class Frame:
    def __init__(self, invariants: Invariants) -> None:
        basis, content, point = invariants.basis, invariants.content, invariants.point
        #: The value of each symbol, and of each product of the legs and the directions.
        self.values = SymbolValues(invariants)
        self.ring, self._is_rounded = self.values.ring, bool(point and not point.exact)
        self._all_legs = basis.independent[basis.loops :]
        dependent = _dependent_legs(point) if point else []
        self.legs = [leg for leg in self._all_legs if leg not in dependent]
        given = [f"e{leg}" for leg in content.polarised]
        # The polarisation of a leg f~ may be 0, and then no term holds it.
        self._optional = content.optional
        zero = [
            e for e in self._optional if not any(self.dot(e, v) for v in (*given, *self._all_legs))
        ]
        #: The directions are named after the polarisations from which they come.
        self.directions = [e for e in given if e not in zero]
        #: Each polarisation in the frame, divided by a number. Their product is the `factor`.
        self.polarisations = {e: {e: self.ring.one} for e in self.directions}
        self.factor = self.ring.one
        #: These are det G and G^-1 det G; or if G holds numbers, 1 and G^-1.
        self.determinant, self.adjugate = self._gram() if self.directions else (self.ring.one, [])
        for e, leg in product(self.directions, dependent):
            self._require_a_sum_of_the_others(leg, e)
        pairs = combinations_with_replacement([*self.directions, *self.legs], 2)
        if self.directions and all(_is_number(self.dot(*pair)) for pair in pairs):
            self._take_fewer_directions()

    def dot(self, first: str, second: str) -> Polynomial:
        return self.values[product_name(first, second)]

    def _gram(self) -> tuple[Polynomial, list[list[Polynomial]]]:
        """The recursion of Faddeev and LeVerrier, which divides by no polynomial:

        A_k = c_(k-1) - G A_(k-1),    c_k = tr(G A_k)/k,    and at last det G = c_n.
        """
        legs, zero = range(len(self.legs)), self.ring.zero
        gram = [[self.dot(p, q) for q in self.legs] for p in self.legs]
        adjugate, g_times_a, c = [], [[zero for _ in legs] for _ in legs], self.ring.one
        for step in range(1, len(legs) + 1):
            adjugate = [[(c if i == j else zero) - g_times_a[i][j] for j in legs] for i in legs]
            g_times_a = [[sum(row[k] * adjugate[k][j] for k in legs) for j in legs] for row in gram]
            c = sum(g_times_a[k][k] for k in legs) / step
        if not c:
            raise _vanishing_gram(len(self._all_legs) + 1)
        if c.is_constant():
            return self.ring.one, [[entry / c for entry in row] for row in adjugate]
        return c, adjugate

    def _require_a_sum_of_the_others(self, leg: str, e: str) -> None:
        """A dependent leg may differ from that sum by a null vector, which e must not see."""
        terms = [-self.dot(e, leg)]
        for p, row in zip(self.legs, self.adjugate, strict=True):
            for q, inverse in zip(self.legs, row, strict=True):
                terms.append(self.dot(e, p) * inverse * self.dot(q, leg))
        if not (gap := sum(terms)):
            return
        if self._is_rounded and all(map(_is_number, terms)):
            scale = sum(size(_as_number(term)) for term in terms)
            if size(_as_number(gap)) <= _DEPENDENCE * scale:
                return
        raise _vanishing_gram(len(self._all_legs) + 1)

    def _take_fewer_directions(self) -> None:
        """Write the polarisations in the legs, and in as few orthogonal parts as span them all."""
        names, legs = self.directions, self.legs
        scales = {e: self._scale(e) for e in names}
        on_legs = {e: [self._number(e, p) / scales[e] for p in legs] for e in names}
        inverse = [list(map(_as_number, row)) for row in self.adjugate]
        parallel = {e: [_dot(row, on_legs[e]) for row in inverse] for e in names}
        products = [[self._number(e, f) / (scales[e] * scales[f]) for f in names] for e in names]
        orthogonal = [
            [entry - _dot(parallel[e], on_legs[f]) for f, entry in zip(names, row, strict=True)]
            for e, row in zip(names, products, strict=True)
        ]
        smallest = min(max(map(size, row)) for row in products)
        negligible = ROUNDING * smallest if self._is_rounded else Fraction()
        independent, multiples = row_basis(orthogonal, negligible)
        if len(independent) == len(names):
            return
        self.directions = [names[k] for k in independent]
        for e, of_directions in zip(names, multiples, strict=True):
            parts = zip([*legs, *self.directions], [*parallel[e], *of_directions], strict=True)
            self.polarisations[e] = {name: self._polynomial(c) for name, c in parts if c}
        for direction, leg in product(self.directions, self._all_legs):
            self.values[product_name(direction, leg)] = self.ring.zero
        for i, j in product(independent, repeat=2):
            self.values[product_name(names[i], names[j])] = self._polynomial(orthogonal[i][j])
        self.factor = self._polynomial(prod(scales.values(), start=Fraction(1)))

    def _scale(self, e: str) -> Number:
        """The largest e.p. A phase is often all that makes e complex, and real numbers cost less.

        The amplitude is not linear in the polarisation of a leg f~, so that is not scaled.
        """
        products = [] if e in self._optional else [self._number(e, p) for p in self.legs]
        return max(products, key=size, default=Fraction()) or Fraction(1)

    def _number(self, first: str, second: str) -> Number:
        return _as_number(self.dot(first, second))

    def _polynomial(self, value: Number) -> Polynomial:
        real, imag = (self.ring.number(Fraction(part)) for part in (value.real, value.imag))
        return real + imag * self.ring.variables["I"] if value.imag else real


def _dependent_legs(point: Point) -> list[str]:
    """The legs that are sums of the others within their rounding, as from six legs on in D = 4."""
    basis = point.basis
    legs = range(basis.loops, len(basis.independent))
    gram = [[point.products[min(i, j), max(i, j)] for j in legs] for i in legs]
    if not gram or not _may_be_singular(gram):
        return []
    # Scale the rows and the columns, so that a soft leg counts as much as a hard one.
    hardness = [max(size(entry.value) for entry in row) or Fraction(1) for row in gram]
    scaled = [
        [entry.value / (a * b) for entry, b in zip(row, hardness, strict=True)]
        for row, a in zip(gram, hardness, strict=True)
    ]
    is_rounded = any(entry.scale for entry in chain(*gram))
    negligible = 100 * ROUNDING * max(map(size, chain(*scaled))) if is_rounded else Fraction()
    independent, _ = row_basis(scaled, negligible)
    return [basis.names[leg] for k, leg in enumerate(legs) if k not in independent]


def _may_be_singular(gram: list[list[Rounded]]) -> bool:
    """Whether rounding can change log det G by 1. That change is the trace of G^-1 dG."""
    matrix = fmpq_mat([[rational(entry.value.real) for entry in row] for row in gram])
    if not matrix.det():
        return True
    pairs = zip(matrix.inv().entries(), chain(*gram), strict=True)
    return ROUNDING * sum(abs(fraction(inverse)) * entry.scale for inverse, entry in pairs) >= 1


def _is_number(polynomial: Polynomial) -> bool:
    names = polynomial.context().names()
    return all(n <= 0 or name == "I" for name, n in zip(names, polynomial.degrees(), strict=True))


def _as_number(polynomial: Polynomial) -> Number:
    real_and_imaginary = [Fraction(), Fraction()]
    for powers, c in with_i_squared(polynomial).terms():
        real_and_imaginary[int(sum(powers))] = fraction(c)
    return number(*real_and_imaginary)


def _dot(first: Sequence[Number], second: Sequence[Number]) -> Number:
    return sum((a * b for a, b in zip(first, second, strict=True)), Fraction())


def _vanishing_gram(legs: int) -> InputError:
    if legs == 2:
        cause = "the leg is light-like, so take it off shell"
    elif legs == 3:
        cause = "three light-like legs span no plane, so take one off shell"
    elif legs < 6:
        cause = "they are linearly dependent, as at a threshold or in forward scattering"
    else:
        cause = "the legs are dependent, so give polarisations as vectors or helicities"
    return InputError(
        f"the Gram determinant of the legs vanishes, and the tensor integrals divide by it: {cause}"
    )
