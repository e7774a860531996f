"""Refusing an amplitude that diverges in the ultraviolet, with what would cure it."""

from dataclasses import replace

from recurse.errors import ConvergenceError
from recurse.sampling.problem import Problem
from recurse.sampling.whole import measure_of

_FILTERS = (["notadpole"], ["onshell"], ["notadpole", "onshell"], ["onepi"], ["onepi", "onshell"])
_NAMES = {0: "vacuum", 1: "tadpole", 2: "self-energy (bubble)", 3: "vertex (triangle)"}


def require_ultraviolet_convergence(problem: Problem) -> None:
    """Weinberg's theorem: every irreducible subdiagram needs more than L D/2 propagators."""
    found, dimension = measure_of(problem), problem.dimension
    worst, critical = found.worst, found.critical_dimension
    if worst is None or critical is None or dimension < critical:
        return
    cures = [f"take --dim below {critical}"]
    # Only tadpoles and self-energies can be filtered out, and the former are the worse.
    for names in _FILTERS if worst.legs <= 2 and dimension < 6 else ():
        stricter = problem.filters._replace(**dict.fromkeys(names, True))
        other = measure_of(replace(problem, filters=stricter)).critical_dimension
        if other and dimension < other:
            cures.append("add " + " ".join(f"--{name}" for name in names))
            break
    if dimension == 4 and problem.massive and problem.surface.legs > 1:
        cures.append("add --renormalise")
    raise ConvergenceError(
        f"the integral diverges in D = {dimension:g}: the {worst.loops}-loop "
        f"{_NAMES.get(worst.legs, f'{worst.legs}-point')} subdiagram, with {worst.edges} "
        f"propagator{'s' * (worst.edges > 1)}, is ultraviolet divergent; {', or '.join(cures)}"
    )
