"""Pions from Tr(phi^3) by the delta shift (arXiv:2401.05483), on a planar single trace.

Shift X by +delta on curves with two even ends, and by -delta with two odd ends, and sum over both
parities of every puncture. The coefficient of delta^-(n + 2L - 2) is then the pion integrand, plus
terms in which some loop momentum has no propagator.

Those terms are left out on both sides. A term stays if its propagators join every puncture to the
rim of the disc.
"""

from collections import defaultdict
from itertools import combinations_with_replacement, permutations, product
from math import prod

import networkx

from recurse.checks.field import PRIME, coefficient_value, random_value
from recurse.recursion.recursion import Recursion
from recurse.surface.curve import End
from recurse.surface.propagator import Propagator
from recurse.terms.table import Terms


def delta_shift_gives_pions(cubic: Recursion, pions: Recursion) -> bool:
    """Both are Feynman forms in dual variables, without filters."""
    surface = pions.surface
    order = surface.legs + 2 * surface.loops - 2
    total = -sum(
        _value(
            coefficient_value(term.coefficient, ()),
            {x: n for ((x, _),), n in term.factors},
            surface.loops,
        )
        for term in Terms(pions)
    )
    places = {leg: k + 1 for k, leg in enumerate(surface.traces[0])}
    for parities, term in product(product((0, 1), repeat=surface.loops), Terms(cubic)):

        def parity(end: End, parities: tuple[int, ...] = parities) -> int:
            return parities[end.number - 1] if end.puncture else places[end.number] % 2

        # 1/(X + s delta) = s/delta - X/delta^2 + s X^2/delta^3 - ..., with s = +1, -1 or 0.
        signs = {x: 1 - sum(map(parity, x.endpoints or ())) for ((x, _),), _ in term.factors}
        kept = {x: n for ((x, _),), n in term.factors if not signs[x]}
        shifted = [x for ((x, _),), n in term.factors if signs[x] for _ in range(n)]
        sign = (-1) ** sum(signs[x] < 0 for x in shifted)
        for raised in (
            combinations_with_replacement(shifted, order - len(shifted))
            if len(shifted) <= order
            else ()
        ):
            powers = defaultdict(int, kept)
            for x in raised:
                powers[x] -= 1
            total += _value(sign * prod(-signs[x] for x in raised), powers, surface.loops)
    return total % PRIME == 0


def _value(number: int, powers: dict[Propagator, int], loops: int) -> int:
    """Of a term, summed over the names of the punctures; 0 unless each is joined to the rim."""
    joined = networkx.utils.UnionFind(range(loops + 1))
    for x in (x for x, power in powers.items() if power > 0):
        joined.union(*(end.number * end.puncture for end in x.endpoints or ()))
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
