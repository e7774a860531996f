"""The kinematics as stored families and jobs record them, and what a later request may change."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy

from recurse.algebra.expressions import read_ratio, symbols_in
from recurse.algebra.ratios import Ratios
from recurse.errors import InputError
from recurse.kinematics import KINDS
from recurse.kinematics.content import SCALARS, Content
from recurse.kinematics.input.source import Kinematics
from recurse.kinematics.invariants import Invariants, Symbolic
from recurse.kinematics.numbers import read_stored
from recurse.machine.progress import warn
from recurse.surface.momentum import Basis
from recurse.surface.products import vectors_in
from recurse.surface.surface import leading_surface

#: The key `kinematics` of recurse-families and recurse-job.
Description = Mapping[str, Any]


def described(invariants: Invariants) -> dict[str, Any]:
    description: dict[str, Any]
    if how := invariants.symbolic:
        description = {"invariants": how.kind, "massless": how.massless}
        description["on_shell_legs"] = how.on_shell_legs
        if how.all_massless and invariants.masses:
            description["all_massless"] = True
    else:
        description = {"point": _as_text(_keys_of_the_point(invariants))}
    if invariants.fixed:
        description["symbols"] = _as_text(invariants.fixed)
    if invariants.helicities:
        description["helicities"] = list(invariants.helicities)
    return description


def _keys_of_the_point(invariants: Invariants) -> dict[str, object]:
    """The keys that give the same legs and masses, with products that are mostly plus."""
    couplings = invariants.point.couplings if invariants.point else {}
    keys = {"msq": invariants.mass_squared} | {f"g{k}": g for k, g in couplings.items()}
    return keys | {f"{p}.{q}": -value for p, q, value in invariants.rules} | {**invariants.masses}


def _as_text(values: Mapping[str, object]) -> dict[str, str]:
    return {name: str(value) for name, value in values.items()}


def read_description(basis: Basis, description: Description, content: Content) -> Invariants:
    if isinstance(description.get("point"), Mapping):
        with_masses = SCALARS._replace(named_masses=content.named_masses)
        point = Kinematics(stored_point(description), with_masses).point(leading_surface(basis))
        invariants = replace(Invariants.at(point, with_masses), content=content)
    else:
        invariants = Invariants.of_symbols(basis, stored_symbols(description), content)
    helicities = tuple(description.get("helicities", ()))
    return replace(invariants, helicities=helicities).with_fixed(_stored_values(description))


def stored_point(description: Description) -> dict[str, object]:
    """The keys of the kinematics that a description holds as text."""
    return {key: read_stored(text, key) for key, text in description["point"].items()}


def stored_symbols(description: Description) -> Symbolic:
    kind, *flags = map(description.get, ("invariants", "massless", "on_shell_legs"))
    if kind not in KINDS or not all(isinstance(flag, bool) for flag in flags):
        raise InputError("its kinematics are damaged")
    massless, on_shell_legs = map(bool, flags)
    return Symbolic(kind, massless, on_shell_legs, all_massless="all_massless" in description)


def _stored_values(description: Description) -> dict[str, sympy.Expr]:
    return {
        name: sympy.expand(read_ratio(text, Ratios(symbols_in(text))).factored())
        for name, text in description.get("symbols", {}).items()
    }


def after(earlier: Description, invariants: Invariants) -> Invariants:
    """The invariants of a request on families that were made with an `earlier` description.

    The vectors that close a line of fermions are no part of the result, and are not compared.
    """
    if not invariants.helicities:
        invariants = replace(invariants, helicities=tuple(earlier.get("helicities", ())))
        return invariants.with_fixed(_stored_values(earlier))
    if "helicities" not in earlier:
        warn("these families do not record the helicities of their fermions, which stay as made")
    elif list(invariants.helicities) != earlier["helicities"]:
        raise InputError(f"these families have the helicities {earlier['helicities']}")
    closing = {f"e{leg}" for leg in invariants.content.fermions}
    kept = {k: v for k, v in invariants.fixed.items() if closing.isdisjoint(vectors_in(k))}
    return replace(invariants, fixed=kept).with_fixed(_stored_values(earlier))


def require_special_case(invariants: Invariants, earlier: Invariants) -> None:
    """Refuse kinematics that are not the earlier ones, or a special case of those."""
    pairs = [(invariants.mass_squared, earlier.mass_squared)]
    pairs += [(invariants.value_of(name), mass) for name, mass in earlier.masses.items()]
    pairs += [(invariants.products[pair], value) for pair, value in earlier.products.items()]
    valences = earlier.point.couplings if earlier.point else ()
    pairs += [(invariants.coupling(k), earlier.coupling(k)) for k in valences]
    values = {sympy.Symbol(name): invariants.value_of(name) for name in earlier.symbols}
    if any(sympy.expand(now - before.xreplace(values)) != 0 for now, before in pairs):
        description = described(earlier)
        keys = description.get("point") or {
            name: True for name in ("massless", "on_shell_legs") if description[name]
        }
        raise InputError(
            f"these kinematics are not those of the families, which have {json.dumps(keys)}"
        )
    if "D" in invariants.fixed and "D" not in earlier.fixed:
        raise InputError("D no longer stands for closed lines alone in families: leave it out")
