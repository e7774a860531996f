"""Gluons in the X of twice as many scalars.

Gluon i splits into the scalars 2i - 1 and 2i. Its momentum is x(2i + 1) - x(2i - 1), and its
polarisation 2 x(2i) - x(2i - 1) - x(2i + 1). All three are on shell, so their X vanish.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

from recurse.circuit.constants import Symbol
from recurse.errors import InputError
from recurse.integrands.derived import Derived
from recurse.integrands.integrand import SurfaceIntegrand
from recurse.integrands.operations import Copy, Operation
from recurse.integrands.recursion import Recursion
from recurse.surface.curve import End
from recurse.surface.products import vectors_in
from recurse.surface.propagator import Propagator, of_ends
from recurse.surface.surface import Surface
from recurse.surface.symbols import MASSLESS, SHARED
lazy from recurse.circuit.transforms import at_zero, renamed, substituted


@dataclass(frozen=True)
class Scaffolded(Operation):
    """The change from the dual variables of gluons to those of their scalars."""

    def on(self, copy: Copy, source: SurfaceIntegrand) -> Iterator[Copy]:
        surface, circuit = self.surface(source.surface), copy.circuit
        trace, vectors = surface.traces[0], _vectors(source.surface)
        on_shell = {
            of_ends(surface, End(False, trace[a]), End(False, trace[b % len(trace)]))
            for k in range(0, len(trace), 2)
            for a, b in ((k, k + 1), (k + 1, k + 2), (k, k + 2))
        }

        def image(name: str) -> dict[Symbol | Propagator, Fraction]:
            """The multiples of the points in a vector add up to 0, so x.y counts as -X/2."""
            if not (pair := vectors_in(name)):
                return {} if name == "msq" else {Symbol(name): Fraction(1)}
            multiples = Counter[Propagator]()
            for (a, c), (b, d) in product(*(vectors[v].items() for v in pair)):
                multiples[of_ends(surface, a, b)] += c * d if a != b else 0
            return {x: Fraction(-c, 2) for x, c in multiples.items() if c and x not in on_shell}

        def doubled(x: Propagator) -> Propagator:
            ends = (e if e.puncture else End(False, 2 * e.number - 1) for e in x.endpoints or ())
            return of_ends(surface, *ends)

        circuit = renamed(circuit, list(map(doubled, circuit.propagators)))
        circuit = at_zero(
            circuit, on_shell | {x for x in circuit.propagators if not any(x.momentum)}
        )
        circuit = substituted(circuit, {name: image(name) for name in circuit.symbols})
        yield Copy(copy.weight, surface.basis.identity, circuit)

    def surface(self, before: Surface) -> Surface:
        scalars = [scalar for leg in before.traces[0] for scalar in (2 * leg - 1, 2 * leg)]
        return Surface([scalars], before.closed_loops)

    def variables(self, before: str) -> str:
        return "scaffolded"

    def words(self, surface: Surface) -> str:
        return "scaffolded"

    def as_json(self) -> dict[str, object]:
        return {"scaffolded": True}


def scaffolded(request: Recursion) -> Derived:
    surface, filters = request.surface, request.filters
    if not (surface.planar and len(request.content.polarised) == surface.legs > 1):
        raise InputError(
            "scaffolded variables are for gluons on a planar single trace of two legs or more, "
            f"and not for {surface} in the theory {request.theory}"
        )
    if request.content.fermion_lines or request.theory.masses not in ((SHARED,), (MASSLESS,)):
        raise InputError(
            f"scaffolded variables are for gluons among massless lines, not for {request.theory}"
        )
    if surface.loops and not (filters.forbid(0, surface.legs) and filters.forbid(1, 1)):
        raise InputError(
            "scaffolded legs are massless and on shell, where tadpoles and self-energies on legs "
            "have poles: add --notadpole and --onshell"
        )
    return Derived(request.but(variables="dual"), Scaffolded())


def _vectors(surface: Surface) -> dict[str, Counter[End]]:
    """Each momentum and polarisation as a sum of dual points.

    Corner 1 is the origin, and puncture a lies at -l_a.
    """
    trace, vectors = surface.traces[0], {}
    for leg, following in zip(trace, trace[1:] + trace[:1], strict=True):
        a, b, c = (End(False, corner) for corner in (2 * leg - 1, 2 * leg, 2 * following - 1))
        vectors[f"p{leg}"], vectors[f"e{leg}"] = (
            Counter({c: 1, a: -1}),
            Counter({b: 2, a: -1, c: -1}),
        )
    for loop in range(1, surface.loops + 1):
        vectors[f"l{loop}"] = Counter({End(False, 1): 1, End(True, loop): -1})
    return vectors
