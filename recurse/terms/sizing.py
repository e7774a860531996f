"""Refusing to multiply out more terms than a limit, as early as their number is known."""

from recurse import limits
from recurse.cutting.counts import count_dissections
from recurse.cutting.leaves import count_leaves, leaf_sides
from recurse.errors import InputError
from recurse.recursion.recursion import Recursion
from recurse.recursion.subject import Parts, Subject


def require_expandable(subject: Parts, limit: int | None) -> None:
    """Counts that need no recursion come first."""
    if not limit:
        return
    models = [(subject.model(surface), alike) for surface, alike in subject.shapes.items()]
    requests = [(m, n) for m, n in models if isinstance(m, Recursion) and m.plain]
    diagrams = sum(n * request.unsieved_count for request, n in requests)
    limits.require_terms(int(diagrams), limit, subject.name, "diagrams")
    least = sum(n * _least_terms(request) for request, n in requests)
    limits.require_terms(least, limit, str(subject), "or more terms")
    limits.require_terms(sum(n * number_of_terms(m) for m, n in models), limit, str(subject))


def _least_terms(recursion: Recursion) -> int:
    """Every dissection of every linear leaf gives a term, or several at a higher pole."""
    if recursion.form != "linear" or any(recursion.filters):
        return 0
    leaves, sides = count_leaves(recursion.surface, first_only=False), leaf_sides(recursion.surface)
    return leaves * count_dissections(sides, recursion.valences)


def number_of_terms(subject: Subject) -> int:
    return int(subject.circuit.sums.sizes[subject.circuit.root])


def require_shiftable(subject: Parts) -> None:
    if subject.form != "linear":
        raise InputError("only linear terms have shifts: the Feynman form is their result")
