"""Reading a theory from its file, or from a dictionary with the same keys."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from recurse import limits
from recurse.errors import InputError, LimitError
from recurse.kinematics.input.files import read_table
from recurse.machine.memo import memo
from recurse.machine.progress import warn
from recurse.surface.symbols import MASSLESS, SHARED, inverted
from recurse.theories.field_tables import as_text, field_table, read_field, with_flavours
from recurse.theories.field_theory import FieldTheory, TheoryText
from recurse.theories.fields import Field, Species, with_conjugates
from recurse.theories.rule_advice import NO_GAMMA5, looks_chiral, what_is_meant
from recurse.theories.rules import plain_coupling, read_weight
from recurse.theories.vertex_tables import (
    Rules,
    mirror_sign_of,
    read_fields_of_a_vertex,
    read_rotations,
    vertex_of,
)


def theory_in_file(path: str | PathLike[str]) -> FieldTheory:
    with _naming(f"theory file {path}"):
        return theory_of(read_table(path), Path(path).stem)


def theory_of(table: Mapping[Any, Any], title: str) -> FieldTheory:
    fields, rules = table.get("fields", {"phi": Species.SCALAR}), table.get("vertices")
    if unknown := [key for key in table if key not in ("fields", "vertices", "couplings")]:
        raise InputError(
            f"unknown key {unknown[0]!r}: a theory has the tables fields and vertices, and "
            "couplings"
        )
    if not (isinstance(fields, Mapping) and fields):
        raise InputError('fields must give the species of each field, as A = "vector"')
    if not (isinstance(rules, Mapping) and rules):
        raise InputError('a theory needs a table vertices, with rules such as 3 = "g"')
    if any(isinstance(part.get("couplings"), list) for part in (fields, rules)):
        raise InputError("the list couplings must stand at the top, above [fields] and [vertices]")
    _require_at_most(limits.FIELDS, len(fields), "fields")
    _require_at_most(limits.RULES, len(rules), "vertices")
    text = TheoryText(
        # The title stands in comments of generated code, so it keeps only plain letters.
        title=re.sub(r"[^A-Za-z0-9+.-]+", "-", title)[:60],
        fields=tuple((str(name), field_table(name, entry)) for name, entry in fields.items()),
        rules=tuple(
            (str(key), as_text(rule, f'the rule of the vertex "{key}"'))
            for key, rule in rules.items()
        ),
        couplings=_read_couplings(table["couplings"]) if "couplings" in table else None,
    )
    return _theory_of_text(text)


def _require_at_most(limit: int, number: int, what: str) -> None:
    if number > limit:
        raise LimitError(f"there are {number} {what}, more than the limit of {limit}")


def _read_couplings(listed: object) -> tuple[str, ...]:
    if not isinstance(listed, list | tuple) or not all(isinstance(name, str) for name in listed):
        raise InputError('couplings must be a list of names, as couplings = ["g", "h"]')
    names = tuple(map(plain_coupling, listed))
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"the coupling {repeated[0]} is listed twice")
    return names


@memo(16)
def _theory_of_text(text: TheoryText) -> FieldTheory:
    declared = [read_field(name, table) for name, table in text.fields]
    couplings = _allowed_couplings(text, declared)
    for place, (name, table) in enumerate(text.fields):
        with _naming(f"the weight of {name}"):
            weight = read_weight(dict(table).get("weight", "1"), couplings)
        declared[place] = declared[place]._replace(weight=weight)
    fields, masses = with_conjugates(declared), _masses_of_lines(declared)
    rules = _read_rules(text, fields, masses, couplings)
    fields_at = {names: [fields[name] for name in names] for names in rules}
    theory = FieldTheory(
        text,
        declared=tuple(with_flavours(declared, fields_at.values())),
        line_masses=masses,
        rotations=tuple(vertex_of(fields_at[key], rule, masses[0]) for key, rule in rules.items()),
        vertex_mirror_sign=mirror_sign_of(rules, fields),
    )
    if len(theory.content(0).symbols) > limits.COUPLINGS:
        raise LimitError(f"there are more couplings than the limit of {limits.COUPLINGS}")
    return theory


def _allowed_couplings(text: TheoryText, fields: Sequence[Field]) -> list[str] | None:
    """If a file lists its couplings, its rules may hold those, its masses and its copies."""
    if text.couplings is None:
        return None
    masses = [field.mass for field in fields if field.mass not in (SHARED, MASSLESS)]
    copies = [name for field in fields for name in field.copies.symbols]
    return list(dict.fromkeys([*text.couplings, *masses, *copies]))


def _masses_of_lines(fields: Sequence[Field]) -> tuple[str, ...]:
    """The masses of the propagators: the shared one, 0, and then those with names."""
    names = {field.mass for field in fields}
    if len({name.lower() for name in names}) < len(names):
        raise InputError("the names of two masses differ only in their case")
    masses = dict.fromkeys(field.mass for field in fields if field.propagates) or [fields[0].mass]
    return tuple(sorted(masses, key=lambda mass: (mass != SHARED, mass != MASSLESS)))


def _read_rules(
    text: TheoryText,
    fields: Mapping[str, Field],
    masses: Sequence[str],
    couplings: Sequence[str] | None,
) -> Rules:
    """All rotations of the rules that are not 0."""
    rules: Rules = {}
    for key, rule in text.rules:
        with _naming(f'the vertex "{key[:80]}"'):
            names = read_fields_of_a_vertex(key, fields)
            if names in rules:
                raise InputError("it is given twice, perhaps from another of its legs")
            rules |= read_rotations([fields[name] for name in names], rule, masses, couplings)
    if not any(rule.polynomial for rule in rules.values()):
        raise InputError("every rule is 0")
    return {names: rule for names, rule in rules.items() if rule.polynomial}


def warn_of_names(theory: FieldTheory) -> None:
    """Warn of couplings that look like something else, or that are listed and never used.

    Any name is a coupling, so a misspelt invariant would be taken for one without a word.
    """
    content = theory.with_legs(()).content(0)
    if theory.text.couplings is not None:
        for name in sorted({*theory.text.couplings} - {*content.symbols, *content.named_masses}):
            warn(
                f"the coupling {name} is listed, but stands in no rule of the theory {theory.name}"
            )
        return
    meanings = {}
    for vertex in theory.vertices:
        symbols = {inverted(name) or name for m in vertex.monomials for name in m.symbols}
        for name in symbols - {"msq", *content.named_masses}:
            is_chiral = vertex.strings and looks_chiral(name)
            if meant := NO_GAMMA5 if is_chiral else what_is_meant(name, vertex.valence):
                meanings[name] = meant
    for name, meant in sorted(meanings.items()):
        warn(
            f"in the theory {theory.name}, {name} is read as a coupling: {meant}. If it is a "
            f'coupling, list them all at the top, as couplings = ["{name}", ...]'
        )


@contextmanager
def _naming(place: str) -> Iterator[None]:
    """Put the name of a place in the file before any error."""
    try:
        yield
    except (InputError, LimitError) as error:
        raise type(error)(f"{place}: {error}") from None
