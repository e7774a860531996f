"""The targets, what each can take, and the names that are safe in all of them."""

import re
from typing import NamedTuple

from recurse import limits
from recurse.errors import InputError
from recurse.reserved import STEM, require_free


class Target(NamedTuple):
    """What a loop code can take. `denominators` bounds the size of a family; 0 is no bound."""

    needs_numbers: bool = False
    denominators: int = 0
    numerators: bool = True
    #: Whether it leaves tables for `collect`, and whether it takes preferred masters.
    reduces: bool = False
    masters: bool = False


#: The symbols of a job.

TARGETS = {
    "pysecdec": Target(),
    "kira": Target(denominators=limits.KIRA_DENOMINATORS, reduces=True, masters=True),
    "fire": Target(denominators=limits.FIRE_DENOMINATORS, reduces=True, masters=True),
    "litered": Target(reduces=True),
    "feyncalc": Target(),
    "amflow": Target(needs_numbers=True),
    "feyntrop": Target(needs_numbers=True, numerators=False),
}


def require_plain_name(name: object) -> None:
    """Families are called name1, name2, ... in Python, C++, YAML and Mathematica."""
    if not isinstance(name, str) or not re.fullmatch(r"[a-z][a-zA-Z0-9]{0,31}", name):
        raise InputError(
            f"the name {name!r} is not plain: use up to 32 letters and digits, "
            "starting with a lower-case letter"
        )
    require_free(STEM, [name], "job")
