"""The trees of all colour structures of a square, each built and compiled once."""

from functools import cache
from itertools import permutations
from random import Random

from recurse import limits
from recurse.cutting.filters import Filters
from recurse.errors import InputError, LimitError
from recurse.evaluation.compiled import CompiledIntegrand
from recurse.integrands.colour_factors import NoDiagramError
from recurse.integrands.colour_sum import ColourSum
from recurse.integrands.derived import at_a_point
from recurse.integrands.integrand import SurfaceIntegrand
from recurse.integrands.recursion import Recursion
from recurse.kinematics.content import OpenLine
from recurse.surface.colour_factor import faces_fit
from recurse.surface.surface import Surface
from recurse.theories.theory import Theory

#: The orders whose diagrams are counted, to tell how many of all have one.
_SAMPLED = 128


class Trees:
    """The trees of a `whole` amplitude. Where all legs are alike, one model serves every order."""

    def __init__(self, whole: ColourSum) -> None:
        self.whole, self.content = whole, whole.content
        self.compiled = cache(CompiledIntegrand)

    def model(self, surface: Surface, closures: tuple[OpenLine, ...] = ()) -> SurfaceIntegrand:
        """The tree that gives this structure, with its lines of fermions closed in these forms."""
        return at_a_point(self.whole.model(surface), {}, closures)


def trees_of_a_square(legs: int, filters: Filters, theory: Theory, with_a_loop: bool) -> Trees:
    """The trees of so many legs, unless there are none or too many."""
    too_many = LimitError(
        f"a square takes at most {limits.SQUARED_LEGS} legs, {limits.SQUARED_STRUCTURES} colour "
        f"structures and about {limits.SQUARED_ORDERS} orders of its legs: take them one at a time "
        "with evaluate"
    )
    if legs > limits.SQUARED_LEGS or _has_too_many_orders(legs, filters, theory):
        raise too_many
    try:
        whole = ColourSum(legs, 0, "feynman", "momenta", filters, theory)
        structures = len(whole.surfaces)
    except NoDiagramError:
        cure = ", so nothing interferes with the loop: `series --all-colours` gives that alone"
        raise InputError(
            f"there is no tree in the theory {theory}{cure if with_a_loop else ''}"
        ) from None
    if structures > limits.SQUARED_STRUCTURES:
        raise too_many
    return Trees(whole)


def _has_too_many_orders(legs: int, filters: Filters, theory: Theory) -> bool:
    """Judge by a sample of the orders, since to count the diagrams of all would take minutes."""
    faces = [field.coloured_sides for field in theory.on_legs(legs)]
    every = ((1, *rest) for rest in permutations(range(2, legs + 1)))
    orders = [order for order in every if faces_fit([order], faces)]
    if len(orders) <= limits.SQUARED_ORDERS or not theory.has_colourless_faces:
        return len(orders) > limits.SQUARED_ORDERS
    sample = Random(0).sample(orders, _SAMPLED)
    trees = (Recursion(Surface([order]), "feynman", "momenta", filters, theory) for order in sample)
    with_diagrams = sum(1 for tree in trees if tree.powers_of_n())
    return len(orders) * with_diagrams > limits.SQUARED_ORDERS * _SAMPLED
