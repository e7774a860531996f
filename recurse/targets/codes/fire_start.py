"""The start file of a problem of FIRE, which its Mathematica package would write.

It lists no symmetry, since the C++ stage crashes on some groups of them. Equal masters are joined
when the tables are collected.
"""

from collections.abc import Set
from itertools import product

from recurse.integrals.family_terms import Family
from recurse.targets.identities import identities
from recurse.targets.job import Job, braces, with_carets


def start_file(job: Job, family: Family, live: Set[int]) -> str:
    """Sectors that are not `live` are set to zero."""
    size, relations = len(family.denominators), identities(job, family)
    entries = [
        f"ExampleDimension[0] = {size}",
        "ProblemNumber = 0",
        f"SBasis0L[0] = {len(relations)}",
    ]
    for number, identity in enumerate(relations, 1):
        for shift, multiples in sorted(identity.items()):
            pairs = braces(braces([with_carets(c), k]) for k, c in multiples.items())
            entries.append(f"SBasis0C[0, {number}, {braces(shift)}] = {pairs}")
    unmoved = braces([braces(range(1, size + 1)), braces([1] * size), braces([0] * size)])
    entries.append(f"SBasisS[0] = {braces([unmoved])}")
    for sector, signs in enumerate(product(("-1", "1"), repeat=size)):
        entries.append(f"SBasisR[0, {{{', '.join(signs[::-1])}}}] = {sector not in live}")
    entries += ["SBasisRL[0] = 0", "HPI[0] = {}"]
    # FIRE takes an entry when it meets the blank line after it.
    return "Null\n" + "\n \n".join(entries) + "\n \n"
