"""A user's own families, and which of their crossings an amplitude needs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from recurse.errors import InputError
from recurse.integrals.cover import Cover, Legs
from recurse.integrals.denominators import Denominators, completed, independent
from recurse.integrals.family_terms import Crossing, Family
from recurse.integrals.placing import Placing
from recurse.surface.momentum import Basis, Momentum
from recurse.surface.routing import permuted
from recurse.surface.surface import Surface


class UserFamily(NamedTuple):
    name: str
    denominators: tuple[Momentum, ...]
    masses: tuple[str, ...]
    #: -1 where a job is to have m^2 - P^2.
    signs: tuple[int, ...]
    #: The sectors in which integrals are put if they can be.
    tops: tuple[int, ...]


def require_independent(momenta: Sequence[Momentum], spelt: Sequence[str], basis: Basis) -> None:
    for k, momentum in enumerate(momenta):
        if not any(momentum[: basis.loops]):
            raise InputError(f"its denominator {k + 1}, {spelt[k]}, holds no loop momentum")
        if not independent(np.array(momenta[: k + 1]), basis.loops):
            raise InputError(
                f"it is dependent: its denominator {k + 1}, {spelt[k]}, follows from earlier ones"
            )


def place_in_given(placing: Placing, given: Sequence[UserFamily], surface: Surface) -> None:
    """First in the top sectors, and then anywhere. A family comes before its crossings."""
    basis, scales = surface.basis, placing.scales
    for user_family in given:
        whole = tuple(map(tuple, completed(np.array(user_family.denominators), basis).tolist()))
        numbers = [
            *map(scales.number, user_family.masses),
            *[0] * (len(whole) - len(user_family.masses)),
        ]
        masses = map(scales.name, numbers)
        placing.families[user_family.name] = Family(
            user_family.name, whole, len(user_family.denominators), masses
        )
        placing.signs[user_family.name] = user_family.signs + (1,) * (
            len(whole) - len(user_family.signs)
        )
    in_tops = [(offered, top) for offered in given for top in offered.tops]
    for sectors in in_tops, [(offered, (1 << len(offered.denominators)) - 1) for offered in given]:
        if not (sectors and len(placing.left)):
            continue
        cover = Cover(placing.sets_left(), basis)
        cover.cross_all(surface)
        top_lines = (
            zip(*placing.families[e.name].in_sector(top), strict=True) for e, top in sectors
        )
        lines = [
            Denominators(np.array(momenta), np.array(list(map(scales.number, masses))))
            for momenta, masses in top_lines
        ]
        for kind, _, legs in cover.with_crossings(lines):
            user_family, top = sectors[kind]
            _offer(placing, user_family.name, legs, top)


def _offer(placing: Placing, name: str, legs: Legs, top: int) -> None:
    family, crossing = placing.families[name], Crossing(name, legs)
    if legs == tuple(sorted(legs)):
        placing.fill(family, top)
        return
    crossed_name = next(
        (known for known, same in placing.crossings.items() if same == crossing), None
    )
    suffix = "x" + ("x" if len(legs) > 9 else "").join(map(str, legs))
    crossed_name = crossed_name or placing.free_name(name + suffix + "x" * k for k in range(1000))
    momenta = tuple(permuted(family.denominators, placing.basis.loops, legs))
    if placing.fill(Family(crossed_name, momenta, family.lines, family.masses), top):
        placing.crossings[crossed_name], placing.signs[crossed_name] = crossing, placing.signs[name]
