"""The theories that have a name, and those that a user brings."""

import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

from recurse import limits
from recurse.errors import InputError, LimitError
from recurse.theories.field_theory import FieldTheory
from recurse.theories.pions import Pions
from recurse.theories.potential import CUBIC, Potential
from recurse.theories.theory import Theory
lazy from recurse.theories.theory_files import theory_in_file, theory_of, warn_of_names

#: The theory files that come with the package, each under its name.
SHIPPED = os.path.dirname(__file__)


def read_theory(source: object, fields: object = None) -> Theory:
    """Read a theory from a name, a file or a dictionary. `fields` are those of the legs.

    >>> read_theory("Phi^4 + phi3").name
    'phi3+phi4'
    """
    if isinstance(source, Theory):
        theory = source
    else:
        theory = _built_in(source) or _shipped(source) or _from_data(source)
    if fields is None:
        return theory
    names = fields.replace(",", " ").split() if isinstance(fields, str) else fields
    if not isinstance(names, Iterable) or not (legs := list(map(str, names))):
        raise InputError(f'--fields must name the field of each leg, as "A A c~ c", not {fields!r}')
    return theory.with_legs(legs)


def stored_theory(document: Mapping[str, Any]) -> Theory:
    """The theory that `Theory.as_json` wrote. No other file is opened for it."""
    name = document.get("theory", "phi3")
    if "rules" in document:
        stored = theory_of(document["rules"], name)
        if (least := document.get("least_power_of_N")) is not None:
            stored = stored.from_power(int(least))
        return read_theory(stored, document["fields"] or None)
    if (theory := _built_in(name) or _shipped(name)) is None:
        raise InputError(f"the theory {name!r} is not known")
    return theory


def _shipped_files() -> dict[str, str]:
    files = sorted(file for file in os.listdir(SHIPPED) if file.endswith(".toml"))
    return {file.removesuffix(".toml"): os.path.join(SHIPPED, file) for file in files}


def _shipped(name: object) -> FieldTheory | None:
    path = _shipped_files().get(name.strip().lower()) if isinstance(name, str) else None
    return theory_in_file(path) if path else None


def _from_data(source: object) -> FieldTheory:
    if isinstance(source, Mapping):
        theory = theory_of(source, "custom")
    elif isinstance(source, os.PathLike) or (
        isinstance(source, str) and (re.search(r"[./\\]", source) or os.path.isfile(source))
    ):
        theory = theory_in_file(source)
    else:
        raise InputError(
            f"the theory {source!r} is not known: write phi3, phi4, any sum such as "
            f"phi3+phi4+phi6, pions, {', '.join(_shipped_files())}, or the path of a theory file"
        )
    warn_of_names(theory)
    return theory


def _built_in(name: object) -> Theory | None:
    if isinstance(name, Mapping | os.PathLike):
        return None
    text = re.sub(r"[\s^_*()]|tr", "", str(name).lower()).replace("\u03c6", "phi")
    if text in ("pions", "pion", "nlsm"):
        return Pions()
    if not re.fullmatch(r"phi[0-9]{1,6}(\+phi[0-9]{1,6})*", text):
        return None
    powers = sorted(int(part[3:]) for part in text.split("+"))
    if powers[0] < 3 or len(set(powers)) < len(powers):
        raise InputError(f"in the theory {name}, each power must be 3 or more, and stand once")
    if powers[-1] > limits.VALENCE:
        raise LimitError(f"the valence {powers[-1]} is past the limit of {limits.VALENCE}")
    return Potential(tuple(powers))


def require_cubic(theory: Theory, what: str, cure: str = "export that to pysecdec") -> None:
    if theory != CUBIC:
        raise InputError(f"{what} is for the theory phi3 alone, not for {theory}: {cure}")
