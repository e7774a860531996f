"""Removing the products y = l.d of loop momenta with directions from an integral.

Each is split into a part that is parallel to the legs, and one that is orthogonal to them:

    l.d = (l.p_i) G^-1_ij (p_j.d) + (l.d)_orthogonal,        G_ij = p_i.p_j.

The first is a sum of denominators, and the second is averaged over the orthogonal rotations. To
keep all a polynomial, it is multiplied by det G for each direction.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, cached_property, partial
from itertools import product, starmap
from math import prod

import sympy

from recurse.algebra.polynomials import Polynomial, by_powers
from recurse.algebra.summing import sum_in_pairs
from recurse.integrals.family_terms import Family
from recurse.integrals.tensors.averaging import DIMENSION, Cycles, Pairing, average, weights
from recurse.integrals.tensors.family_ring import FamilyRing
from recurse.surface.products import product_name

#: A product of orthogonal parts l.d, each as the numbers of its loop momentum and its direction.
_Factors = tuple[tuple[int, int], ...]


class Projection:
    def __init__(self, scalars: FamilyRing) -> None:
        self.scalars, self._ring, self._directions = scalars, scalars.ring, scalars.frame.directions
        self.determinant = self._ring.taken(scalars.frame.determinant)
        self._adjugate = [list(map(self._ring.taken, row)) for row in scalars.frame.adjugate]
        self._average, self._parallel = cache(self._find_average), cache(self._find_parallel)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.scalars,)

    @cached_property
    def divisor(self) -> Polynomial:
        """The polynomial by which the result of `averaged` is still to be divided."""
        common_denominator, _ = self._weights
        return common_denominator * self.determinant ** len(self._directions)

    def averaged(self, polynomial: Polynomial, family: Family) -> Polynomial:
        """A polynomial without the y that has the same integral, times the `divisor`."""
        if not self._directions:
            return polynomial
        # The l.l are long sums of denominators, so they are multiplied in last.
        cofactors: dict[Pairing, list[Polynomial]] = defaultdict(list)
        for factors, part in self._by_orthogonal_factors(polynomial, 0, (), family):
            for pairs, multiple in self._average(factors, family).items():
                cofactors[pairs].append(part * multiple)
        of_loops, terms = partial(self._orthogonal, self.scalars.loops, family), [self._ring.zero]
        while cofactors:
            pairs, parts = cofactors.popitem()
            cofactor = self.scalars.with_i_squared(sum_in_pairs(parts))
            terms.append(cofactor * prod(starmap(of_loops, pairs)))
        return self.scalars.with_i_squared(sum_in_pairs(terms))

    def _by_orthogonal_factors(
        self, polynomial: Polynomial, place: int, earlier: _Factors, family: Family
    ) -> Iterator[tuple[_Factors, Polynomial]]:
        """Split the y of the directions from this `place` on, and yield each even product.

        A direction that has a part parallel to the legs is a polarisation, so no term holds it
        twice.
        """
        if place == len(self._directions):
            yield earlier, polynomial
            return
        direction, loops = self._directions[place], self.scalars.loops
        is_last, parallel_terms = place + 1 == len(self._directions), []
        for powers, part in by_powers(polynomial, [self.scalars.y[a, direction] for a in loops]):
            factors = tuple((a, place) for a, power in enumerate(powers) for _ in range(power))
            if factors and not (is_last and len(earlier + factors) % 2):
                yield from self._by_orthogonal_factors(part, place + 1, earlier + factors, family)
            if is_last and len(earlier) % 2:
                continue
            if not factors:
                parallel_terms.append(part * self.determinant)
            elif len(factors) == 1:
                parallel_terms.append(
                    part * self._parallel(loops[factors[0][0]], direction, family)
                )
        if parallel_terms and (total := self.scalars.with_i_squared(sum_in_pairs(parallel_terms))):
            yield from self._by_orthogonal_factors(total, place + 1, earlier, family)

    def _find_average(self, factors: _Factors, family: Family) -> dict[Pairing, Polynomial]:
        of_directions = cache(partial(self._orthogonal, self._directions, family))
        _, weight_of = self._weights
        multiples = average(factors, of_directions, weight_of.__getitem__)
        return {pairs: self.scalars.with_i_squared(c) for pairs, c in multiples.items()}

    def _orthogonal(self, names: Sequence[str], family: Family, i: int, j: int) -> Polynomial:
        """The product of the orthogonal parts of two vectors, times det G.

        Two factors l.d need (det G)^2, and their average has one pair of d and one pair of l.
        """
        whole = self.scalars.products(family)[product_name(names[i], names[j])]
        return self.determinant * whole - self._parallel(names[i], names[j], family)

    def _find_parallel(self, first: str, second: str, family: Family) -> Polynomial:
        """The product of the parallel parts of two vectors, times det G."""
        products, legs = self.scalars.products(family), self.scalars.frame.legs
        left, right = ([products[product_name(v, p)] for p in legs] for v in (first, second))
        pairs = product(range(len(legs)), repeat=2)
        return sum((left[i] * self._adjugate[i][j] * right[j] for i, j in pairs), self._ring.zero)

    @cached_property
    def _weights(self) -> tuple[Polynomial, dict[Cycles, Polynomial]]:
        """The common denominator of the weights W at every rank, and each W times that."""
        frame, by_cycles = self.scalars.frame, dict[Cycles, sympy.Expr]({(): sympy.S.One})
        if self._directions:
            for rank in range(2, len(frame.polarisations) + 1, 2):
                by_cycles |= weights(rank)
        common = sympy.lcm([sympy.denom(weight) for weight in by_cycles.values()])

        def in_d(expression: sympy.Expr) -> Polynomial:
            orthogonal = {DIMENSION: sympy.Symbol("D") - len(frame.legs)}
            return self._ring.of_expression(sympy.cancel(expression).xreplace(orthogonal))

        return in_d(common), {cycles: in_d(weight * common) for cycles, weight in by_cycles.items()}
