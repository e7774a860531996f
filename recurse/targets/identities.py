"""The identities of integration by parts in a family of a job."""

from collections import defaultdict
from itertools import combinations_with_replacement

import sympy

from recurse.integrals.family_terms import Family
from recurse.surface.momentum import square
from recurse.targets.job import Job

#: For each shift of the powers, the multiple of each power a_k, with a_0 = 1. The sum is zero.
Identity = dict[tuple[int, ...], dict[int, sympy.Expr]]


def identities(job: Job, family: Family) -> list[Identity]:
    """The divergence in each loop momentum, of each independent momentum times the integrand."""
    loops, size = len(job.loops), len(family.denominators)
    products, signs, relations = _in_denominators(job, family), job.signs(family), []
    for loop in range(loops):
        for vector in range(loops + len(job.legs)):
            identity: Identity = defaultdict(dict)
            if vector == loop:
                identity[(0,) * size][0] = sympy.Symbol("d")
            for k, momentum in enumerate(family.denominators):
                parts = [
                    -2 * signs[k] * momentum[loop] * c * products[min(i, vector), max(i, vector)]
                    for i, c in enumerate(momentum)
                    if c and momentum[loop]
                ]
                # Power k is raised, and power j lowered; the last column lowers none.
                for j, multiple in enumerate(sum(parts, sympy.zeros(1, size + 1))):
                    if (multiple := sympy.expand(multiple)) != 0:
                        identity[tuple((n == k) - (n == j) for n in range(size))][k + 1] = multiple
            relations.append(dict(identity))
    return relations


def _in_denominators(job: Job, family: Family) -> dict[tuple[int, int], sympy.Matrix]:
    """Each scalar product as a row: its multiples of the denominators, and then of 1."""
    loops, size, known = len(job.loops), len(family.denominators), job.invariants.products
    pairs = combinations_with_replacement(range(loops + len(job.legs)), 2)
    unknown = [pair for pair in pairs if pair[0] < loops]
    squares = list(map(square, family.denominators))
    left = sympy.Matrix([[form.get(pair, 0) for pair in unknown] for form in squares])
    rests = [
        job.invariants.squared(mass) - sum(c * known.get(pair, 0) for pair, c in form.items())
        for form, mass in zip(squares, family.masses, strict=True)
    ]
    right = sympy.diag(*job.signs(family)).row_join(sympy.Matrix(rests))
    solved = left.inv() * right
    return {pair: solved[k, :] for k, pair in enumerate(unknown)} | {
        pair: sympy.Matrix([[*[0] * size, value]]) for pair, value in known.items()
    }
