"""Reading a list of preferred master integrals."""

import re
from collections.abc import Iterable
from os import PathLike

from recurse.algebra.expressions import INTEGRAL, Named, named
from recurse.errors import InputError
from recurse.integrals.families import Families
from recurse.integrals.family_terms import FamilyIntegral
from recurse.kinematics.input.files import read_text

_POWERS = r"\s*,\s*\{([^{}\[\]]*)\}\s*"
#: Those of FIRE, twice, of FeynCalc and of LiteRed. Each has a family or its number, and powers.
_SPELLINGS = (
    rf"\{{\s*(\d{{1,9}}){_POWERS}\}}",
    rf"\bG\[\s*(\d{{1,9}}){_POWERS}\]",
    rf"\bGLI\[\s*\"?(\w+)\"?{_POWERS}\]",
    r"\bj\[\s*([A-Za-z]\w*)\s*,([^{}\[\]]*)\]",
)
#: No family has this name, which has more than 32 letters. It stands before a number.
_NUMBERED = "theFamilyThatHasInTheJobTheNumber"


def read_masters(source: object) -> list[Named]:
    """Read names such as box[1,1,0,1], from a file or a list."""
    if isinstance(source, str | PathLike):
        try:
            return read_masters([read_text(source)])
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
    if not isinstance(source, Iterable):
        raise InputError(f"masters must be a file or a list, not {source!r}")
    text = re.sub(r"#.*|\(\*(?s:.*?)\*\)", "", "\n".join(map(str, source)))
    for pattern in _SPELLINGS:
        text = re.sub(pattern, _as_ours, text, flags=re.ASCII)
    if rest := re.search(r"[^\s{},;].*", re.sub(INTEGRAL, "\n", text, flags=re.ASCII)):
        raise InputError(f"{rest[0][:40]!r} is not an integral such as box[1,1,0,1]")
    if not (names := re.findall(INTEGRAL, text, re.ASCII)):
        raise InputError("no master integral is given")
    return list(dict.fromkeys(map(named, names)))


def _as_ours(match: re.Match[str]) -> str:
    return f"{_NUMBERED if match[1].isdecimal() else ''}{match[1]}[{match[2]}]"


def in_families(integrals: Iterable[Named], source: Families) -> list[FamilyIntegral]:
    """The denominators that completed a family need no power."""
    families, masters = {family.name: family for family in source.families}, []
    for name, powers in integrals:
        if name.startswith(_NUMBERED):
            if not 0 < (number := int(name.removeprefix(_NUMBERED))) <= len(families):
                raise InputError(f"there is no family {number}: the job has {len(families)}")
            name = source.families[number - 1].name
        if (family := families.get(name)) is None:
            raise InputError(
                f"{name}{list(powers)} is in none of the families {', '.join(families)}"
            )
        size = len(family.denominators)
        if len(powers) not in (size, family.lines):
            raise InputError(f"{name}{list(powers)} has {len(powers)} powers, and {name} {size}")
        masters.append(FamilyIntegral(family, powers + (0,) * (size - len(powers)), False))
    return masters
