"""SymPy and symengine expressions of an integrand."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from types import ModuleType

lazy import sympy
lazy from sympy import Expr, Symbol

from recurse.circuit.constants import Coupling
from recurse.surface.momentum import Basis
from recurse.surface.propagator import Denominator, Propagator
from recurse.surface.symbols import MASSLESS, SHARED, symbol_of
from recurse.terms.term import Term
lazy from recurse.circuit.circuit import Circuit


def nested(circuit: Circuit, algebra: ModuleType, names: Mapping[Propagator, str]) -> Expr:
    """The recursion as one shared expression graph, in `sympy` or `symengine`."""
    symbols = {x: algebra.Symbol(names[x]) for x in circuit.propagators}
    forms = [algebra.Add(*(c * symbols[x] for x, c in form)) for form in circuit.forms]
    constants = [
        algebra.Rational(*c.as_integer_ratio())
        if isinstance(c, Fraction)
        else symbol_of(str(c), algebra)
        for c in circuit.constants
    ]
    factors = {1: [form**-1 for form in forms], -1: forms}

    def node(products: list[tuple[Expr, Expr]], form: int, power: int) -> Expr:
        # One Add for a whole sum: adding its terms one by one would compare them again and again.
        total = algebra.Add(*(a * b for a, b in products))
        return total * factors[power][form] if power else total

    return circuit.walk(constants, node, "building")


def expanded(terms: Iterable[Term], values: Mapping[Propagator, Expr] | None = None) -> Expr:
    """A SymPy sum of the terms, with these values in place of the symbols."""
    known: dict[Denominator, Expr] = {}
    products = []
    for term in terms:
        for denominator, _ in term.factors:
            if denominator not in known:
                parts = (c * (values[x] if values else x.symbol) for x, c in denominator)
                known[denominator] = sympy.Add(*parts)
        powers = [known[denominator] ** -power for denominator, power in term.factors]
        powers += [sympy.Symbol(str(Coupling(k))) ** n for k, n in term.vertices]
        powers += [] if term.numerator is None else [term.numerator.to_sympy(values)]
        products.append(sympy.Mul(sympy.Rational(term.coefficient), *powers))
    return sympy.Add(*products)


def names_of(
    propagators: Iterable[Propagator], plain: bool, in_momenta_of: Basis | None = None
) -> dict[Propagator, str]:
    """The name of each X. With a basis it spells the momentum, and so holds on every surface."""
    names = {}
    for x in propagators:
        named = x
        if in_momenta_of is not None:
            named = Propagator(f"X_{{{in_momenta_of.spell(x.momentum)}}}", x.momentum).with_mass_of(
                x
            )
        names[x] = named.plain if plain else named.name
    return names


def symbols_of(propagators: Iterable[Propagator], plain: bool) -> dict[Propagator, Symbol]:
    return {x: Symbol(name) for x, name in names_of(propagators, plain).items()}


def definitions(propagators: Iterable[Propagator], basis: Basis, plain: bool) -> dict[Symbol, Expr]:
    """Each symbol X as P**2 + m**2, where a product of momentum symbols is a scalar product."""
    momenta, usual = list(map(sympy.Symbol, basis.names)), {SHARED: sympy.Symbol("m"), MASSLESS: 0}
    return {
        symbol: sympy.Add(*(c * k for c, k in zip(x.momentum, momenta, strict=True))) ** 2
        + usual.get(x.mass, sympy.Symbol(x.mass)) ** 2
        for x, symbol in symbols_of(propagators, plain).items()
    }
