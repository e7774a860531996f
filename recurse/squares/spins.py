"""The helicities over which a square is summed."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

from recurse.kinematics.content import Content
from recurse.surface.symbols import MASSLESS, SHARED


class HelicityState(NamedTuple):
    """The helicity of each leg that has one. The `weight` is 2 if it stands for its mirror too."""

    helicities: dict[int, int]
    weight: int


def helicity_states(
    content: Content, masses: Mapping[str, object], is_real: bool
) -> Iterator[HelicityState]:
    """The states of the sum over spins.

    A mirror flips all helicities. If the momenta and the rules are real, that only conjugates the
    amplitude, so half of the states are enough.
    """

    def choices(leg: int) -> tuple[int, ...]:
        mass = content.mass_of(leg)
        is_heavy = leg not in content.fermions and mass not in (SHARED, MASSLESS) and masses[mass]
        return (1, 0, -1) if is_heavy else (1, -1)

    for helicities in product(*map(choices, content.polarised)):
        by_leg = dict(zip(content.polarised, helicities, strict=True))
        mirrored = tuple(-helicity for helicity in helicities)
        if not is_real or helicities == mirrored:
            yield HelicityState(by_leg, 1)
        elif helicities > mirrored:
            yield HelicityState(by_leg, 2)
