"""From the polynomial of a rule to its contractions, which the recursion takes.

Terms that differ only in one momentum are added first, since e3.(p1 - p2) costs the recursion no
more than e3.p1.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from math import gcd, lcm
from typing import NamedTuple

from recurse.theories.fields import Monomial
from recurse.theories.rule_algebra import CornerX, Dot, LegVector, Rule, RuleVariable, Slash
from recurse.theories.vertices import Contraction, Gamma, SideMomenta


class _Pattern(NamedTuple):
    """A term of a rule, without its number and without the momentum on its last such index."""

    contraction: Contraction
    symbols: tuple[str, ...]
    xs: tuple[tuple[int, int], ...]
    #: The side of that index, if any index is contracted with a momentum.
    last_side: int | None


def contractions_of(rule: Rule) -> tuple[Contraction, ...]:
    momenta = len(rule.variables.legs) - 1
    multiples: dict[_Pattern, list[Fraction]] = defaultdict(lambda: [Fraction()] * momenta)
    for number, factors in rule.terms():
        pattern, leg = _pattern(factors, momenta)
        multiples[pattern][leg - 1] += number
    coefficients = defaultdict(list)
    for (contraction, symbols, xs, last_side), numbers in multiples.items():
        common = _common_factor(numbers)
        if last_side is not None:
            last = last_side, tuple(int(number / common) for number in numbers)
            contraction = contraction._replace(momenta=(*contraction.momenta, last))
        coefficients[contraction].append(Monomial(common, symbols, xs))
    return tuple(term._replace(coefficient=tuple(c)) for term, c in coefficients.items())


def _pattern(factors: Sequence[RuleVariable], momenta: int) -> tuple[_Pattern, int]:
    """The pattern of a term, and the leg whose momentum it leaves out; or 1, if there is none."""

    def momentum(vector: LegVector) -> SideMomenta:
        return tuple(int(leg == vector.leg) for leg in range(1, momenta + 1))

    def gamma(vector: LegVector) -> Gamma:
        return vector.leg - 1 if vector.letter == "e" else momentum(vector)

    dots = [factor for factor in factors if isinstance(factor, Dot)]
    on_momenta = [dot for dot in dots if dot.other.letter == "p"]
    last = on_momenta.pop() if on_momenta else None
    contraction = Contraction(
        pairs=tuple((dot.leg - 1, dot.other.leg - 1) for dot in dots if dot.other.letter == "e"),
        momenta=tuple((dot.leg - 1, momentum(dot.other)) for dot in on_momenta),
        coefficient=(),
        gammas=tuple(gamma(factor.vector) for factor in factors if isinstance(factor, Slash)),
    )
    symbols = tuple(factor for factor in factors if isinstance(factor, str))
    xs = tuple((x.i - 1, x.j - 1) for x in factors if isinstance(x, CornerX))
    if last is None:
        return _Pattern(contraction, symbols, xs, None), 1
    return _Pattern(contraction, symbols, xs, last.leg - 1), last.other.leg


def _common_factor(numbers: Sequence[Fraction]) -> Fraction:
    """The factor that leaves coprime integers, of which the first is positive."""
    size = Fraction(gcd(*(c.numerator for c in numbers)), lcm(*(c.denominator for c in numbers)))
    return size if next(filter(None, numbers)) > 0 else -size
