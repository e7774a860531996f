"""A one-loop amplitude at a point, as a series in eps:

    diagrams -> scalar integrals -> masters -> c_-2/eps^2 + c_-1/eps + c_0.

Tadpoles, and self-energies on legs that are on shell, are left out. The lines in the loop must be
massless, since `masters.py` has no others.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from recurse.errors import InputError
from recurse.integrals.family_terms import Amplitudes
from recurse.integrals.one_loop.reduction import Reducer
from recurse.integrals.one_loop.series import POWERS, series_of
from recurse.integrals.one_loop.stability import Evaluation, trusted
from recurse.integrals.requests import FamilyRequest
from recurse.integrals.stages import scalar_integrals
from recurse.integrals.symanzik.scales import scales_of
from recurse.integrands.colour_sum import ColourSum
from recurse.integrands.derived import Derived, rebased
from recurse.integrands.integrand import Integrands, SurfaceIntegrand
from recurse.integrands.operations import Without
from recurse.integrands.recursion import Recursion
from recurse.kinematics.couplings import require_couplings
from recurse.kinematics.input.source import Kinematics
from recurse.kinematics.invariants import Invariants
from recurse.kinematics.numbers import read_real
from recurse.kinematics.point import Point
from recurse.kinematics.poles import tree_pole_error
from recurse.kinematics.settling import channels
from recurse.surface.momentum import unsigned
from recurse.surface.propagator import of_momentum
from recurse.surface.surface import Surface, leading_surface
from recurse.terms.sizing import bare


class OneLoop:
    """An integrand of one loop at a point. `place` names that point in a message."""

    def __init__(self, integrand: Integrands, given: Kinematics, place: str = "this point") -> None:
        surface = leading_surface(integrand.basis)
        self.mu, self.point = _scale(given), given.without_scale().point(surface)
        self.integrand = _on_shell(integrand.in_feynman_form().in_momenta(), self.point)
        self.place, self.content = place, integrand.content
        self._require_massless_loops()
        self._require_no_tree_pole()
        require_couplings(self.point.couplings, *integrand.vertices_on(surface), needed=False)

    def series(self) -> dict[Surface, dict[int, complex]]:
        """The series of each colour structure."""
        if not self.point.helicities:
            self.content.require_distinct_lines()
        rows = trusted(self._series_at, self.point, self.content, self.place).tolist()
        pairs = zip(self.integrand.surfaces, rows, strict=True)
        return {surface: dict(zip(POWERS, row, strict=True)) for surface, row in pairs}

    def _series_at(self, point: Point, bits: int) -> Evaluation:
        invariants, rows = self.invariants(point), []
        reducer = self.reducer(invariants)
        for _, terms in amplitudes_of(self.integrand, invariants, bits):
            reducer.add(terms)
            rows.append(list(series_of(reducer, self.mu).values()))
        return Evaluation(np.array(rows, complex), reducer.sectors)

    def invariants(self, point: Point) -> Invariants:
        return Invariants.at(point, self.content).with_defaults()

    def reducer(self, invariants: Invariants) -> Reducer:
        couplings = self.integrand.theory.couplings
        return Reducer(invariants, scales_of(invariants), couplings, for_a_series=True)

    def _require_massless_loops(self) -> None:
        integrand, point = self.integrand, self.point
        if not any(point.mass_squared_of(mass).value for mass in self.content.masses):
            return
        for part in map(integrand.model, integrand.shapes):
            for x in bare(part).circuit.propagators:
                if x.momentum[0] and point.mass_squared_of(x.mass).value:
                    colours = "--all-colours " if integrand.coloured else ""
                    raise InputError(
                        f"a series needs massless lines in the loop, and {x} has a mass: give the "
                        f"same options to recurse export, with {colours}--loops 1 --notadpole "
                        "--onshell --reduce --to pysecdec -o job, and run job/run.py. It takes one "
                        "point, with its helicities and without mu"
                    )

    def _require_no_tree_pole(self) -> None:
        """Refuse a tree propagator that vanishes, exactly or within the rounding."""
        point, integrand = self.point, self.integrand
        sums = channels(leading_surface(integrand.basis))[point.basis.legs :]
        if all(point.x(momentum, mass) for momentum in sums for mass in self.content.masses):
            return
        for surface in integrand.surfaces:
            circuit = bare(integrand.part(surface)).circuit
            for ((x, _),), divides in zip(circuit.forms, circuit.divides, strict=True):
                if divides and not x.momentum[0] and not point.x(*x.line):
                    raise tree_pole_error(surface, x.momentum, f"at {self.place}", x.mass)


def amplitudes_of(integrand: Integrands, invariants: Invariants, bits: int) -> Amplitudes:
    """The scalar integrals of each structure, from currents with so many bits."""
    return scalar_integrals(FamilyRequest(integrand, invariants, bits=bits)).amplitudes


def _scale(given: Kinematics) -> Fraction:
    mu = Fraction(1) if given.scale is None else read_real(given.scale, "mu")
    if mu <= 0:
        raise InputError("mu must be positive")
    return mu


def _on_shell(integrand: Integrands, point: Point) -> Integrands:
    """The integrand without tadpoles, and without self-energies on the legs that are on shell."""
    basis, content = integrand.basis, integrand.content
    legs = [(unsigned(basis.leg(k + 1)), content.mass_of(k + 1)) for k in range(basis.legs)]
    poles = [(k, mass) for k, mass in legs if mass in point.squared_masses and not point.x(k, mass)]
    on_all_legs = integrand.filters.onshell or len(poles) == len(legs)
    filters = integrand.filters._replace(notadpole=True, onshell=on_all_legs)

    def filtered(base: SurfaceIntegrand) -> SurfaceIntegrand:
        return replace(base, filters=filters, like=None) if isinstance(base, Recursion) else base

    def without_the_poles(part: SurfaceIntegrand) -> SurfaceIntegrand:
        names_masses = len(content.masses) > 1
        xs = (of_momentum(part.surface, k).with_mass(mass, names_masses) for k, mass in poles)
        return Derived(part, Without(tuple(xs)))

    if isinstance(integrand, ColourSum):
        integrand = replace(integrand, filters=filters)
    else:
        integrand = integrand.mapped(lambda part: rebased(part, filtered))
    return integrand if on_all_legs or not poles else integrand.mapped(without_the_poles)
