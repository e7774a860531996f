"""Reading the format recurse-families."""

import re
from collections.abc import Callable
from typing import Any

from recurse.cutting.filters import Filters
from recurse.errors import InputError
from recurse.integrals.families import Families
from recurse.integrals.family_terms import (
    Coefficient,
    Crossing,
    Family,
    FamilyIntegral,
    FamilyTerm,
    Member,
)
from recurse.kinematics.numbers import read_stored
from recurse.loading.entries import integers, read_surface, read_vertices, require_basis
from recurse.machine.progress import track, warn
from recurse.surface.momentum import Basis
from recurse.surface.symbols import MASSLESS, SHARED
from recurse.theories.by_name import stored_theory
lazy from recurse.algebra.expressions import read_ratio, symbols_in
lazy from recurse.algebra.ratios import Ratios

_NUMBER = re.compile(r"[-+]?[\d.]+(/\d+|[eE][-+]?\d+)?")


def read_families(document: Any) -> Families:
    names = document["basis"]
    basis = Basis(*(sum(name[0] == letter for name in names) for letter in "lp"))
    for its_basis in (
        basis,
        *(read_surface(entry["surface"]).basis for entry in document["amplitudes"]),
    ):
        require_basis(names, its_basis)
    families, crossings, signs, theory = {}, {}, {}, stored_theory(document)
    for name, entry in document["families"].items():
        denominators = tuple(integers(row, len(names)) for row in entry["denominators"])
        families[name] = Family(
            name, denominators, integers([entry["lines"]])[0], entry.get("masses", ())
        )
        masses = families[name].masses
        if len(masses) != len(denominators) or not {*masses} <= {*theory.masses, SHARED, MASSLESS}:
            raise InputError(f"the family {name!r} needs one of its theory's masses for each line")
        if crossing := entry.get("crossing"):
            crossings[name] = Crossing(crossing["of"], integers(crossing["legs"], basis.legs))
        if "signs" in entry:
            signs[name] = integers(entry["signs"], len(denominators))
        # Names go into scripts, and into the names of files.
        if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) or {*signs.get(name, ())} - {1, -1}:
            raise InputError(f"the family {name!r} has a name or signs that none can have")
    is_paired = "helicities" in document.get("kinematics", {})
    if theory.content(basis.legs).has_identical_lines and not is_paired:
        warn(
            "these families have identical fermions, and come from a release whose sum over their "
            "pairings was wrong in loops: make them again"
        )
    read = _coefficients(document)
    return Families(
        basis,
        Filters(**dict.fromkeys(document["filters"], True)),
        tuple(families.values()),
        {
            read_surface(entry["surface"]): tuple(
                _term(t, families, len(names), read) for t in entry["terms"]
            )
            for entry in document["amplitudes"]
        },
        crossings,
        theory,
        bool(document.get("lists_diagrams", True)),
        signs,
        dict(document["kinematics"]) if "kinematics" in document else None,
    )


def _coefficients(document: Any) -> Callable[[object], Coefficient]:
    """A function that reads a coefficient of this document. All its formulas share one ring."""
    texts = (term["coefficient"] for entry in document["amplitudes"] for term in entry["terms"])
    formulas = {text for text in texts if isinstance(text, str) and not _NUMBER.fullmatch(text)}
    read: dict[object, Coefficient] = {}
    if formulas:
        ratios = Ratios(name for text in formulas for name in symbols_in(text))
        tracked = track(formulas, "reading coefficients", len(formulas))
        read = {text: read_ratio(text, ratios).plain() for text in tracked}
    return lambda text: read[text] if text in read else read_stored(text, "a coefficient")


def _term(
    entry: Any, families: dict[str, Family], size: int, read: Callable[[object], Coefficient]
) -> FamilyTerm:
    family = families[entry["family"]]
    powers = integers(entry["powers"], len(family.denominators))
    tree = [
        (integers(x["momentum"], size), integers([x["power"]])[0])
        for x in entry["tree_propagators"]
    ]
    if any(x.get("mass", SHARED) != SHARED for x in entry["tree_propagators"]):
        raise InputError("a tree propagator with a mass of its own belongs in the coefficient")
    diagrams = [
        Member(
            diagram["term"],
            read_stored(diagram["coefficient"], "a coefficient"),
            tuple(integers(row, size) for row in diagram["shift"]),
        )
        for diagram in entry["diagrams"]
    ]
    return FamilyTerm(
        read(entry["coefficient"]),
        tuple(tree),
        FamilyIntegral(family, powers, bool(entry["scaleless"])),
        tuple(diagrams),
        read_vertices(entry),
    )
