"""Reading a user's own families: from TOML, JSON, or the config folder of a Kira job."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from math import isqrt
from os import PathLike
from pathlib import Path
from typing import Any

import sympy

from recurse.algebra.expressions import read_ratio, symbols_in
from recurse.algebra.polynomials import Polynomial
from recurse.algebra.ratios import Ratio, Ratios
from recurse.errors import InputError
from recurse.integrals.families import Families
from recurse.integrals.user_families import UserFamily, require_independent
from recurse.kinematics.input.files import read_table
from recurse.loading.integrands import load_file
from recurse.loading.kira_config import listed, read_config, require_keys
from recurse.loading.user_legs import (
    INVARIANT_KEYS,
    LEG_KEYS,
    Requested,
    UserLegs,
    momentum_of,
)
from recurse.loading.user_masses import Unfit, UserMasses
from recurse.machine.progress import warn
from recurse.surface.momentum import Basis, Momentum
from recurse.surface.symbols import MASSLESS, SHARED

_KEYS = ("name", "loop_momenta", "propagators", "top_level_sectors")
#: These steer Kira's reduction, and do not change what an integral of the family is.
_PASSED_OVER = ("magic_relations", "permutation", "permutation_option", "zero_sectors")
#: With an entry in one of these, the integrals of the family are not ordinary ones.
_ONLY_EMPTY = ("cut_propagators", "symbolic_ibp")


def read_given(source: object, basis: Basis, request: Requested) -> list[UserFamily]:
    """Each family with our names of momenta, and all legs incoming."""
    if isinstance(source, Families):
        if source.basis != basis:
            raise InputError(f"those families are not in the momenta {', '.join(basis.names)}")
        known = {*request.content.masses, MASSLESS}
        if foreign := [f.name for f in source.families if not {*f.masses} <= known | {SHARED}]:
            raise InputError(f"the family {foreign[0]} has a mass that this theory lacks")
        return [
            UserFamily(
                f.name,
                f.denominators,
                tuple(m if m in known else request.content.masses[0] for m in f.masses),
                source.signs.get(f.name, (1,) * len(f.denominators)),
                ((1 << f.lines) - 1,),
            )
            for f in source.families
        ]
    if isinstance(source, Mapping):
        table = source if isinstance(source.get("families"), Mapping) else {"families": source}
        return _families(*_of_table(table), basis, request)
    if not isinstance(source, str | PathLike):
        raise InputError(f"families must be a file, a folder or a mapping, not {source!r}")
    try:
        if (path := Path(source)).is_dir() or path.suffix in (".yaml", ".yml"):
            families, kinematics = read_config(path)
            require_keys(kinematics, *LEG_KEYS, *INVARIANT_KEYS)
            entries = listed(families, "integralfamilies")
            return _families(entries, kinematics, basis, request, all_needed=False)
        if (table := read_table(source)).get("format") == "recurse-families":
            return read_given(load_file(source), basis, request)
        return _families(*_of_table(table), basis, request)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _of_table(table: Mapping[str, Any]) -> tuple[list[Any], Mapping[str, Any]]:
    """The families and the kinematics of a table, in the shape of Kira's two files."""
    require_keys(table, "families", "loop_momenta", *LEG_KEYS)
    if not isinstance(table.get("families"), Mapping):
        raise InputError('there is no table [families], with lines such as box = ["l1", "l1+p1"]')
    loops = {key: table[key] for key in ["loop_momenta"] if key in table}
    families = [{"name": name, "propagators": rows} for name, rows in table["families"].items()]
    return [family | loops for family in families], table


def _families(
    entries: list[Any],
    kinematics: Mapping[str, Any],
    basis: Basis,
    request: Requested,
    all_needed: bool = True,
) -> list[UserFamily]:
    """A Kira folder may serve other amplitudes too, so not all its families are needed."""
    legs, families, unfit = UserLegs(kinematics, basis, request), list[UserFamily](), list[str]()
    masses = UserMasses(legs)
    for name, entry in zip(_names(entries), entries, strict=True):
        try:
            families.append(_family(entry, legs, masses))
        except InputError as error:
            unfit.append(f"the family {name}: {error}")
            if all_needed or not isinstance(error, Unfit):
                raise InputError(unfit[-1]) from None
    if not families:
        raise InputError("; ".join(unfit[:3]) or "no family is given")
    for reason in unfit:
        warn(f"passing over {reason}")
    legs.warn_of_differences()
    return families


def _names(entries: list[Any]) -> list[str]:
    names: list[str] = []
    for entry in entries:
        name = entry.get("name") if isinstance(entry, Mapping) else None
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z]\w{0,31}", name, re.ASCII):
            raise InputError(f"a family's name must be up to 32 letters and digits, not {name!r}")
        if name.lower() in map(str.lower, names):
            raise InputError(f"the family {name} is given twice")
        names.append(name)
    return names


def _family(entry: Any, legs: UserLegs, known: UserMasses) -> UserFamily:
    require_keys(entry, *_KEYS, *_PASSED_OVER, *_ONLY_EMPTY)
    if present := [key for key in _ONLY_EMPTY if listed(entry.get(key), key)]:
        raise Unfit(f"it has {present[0]}, and an amplitude has ordinary propagators")
    basis = legs.basis
    typed = listed(entry.get("loop_momenta", basis.names[: basis.loops]), "loop_momenta")
    loops = [name for name in dict.fromkeys(map(str, typed)) if name not in legs.momenta]
    if len(loops) != len(typed) or len(loops) != basis.loops:
        raise Unfit(f"it has the loop momenta {typed}, and the amplitude has {basis.loops}")
    if not (rows := listed(entry.get("propagators"), "its denominators")):
        raise InputError("it has no denominators")
    momenta, signs, squares = zip(*(_denominator(row, loops, legs) for row in rows), strict=True)
    texts = [_parts(row)[0] for row in rows]
    masses = tuple(map(known.of_square, squares, texts))
    known.require_a_line(masses, texts[0])
    require_independent(momenta, list(map(str, rows)), basis)
    tops = listed(entry.get("top_level_sectors"), "top_level_sectors")
    sectors = tuple(_sector(top, len(rows)) for top in tops)
    return UserFamily(entry["name"], momenta, masses, signs, sectors)


def _parts(row: object) -> tuple[str, str | None]:
    """The texts of a denominator and of what is subtracted from it, if anything is said of that."""
    match row:
        case str():
            return row, None
        case [text, mass] if not isinstance(text, list | tuple | Mapping):
            return str(text), str(mass)
        case {"bilinear": [[first, second], mass], **others} if not others:
            return f"({first})*({second})", str(mass)
    raise InputError(
        f"{row} is neither a momentum, nor a pair [momentum, squared mass], "
        "nor {bilinear: [[momentum, momentum], squared mass]}"
    )


def _denominator(
    row: object, loops: Sequence[str], legs: UserLegs
) -> tuple[Momentum, int, sympy.Expr | None]:
    """The P, the sign and the m^2 of +-(P^2 - m^2). A bare momentum says nothing of its mass.

    As in Kira, [a, b] is a^2 - b if a is a momentum, and a - b if it holds scalar products.
    """
    text, subtracted = _parts(row)
    names = legs.momenta | dict(zip(loops, legs.basis.identity, strict=True))
    ratios = Ratios([*names, *symbols_in(f"{text} {subtracted or 0}")])
    value, minus = read_ratio(text, ratios), -read_ratio(subtracted or "0", ratios)
    if not value.bottom.is_one():
        raise InputError(f"{text} is not a sum of whole multiples of {', '.join(names)}")
    root, sign = value.top, 1
    if is_quadratic := (root - root.subs(dict.fromkeys(names, 0))).total_degree() > 1:
        root, sign = _completed_square(value.top, loops, text)
        minus += Ratio(value.top - sign * root**2, value.bottom)
    momentum = momentum_of(root, names, legs.basis, text)
    if subtracted is None and not is_quadratic:
        return momentum, sign, None
    if {*minus.symbols} & {*loops}:
        raise Unfit(f"{text} is not the square of a momentum")
    return momentum, sign, -sign * _with_products(minus.factored(), legs, text)


def _completed_square(form: Polynomial, loops: Sequence[str], text: str) -> tuple[Polynomial, int]:
    """The P and the sign for which the form less sign * P^2 lacks its first loop momentum."""
    for loop in loops:
        slope = form.derivative(loop)
        if (curvature := slope.derivative(loop)).is_constant() and not curvature.is_zero():
            twice = int(curvature.leading_coefficient())
            scale = 2 * isqrt(abs(twice) // 2)
            if scale**2 == 2 * abs(twice) and not any(c % scale for c in slope.coeffs()):
                root = slope / scale
                return (root if root.leading_coefficient() > 0 else -root), twice // abs(twice)
    raise Unfit(f"{text} is not the square of a momentum")


def _with_products(rest: sympy.Expr, legs: UserLegs, text: str) -> sympy.Expr:
    """Put in values for the products of legs that completing a square has left."""
    symbols = [x for x in map(sympy.Symbol, legs.momenta) if rest.has(x)]
    if not symbols:
        return rest
    constant, products = sympy.S.Zero, Counter[tuple[Momentum, Momentum]]()
    for term in sympy.Add.make_args(sympy.expand(rest)):
        multiple, monomial = term.as_independent(*symbols, as_Add=False)
        powers = monomial.as_powers_dict()
        vectors = [legs.momenta[x.name] for x in symbols for _ in range(powers.get(x, 0))]
        if monomial == 1:
            constant += multiple
        elif len(vectors) == 2 and monomial.is_polynomial():
            products[vectors[0], vectors[1]] += multiple
        else:
            raise InputError(f"{text} is not a sum of scalar products")
    return sympy.factor(constant + legs.value(products))


def _sector(text: object, size: int) -> int:
    """A number whose lowest bit is the first line, or as b110, where it comes first."""
    match = re.fullmatch(r"b([01]+)|(\d{1,30})", str(text), re.ASCII)
    sector = 0 if not match else int(match[1][::-1], 2) if match[1] else int(match[2])
    if not 0 < sector < 1 << size:
        raise InputError(f"{text} is no sector of {size} denominators")
    return sector
