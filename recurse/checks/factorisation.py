"""The residue on a curve is the integrand of the surface cut along it (arXiv:2309.15913, app. B).

An integrand holds one diagram from each orbit, so the statement is about all curves of an orbit
together, up to shifts. Each side is a sum of integrals with one marked line.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain, product
from math import prod
from typing import NamedTuple

import numpy as np

from recurse.checks.field import coefficient_value
from recurse.checks.lattice import PRIME as SMALL_PRIME
from recurse.checks.lattice import Lattice, times
from recurse.circuit.modular import PRIME, modular
from recurse.cutting.shapes import Slots, opening_cuts, separating_cuts
from recurse.integrals.standard_form import Integral, standard_integrals
from recurse.integrands.recursion import Recursion
from recurse.machine.arrays import Ints
from recurse.surface.momentum import Momentum, add, negate, unsigned
from recurse.surface.relabelling import in_order
from recurse.surface.surface import Surface
from recurse.terms.table import Terms
from recurse.theories.fields import UNNAMED, Field

#: Added to the power of the line that is cut.
_MARK = 100


@dataclass(frozen=True)
class CutSurface:
    """The Feynman form of a piece, what each of its l and p is on the whole surface, and the slot
    of each of its legs."""

    feynman: Recursion
    images: list[Momentum]
    slots: Slots = ()

    @cached_property
    def momenta(self) -> list[Momentum]:
        """The momentum of each X of a piece, on the whole surface."""
        images = np.array(self.images)
        return [tuple((x.momentum @ images).tolist()) for x in self.feynman.circuit.propagators]


class CutOrbit(NamedTuple):
    momentum: Momentum
    weight: Fraction
    pieces: list[CutSurface]


def residue_mismatch(feynman: Recursion) -> Momentum | None:
    """The momentum of a curve on which the two differ, term by term. It takes curve variables."""
    basis = feynman.basis
    uncut = CutSurface(feynman, [*basis.identity, *map(basis.leg, range(1, basis.legs + 1))])
    marked = [
        (value, lines[k][0], lines[:k] + lines[k + 1 :])
        for value, lines in _terms(uncut)
        for k in range(len(lines))
        if lines[k][1] > 0
    ]
    for cut, weight, pieces in orbits(feynman):
        for parts in product(*map(_terms, pieces)):
            lines = list(chain(*(lines for _, lines in parts)))
            if all(allowed(feynman, k) for k, n in [(cut, 1), *lines] if n > 0):
                marked.append((-modular(weight) * prod(value for value, _ in parts), cut, lines))
    keys = [marked_parts(cut, lines, basis.loops) for _, cut, lines in marked]
    standards = standard_integrals(basis, [loop for _, loop in keys])
    totals = defaultdict[tuple[Integral, Integral], int](int)
    for (value, _, _), (tree, _), (loop, _) in zip(marked, keys, standards, strict=True):
        totals[tree, loop] += value
    wrong = (
        k
        for (tree, loop), total in totals.items()
        if total % PRIME
        for k, n in tree + loop
        if n > _MARK // 2
    )
    return next(wrong, None)


def residues_agree_on(lattice: Lattice, feynman: Recursion) -> bool:
    cuts = [orbit for orbit in orbits(feynman) if allowed(feynman, orbit.momentum)]
    kept = [[[allowed(feynman, k) for k in piece.momenta] for piece in o.pieces] for o in cuts]

    def difference(points: Ints) -> Ints:
        total = lattice.with_one_marked(feynman.circuit, points)
        for (cut, weight, pieces), flags in zip(cuts, kept, strict=True):
            value = lattice.marked[lattice.flows([cut], points)[0]] * modular(weight, SMALL_PRIME)
            for piece, piece_flags in zip(pieces, flags, strict=True):
                value = times(
                    value, lattice.value(piece.feynman.circuit, piece.momenta, points, piece_flags)
                )
            total = total - value
        return total

    return not lattice.total(difference, 2 * len(feynman.circuit.sums.left))


def _terms(piece: CutSurface) -> list[tuple[int, list[tuple[Momentum, int]]]]:
    """Each coefficient, with a momentum and the power 1 or -1 for each curve."""
    image = dict(zip(piece.feynman.circuit.propagators, piece.momenta, strict=True))
    return [
        (
            coefficient_value(term.coefficient, term.vertices),
            [(image[x], n) for ((x, _),), n in term.factors],
        )
        for term in Terms(piece.feynman)
    ]


def marked_parts(
    cut: Momentum, lines: list[tuple[Momentum, int]], loops: int
) -> tuple[Integral, Integral]:
    powers = Counter({unsigned(cut): _MARK})
    for momentum, power in lines:
        powers[unsigned(momentum)] += power
    present = sorted(pair for pair in powers.items() if pair[1])
    return tuple(p for p in present if not any(p[0][:loops])), tuple(
        p for p in present if any(p[0][:loops])
    )


def allowed(feynman: Recursion, momentum: Momentum) -> bool:
    """Filters speak of the whole diagram, so they take the momenta of the whole surface."""
    legs = sum(map(abs, momentum))
    in_a_loop = any(momentum[: feynman.surface.loops])
    return in_a_loop or not feynman.filters.forbid(legs, feynman.surface.legs - legs)


def orbits(feynman: Recursion, field: Field = UNNAMED) -> Iterator[CutOrbit]:
    """Each way to cut a surface along one curve. The first new leg has the `field`."""
    surface, basis = feynman.surface, feynman.basis
    punctures, genus = surface.closed_loops, surface.genus
    shape = tuple((0,) * len(trace) for trace in surface.traces)
    legs, loops = (
        [basis.leg(leg) for trace in surface.traces for leg in trace],
        list(basis.identity),
    )
    known: dict[Recursion, Recursion] = {}
    theory = feynman.theory
    names = [theory.on_legs(surface.legs)[leg - 1].label for leg in chain(*surface.traces)]
    names += [field.name, field.conjugate]

    def piece(
        boundaries: list[Slots], p: int, g: int, flows: list[Momentum], loop_momenta: list[Momentum]
    ) -> CutSurface:
        model, slots = (
            Surface(in_order(list(map(len, boundaries))), p, g),
            tuple(chain(*boundaries)),
        )
        with_legs = theory.with_legs([names[slot] for slot in slots])
        request = Recursion(model, "feynman", feynman.variables, theory=with_legs)
        images = [*loop_momenta[: model.loops], *(flows[slot] for slot in slots)]
        return CutSurface(known.setdefault(request, request), images, slots)

    for boundaries, p, g, weight in opening_cuts(shape):
        if p <= punctures and g <= genus:
            flows = [*legs, loops[-1], negate(loops[-1])]
            yield CutOrbit(
                loops[-1],
                Fraction(weight),
                [piece(boundaries, punctures - p, genus - g, flows, loops)],
            )
    for left, right, used, weight in separating_cuts(shape):
        cut = add(basis.zero, *(legs[slot] for slots in left for slot in slots if slot < len(legs)))
        flows = [*legs, negate(cut), cut]
        for p, g in product(range(punctures - used + 1), range(genus + 1)):
            rest, taken = (punctures - used - p, genus - g), 2 * g + len(left) + p - 1
            if _has_vertex(left, p, g) and _has_vertex(right, *rest):
                halves = [
                    piece(left, p, g, flows, loops),
                    piece(right, *rest, flows, loops[taken:]),
                ]
                yield CutOrbit(cut, Fraction(weight), halves)


def _has_vertex(boundaries: list[Slots], punctures: int, genus: int) -> bool:
    return sum(map(len, boundaries)) + 2 * (2 * genus + len(boundaries) + punctures - 2) > 0
