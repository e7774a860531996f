"""Refusing to multiply out more terms than a limit, as early as their number is known."""

from recurse import limits
from recurse.cutting.counts import count_dissections
from recurse.cutting.leaves import count_leaves, leaf_sides
from recurse.errors import InputError
from recurse.recursion.colour_sum import ColourSum
from recurse.recursion.recursion import Recursion


def require_expandable(subject: Recursion | ColourSum, limit: int | None) -> None:
    """Counts that need no recursion come first."""
    if not limit:
        return
    if isinstance(subject, Recursion):
        name, parts = str(subject.surface), {subject: 1}
    else:
        name, parts = str(subject), {subject.model(s): n for s, n in subject.shapes.items()}
    limits.require_terms(int(subject.diagram_count), limit, name, "diagrams")
    least = sum(n * _least_terms(part) for part, n in parts.items())
    limits.require_terms(least, limit, str(subject), "or more terms")
    limits.require_terms(
        sum(n * number_of_terms(part) for part, n in parts.items()), limit, str(subject)
    )


def _least_terms(recursion: Recursion) -> int:
    """Every dissection of every linear leaf gives a term, or several at a higher pole."""
    if recursion.form != "linear" or any(recursion.filters):
        return 0
    surface = recursion.surface
    valences = recursion.theory.valences(surface)
    leaves, sides = count_leaves(surface, first_only=False), leaf_sides(surface)
    return leaves * count_dissections(sides, valences)


def number_of_terms(recursion: Recursion) -> int:
    return int(recursion.circuit.sums.sizes[recursion.circuit.root])


def require_shiftable(recursion: Recursion | ColourSum) -> None:
    if recursion.form != "linear":
        raise InputError("only linear terms have shifts: the Feynman form is their result")
