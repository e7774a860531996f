"""The polarisations of a point: from vectors, from products, or from helicities."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import combinations_with_replacement, product

from recurse.errors import InputError
from recurse.kinematics import vectors
from recurse.kinematics.content import Content
from recurse.kinematics.equations import Equations, Form, add_agreeing, product_form
from recurse.kinematics.input.keys import Keys
from recurse.kinematics.numbers import Number, size
from recurse.kinematics.point import Point, metric_signs
from recurse.kinematics.rounding import COARSE_ROUNDING, ROUNDING, ZERO, Rounded
from recurse.kinematics.spins.arithmetic import InFractions
from recurse.kinematics.spins.helicities import products_of_four
from recurse.kinematics.spins.states import SpinStates
from recurse.kinematics.vectors import Vector
from recurse.surface.products import as_row, product_name


def polarised(point: Point, keys: Keys) -> Point:
    """The point, with what the keys say of its polarisations."""
    has_e_keys = bool(keys.polarisations or keys.polarised_products)
    if keys.helicities and has_e_keys:
        raise InputError("helicities fix every polarisation: leave them out, or the keys with e")
    if keys.helicities and point.legs is None:
        return _from_invariants(point, keys)
    if keys.helicities:
        return with_helicities(point, keys.content, keys.helicities)
    if keys.loops or has_e_keys:
        keys.content.require_distinct_lines()
    point, named = with_polarisations(point, keys.polarisations), set(keys.polarisations)
    for key, first, second, value in keys.polarised_products:
        rounding = COARSE_ROUNDING if keys.on_shell else ROUNDING
        add_agreeing(point.polarised, product_form(first, second), value, [key], rounding)
        named.update(re.findall(r"e\d+", key.lower().replace("_", "")))
    return replace(point, absent=frozenset(keys.content.optional) - named)


def with_polarisations(
    point: Point, polarisations: Mapping[str, Vector], transverse: Iterable[int] = ()
) -> Point:
    """The point with these vectors e_i. On the `transverse` legs, e.e = e.p = 0 holds exactly."""
    equations, every = Equations(), {**polarisations, **point.momenta}
    for leg in transverse:
        equations.add(_form(point, f"e{leg}", f"e{leg}"), ZERO)
        equations.add(_form(point, f"e{leg}", f"p{leg}"), ZERO)
    # Of products that depend on each other the first hold, so a soft leg keeps its digits.
    soft_first = sorted(point.momenta, key=lambda name: vectors.hardness(point.momenta[name]))
    pairs = *combinations_with_replacement(polarisations, 2), *product(polarisations, soft_first)
    for a, b in pairs:
        value = vectors.product(every[a], every[b], metric_signs(point.metric)[0])
        equations.add(_form(point, a, b), value, a, b)
    components = {name: tuple(part.value for part in e) for name, e in polarisations.items()}
    return replace(point, polarised=equations, polarisations=components)


def with_helicities(point: Point, content: Content, helicities: Mapping[int, int]) -> Point:
    """The point with the polarisations of these helicities. Its legs must be vectors."""
    numbers, legs = InFractions(point.exact), point.legs
    assert legs is not None
    momenta = numbers.array([[[part.value for part in leg] for leg in legs]])
    states = SpinStates(content, momenta, point.symbol, metric_signs(point.metric)[0], numbers)
    terms = list(states.polarised(helicities))
    transverse = [leg for leg, h in helicities.items() if h and f"e{leg}" not in content.optional]
    point = replace(point, has_rounded_roots=point.exact and not numbers.is_exact)
    point = replace(point, exact=numbers.is_exact, helicities=helicities, absent=frozenset())
    pairings = []
    for closures, _, (rows,) in terms:
        polarisations = {
            f"e{leg}": [Rounded(c) if point.exact else Rounded(c, size(c)) for c in e]
            for leg, e in zip(helicities, rows, strict=True)
        }
        pairing = with_polarisations(point, polarisations, transverse)
        pairings.append(replace(pairing, closures=closures, other_pairings=()))
    return replace(pairings[0], other_pairings=tuple(pairings[1:]))


def _from_invariants(point: Point, keys: Keys) -> Point:
    if not all(keys.helicities.values()):
        raise InputError("the helicity 0 needs the legs as vectors")
    if point.basis.legs != 4 or len(keys.helicities) % 2 or (keys.loops and point.basis.loops):
        raise InputError(
            "helicities need the legs as vectors here; invariants are enough only for four legs, "
            "in a tree or an integral"
        )

    def dot(i: int, j: int) -> Number:
        return point.symbol(product_name(f"p{i}", f"p{j}"))

    equations = Equations()
    for pair, value in products_of_four(dot, keys.helicities).items():
        equations.add(_form(point, *pair), Rounded(value))
    return replace(point, polarised=equations, helicities=keys.helicities)


def _form(point: Point, first: str, second: str) -> Form:
    return product_form(as_row(point.basis, first), as_row(point.basis, second))
