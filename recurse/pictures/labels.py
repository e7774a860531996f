"""Placing labels beside lines so that none touches another, or a line."""

from typing import NamedTuple

import numpy as np
from matplotlib.textpath import TextPath

from recurse.machine.arrays import Array, Floats
from recurse.machine.memo import memo

#: The sizes that are tried in turn, as shares of those asked for, until nothing collides.
_SCALES = (1, 0.9, 0.8, 0.7, 0.6, 0.5)
_COLLISION = 1e6


class Label(NamedTuple):
    """A label that stands beside one of the `anchors`, along its `normal`; earlier are better."""

    text: str
    size: float
    anchors: Array
    normals: Array


class Room(NamedTuple):
    """The points of all lines, half their width, and the panel's centre, half-width and scale."""

    lines: Array
    margin: float
    centre: complex
    half: float
    points_in_a_unit: float


def placed(labels: list[Label], room: Room) -> tuple[Array, float]:
    """The centre of each label, and the scale of their sizes."""
    for scale in _SCALES:
        sizes = [_extent(label.text) * label.size * scale for label in labels]
        places, collides = _arranged(labels, np.array(sizes) / room.points_in_a_unit, room)
        if not collides:
            break
    return places, scale


@memo(1 << 10)
def _extent(text: str) -> complex:
    """Half the width and half the height at size 1, with a little air."""
    box = TextPath((0, 0), text, size=100).get_extents()
    return complex(box.width / 200 + 0.15, max(box.height / 200 + 0.1, 0.6))


def _arranged(labels: list[Label], halves: Array, room: Room) -> tuple[Array, bool]:
    """Each label in turn moves to its best place, given the others, for a few rounds."""
    choices = [_choices(label, half, room) for label, half in zip(labels, halves, strict=True)]
    places, worst = np.full(len(labels), 1e9, complex), 0.0
    for _ in range(4):
        worst = 0.0
        for k, (spots, spot_costs) in enumerate(choices):
            others = np.arange(len(labels)) != k
            gaps = _gaps(spots[:, None] - places[others], halves[k] + halves[others])
            costs = spot_costs + (8 / (gaps + 0.4) ** 2 + _COLLISION * (gaps == 0)).sum(axis=1)
            places[k], worst = spots[costs.argmin()], max(worst, costs.min())
    return places, worst >= _COLLISION


def _choices(label: Label, half: complex, room: Room) -> tuple[Array, Floats]:
    """The places at which a label could stand, and how crowded by lines each is."""
    normals = label.normals
    reach = np.abs(normals.real) * half.real + np.abs(normals.imag) * half.imag + room.margin + 0.15
    spots = label.anchors + normals * reach
    gaps = np.maximum(_gaps(spots[:, None] - room.lines, half) - room.margin, 0)
    offsets = spots - room.centre
    outside = np.maximum(np.abs(offsets.real) + half.real, np.abs(offsets.imag) + half.imag)
    costs = (1 / (gaps + 0.4) ** 3).sum(axis=1) * np.linspace(1, 2.5, len(spots))
    return spots, costs + _COLLISION * ((gaps == 0).any(axis=1) | (outside > room.half))


def _gaps(offsets: Array, halves: Array | complex) -> Floats:
    """The distances from the edge of a box to points at these offsets from its centre."""
    across, down = np.abs(offsets.real) - halves.real, np.abs(offsets.imag) - halves.imag
    return np.asarray(np.hypot(np.maximum(across, 0), np.maximum(down, 0)))
