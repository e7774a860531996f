"""The kinematics as polynomials: the value of each symbol that holds no loop momentum."""

from collections.abc import Iterable

import sympy

from recurse.algebra.polynomials import Polynomial, PolynomialRing
from recurse.kinematics.invariants import Invariants
from recurse.surface.momentum import Momentum, square
from recurse.surface.products import product_name
from recurse.surface.symbols import MASSLESS, SHARED, inverted


class SymbolValues(dict[str, Polynomial]):
    """The values by name, mostly plus. They lie in the `ring`, with D and what has no value."""

    def __init__(self, invariants: Invariants, more_symbols: Iterable[str] = ()) -> None:
        expressions, self._names = invariants.in_numerators(), invariants.basis.names
        free = {"D", *more_symbols}
        for value in expressions.values():
            free |= {symbol.name for symbol in value.free_symbols}
            if value.has(sympy.I):
                free.add("I")
        #: The symbols of a coefficient, and the symbols that stand for inverses of those.
        self.symbols = sorted(name for name in free if not inverted(name))
        self.inverses = sorted(filter(inverted, free))
        self.ring = PolynomialRing([*self.symbols, *self.inverses])
        self.update({name: self.ring.of_expression(value) for name, value in expressions.items()})

    def square(self, momentum: Momentum) -> Polynomial:
        """P^2, for a sum of legs."""
        names, pairs = self._names, square(momentum).items()
        terms = (c * self[product_name(names[i], names[j])] for (i, j), c in pairs)
        return sum(terms, self.ring.zero)

    def squared_mass(self, mass: str) -> Polynomial:
        if mass == MASSLESS:
            return self.ring.zero
        return self["msq"] if mass == SHARED else self[mass] ** 2
