"""The ways that physicists type a colour structure."""

import re
import unicodedata

from recurse import limits
from recurse.errors import InputError, LimitError

_EXAMPLES = 'write its traces as "(1,2)(3,4)", with "()" for each closed colour loop'
#: A shell passes on the curly quotes of a line that was copied from a document.
_QUOTES = "\"'\u2018\u2019\u201c\u201d\u201e"
_GROUP = r"(?:tr ?)?(?:\(([^][(){}]*)\)|\[([^][(){}]*)\]|\{([^][(){}]*)\})"


def read_traces(spelling: str | int) -> list[list[int]]:
    """The traces in a spelling, with an empty list for each closed colour loop.

    >>> read_traces("tr[1 2] * tr[3..5]"), read_traces("(12)(3)()"), read_traces(3)
    ([[1, 2], [3, 4, 5]], [[1, 2], [3], []], [[1, 2, 3]])
    """
    # NFKC turns non-breaking spaces, full-width brackets and the ellipsis into plain ones.
    text = unicodedata.normalize("NFKC", str(spelling)).lower()
    text = " ".join("".join(c for c in text if unicodedata.category(c) != "Cf").split())
    text = text.strip(_QUOTES + " ")
    if re.fullmatch(r"[0-9]+", text):
        if not text.strip("0"):
            raise InputError('a surface without legs is written "()", with --genus or --loops')
        return [_span("1", text)]
    groups = _groups(text)
    if groups is None:
        raise InputError(f"cannot read the surface {str(spelling)[:80]!r}: {_EXAMPLES}")
    # "(12)(34)" has one digit for each leg. With ten legs or more, some trace has a separator,
    # or else the numbers themselves are 1..n.
    digits = "".join(groups)
    if re.fullmatch(r"[1-9]{1,9}", digits):
        return [[int(digit) for digit in group] for group in groups]
    traces = [_legs(group) for group in groups]
    split = [[int(digit) for leg in trace for digit in str(leg)] for trace in traces]
    legs = sorted(leg for trace in split for leg in trace)
    return split if legs == list(range(1, len(legs) + 1)) else traces


def _groups(text: str) -> list[str] | None:
    if re.fullmatch(r"\{ ?\{.*\} ?\}|\[ ?\[.*\] ?\]|\( ?\(.*\) ?\)", text):
        text = text[1:-1].strip()
    if re.fullmatch(r"[0-9 ,.|]+", text):
        groups = [group.strip() for group in text.split("|")]
        return groups if all(groups) else None
    if not re.fullmatch(rf"{_GROUP}(?: ?(?:[*,×·] ?)?{_GROUP})*", text):  # noqa: RUF001
        return None
    return ["".join(parts).strip() for parts in re.findall(_GROUP, text)]


def _legs(group: str) -> list[int]:
    legs: list[int] = []
    ranged = re.sub(r"[ ,]*\.{2,3}[ ,]*", "..", group)
    for item in re.split(r" ?, ?| ", ranged) if group else []:
        match = re.fullmatch(r"([0-9]+)(?:\.\.([0-9]+))?", item)
        if not match:
            raise InputError(f"{item!r} in the trace ({group}) is not a leg: legs are 1, 2, 3, ...")
        legs += _span(match[1], match[2] or match[1])
    return legs


def _span(first: str, last: str) -> list[int]:
    if max(len(first), len(last)) > 9 or int(last) - int(first) >= limits.LEGS:
        raise LimitError(f"{last[:20]} legs are more than the limit of {limits.LEGS}")
    if int(last) < int(first):
        raise InputError(f"the range {first}..{last} runs backwards: list its legs one by one")
    return list(range(int(first), int(last) + 1))
