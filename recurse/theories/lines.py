"""The lines of fermions, ghosts and scalars with copies: their way through a vertex, and signs."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import combinations

from recurse.theories.fields import Field, Species


def lines_through(fields: Sequence[Field]) -> list[tuple[int, int]]:
    """The pairs of sides that a line joins in a vertex: each f~ and a later f, as brackets do."""
    lines = []
    for species in Species.FERMION, Species.GHOST, Species.COMPLEX_SCALAR, Species.SCALAR:
        unpaired = [side for side, f in enumerate(fields) if f.has_line and f.species == species]
        while unpaired:
            neighbours = zip(unpaired, unpaired[1:] + unpaired[:1], strict=True)
            line = next((a, b) for a, b in neighbours if _opens_and_closes(fields[a], fields[b]))
            unpaired = [side for side in unpaired if side not in line]
            lines.append(line)
    return lines


def _opens_and_closes(first: Field, second: Field) -> bool:
    return not first.has_arrow or (first.is_barred and not second.is_barred)


def open_lines(legs: Sequence[Field]) -> list[tuple[int, int]]:
    """The legs f~ and f of each anticommuting line: the k-th f~ and the k-th f of one copy.

    A leg for which no conjugate is left has the leg 0 at its other end.
    """
    ends: dict[tuple[str, int, int], list[int]] = defaultdict(lambda: [0, 0])
    seen = Counter[tuple[str, int, bool]]()
    for leg, field in enumerate(legs, 1):
        if field.anticommutes:
            seen[_kind(field)] += 1
            line = ends[field.flavour, field.copy, seen[_kind(field)]]
            line[0 if field.is_barred else 1] = leg
    return [(a, b) for a, b in ends.values()]


def exchange_sign(order: Sequence[int], fields: Sequence[Field]) -> int:
    """Fermi's sign for bringing legs with these fields into this order.

    Only exchanges of identical fields count, since no other changes the `open_lines`.
    """
    legs = [(leg, f) for leg, f in zip(order, fields, strict=True) if f.anticommutes]
    exchanges = sum(a > b for (a, f), (b, g) in combinations(legs, 2) if _kind(f) == _kind(g))
    return -1 if exchanges % 2 else 1


def _kind(field: Field) -> tuple[str, int, bool]:
    return field.flavour, field.copy, field.is_barred
