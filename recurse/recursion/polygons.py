"""The leaves of a surface as arrays, and their sub-polygons, each numbered once."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from recurse.cutting.leaves import count_leaves, leaf_sides, leaves
from recurse.cutting.piece import Seam, Side
from recurse.machine.arrays import Flags, Ints, numbered
from recurse.machine.numbering import Numbering
from recurse.machine.progress import track
from recurse.recursion.variables import Variables
from recurse.surface.momentum import Basis
from recurse.surface.propagator import Propagator
from recurse.surface.surface import Surface
from recurse.surface.symbols import SHARED


class Leaves:
    """The leaves of some surfaces. An array has a row for each, and a column per side or cut.

    The `surfaces` have the same legs and loops. A leaf stands once for each way to put the `masses`
    on its cuts.

    Labels go by their numbers in `labels`, and masses by their places. A propagator goes by its
    *key*, which holds both. A set of steps is an integer, with bit k - 1 for step k.
    """

    def __init__(
        self,
        surfaces: Sequence[Surface],
        variables: Variables,
        first_only: bool,
        masses: Sequence[str] = (SHARED,),
        marks_punctures: bool = False,
    ) -> None:
        self.surface = surface = surfaces[0]
        self.variables, self.masses = variables, masses
        self.labels, self.curves = Numbering[Any](), Numbering[Hashable]()
        self._labels, self._listed_curves = list[Any](), list[Hashable]()
        number = sum(count_leaves(one_surface, first_only) for one_surface in surfaces)
        every = (
            leaf
            for one_surface in surfaces
            for leaf in leaves(one_surface, variables.labels, first_only)
        )
        sides, seams = Numbering[Side[Any]](), Numbering[Seam[Any]]()
        letters: list[int] = []
        corners: list[int] = []
        cuts: list[int] = []
        for leaf in track(every, "cutting", number):
            letters += map(sides.__getitem__, leaf.root.sides)
            corners += leaf.root.corners
            cuts += map(seams.__getitem__, leaf.cuts)
        ways = np.array(list(product(range(len(masses)), repeat=surface.loops)), int)
        copied = np.arange(number).repeat(len(ways)) if len(ways) > 1 else slice(None)
        self.cut_mass: Ints = np.tile(ways, (number, 1))
        #: The same number for sides that are the same in all respects.
        self.letter: Ints = np.fromiter(letters, int).reshape(number, leaf_sides(surface))[copied]
        table = np.array([(self.labels[side.label], side.leg, side.cut) for side in sides])
        self.label, self.leg, self.cut = (column[self.letter] for column in table.T)
        #: The steps at which the corner before each side lay on the root.
        self.corner: Ints = np.fromiter(corners, int).reshape(number, -1)[copied]
        seam = np.fromiter(cuts, int).reshape(number, surface.loops)[copied]
        #: The propagator of each cut, and the steps whose sets hold it.
        self.cut_key = self.keys_of(np.array([self.labels[s.label] for s in seams], int))[seam]
        self.cut_key += self.cut_mass
        self.cut_steps: Ints = np.array([s.steps for s in seams], int)[seam]
        #: Whether the corner before each side is the one that stands for a puncture.
        self.puncture = self._punctures() if marks_punctures else np.zeros(self.cut.shape, bool)
        if len(ways) > 1 or marks_punctures:
            on_banks = np.take_along_axis(
                np.c_[self.cut[:, 0] * 0, self.cut_mass], abs(self.cut), 1
            )
            whole = (self.letter * len(masses) + on_banks) * 2 + self.puncture
            self.letter = numbered(whole.ravel())[0].reshape(whole.shape)

    def _punctures(self) -> Flags:
        """The corner before a bank is glued to that after its partner. A puncture meets no leg."""
        places = np.broadcast_to(np.arange(self.sides), self.cut.shape)
        partner = (self.cut[:, :, None] == -self.cut[:, None]).argmax(axis=2)
        following = np.where(self.leg, -1, (partner + 1) % self.sides)
        corner, is_first = places, np.ones(self.cut.shape, bool)
        for _ in range(2 * self.surface.loops + 1):
            corner = np.take_along_axis(following, corner, axis=1)
            is_first &= corner >= places
        return is_first

    def __len__(self) -> int:
        return len(self.letter)

    @property
    def sides(self) -> int:
        return int(self.letter.shape[1])

    def joined(self, first: Ints, second: Ints) -> Ints:
        """The label of each way along one label and then another."""
        labels, join = list(self.labels), self.variables.labels.join
        numbers, once = numbered(first * len(labels) + second)
        factors = (map(labels.__getitem__, part[once].tolist()) for part in (first, second))
        ways = map(join, zip(*factors, strict=True))
        return np.fromiter(map(self.labels.__getitem__, ways), int)[numbers]

    def keys_of(self, labels: Ints) -> Ints:
        """The keys of these labels with the first mass. The place of another is added to that."""
        known, (numbers, once) = list(self.labels), numbered(labels.ravel())
        distinct = track(labels.ravel()[once].tolist(), "naming curves", len(once))
        curves = [self.curves[self.variables.key(known[label])] for label in distinct]
        keys: Ints = np.array(curves, int) * len(self.masses)
        return keys[numbers].reshape(labels.shape)

    def propagator(self, key: int) -> Propagator:
        curve, mass = divmod(key, len(self.masses))
        if curve >= len(self._listed_curves):
            self._listed_curves = list(self.curves)
        return self._with_mass(self._listed_curves[curve], mass)

    def propagators(self) -> list[Propagator]:
        """The propagator of each key so far."""
        return list(map(self.propagator, range(len(self.curves) * len(self.masses))))

    def named(self, label: int, mass: int) -> Propagator:
        """The propagator of a curve with this label."""
        if label >= len(self._labels):
            self._labels = list(self.labels)
        return self._with_mass(self.variables.key(self._labels[label]), mass)

    def _with_mass(self, curve: Hashable, mass: int) -> Propagator:
        return self.variables.name(curve).with_mass(self.masses[mass], len(self.masses) > 1)

    def first_banks(self) -> Ints:
        """The side at which the first bank of each cut stands."""
        loops = self.surface.loops
        return np.argsort(np.where(self.cut > 0, self.cut, loops + 1), axis=1)[:, :loops]

    def dual_points(self) -> Ints:
        """The momentum from corner 0 to each corner. The labels must be momenta."""
        basis: Basis = self.surface.basis
        sides = np.array([basis.unpack(label) for label in self.labels], np.int16)[self.label]
        return np.asarray(np.cumsum(sides, axis=1, dtype=np.int16) - sides)


@dataclass(frozen=True)
class Subpolygons:
    """The stretches of neighbouring sides, without the last side, that some leaf has.

    The chord (a, b) closes the sides a..b-1. `number[leaf, a, b - a]` is that sub-polygon, and
    those of one width are numbered from `starts[width]`. The other arrays describe each by its
    number.
    """

    number: Ints
    starts: list[int]
    #: One place where it stands, and its number of sides.
    leaf: Ints
    start: Ints
    width: Ints
    #: The label of its chord.
    label: Ints
    legs: Ints
    #: The cuts whose first banks it holds, and those whose second banks it holds, as steps.
    first_banks: Ints
    second_banks: Ints

    def of_width(self, width: int) -> slice:
        return slice(self.starts[width], self.starts[width + 1])

    def parts(self, polygons: Ints, skipped: Ints | int, widths: Ints) -> Ints:
        """The parts of each polygon that have these widths, and begin after `skipped` sides."""
        _, starts, room = self.number.shape
        first = (self.leaf[polygons] * starts + self.start[polygons]) * room
        return np.asarray(self.number.take(first[:, None] + (skipped * room + widths)))


def subpolygons(all_leaves: Leaves, letters: Ints) -> Subpolygons:
    """Two stretches are one sub-polygon if their sides have the same `letters`.

    All leaves are taken at once, a width at a time: a stretch is a shorter one and one more side.
    """
    sides, alphabet = all_leaves.sides - 1, int(letters.max()) + 1
    number = np.zeros((len(all_leaves), sides, sides + 1), np.int32)
    starts, leaves, places, labels = [0, 0], list[Ints](), list[Ints](), list[Ints]()
    for width in track(range(1, sides + 1), "finding sub-polygons", sides):
        room = sides - width + 1
        shorter = number[:, :room, width - 1].astype(int) - starts[width - 1]
        numbers, once = numbered((shorter * alphabet + letters[:, width - 1 : sides]).ravel())
        number[:, :room, width] = numbers.reshape(-1, room) + starts[width]
        leaf, start = np.divmod(once, room)
        last = all_leaves.label[leaf, start + width - 1]
        labels.append(all_leaves.joined(labels[-1][shorter[leaf, start]], last) if labels else last)
        starts.append(starts[-1] + len(once))
        leaves.append(leaf)
        places.append(start)
    leaf, start = np.concatenate(leaves), np.concatenate(places)
    widths = np.repeat(np.arange(sides + 1), np.diff(starts))
    first = leaf * all_leaves.sides + start
    end = first + widths

    def held(values: Ints) -> Ints:
        """The sum over the sides of each sub-polygon."""
        before = np.cumsum(values, axis=1) - values
        return np.asarray(before.take(end) - before.take(first))

    step = (1 << np.abs(all_leaves.cut)) >> 1
    return Subpolygons(
        number,
        starts,
        leaf,
        start,
        widths,
        np.concatenate(labels),
        held(np.sign(all_leaves.leg)),
        held(step * (all_leaves.cut > 0)),
        held(step * (all_leaves.cut < 0)),
    )
