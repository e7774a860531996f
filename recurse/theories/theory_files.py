"""Reading a theory from its file, or from a dictionary with the same keys."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from recurse import limits
from recurse.errors import InputError, LimitError
from recurse.kinematics.reading import read_table
from recurse.machine.memo import memo
from recurse.machine.progress import warn
from recurse.recursion.spin.fields import (
    FERMION,
    SCALAR,
    VECTOR,
    Field,
    Monomial,
    Vertex,
    lines_through,
)
from recurse.surface.symbols import MASSLESS, SHARED, inverted
from recurse.theories.field_tables import (
    FieldTable,
    as_text,
    field_table,
    read_field,
    require_fitting,
    with_flavours,
    with_weight,
)
from recurse.theories.field_theory import FieldTheory, with_partners
from recurse.theories.rule_advice import NO_GAMMA5, looks_chiral, names_gamma5, what_is_meant
from recurse.theories.rules import Rule, names_the_shared_mass, plain_coupling

_Fields = tuple[str, ...]
_Pairs = tuple[tuple[str, str], ...]


def theory_in_file(path: str | PathLike[str]) -> FieldTheory:
    with _naming(f"theory file {path}"):
        return theory_of(read_table(path), Path(path).stem)


def theory_of(table: Mapping[Any, Any], title: str) -> FieldTheory:
    for key in table.keys() - {"fields", "vertices", "couplings"}:
        raise InputError(
            f"unknown key {key!r}: a theory has the tables fields and vertices, and couplings"
        )
    fields, rules = table.get("fields", {"phi": SCALAR}), table.get("vertices")
    if not (isinstance(fields, Mapping) and fields):
        raise InputError('fields must give the species of each field, as A = "vector"')
    if not (isinstance(rules, Mapping) and rules):
        raise InputError('a theory needs a table vertices, with rules such as 3 = "g"')
    if any(isinstance(part.get("couplings"), list) for part in (fields, rules)):
        raise InputError("the list couplings must stand at the top, above [fields] and [vertices]")
    for number, limit, what in (
        (len(fields), limits.FIELDS, "fields"),
        (len(rules), limits.RULES, "vertices"),
    ):
        if number > limit:
            raise LimitError(f"there are {number} {what}, more than the limit of {limit}")
    # The title stands in comments of generated code, so it keeps only plain letters.
    return _theory(
        re.sub(r"[^A-Za-z0-9+.-]+", "-", title)[:60],
        tuple((str(name), field_table(name, entry)) for name, entry in fields.items()),
        tuple(
            (str(key), as_text(rule, f'the rule of the vertex "{key}"'))
            for key, rule in rules.items()
        ),
        _couplings(table["couplings"]) if "couplings" in table else None,
    )


def warn_of_names(theory: FieldTheory) -> None:
    """Warn of couplings that look like something else.

    Any name is a coupling, so a misspelt invariant would be taken for one without a word.
    """
    valences = {
        inverted(name) or name: len(vertex.fields)
        for vertex in theory.vertices
        for wiring in vertex.wirings
        for monomial in wiring.monomials
        for name in monomial.symbols
    }
    content = theory.with_legs(()).content(0)
    for name in sorted({*(theory.listed or ())} - {*content.symbols, *content.named_masses}):
        warn(f"the coupling {name} is listed, but stands in no rule of the theory {theory.title}")
    if theory.listed is not None:
        return
    beside_fermions = {
        name
        for vertex in theory.vertices
        if vertex.words
        for wiring in vertex.wirings
        for monomial in wiring.monomials
        for name in monomial.symbols
    }
    for name in sorted(valences.keys() - {"msq", *content.named_masses}):
        is_chiral = name in beside_fermions and looks_chiral(name)
        if meant := NO_GAMMA5 if is_chiral else what_is_meant(name, valences[name]):
            warn(
                f"in the theory {theory.title}, {name} is read as a coupling: {meant}. If it is a "
                f'coupling, list them all at the top, as couplings = ["{name}", ...]'
            )


def _couplings(listed: object) -> tuple[str, ...]:
    if not isinstance(listed, list | tuple) or not all(isinstance(name, str) for name in listed):
        raise InputError('couplings must be a list of names, as couplings = ["g", "h"]')
    names = tuple(map(plain_coupling, listed))
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"the coupling {name} is listed twice")
    return names


@memo(16)
def _theory(
    title: str,
    written: tuple[tuple[str, FieldTable], ...],
    rules: _Pairs,
    listed: tuple[str, ...] | None,
) -> FieldTheory:
    declared = [read_field(name, table) for name, table in written]
    named = [f.mass for f in declared if f.mass not in (SHARED, MASSLESS)]
    named += [name for f in declared for name in f.copies.symbols]
    allowed = None if listed is None else dict.fromkeys([*listed, *named])
    for k, (name, table) in enumerate(written):
        with _naming(f"the weight of {name}"):
            declared[k] = with_weight(declared[k], table, allowed)
    known, masses = with_partners(declared), _masses(declared)
    found: dict[_Fields, Rule] = {}
    for key, text in rules:
        with _naming(f'the vertex "{key[:80]}"'):
            own = _fields_of(key, known)
            if own in found:
                raise InputError("it is given twice, perhaps from another of its legs")
            if SHARED not in masses and names_the_shared_mass(text):
                raise InputError(
                    "msq and the X hold the shared mass, which no line has: write momenta and the "
                    "name of a mass, as (p1+p2)^2 + mt^2"
                )
            if names_gamma5(text) and any(known[f].species == FERMION for f in own):
                raise InputError(f"{NO_GAMMA5}; so a rule has no chiral or axial coupling")
            rule = Rule.read(text, [known[f].species == VECTOR for f in own], allowed)
            require_fitting([known[f] for f in own], rule)
            found |= _rotations(own, rule)
    if not (found := {own: rule for own, rule in found.items() if rule.polynomial}):
        raise InputError("every rule is 0")
    sides = [[known[f] for f in own] for own in found]
    vertices = tuple(_vertex(*each, masses[0]) for each in zip(sides, found.values(), strict=True))
    # A mirror would pair four ghosts in another way.
    simple = all(len(lines_through(fields)) < 2 for fields in sides)
    fields, mirror = tuple(with_flavours(declared, sides)), _mirror_sign(found, known) * simple
    theory = FieldTheory(title, written, rules, listed, fields, masses, vertices, mirror)
    if len(theory.content(0).symbols) > limits.COUPLINGS:
        raise LimitError(f"there are more couplings than the limit of {limits.COUPLINGS}")
    return theory


def _masses(fields: Sequence[Field]) -> tuple[str, ...]:
    """The masses that lines can have: the shared one, 0, and then those with names."""
    names = {field.mass for field in fields}
    if len({name.lower() for name in names}) < len(names):
        raise InputError("the names of two masses differ only in their case")
    own = dict.fromkeys(field.mass for field in fields if field.weight) or [fields[0].mass]
    return tuple(sorted(own, key=lambda mass: (mass != SHARED, mass != MASSLESS)))


def _fields_of(key: str, fields: Mapping[str, Field]) -> _Fields:
    own = tuple(key.replace(",", " ").split())
    if valence := re.fullmatch(r"\s*([0-9]{1,4})\s*", key):
        if len(fields) > 1:
            raise InputError('with several fields a key lists them, as "A A A"')
        own = (*fields,) * int(valence[1])
    for name in (name for name in own if name not in fields):
        raise InputError(f"{name} is none of the fields {', '.join(fields)}")
    if len(own) < 3:
        raise InputError("a vertex needs three legs or more")
    if len(own) > limits.VALENCE:
        raise LimitError(f"the valence {len(own)} is past the limit of {limits.VALENCE}")
    return own


def _rotations(own: _Fields, rule: Rule) -> dict[_Fields, Rule]:
    """The rule as it reads from each leg on. Where the fields are the same, it must be too."""
    found = {own: rule}
    for step in range(1, len(own)):
        fields = own[step:] + own[:step]
        turned = rule.renamed([(leg - step) % len(own) + 1 for leg in range(len(own))])
        if found.setdefault(fields, turned).polynomial != turned.polynomial:
            raise InputError(
                f"it lacks the cyclic symmetry of its fields: it changes when each leg i becomes "
                f"leg i + {step}"
            )
    return found


def _mirror_sign(rules: Mapping[_Fields, Rule], fields: Mapping[str, Field]) -> int:
    image = {name: f.partner if f.turns_in_a_mirror else name for name, f in fields.items()}
    mirrored = {
        tuple(image[name] for name in own[::-1]): rule.renamed(rule.legs[::-1])
        for own, rule in rules.items()
    }
    for sign in (1, -1) if mirrored.keys() == rules.keys() else ():
        if all(
            rule.ring.taken(rules[own].polynomial) == rule.transposed() * sign ** len(own)
            for own, rule in mirrored.items()
        ):
            return sign
    return 0


def _vertex(fields: Sequence[Field], rule: Rule, mass: str) -> Vertex:
    """A product of momenta is a sum of X, which have this `mass`."""

    def with_the_mass(monomial: Monomial) -> Iterator[Monomial]:
        others = tuple(name for name in monomial.symbols if name != "msq" or mass == SHARED)
        if (squares := len(monomial.symbols) - len(others)) == 0 or mass != MASSLESS:
            yield monomial._replace(symbols=others + (mass,) * 2 * squares)

    words = tuple(line for line in lines_through(fields) if fields[line[0]].has_word)
    lines = [(min(line), max(line)) for line in lines_through(fields) if line not in words]
    wirings = [
        each._replace(pairs=(*each.pairs, *lines), monomials=monomials)
        for each in rule.wirings()
        if (monomials := tuple(new for old in each.monomials for new in with_the_mass(old)))
    ]
    return Vertex(tuple(field.name for field in fields), tuple(wirings), words)


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except (InputError, LimitError) as error:
        raise type(error)(f"{place}: {error}") from None
