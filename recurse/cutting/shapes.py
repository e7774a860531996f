"""Cutting a surface along any curve, separating or not, up to the mapping class group.

A *shape* lists the boundaries of a piece, each as the *charges* of its legs. A charge says how many
legs of some kind lie behind a leg, which is all that a filter needs to know. The legs of a shape
are numbered in order as *slots*; the two banks of a cut take the next two numbers.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import accumulate, combinations, combinations_with_replacement, groupby, product
from math import comb

from recurse.machine.memo import memo

Shape = tuple[tuple[int, ...], ...]
Slots = tuple[int, ...]
#: A boundary by its slots, or by its size alone.


def standard(boundaries: Sequence[Slots], charges: Sequence[int] | None) -> tuple[Shape, list[int]]:
    """The shape of these boundaries, and their slots in its order; None clears every charge."""
    if charges is None:
        ordered = sorted(boundaries, key=len)
        return tuple([(0,) * len(b) for b in ordered]), [slot for b in ordered for slot in b]
    turned = []
    for slots in boundaries:
        word = tuple([charges[slot] for slot in slots])
        if top := max(word):
            word, k = max([(word[k:] + word[:k], k) for k, c in enumerate(word) if c == top])
            slots = slots[k:] + slots[:k]
        turned.append((word, slots))
    turned.sort(reverse=True)
    return tuple([word for word, _ in turned]), [slot for _, slots in turned for slot in slots]


def slots_of(shape: Shape) -> tuple[list[Slots], int]:
    ends = [0, *accumulate(map(len, shape))]
    return [tuple(range(ends[k], ends[k + 1])) for k in range(len(shape))], ends[-1]


def opening_cuts(shape: Shape) -> Iterator[tuple[list[Slots], int, int, float]]:
    """Non-separating curves: the boundaries left, the punctures and handles used, and a weight."""
    boundaries, near = slots_of(shape)
    far = near + 1
    yield [*boundaries, (near, far)], 2, 0, 0.5
    yield [*boundaries, (near,), (far,)], 1, 1, 0.5
    for x, slots in enumerate(boundaries):
        others = boundaries[:x] + boundaries[x + 1 :]
        for i in range(len(slots)):
            yield [*others, (*slots[:i], near, far, *slots[i:])], 1, 0, 1.0
        for i, j in combinations_with_replacement(range(len(slots)), 2):
            yield [*others, *_parted(slots, i, j, near)], 0, 1, 1.0
    for x, y in combinations(range(len(boundaries)), 2):
        others = [slots for k, slots in enumerate(boundaries) if k not in (x, y)]
        a, b = boundaries[x], boundaries[y]
        for i, j in product(range(len(a)), range(len(b))):
            yield [*others, (*a[:i], near, *b[j:], *b[:j], far, *a[i:])], 0, 0, 1.0


def separating_cuts(shape: Shape) -> Iterator[tuple[list[Slots], list[Slots], int, float]]:
    """Separating curves: the boundaries of each half, the punctures used, and a weight.

    The first half has the first bank. The caller shares out the other punctures and the genus.
    """
    boundaries, near = slots_of(shape)
    for hole, arc, left, right, _ in separations(tuple(boundaries), len):
        if hole is None:
            yield [*left, (near,)], [*right, (near + 1,)], 1, 0.5
            continue
        for start in range(len(hole) - arc):
            inner, outer = _parted(hole, start, start + arc, near)
            yield [*left, inner], [*right, outer], 0, 1.0


def separations[Boundary: Hashable](
    boundaries: tuple[Boundary, ...], size: Callable[[Boundary], int]
) -> Iterator[tuple[Boundary | None, int, tuple[Boundary, ...], tuple[Boundary, ...], int]]:
    """A separating curve has both ends on one boundary, or on a puncture, which is None here.

    With it come the number of its legs in the first half, the other boundaries of each half, and
    the ways to choose those among equal ones. The arc has size - arc places. On a puncture, each
    curve comes twice.
    """
    for k, hole in enumerate([*boundaries, None]):
        for left, right, choices in shares(boundaries[:k] + boundaries[k + 1 :]):
            for arc in range(1 if hole is None else size(hole)):
                yield hole, arc, left, right, choices


@memo(1 << 12)
def shares[Boundary: Hashable](
    boundaries: tuple[Boundary, ...],
) -> list[tuple[tuple[Boundary, ...], tuple[Boundary, ...], int]]:
    """The ways to share boundaries between two pieces, with their multiplicities."""
    ways: list[tuple[tuple[Boundary, ...], tuple[Boundary, ...], int]] = [((), (), 1)]
    for boundary, same in groupby(boundaries):
        number = len(list(same))
        ways = [
            (left + (boundary,) * k, right + (boundary,) * (number - k), choices * comb(number, k))
            for left, right, choices in ways
            for k in range(number + 1)
        ]
    return ways


def _parted(slots: Slots, i: int, j: int, near: int) -> tuple[Slots, Slots]:
    return (*slots[i:j], near), (*slots[:i], near + 1, *slots[j:])
