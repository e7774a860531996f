"""The request that a stored integrand says it came from. Making it costs nothing."""

from typing import Any

from recurse.cutting.filters import Filters
from recurse.formats.fields import integers
from recurse.recursion.derived import Derived
from recurse.recursion.operations import (
    DeltaShift,
    Operation,
    Residue,
    Shifted,
    Symmetrised,
    Without,
)
from recurse.recursion.recursion import Recursion
from recurse.recursion.subject import Subject
from recurse.recursion.theories import read_theory
from recurse.surface.propagator import Propagator
from recurse.surface.surface import Surface


def source_of(document: Any, surface: Surface) -> Subject:
    start, filters = document.get("from", document), dict.fromkeys(document["filters"], True)
    theory = read_theory(start.get("theory", "phi3"))
    source: Subject = Recursion(
        surface, start["form"], start["variables"], Filters(**filters), theory
    )
    for entry in document.get("operations", ()):
        ((kind, value),) = entry.items()
        source = Derived(source, _operation(kind, value, len(surface.basis.names)))
    return source


def _operation(kind: str, value: Any, size: int) -> Operation:
    if kind == "shift":
        return Shifted(tuple(integers(row, size) for row in value))
    if kind in ("residue", "without"):
        xs = tuple(Propagator(str(name), integers(momentum, size)) for name, momentum in value)
        return Residue(xs) if kind == "residue" else Without(xs)
    return {"symmetrise": Symmetrised(), "delta_shift": DeltaShift()}[kind]
