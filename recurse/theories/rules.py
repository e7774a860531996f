"""Reading the text of a rule: splitting it into tokens, and checking its names and its form."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from recurse import limits
from recurse.algebra.polynomials import with_i_squared
from recurse.errors import InputError, LimitError
from recurse.kinematics.numbers import PLAIN
from recurse.reserved import COUPLING, require_free
from recurse.surface.symbols import COLOURS, inverse_of, inverted
from recurse.theories.fields import Monomial
from recurse.theories.rule_advice import how_to_write, what_is_meant
from recurse.theories.rule_algebra import Dot, Rule, RuleRing, Slash
from recurse.theories.rule_reader import SLASH, RuleReader

_X = r"X_?(?:\{\s*(\d+)\s*,\s*(\d+)\s*\}|(\d+)[x_](\d+)|(\d)(\d))(?!\w)"
_NUMBER = r"(?:\d+(?:\.\d*)?|(?<![\w)])\.\d+)(?:(?:[edED]|\*\^)[+-]?\d+)?"
_TOKEN = re.compile(rf"{_X}|slash\s*\(|[A-Za-z]\w*|{_NUMBER}|\*\*|\S", re.ASCII)
#: Any name but that of a polarisation or a momentum.
_SYMBOL = re.compile(r"(?![ep]\d+$)[A-Za-z][A-Za-z0-9]*")
_SIGNS = PLAIN | str.maketrans("\u00b7\u00d7", ".*")
_LONGEST_NAME = 32


def read_rule(text: str, is_vector: Sequence[bool], couplings: Collection[str] | None) -> Rule:
    """The rule of a vertex whose legs are vectors or not.

    If the `couplings` are listed, no other is taken, and I is the imaginary unit.
    """
    if len(text) > limits.RULE_LETTERS:
        raise LimitError(f"it is longer than the limit of {limits.RULE_LETTERS} letters")
    tokens = _tokens(text)
    try:
        variables = _ring_for(tokens, is_vector, couplings)
        polynomial = with_i_squared(RuleReader(tokens, variables).polynomial())
        for name in filter(inverted, variables.symbols):
            polynomial %= variables.variable(name) * variables.variable(inverted(name)) - 1
        rule = Rule(variables, polynomial)
        _require_linear(rule)
    except InputError as error:
        cure = how_to_write(text.translate(_SIGNS))
        raise InputError(f"{error}; {cure}" if cure else str(error)) from None
    return rule


def read_weight(text: str, couplings: Collection[str] | None) -> tuple[Monomial, ...]:
    """The factor of a propagator, which is a rule without legs."""
    terms = read_rule(text, [], couplings).terms()
    return tuple(Monomial(number, tuple(map(str, factors))) for number, factors in terms)


def names_the_shared_mass(text: str) -> bool:
    """Whether a rule holds msq or an X."""
    return any(token == "msq" or re.match(r"X\d+,", token) for token in _tokens(text))


def plain_coupling(text: str) -> str:
    """The name of a coupling or a mass, as the rules spell it."""
    name = text.strip().replace("_", "")
    if name == "D" or not _SYMBOL.fullmatch(name):
        raise InputError(f"{name[:40]!r} cannot be a coupling: take another plain name")
    _require_coupling_name(name)
    return name


def _tokens(text: str) -> list[str]:
    return [_standard(match) for match in _TOKEN.finditer(text.translate(_SIGNS))]


def _standard(token: re.Match[str]) -> str:
    """Spell any X as X1,3, and other names without underscores, as the kinematics do."""
    if corners := [corner.lstrip("0")[:9] or "0" for corner in token.groups() if corner]:
        return "X" + ",".join(corners)
    if re.fullmatch(r"slash\s*\(", token[0]):
        return SLASH
    if re.match(r"\.\d", token[0]):
        return "0" + token[0]
    return token[0].replace("_", "") or "_"


def _ring_for(
    tokens: Sequence[str], is_vector: Sequence[bool], couplings: Collection[str] | None
) -> RuleRing:
    """The polynomials with just the variables that these tokens can need."""
    names = set(filter(_SYMBOL.fullmatch, tokens))
    for name in sorted(names - {"msq"}):
        if couplings is None:
            _require_coupling_name(name)
        elif name != "I":
            _require_coupling_name(name)
            _require_listed(name, couplings, len(is_vector))
    if len(names) > limits.COUPLINGS:
        raise LimitError(f"it has more than the limit of {limits.COUPLINGS} couplings")
    if "/" in tokens or "-" in tokens:
        names |= set(map(inverse_of, names - {"msq", "I", "D"}))
    gammas = limits.GAMMAS if SLASH in tokens else 0
    return RuleRing(tuple(sorted({*names, "msq"})), tuple(is_vector), gammas)


def _require_coupling_name(name: str) -> None:
    require_free(COUPLING, [name], "rule")
    if len(name) > _LONGEST_NAME:
        raise InputError(f"the name {name[:32]}... has more than {_LONGEST_NAME} letters")


def _require_listed(name: str, couplings: Collection[str], valence: int) -> None:
    if name not in {*couplings, "D", COLOURS}:
        message = f"{name} is not among the couplings [{', '.join(couplings)}]"
        meant = what_is_meant(name, valence)
        raise InputError(f"{message}: {meant}" if meant else message)


def _require_linear(rule: Rule) -> None:
    for _, factors in rule.terms():
        uses = Counter[tuple[str, int]]()
        for factor in factors:
            if isinstance(factor, Dot):
                uses.update([("e", factor.leg), factor.other])
            elif isinstance(factor, Slash):
                uses[factor.vector] += 1
        for leg in rule.variables.polarised:
            if (times := uses["e", leg]) != 1:
                raise InputError(f"it is not linear in e{leg}: a term holds that {times} times")
