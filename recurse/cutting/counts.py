"""Weighted diagram counts for any valences and any filter, memoised on topology."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product

lazy import sympy

from recurse.cutting.filters import Filters
from recurse.cutting.shapes import separations
from recurse.cutting.tutte import Count, Sizes, Tutte, with_trace
from recurse.machine.memo import memo
from recurse.machine.progress import track
from recurse.surface.surface import Surface

_Topology = tuple[Sizes, int, int]
#: The valences of a diagram's vertices, each with the number of them.
Vertices = tuple[tuple[int, int], ...]


def count_diagrams(surface: Surface, filters: Filters, valences: tuple[int, ...]) -> int | Fraction:
    """The sum of 1/|Aut G| over the diagrams that pass the filters."""
    if surface.legs:
        return int(_with_legs(surface, filters, valences, False))
    return whole_if_possible(
        sum(counts_by_vertices(surface, filters, valences).values(), Fraction())
    )


def counts_by_vertices(
    surface: Surface, filters: Filters, valences: tuple[int, ...]
) -> dict[Vertices, int | Fraction]:
    """The weighted number of diagrams that have each set of vertices."""
    several = len(valences) > 1
    total = (_with_legs if surface.legs else _rooted)(surface, filters, valences, several)
    if not total:
        return {}
    terms = dict(total) if several else {(surface.vertices // (valences[0] - 2),): total}
    by_vertices = {}
    for numbers, count in sorted(terms.items(), reverse=True):
        roots = 1 if surface.legs else 2 * (sum(numbers) + surface.loops - 1)
        vertices = tuple((k, n) for k, n in zip(valences, numbers, strict=True) if n)
        by_vertices[vertices] = whole_if_possible(Fraction(int(count), roots))
    return by_vertices


def count_dissections(sides: int, valences: tuple[int, ...]) -> int:
    """The number of ways to cut a polygon into cells with these numbers of sides."""
    return int(_warmed(_tutte(valences, False, True), (sides,), 0, 0).diagrams((sides,), 0, 0))


def whole_if_possible(count: int | Fraction) -> int | Fraction:
    return count.numerator if count.denominator == 1 else count


@memo(8)
def _tutte(valences: tuple[int, ...], symbolic: bool, tadpoles: bool) -> Tutte:
    if not symbolic:
        return Tutte(dict.fromkeys(valences, 1), tadpoles)
    _, *couplings = sympy.ring([f"g{k}" for k in valences], sympy.ZZ)
    return Tutte(dict(zip(valences, couplings, strict=True)), tadpoles)


def _warmed(tutte: Tutte, sizes: Sizes, punctures: int, genus: int) -> Tutte:
    """Count the smaller surfaces first, which shows progress and keeps the stack low."""
    steps = list(product(range(genus + 1), range(punctures + 1)))
    for g, p in track(steps, "counting", len(steps)):
        for size in range(1, sizes[-1] + 1, 8):
            tutte.diagrams(with_trace(sizes[:-1], size), p, g)
    return tutte


def _rooted(surface: Surface, filters: Filters, valences: tuple[int, ...], symbolic: bool) -> Count:
    """A leg on either side of any edge roots a vacuum graph. Every bridge there is a tadpole's."""
    tutte = _tutte(valences, symbolic, not filters.forbid(0, 0))
    topology = surface.closed_loops - 1, surface.genus
    return _warmed(tutte, (1,), *topology).fan(1, 1, (), *topology)


def _with_legs(
    surface: Surface, filters: Filters, valences: tuple[int, ...], symbolic: bool
) -> Count:
    """Tutte's recursion leaves out tadpoles. Other bridges go by inclusion and exclusion."""
    topology = tuple(sorted(map(len, surface.traces))), surface.closed_loops, surface.genus
    tutte = _warmed(_tutte(valences, symbolic, not filters.forbid(0, surface.legs)), *topology)
    if filters.onshell or filters.onepi:
        sizes, punctures, genus = topology
        for size in track(range(1, sizes[-1]), "counting bridges", sizes[-1] - 1):
            _marked(tutte, (with_trace(sizes[:-1], size), punctures, genus), filters)
    return sum((-1) ** k * ways for k, ways in enumerate(_marked(tutte, topology, filters)))


@memo(1 << 16)
def _marked(tutte: Tutte, topology: _Topology, filters: Filters) -> list[Count]:
    """Entry k counts diagrams with k forbidden bridges marked, of those with legs on both sides.

    Cutting any one of the k leaves two such diagrams, with k - 1 marks between them.
    """
    ways = [tutte.diagrams(*topology)]
    for near, far, choices in _bridges(*topology) if filters.onshell or filters.onepi else ():
        if filters.forbid(sum(near[0]) - 1, sum(far[0]) - 1):
            left, right = _marked(tutte, near, filters), _marked(tutte, far, filters)
            ways += [0] * (len(left) + len(right) - len(ways))
            for (j, a), (k, b) in product(enumerate(left), enumerate(right)):
                ways[j + k + 1] += choices * a * b
    return [total // (2 * k) if k else total for k, total in enumerate(ways)]


def _bridges(
    sizes: Sizes, punctures: int, genus: int
) -> Iterator[tuple[_Topology, _Topology, int]]:
    """The separating curves that have legs on both sides, and twice the number like each."""
    for size, arc, left, right, choices in separations(sizes, int):
        left, right = with_trace(left, arc + 1), with_trace(right, (size or 0) - arc + 1)
        spare, twice = (punctures - 1, 1) if size is None else (punctures, 2 * (size - arc))
        for p, g in product(range(spare + 1), range(genus + 1)):
            pieces = (left, p, g), (right, spare - p, genus - g)
            if all(sum(piece[0]) > 1 and piece != ((2,), 0, 0) for piece in pieces):
                yield *pieces, choices * twice
