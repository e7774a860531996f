"""Reading the table [vertices] of a theory file. Each rule is kept in all its rotations."""

import re
from collections.abc import Collection, Mapping, Sequence

from recurse import limits
from recurse.errors import InputError, LimitError
from recurse.surface.symbols import MASSLESS, SHARED
from recurse.theories.contractions import contractions_of
from recurse.theories.fields import Field, Monomial, Species
from recurse.theories.lines import lines_through
from recurse.theories.rule_advice import NO_GAMMA5, names_gamma5
from recurse.theories.rule_algebra import Rule
from recurse.theories.rules import names_the_shared_mass, read_rule
from recurse.theories.vertices import Vertex

#: The rule for each cyclic order of the fields, by their names.
Rules = dict[tuple[str, ...], Rule]


def read_fields_of_a_vertex(key: str, fields: Mapping[str, Field]) -> tuple[str, ...]:
    """The fields that a key lists. In a theory of one field, the key may be the valence."""
    names = tuple(key.replace(",", " ").split())
    if valence := re.fullmatch(r"\s*([0-9]{1,4})\s*", key):
        if len(fields) > 1:
            raise InputError('with several fields a key lists them, as "A A A"')
        names = (*fields,) * int(valence[1])
    if unknown := [name for name in names if name not in fields]:
        raise InputError(f"{unknown[0]} is none of the fields {', '.join(fields)}")
    if len(names) < 3:
        raise InputError("a vertex needs three legs or more")
    if len(names) > limits.VALENCE:
        raise LimitError(f"the valence {len(names)} is past the limit of {limits.VALENCE}")
    return names


def read_rotations(
    fields: Sequence[Field], text: str, masses: Collection[str], couplings: Collection[str] | None
) -> Rules:
    """A rule as it reads from each leg on. Where the fields are then the same, it must be too."""
    if SHARED not in masses and names_the_shared_mass(text):
        raise InputError(
            "msq and the X hold the shared mass, which no line has: write momenta and the "
            "name of a mass, as (p1+p2)^2 + mt^2"
        )
    if names_gamma5(text) and any(field.is_fermion for field in fields):
        raise InputError(f"{NO_GAMMA5}; so a rule has no chiral or axial coupling")
    rule = read_rule(text, [field.is_vector for field in fields], couplings)
    _require_fitting_colours(fields)
    _require_whole_lines(fields, has_gammas=bool(rule.variables.gammas))
    names, valence = tuple(field.name for field in fields), len(fields)
    rotations = {names: rule}
    for step in range(1, valence):
        rotated = rule.renamed([(side - step) % valence + 1 for side in range(valence)])
        earlier = rotations.setdefault(names[step:] + names[:step], rotated)
        if not earlier.is_multiple_of(rotated, 1):
            raise InputError(
                f"it lacks the cyclic symmetry of its fields: it changes when each leg i becomes "
                f"leg i + {step}"
            )
    return rotations


def _require_fitting_colours(fields: Sequence[Field]) -> None:
    for first, second in zip(fields, (*fields[1:], fields[0]), strict=True):
        if first.coloured_sides.after != second.coloured_sides.before:
            is_coloured = first.coloured_sides.after
            has, lacks = ("colour", "none") if is_coloured else ("no colour", "colour")
            raise InputError(
                f"its colours do not fit: {first.name} has {has} after it, and {second.name} has "
                f"{lacks} before it"
            )


def _require_whole_lines(fields: Sequence[Field], has_gammas: bool) -> None:
    """Refuse a vertex in which a line of fermions, of ghosts or of copies would end."""
    for species in Species:
        ends = [field for field in fields if field.has_line and field.species == species]
        if species == Species.SCALAR and len(ends) not in (0, 2):
            raise InputError(
                "scalars with copies must stand in it as one pair, which is their line"
            )
        if species != Species.SCALAR and 2 * sum(end.is_barred for end in ends) != len(ends):
            raise InputError(f"it must have as many {species}s as partners of {species}s")
    fermions = sum(field.is_fermion for field in fields)
    if fermions > 2:
        raise InputError("it has more than one pair of fermions: join them by a heavy boson")
    if has_gammas and not fermions:
        raise InputError("it has a slash, but no pair of fermions")
    for a, b in lines_through(fields):
        if fields[a].copies != fields[b].copies:
            raise InputError(
                f"a line joins {fields[a].name} and {fields[b].name}, whose copies differ"
            )


def mirror_sign_of(rules: Rules, fields: Mapping[str, Field]) -> int:
    """The s for which a mirror multiplies each vertex of k legs by s^k; or 0, if there is none."""
    # A mirror would pair the ends of two lines in another way.
    if any(len(lines_through([fields[name] for name in names])) > 1 for names in rules):
        return 0
    image = {
        name: f.conjugate if f.is_conjugated_by_a_mirror else name for name, f in fields.items()
    }
    mirrored = {
        tuple(image[name] for name in reversed(names)): rule.renamed(rule.variables.legs[::-1])
        for names, rule in rules.items()
    }
    if mirrored.keys() != rules.keys():
        return 0
    for sign in 1, -1:
        if all(
            rules[names].is_multiple_of(rule.charge_conjugated(), sign ** len(names))
            for names, rule in mirrored.items()
        ):
            return sign
    return 0


def vertex_of(fields: Sequence[Field], rule: Rule, mass: str) -> Vertex:
    """The vertex of a rule. A product of momenta is a sum of X, which have this `mass`."""
    lines = lines_through(fields)
    strings = tuple((a, b) for a, b in lines if fields[a].has_dirac_string)
    deltas = [(min(line), max(line)) for line in lines if line not in strings]
    contractions = []
    for term in contractions_of(rule):
        monomials = (_with_msq_as(mass, monomial) for monomial in term.coefficient)
        if coefficient := tuple(monomial for monomial in monomials if monomial.number):
            contractions.append(
                term._replace(pairs=(*term.pairs, *deltas), coefficient=coefficient)
            )
    return Vertex(tuple(field.name for field in fields), tuple(contractions), strings)


def _with_msq_as(mass: str, monomial: Monomial) -> Monomial:
    """Put the square of a mass in the place of msq."""
    power = monomial.symbols.count("msq")
    if mass == SHARED or not power:
        return monomial
    if mass == MASSLESS:
        return Monomial(0)
    others = tuple(name for name in monomial.symbols if name != "msq")
    return monomial._replace(symbols=others + (mass,) * 2 * power)
