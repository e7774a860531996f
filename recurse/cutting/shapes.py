"""Cutting a surface along any curve, separating or not, up to the mapping class group.

A *shape* lists the boundaries of a piece, each as the *charges* of its legs. A charge says how many
legs of some kind lie behind a leg, which is all that a filter needs to know. The legs of a shape
are numbered in order as *slots*; the two banks of a cut take the next two numbers.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate, combinations, combinations_with_replacement, product

Shape = tuple[tuple[int, ...], ...]
Slots = tuple[int, ...]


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
        for inner, outer in _partings(slots, near):
            yield [*others, inner, outer], 0, 1, 1.0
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
    for x, slots in enumerate([*boundaries, ()]):
        others = boundaries[:x] + boundaries[x + 1 :]
        partings = list(_partings(slots, near)) if slots else [((near,), (near + 1,))]
        for sides in product((True, False), repeat=len(others)):
            left = [b for b, side in zip(others, sides, strict=True) if side]
            right = [b for b, side in zip(others, sides, strict=True) if not side]
            for inner, outer in partings:
                yield [*left, inner], [*right, outer], int(not slots), 1.0 if slots else 0.5


def _partings(slots: Slots, near: int) -> Iterator[tuple[Slots, Slots]]:
    for i, j in combinations_with_replacement(range(len(slots)), 2):
        yield (*slots[i:j], near), (*slots[:i], near + 1, *slots[j:])
