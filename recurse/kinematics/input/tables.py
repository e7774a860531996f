"""A batch of momenta from a file: NumPy's, or a table as scripts and spreadsheets write it."""

import csv
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from recurse.errors import InputError
from recurse.kinematics.input.files import plain_text
from recurse.kinematics.input.headers import header_among, in_order, names_of
from recurse.kinematics.numbers import COMPLEX, REAL, read_number

_WITH_COMMA = r"[+-]?\d+,\d+(?:[eE][+-]?\d+)?"
#: A cell that is a spreadsheet's error, or a script's.
_NO_NUMBER = r"""(?:^|[,;|\t ])"?(#N/?[AV]|#[A-Z/0]+[!?]|(?i:nan|-?inf|n/a))"?(?=[,;|\t ]|$)"""

Batch = NDArray[np.float64 | np.complex128]
#: A line's number and its cells.
_Row = tuple[int, list[str]]


class MomentaTable(NamedTuple):
    """The numbers of a file, the line of each point, and the outgoing legs if it tells them."""

    values: Batch
    lines: list[int]
    outgoing: frozenset[int] | None = None


def read_batch(path: str, loops: int, dimension: int | None) -> MomentaTable:
    """An array (points, L, D), and the line of each point of a table.

    `dimension` is that of the legs, if there are any.
    """
    table, lines, _ = read_array(path, "points", lambda text: read_rows(text, loops))
    if table.ndim != 2:
        return MomentaTable(table, lines)
    if table.shape[1] != loops * (dimension or table.shape[1] // loops):
        raise InputError(
            f"points file {path}: a row has {table.shape[1]} numbers, but a point has {loops} loop "
            f"momenta of {dimension or 'equally many'} components"
        )
    return MomentaTable(table.reshape(len(table), loops, -1), lines)


def read_array(path: str, what: str, of_text: Callable[[str], MomentaTable]) -> MomentaTable:
    """The array in a file of NumPy, or what a reader makes of a text."""
    try:
        with open(path, "rb") as file:
            binary = file.read(6) == b"\x93NUMPY"
        return (
            MomentaTable(np.load(path), [])
            if binary
            else of_text(plain_text(Path(path).read_bytes()))
        )
    except OSError as error:
        raise InputError(f"{what} file {path}: cannot read it: {error.strerror}") from None
    except (ValueError, EOFError, csv.Error) as error:
        raise InputError(f"{what} file {path}: {error}") from None


def read_rows(text: str, loops: int, of_legs: bool = False) -> MomentaTable:
    """A table that has a point of so many vectors in each row, and the line of each."""
    # An error would pass for a comment or a header, and its point would be lost without a word.
    data = re.sub(r"(?m)#(?: |[a-z]).*", "", text)
    if error := re.search(_NO_NUMBER, data, re.MULTILINE):
        line = data.count("\n", 0, error.start(1)) + 1
        raise InputError(f"line {line}: {error[1]!r} is not a number")
    delimiter, rows = _rows(text)
    start = next((k for k, (_, cells) in enumerate(rows) if any(map(_numeric, cells))), None)
    if start is None:
        raise InputError("it holds no numbers")
    if rows[start][1][0] == "" and rows[start][1][1:2] == ["0"]:
        start += 1  # pandas numbers the columns that have no names.
    above, rows = [names_of(cells, delimiter) for _, cells in rows[:start]], rows[start:]
    if not rows:
        raise InputError("it holds no points")
    _refuse_numbered_columns(rows, bool(above))
    lines, width = [line for line, _ in rows], max(len(cells) for _, cells in rows)
    used = [k for k in range(width) if any(cells[k:][:1] not in ([], [""]) for _, cells in rows)]
    comments = [line for line in text.split("\n")[: lines[0] - 1] if line.lstrip()[:1] == "#"]
    header = header_among(above, comments)
    if len(header) == used[-1] + 1 and header[0].lower() in ("", "index", "point", "unnamed: 0"):
        used = [k for k in used if k]  # A column that numbers the rows.
    if len(header) > used[-1]:
        used = [k for k in used if any(re.search(r"\d", "".join(c[k:][:1])) for _, c in rows)]
    used = in_order(used, header, loops, of_legs)
    grid = [[(cells + [""] * width)[k] for k in used] for _, cells in rows]
    if delimiter != "," and "," in text:
        grid = decimal_points(grid)
    try:
        table = np.array(grid, float)
        if np.isfinite(table).all():
            return MomentaTable(table, lines)
    except ValueError:
        pass
    values = [
        [complex(read_number(cell, f"line {line}")[0]) for cell in cells]
        for (line, _), cells in zip(rows, grid, strict=True)
    ]
    table = np.array(values)
    return MomentaTable(table if table.imag.any() else table.real, lines)


def _rows(text: str) -> tuple[str, list[_Row]]:
    """Split a table into cells.

    The last line tells the delimiter, since a title may hold any character.
    """
    lines = [(k + 1, line.partition("#")[0]) for k, line in enumerate(text.split("\n"))]
    lines = [(k, line) for k, line in lines if line.strip(' \t;,|"')]
    lines = [(k, line) for k, line in lines if not re.fullmatch(r"sep=.\s*", line, re.IGNORECASE)]
    last = lines[-1][1].strip(" ") if lines else ""
    spaced = all(map(_numeric, last.split())) and len(last.split()) > 1
    delimiter = " " if spaced else next((mark for mark in ";\t|," if mark in last), " ")

    def split() -> Iterator[list[str]]:
        if delimiter == " " and not (spaced and "\t" in last):
            return ([cell.strip('"') for cell in line.split()] for _, line in lines)
        mark = "\t" if delimiter == " " else delimiter
        return csv.reader((line for _, line in lines), delimiter=mark, skipinitialspace=True)

    rows = zip(lines, split(), strict=False)
    return delimiter, [(k, [cell.strip() for cell in cells]) for (k, _), cells in rows]


def _numeric(cell: str) -> bool:
    cell = cell.strip('"()')
    return any(map(str.isdigit, cell)) and bool(
        re.fullmatch(f"{REAL}|{COMPLEX}|{_WITH_COMMA}", cell)
    )


def _refuse_numbered_columns(rows: list[_Row], has_header: bool) -> None:
    (line, first), others = rows[0], [cell for _, cells in rows[1:] for cell in cells]
    numbered = len(first) > 1 and first == [str(k) for k in range(len(first))]
    if numbered and not has_header and others and all("." in cell for cell in others):
        raise InputError(
            f"line {line} may number the columns or be a point: delete it, or write it in decimals"
        )


def decimal_points(grid: list[list[str]]) -> list[list[str]]:
    """Take commas within cells as decimal commas, unless all may group thousands."""
    commas = [cell for cells in grid for cell in cells if "," in cell]
    if commas and all(re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", cell) for cell in commas):
        raise InputError(f"{commas[0]} may hold a decimal comma or group thousands: write a point")
    if any("." in cell for cells in grid for cell in cells):
        return grid
    return [[cell.replace(",", ".") for cell in cells] for cells in grid]
