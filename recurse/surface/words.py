"""Reading a mountainscape word, as the paper prints it."""

import re

from recurse import limits
from recurse.errors import InputError, LimitError
from recurse.surface.fatgraph import Fatgraph

OPPOSITE = {"L": "R", "R": "L"}

_FOR_EVER = r"\^\{?(?:\\?infty|inf|oo|∞)\}?"
_DOTS = r"(?:\.\.\.|…|⋯|\\[cl]?dots)"


def read_word(fatgraph: Fatgraph, word: str) -> tuple[list[int], str, str, bool]:
    """The darts, the two spiral directions and whether the curve is closed."""
    text = re.sub(r"\s|_", "", word)
    starts_far = bool(re.match(rf"{_DOTS}|\([^()]*\){_FOR_EVER}", text))
    ends_far = bool(re.search(rf"(?:{_DOTS}|{_FOR_EVER})$", text))
    text = re.sub(rf"^\(([^()]*)\){_FOR_EVER}", r"\1\1", text)
    text = re.sub(rf"\(([^()]*)\){_FOR_EVER}$", r"\1\1", text)
    text = re.sub(
        r"\(([^()]*)\)\^\{?([0-9]{1,9})\}?", _repeat, re.sub(f"^{_DOTS}|{_DOTS}$", "", text)
    )
    pieces = re.split("([LR])", text)
    names, turns = pieces[::2], pieces[1::2]
    if not turns:
        raise InputError(f"the word {word!r} has no turn, L or R")
    head = OPPOSITE[turns[0]] if starts_far else ""
    tail = turns[-1] if ends_far else ""
    closed = not (head or tail or names[-1])
    if head and not names[0]:
        names, turns = names[1:], turns[1:]
    if closed:
        names[-1] = names[0]
    elif tail and not names[-1]:
        names, turns = names[:-1], turns[:-1]
    for name in names or [""]:
        if name not in fatgraph.names:
            raise InputError(
                f"{name!r} in the word {word!r} is not an edge: "
                f"edges alternate with turns, and are {', '.join(fatgraph.names)}"
            )
    edge = fatgraph.names.index(names[0])
    for darts in (_follow(fatgraph, first, names, turns) for first in (2 * edge, 2 * edge + 1)):
        if closed and darts and darts[0] == darts[-1]:
            return darts[:-1], "", "", True
        if darts and _ends(fatgraph, darts[0] ^ 1, head) and _ends(fatgraph, darts[-1], tail):
            return darts, head, tail, False
    raise InputError(
        f"the word {word!r} is not a curve on {fatgraph}: it must follow the turns, "
        "and at each end leave by a leg or spiral round a closed colour loop"
    )


def _repeat(match: re.Match[str]) -> str:
    if len(match[1]) * int(match[2]) > limits.LETTERS_IN_A_WORD:
        raise LimitError(f"the word is longer than the limit of {limits.LETTERS_IN_A_WORD} letters")
    return match[1] * int(match[2])


def _follow(fatgraph: Fatgraph, first: int, names: list[str], turns: list[str]) -> list[int]:
    darts = [first]
    for turn, name in zip(turns, names[1:], strict=True):
        dart = fatgraph.turn(darts[-1], turn)
        if dart is None or fatgraph.names[dart // 2] != name:
            return []
        darts.append(dart)
    return darts


def _ends(fatgraph: Fatgraph, dart: int, spiral: str) -> bool:
    if not spiral:
        return dart not in fatgraph.left
    return fatgraph.circuit(dart, spiral)[-1] in fatgraph.left
