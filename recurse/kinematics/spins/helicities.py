"""Polarisations of definite helicity in four dimensions. For light-like legs they need no root."""

import re
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement, product
from typing import Any

import numpy as np

from recurse.errors import InputError
from recurse.kinematics.numbers import PLAIN, Number
from recurse.kinematics.spins.arithmetic import InFloats
from recurse.machine.arrays import Array


def read_helicities(value: object, polarised: Sequence[int]) -> dict[int, int]:
    """Read "--++", "mmpp" or [-1, -1, 1, 1] as +1 or -1 for each polarised leg; or as 0."""
    listed = isinstance(value, Iterable) and not isinstance(value, str)
    text = " ".join(map(str, value)) if listed and isinstance(value, Iterable) else str(value)
    signs = re.findall(r"[+-]?1|[^\s,]", text.translate(PLAIN).lower())
    if len(signs) != len(polarised) or not {*signs} <= {"+", "-", "p", "m", "1", "+1", "-1", "0"}:
        raise InputError(
            f"helicities must have a + or a - for each of the {len(polarised)} legs that are "
            f"vectors or fermions, not {value!r}"
        )
    return {
        leg: -1 if s[0] in "-m" else int(s != "0") for leg, s in zip(polarised, signs, strict=True)
    }


def helicity_vector(p: Array, mass: Any, helicity: int, numbers: InFloats) -> Array:
    """(0, u + i h v) (1 + i h)/2, where u, v and the direction of flight are a right-handed frame.

    The frame is that of the axes, turned by the shortest way from +z or -z to that direction. The
    factor has the modulus 1/sqrt(2), and its phase keeps all components rational.

    `p` has a row (E, x, y, z) for each point. A massive leg at rest flies along z, and the helicity
    0 is its longitudinal vector. Rest and z = 0 are both meant within the rounding of the leg.
    """
    length, rests = p[:, 0], np.zeros(len(p), bool)
    if mass:
        negligible = numbers.squared_modulus(p[:, 0]) * numbers.rounding**2
        rests = np.asarray(numbers.squared_modulus(p[:, 1:]).sum(axis=1) <= negligible, bool)
        length = numbers.root((p[:, 1:] * p[:, 1:]).sum(axis=1))
        length = np.where(numbers.real(p[:, 0]) < 0, -length, length)
        if np.any(~rests & (length == 0)):
            raise InputError("a massive leg has a complex momentum of length 0, and so no helicity")
    x, y, z = p[:, 1:].T / np.where(rests, 1, length)
    x, y, z = np.where(rests, 0 * x, x), np.where(rests, 0 * y, y), np.where(rests, 1 + 0 * z, z)
    if not helicity:
        return numbers.shortened(
            np.stack([length, *(p[:, 0] * c for c in (x, y, z))], axis=1) / mass
        )
    flip = np.where(numbers.real(z) >= -numbers.rounding, 1, -1).astype(z.dtype)
    y, z, i = y * flip, z * flip, numbers.i * helicity
    phase = (1 + i) / 2
    across, vector = x * phase + y * (i * phase), numbers.zeros(len(p), 4)
    vector[:, 1] = across * (-x / (1 + z)) + phase
    vector[:, 2] = (across * (-y / (1 + z)) + i * phase) * flip
    vector[:, 3] = across * -flip
    return numbers.shortened(vector) if mass else vector


def products_of_four(
    dot: Callable[[int, int], Number], helicities: dict[int, int]
) -> dict[tuple[str, str], Number]:
    """The products e_i.e_j and e_i.p_j of four light-like legs, from their own products alone.

    Each e is w + m or w - m. Here w lies in the plane of scattering, across the leg and its
    neighbour, and m is normal to it with m.m = -w.w. The norms are roots, so they are shared out
    unevenly among the legs. An amplitude holds only their product.
    """
    if not (dot(1, 2) and dot(2, 3) and dot(1, 3)):
        raise InputError("helicities need a plane of scattering, and s, t or u vanishes")
    norm, w, m = -2 * dot(1, 3) * dot(2, 3) / dot(1, 2), {}, {}
    for place, (leg, helicity) in enumerate(helicities.items()):
        a, b, c = (1, 2, 3) if leg < 3 else (3, 4, 1)
        scale = Fraction(1) if place % 2 else 1 / (2 * norm)
        w[leg] = {c: scale, a: -scale * dot(b, c) / dot(a, b), b: -scale * dot(a, c) / dot(a, b)}
        m[leg] = scale * helicity * (-1) ** leg

    def along(leg: int, j: int) -> Number:
        return sum((c * dot(i, j) for i, c in w[leg].items()), Fraction())

    products = {(f"e{leg}", f"p{j}"): along(leg, j) for leg, j in product(helicities, (1, 2, 3))}
    for i, j in combinations_with_replacement(helicities, 2):
        in_plane = sum((c * along(i, k) for k, c in w[j].items()), Fraction())
        products[f"e{i}", f"e{j}"] = in_plane - norm * m[i] * m[j]
    return products
