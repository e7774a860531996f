"""The numerators of diagrams: the recursion with polynomials as its coefficients."""

from collections.abc import Callable, Collection, Iterable
from fractions import Fraction
from functools import cache

from recurse.algebra.polynomials import Polynomial, PolynomialRing
from recurse.algebra.summing import sums_of_products
from recurse.integrands.recursion import Recursion
from recurse.machine.memo import Table
from recurse.machine.settings import calculating
from recurse.recursion.spin.currents import BerendsGiele
from recurse.recursion.spin.dissections import Chords
from recurse.recursion.spin.ring import Ring
from recurse.surface.propagator import Propagator
from recurse.terms.numerator import Variable

#: The currents of earlier diagrams are kept until they have this many monomials.
KEPT_MONOMIALS = 4_000_000
#: A polynomial takes the memory of so many more monomials than it has.
_OVERHEAD = 3


class Gluer(Ring):
    """Glues vertices into the diagrams of a request. Each symbol and each X has a `value`."""

    def __init__(
        self, request: Recursion, ring: PolynomialRing, value: Callable[[Variable], Polynomial]
    ) -> None:
        self.ring, self.value, self.form = ring, value, request.skeleton.rule
        self._numbers = Table(ring.number)
        self._numbers[1] = ring.one
        self.propagator = cache(self._propagator)
        rules = request.theory.feynman_rules(request.basis.legs)
        self._recursion = BerendsGiele(rules, self.form, request.skeleton.leaves_in_momenta, self)
        self._monomials = 0

    def forget(self) -> None:
        """Free the currents of all diagrams so far."""
        self._recursion.forget()
        self._monomials = 0

    @calculating()
    def summed(self, leaf: int, diagrams: Iterable[Chords]) -> Polynomial:
        """The sum of some diagrams of a leaf."""
        if self._monomials > KEPT_MONOMIALS:
            self.forget()
        return self._recursion.of_diagrams(leaf, diagrams) or self.ring.zero

    def _propagator(self, chord: int) -> Propagator:
        polygon, mass = divmod(chord, len(self.form.leaves.masses))
        return self.form.leaves.named(int(self.form.polygons.label[polygon]), mass)

    def number(self, number: Fraction | int) -> Polynomial:
        return self._numbers[number]

    def symbol(self, name: str) -> Polynomial:
        return self.value(name)

    def x(self, chord: int) -> Polynomial:
        return self.value(self.propagator(chord))

    def totals(
        self, sums: Collection[list[Polynomial]], propagator: int | None
    ) -> list[Polynomial]:
        totals = sums_of_products(sums, self.ring.one, self._numbers[-1])
        self._monomials += sum(map(len, totals), _OVERHEAD * len(totals))
        return totals
