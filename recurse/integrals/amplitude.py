"""The terms of a theory without numerators, and the choice of new families for any theory."""

from dataclasses import replace
from itertools import chain
from math import factorial
lazy from concurrent.futures import Executor

import numpy as np

from recurse import limits
from recurse.integrals.catalogue import Catalogue
from recurse.integrals.cover import EVERY_CROSSING, Cover, Crossed, every_crossing, in_place
from recurse.integrals.denominators import Denominators, family_size, independent
from recurse.integrals.families import Families
from recurse.integrals.family_terms import Amplitudes
from recurse.integrals.placing import Placing, line_sets, with_scale
from recurse.integrals.requests import FamilyRequest
from recurse.integrals.sorting import Groups, grouped
from recurse.integrals.standard_form import Lines, masses_of
from recurse.integrals.symanzik.scales import Scales
from recurse.integrands.colour_sum import ColourSum
from recurse.integrands.integrand import Integrands, SurfaceIntegrand
from recurse.integrands.recursion import Recursion
from recurse.machine.arrays import Ints
from recurse.machine.parallel import results_in_order
from recurse.machine.progress import track
from recurse.surface.surface import Surface, leading_surface
from recurse.terms.counting import count
from recurse.terms.sizing import bare, require_expandable
from recurse.theories.potential import Potential


class PlainTerms:
    """Terms whose numerators are X at most, and so are integrals of a family already."""

    def __init__(self, request: FamilyRequest, catalogue: Catalogue) -> None:
        require_expandable(request.integrand, request.max_terms)
        self._groups = _groups(request.integrand, catalogue, request.executor)
        self._catalogue = catalogue
        diagrams = sum(len(groups.members.place) for groups in self._groups.values())
        self.lists_diagrams = request.lists_all or diagrams <= limits.HELD_TERMS

    def needed(self) -> Ints:
        return np.arange(len(self._catalogue))

    def amplitudes(self, placing: Placing) -> Amplitudes:
        structures = track(self._groups.items(), "collecting", len(self._groups))
        return ((surface, placing.terms(groups)) for surface, groups in structures)


def with_scales(families: Families, scales: Scales) -> Families:
    """Families with the integrals marked that are scaleless in other kinematics."""
    marked = {
        integral: with_scale(integral, families.basis.loops, scales)
        for integral in families.integrals
    }
    amplitudes = {
        surface: tuple(term.with_integral(marked[term.integral]) for term in terms)
        for surface, terms in families.amplitudes.items()
    }
    return replace(families, amplitudes=amplitudes)


def _groups(
    integrand: Integrands, catalogue: Catalogue, executor: Executor | None
) -> dict[Surface, Groups]:
    """The groups of each structure. Workers sort one model each, into a catalogue of its own."""
    distinct = dict.fromkeys(map(integrand.model, integrand.surfaces))
    results = results_in_order(_sorted_alone, ((model,) for model in distinct), executor)
    models: dict[SurfaceIntegrand, Groups] = {}
    by_surface = {}
    for surface in track(integrand.surfaces, "sorting colour structures", len(integrand.surfaces)):
        if (model := integrand.model(surface)) not in models:
            groups, its_catalogue = next(results)
            models[model] = replace(
                groups, integral=catalogue.merged(its_catalogue)[groups.integral]
            )
        legs = tuple(chain(*surface.traces))
        by_surface[surface] = (
            models[model] if model.surface == surface else models[model].relabelled(legs, catalogue)
        )
    return by_surface


def _sorted_alone(model: SurfaceIntegrand) -> tuple[Groups, Catalogue]:
    catalogue = Catalogue(model.basis)
    return grouped(model, catalogue), catalogue


def _bare(integrand: Integrands) -> Integrands:
    """An integrand that has the same propagators and no numerators, and so is quick to list."""
    if not integrand.content.polynomial:
        return integrand
    if isinstance(integrand, ColourSum):
        potential = Potential(integrand.theory.valences(integrand.surfaces[0]))
        return replace(integrand, theory=potential, only=None)
    return integrand.mapped(bare)


def new_families(integrand: Integrands, sets: Lines) -> list[Crossed]:
    """Families for these sets of lines. A part takes those of the whole, if it then needs fewer."""
    basis, integrand = integrand.basis, _bare(integrand)
    if masses_of(sets.marks).any():  # The routing of the recursion would mix the masses.
        (cover := Cover(sets, basis)).cross_all(leading_surface(basis))
        return cover.families(None)
    filters = integrand.filters if integrand.plain else integrand.filters.on_bridges
    theory = integrand.theory
    if integrand.content.polynomial or theory.fits:
        theory = Potential(theory.valences(integrand.surfaces[0]))
    whole = ColourSum(basis.legs, basis.loops, "feynman", "momenta", filters, theory)
    routing_model = _planar(whole) if integrand.coloured else integrand.part(integrand.surfaces[0])
    cover, start = Cover(sets, basis), _routed(routing_model)
    if start is not None and (chosen := cover.chosen_from([Crossed(0, start, in_place(basis))])):
        return chosen
    cover.cross_all(routing_model.surface)
    chosen = cover.families(start)
    if integrand == whole or len(chosen) == 1:
        return chosen
    # Few crossings of a family serve one part, so a cover that takes none may be smaller.
    chosen = min(chosen, Cover(sets, basis).families(start), key=len)
    if basis.legs > EVERY_CROSSING or len(chosen) <= _least_families(whole):
        return chosen
    if count(whole) > limits.SORTED_DIAGRAMS:
        return chosen
    everything = Catalogue(basis)
    for surface in track(whole.shapes, "sorting the whole amplitude", len(whole.shapes)):
        grouped(whole.model(surface), everything)
    larger = Cover(line_sets(everything.lines), basis)
    if not larger.cross(every_crossing(basis), all_needed=True):
        return chosen
    part = Cover(sets, basis)
    return min(chosen, part.chosen_from(larger.families(_routed(_planar(whole)))), key=len)


def _least_families(whole: ColourSum) -> float:
    """A lower bound on the number of families.

    With a cubic vertex each order of the legs has a ring, and a family holds L at most.
    """
    cubic = 3 in whole.theory.valences(_planar(whole).surface)
    return factorial(max(whole.legs - 1, 0)) / (2 * whole.loops) if cubic else 1


def _planar(whole: ColourSum) -> Recursion:
    return whole.model(leading_surface(whole.basis))


def _routed(feynman: SurfaceIntegrand) -> Denominators | None:
    """The loop lines as the recursion routes them, if they are independent, as planar ones are."""
    basis = feynman.basis
    momenta = [x.momentum for x in feynman.circuit.propagators if any(x.momentum[: basis.loops])]
    fit = 0 < len(momenta) <= family_size(basis) and independent(np.array(momenta), basis.loops)
    return Denominators(np.array(momenta), np.zeros(len(momenta), int)) if fit else None
