"""Reading the table [fields] of a theory file. Each field is its species, or a table."""

import re
from collections.abc import Iterable, Mapping, Sequence
from enum import StrEnum
from fractions import Fraction
from numbers import Real

from recurse.errors import InputError
from recurse.kinematics.numbers import read_real
from recurse.surface.symbols import COLOURS, MASSLESS, SHARED
from recurse.theories.field_theory import FieldTable
from recurse.theories.fields import Field, Monomial, Representation, Species
from recurse.theories.lines import lines_through
from recurse.theories.rules import plain_coupling

_KEYS = "species", "mass", "colour", "copies", "weight"


def as_text(value: object, what: str) -> str:
    if isinstance(value, Real | Fraction) and not isinstance(value, bool):
        return str(read_real(value, what))
    if not isinstance(value, str):
        raise InputError(f'{what} must be a number or a text, as "g"')
    return value


def field_table(name: object, entry: object) -> FieldTable:
    if not isinstance(entry, Mapping):
        return (("species", str(entry).strip().lower()),)
    keys = [str(key).replace("color", "colour") for key in entry]
    if wrong := [key for key in keys if key not in _KEYS or keys.count(key) > 1]:
        raise InputError(
            f"the field {name} cannot have the key {wrong[0]!r}: it has {', '.join(_KEYS)}"
        )
    if "species" not in keys:
        raise InputError(f'the field {name} needs its species, as species = "scalar"')
    texts = (as_text(value, f"the {key} of {name}").strip() for key, value in entry.items())
    return tuple(zip(keys, texts, strict=True))


def read_field(name: str, written: FieldTable) -> Field:
    """The field of a table. Its weight and its flavour depend on the rest of the file."""
    table = dict(written)
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,15}", name):
        raise InputError(f"the field {name!r} needs a name of up to 16 letters and digits")
    species = _one_of(Species, table["species"], name)
    colour = _one_of(Representation, table.get("colour", Representation.ADJOINT), name)
    mass, copies = _mass(name, table.get("mass", SHARED)), _copies(name, table.get("copies", "1"))
    field = Field(name, species, mass, colour, copies, flavour=name)
    if colour == Representation.FUNDAMENTAL and not field.has_arrow:
        raise InputError(
            f"the field {name} is its own partner, and so cannot be fundamental: take a complex "
            "scalar or a fermion"
        )
    if field.has_copies and field.is_vector:
        raise InputError(f"the vector {name} cannot have copies: declare a field for each")
    return field


def _one_of[Choice: StrEnum](choices: type[Choice], text: str, field: str) -> Choice:
    if text.lower() not in choices:
        raise InputError(
            f"the field {field} must be one of {', '.join(choices)}, not {text.lower()!r}"
        )
    return choices(text.lower())


def _mass(field: str, text: str) -> str:
    if text.lower() == SHARED:
        return SHARED
    if not text[:1].isalpha():
        if (number := read_real(text, f"the mass of {field}")) == 0:
            return MASSLESS
        raise InputError(
            f"the mass of {field} is {'negative' if number < 0 else 'a number'}: it must be 0 or "
            'a name, as mass = "mt", whose value the kinematics give'
        )
    if (name := plain_coupling(text)) == COLOURS:
        raise InputError(f"the mass of {field} cannot be called N, which is the number of colours")
    return name


def _copies(field: str, text: str) -> Monomial:
    if text[:1].isalpha():
        return Monomial(Fraction(1), (plain_coupling(text),))
    if (number := read_real(text, f"the copies of {field}")) < 0:
        raise InputError(f"the copies of {field} are negative")
    return Monomial(number)


def with_flavours(declared: Sequence[Field], vertices: Iterable[Sequence[Field]]) -> list[Field]:
    """Give one flavour to all fields that can turn into each other along a line."""
    mixing = [[f.name for f in declared if f.species == Species.GHOST and not f.has_copies]]
    for fields in vertices:
        for line in lines_through(fields):
            mixing.append([fields[side].name.removesuffix("~") for side in line])
    # A flavour goes by the place of its first field.
    flavours = {field.name: place for place, field in enumerate(declared)}
    for names in mixing:
        joined = {flavours[name] for name in names}
        flavours = {name: min(joined) if k in joined else k for name, k in flavours.items()}
    return [field._replace(flavour=declared[flavours[field.name]].name) for field in declared]
