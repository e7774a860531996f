"""A batch of legs from a file: NumPy's, Les Houches events, or a table.

A table has a point in each row, or a leg, as MadGraph and RAMBO print. Text may stand between its
points. Each column is honoured or refused, so no leg is ever taken from the wrong place.
"""

import re
from collections import Counter
from collections.abc import Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from recurse.errors import InputError
from recurse.kinematics.input.headers import leg_columns
from recurse.kinematics.input.les_houches import read_events, warn_of_other_particles
from recurse.kinematics.input.tables import (
    Batch,
    MomentaTable,
    decimal_points,
    read_array,
    read_rows,
)
from recurse.kinematics.rounding import COARSE_ROUNDING

#: Fortran prints stars for a number that is too wide.
_NUMBER = re.compile(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?|nan|inf(?:inity)?)|\*{3,}")
#: The name of a leg before its numbers, as in "p1 =" or "P(2):".
_NUMBERED_NAME = r"^\s*[a-z]+[ _]?[\[(]?(\d+)[\])]?\s*[:=]"
_CELL = re.compile(r"[^\s,;|\[\]()]+")
_COMPONENTS = "E", "px", "py", "pz"


class _Line(NamedTuple):
    """A line that is not empty: its place in the file, and its cells."""

    number: int
    cells: list[str]

    @property
    def numbers(self) -> int:
        return sum(1 for cell in self.cells if _NUMBER.fullmatch(cell))

    @property
    def starts_with_a_number(self) -> bool:
        return bool(_NUMBER.fullmatch(self.cells[0]))


def read_legs(path: str, count: int) -> MomentaTable:
    """An array (points, n, D), in which the last leg may be absent, and the line of each point."""
    table = read_array(path, "momenta", partial(_of_text, count=count))
    if table.values.ndim != 2:
        return table
    points, width = table.values.shape
    legs = count - 1 if width == 4 * (count - 1) and width % count else count
    if width % legs:
        raise InputError(f"momenta file {path}: a row has {width} numbers, for {count} legs")
    return table._replace(values=table.values.reshape(points, legs, -1))


def _of_text(text: str, count: int) -> MomentaTable:
    if re.search(r"(?i)<event[\s>]", text):
        return read_events(text, count)
    lines, headers = (
        _lines(text),
        [leg_columns(line) if "z" in line.lower() else [] for line in text.split("\n")],
    )
    legs = _legs_among(lines, count)
    above = [names for names in headers[: legs[0].number - 1] if names] if legs else []
    header = above[-1] if above else list(_COMPONENTS)
    is_complex = any(re.search(r"\d[ij]$", cell) for leg in legs for cell in leg.cells)
    if not legs or is_complex or len(legs[0].cells) not in (4, 5, 6, len(header)):
        return read_rows(text, count, of_legs=True)
    columns = _columns(legs, header)
    _require_no_lost_leg(lines, legs, count, first=next((k for k, h in enumerate(headers) if h), 0))
    _require_whole_points(legs, columns, count)
    order = _in_turn(legs, columns, count)
    numbers = [leg.number for leg in legs]
    momenta = np.array([_floats(legs, columns[name]) for name in _COMPONENTS]).T
    _require_energy_first(momenta)
    if "mass" in columns:
        _require_masses(momenta, _floats(legs, columns["mass"]), numbers)
    if "particle" in columns:
        particles = np.array(columns["particle"])[order].reshape(-1, count)
        warn_of_other_particles(particles.tolist(), numbers[::count])
    return MomentaTable(momenta[order].reshape(-1, count, 4), numbers[::count])


def _lines(text: str) -> list[_Line]:
    """The lines without comments and a spreadsheet's quotes, and with points for decimal commas."""
    lines = text.lower().replace('"', "").split("\n")
    grid = [re.split("[;\t]", line) for line in lines]
    if any(len(cells) > 3 and all(c.count(",") < 2 for c in cells) for cells in grid):
        lines = list(map(";".join, decimal_points(grid)))
    # A spreadsheet's error, as #VALUE!, is no comment.
    lines = [re.sub(r"#(?![a-z/0]+[!?]|n/a).*", "", line) for line in lines]
    lines = [re.sub(_NUMBERED_NAME, r"\1 ", line) for line in lines]
    cells = (_CELL.findall(line) if line.strip(" *") else [] for line in lines)
    return [_Line(number, its_cells) for number, its_cells in enumerate(cells, 1) if its_cells]


def _legs_among(lines: Sequence[_Line], count: int) -> list[_Line]:
    """The lines that have the commonest number of cells, among those with four numbers or more.

    If none starts with a number, each leg has a label, as in "PS 5.0 0.0 0.0 5.0".
    """
    long = [line for line in lines if line.numbers >= 4]
    legs = [line for line in long if line.starts_with_a_number]
    if not legs and long:
        label, times = Counter(line.cells[0] for line in long).most_common(1)[0]
        labelled = [line for line in long if line.cells[0] == label or times < count]
        legs = [line._replace(cells=line.cells[1:]) for line in labelled]
    widths = Counter(len(line.cells) for line in legs)
    width = max(widths, key=widths.__getitem__, default=0)
    return [line for line in legs if len(line.cells) == width]


def _columns(legs: Sequence[_Line], header: list[str]) -> dict[str, list[str]]:
    """The cells of each column, by its meaning.

    Where no header says more, the leg's number may stand first, and its mass last.
    """
    cells = [list(column) for column in zip(*(leg.cells for leg in legs), strict=True)]
    names = header
    if len(header) != len(cells):
        names = [name for name in header if name in _COMPONENTS]
        first = cells[0]
        counts = all(map(str.isdecimal, first)) and first[1:2] == [str(int(first[0]) + 1)]
        if len(cells) == 6 and not counts:
            raise InputError(
                f"line {legs[0].number} has six numbers, but the first does not count the legs"
            )
        names = ["leg", *names, "mass"] if counts and len(cells) > 4 else [*names, "mass"]
    for name in names:
        if name not in (*_COMPONENTS, "row", "leg", "mass", "event", "particle"):
            raise InputError(
                f"the column {name!r} is not known: a leg has E, px, py and pz, and may have "
                "event, leg, pid and m"
            )
        if names.count(name) > 1:
            raise InputError(f"two columns give the {name}")
    return dict(zip(names, cells, strict=False))


def _floats(legs: Sequence[_Line], cells: Sequence[str]) -> Batch:
    for leg, cell in zip(legs, cells, strict=True):
        if not _NUMBER.fullmatch(cell) or "n" in cell or "*" in cell:
            raise _not_a_leg(leg, legs)
    return np.array([cell.replace("d", "e") for cell in cells], float)


def _not_a_leg(line: _Line, legs: Sequence[_Line]) -> InputError:
    width = len(legs[0].cells)
    return InputError(f"line {line.number} is not a leg of {width} numbers, as the first is")


def _require_no_lost_leg(
    lines: Sequence[_Line], legs: Sequence[_Line], count: int, first: int
) -> None:
    """A damaged leg must not pass for text.

    The lines up to the `first` header are not looked at.
    """
    numbers, width, seen = {leg.number for leg in legs}, len(legs[0].cells), 0
    has_labels = legs[0] not in lines
    for line in lines:
        if line.number in numbers:
            seen += 1
        elif line.number > first or seen:
            is_inside = seen % count and line.starts_with_a_number
            lost_its_first = line.numbers == width - 1 and len(line.cells) <= width
            is_cut = line.starts_with_a_number and line.numbers >= 3
            if is_inside or (not has_labels and (lost_its_first or is_cut)):
                raise _not_a_leg(line, legs)


def _require_whole_points(legs: Sequence[_Line], columns: dict[str, list[str]], count: int) -> None:
    """Refuse events with another number of legs. Two halves would pass for one point."""
    # Without a column of events, the lines of one follow each other.
    events: Sequence[object] = columns.get("event") or [
        leg.number - k for k, leg in enumerate(legs)
    ]
    groups = [list(rows) for _, rows in groupby(range(len(legs)), events.__getitem__)]
    sizes = Counter(map(len, groups))
    for rows in groups:
        # One stray empty line, or one after every leg, parts no events.
        is_event = "event" in columns or (len(rows) > 1 and sizes[len(rows)] > 1)
        if is_event and len(rows) % count:
            raise InputError(
                f"line {legs[rows[0]].number} begins an event of {len(rows)} legs, and a point has "
                f"{count}: list the incoming legs too"
            )
    if left := len(legs) % count:
        raise InputError(f"line {legs[-left].number} begins fewer than {count} legs")


def _in_turn(legs: Sequence[_Line], columns: dict[str, list[str]], count: int) -> list[int]:
    """The places of the lines, with the legs of each point in the order of their numbers."""
    rows = list(range(len(legs)))
    if "leg" not in columns:
        return rows
    numbers = _floats(legs, columns["leg"])
    if np.array_equal(numbers - numbers[0], rows):  # It counts the rows of the whole table.
        return rows
    order = []
    for start in range(0, len(legs), count):
        point = sorted(rows[start : start + count], key=numbers.__getitem__)
        if not np.array_equal(numbers[point] - numbers.min(), range(count)):
            raise InputError(f"line {legs[start].number} is out of turn: a point has {count} legs")
        order += point
    return order


def _require_energy_first(momenta: Batch) -> None:
    squares = momenta**2
    first, last = (2 * squares[:, k] >= squares.sum(axis=1) * (1 - 1e-5) for k in (0, 3))
    if last.all() and not first.all():
        raise InputError("the energy seems to stand last: say so with a header px py pz E")


def _require_masses(momenta: Batch, masses: Batch, lines: Sequence[int]) -> None:
    gaps = np.abs(np.abs(momenta**2 @ [1, -1, -1, -1]) - masses**2)
    is_wrong = gaps > float(COARSE_ROUNDING) * (momenta**2).sum(axis=1)
    if is_wrong.any():
        raise InputError(
            f"line {lines[int(is_wrong.argmax())]}: its last number is not the mass of that leg"
        )
