"""Reading the format recurse-families."""

from typing import Any

from recurse.cutting.filters import Filters
from recurse.formats.fields import integers, read_surface, read_vertices, require_basis
from recurse.integrals.families import (
    Crossing,
    Families,
    Family,
    FamilyIntegral,
    FamilyTerm,
    Member,
)
from recurse.kinematics.numbers import read_real
from recurse.recursion.theories import read_theory
from recurse.surface.momentum import Basis


def read_families(document: Any) -> Families:
    names = document["basis"]
    basis = Basis(*(sum(name[0] == letter for name in names) for letter in "lp"))
    for own in (basis, *(read_surface(entry["surface"]).basis for entry in document["amplitudes"])):
        require_basis(names, own)
    families, crossings = {}, {}
    for name, entry in document["families"].items():
        denominators = tuple(integers(row, len(names)) for row in entry["denominators"])
        families[name] = Family(name, denominators, *integers([entry["lines"]]))
        if crossing := entry.get("crossing"):
            crossings[name] = Crossing(crossing["of"], integers(crossing["legs"], basis.legs))
    return Families(
        basis,
        Filters(**dict.fromkeys(document["filters"], True)),
        tuple(families.values()),
        {
            read_surface(entry["surface"]): tuple(
                _term(t, families, len(names)) for t in entry["terms"]
            )
            for entry in document["amplitudes"]
        },
        crossings,
        read_theory(document.get("theory", "phi3")),
        bool(document.get("lists_diagrams", True)),
    )


def _term(entry: Any, families: dict[str, Family], size: int) -> FamilyTerm:
    family = families[entry["family"]]
    powers = integers(entry["powers"], len(family.denominators))
    tree = [
        (integers(x["momentum"], size), integers([x["power"]])[0])
        for x in entry["tree_propagators"]
    ]
    diagrams = [
        Member(
            diagram["term"],
            read_real(diagram["coefficient"], "a coefficient"),
            tuple(integers(row, size) for row in diagram["shift"]),
        )
        for diagram in entry["diagrams"]
    ]
    return FamilyTerm(
        read_real(entry["coefficient"], "a coefficient"),
        tuple(tree),
        FamilyIntegral(family, powers, bool(entry["scaleless"])),
        tuple(diagrams),
        read_vertices(entry),
    )
