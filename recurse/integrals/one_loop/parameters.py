"""From a numerator in the denominators z of a family to polynomials in Feynman parameters.

Whatever cancels a line does so first. What is left holds the loop momentum only in the differences
w_k = z_k - z_a, between a denominator that is no line and the first line a. Those are linear in it.
At fixed parameters the loop momentum is Gaussian, so by Wick's theorem each w_k becomes its mean,

    <w_k> = the sum over lines i of (Y_ki - Y_ai) x_i,

or is contracted with another: <w_i w_k> is Y_ai + Y_ak - Y_ik - Y_aa, and raises D by 2.
"""

from collections.abc import Iterator, Mapping, Sequence
from math import factorial, prod

from recurse.algebra.polynomials import Polynomial, PolynomialRing, by_powers
from recurse.integrals.one_loop.cayley import Matrix
from recurse.integrals.one_loop.identities import Rank


class FeynmanParameters:
    """The polynomials in the z and the x of a family of so many denominators, and in `symbols`."""

    def __init__(self, denominators: int, symbols: Sequence[str]) -> None:
        zs, xs = ([f"{letter}_{k}" for k in range(denominators)] for letter in "zx")
        self.ring = PolynomialRing([*zs, *xs, "t_", *symbols])
        self.z, self.x = ([self.ring.variables[name] for name in names] for names in (zs, xs))
        #: It stands beside each x, and so tells the degree of a term.
        self._t = self.ring.variables["t_"]

    def cancelled(
        self, numerator: Polynomial, powers: Sequence[int]
    ) -> tuple[list[tuple[int, Polynomial]], Polynomial]:
        """The parts of a numerator that cancel a line, each with that line; and the rest.

        In the rest, each z that is no line stands for its w.
        """
        lines, parts = [k for k, n in enumerate(powers) if n], []
        for line in lines:
            part, numerator = divmod(numerator, self.z[line])
            parts.append((line, part))
        first = self.z[lines[0]]
        in_w = self._with(numerator, {k: self.z[k] - first for k, n in enumerate(powers) if not n})
        return [*parts, (lines[0], (numerator - in_w) / first)], numerator

    def averaged(
        self, numerator: Polynomial, powers: Sequence[int], y: Matrix
    ) -> Iterator[tuple[Rank, Polynomial]]:
        """The P of each K[P, j] that a numerator in the w gives, over lines with these powers."""
        lines, t = [k for k, n in enumerate(powers) if n], self._t
        others, a = [k for k, n in enumerate(powers) if not n], lines[0]
        means = {k: t * sum((y[k][i] - y[a][i]) * self.x[i] for i in lines) for k in others}
        # A line with the power n brings x^(n - 1)/(n - 1)!, and lowers j by n - 1.
        dots = prod((self.x[k] * t) ** (powers[k] - 1) / factorial(powers[k] - 1) for k in lines)
        contractions, j = 0, len(lines) - sum(powers)
        while numerator:
            for (degree,), part in by_powers(self._with(numerator, means) * dots, [t]):
                yield Rank(degree, j + contractions), part
            slopes = {k: slope for k in others if (slope := numerator.derivative(k))}
            contracted = (
                slope.derivative(k) * (y[a][i] + y[a][k] - y[i][k] - y[a][a])
                for i, slope in slopes.items()
                for k in slopes
            )
            contractions += 1
            numerator = sum(contracted, self.ring.zero) / (2 * contractions)

    def _with(self, polynomial: Polynomial, images: Mapping[int, Polynomial]) -> Polynomial:
        """A polynomial in which some of the z, by their numbers, are replaced."""
        if not any(polynomial.degrees()[k] > 0 for k in images):
            return polynomial
        variables = enumerate(self.ring.variables.values())
        return self.ring.composed(polynomial, (images.get(k, same) for k, same in variables))
