"""Sets of denominators that are independent as functions of the loop momenta."""

from itertools import combinations, islice, product
from typing import NamedTuple

import numpy as np

from recurse.machine.arrays import Floats, Ints
from recurse.surface.momentum import Basis
from recurse.surface.routing import inverted_rows, shifted_rows, unsigned_rows


class Denominators(NamedTuple):
    """The momenta of some denominators of a family, and the number of the mass of each."""

    momenta: Ints
    masses: Ints

    @property
    def rows(self) -> Ints:
        """Each momentum, with its mass as one more entry."""
        return np.asarray(np.c_[self.momenta, self.masses])

    def with_rows(self, rows: Ints) -> Denominators:
        return Denominators(np.r_[self.momenta, rows[:, :-1]], np.r_[self.masses, rows[:, -1]])


def family_size(basis: Basis) -> int:
    """The number of scalar products that hold a loop momentum."""
    return basis.loops * (basis.loops + 1) // 2 + basis.loops * max(basis.legs - 1, 0)


def squares(momenta: Ints, loops: int) -> Floats:
    """Each P^2 as a row of its parts that hold a loop momentum."""
    products = momenta[:, :loops, None] * momenta[:, None, :].astype(float)
    return np.asarray(products.reshape(len(momenta), loops * momenta.shape[1]))


def independent(momenta: Ints, loops: int) -> bool:
    return bool(np.linalg.matrix_rank(squares(momenta, loops)) == len(momenta))


def completed(family: Ints, basis: Basis) -> Ints:
    """A family with its irreducible scalar products, written as further propagators."""
    corners = np.array([basis.sum_of_legs(range(1, k + 1)) for k in range(max(basis.legs, 1))])
    loops = np.array(basis.identity)
    candidates = [
        *(a + c for a in loops for c in corners),
        *(a - b for a, b in combinations(loops, 2)),
    ]
    for momentum in candidates:
        if len(family) < family_size(basis) and independent(np.r_[family, [momentum]], basis.loops):
            family = np.r_[family, [momentum]]
    return family


def tidied(family: Ints, loops: int) -> Ints:
    """A family after the shift, of the first few thousand, that makes its momenta shortest."""
    signs = np.array(list(islice(product((1, -1), repeat=loops), 32)))
    bases = family[np.array(list(islice(combinations(range(len(family)), loops), 1000)))]
    bases = bases[np.abs(np.abs(np.linalg.det(bases[:, :, :loops])) - 1) < 0.5]
    bases = (bases[:, None] * signs[:, :, None]).reshape(-1, *bases.shape[1:])
    images = np.r_[family[None], unsigned_rows(shifted_rows(family, inverted_rows(bases)))]
    best: Ints = images[
        np.argmin(2 * np.abs(images).sum(axis=(1, 2)) + (images < 0).sum(axis=(1, 2)))
    ]
    return best


def reading_order(family: Ints, loops: int) -> Ints:
    """l1, l1+p1, ..., l2, ..., and then those with several loop momenta."""
    parts = family[:, :loops]
    keys = np.abs(family[:, loops:]).sum(axis=1), *(-parts.T[::-1]), np.abs(parts).sum(axis=1)
    return np.asarray(np.lexsort((*family.T[::-1], *keys)))
