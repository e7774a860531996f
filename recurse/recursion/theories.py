"""The theories that have a name."""

import re

from recurse import limits
from recurse.errors import InputError, LimitError
from recurse.recursion.pions import Pions
from recurse.recursion.potential import CUBIC, Potential
from recurse.recursion.theory import Theory


def read_theory(name: object) -> Theory:
    """
    >>> read_theory("Phi^4 + phi3").name
    'phi3+phi4'
    """
    if isinstance(name, Theory):
        return name
    text = re.sub(r"[\s^_*()]|tr", "", str(name).lower()).replace("\u03c6", "phi")
    if text in ("pions", "pion", "nlsm"):
        return Pions()
    if not re.fullmatch(r"phi[0-9]{1,6}(\+phi[0-9]{1,6})*", text):
        raise InputError(
            f"the theory {name!r} is not known: write phi3, phi4, any sum such as phi3+phi4+phi6, "
            "or pions"
        )
    powers = sorted(int(part[3:]) for part in text.split("+"))
    if powers[0] < 3 or len(set(powers)) < len(powers):
        raise InputError(f"in the theory {name}, each power must be 3 or more, and stand once")
    if powers[-1] > limits.VALENCE:
        raise LimitError(f"the valence {powers[-1]} is past the limit of {limits.VALENCE}")
    return Potential(tuple(powers))


def require_cubic(theory: Theory, what: str, cure: str = "export that to pysecdec") -> None:
    if theory != CUBIC:
        raise InputError(f"{what} is for the theory phi3 alone, not for {theory}: {cure}")
