"""Reading back the JSON that recurse wrote, in any released version."""

import hashlib
import json
import re
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

from recurse.errors import InputError, RecurseError
from recurse.integrals.families import Families
from recurse.integrands.colour_sum import IntegrandList
from recurse.kinematics.numbers import read_stored
from recurse.loading.entries import integers, read_mass, read_surface, read_vertices, require_basis
from recurse.loading.families import read_families
from recurse.loading.sources import source_of
from recurse.machine.files import PathName
from recurse.machine.settings import calculating
from recurse.surface.curve import Curve, End
from recurse.surface.fatgraph import Fatgraph
from recurse.surface.names import momentum_named, without_mass
from recurse.surface.products import vectors_in
from recurse.surface.propagator import Propagator
from recurse.surface.reference import paths
from recurse.surface.surface import Surface
from recurse.surface.symbols import SHARED, inverted
from recurse.terms.term import Term
from recurse.terms.term_list import TermList
lazy from recurse.terms.numerator import Numerator, Numerators

Loaded = TermList | Families | IntegrandList


@calculating()
def load_file(path: PathName) -> Loaded:
    try:
        return _loaded(_document(Path(path)))
    except OSError as error:
        raise InputError(f"cannot read {error.filename or path}: {error.strerror}") from None
    except RecurseError as error:
        raise InputError(f"{path}: {error}") from None
    except KeyError as error:
        raise InputError(f"{path} is damaged: it has no entry {error}") from None
    except (ValueError, TypeError, IndexError, AttributeError, RecursionError) as error:
        raise InputError(f"{path} is not whole JSON that recurse wrote: {error}") from None


def _document(path: Path) -> Any:
    """The JSON in a file, or in the shards of a folder or a manifest."""
    path = path / "manifest.json" if path.is_dir() else path
    document = json.loads(path.read_bytes())
    if document.get("format") != "recurse-shards":
        return document
    if document["syntax"] != "json" or path.name == "unfinished.json":
        raise InputError("only finished shards that were written with --format json can be loaded")
    files = [path.parent / Path(shard["file"]).name for shard in document["shards"]]
    if len(files) != document.get("shard_count", len(files)):
        raise InputError(f"its manifest lists {len(files)} of {document['shard_count']} shards")
    parts = []
    for file, shard in zip(files, document["shards"], strict=True):
        parts.append(file.read_bytes())
        if hashlib.sha256(parts[-1]).hexdigest() != shard["sha256"]:
            raise InputError(f"{file.name} has changed since it was written: write it again")
    return json.loads(b"".join(parts))


def _loaded(document: Any) -> Loaded:
    kind = document.get("format")
    if kind not in ("recurse-integrand", "recurse-families", "recurse-amplitude"):
        raise InputError("it is not an integrand, an amplitude or families that recurse wrote")
    if document["version"] not in (1, 2, 3):
        raise InputError(f"it has version {document['version']} of {kind}: update recurse")
    if kind == "recurse-families":
        return read_families(document)
    if kind == "recurse-integrand":
        return _listed(document)
    whole = IntegrandList(tuple(map(_listed, document["integrands"].values())))
    if whole.basis != (document["loops"], document["legs"]):
        raise InputError("its legs and loops are not those of its integrands")
    if list(document["integrands"]) != [part.surface.colour_factor for part in whole.parts]:
        raise InputError("a colour factor is not that of its integrand")
    return whole


def _listed(document: Any) -> TermList:
    surface = read_surface(document["surface"])
    require_basis(document["basis"], surface.basis)
    size, graph = len(surface.basis.names), _fatgraph(document, surface)
    xs = {key: _propagator(entry, graph, size) for key, entry in document["propagators"].items()}
    for x in xs.values():
        if not x.curve and momentum_named(surface, x.name) != x.momentum:
            raise InputError(f"{x} does not carry the momentum of its name")
        if without_mass(x.name)[1] not in ("", x.mass):
            raise InputError(f"{x} does not have the mass of its name")
    numbers: dict[str, Fraction] = {}
    terms, read = [], _numerators(document, surface, xs)
    for term in document["terms"]:
        factors = [
            (tuple(zip(map(xs.__getitem__, form), integers(form.values()), strict=True)), power)
            for form, power in term["factors"]
        ]
        integers(power for _, power in factors)
        if not all(form and all(c for _, c in form) for form, _ in factors):
            raise InputError("a factor is empty, or holds a propagator 0 times")
        listed = term.get("shifts") or ([term["shift"]] if "shift" in term else [])
        shifts = tuple(tuple(integers(row, size) for row in shift) for shift in listed)
        if (text := term["coefficient"]) not in numbers:
            numbers[text] = read_stored(text, "a coefficient")
        numerator = read(term["numerator"]) if "numerator" in term else None
        terms.append(Term(numbers[text], tuple(factors), shifts, read_vertices(term), numerator))
    return TermList(surface, terms, source_of(document, surface))


def _numerators(
    document: Any, surface: Surface, xs: dict[str, Propagator]
) -> Callable[[str], Numerator | None]:
    """A function that reads a numerator of this document."""
    if document["version"] == 1:
        if any("numerator" in term for term in document["terms"]):
            raise InputError("it has version 1, in which no term has a numerator")
        return lambda _: None
    vectors = {*surface.basis.independent, *(f"e{leg + 1}" for leg in range(surface.legs))}
    for name in document["symbols"]:  # They go into generated code.
        if (
            not re.fullmatch(r"(?!x\d+$)[A-Za-z][A-Za-z0-9]*", inverted(name) or name)
            or {*vectors_in(name)} - vectors
        ):
            raise InputError(f"{name!r} is no symbol of its numerators")
    used = {
        key for term in document["terms"] for key in re.findall(r"x\d+", term.get("numerator", ""))
    }
    return Numerators(document["symbols"], {k: x for k, x in xs.items() if k in used}).read


def _fatgraph(document: Any, surface: Surface) -> Fatgraph | None:
    if "fatgraph" not in document:
        return None
    # A file that does not give the routing has that of the surface's reference fatgraph.
    reference = paths(surface).fatgraph.as_json()
    return Fatgraph(
        **{key: document["fatgraph"].get(key, usual) for key, usual in reference.items()}
    )


def _propagator(entry: Any, graph: Fatgraph | None, size: int) -> Propagator:
    name, momentum = str(entry["name"]), integers(entry["momentum"], size)
    mass = read_mass(entry.get("mass", SHARED))
    if graph is not None:
        curve = Curve.from_word(graph, entry["word"])
        if momentum not in (curve.momentum, curve.reversed().momentum):
            raise InputError(f"the curve of {name} does not carry its momentum")
        return Propagator(name, momentum, curve, curve.endpoints, mass)
    ends = tuple(End(end[0] == "z", int(end.lstrip("z"))) for end in entry.get("ends", ()))
    return Propagator(name, momentum, None, ends or None, mass)
