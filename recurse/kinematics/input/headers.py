"""The header of a table of momenta. It is understood whole, or not at all, or refused."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from recurse.errors import InputError

_AXES = {"e": 0, "t": 0, "energy": 0, "x": 1, "y": 2, "z": 3}
_UNIT = r"\s*(?:[\[(]\s*|[ _/]\s*(?:in )?)((?:[kmgt]?ev|fm)[^\s\])]*)\s*[\])]?"
_NAME = r"([lkpq]?)_?(\d*?)\W*_?(\d|p?_?(?:energy|[etxyz]))\W*"
#: The axis before the number, as in E1, px_2 or lz2.
_AXIS_FIRST = r"(e|energy|([lkpq]?)_?([xyz]))[\W_]*(\d+)\W*"
#: What the columns of a table with a leg in each row may be called.
_OF_A_LEG = {
    "E": r"e|energy|p_?0",
    "px": r"p?_?x",
    "py": r"p?_?y",
    "pz": r"p?_?z",
    "mass": r"m|mass",
    "leg": r"n|i|k|no\.?|nr\.?|leg|particle",
    "row": r"|index|idx|row|unnamed: 0",
    "event": r"event|evt|point|event_?(id|no|number)",
    "particle": r"id|pid|pdg|pdg_?id|name|flavou?r",
}


class _Column(NamedTuple):
    letter: str
    #: None if the name has no number.
    loop: int | None
    axis: int
    unit: str


def names_of(cells: list[str], delimiter: str) -> list[str]:
    """The names in a header. A unit such as [GeV] stays with its name."""
    if delimiter != " ":
        return cells
    return re.findall(r"\S+(?: [\[(][^\])]*[\])])?", " ".join(cells))


def header_among(rows: Sequence[list[str]], lines: Sequence[str]) -> list[str]:
    """The header of a table, among the `rows` of words above its numbers or else the comments.

    It is the last that names components, since a row of units or a remark may follow it.
    """
    candidates = [*rows[::-1], *map(_words_of_a_comment, reversed(lines))]
    for place, names in enumerate(candidates):
        if _names_components(names):
            for below in candidates[: min(place, len(rows))]:
                _require_one_unit(below)
            return names
    return rows[-1] if rows else []


def _names_and_delimiter(line: str) -> tuple[str, str]:
    """A header without its # and without a lead such as "columns:", and what parts its names."""
    names = re.sub(r"(?i)^[\s#]*((columns?|fields?|header)\s*[:=])?", "", line)
    return names, next((mark for mark in ";\t|," if mark in names), " ")


def _words_of_a_comment(line: str) -> list[str]:
    comment, mark = _names_and_delimiter(line)
    cells = comment.split() if mark == " " else comment.split(mark)
    return names_of([cell.strip(' "') for cell in cells], mark)


def _names_components(names: Sequence[str]) -> bool:
    known = [name for name in names if not name.isdecimal() and _column(_number_first(name))]
    # A single letter or two among many words is prose.
    return bool(known) and 2 * len(known) >= len(names) + (len(known[0]) == 1)


def _require_one_unit(cells: Sequence[str]) -> None:
    units = {unit.lower() for cell in cells for unit in re.findall(r"(?i)\b[kmgt]?ev\b", cell)}
    if len(units) > 1:
        raise InputError("its columns have different units, and no unit is converted")


def leg_columns(line: str) -> list[str]:
    """The meaning of each column, if a line is the header of a table with a leg in each row.

    A name that is not known stays as it is.
    """
    line, mark = _names_and_delimiter(line.replace('"', ""))
    cells = line.split() if mark == " " else line.rstrip(f" {mark}").split(mark)
    names = [re.sub(_UNIT + "$", "", name.lower().strip()) for name in names_of(cells, mark)]
    meanings = [
        next((key for key, known in _OF_A_LEG.items() if re.fullmatch(known, name)), name)
        for name in names
    ]
    return meanings if all(meanings.count(name) == 1 for name in ("E", "px", "py", "pz")) else []


def in_order(used: list[int], header: list[str], loops: int, of_legs: bool = False) -> list[int]:
    """Columns named like l1_0, l2x or E, px, py, pz are put in that order; other names stay."""
    # Without a y or a z, the names x1, x2, ... only number the columns.
    has_axes = any(re.search(r"(?i)[yz][\W_]*\d", name) for name in header)
    named = [_column(_number_first(name) if has_axes else name) for name in header]
    if not any(named) and (odd := [n for n in header if re.search(r"(?i)(\b|_)p_?z(\b|_)", n)]):
        raise InputError(f"the column {odd[0]!r} is not understood: name it as p1_3, p1z or pz1")
    if not any(named) or (len(header) <= used[-1] and sum(map(bool, named)) < 2):
        return used  # No names of ours, or a title.
    if len(header) <= used[-1]:
        raise InputError(f"the header ends with {header[-1]!r}, but the rows have more columns")
    if empty := [header[k] for k, column in enumerate(named) if column and k not in used]:
        raise InputError(f"the column {empty[0]!r} holds no numbers")
    columns, other = dict[int, _Column](), "l" if of_legs else "p"
    for k in used:
        if (column := named[k]) is None or (column.letter == other and column.loop is not None):
            what, letter = ("leg", "p") if of_legs else ("loop momentum", "l")
            raise InputError(
                f"the column {header[k]!r} is no component of a {what}: leave it out, or "
                f"name it as {letter}1_0, {letter}2x or E, px, py, pz"
            )
        columns[k] = column
    _require_each_once(columns, header, loops, "leg" if of_legs else "loop")
    return sorted(used, key=lambda k: (columns[k].loop or 0, columns[k].axis))


def _require_each_once(
    columns: dict[int, _Column], header: list[str], loops: int, what: str
) -> None:
    first, numbers = next(iter(columns.values())), {column.loop for column in columns.values()}
    lowest = 0 if 0 in numbers else 1
    start = min(1, *(column.axis for column in columns.values()))
    axes, seen = range(start, start + len(columns) // len(numbers)), set()
    for k, (_, loop, axis, unit) in columns.items():
        if (loop, axis) in seen:
            cause = "stands twice"
        elif unit != first.unit:
            cause = "has another unit than the first, and no unit is converted"
        elif (loop is None) != (first.loop is None):
            cause = "is named in another way than the first"
        elif loop is not None and (not lowest <= loop < lowest + loops or len(numbers) != loops):
            cause = f"does not fit a surface with {loops} {what}{'s' if loops > 1 else ''}"
        elif loop is None and loops > 1 and not header[k][-1].isdecimal():
            cause = f"does not say to which {what} momentum it belongs"
        elif axis not in axes:
            cause = "leaves a gap among the components"
        else:
            seen.add((loop, axis))
            continue
        raise InputError(f"the column {header[k]!r} {cause}")


def _number_first(name: str) -> str:
    """A name such as px2 or E2 [GeV], as p2x or 2e [gev]."""
    text = name.lower().strip()
    unit = re.search(_UNIT + "$", text)
    match = re.fullmatch(_AXIS_FIRST, text[: unit.start()] if unit else text)
    if match is None:
        return name
    return f"{match[2] or ''}{match[4]}{match[3] or 'e'}{unit[0] if unit else ''}"


def _column(name: str) -> _Column | None:
    text = name.lower().strip()
    unit = re.search(_UNIT + "$", text)
    match = re.fullmatch(_NAME, text[: unit.start()] if unit else text)
    if match is None:
        return None
    axis = match[3].lstrip("p_")
    place = _AXES[axis] if axis in _AXES else int(axis)
    return _Column(match[1], int(match[2]) if match[2] else None, place, unit[1] if unit else "")
