"""The amplitudes of a theory with Feynman rules, as sums of coefficients times family[powers].

First the diagrams are sorted by their integrals, so that those can be placed in families. Only then
are the numerators made, directly in the denominators of each family.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from functools import partial
from itertools import batched, chain, groupby, islice
from math import ceil
from typing import NamedTuple

import numpy as np

from recurse.algebra.polynomials import Polynomial
from recurse.integrals.catalogue import Catalogue
from recurse.integrals.denominators import Denominators
from recurse.integrals.family_terms import Amplitudes, Family, FamilyTerm
from recurse.integrals.placing import Placing
from recurse.integrals.requests import FamilyRequest
from recurse.integrals.sectors import Move, Sector, moves
from recurse.integrals.sorting import Groups
from recurse.integrals.standard_form import Integral, masses_of, powers_of
from recurse.integrals.symanzik.scales import Scales
from recurse.integrals.tensors.coefficients import added, negated, terms_of_sectors
from recurse.integrals.tensors.costs import require_few_symbols, require_reducible
from recurse.integrals.tensors.family_ring import FamilyRing, Precision
from recurse.integrals.tensors.partial_fractions import MassGap
from recurse.integrals.tensors.projection import Projection
from recurse.integrals.tensors.routes import Route, routes
from recurse.integrals.tensors.shapes import ShapeTerms, terms_of_a_shape
from recurse.integrals.tensors.subsectors import SectorSorter
from recurse.integrals.tensors.tasks import Routed, Task, packed_sectors_of, sectors_of
from recurse.integrands.derived import at_a_point
from recurse.kinematics.invariants import Invariants
from recurse.kinematics.poles import tree_pole_error
from recurse.machine.arrays import Ints, owners
from recurse.machine.memo import Table
from recurse.machine.parallel import results_in_order
from recurse.machine.progress import track, warn
from recurse.surface.propagator import Line
from recurse.surface.routing import permuted_rows, shifted_rows
from recurse.surface.surface import Surface

#: With workers, a request is split into at least so many tasks if it can be.
_TASKS = 8
_Routes = dict[Surface, list[Route]]


class TensorTerms:
    """The terms of a request. With identical fermions, the amplitudes of all pairings are added."""

    lists_diagrams = False

    def __init__(self, request: FamilyRequest, catalogue: Catalogue) -> None:
        self._request, self._catalogue = request, catalogue
        self._pairings = [_Pairing(request, k, catalogue) for k in request.invariants.pairings()]

    def needed(self) -> Ints:
        """The integrals that do not vanish whatever their numerators."""
        scales, loops = self._request.scales, self._catalogue.basis.loops
        lines = (_lines(integral, scales) for integral in self._catalogue.lines.integrals())
        return np.flatnonzero([not scales.scaleless(propagators, loops) for propagators in lines])

    def amplitudes(self, placing: Placing) -> Amplitudes:
        """The terms of each structure, as they are found. All refusals come before the first."""
        routed = [pairing.routed(placing) for pairing in self._pairings]
        families, equal = list(placing.families.values()), _equal_sectors(placing, routed)
        amplitudes = [
            pairing.amplitudes(its_routes, families, equal)
            for pairing, its_routes in zip(self._pairings, routed, strict=True)
        ]
        return (
            (parts[0][0], added([terms for _, terms in parts], families, self._request.modulus))
            for parts in zip(*amplitudes, strict=True)
        )


def _equal_sectors(placing: Placing, routed: Sequence[_Routes]) -> dict[Sector, Move]:
    """The shift that takes each sector that a diagram can reach to the first of its equals."""
    placed: dict[Family, set[int]] = {family: set() for family in placing.families.values()}
    reached: dict[Family, set[int]] = {family: set() for family in placed}
    for integral in placing.integrals.values():
        placed[integral.family].add(integral.sector)
    for by_surface in routed:
        for route in chain(*by_surface.values()):
            reached[route.family] |= route.sectors
    return moves(placed, reached, placing.basis, placing.scales)


def _lines(integral: Integral, scales: Scales) -> list[Line]:
    """The momentum and the mass of each factor that has a positive power."""
    return [(k, scales.name(masses_of(mark))) for k, mark in integral if powers_of(mark) > 0]


class _ColourStructure(NamedTuple):
    """The terms of a structure's shape, and their groups once the legs have its names."""

    terms: ShapeTerms
    groups: Groups


class _Pairing:
    """The amplitudes of one pairing of the fermions. Without identical ones, it is the only one."""

    def __init__(
        self, request: FamilyRequest, invariants: Invariants, catalogue: Catalogue
    ) -> None:
        self._parts, self._scales = request.integrand, request.scales
        self._executor: Executor | None = request.executor
        if invariants.point and (closures := invariants.point.closures):
            self._parts = self._parts.mapped(partial(at_a_point, masses={}, closures=closures))
        require_reducible(self._parts, invariants, request.max_terms)
        self._structures = self._sorted_structures(catalogue)
        self._scalars = self._ring(invariants, Precision(request.modulus, request.bits))
        integrals = sum(len(np.unique(groups.integral)) for _, groups in self._structures.values())
        require_few_symbols(self._scalars, integrals, request.max_terms)
        self._mirrors = self._mirror_structures()

    def _sorted_structures(self, catalogue: Catalogue) -> dict[Surface, _ColourStructure]:
        surfaces, structures = self._parts.surfaces, {}
        shapes = Table(partial(terms_of_a_shape, catalogue=catalogue, scales=self._scales))
        for surface in track(surfaces, "sorting colour structures", len(surfaces)):
            model = self._parts.model(surface)
            groups = shapes[model].groups
            if model.surface != surface and len(groups.integral):
                groups = groups.relabelled(tuple(chain(*surface.traces)), catalogue)
            structures[surface] = _ColourStructure(shapes[model], groups)
        return structures

    def _ring(self, invariants: Invariants, precision: Precision) -> FamilyRing:
        trees, gaps, most_lines = set[Line](), set[MassGap](), self._parts.surfaces[0].propagators
        for terms, groups in self._structures.values():
            trees |= {(k, self._scales.name(masses_of(mark))) for k, mark in chain(*groups.trees)}
            gaps |= terms.gaps
            most_lines = max(most_lines, terms.most_lines)
        return FamilyRing(invariants, precision, trees, gaps, offset=most_lines)

    def _mirror_structures(self) -> dict[Surface, Surface]:
        """The structures that follow from an earlier one, which has every trace reversed."""
        if not (self._parts.plain and self._parts.theory.mirror_sign):
            return {}
        mirrors, earlier = {}, set()
        for surface in self._structures:
            mirror = Surface([t[::-1] for t in surface.traces], surface.closed_loops, surface.genus)
            if mirror in earlier:
                mirrors[surface] = mirror
            earlier.add(surface)
        return mirrors

    # Routes.

    def routed(self, placing: Placing) -> _Routes:
        """The routes of each structure that does not follow from its mirror image."""
        self._refuse_tree_poles(placing)
        surfaces = [surface for surface in self._structures if surface not in self._mirrors]
        return {
            s: self._routes(s, placing) for s in track(surfaces, "routing diagrams", len(surfaces))
        }

    def _refuse_tree_poles(self, placing: Placing) -> None:
        """Refuse a tree propagator that vanishes. With a scaleless integral it is only left out."""
        harmless = None
        for surface, (_, groups) in self._structures.items():
            pairs = zip(groups.tree.tolist(), groups.integral.tolist(), strict=True)
            for tree, integral in set(pairs):
                for momentum, mass in _lines(groups.trees[tree], self._scales):
                    if not self._scalars.tree_x(momentum, mass):
                        error = tree_pole_error(surface, momentum, "in these kinematics", mass)
                        if integral in placing.integrals:
                            raise error
                        harmless = error
        if harmless:
            warn(f"in a scaleless term, which is left out, {harmless}")

    def _routes(self, surface: Surface, placing: Placing) -> list[Route]:
        terms, groups = self._structures[surface]
        members, loops = groups.members, self._parts.basis.loops
        group = owners(np.diff(members.starts))
        has_a_scale = np.isin(groups.integral[group], list(placing.integrals))
        kept = np.flatnonzero(has_a_scale & terms.is_needed[members.place])
        if not len(kept):
            return []
        integrals = groups.integral[group[kept]]
        # A term is shifted to its standard form, to that of the renamed legs, and into its family.
        shifts = permuted_rows(members.shift[kept], loops, groups.legs)
        shifts = shifted_rows(shifts, groups.then[group[kept]])
        shifts = shifted_rows(shifts, placing.shifts[integrals])
        families = [placing.integrals[k].family for k in integrals.tolist()]
        lines = Denominators(permuted_rows(terms.momenta, loops, groups.legs), terms.masses)
        return list(
            routes(lines, terms.loop_lines, members.place[kept], families, shifts, self._scales)
        )

    # Sums.

    def amplitudes(
        self, routed: _Routes, families: list[Family], equal: Mapping[Sector, Move]
    ) -> Amplitudes:
        summed = self._summed(routed, SectorSorter(self._scalars, families, equal))
        with_mirrors, kept = set(self._mirrors.values()), dict[Surface, tuple[FamilyTerm, ...]]()
        is_odd = self._parts.theory.mirror_sign**self._parts.basis.legs < 0
        for surface in self._structures:
            if surface in self._mirrors:
                terms = kept.pop(self._mirrors[surface])
                if is_odd:
                    terms = tuple(negated(term, self._scalars.ring.modulus) for term in terms)
            else:
                terms = next(summed)
            if surface in with_mirrors:
                kept[surface] = terms
            yield surface, terms

    def _summed(self, routed: _Routes, sorter: SectorSorter) -> Iterator[tuple[FamilyTerm, ...]]:
        """The terms of each of these structures. Sums are exact, so tasks may split them anyhow."""
        ring, executor, projection = self._scalars.ring, self._executor, Projection(self._scalars)
        count = 1 if executor is None else ceil(_TASKS / len(routed))
        tasks = [self._tasks(surface, its_routes, count) for surface, its_routes in routed.items()]
        arguments = ((task, projection, sorter) for task in chain(*tasks))
        work = sectors_of if executor is None else packed_sectors_of
        with closing(results_in_order(work, arguments, executor)) as results:
            for number in track(map(len, tasks), "colour structures", len(tasks)):
                sums: dict[Sector, Polynomial] = defaultdict(lambda: ring.zero)
                for result in track(islice(results, number), "tasks", number):
                    for sector, part in result.items():
                        sums[sector] += part if executor is None else ring.unpacked(part)
                yield tuple(terms_of_sectors(sums, sorter.families, projection))

    def _tasks(self, surface: Surface, its_routes: Sequence[Route], count: int) -> list[Task]:
        """About `count` tasks that share the diagrams of a structure."""
        terms, groups = self._structures[surface]
        summands = [(route, s) for route in its_routes for s in terms.summands(route.terms)]
        tasks = []
        for share in batched(summands, max(ceil(len(summands) / count), 1), strict=False):
            routed = [
                Routed(route.family, route.shift, [summand for _, summand in pairs])
                for route, pairs in groupby(share, key=lambda pair: pair[0])
            ]
            tasks.append(Task(groups.legs, routed))
        return tasks
