"""The names that a coupling or a family cannot have, by who would misread them.

A name is refused only where it would be misread, so a coupling E is fine until Mathematica sees it.
"""

import builtins
import keyword
import re
from collections.abc import Iterable, Mapping
from types import BuiltinFunctionType
from typing import NamedTuple
lazy from inspect import ismodule

lazy import sympy

from recurse.errors import InputError

#: What a user names. Our own families are a stem and a number.
COUPLING, MASS, FAMILY, STEM = "coupling", "mass", "family", "stem"


class Reserved(NamedTuple):
    """A pattern of names that some `readers` would not take as one of these `kinds`."""

    readers: tuple[str, ...]
    kinds: tuple[str, ...]
    pattern: str
    reason: str


_IN_JOBS = """d j sp eps eta msq nc trace amplitude amplitudes topologies solutions log exp sqrt
    real imag gamma beta true false null yes no on off"""
_OF_CPP = """auto bool case char const delete do double enum extern float goto inline int long
    namespace new operator private public register short signed sizeof static struct switch template
    this throw typedef union unsigned using virtual void volatile"""
_OF_REDUCTIONS = """load spell stream masters coefficient collect reduce reduced tables integrals
    masterIntegrals isReduced"""
_IN_PYSECDEC_KERNELS = r"""w i acc bid tid index\d? (inv)?lattice genvec shift presult restrict
    (real|complex|(max)?deform)p x\d+"""
_KEYWORDS = """metric outgoing onshell helicities polarisations modulus executor external loops
    values self"""


def _any_of(words: str) -> str:
    return "|".join(words.split())


def _in_rules(pattern: str, reason: str) -> Reserved:
    return Reserved(("rule",), (COUPLING,), pattern, reason)


#: A reader is a rule of a theory file, a format, a target, or any "job". A "sum" is Mathematica's
#: syntax for an amplitude over families.
RESERVED = (
    _in_rules(r"l\d+", "a rule knows only the momenta p1, p2, ... of its own legs"),
    _in_rules(r"([elp]\d+){2}", "write a product with a dot, as e1.p2"),
    _in_rules(r"X\d.*", "write an X with its two corners, as X13 or X_{1,10}"),
    _in_rules(r"x\d+", "written files call the propagators so"),
    _in_rules(r"I", 'it is the imaginary unit in a file that lists its couplings = ["g", ...]'),
    _in_rules(r"(?i)mass|msq", "the squared mass is msq"),
    _in_rules(f"(?i){_any_of(_KEYWORDS)}", "it is a keyword, so call the coupling otherwise"),
    Reserved(
        ("form",), (COUPLING,), r"[wz]\d+|nc|den|X|trace|integrand|withMass", "the file uses it"
    ),
    Reserved(
        ("mathematica",),
        (COUPLING,),
        r"[xwj]|sp|integrand|momenta|propagators|denominators|withMass",
        "the file uses it",
    ),
    Reserved(("mathematica", "sum"), (COUPLING,), r"X|nc|trace", "the file uses it"),
    Reserved(("mathematica", "sum"), (COUPLING,), r"[CEKNO]|[A-Z][a-z]+", "Mathematica owns it"),
    Reserved(("sum",), (COUPLING, FAMILY), r"families|amplitudes?", "the file uses it"),
    Reserved(("sum",), (FAMILY,), r".*_.*|[DINO]", "Mathematica would not read it as an integral"),
    Reserved(
        ("job",), (COUPLING, FAMILY, STEM), _any_of(f"{_IN_JOBS} {_OF_CPP}"), "a target uses it"
    ),
    Reserved(("job",), (COUPLING, STEM), "|".join(keyword.kwlist), "a target uses it"),
    Reserved(("job",), (COUPLING,), r"[A-Z][a-z]*|pi|zeta", "a target uses it"),
    Reserved(("job",), (STEM,), r"([lpx]\d*)+|(cuba|atomic).*", "a target or a momentum has it"),
    Reserved(
        ("kira", "fire", "litered"),
        (COUPLING, FAMILY),
        _any_of(_OF_REDUCTIONS),
        "the scripts of the job use it",
    ),
    Reserved(("pysecdec",), (COUPLING,), r"(?i:cuba|atomic|SecDecInternal).*", "pySecDec uses it"),
    Reserved(("pysecdec",), (MASS,), _any_of(_IN_PYSECDEC_KERNELS), "pySecDec's C++ uses it"),
    Reserved(("kira",), (FAMILY,), r"Null|NULL", "YAML reads it as nothing"),
    Reserved(("kira",), (FAMILY,), r"Tuserweight|BASISLC|FORMFACTOR", "Kira keeps it for itself"),
    Reserved(("litered",), (STEM,), r"n", "LiteRed's indices are called n1, n2, ..."),
)


def require_free(kind: str, names: Iterable[str], *readers: str) -> None:
    """Refuse the names, of couplings or of families, that one of the `readers` would misread."""
    rules = [
        reserved
        for reserved in RESERVED
        if kind in reserved.kinds and {*readers} & {*reserved.readers}
    ]
    for name in names:
        for rule in rules:
            if re.fullmatch(rule.pattern, name):
                raise InputError(_refusal(kind, name, rule))


def require_free_in_sympy(names: Iterable[str]) -> None:
    """Refuse the names that pySecDec would not read as symbols, since it hands text to SymPy."""
    for name in names:
        is_builtin = isinstance(getattr(builtins, name, None), BuiltinFunctionType)
        if is_builtin or (name in sympy.__all__ and not ismodule(getattr(sympy, name))):
            raise InputError(
                f"the name {name} is taken, since pySecDec would read it as one of SymPy's or "
                "Python's own: rename it in the theory"
            )


def _refusal(kind: str, name: str, rule: Reserved) -> str:
    if "rule" in rule.readers:
        return f"{name} cannot be a coupling: {rule.reason}"
    if kind == STEM:
        return f"the name {name!r} is taken, since {rule.reason}: choose another --name"
    has_no_value = kind == COUPLING and not {"form", "mathematica", "sum"} & {*rule.readers}
    cure = "give it a value in the kinematics, or rename it" if has_no_value else "rename it"
    return f"the name of the {kind} {name} is taken, since {rule.reason}: {cure}"


def names_in_jobs(has_colourless_faces: bool) -> dict[str, str]:
    """Mathematica and SymPy own N. So the number of colours is nc, as in the colour factors."""
    return {"N": "nc"} if has_colourless_faces else {}


def with_names(text: str, names: Mapping[str, str]) -> str:
    """A text in which some whole words are replaced."""
    if not names:
        return text
    return re.sub(rf"\b(?:{'|'.join(map(re.escape, names))})\b", lambda word: names[word[0]], text)
