"""The legs of each event in a Les Houches file (hep-ph/0609017).

An event starts with a line whose first number counts its particles. Each of those has a line with
its code, its status, two mothers, two colours, px, py, pz, E, and more. The status is -1 for an
incoming particle and 1 for an outgoing one. Any other is a resonance, and no leg.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from recurse.errors import InputError
from recurse.kinematics.input.tables import MomentaTable
from recurse.machine.progress import warn


class _Particle(NamedTuple):
    code: str
    status: int
    #: E, px, py and pz.
    momentum: list[float]


def read_events(text: str, count: int) -> MomentaTable:
    """The `count` legs of each event, with positive energies, and which of them are outgoing."""
    lines = text.split("\n")
    starts = [k for k, line in enumerate(lines, 1) if re.match(r"(?i)\s*<event(\s|>)", line)]
    events = [[p for p in _particles(lines, start) if abs(p.status) == 1] for start in starts]
    if not events:
        raise InputError("it holds no event on lines of its own")
    for start, legs in zip(starts, events, strict=True):
        if len(legs) != count:
            raise InputError(f"the event at line {start} has {len(legs)} legs, and not {count}")
        if [leg.status for leg in legs] != [leg.status for leg in events[0]]:
            raise InputError(f"the event at line {start} has other incoming legs than the first")
    warn_of_other_particles([[leg.code for leg in legs] for legs in events], starts)
    outgoing = frozenset(k for k, leg in enumerate(events[0], 1) if leg.status > 0)
    return MomentaTable(
        np.array([[leg.momentum for leg in legs] for legs in events]), starts, outgoing
    )


def _particles(lines: Sequence[str], start: int) -> list[_Particle]:
    """The particles of the event whose tag is on the line `start`, counted from 1."""
    rows = (lines[k].lower().replace("d", "e").split() for k in range(start, len(lines)))
    rows = (cells for cells in rows if cells)
    try:
        particles = []
        for _ in range(int(next(rows)[0])):
            cells = next(rows)
            px, py, pz, energy = map(float, cells[6:10])
            particles.append(_Particle(cells[0], int(cells[1]), [energy, px, py, pz]))
    except ValueError, StopIteration:
        raise InputError(f"the event at line {start} is damaged or cut off") from None
    return particles


def warn_of_other_particles(codes: Sequence[Sequence[str]], lines: Sequence[int]) -> None:
    """Warn if the events are of several processes, since one list of fields serves them all."""
    for line, particles in zip(lines, codes, strict=True):
        if particles != codes[0]:
            warn(
                f"the event at line {line} has the particles {' '.join(particles)}, and the "
                f"first has {' '.join(codes[0])}: every event is taken with the same fields"
            )
            return
