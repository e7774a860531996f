"""The rule of a vertex: from its text to a polynomial, and from that to wirings.

The polynomial has one form for each function. Its variables are the X of the cell, the products
e_i.e_j and e_i.p_j without the last momentum, and symbols. A product of momenta is a sum of X.
The k-th gamma matrix of a term counts as a vector l_k, so slash(e2) is the product e2.l1.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, product
from math import gcd, lcm, prod
from typing import Any

from recurse import limits
from recurse.algebra.polynomials import Polynomial, PolynomialRing, fraction, with_i_squared
from recurse.errors import InputError, LimitError
from recurse.kinematics.numbers import PLAIN
from recurse.recursion.spin.fields import Monomial, Wiring
from recurse.reserved import COUPLING, require_free
from recurse.surface.products import moved_symbol, product_name, vectors_in
from recurse.surface.symbols import COLOURS, inverse_of, inverted
from recurse.theories.rule_advice import how_to_write, what_is_meant
from recurse.theories.rule_reader import SLASH, RuleReader

_X = r"X_?(?:\{\s*(\d+)\s*,\s*(\d+)\s*\}|(\d+)[x_](\d+)|(\d)(\d))(?!\w)"
_NUMBER = r"(?:\d+(?:\.\d*)?|(?<![\w)])\.\d+)(?:(?:[edED]|\*\^)[+-]?\d+)?"
_TOKEN = re.compile(rf"{_X}|slash\s*\(|[A-Za-z]\w*|{_NUMBER}|\*\*|\S", re.ASCII)
_SIGNS = PLAIN | str.maketrans("\u00b7\u00d7", ".*")


class Rule:
    """The rule of a vertex with these legs, of which some are vectors.

    Legs and corners count from 1.
    """

    def __init__(self, symbols: Sequence[str], is_vector: Sequence[bool], gammas: int = 0) -> None:
        self.symbols, self.is_vector, self.gammas = symbols, is_vector, gammas
        self.legs = range(1, len(is_vector) + 1)
        self.polarised = [leg for leg in self.legs if is_vector[leg - 1]]
        es, ps = [f"e{i}" for i in self.polarised], [f"p{j}" for j in self.legs[:-1]]
        products = [*combinations_with_replacement(es, 2), *product(es, ps)]
        products += product([f"l{k + 1}" for k in range(gammas)], es + ps)
        names = [*symbols, *(product_name(*pair) for pair in products)]
        names += [f"X{i},{j}" for i, j in combinations(self.legs, 2)]
        self.ring = PolynomialRing(names)
        self.variables, self.polynomial = self.ring.variables, self.ring.zero

    @classmethod
    def read(
        cls, text: str, is_vector: Sequence[bool], couplings: Collection[str] | None = None
    ) -> Rule:
        """Read a rule from its text.

        If the `couplings` are listed, no other is taken, and I is the imaginary unit.
        """
        if len(text) > limits.RULE_LETTERS:
            raise LimitError(f"it is longer than the limit of {limits.RULE_LETTERS} letters")
        try:
            return cls._read(text.translate(_SIGNS), is_vector, couplings)
        except InputError as error:
            cure = how_to_write(text.translate(_SIGNS))
            raise InputError(f"{error}; {cure}" if cure else str(error)) from None

    @classmethod
    def _read(cls, text: str, is_vector: Sequence[bool], couplings: Collection[str] | None) -> Rule:
        tokens = [_tidied(match) for match in _TOKEN.finditer(text)]
        names = {t for t in tokens if re.fullmatch(r"(?![ep]\d+$)[A-Za-z][A-Za-z0-9]*", t)}
        for name in sorted(names - {"msq"} - ({"I"} if couplings is not None else set())):
            _require_coupling_name(name)
            if couplings is not None and name not in {*couplings, "D", COLOURS}:
                meant = what_is_meant(name, len(is_vector))
                raise InputError(
                    f"{name} is not among the couplings [{', '.join(couplings)}]"
                    + (f": {meant}" if meant else "")
                )
        if len(names) > limits.COUPLINGS:
            raise LimitError(f"it has more than the limit of {limits.COUPLINGS} couplings")
        inverses = map(inverse_of, names - {"msq", "I", "D"} if {"/", "-"} & {*tokens} else ())
        gammas = limits.GAMMAS if SLASH in tokens else 0
        rule = cls(sorted({*names, "msq", *inverses}), is_vector, gammas)
        rule.polynomial = rule._cancelled(with_i_squared(RuleReader(tokens, rule).polynomial()))
        for _, factors in rule._terms():
            rule._require_linear([v for name in factors for v in vectors_in(name)])
        return rule

    def _cancelled(self, polynomial: Polynomial) -> Polynomial:
        for name in filter(inverted, self.symbols):
            polynomial %= self.variables[name] * self.variables[inverted(name)] - 1
        return polynomial

    def x(self, i: int, j: int) -> Polynomial:
        """The X between two corners. Corner i stands before leg i."""
        i, j = sorted((corner - 1) % len(self.legs) + 1 for corner in (i, j))
        return self.variables["msq" if i == j else f"X{i},{j}"]

    def dot(self, first: str, second: str) -> Polynomial:
        first, second = sorted((first, second))
        i, j = int(first[1:]), int(second[1:])
        if first[0] == "p":
            return (self.x(i, j + 1) + self.x(i + 1, j) - self.x(i, j) - self.x(i + 1, j + 1)) / 2
        if second == f"p{len(self.legs)}":
            return -sum(self.dot(first, f"p{leg}") for leg in self.legs[:-1])
        return self.variables[product_name(first, second)]

    def renamed(self, legs: Sequence[int]) -> Rule:
        """The rule with leg i called `legs[i - 1]`, by a rotation or a reflection."""
        other = Rule(
            self.symbols, [self.is_vector[legs.index(leg)] for leg in self.legs], self.gammas
        )
        reflects, images = (legs[1] - legs[0]) % len(legs) != 1, []
        for name in self.variables:
            if vectors := vectors_in(name):
                moved = (v if v[0] == "l" else f"{v[0]}{legs[int(v[1:]) - 1]}" for v in vectors)
                images.append(other.dot(*moved))
            elif "," in name:
                images.append(other.x(*(legs[corner] + reflects for corner in _corners(name))))
            else:
                images.append(other.variables[name])
        other.polynomial = other.ring.composed(self.polynomial, images)
        return other

    def transposed(self) -> Polynomial:
        """The rule after charge conjugation, which reverses and negates the gamma matrices."""
        found = self.ring.zero
        for number, names in self._terms():
            count = sum("l" in "".join(vectors_in(name)) for name in names)
            images = {f"l{k}": {f"l{count + 1 - k}": 1} for k in range(1, count + 1)}
            factors = (self.variables[new] for name in names for new in moved_symbol(name, images))
            found += prod(factors, start=self.ring.number(number * (-1) ** count))
        return found

    def wirings(self) -> tuple[Wiring, ...]:
        """The terms of the rule, by how they join the sides.

        Terms that differ only in one momentum are added first, since e3.(p1 - p2) costs no more
        than e3.p1.
        """
        sums: dict[Any, list[Fraction]] = defaultdict(lambda: [Fraction()] * (len(self.legs) - 1))
        for number, names in self._terms():
            products = [pair for name in names if (pair := vectors_in(name))]
            ends = [(_side(a), b[0], _side(b)) for a, b in products if "l" not in a + b]
            pairs = tuple((a, b) for a, kind, b in ends if kind == "e")
            onto = [(a, b) for a, kind, b in ends if kind == "p"]
            slashed = sorted((b, a) if b[0] == "l" else (a, b) for a, b in products if "l" in a + b)
            gammas = tuple(_side(v) if v[0] == "e" else self._unit(_side(v)) for _, v in slashed)
            symbols = tuple(name for name in names if "," not in name and not vectors_in(name))
            xs = tuple(_corners(name) for name in names if "," in name)
            side, momentum = onto.pop() if onto else (None, 0)
            sums[pairs, tuple(onto), gammas, side, symbols, xs][momentum] += number
        found = defaultdict(list)
        for (pairs, onto, gammas, side, symbols, xs), parts in sums.items():
            scale = Fraction(
                gcd(*(c.numerator for c in parts)), lcm(*(c.denominator for c in parts))
            )
            scale *= 1 if next(filter(None, parts)) > 0 else -1
            momenta = [(a, self._unit(b)) for a, b in onto]
            momenta += [] if side is None else [(side, tuple(int(c / scale) for c in parts))]
            found[pairs, tuple(momenta), gammas].append(Monomial(scale, symbols, xs))
        return tuple(
            Wiring(pairs, momenta, tuple(monomials), gammas)
            for (pairs, momenta, gammas), monomials in found.items()
        )

    def monomials(self) -> tuple[Monomial, ...]:
        """The terms of a rule that has no legs."""
        return tuple(Monomial(number, tuple(names)) for number, names in self._terms())

    def _unit(self, side: int) -> tuple[int, ...]:
        """The momentum of one side, as multiples of all but the last."""
        return tuple(int(leg == side + 1) for leg in self.legs[:-1])

    def _terms(self) -> list[tuple[Fraction, list[str]]]:
        return [
            (
                fraction(c),
                [name for name, n in zip(self.variables, powers, strict=True) for _ in range(n)],
            )
            for powers, c in self.polynomial.terms()
        ]

    def _require_linear(self, vectors: list[str]) -> None:
        for leg in self.polarised:
            if (times := vectors.count(f"e{leg}")) != 1:
                raise InputError(f"it is not linear in e{leg}: a term holds that {times} times")


def _side(vector: str) -> int:
    return int(vector[1:]) - 1


def _corners(x: str) -> tuple[int, int]:
    """The two corners of a variable X, counted from 0."""
    i, j = x[1:].split(",")
    return int(i) - 1, int(j) - 1


def names_the_shared_mass(text: str) -> bool:
    """Whether a rule holds msq or an X."""
    tokens = map(_tidied, _TOKEN.finditer(text.translate(_SIGNS)))
    return any(token == "msq" or ("," in token and token[0] == "X") for token in tokens)


def _tidied(token: re.Match[str]) -> str:
    """An X as X1,3; and other names without underscores, as in the kinematics."""
    corners = [corner.lstrip("0")[:9] or "0" for corner in token.groups() if corner]
    if corners:
        return "X" + ",".join(corners)
    if token[0].endswith("(") and len(token[0]) > 1:
        return SLASH
    return "0" + token[0] if re.match(r"\.\d", token[0]) else token[0].replace("_", "") or "_"


def plain_coupling(text: str) -> str:
    """A name as the rules have it."""
    name = text.strip().replace("_", "")
    if not re.fullmatch(r"(?![ep]\d+$|D$)[A-Za-z][A-Za-z0-9]*", name):
        raise InputError(f"{name[:40]!r} cannot be a coupling: take another plain name")
    _require_coupling_name(name)
    return name


def _require_coupling_name(name: str) -> None:
    require_free(COUPLING, [name], "rule")
    if len(name) > 32:
        raise InputError(f"the name {name[:32]}... has more than 32 letters")
