"""From a one-loop request and a point to its series, alone or against the tree."""

from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, cast

import numpy as np

from recurse.api.family_requests import FamilyRequest
from recurse.checks.gauge import is_made_of_commutators
from recurse.errors import InputError
from recurse.evaluation.exact import value_at
from recurse.integrals.one_loop.reduction import Reducer
from recurse.integrals.one_loop.series import POWERS, series_of
from recurse.integrands.colour_sum import ColourSum, IntegrandList
from recurse.integrands.derived import Derived, rebased
from recurse.integrands.integrand import Integrands, SurfaceIntegrand
from recurse.integrands.operations import Without
from recurse.integrands.recursion import Recursion
from recurse.kinematics import KinematicsLike
from recurse.kinematics.exact_legs import with_exact_legs
from recurse.kinematics.numbers import read_real
from recurse.kinematics.solving import Kinematics
from recurse.machine.arrays import Array
from recurse.machine.progress import track
from recurse.squares.colour import Combinations, contracted
from recurse.squares.decoupling import on_single_traces
from recurse.squares.spins import helicity_states
from recurse.surface.momentum import unsigned
from recurse.surface.propagator import of_momentum
from recurse.surface.surface import Surface, leading_surface
from recurse.terms.sizing import bare

#: A tree that is this small, beside that of other helicities, is rounding.
_VANISHING = 1e-13


class OneLoop:
    def __init__(
        self, integrand: Integrands, kinematics: KinematicsLike, colours: object = None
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
        self._require_massless_loops()
        # Up to four legs there is no pentagon, and all is exact in any dimension.
        self.given = with_exact_legs(given, self.point) if integrand.basis.legs > 4 else given

    def series(self) -> dict[Surface, dict[int, complex]]:
        request = self._request(self.integrand, self.given)
        reducer, found = self._reducer(request), {}
        for surface, terms in request.as_they_come()[1]:
            reducer.add(terms)
            found[surface] = series_of(reducer, self.mu)
        return found

    def interference(self, trees: ColourSum, colours: Fraction, is_special: bool) -> dict[str, Any]:
        """The sums of |tree|^2 and of 2 Re(tree* loop). All helicities are reduced as one sum."""
        whole, (is_real, states) = self.integrand, self._trees(trees)
        rows, columns = (_each_alone(each) for each in (trees, whole))
        squares, mixed = (
            contracted(rows, b, colours, is_special).astype(float) for b in (rows, columns)
        )
        born = sum(times * (values.conj() @ squares @ values).real for _, times, values in states)
        needed = [s for s, own in zip(whole.surfaces, mixed.T, strict=True) if own.any()]
        double = [s for s in needed if len(s.traces) == 2] if self._decouples() else []
        direct = _among(whole, [s for s in needed if s not in double])
        largest, reducer = max(np.abs(values).max() for *_, values in states), None
        states = [state for state in states if np.abs(state[2]).max() > _VANISHING * largest]
        for given, times, values in track(states, "helicities", len(states)):
            weights = dict(zip(whole.surfaces, 2 * times * values.conj() @ mixed, strict=True))
            sums = [(direct, weights)]
            if double:
                sums.append((self._adjoint, on_single_traces({s: weights[s] for s in double})))
            for integrand, own in sums:
                request = self._request(integrand, given)
                reducer = reducer or self._reducer(request)
                for surface, terms in request.as_they_come()[1]:
                    weight, ring = own[surface], reducer.ring
                    real, imag = (ring.number(Fraction(c)) for c in (weight.real, weight.imag))
                    reducer.add(terms, real + imag * ring.variables["I"])
        virtual = series_of(reducer, self.mu, is_real) if reducer else dict.fromkeys(POWERS, 0j)
        return {"born": float(born), "virtual": {k: value.real for k, value in virtual.items()}}

    def _decouples(self) -> bool:
        """Whether the legs are gluons, and all adjoint vertices are made of commutators."""
        whole, theory = self.integrand, self.integrand.theory
        if not (isinstance(whole, ColourSum) and theory.legs_are_alike and theory.mirror_sign < 0):
            return False
        own = (v for v in theory.vertices if all(all(theory.fields[f].sides) for f in v.fields))
        return all(
            len(v.fields) == 4 and len({*v.fields}) == 1 and is_made_of_commutators(theory, v)
            for v in own
            if len(v.fields) > 3
        ) and not any(f.turns_in_a_mirror and all(f.sides) for f in theory.fields.values())

    @cached_property
    def _adjoint(self) -> Integrands:
        """The single traces, with adjoint fields alone."""
        whole = cast(ColourSum, self.integrand)
        others = [name for name, field in whole.theory.fields.items() if not all(field.sides)]
        single = [surface for surface in whole.surfaces if surface.planar]
        return _among(replace(whole, theory=whole.theory.from_power(None, others)), single)

    def _trees(self, trees: ColourSum) -> tuple[bool, list[tuple[Kinematics, int, Array]]]:
        """Whether all is real; and for each set of helicities, its weight and its trees."""
        point, content, found = self.point, trees.content, []
        numbers = chain(point.symbols.values(), point.couplings.values(), *point.vectors or ())
        is_real = not (content.imaginary or any(value.imag for value in numbers))
        is_real &= point.metric != "euclidean" or not content.polarised
        masses = {name: mass.value for name, mass in point.masses.items()}
        for helicities, times in helicity_states(content, masses, is_real):
            given = (
                self.given.but(None, helicities=[*helicities.values()])
                if helicities
                else self.given
            )
            at = given.point(trees.surfaces[0])
            values = np.array([complex(value_at(trees.part(s), at)) for s in trees.surfaces])
            found.append((given, times, values))
        return is_real, found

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
                    raise InputError(
                        f"a series needs massless lines in the loop, and {x} has a mass: give the "
                        "same options to recurse export, with --loops 1 --notadpole --onshell "
                        "--reduce --to pysecdec -o job, and run job/run.py"
                    )

    def _request(self, integrand: Integrands, given: Kinematics) -> FamilyRequest:
        return FamilyRequest(
            integrand, given.table, False, False, "products", "fam", {}, ends_in_floats=True
        )

    def _reducer(self, request: FamilyRequest) -> Reducer:
        invariants = request.invariants
        couplings = {
            str(g): str(invariants.coupling(g.valence)) for g in request.integrand.theory.couplings
        }
        return Reducer(invariants.basis, request.values(), invariants.scales, couplings, True)


def _each_alone(parts: Integrands) -> Combinations:
    return [s.colours for s in parts.surfaces], np.eye(len(parts.surfaces), dtype=int).astype(
        object
    )


def _among(whole: Integrands, surfaces: list[Surface]) -> Integrands:
    if isinstance(whole, ColourSum):
        return replace(whole, only=frozenset(surfaces))
    return IntegrandList(tuple(map(whole.part, surfaces)))
