"""Scalar products of the vectors e_i, l_a and p_i, mostly plus. They go by names such as e1p2."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from recurse.surface.momentum import Basis, Momentum, Shift

#: A sum of named things, vectors or products, with a multiple of each.
Combination = Mapping[str, int]


def product_name(first: str, second: str) -> str:
    """
    >>> product_name("p2", "e1"), product_name("p10", "p9")
    ('e1p2', 'p9p10')
    """
    return "".join(sorted((first, second), key=lambda name: (name[0], len(name), name)))


def vectors_in(name: str) -> tuple[str, ...]:
    """The two vectors of a product; none, for any other name."""
    match = re.fullmatch(r"([elp][1-9]\d*)([elp][1-9]\d*)", name)
    return match.groups() if match else ()


def by_name(basis: Basis, momentum: Momentum) -> dict[str, int]:
    return {name: c for name, c in zip(basis.names, momentum, strict=True) if c}


def as_row(basis: Basis, vector: str) -> Momentum:
    """A vector by its name, in a row that has the momenta and then e1, e2, ..."""
    if vector[0] == "e":
        return (*basis.zero, *(int(vector == f"e{leg}") for leg in range(1, basis.legs + 1)))
    return basis.parse(vector)


def multiplied_out(first: Combination, second: Combination) -> dict[str, int]:
    """The product of two sums of vectors."""
    products = Counter[str]()
    for a, c in first.items():
        for b, d in second.items():
            products[product_name(a, b)] += c * d
    return {name: c for name, c in products.items() if c}


def moved_vectors(basis: Basis, shift: Shift, legs: Sequence[int] = ()) -> dict[str, Combination]:
    """What the vectors become as leg i is renamed `legs[i - 1]`, and each l_a takes its row."""
    images: dict[str, Combination] = {
        f"l{a}": by_name(basis, row) for a, row in enumerate(shift, 1)
    }
    for i, leg in enumerate(legs, 1):
        images |= {f"p{i}": by_name(basis, basis.leg(leg)), f"e{i}": {f"e{leg}": 1}}
    return images


def moved_symbol(name: str, images: Mapping[str, Combination]) -> dict[str, int]:
    """A product after its vectors have moved. Any other symbol stays."""
    vectors = [images.get(vector, {vector: 1}) for vector in vectors_in(name)]
    return multiplied_out(*vectors) if vectors else {name: 1}
