"""Reading files as people save them: any common encoding, and kinematics in TOML or JSON."""

import codecs
import json
import re
import sys
import tomllib
from os import PathLike, fspath
from typing import Any

from recurse import limits
from recurse.errors import InputError
from recurse.kinematics.numbers import COMPLEX, PLAIN, REAL

_TEXT = r""""{3}(?s:.*?)"{3}|'{3}(?s:.*?)'{3}|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*"""
_NUMBER = rf"(?<![\w.])(?:(?=[-+.\d]){COMPLEX}|{REAL})(?![\w.])"


def read_text(path: str | PathLike[str]) -> str:
    """The text of a file that a person typed, or of standard input for '-'."""
    try:
        if path == "-":
            data = sys.stdin.buffer.read(limits.KINEMATICS_BYTES + 1)
        else:
            with open(path, "rb") as file:
                data = file.read(limits.KINEMATICS_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from error
    if len(data) > limits.KINEMATICS_BYTES:
        raise InputError(f"it is larger than the limit of {limits.KINEMATICS_BYTES} bytes")
    return plain_text(data)


def read_table(path: str | PathLike[str]) -> dict[str, Any]:
    """The keys and values of such a file, with numbers as typed."""
    text = read_text(path)
    is_json = text.lstrip().startswith("{") or fspath(path).lower().endswith(".json")
    if not is_json:  # TOML would not take p1^2 or X_{1,3} as a key without quotes.
        text = re.sub(
            r"""(?m)^ *([\w(][^\n"'#=]*[\^{(,*][^\n"'#=]*?|\([^\n"'#=]*?) *=""", r"'\1' =", text
        )
    _refuse_decimal_commas(text)
    # Quoting bare numbers keeps them exact, and lets 3/7, 1.5d0 and 1+2i through the parser.
    text = re.sub(rf"({_TEXT})|{_NUMBER}|\b(?i:true|false)\b", lambda m: m[1] or f'"{m[0]}"', text)
    try:
        table = json.loads(text, object_pairs_hook=_unique) if is_json else tomllib.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg} (at line {error.lineno})") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError("not valid TOML: " + re.sub(r", column \d+", "", str(error))) from error
    except RecursionError as error:
        raise InputError("its brackets are nested too deeply") from error
    if not isinstance(table, dict):
        raise InputError('it must hold keys and values, as {"mass": 1, "p1": [1, 0]}')
    return table


def plain_text(data: bytes) -> str:
    """Decoded, with plain minus signs, quotes, spaces and line ends, and no Markdown fence."""
    lines = _decode(data).translate(PLAIN).splitlines()
    return "\n".join("" if line.startswith("```") else line for line in lines)


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 0 in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    else:
        encoding = "utf-8"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        # Keys and numbers are ASCII, so a wrong code page can only garble a comment.
        return data.decode("cp1252", errors="replace")


def _refuse_decimal_commas(text: str) -> None:
    for number, line in enumerate(text.split("\n"), 1):
        bare = re.sub(_TEXT, '""', line)
        alone = re.search(r"[=:]\s*([+-]?\d+,\d+)", bare)
        # [1,5, 2,5] has two kinds of comma, so it may be (1.5, 2.5); [1,5,2,5] has four entries.
        mixed = re.search(
            r"\[(?=[^][]*(?:\d, +[+-]?\d|;))[^][]*?(?<![\d.])(\d+,\d+)(?![\d.])", bare
        )
        if suspect := alone or mixed:
            raise InputError(
                f"line {number}: {suspect[1]} may hold a decimal comma; "
                "write a decimal point, or a space after each comma"
            )


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise InputError(f"{key} is given twice")
        table[key] = value
    return table
