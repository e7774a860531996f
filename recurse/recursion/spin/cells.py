"""Which vertices can stand under each chord of a leaf, and with which fields. No spin is followed.

A cell of k sides under a chord (a, b) is a choice of k - 2 corners between them:

            c ----- d
      J    /    J    \\    J        J(a, b) = propagator(a, b) * sum over c < d of
          a ========= b                         vertex * J(a, c) J(c, d) J(d, b)

There is a current J for each field on its chord, and for each way to put fields on its open cuts:
those of which only one bank lies under the chord. The last cell of a leaf has no chord and no open
cut. Many currents lead to no last cell, so this is settled before any is computed.
"""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from recurse.recursion.forms.weights import Form
from recurse.recursion.polygons import Leaves
from recurse.recursion.spin.dissections import Choice, Chords, Dissections
from recurse.recursion.spin.tensors import Tensor
from recurse.surface.momentum import Momentum
from recurse.theories.fields import Field
from recurse.theories.vertices import FeynmanRules, Vertex

#: Each open cut, with the field that its first bank brings to a vertex.
OpenCuts = frozenset[tuple[int, str]]
_NO_CUTS: OpenCuts = frozenset()


class Leaf:
    """The sub-polygons and the dual points of one leaf."""

    def __init__(self, form: Form, dual_points: Sequence[Sequence[int]], number: int) -> None:
        self.number, self._dual_points = number, dual_points
        self._polygons: list[list[int]] = form.polygons.number[number].tolist()

    def polygon(self, a: int, b: int) -> int:
        """The number of the sub-polygon under a chord. Leaves that share it share its currents."""
        return self._polygons[a][b - a]

    def incoming(self, a: int, b: int) -> Momentum:
        """The momentum that comes in through the sides between two corners."""
        points = self._dual_points
        return tuple([y - x for x, y in zip(points[a], points[b % len(points)], strict=True)])


class Bank(NamedTuple):
    cut: int
    is_first: bool
    #: Whether the corner before it is the one that stands for a puncture.
    follows_a_puncture: bool


class Cell(NamedTuple):
    """A vertex between some corners of a leaf, with the current under each side but the chord."""

    vertex: Vertex
    leaf: Leaf
    corners: Sequence[int]
    below: Sequence[Current]


@dataclasses.dataclass(eq=False, slots=True)
class Current:
    """The subdiagrams under the chord (a, b) of a leaf that bring one field to the vertex above."""

    field: Field
    open_cuts: OpenCuts
    leaf: Leaf
    a: int
    b: int
    #: It is the sum of these cells; or on a single side, it is a leg or a bank.
    cells: list[Cell] = dataclasses.field(default_factory=list)
    leg: int = 0
    bank: Bank | None = None
    #: Its value, once that is needed.
    tensor: Tensor | None = None


#: The currents under one chord, by the name of their field.
_Currents = dict[str, list[Current]]


class _CellShape(NamedTuple):
    """The corners of a cell, and all the currents under each side."""

    corners: list[int]
    below: list[_Currents]


class Cells:
    """Finds the cells of the leaves of a `form`. The `momenta` are those leaves in momenta."""

    def __init__(self, rules: FeynmanRules, form: Form, momenta: Leaves) -> None:
        self._rules, self._form, self._dual_points = rules, form, momenta.dual_points()
        self._is_allowed, self._last_corner = form.allowed().tolist(), form.leaves.sides - 1
        valences = sorted({vertex.valence for vertex in rules.vertices})
        self._vertices = {k: [v for v in rules.vertices if v.valence == k] for k in valences}
        self._dissections = Dissections()
        self._by_polygon: dict[int, _Currents] = {}
        self._by_choice: dict[Choice, _Currents] = {}
        self._leaf = cache(self._new_leaf)

    def of_leaf(self, number: int) -> Iterator[Cell]:
        """The last cells of all diagrams of a leaf."""
        leaf = self._leaf(number)
        return self._last_cells(leaf, self._all_outlines(leaf, 0, self._last_corner))

    def of_diagrams(self, number: int, diagrams: Iterable[Chords]) -> Iterator[Cell]:
        """The last cells of some different diagrams of a leaf."""
        leaf, last = self._leaf(number), self._last_corner
        choice = frozenset(self._dissections.number(d, last, leaf.polygon) for d in diagrams)
        return self._last_cells(leaf, self._chosen_outlines(leaf, 0, choice))

    def forget(self) -> None:
        self._by_polygon.clear()
        self._by_choice.clear()

    def _new_leaf(self, number: int) -> Leaf:
        return Leaf(self._form, self._dual_points[number].tolist(), number)

    # The shapes of the cells.

    def _all_outlines(self, leaf: Leaf, a: int, b: int) -> Iterator[_CellShape]:
        """Each cell under a chord that has a current under all its other sides."""
        paths, largest = [_CellShape([a], [])], max(self._vertices)
        for valence in range(2, largest + 1):
            ends = [b] if valence == largest else range(a + 1, b + 1)
            paths = [
                _CellShape([*corners, c], [*below, currents])
                for corners, below in paths
                for c in ends
                if 0 < c - corners[-1] < b - a
                if (currents := self._all_currents(leaf, corners[-1], c))
            ]
            if valence in self._vertices:
                yield from (path for path in paths if path.corners[-1] == b)

    def _all_currents(self, leaf: Leaf, a: int, b: int) -> _Currents:
        """The currents of all dissections under a chord."""
        polygon = leaf.polygon(a, b)
        if polygon not in self._by_polygon:
            if b == a + 1:
                currents = self._of_a_side(leaf, a)
            else:
                outlines = self._all_outlines(leaf, a, b) if self._is_allowed[polygon] else ()
                currents = self._of_a_chord(leaf, outlines, self._form.leaves.masses)
            self._by_polygon[polygon] = currents
        return self._by_polygon[polygon]

    def _chosen_outlines(self, leaf: Leaf, a: int, choice: Choice) -> Iterator[_CellShape]:
        """The cells on top of some dissections that begin at the corner a."""
        for choices in self._dissections.top_cells(choice):
            corners, below = [a], []
            for under_a_side in choices:
                below.append(self._chosen_currents(leaf, corners[-1], under_a_side))
                corners.append(corners[-1] + self._dissections[min(under_a_side)].width)
            yield _CellShape(corners, below)

    def _chosen_currents(self, leaf: Leaf, a: int, choice: Choice) -> _Currents:
        """The currents of some dissections that begin at the corner a."""
        dissection = self._dissections[min(choice)]
        if dissection.width == 1:
            return self._all_currents(leaf, a, a + 1)
        if choice not in self._by_choice:
            outlines, mass = self._chosen_outlines(leaf, a, choice), dissection.mass
            self._by_choice[choice] = self._of_a_chord(
                leaf, outlines, [self._form.leaves.masses[mass]]
            )
        return self._by_choice[choice]

    # The fields on them.

    def _of_a_side(self, leaf: Leaf, side: int) -> _Currents:
        """The field of a leg, or each field that can cross a cut."""
        leaves, place = self._form.leaves, (leaf.number, side)
        leg, cut = int(leaves.leg[place]), int(leaves.cut[place])
        if leg:
            on_leg = self._rules.legs[leg - 1]
            return {on_leg.name: [Current(on_leg, _NO_CUTS, leaf, side, side + 1, leg=leg)]}
        bank = Bank(abs(cut), cut > 0, bool(leaves.puncture[place]))
        mass, currents = leaves.masses[leaves.cut_mass[leaf.number, bank.cut - 1]], {}
        for name, on_cut in self._rules.fields.items():
            if on_cut.propagates and on_cut.mass == mass:
                open_cuts = frozenset({(bank.cut, name if bank.is_first else on_cut.conjugate)})
                currents[name] = [Current(on_cut, open_cuts, leaf, side, side + 1, bank=bank)]
        return currents

    def _of_a_chord(
        self, leaf: Leaf, outlines: Iterable[_CellShape], masses: Sequence[str]
    ) -> _Currents:
        """The currents that some cells give on a chord with one of these masses."""
        fields, currents = self._rules.fields, dict[tuple[str, OpenCuts], Current]()
        for corners, below in outlines:
            for vertex in self._vertices.get(len(corners), ()):
                on_chord = fields[vertex.fields[-1]]
                if not on_chord.propagates or on_chord.mass not in masses:
                    continue
                for open_cuts, sides in _fitting(vertex, below):
                    key = on_chord.conjugate, open_cuts
                    if key not in currents:
                        a, b = corners[0], corners[-1]
                        currents[key] = Current(fields[on_chord.conjugate], open_cuts, leaf, a, b)
                    currents[key].cells.append(Cell(vertex, leaf, corners, sides))
        by_field: _Currents = {}
        for current in currents.values():
            by_field.setdefault(current.field.name, []).append(current)
        return by_field

    def _last_cells(self, leaf: Leaf, outlines: Iterable[_CellShape]) -> Iterator[Cell]:
        last_side = self._of_a_side(leaf, self._last_corner)
        for corners, below in outlines:
            for vertex in self._vertices.get(len(corners), ()):
                for _, sides in _fitting(vertex, [*below, last_side]):
                    yield Cell(vertex, leaf, corners, sides)


def _fitting(
    vertex: Vertex, below: Sequence[_Currents]
) -> list[tuple[OpenCuts, tuple[Current, ...]]]:
    """Each choice of currents that bring a vertex its fields, with the cuts that stay open."""
    choices: list[tuple[OpenCuts, tuple[Current, ...]]] = [(_NO_CUTS, ())]
    for name, currents in zip(vertex.fields, below, strict=False):
        if name not in currents:
            return []
        choices = [
            (still_open, (*sides, current))
            for open_cuts, sides in choices
            for current in currents[name]
            if (still_open := _sewn(open_cuts, current.open_cuts)) is not None
        ]
    return choices


@cache
def _sewn(first: OpenCuts, second: OpenCuts) -> OpenCuts | None:
    """The cuts that stay open; or None, if the two banks of a cut have different fields."""
    still_open = first ^ second
    return still_open if len(dict(still_open)) == len(still_open) else None
