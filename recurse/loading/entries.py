"""The entries that all our JSON files share, checked as they are read."""

import re
from collections.abc import Iterable
from typing import Any

from recurse.cutting.counts import Vertices
from recurse.errors import InputError
from recurse.surface.momentum import Basis
from recurse.surface.surface import Surface
from recurse.surface.symbols import SHARED


def integers(values: Iterable[Any], size: int | None = None) -> tuple[int, ...]:
    numbers = tuple(values)
    if not all(type(value) is int for value in numbers) or size not in (None, len(numbers)):
        raise InputError(f"{list(numbers)!s:.60} should be {size or 'some'} integers")
    return numbers


def read_surface(entry: Any) -> Surface:
    surface = Surface(entry["traces"], entry["closed_loops"], entry["genus"])
    faces = [(bool(before), bool(after)) for before, after in entry.get("faces", ())]
    if len(faces) not in (0, surface.legs):
        raise InputError(f"{surface} has the faces of {len(faces)} legs")
    return surface.with_faces(faces)


def read_vertices(term: Any) -> Vertices:
    couplings = term.get("couplings", {})
    return tuple(sorted(zip(map(int, couplings), integers(couplings.values()), strict=True)))


def require_basis(names: Any, basis: Basis) -> None:
    if tuple(names) != basis.names:
        raise InputError(f"its basis is {names!s:.60}, where {', '.join(basis.names)} belong")


def read_mass(name: Any = SHARED) -> str:
    """The name of a mass, which goes into generated code."""
    if not isinstance(name, str) or not re.fullmatch(r"0|[A-Za-z][A-Za-z0-9]{0,31}", name):
        raise InputError(f"{name!r:.40} is not the name of a mass")
    return name
