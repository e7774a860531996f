"""An integrand with every X equal, which for a potential counts the diagrams."""

from collections import defaultdict
from fractions import Fraction
from math import prod

import numpy as np

from recurse.cutting.leaves import first_cut_symmetry
from recurse.recursion.grades import by_grade
from recurse.recursion.linear import LinearForm
from recurse.recursion.recursion import Recursion
from recurse.recursion.theory import Coupling


def at_equal_x(recursion: Recursion) -> dict[int, Fraction]:
    """The coefficient of each power of 1/X, from the recursion's own currents; couplings are 1.

    In the linear form all poles of step k then coincide, and the xi integral gives a dissection the
    weight 1/m_k, where m_k is the number of its curves in S_k.
    """
    currents, surface, rule = recursion.currents, recursion.surface, recursion.rule
    linear = isinstance(rule, LinearForm)
    counted = currents.weights.steps if linear else currents.weights.grade
    # The vertices of pions cancel all but L - 1 powers, and one valence fixes their number.
    power = currents.power + currents.weights.grade.any(axis=1) * linear
    own = np.c_[counted, power * bool(recursion.theory.couplings)]
    graded = by_grade(currents.sums, currents.root, own)
    constants = [1 if isinstance(c, Coupling) else int(c) for c in currents.constants]
    ways = graded.sums.fold(np.array(constants, object), lambda sums, _: sums)
    valence = recursion.theory.valences(surface)[0]
    fixed = (
        surface.loops
        - 1
        + surface.vertices // (valence - 2) * (not recursion.theory.has_numerators)
    )
    found: defaultdict[int, Fraction] = defaultdict(Fraction)
    for (*grade, edges), node in graded.roots.items() if currents.root else ():
        share = (
            Fraction(1, first_cut_symmetry(surface) * prod(grade))
            if linear
            else rule.coefficient(tuple(grade))
        )
        found[edges if recursion.theory.couplings else fixed] += ways[node] * share
    return found
