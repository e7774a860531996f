"""Amplitudes whose coefficients hold modulo a prime."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from math import prod
from typing import Any

from recurse.errors import PoleError
from recurse.integrals.family_terms import Amplitudes, FamilyTerm
from recurse.surface.momentum import Momentum


@contextmanager
def dividing_modulo(prime: int) -> Iterator[None]:
    try:
        yield
    except ZeroDivisionError as error:
        if not prime or isinstance(error, PoleError):
            raise
        raise PoleError(f"a denominator vanishes modulo {prime}: take another prime") from None


def modulo(prime: int, amplitudes: Amplitudes, x: Callable[[Momentum], Any]) -> Amplitudes:
    """Amplitudes with each number as a residue, which holds its tree propagators `x` too."""

    def residue(term: FamilyTerm) -> FamilyTerm:
        if not isinstance(term.held, Fraction | int):
            return term
        value = Fraction(term.held) / prod(Fraction(str(x(k))) ** n for k, n in term.tree)
        if not value.denominator % prime:
            raise ZeroDivisionError
        number = value.numerator * pow(value.denominator, -1, prime) % prime
        return FamilyTerm(Fraction(number), (), term.integral, term.diagrams, term.vertices)

    with dividing_modulo(prime):
        for surface, terms in amplitudes:
            yield surface, tuple(map(residue, terms)) if prime else terms
