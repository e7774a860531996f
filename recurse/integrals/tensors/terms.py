"""From the diagrams of a theory file to scalar integrals, with coefficients that are exact in D.

diagrams --sort, place--> routes --recursion--> a polynomial in z and y --average--> one in z
         --sort by sector, join equal ones--> coefficient * family[powers]
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing
from fractions import Fraction
from functools import partial
from itertools import chain, islice
from math import ceil
from typing import NamedTuple

import numpy as np

from recurse.algebra.polynomials import Polynomial
from recurse.errors import InputError
from recurse.integrals.catalogue import Catalogue
from recurse.integrals.denominators import Denominators
from recurse.integrals.families import Family, FamilyTerm
from recurse.integrals.placing import Placing
from recurse.integrals.sectors import Move, Sector, moves
from recurse.integrals.sorting import Groups, grouped_tables
from recurse.integrals.standard_form import Integral, masses_of, powers_of
from recurse.integrals.symanzik.scales import Scales
from recurse.integrals.tensors.coefficients import added, negated, terms_of_sectors
from recurse.integrals.tensors.costs import require_few_symbols, require_reducible
from recurse.integrals.tensors.fractions import apart
from recurse.integrals.tensors.joining import Joining
from recurse.integrals.tensors.projection import Projection
from recurse.integrals.tensors.routes import Route, routes
from recurse.integrals.tensors.scalars import Scalars, Values
from recurse.integrals.tensors.summing import (
    LeafDiagrams,
    Routing,
    Task,
    packed_sectors_of,
    sectors_of,
)
from recurse.integrals.tensors.twins import twin_weights
from recurse.integrands.derived import at_a_point, history
from recurse.integrands.integrand import Integrands, SurfaceIntegrand
from recurse.integrands.operations import Residue
from recurse.kinematics.poles import tree_pole_error
from recurse.machine.arrays import Ints, owners
from recurse.machine.numbering import Numbering
from recurse.machine.parallel import results_in_order
from recurse.machine.progress import track, warn
from recurse.surface.momentum import Momentum
from recurse.surface.propagator import Denominator, Line
from recurse.surface.routing import permuted_rows, shifted_rows
from recurse.surface.surface import Surface
from recurse.terms.table import TermTable, table_of
from recurse.terms.term import Term
from recurse.terms.with_numerators import NumeratorTerms

#: With workers, a request is split into at least so many tasks if it can be.
_TASKS = 8


class _Model:
    """The terms of one shape of structure, sorted by their tree factors and their integral."""

    def __init__(self, integrand: SurfaceIntegrand, catalogue: Catalogue, scales: Scales) -> None:
        self.terms, basis, content = NumeratorTerms(integrand), integrand.basis, integrand.content
        if (held := self.terms.held) is None:
            forms = self.terms.bare.circuit.forms
            tables = [*self.terms.bare.tables(0, self.terms.size)]
            if len(content.masses) > 1 and _mixes_masses(forms, tables, basis.loops):
                held = list(self.terms)
            else:
                self._dissections = self.terms.dissections(0, self.terms.size)
        if held is not None:
            _require_linear(held, [k for k in content.polarised if f"e{k}" not in content.optional])
            if len(content.masses) > 1:
                held = [part for term in held for part in apart(term, basis, scales)]
            forms, table = table_of(held)
            tables = [table] * bool(held)
        #: The terms, if they are not glued from their diagrams.
        self._held = held
        self.masses = np.array([scales.number(x.mass) for ((x, _),) in forms], int)
        self.groups = grouped_tables(forms, tables, catalogue, self.masses)
        self.momenta = np.array([x.momentum for ((x, _),) in forms], int).reshape(
            -1, len(basis.names)
        )
        in_loop = np.r_[self.momenta[:, : basis.loops].any(axis=1), False]
        rows = [np.where(in_loop[t.forms] & (t.powers > 0), t.forms, -1).T for t in tables]
        width = max((each.shape[1] for each in rows), default=0)
        padded = [np.pad(r, ((0, 0), (0, width - r.shape[1])), constant_values=-1) for r in rows]
        #: The places among the `momenta` of the loop lines of each term, and then -1.
        self.lines = np.concatenate([np.zeros((0, width), int), *padded])
        self.most_lines = max((int(t.powers.clip(0).sum(axis=0).max()) for t in tables), default=0)
        self._coefficients = [
            t.coefficients[k].number for t in tables for k in t.coefficient.tolist()
        ]
        residues = (each for each in history(integrand)[1] if isinstance(each, Residue))
        self._removed = frozenset(x for each in residues for x in each.propagators)
        # One vertex can be turned alone only if no line minds its direction, colour or mass.
        has_twins = bool(basis.legs and integrand.theory.mirror_sign) and len(content.masses) == 1
        has_twins &= not content.has_colourless_faces
        has_twins &= not any(
            each.is_conjugated_by_a_mirror for each in integrand.theory.fields.values()
        )
        if held is None and has_twins and not self._removed:
            self._join_twins(integrand)
        #: Whether each term still has a coefficient.
        self.counts = np.array(list(map(bool, self._coefficients)), bool)

    def _join_twins(self, integrand: SurfaceIntegrand) -> None:
        if not integrand.surface.planar:  # A planar sum has few, and shares more as it stands.
            tables, sign = (
                self.terms.diagrams.tables(0, self.terms.size),
                integrand.theory.mirror_sign,
            )
            self._coefficients = twin_weights(tables, self._coefficients, sign)

    def summands(self, places: Iterable[int]) -> list[LeafDiagrams | Term]:
        if self._held is not None:
            return [self._held[place] for place in places]
        alike: dict[tuple[int, Fraction], LeafDiagrams] = {}
        for place in places:
            (leaf, chords), c = self._dissections[place], self._coefficients[place]
            if (leaf, c) not in alike:
                alike[leaf, c] = LeafDiagrams(self.terms.request, leaf, [], c, self._removed)
            alike[leaf, c].chords.append(chords)
        return [alike[key] for key in sorted(alike)]


class _Structure(NamedTuple):
    model: _Model
    groups: Groups


class TensorTerms:
    """First the integrals are sorted, so that they can be placed. Then their numerators follow.

    Identical fermions have `values` for each of their pairings, whose amplitudes are added.
    """

    lists_diagrams = False

    def __init__(
        self,
        parts: Integrands,
        catalogue: Catalogue,
        scales: Scales,
        values: Sequence[Values],
        max_terms: int | None,
        executor: Executor | None,
    ) -> None:
        self._basis, self._scales, self._catalogue = parts.basis, scales, catalogue
        self._modulus, self._pairings = values[0].modulus, list[_Pairing]()
        for own in values:
            closed = partial(at_a_point, masses={}, closures=own.closures)
            paired = parts.mapped(closed) if own.closures else parts
            self._pairings.append(_Pairing(paired, catalogue, scales, own, max_terms, executor))

    def needed(self) -> Ints:
        """The integrals that do not vanish whatever their numerators."""
        scales, loops = self._scales, self._basis.loops
        lines = (_lines(each, scales) for each in self._catalogue.lines.integrals())
        return np.flatnonzero([not scales.scaleless(each, loops) for each in lines])

    def amplitudes(self, placing: Placing) -> Iterator[tuple[Surface, tuple[FamilyTerm, ...]]]:
        """The terms of each structure, as they are found. All refusals come before the first."""
        routed = [pairing.routed(placing) for pairing in self._pairings]
        placed: dict[Family, set[int]] = {family: set() for family in placing.families.values()}
        reached: dict[Family, set[int]] = {family: set() for family in placed}
        for integral in placing.integrals.values():
            placed[integral.family].add(integral.sector)
        for route in chain.from_iterable(chain(*each.values()) for each in routed):
            reached[route.family] |= route.sectors
        equal = moves(placed, reached, self._basis, self._scales)
        each_pairing = [
            pairing.amplitudes(own, list(placed), equal)
            for pairing, own in zip(self._pairings, routed, strict=True)
        ]
        return (
            (parts[0][0], added([terms for _, terms in parts], list(placed), self._modulus))
            for parts in zip(*each_pairing, strict=True)
        )


def _lines(marked: Integral, scales: Scales) -> list[Line]:
    """The momentum and the mass of each factor that has a positive power."""
    return [(k, scales.name(masses_of(n))) for k, n in marked if powers_of(n) > 0]


class _Pairing:
    """The amplitudes of one pairing of the fermions. Without identical ones, it is the only one."""

    def __init__(
        self,
        parts: Integrands,
        catalogue: Catalogue,
        scales: Scales,
        values: Values,
        max_terms: int | None,
        executor: Executor | None,
    ) -> None:
        self.parts, self.basis, self.scales, self._catalogue = parts, parts.basis, scales, catalogue
        self._executor = executor
        require_reducible(parts, values, max_terms)
        models: dict[SurfaceIntegrand, _Model] = {}
        self._structures: dict[Surface, _Structure] = {}
        for surface in track(parts.surfaces, "sorting colour structures", len(parts.surfaces)):
            if (model := parts.model(surface)) not in models:
                models[model] = _Model(model, catalogue, scales)
            groups = models[model].groups
            if model.surface != surface and len(groups.integral):
                groups = groups.relabelled(tuple(chain(*surface.traces)), catalogue)
            self._structures[surface] = _Structure(models[model], groups)
        factors = (t for _, groups in self._structures.values() for t in groups.trees)
        trees = {(k, scales.name(masses_of(mark))) for tree in factors for k, mark in tree}
        lines = [parts.surfaces[0].propagators, *(each.most_lines for each in models.values())]
        self._scalars = Scalars(self.basis, parts.content, values, trees, max(lines))
        distinct = (np.unique(groups.integral) for _, groups in self._structures.values())
        require_few_symbols(self._scalars, sum(map(len, distinct)), max_terms)

    def routed(self, placing: Placing) -> dict[Surface, list[Route]]:
        """The routes of each structure that does not follow from its mirror image."""
        self._refuse_tree_poles(placing)
        mirrors = self._mirrors()
        own = [surface for surface in self._structures if surface not in mirrors]
        return {s: self._routes(s, placing) for s in track(own, "routing diagrams", len(own))}

    def amplitudes(
        self, routed: dict[Surface, list[Route]], families: list[Family], equal: dict[Sector, Move]
    ) -> Iterator[tuple[Surface, tuple[FamilyTerm, ...]]]:
        joining = Joining(self._scalars, families, equal)
        return self._with_mirrors(self._summed(routed, joining), self._mirrors())

    def _routes(self, surface: Surface, placing: Placing) -> list[Route]:
        model, groups = self._structures[surface]
        members = groups.members
        group = owners(np.diff(members.starts))
        kept = np.flatnonzero(
            np.isin(groups.integral[group], list(placing.integrals)) & model.counts[members.place]
        )
        integrals, loops = groups.integral[group[kept]], self.basis.loops
        if not len(kept):
            return []
        shifts = permuted_rows(members.shift[kept], loops, groups.legs)
        shifts = shifted_rows(
            shifted_rows(shifts, groups.then[group[kept]]), placing.shifts[integrals]
        )
        families = [placing.integrals[k].family for k in integrals.tolist()]
        momenta = permuted_rows(model.momenta, loops, groups.legs)
        lines, terms = Denominators(momenta, model.masses), members.place[kept]
        return list(routes(lines, model.lines, terms, families, shifts, self.scales))

    def _tasks(self, surface: Surface, found: Sequence[Route], count: int) -> list[Task]:
        """About `count` tasks that share the diagrams of a structure."""
        model, groups = self._structures[surface]
        every = [(route, each) for route in found for each in model.summands(route.terms)]
        size, tasks = max(ceil(len(every) / count), 1), []
        for start in range(0, len(every), size):
            routings: dict[int, Routing] = {}
            for route, each in every[start : start + size]:
                routings.setdefault(
                    id(route), Routing(route.family, route.shift, [])
                ).summands.append(each)
            tasks.append(Task(groups.legs, list(routings.values())))
        return tasks

    def _summed(
        self, found: dict[Surface, list[Route]], joining: Joining
    ) -> Iterator[tuple[FamilyTerm, ...]]:
        """The terms of each of these structures. Sums are exact, so tasks may split them anyhow."""
        ring, executor = self._scalars.ring, self._executor
        projection = Projection(self._scalars, len(self._scalars.frame.polarisations))
        count = 1 if executor is None else ceil(_TASKS / len(found))
        tasks = [self._tasks(surface, own, count) for surface, own in found.items()]
        arguments = ((task, projection, joining) for task in chain(*tasks))
        work = sectors_of if executor is None else packed_sectors_of
        with closing(results_in_order(work, arguments, executor)) as results:
            for own in track(tasks, "colour structures", len(tasks)):
                sums: dict[Sector, Polynomial] = defaultdict(lambda: ring.zero)
                for result in track(islice(results, len(own)), "tasks", len(own)):
                    for sector, part in result.items():
                        sums[sector] += part if executor is None else ring.unpacked(part)
                yield tuple(terms_of_sectors(sums, joining.families, projection))

    def _mirrors(self) -> dict[Surface, Surface]:
        """The structures that follow from an earlier one, which has every trace reversed."""
        found, earlier = {}, set()
        for surface in (
            self._structures if self.parts.plain and self.parts.theory.mirror_sign else ()
        ):
            mirror = Surface([t[::-1] for t in surface.traces], surface.closed_loops, surface.genus)
            if mirror in earlier:
                found[surface] = mirror
            earlier.add(surface)
        return found

    def _with_mirrors(
        self, summed: Iterator[tuple[FamilyTerm, ...]], mirrors: dict[Surface, Surface]
    ) -> Iterator[tuple[Surface, tuple[FamilyTerm, ...]]]:
        wanted, kept = set(mirrors.values()), dict[Surface, tuple[FamilyTerm, ...]]()
        is_odd = self.parts.theory.mirror_sign**self.basis.legs < 0
        for surface in self._structures:
            terms = kept.pop(mirrors[surface]) if surface in mirrors else next(summed)
            if surface in mirrors and is_odd:
                terms = tuple(negated(term, self._scalars.ring.modulus) for term in terms)
            if surface in wanted:
                kept[surface] = terms
            yield surface, terms

    def _refuse_tree_poles(self, placing: Placing) -> None:
        """Refuse a tree propagator that vanishes. With a scaleless integral it is only left out."""
        poles = {}
        for surface, (_, groups) in self._structures.items():
            for tree, integral in set(
                zip(groups.tree.tolist(), groups.integral.tolist(), strict=True)
            ):
                for k, mass in _lines(groups.trees[tree], self.scales):
                    if not self._scalars.exact_x(k, mass):
                        error = tree_pole_error(surface, k, "in these kinematics", mass)
                        poles[integral in placing.integrals] = error
        if True in poles:
            raise poles[True]
        if poles:
            warn(f"in a scaleless term, which is left out, {poles[False]}")


def _mixes_masses(forms: Sequence[Denominator], tables: Iterable[TermTable], loops: int) -> bool:
    """Whether some term has two masses on one loop momentum."""
    numbers = Numbering[Momentum]()
    own = [1 + numbers[x.momentum] if any(x.momentum[:loops]) else 0 for ((x, _),) in forms]
    rows = (np.sort(np.array([*own, 0])[t.forms] * (t.powers != 0), axis=0) for t in tables)
    return any(((each[1:] == each[:-1]) & (each[1:] != 0)).any() for each in rows)


def _require_linear(terms: Sequence[Term], polarised: Sequence[int]) -> None:
    for place, term in enumerate(terms, 1):
        if term.numerator is not None and not term.numerator.is_linear_in(polarised):
            raise InputError(f"term {place} is not linear in each polarisation")
