"""From a one-loop request and a point to its series, alone or against the tree."""

from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from itertools import chain
from typing import Any, cast

import numpy as np

from recurse.api.family_requests import FamilyRequest
from recurse.checks.gauge import is_made_of_commutators
from recurse.errors import InputError
from recurse.evaluation.exact import value_at
from recurse.integrals.one_loop.reduction import Reducer
from recurse.integrals.one_loop.series import POWERS, series_of
from recurse.integrals.one_loop.stability import Evaluation, trusted
from recurse.integrands.colour_sum import ColourSum, IntegrandList
from recurse.integrands.derived import Derived, rebased
from recurse.integrands.integrand import Integrands, SurfaceIntegrand
from recurse.integrands.operations import Without
from recurse.integrands.recursion import Recursion
from recurse.kinematics import KinematicsLike
from recurse.kinematics.nearby import with_exact_products, without_loops
from recurse.kinematics.numbers import read_real
from recurse.kinematics.point import Point, metric_signs
from recurse.kinematics.polarisations import with_helicities
from recurse.kinematics.poles import tree_pole_error
from recurse.kinematics.settling import channels
from recurse.kinematics.solving import Kinematics
from recurse.machine.arrays import Floats
from recurse.machine.progress import track
from recurse.squares.colour import Combinations, contracted
from recurse.squares.decoupling import on_single_traces
from recurse.squares.relations import RandomTrees
from recurse.squares.spins import HelicityState, helicity_states
from recurse.squares.trees import Trees
from recurse.surface.momentum import unsigned
from recurse.surface.propagator import of_momentum
from recurse.surface.surface import Surface, leading_surface
from recurse.terms.sizing import bare


class OneLoop:
    def __init__(
        self,
        integrand: Integrands,
        kinematics: KinematicsLike,
        colours: object = None,
        place: str = "this point",
    ) -> None:
        if integrand.basis.loops != 1:
            raise InputError("series is for one loop: export more to pysecdec, or to fire or kira")
        content, given = integrand.content, Kinematics(kinematics, integrand.content)
        if colours is not None and "N" not in content.symbols:
            raise InputError(f"--N sets the N of a theory's rules, and {integrand.theory} has none")
        # A coupling called mu takes the place of the scale.
        keys = [
            key for key in given.table if str(key).strip() == "mu" and "mu" not in content.symbols
        ]
        self.mu = read_real(given.table[keys[0]], "mu") if keys else Fraction(1)
        if self.mu <= 0:
            raise InputError("mu must be positive")
        given = given.without(keys.__contains__).with_colours(colours)
        self.point = given.point(leading_surface(integrand.basis))
        self.integrand = self._on_shell(integrand.in_feynman_form().in_momenta())
        self._place, self._content = place, content
        self._require_massless_loops()
        self._require_no_tree_pole()

    def series(self) -> dict[Surface, dict[int, complex]]:
        """The series of each colour structure."""
        rows = trusted(self._series_at, self.point, self._content, self._place).tolist()
        pairs = zip(self.integrand.surfaces, rows, strict=True)
        return {surface: dict(zip(POWERS, row, strict=True)) for surface, row in pairs}

    def _series_at(self, point: Point, bits: int) -> Evaluation:
        request = self._request(self.integrand, point, bits)
        reducer, rows = self._reducer(request), []
        for _, terms in request.as_they_come()[1]:
            reducer.add(terms)
            rows.append(list(series_of(reducer, self.mu).values()))
        return Evaluation(np.array(rows, complex), reducer.sectors)

    def interference(self, trees: Trees, colours: Fraction, is_special: bool) -> dict[str, Any]:
        """The sums of |tree|^2 and of 2 Re(tree* loop)."""
        rows, columns = (_each_alone(each) for each in (trees.whole, self.integrand))
        squares, mixed = (
            contracted(rows, b, colours, is_special).astype(float) for b in (rows, columns)
        )
        calculation = partial(
            self._interference_at, trees.whole, self._states(trees), squares, mixed
        )
        born, *virtual = trusted(calculation, self.point, self._content, self._place).tolist()
        return {"born": born, "virtual": dict(zip(POWERS, virtual, strict=True))}

    def _interference_at(
        self,
        trees: ColourSum,
        states: list[HelicityState],
        squares: Floats,
        mixed: Floats,
        point: Point,
        bits: int,
    ) -> Evaluation:
        """The Born term and the three powers of eps. All helicities are reduced as one sum."""
        whole, born, reducer = self.integrand, 0.0, None
        needed = [s for s, own in zip(whole.surfaces, mixed.T, strict=True) if own.any()]
        double = [s for s in needed if len(s.traces) == 2] if self._decouples() else []
        direct = _among(whole, [s for s in needed if s not in double])
        for helicities, times in track(states, "helicities", len(states)):
            polarised = point
            if helicities:
                polarised = with_exact_products(with_helicities(point, self._content, helicities))
            at_tree = without_loops(polarised)
            values = np.array([complex(value_at(trees.part(s), at_tree)) for s in trees.surfaces])
            if not values.any():
                continue
            born += times * (values.conj() @ squares @ values).real
            weights = dict(zip(whole.surfaces, 2 * times * values.conj() @ mixed, strict=True))
            sums = [(direct, weights)] if needed else []
            if double:
                sums.append((self._adjoint, on_single_traces({s: weights[s] for s in double})))
            for integrand, own in sums:
                request = self._request(integrand, polarised, bits)
                reducer = reducer or self._reducer(request)
                for surface, terms in request.as_they_come()[1]:
                    weight, ring = own[surface], reducer.ring
                    real, imag = (ring.number(Fraction(c)) for c in (weight.real, weight.imag))
                    reducer.add(terms, real + imag * ring.variables["I"])
        if reducer is None:
            return Evaluation(np.array([born, 0, 0, 0]), [])
        virtual = series_of(reducer, self.mu, self._is_real).values()
        return Evaluation(np.array([born, *virtual]).real, reducer.sectors)

    def _decouples(self) -> bool:
        """Whether the legs are gluons, and all adjoint vertices are made of commutators."""
        whole, theory = self.integrand, self.integrand.theory
        if not (isinstance(whole, ColourSum) and theory.legs_are_alike and theory.mirror_sign < 0):
            return False
        own = (v for v in theory.vertices if all(theory.fields[f].is_adjoint for f in v.fields))
        return all(
            len(v.fields) == 4 and len({*v.fields}) == 1 and is_made_of_commutators(theory, v)
            for v in own
            if len(v.fields) > 3
        ) and not any(f.is_conjugated_by_a_mirror and f.is_adjoint for f in theory.fields.values())

    @cached_property
    def _adjoint(self) -> Integrands:
        """The single traces, with adjoint fields alone."""
        whole = cast(ColourSum, self.integrand)
        others = [name for name, field in whole.theory.fields.items() if not field.is_adjoint]
        single = [surface for surface in whole.surfaces if surface.planar]
        return _among(replace(whole, theory=whole.theory.from_power(None, others)), single)

    @property
    def _is_real(self) -> bool:
        """Whether a mirror, which flips all helicities, only conjugates each coefficient."""
        point, content = self.point, self._content
        numbers = chain(point.symbols.values(), point.couplings.values(), *point.vectors or ())
        if content.imaginary or any(value.imag for value in numbers):
            return False
        return metric_signs(point.metric)[0] < 0 or not content.polarised

    def _states(self, trees: Trees) -> list[HelicityState]:
        """The helicities whose trees do not vanish at every point."""
        masses = {name: mass.value for name, mass in self.point.masses.items()}
        states = list(helicity_states(self._content, masses, self._is_real))
        massless = (name for name, square in self.point.squared_masses.items() if not square)
        random = RandomTrees(trees, massless)
        return random.not_vanishing(trees.whole.surfaces, states)[0]

    def _on_shell(self, integrand: Integrands) -> Integrands:
        """The integrand without tadpoles, and without self-energies on legs that are on shell."""
        basis, content, masses = integrand.basis, integrand.content, self.point.squared_masses
        lines = [(unsigned(basis.leg(k + 1)), content.mass_of(k + 1)) for k in range(basis.legs)]
        poles = [(k, mass) for k, mass in lines if mass in masses and not self.point.x(k, mass)]
        every = integrand.filters.onshell or len(poles) == len(lines)
        filters = integrand.filters._replace(notadpole=True, onshell=every)

        def filtered(base: SurfaceIntegrand) -> SurfaceIntegrand:
            return (
                replace(base, filters=filters, like=None) if isinstance(base, Recursion) else base
            )

        def without(part: SurfaceIntegrand) -> SurfaceIntegrand:
            own = (
                of_momentum(part.surface, k).with_mass(m, len(content.masses) > 1) for k, m in poles
            )
            return Derived(part, Without(tuple(own)))

        if isinstance(integrand, ColourSum):
            integrand = replace(integrand, filters=filters)
        else:
            integrand = integrand.mapped(lambda part: rebased(part, filtered))
        return integrand if every or not poles else integrand.mapped(without)

    def _require_massless_loops(self) -> None:
        integrand, point = self.integrand, self.point
        if not any(point.mass_squared_of(mass).value for mass in integrand.content.masses):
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
        sums = channels(leading_surface(integrand.basis))
        if all(point.x(k, mass) for k in sums[point.basis.legs :] for mass in self._content.masses):
            return
        for surface in integrand.surfaces:
            circuit = bare(integrand.part(surface)).circuit
            for ((x, _),), divides in zip(circuit.forms, circuit.divides, strict=True):
                if divides and not x.momentum[0] and not point.x(*x.line):
                    raise tree_pole_error(surface, x.momentum, f"at {self._place}", x.mass)

    def _request(self, integrand: Integrands, point: Point, bits: int) -> FamilyRequest:
        return FamilyRequest(integrand, point, False, False, "products", "fam", {}, bits=bits)

    def _reducer(self, request: FamilyRequest) -> Reducer:
        invariants = request.invariants
        couplings = {
            str(g): str(invariants.coupling(g.valence)) for g in request.integrand.theory.couplings
        }
        point, values = invariants.point, request.values()[0]
        rounded = point if point and any(point.products[k].scale for k in point.leg_pairs) else None
        return Reducer(invariants.basis, values, invariants.scales, couplings, rounded, True)


def _each_alone(parts: Integrands) -> Combinations:
    return [s.colours for s in parts.surfaces], np.eye(len(parts.surfaces), dtype=int).astype(
        object
    )


def _among(whole: Integrands, surfaces: list[Surface]) -> Integrands:
    if isinstance(whole, ColourSum):
        return replace(whole, only=frozenset(surfaces))
    return IntegrandList(tuple(map(whole.part, surfaces)))
