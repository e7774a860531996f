"""Reading a list of preferred master integrals."""

import re
from collections.abc import Iterable
from os import PathLike

from recurse.errors import InputError
from recurse.formats.algebra import INTEGRAL, Named, named
from recurse.integrals.families import Families, FamilyIntegral
from recurse.kinematics.reading import read_text


def read_masters(source: object) -> list[Named]:
    """From a file or a list of names such as box[1,1,0,1]: one to a line, or in braces."""
    if isinstance(source, str | PathLike):
        try:
            return read_masters([read_text(source)])
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
    if not isinstance(source, Iterable):
        raise InputError(f"masters must be a file or a list, not {source!r}")
    text = re.sub(r"#.*|\(\*(?s:.*?)\*\)", "", "\n".join(map(str, source)))
    for rest in re.findall(r"[^\s{},].*", re.sub(INTEGRAL, "\n", text, flags=re.ASCII)):
        raise InputError(f"{rest[:40]!r} is not an integral such as box[1,1,0,1]")
    if not (found := re.findall(INTEGRAL, text, re.ASCII)):
        raise InputError("no master integral is given")
    return list(dict.fromkeys(map(named, found)))


def in_families(integrals: Iterable[Named], source: Families) -> list[FamilyIntegral]:
    """The denominators that completed a family need no power."""
    families, found = {family.name: family for family in source.families}, []
    for name, powers in integrals:
        if (family := families.get(name)) is None:
            raise InputError(
                f"{name}{list(powers)} is in none of the families {', '.join(families)}"
            )
        size = len(family.denominators)
        if len(powers) not in (size, family.lines):
            raise InputError(f"{name}{list(powers)} has {len(powers)} powers, and {name} {size}")
        found.append(FamilyIntegral(family, powers + (0,) * (size - len(powers)), False))
    return found
