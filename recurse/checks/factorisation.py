"""The residue on a curve is the integrand of the surface cut along it (arXiv:2309.15913, app. B).

An integrand holds one diagram from each orbit, so the statement is about all curves of an orbit
together, up to shifts. Each side is a sum of integrals with one marked line.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, product
from math import prod
from typing import NamedTuple

import numpy as np

from recurse.arrays import Ints
from recurse.checks.field import coefficient_value
from recurse.checks.lattice import PRIME as SMALL_PRIME
from recurse.checks.lattice import Lattice, times
from recurse.cutting.shapes import Slots, opening_cuts, separating_cuts
from recurse.recursion.modular import PRIME, modular
from recurse.recursion.recursion import Recursion
from recurse.surface.momentum import Momentum, add, negate, unsigned
from recurse.surface.relabelling import in_order
from recurse.surface.surface import Surface
from recurse.terms.standard_form import Integral, standard_integrals
from recurse.terms.table import Terms

#: Added to the power of the line that is cut.
_MARK = 100


class _Piece(NamedTuple):
    """The Feynman form of a piece, and the momentum on the whole surface of each of its X."""

    feynman: Recursion
    momenta: list[Momentum]


class _Orbit(NamedTuple):
    momentum: Momentum
    weight: Fraction
    pieces: list[_Piece]


def residue_mismatch(feynman: Recursion) -> Momentum | None:
    """The momentum of a curve on which the two differ, term by term. It takes curve variables."""
    basis, own = feynman.basis, _Piece(feynman, [x.momentum for x in feynman.circuit.propagators])
    marked = [
        (value, lines[k][0], lines[:k] + lines[k + 1 :])
        for value, lines in _terms(own)
        for k in range(len(lines))
        if lines[k][1] > 0
    ]
    for cut, weight, pieces in _orbits(feynman):
        for parts in product(*map(_terms, pieces)):
            lines = list(chain(*(lines for _, lines in parts)))
            if all(_allowed(feynman, k) for k, n in [(cut, 1), *lines] if n > 0):
                marked.append((-modular(weight) * prod(value for value, _ in parts), cut, lines))
    keys = [_parts(cut, lines, basis.loops) for _, cut, lines in marked]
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
    orbits = [orbit for orbit in _orbits(feynman) if _allowed(feynman, orbit.momentum)]
    allowed = [
        [[_allowed(feynman, k) for k in piece.momenta] for piece in o.pieces] for o in orbits
    ]

    def difference(points: Ints) -> Ints:
        total = lattice.with_one_marked(feynman.circuit, points)
        for (cut, weight, pieces), flags in zip(orbits, allowed, strict=True):
            value = lattice.marked[lattice.flows([cut], points)[0]] * modular(weight, SMALL_PRIME)
            for (piece, momenta), own in zip(pieces, flags, strict=True):
                value = times(value, lattice.value(piece.circuit, momenta, points, own))
            total = total - value
        return total

    return not lattice.total(difference, 2 * len(feynman.circuit.sums.left))


def _terms(piece: _Piece) -> list[tuple[int, list[tuple[Momentum, int]]]]:
    """Each coefficient, with a momentum and the power 1 or -1 for each curve."""
    image = dict(zip(piece.feynman.circuit.propagators, piece.momenta, strict=True))
    return [
        (
            coefficient_value(term.coefficient, term.vertices),
            [(image[x], n) for ((x, _),), n in term.factors],
        )
        for term in Terms(piece.feynman)
    ]


def _parts(
    cut: Momentum, lines: list[tuple[Momentum, int]], loops: int
) -> tuple[Integral, Integral]:
    powers = Counter({unsigned(cut): _MARK})
    for momentum, power in lines:
        powers[unsigned(momentum)] += power
    present = sorted(pair for pair in powers.items() if pair[1])
    return tuple(p for p in present if not any(p[0][:loops])), tuple(
        p for p in present if any(p[0][:loops])
    )


def _allowed(feynman: Recursion, momentum: Momentum) -> bool:
    """Filters speak of the whole diagram, so they take the momenta of the whole surface."""
    legs = sum(map(abs, momentum))
    in_a_loop = any(momentum[: feynman.surface.loops])
    return in_a_loop or not feynman.filters.forbid(legs, feynman.surface.legs - legs)


def _orbits(feynman: Recursion) -> Iterator[_Orbit]:
    surface, basis = feynman.surface, feynman.basis
    punctures, genus = surface.closed_loops, surface.genus
    shape = tuple((0,) * len(trace) for trace in surface.traces)
    legs, loops = (
        [basis.leg(leg) for trace in surface.traces for leg in trace],
        list(basis.identity),
    )
    known: dict[Surface, Recursion] = {}

    def piece(
        boundaries: list[Slots], p: int, g: int, flows: list[Momentum], own: list[Momentum]
    ) -> _Piece:
        model = Surface(in_order(list(map(len, boundaries))), p, g)
        request = known.setdefault(
            model, Recursion(model, "feynman", feynman.variables, theory=feynman.theory)
        )
        images = np.array([*own[: model.loops], *(flows[slot] for slot in chain(*boundaries))])
        return _Piece(
            request, [tuple((x.momentum @ images).tolist()) for x in request.circuit.propagators]
        )

    for boundaries, p, g, weight in opening_cuts(shape):
        if p <= punctures and g <= genus:
            flows = [*legs, loops[-1], negate(loops[-1])]
            yield _Orbit(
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
                yield _Orbit(cut, Fraction(weight), halves)


def _has_vertex(boundaries: list[Slots], punctures: int, genus: int) -> bool:
    return sum(map(len, boundaries)) + 2 * (2 * genus + len(boundaries) + punctures - 2) > 0
