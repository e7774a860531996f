"""The legs of a user's families: which of ours each name means, and what their products are."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

import sympy

from recurse.algebra.expressions import read_ratio, symbols_in
from recurse.algebra.polynomials import Polynomial
from recurse.algebra.ratios import Ratios
from recurse.errors import InputError
from recurse.kinematics.content import Content
from recurse.kinematics.equations import product_form
from recurse.loading.kira_config import listed
from recurse.machine.progress import warn
from recurse.surface.momentum import Basis, Momentum, negate

LEG_KEYS = ("incoming_momenta", "outgoing_momenta", "momentum_conservation")
INVARIANT_KEYS = ("kinematic_invariants", "scalarproduct_rules", "symbol_to_replace_by_one")


class Requested(Protocol):
    """The kinematics of the request. They are mostly minus, as Kira's are."""

    @property
    def content(self) -> Content: ...

    def squared(self, mass: str) -> sympy.Expr: ...

    @property
    def symbols(self) -> list[str]: ...

    def product(self, p: Momentum, q: Momentum) -> sympy.Expr: ...

    def definition(self, symbol: str) -> str: ...


class _ProductRule(NamedTuple):
    first: Momentum
    second: Momentum
    value: sympy.Expr
    text: str


class UserLegs:
    """The request fixes the kinematics and names its own symbols. The file's are compared."""

    def __init__(self, kinematics: Mapping[str, Any], basis: Basis, request: Requested) -> None:
        self.basis, self.request, self.momenta = basis, request, _momenta(kinematics, basis)
        self.set_to_one = kinematics.get("symbol_to_replace_by_one")
        rules = listed(kinematics.get("scalarproduct_rules"), "scalarproduct_rules")
        self._rules = list(map(self._rule, rules))

    def value(self, products: Mapping[tuple[Momentum, Momentum], sympy.Expr]) -> sympy.Expr:
        """The value of a sum of products of legs, by the file's rules or else by the request."""
        equations = [_as_symbols(rule.first, rule.second) - rule.value for rule in self._rules]
        total = sympy.Add(*(c * _as_symbols(*pair) for pair, c in products.items()))
        unknown = {
            x
            for expression in (total, *equations)
            for x in expression.free_symbols
            if "." in x.name
        }
        resolved = sympy.expand(total.xreplace(_solved(equations, sorted(unknown, key=str))))
        if not resolved.free_symbols & unknown:
            return resolved
        return sympy.expand(sum(c * self.request.product(*pair) for pair, c in products.items()))

    def warn_of_differences(self) -> None:
        """A number should be the request's too, and a name in both should mean the same."""
        dummies = {x: sympy.Dummy(x.name) for rule in self._rules for x in rule.value.free_symbols}
        equations = []
        for first, second, value, text in sorted(self._rules, key=lambda r: r.value.count_ops()):
            requested = self.request.product(first, second)
            if value.free_symbols:
                equations.append(value.xreplace(dummies) - requested)
            elif requested != value:
                warn(
                    f"kinematics.yaml has {text}, but here it is {requested}: the kinematics "
                    "are set by --massless, --on-shell-legs or --kinematics"
                )
        # A file may have m^2 where we have msq, so each monomial is one unknown.
        terms = (t for equation in equations for t in sympy.Add.make_args(sympy.expand(equation)))
        monomials = {term.as_coeff_Mul()[1] for term in terms if term.has(sympy.Dummy)}
        meanings = _solved(equations, sorted(monomials, key=str))
        for x in sorted((x for x in dummies if x.name in self.request.symbols), key=str):
            if not (meant := meanings.get(dummies[x], x)).has(sympy.Dummy) and meant != x:
                rules = (rule for rule in self._rules if rule.value.has(x))
                text = min(rules, key=lambda rule: rule.value.count_ops()).text
                warn(
                    f"kinematics.yaml has {text}, but here {x} is {self.request.definition(x.name)}"
                    f", so the folder's {x} is our {meant}: use no table or master that has its {x}"
                )

    def _rule(self, rule: Any) -> _ProductRule:
        try:
            (left, right), text = map(str, rule[0]), str(rule[1])
        except ValueError, TypeError, LookupError:
            raise InputError(f"{rule} is no rule such as [[p1, p2], s/2]") from None
        p, q = (read_momentum(k, self.momenta, self.basis) for k in (left, right))
        value = sympy.expand(read_ratio(text, Ratios(symbols_in(text))).factored())
        first, second = (k if k.isalnum() else f"({k})" for k in (left, right))
        return _ProductRule(p, q, value, f"{first}.{second} = {text}")


def _as_symbols(p: Momentum, q: Momentum) -> sympy.Expr:
    """A product as a sum of symbols, one for each pair of the independent momenta."""
    return sympy.Add(*(c * sympy.Symbol(f"{i}.{j}") for (i, j), c in product_form(p, q).items()))


def _solved(zeros: list[sympy.Expr], unknowns: list[sympy.Expr]) -> dict[sympy.Expr, sympy.Expr]:
    """Solve linear equations as far as they go.

    One that contradicts earlier ones is passed over.
    """
    solution: dict[sympy.Expr, sympy.Expr] = {}
    for zero in zeros:
        terms = sympy.expand(zero).as_coefficients_dict()
        rest = sympy.expand(sum(c * solution.get(x, x) for x, c in terms.items()))
        multiples = rest.as_coefficients_dict()
        if (pivot := next((x for x in unknowns if multiples.get(x)), None)) is not None:
            value = sympy.expand(pivot - rest / multiples[pivot])
            solution = {x: sympy.expand(v.xreplace({pivot: value})) for x, v in solution.items()}
            solution[pivot] = value
    return solution


def _momenta(kinematics: Mapping[str, Any], basis: Basis) -> dict[str, Momentum]:
    """Names with different numbers are the legs of those numbers; others are taken in order."""
    incoming, outgoing, conservation = (
        list(map(str, listed(kinematics.get(key), key))) for key in LEG_KEYS
    )
    if not any(key in kinematics for key in LEG_KEYS[:2]):
        incoming = list(basis.names[basis.loops :])
    names = list(dict.fromkeys(incoming + outgoing + symbols_in(" ".join(conservation[:1]))))
    if len(names) not in (basis.legs, basis.legs - 1):
        raise InputError(f"it has the legs [{', '.join(names)}], and the amplitude {basis.legs}")
    numbers = [re.sub(r"^\D*", "", name) for name in names]
    if len({*numbers} & {str(k + 1) for k in range(basis.legs)}) < len(names):
        numbers = [str(k + 1) for k in range(len(names))]
    signs = {name: -1 if name in outgoing and name not in incoming else 1 for name in names}
    signs = _conserving(signs, conservation, basis.legs) if conservation else signs
    legs = zip(names, (basis.leg(int(number)) for number in numbers), strict=True)
    return {name: leg if signs[name] > 0 else negate(leg) for name, leg in legs}


def _conserving(listed_as: dict[str, int], conservation: list[str], legs: int) -> dict[str, int]:
    """The sign of each leg, 1 if incoming. Kira goes by this equation, and not by the lists."""
    ratios = Ratios(listed_as)
    zero = read_ratio(f"({')-('.join(conservation)})", ratios).top
    if len(conservation) == 2 and zero.is_zero():
        return listed_as
    slopes = {name: str(zero.derivative(name)) for name in listed_as}
    if len(conservation) != 2 or len(zero) != legs or not {*slopes.values()} <= {"1", "-1"}:
        raise InputError(f"momentum_conservation is not that of {legs} legs")
    agreement = [int(slopes[name]) * sign for name, sign in listed_as.items()]
    turn = 1 if (sum(agreement) or agreement[0]) > 0 else -1
    signs = {name: turn * int(slope) for name, slope in slopes.items()}
    for name in (name for name in signs if signs[name] != listed_as[name]):
        warn(
            f"{name} is listed as {'incoming' if signs[name] < 0 else 'outgoing'}, but "
            "momentum_conservation gives it the other sign; that sign is taken, as Kira does"
        )
    return signs


def read_momentum(text: str, names: Mapping[str, Momentum], basis: Basis) -> Momentum:
    value = read_ratio(text, Ratios(names))
    if not value.bottom.is_one():
        raise InputError(f"{text} is not a sum of whole multiples of {', '.join(names)}")
    return momentum_of(value.top, names, basis, text)


def momentum_of(
    linear: Polynomial, names: Mapping[str, Momentum], basis: Basis, text: str
) -> Momentum:
    total = list(basis.zero)
    for powers, multiple in linear.terms():
        name = linear.context().names()[powers.index(max(powers))]
        if sum(powers) != 1 or name not in names or abs(multiple) > 20:
            raise InputError(f"{text} is not a sum of {', '.join(names)}")
        total = [a + int(multiple) * b for a, b in zip(total, names[name], strict=True)]
    return tuple(total)
