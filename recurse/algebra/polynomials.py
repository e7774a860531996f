"""Polynomials, which FLINT holds. This is the one place that makes them and changes their ring."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property, reduce
from itertools import chain, starmap
from math import lcm
from operator import add, mul
from typing import Any

from flint import (
    fmpq,
    fmpq_mpoly,
    fmpq_mpoly_ctx,
    fmpz_mod_mpoly_ctx,
    fmpz_mpoly,
    fmpz_mpoly_ctx,
    nmod_mpoly_ctx,
)

#: One of FLINT's polynomials, in a `PolynomialRing`.
Polynomial = Any
#: The powers of all monomials in a row, and each coefficient as two integers.
Packed = tuple[Sequence[int], list[tuple[int, int]]]


class PolynomialRing:
    """The polynomials in some variables, with coefficients that are rational, `whole`, or residues.

    A variable called I is the imaginary unit, to those who call `with_i_squared`.
    """

    def __init__(self, names: Iterable[str], whole: bool = False, modulus: int = 0) -> None:
        self.names, self.whole, self.modulus = tuple(names), whole, modulus
        variables = self.names or ("unused",)
        if modulus:
            residues = nmod_mpoly_ctx if modulus < 2**63 else fmpz_mod_mpoly_ctx
            self.context = residues.get(variables, modulus=modulus, ordering="lex")
        else:
            self.context = (fmpz_mpoly_ctx if whole else fmpq_mpoly_ctx).get(variables, "lex")
        generators = zip(self.names, self.context.gens(), strict=False)
        self.variables: dict[str, Polynomial] = dict(generators)
        self.zero, self.one = self.context.constant(0), self.context.constant(1)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.names, self.whole, self.modulus)

    def number(self, number: Fraction | int) -> Polynomial:
        return self.context.constant(self._coefficient(number.numerator, number.denominator))

    def of_terms(self, terms: Iterable[tuple[Sequence[int], Any]]) -> Polynomial:
        """The sum of some different monomials, each as its powers and its coefficient."""
        return self.context.from_dict({tuple(powers) or (0,): c for powers, c in terms})

    def packed(self, polynomial: Polynomial) -> Packed:
        """A polynomial in a form that can be sent to another process."""
        powers, numbers = polynomial.monoms(), polynomial.coeffs()
        flat = bytes(chain.from_iterable(powers)) if polynomial.total_degree() < 256 else None
        pairs = [(int(c), 1) if self.modulus else (int(c.p), int(c.q)) for c in numbers]
        return flat or list(map(int, chain.from_iterable(powers))), pairs

    def unpacked(self, packed: Packed) -> Polynomial:
        flat, pairs = packed
        powers = zip(*[iter(flat)] * self.context.nvars(), strict=True)
        return self.of_terms(zip(powers, starmap(self._coefficient, pairs), strict=True))

    def _coefficient(self, top: Any, bottom: Any) -> Any:
        if not self.modulus:
            return top if bottom == 1 else fmpq(top, bottom)
        if not bottom % self.modulus:
            raise ZeroDivisionError
        return int(top) * pow(int(bottom), -1, self.modulus) % self.modulus

    def read(self, text: str) -> Polynomial:
        """A sum of monomials that came as text. FLINT parses it."""
        return (fmpz_mpoly if self.whole else fmpq_mpoly)(text.replace("**", "^"), self.context)

    def of_expression(self, expression: Any) -> Polynomial:
        """A polynomial of SymPy. Its imaginary unit is the variable I."""
        if expression.is_Rational:
            return self.number(Fraction(expression.p, expression.q))
        if expression.is_Pow:
            return self.of_expression(expression.base) ** int(expression.exp)
        if expression.is_Add or expression.is_Mul:
            return reduce(
                add if expression.is_Add else mul, map(self.of_expression, expression.args)
            )
        return self.variables[str(expression)]

    def with_denominator(self, other: Polynomial) -> tuple[Polynomial, int]:
        """A rational polynomial of another ring, as one of this whole ring over an integer."""
        other = other.project_to_context(self._rational_context)
        numbers = other.coeffs()
        denominator = lcm(*{int(c.q) for c in numbers})
        whole = [(c * denominator).p for c in numbers]
        return self.context.from_dict(dict(zip(other.monoms(), whole, strict=True))), denominator

    @cached_property
    def _rational_context(self) -> Any:
        return fmpq_mpoly_ctx.get(self.context.names(), "lex")

    def taken(self, other: Polynomial) -> Polynomial:
        """A polynomial of another ring, in the variables of the same names. Any other is 0."""
        if isinstance(other, fmpq_mpoly) and (self.whole or self.modulus):
            terms = other.project_to_context(self._rational_context).terms()
            return self.of_terms((powers, self._coefficient(c.p, c.q)) for powers, c in terms)
        if isinstance(other, fmpz_mpoly) and not self.whole:
            other = fmpq_mpoly(other)
        return other.project_to_context(self.context)

    def composed(self, other: Polynomial, values: Iterable[Polynomial]) -> Polynomial:
        """A polynomial of another ring, with one of this ring in the place of each variable."""
        if isinstance(other, fmpz_mpoly) and not self.whole:
            other = fmpq_mpoly(other)
        return other.compose(*(list(values) or [self.zero]), ctx=self.context)


def rational(number: Fraction | int) -> Any:
    """A fraction as FLINT's own kind of number."""
    return fmpq(number.numerator, number.denominator)


def fraction(number: Any) -> Fraction:
    """One of FLINT's rational numbers as a fraction."""
    return Fraction(int(number.p), int(number.q))


def cleared(*polynomials: Polynomial) -> list[Polynomial]:
    """The polynomials times one number that makes all their coefficients whole."""
    scale = lcm(*{int(c.q) for polynomial in polynomials for c in polynomial.coeffs()})
    return [polynomial * scale for polynomial in polynomials]


def with_i_squared(polynomial: Polynomial) -> Polynomial:
    """A polynomial with -1 for the square of the variable I, if it has one."""
    ring = polynomial.context()
    if "I" not in ring.names():
        return polynomial
    return polynomial % (ring.gen(ring.variable_to_index("I")) ** 2 + 1)


def factors(polynomial: Polynomial) -> tuple[Any, list[tuple[Polynomial, int]]]:
    """The content of a whole polynomial, and its irreducible factors with their powers.

    They are sought over the rationals: over the integers python-flint 0.9 overflows past 2^31.
    """
    number, parts = fmpq_mpoly(polynomial).factor()
    return number, parts


def by_powers(
    polynomial: Polynomial, variables: Sequence[Polynomial]
) -> Iterator[tuple[tuple[int, ...], Polynomial]]:
    """Each product of some variables, as its powers, with the polynomial that multiplies it."""
    if not variables:
        yield (), polynomial
        return
    degree = 0
    while polynomial:
        polynomial, part = divmod(polynomial, variables[0])
        if part:
            yield from (((degree, *more), p) for more, p in by_powers(part, variables[1:]))
        degree += 1
