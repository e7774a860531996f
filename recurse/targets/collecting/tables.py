"""Reading the tables of FIRE, Kira and LiteRed. They are data: nothing in them is run."""

import json
import re
from pathlib import Path

from recurse.algebra.expressions import INTEGRAL, Named, named
from recurse.errors import InputError
from recurse.targets.record import TableFile

#: For each integral that was reduced, the text of a sum of masters with their coefficients.
Rules = dict[Named, str]


def read_rules(target: str, folder: Path, table: TableFile) -> Rules:
    path = folder / table.file
    try:
        # Mathematica breaks long numbers with a backslash.
        text = re.sub(r"\\\r?\n\s*", "", path.read_bytes().decode("utf-8-sig", "replace"))
        text = re.sub(r"(?s)\(\*.*?\*\)", "", text).strip().removesuffix(";")
        if not (text.startswith("{") and text.endswith("}") and text.count("{") == text.count("}")):
            raise InputError("it is cut off, or is no table: run the reduction again")
        if target == "fire":
            _require_symbolic(path.with_suffix(".config"))
            return _of_fire(text, table)
        rules = _of_rules(re.sub(r"\bj\[\s*(\w+)\s*,", r"\1[", text))
        return _masters_of_kira(path.parent, text) | rules if target == "kira" else rules
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _of_fire(text: str, table: TableFile) -> Rules:
    """A list of relations between numbers, and a list of the integral that each number means."""
    try:
        relations, meanings = json.loads(text.translate({123: "[", 125: "]"}), strict=False)
        names = {}
        for key, (number, powers) in meanings:
            if number != table.number:
                raise InputError(f"it is that of problem {number}, and not of {table.number}")
            names[key] = f"{table.family}{list(map(int, powers))}"
        return {
            named(names[key]): "+".join(f"({c})*{names[master]}" for master, c in terms) or "0"
            for key, terms in relations
        }
    except InputError:
        raise
    except ValueError, TypeError, KeyError, RecursionError:
        raise InputError("it is damaged, or is no table of FIRE") from None


def _require_symbolic(config: Path) -> None:
    """FIRE can put in numbers. Only a scale that is set to 1 can be restored."""
    text = config.read_text(errors="replace") if config.is_file() else ""
    for line in re.findall(r"(?m)^#variables(.*)", text):
        for name, value in re.findall(r"(\w+)\s*->\s*([^,\s]*)", line):
            if value != "1" or name == "d":
                raise InputError(f"{config.name} sets {name} to {value}: export with --kinematics")


def _of_rules(text: str) -> Rules:
    """Read a list such as {a[1,2] -> sum, ...}."""
    before, *parts = re.split(rf"({INTEGRAL})\s*(?:->|\u21fe|\uf522)", text[1:-1])
    if before.strip():
        raise InputError(f"{before.strip()[:40]!r} is no rule for an integral")
    pairs = zip(parts[::2], parts[1::2], strict=True)
    return {named(integral): right.strip().removesuffix(",") for integral, right in pairs}


def _masters_of_kira(folder: Path, table: str) -> Rules:
    """Kira writes no rule for a master, but lists them beside the table."""
    lists = (folder / name for name in ("masters", "masters.final"))
    text = " ".join(
        [table, *(path.read_text(errors="replace") for path in lists if path.is_file())]
    )
    return {named(integral): integral for integral in set(re.findall(INTEGRAL, text))}
