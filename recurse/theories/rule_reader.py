"""The arithmetic of a rule's text, whose values are scalars, vectors and Dirac matrices."""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from math import prod
from typing import Any, NamedTuple

from recurse import limits
from recurse.algebra.grammar import Reader
from recurse.algebra.polynomials import Polynomial, fraction
from recurse.errors import InputError, LimitError
from recurse.kinematics.numbers import read_real
from recurse.surface.symbols import inverse_of
from recurse.theories.rule_algebra import LegVector, RuleRing

SLASH = "slash("
#: A product of gamma matrices, as the vectors with which they are contracted.
_Slashes = tuple[LegVector, ...]


class _VectorSum(NamedTuple):
    multiples: dict[LegVector, Polynomial]


class _DiracMatrix(NamedTuple):
    multiples: dict[_Slashes, Polynomial]


#: A `_VectorSum`, a `_DiracMatrix`, or else a scalar, which is a polynomial.
_Value = Any


class RuleReader(Reader[_Value]):
    def __init__(self, tokens: list[str], variables: RuleRing) -> None:
        super().__init__(tokens)
        self._variables, self._ring = variables, variables.ring

    def polynomial(self) -> Polynomial:
        value = self.whole()
        if isinstance(value, _VectorSum):
            raise InputError("it is a vector: take its product with another, as p1.e2")
        return sum(
            prod((self._variables.slash(k, vector) for k, vector in enumerate(slashes, 1)), start=c)
            for slashes, c in _as_matrix(value).multiples.items()
        )

    def atom(self) -> _Value:
        """A slash, or else a scalar product, whose dot binds tighter than any other sign."""
        if self.tokens[-1] == SLASH:
            self.tokens[-1] = "("
            return _slashed(super().atom())
        value = super().atom()
        if self.tokens[-1] != ".":
            return value
        self.tokens.pop()
        return self._dot(value, super().atom())

    def word(self, token: str) -> _Value:
        if token[0].isdigit():
            return self._ring.number(read_real(token, "a number"))
        if corners := re.fullmatch(r"X(\d+),(\d+)", token):
            return self._variables.x(*map(self._leg, corners.groups()))
        if not re.fullmatch(r"[ep]\d+", token):
            return self._variables.variable(token)
        vector = LegVector("e" if token[0] == "e" else "p", self._leg(token[1:]))
        if vector.letter == "e" and vector.leg not in self._variables.polarised:
            raise InputError(f"it names {token}, but leg {vector.leg} is no vector")
        return _VectorSum({vector: self._ring.one})

    def _leg(self, digits: str) -> int:
        leg, legs = int(digits[:9]), self._variables.legs
        if leg not in legs:
            raise InputError(f"it names the leg {leg}, and has the legs 1..{len(legs)}")
        return leg

    def added(self, terms: list[_Value]) -> _Value:
        if all(isinstance(term, _VectorSum) for term in terms):
            vectors = dict.fromkeys(vector for term in terms for vector in term.multiples)
            return _VectorSum({v: sum(term.multiples.get(v, 0) for term in terms) for v in vectors})
        if any(isinstance(term, _VectorSum) for term in terms):
            raise InputError("it adds a vector to a number")
        if any(isinstance(term, _DiracMatrix) for term in terms):
            return _matrix_of(part for term in terms for part in _as_matrix(term).multiples.items())
        return _within_limits(sum(terms))

    def negated(self, value: _Value) -> _Value:
        return self.multiplied(value, -self._ring.one, divides=False)

    def multiplied(self, first: _Value, second: _Value, divides: bool) -> _Value:
        match first, self._inverse(second) if divides else second:
            case _VectorSum(), _VectorSum():
                raise InputError("it multiplies two vectors: write a dot, as in p1.p2 or e1.(2*p2)")
            case (_VectorSum(), _DiracMatrix()) | (_DiracMatrix(), _VectorSum()):
                raise InputError("it multiplies a vector by a gamma matrix: write slash(p1)")
            case (_VectorSum(multiples), scalar) | (scalar, _VectorSum(multiples)):
                return _VectorSum({vector: _times(c, scalar) for vector, c in multiples.items()})
            case (_DiracMatrix() as left, right) | (left, _DiracMatrix() as right):
                return _matrix_product(_as_matrix(left), _as_matrix(right))
            case left, right:
                return _times(left, right)

    def _inverse(self, value: _Value) -> Polynomial:
        variables = self._ring.variables
        if _is_scalar(value) and len(value) < 2:
            number = self._ring.number(1 / fraction(value.leading_coefficient()))
            powers = zip(variables, value.degrees(), strict=False)
            inverses = [inverse_of(name) for name, power in powers for _ in range(power)]
            if all(name in variables for name in inverses):
                return prod((variables[name] for name in inverses), start=number)
        raise InputError("it divides by more than a product of numbers and couplings")

    def raised(self, base: _Value, exponent: _Value) -> _Value:
        power = _whole_number(exponent)
        if power < 0:
            base, power = self._inverse(base), -power
        if power > limits.RULE_DEGREE:
            raise LimitError(f"a power is past the limit of {limits.RULE_DEGREE} on the degree")
        if isinstance(base, _VectorSum):
            if power % 2:
                raise InputError("it takes an odd power of a vector")
            base, power = self._dot(base, base), power // 2
        value = self._ring.one
        for _ in range(power):
            value = self.multiplied(value, base, divides=False)
        return value

    def _dot(self, first: _Value, second: _Value) -> Polynomial:
        if not (isinstance(first, _VectorSum) and isinstance(second, _VectorSum)):
            raise InputError("a dot must stand between two vectors, as in (p1-p2).e3")
        pairs = product(first.multiples.items(), second.multiples.items())
        terms = (_times(c, d) * self._variables.dot(a, b) for (a, c), (b, d) in pairs)
        return _within_limits(sum(terms))


def _is_scalar(value: _Value) -> bool:
    return not isinstance(value, _VectorSum | _DiracMatrix)


def _whole_number(exponent: _Value) -> int:
    if _is_scalar(exponent) and exponent.is_constant():
        number = fraction(exponent.leading_coefficient())
        if number.is_integer():
            return int(number)
    raise InputError("an exponent is not a whole number")


def _slashed(vector: _Value) -> _DiracMatrix:
    if not isinstance(vector, _VectorSum):
        raise InputError("slash takes a vector, as in slash(e2) or slash(p1-p2)")
    return _DiracMatrix({(part,): c for part, c in vector.multiples.items()})


def _as_matrix(value: _Value) -> _DiracMatrix:
    """A scalar is a multiple of the unit matrix."""
    return value if isinstance(value, _DiracMatrix) else _DiracMatrix({(): value})


def _matrix_product(left: _DiracMatrix, right: _DiracMatrix) -> _DiracMatrix:
    if len(left.multiples) * len(right.multiples) > limits.RULE_TERMS:
        raise LimitError(f"a product in it is past the limit of {limits.RULE_TERMS} terms")
    pairs = product(left.multiples.items(), right.multiples.items())
    return _matrix_of((a + b, _times(c, d)) for (a, c), (b, d) in pairs)


def _matrix_of(terms: Iterable[tuple[_Slashes, Polynomial]]) -> _DiracMatrix:
    multiples: dict[_Slashes, Polynomial] = defaultdict(int)
    for slashes, c in terms:
        if len(slashes) > limits.GAMMAS:
            raise LimitError(f"a term has more than the limit of {limits.GAMMAS} gamma matrices")
        multiples[slashes] = _within_limits(multiples[slashes] + c)
    return _DiracMatrix(dict(multiples))


def _times(first: Polynomial, second: Polynomial) -> Polynomial:
    if len(first) * len(second) > 100 * limits.RULE_TERMS:
        raise LimitError(f"a product in it is past the limit of {limits.RULE_TERMS} terms")
    result = _within_limits(first * second)
    if result.leading_coefficient().height_bits() > 4 * limits.DIGITS:
        raise LimitError(f"a number in it is past the limit of {limits.DIGITS} digits")
    return result


def _within_limits(polynomial: Polynomial) -> Polynomial:
    if len(polynomial) > limits.RULE_TERMS:
        raise LimitError(f"it has more than the limit of {limits.RULE_TERMS} terms")
    if polynomial.total_degree() > limits.RULE_DEGREE:
        raise LimitError(f"its degree is past the limit of {limits.RULE_DEGREE}")
    return polynomial
