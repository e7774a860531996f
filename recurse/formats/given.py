"""Reading a user's own families: from TOML, JSON, or the config folder of a Kira job."""

import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, Protocol

import sympy
import yaml
from flint.utils.flint_exceptions import DomainError

from recurse.errors import InputError
from recurse.formats.algebra import read_ratio, symbols_in
from recurse.formats.loading import load_file
from recurse.integrals.families import Families
from recurse.integrals.given import Given, require_independent
from recurse.kinematics.reading import read_table, read_text
from recurse.progress import warn
from recurse.ratios import Polynomial, Ratio, Ratios
from recurse.surface.momentum import Basis, Momentum, negate

_LEGS = ("incoming_momenta", "outgoing_momenta", "momentum_conservation")
#: The request fixes the kinematics and names its own symbols, so these are only compared with it.
_INVARIANTS = ("kinematic_invariants", "scalarproduct_rules", "symbol_to_replace_by_one")


class Kinematic(Protocol):
    """Mostly minus, as Kira is."""

    @property
    def mass_squared(self) -> sympy.Expr: ...

    def product(self, p: Momentum, q: Momentum) -> sympy.Expr: ...


def read_given(source: object, basis: Basis, request: Kinematic) -> list[Given]:
    """Each family with our names of momenta, and all legs incoming."""
    if isinstance(source, Families):
        if source.basis != basis:
            raise InputError(f"those families are not in the momenta {', '.join(basis.names)}")
        return [
            Given(name, momenta, source.signs.get(name, (1,) * len(momenta)), ((1 << lines) - 1,))
            for name, momenta, lines in source.families
        ]
    if isinstance(source, Mapping):
        table = source if isinstance(source.get("families"), Mapping) else {"families": source}
        return _families(*_of_table(table), basis, request)
    if not isinstance(source, str | PathLike):
        raise InputError(f"families must be a file, a folder or a mapping, not {source!r}")
    try:
        if (path := Path(source)).is_dir() or path.suffix in (".yaml", ".yml"):
            return _families(*_of_kira(path if path.is_dir() else path.parent), basis, request)
        if (table := read_table(source)).get("format") == "recurse-families":
            return read_given(load_file(source), basis, request)
        return _families(*_of_table(table), basis, request)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _of_table(table: Mapping[str, Any]) -> tuple[list[Any], Mapping[str, Any]]:
    """In the shape of Kira's two files."""
    _require_keys(table, "families", "loop_momenta", *_LEGS)
    if not isinstance(table.get("families"), Mapping):
        raise InputError('there is no table [families], with lines such as box = ["l1", "l1+p1"]')
    loops = {key: table[key] for key in ["loop_momenta"] if key in table}
    families = [{"name": name, "propagators": rows} for name, rows in table["families"].items()]
    return [family | loops for family in families], table


def _of_kira(folder: Path) -> tuple[list[Any], Mapping[str, Any]]:
    folder = folder / "config" if (folder / "config").is_dir() else folder
    families, kinematics = (_yaml(folder, key) for key in ("integralfamilies", "kinematics"))
    _require_keys(kinematics, *_LEGS, *_INVARIANTS)
    return _listed(families, "integralfamilies"), kinematics


def _yaml(folder: Path, key: str) -> Any:
    try:
        # This loader makes nothing but strings, lists and dictionaries.
        document = yaml.load(read_text(folder / f"{key}.yaml"), yaml.BaseLoader)
        _require_keys(document, key)
    except (InputError, yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{key}.yaml: {' '.join(str(error).split())}") from None
    return document.get(key)


def _require_keys(table: object, *known: str) -> None:
    if not isinstance(table, Mapping):
        raise InputError(f"the keys {', '.join(known)} are expected")
    for key in (key for key in table if key not in known):
        raise InputError(f"the key {key!r} cannot be honoured; {', '.join(known)} can")


def _listed(value: object, key: str) -> list[Any]:
    if value in ("", None):
        return []
    if not isinstance(value, list | tuple):
        raise InputError(f"{key} must be a list")
    return list(value)


def _families(
    entries: list[Any], kinematics: Mapping[str, Any], basis: Basis, request: Kinematic
) -> list[Given]:
    legs, masses, found = _legs(kinematics, basis), _Masses(request.mass_squared), list[Given]()
    for entry in entries:
        name = entry.get("name") if isinstance(entry, Mapping) else None
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z]\w{0,31}", name, re.ASCII):
            raise InputError(f"a family's name must be up to 32 letters and digits, not {name!r}")
        if name.lower() in (family.name.lower() for family in found):
            raise InputError(f"the family {name} is given twice")
        try:
            found.append(_family(entry, legs, basis, masses))
        except InputError as error:
            raise InputError(f"the family {name}: {error}") from None
    if not found:
        raise InputError("no family is given")
    for rule in _listed(kinematics.get("scalarproduct_rules"), "scalarproduct_rules"):
        _compare(rule, legs, basis, request)
    return found


def _compare(rule: Any, legs: dict[str, Momentum], basis: Basis, request: Kinematic) -> None:
    """A symbol is a mere name. A number, as for a light-like leg, should be the request's too."""
    try:
        (left, right), text = map(str, rule[0]), str(rule[1])
    except (ValueError, TypeError, LookupError):
        raise InputError(f"{rule} is no rule such as [[p1, p2], s/2]") from None
    p, q = (_momentum(read_ratio(k, Ratios(legs)).top, legs, basis, k) for k in (left, right))
    ours = request.product(p, q)
    if not symbols_in(text) and ours != read_ratio(text, Ratios(())).factored():
        warn(
            f"kinematics.yaml has {left}.{right} = {text}, but here it is {ours}: the kinematics "
            "are set by --massless, --on-shell-legs or --kinematics"
        )


def _legs(kinematics: Mapping[str, Any], basis: Basis) -> dict[str, Momentum]:
    """Names that are numbered 1, 2, ... are those legs; others are taken in their order."""
    incoming, outgoing, conservation = (
        list(map(str, _listed(kinematics.get(key), key))) for key in _LEGS
    )
    if not any(key in kinematics for key in _LEGS[:2]):
        incoming = list(basis.names[basis.loops :])
    names = list(dict.fromkeys(incoming + outgoing))
    if len(names) not in (basis.legs, basis.legs - 1):
        raise InputError(f"it has the legs [{', '.join(names)}], and the amplitude {basis.legs}")
    numbers = {re.sub(r"^\D*", "", name): name for name in names}
    if numbers.keys() == {str(k + 1) for k in range(len(names))}:
        names = [numbers[str(k + 1)] for k in range(len(names))]
    legs = {
        name: basis.leg(k) if name in incoming else negate(basis.leg(k))
        for k, name in enumerate(names, 1)
    }
    if conservation:
        difference = read_ratio(f"({')-('.join(conservation)})", Ratios(legs))
        if len(conservation) != 2 or any(_momentum(difference.top, legs, basis)):
            raise InputError(f"momentum_conservation is not that of {basis.legs} legs")
    return legs


class _Masses:
    """The theory has one mass. A file may have a symbol of its own for it."""

    def __init__(self, ours: sympy.Expr) -> None:
        self.ours, self.symbol = ours, None

    def require(self, mass: sympy.Expr, line: str) -> None:
        if mass.free_symbols and self.ours != 0:
            self.symbol = self.symbol or mass
        if mass not in (self.ours, self.symbol):
            raise InputError(
                f"{line} has another mass: its square is {mass}, and every line has "
                f"{self.symbol or self.ours}" + " without --massless" * (mass == 0)
            )


def _family(entry: Any, legs: dict[str, Momentum], basis: Basis, masses: _Masses) -> Given:
    _require_keys(entry, "name", "loop_momenta", "propagators", "top_level_sectors")
    listed = _listed(entry.get("loop_momenta", basis.names[: basis.loops]), "loop_momenta")
    loops = [name for name in dict.fromkeys(map(str, listed)) if name not in legs]
    if len(loops) != len(listed) or len(loops) != basis.loops:
        raise InputError(f"it has the loop momenta {listed}, and the amplitude has {basis.loops}")
    names = legs | dict(zip(loops, basis.identity, strict=True))
    rows = _listed(entry.get("propagators"), "its denominators")
    if not rows:
        raise InputError("it has no denominators")
    momenta, signs = zip(*(_denominator(row, names, basis, masses) for row in rows), strict=True)
    require_independent(momenta, list(map(str, rows)), basis)
    tops = _listed(entry.get("top_level_sectors"), "top_level_sectors")
    return Given(entry["name"], momenta, signs, tuple(_sector(top, len(rows)) for top in tops))


def _denominator(
    row: object, names: dict[str, Momentum], basis: Basis, masses: _Masses
) -> tuple[Momentum, int]:
    """The P and the sign of +-(P^2 - m^2). As in Kira, [a, b] is a^2 - b, or a - b if a is no P."""
    is_pair = isinstance(row, list | tuple) and len(row) == 2
    if not (is_pair or isinstance(row, str)):
        raise InputError(f"{row} is neither a momentum nor a pair [momentum, squared mass]")
    text, mass = map(str, row if isinstance(row, list | tuple) else (row, 0))
    ratios = Ratios([*names, *symbols_in(f"{text} {mass}")])
    value, zeros = read_ratio(text, ratios), dict.fromkeys(names, 0)
    rest = value.top.subs(zeros)
    root, sign = value.top - rest, 1
    if is_square := root.total_degree() > 1:
        sign = 1 if root.leading_coefficient() > 0 else -1
        try:
            root = (sign * root).sqrt()
        except (DomainError, ValueError):
            raise InputError(f"{text} is not the square of a momentum") from None
    elif not rest.is_zero():
        root = value.top
    if not value.bottom.is_one():
        raise InputError(f"{text} is not a sum of whole multiples of {', '.join(names)}")
    momentum = _momentum(root, names, basis, text)
    if is_pair or is_square:
        subtracted = read_ratio(mass, ratios) + -Ratio(rest, value.bottom)
        masses.require(sign * subtracted.factored(), text)
    return momentum, sign


def _momentum(
    linear: Polynomial, names: dict[str, Momentum], basis: Basis, text: str = ""
) -> Momentum:
    total = list(basis.zero)
    for powers, multiple in linear.terms():
        name = linear.context().names()[powers.index(max(powers))]
        if sum(powers) != 1 or name not in names or abs(multiple) > 20:
            raise InputError(f"{text or linear} is not a sum of {', '.join(names)}")
        total = [a + int(multiple) * b for a, b in zip(total, names[name], strict=True)]
    return tuple(total)


def _sector(text: object, size: int) -> int:
    """A number whose lowest bit is the first line, or as b110, where it comes first."""
    found = re.fullmatch(r"b([01]+)|(\d{1,30})", str(text), re.ASCII)
    sector = 0 if not found else int(found[1][::-1], 2) if found[1] else int(found[2])
    if not 0 < sector < 1 << size:
        raise InputError(f"{text} is no sector of {size} denominators")
    return sector
