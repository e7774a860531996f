"""The delta shift of Tr(phi^3) is the pion integrand, up to scaleless terms (arXiv:2401.05483).

Terms in which some loop momentum has no propagator are left out on both sides. A term stays if its
propagators join every puncture to the rim of the disc.
"""

from itertools import permutations

import networkx

from recurse.checks.field import coefficient_value
from recurse.circuit.modular import PRIME, random_value
from recurse.integrands.derived import Derived
from recurse.integrands.operations import DeltaShift
from recurse.integrands.recursion import Recursion
from recurse.surface.curve import End
from recurse.surface.propagator import Propagator
from recurse.terms.table import Terms
from recurse.terms.term_list import merged


def delta_shift_gives_pions(cubic: Recursion, pions: Recursion) -> bool:
    """Whether the limit of Tr(phi^3) is the pion integrand.

    Both are Feynman forms in dual variables, without filters.
    """
    opposite = (term._replace(coefficient=-term.coefficient) for term in Terms(pions))
    total = sum(
        _value(
            coefficient_value(term.coefficient, ()),
            {x: n for ((x, _),), n in term.factors},
            pions.surface.loops,
        )
        for term in merged([*Terms(Derived(cubic, DeltaShift())), *opposite])
    )
    return total % PRIME == 0


def _value(number: int, powers: dict[Propagator, int], loops: int) -> int:
    """The value of a term, summed over the names of the punctures; 0 if it is scaleless."""
    joined = networkx.utils.UnionFind(range(loops + 1))
    for x in (x for x, power in powers.items() if power > 0):
        joined.union(*(end.number if end.puncture else 0 for end in x.endpoints or ()))
    if len({joined[k] for k in range(loops + 1)}) > 1:
        return 0
    total = 0
    for names in permutations(range(1, loops + 1)):
        value = number
        for x, power in powers.items():
            ends = sorted(
                End(True, names[e.number - 1]) if e.puncture else e for e in x.endpoints or ()
            )
            value = value * pow(random_value(tuple(ends)), -power, PRIME) % PRIME
        total += value
    return total
