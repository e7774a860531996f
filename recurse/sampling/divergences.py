"""Refusing an amplitude that diverges in the ultraviolet, with what would cure it."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from recurse.errors import ConvergenceError
from recurse.integrals.symanzik.power_counting import sizes
from recurse.sampling.diagrams.feynman_integrals import feynman_integrals
from recurse.sampling.diagrams.whole import measure_of
from recurse.sampling.problem import Problem
from recurse.theories.potential import CUBIC

_FILTERS = (["notadpole"], ["onshell"], ["notadpole", "onshell"], ["onepi"], ["onepi", "onshell"])
_NAMES = {0: "vacuum", 1: "tadpole", 2: "self-energy (bubble)", 3: "vertex (triangle)"}


class _Subdiagram(NamedTuple):
    #: It diverges from this dimension on.
    critical: Fraction
    words: str
    #: Whether a filter might leave it out.
    avoidable: bool


def require_ultraviolet_convergence(problem: Problem) -> None:
    """Weinberg's theorem: every irreducible subdiagram needs more than L D/2 propagators."""
    worst, dimension = _worst(problem), problem.dimension
    if worst is None or dimension < worst.critical:
        return
    cures = [f"take --dim below {worst.critical}"]
    for names in _FILTERS if worst.avoidable and dimension < 6 else ():
        other = _worst(problem.filtered(names))
        if other and dimension < other.critical:
            cures.append("add " + " ".join(f"--{name}" for name in names))
            break
    if problem.feynman.theory != CUBIC:
        cures.append("export to pysecdec for the poles")
    elif dimension == 4 and problem.massive and problem.surface.legs > 1:
        cures.append("add --renormalise")
    raise ConvergenceError(
        f"the integral diverges in D = {dimension:g}: the {worst.words} is ultraviolet divergent; "
        + ", or ".join(cures)
    )


def _worst(problem: Problem) -> _Subdiagram | None:
    """The subdiagram that diverges first as D grows."""
    if not problem.has_measure:
        return min(_listed(problem), default=None)
    if (piece := measure_of(problem).worst) is None:
        return None
    words = (
        f"{piece.loops}-loop {_NAMES.get(piece.legs, f'{piece.legs}-point')} subdiagram, with "
        f"{piece.edges} propagator{'s' if piece.edges > 1 else ''},"
    )
    return _Subdiagram(Fraction(2 * piece.edges, piece.loops), words, piece.legs <= 2)


def _listed(problem: Problem) -> list[_Subdiagram]:
    """The worst of each integral."""
    pieces, spell = [], problem.surface.basis.spell
    for integral in feynman_integrals(problem).integrals:
        if not integral.loops:
            continue
        loops, lines = integral.power_counting().loops, sizes(len(integral.momenta))
        worst = int(np.argmax(loops / np.maximum(lines, 1)))
        names = [spell(k) for e, k in enumerate(integral.momenta) if worst >> e & 1]
        words = f"{loops[worst]}-loop subdiagram with the propagators {', '.join(names)}"
        pieces.append(_Subdiagram(Fraction(2 * len(names), int(loops[worst])), words, True))
    return pieces
