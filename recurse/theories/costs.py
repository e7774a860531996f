"""Estimates for theory files, by which a request that is too large is refused before any work.

They fit gluons within a factor of about 3, for up to 30 legs and up to four loops.
"""

from fractions import Fraction
from math import comb

from recurse import limits
from recurse.cutting.leaves import count_leaves, leaf_sides
from recurse.errors import LimitError
from recurse.surface.surface import Surface
from recurse.theories.theory import Theory
from recurse.theories.vertices import Vertex


def require_few_products(
    theory: Theory, surface: Surface, form: str, diagrams: int | Fraction
) -> None:
    """Refuse currents with too many products, which are about leaves x cells x structures.

    `diagrams` counts those that must be computed one by one, if any.
    """
    sides, loops = leaf_sides(surface), surface.loops
    cells = sum(len(v.contractions) * comb(sides, v.valence) for v in theory.vertices) / 3
    structures: float = _vectors(theory, surface) * 2 ** (min(loops, 2) + surface.genus)
    structures *= max(len(theory.fields) / 3, 1) ** min(loops, 3)
    is_linear = form == "linear" and loops > 0
    in_leaves = count_leaves(surface, not is_linear) * cells * structures * (3 if is_linear else 1)
    products = max(in_leaves, diagrams * structures * sides)
    if products > limits.GLUED_PRODUCTS:
        cure = ": --form feynman has fewer" if is_linear else ""
        raise LimitError(
            f"the currents of {surface} in the theory {theory} have about {products:.0e} products, "
            f"more than the limit of {limits.GLUED_PRODUCTS:.0e}{cure}"
        )


def monomials_in_a_diagram(theory: Theory, surface: Surface) -> float:
    """The size of a numerator: a factor for each cubic vertex, and one for each polarisation."""
    terms_of_a_momentum = _vectors(theory, surface) ** 0.5

    def growth(vertex: Vertex) -> float:
        terms = sum(
            len({m.xs for m in c.coefficient}) * max(terms_of_a_momentum ** len(c.momenta) / 3, 1)
            for c in vertex.contractions
        )
        return float(terms ** (1 / (vertex.valence - 2)))

    per_vertex = min(max(map(growth, theory.vertices)), 1e3)
    polarised = len(theory.content(surface.legs).polarised)
    return float(per_vertex ** min(surface.vertices, 50) * 1.6 ** max(polarised - 2, 0))


def _vectors(theory: Theory, surface: Surface) -> int:
    """The number of vectors on which an index can end."""
    if not any(field.is_polarised for field in theory.fields.values()):
        return 1
    return len(surface.basis.independent) + len(theory.content(surface.legs).polarised)
