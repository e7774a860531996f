"""The tree recursion on all leaves at once, and the sum over the leaves.

For Tr(phi^3) it is J(a, b) = weight(a, b) * sum over c of J(a, c) J(c, b). A sub-polygon that
stands in several leaves has one current.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from recurse.circuit.circuit import PLACE
from recurse.circuit.constants import Constant
from recurse.circuit.sums import ONE, ZERO, Builder, Sums
from recurse.machine.arrays import Ints, numbered_rows, sorted_order
from recurse.machine.progress import track
from recurse.recursion.forms.weights import Form, Weights
from recurse.theories.current_kinds import Chord, CurrentKind, J


@dataclass(frozen=True, eq=False)
class Currents:
    """The integrand as sums of products, with one product for each diagram on each leaf.

    A node is multiplied by its row of `weights` to the `power` 1, -1 for a numerator, or 0.
    """

    sums: Sums
    root: int
    constants: tuple[Constant, ...]
    weights: Weights
    power: Ints
    place: np.ndarray[tuple[int], np.dtype[np.void]]


def grow(kinds: Sequence[CurrentKind], form: Form) -> Currents:
    """Every current that some diagram needs."""
    multiples = (constant for kind in kinds for constant, _ in kind.multiples)
    constants = tuple(dict.fromkeys([Fraction(0), Fraction(1), *multiples]))
    growth = Growth(form, constants)
    sides = form.leaves.sides
    for width in track(range(2, sides), "growing currents", sides - 2):
        for kind in kinds:
            growth.add_kind(kind, width)
    return growth.finish(growth.add_cuts(growth.nodes[J][form.polygons.number[:, 0, -1]]))


class Growth:
    """A node is tagged with one of the `roles`, and with its leaf or its chord.

    A chord is the number of its sub-polygon times the number of masses, plus the place of its mass.
    """

    def __init__(self, form: Form, constants: tuple[Constant, ...]) -> None:
        self.form, self.polygons, self.constants = form, form.polygons, constants
        self.builder, self.allowed = Builder(len(constants)), form.allowed()
        #: Each chord's role, and then each step's cut.
        self.roles: list[Chord | int] = [Chord.INSIDE, Chord.PROPAGATOR, Chord.NUMERATOR]
        #: A tree of several leaves has a step without a cut, which tells them apart.
        self.steps = form.surface.loops or int(len(form.leaves) > 1)
        self.roles += range(self.steps)
        #: The node of each kind of current on each sub-polygon, and the widths that have any.
        self.nodes: dict[str, Ints] = {J: np.full(len(self.polygons.width), ZERO, np.int32)}
        self.nodes[J][self.polygons.of_width(1)] = ONE
        self.widths: set[tuple[str, int]] = {(J, 1)}

    def add_kind(self, kind: CurrentKind, width: int) -> None:
        polygons = self.polygons
        # The widest chord is the leaf's last side, and has no factor of its own.
        chord = kind.chord if width < self.form.leaves.sides - 1 else Chord.INSIDE
        every = np.arange(*polygons.starts[width : width + 2])
        chords = every[self.allowed[every]] if chord == Chord.PROPAGATOR else every
        lefts, rights = (
            [np.zeros((len(chords), 0), np.int32)],
            [np.zeros((len(chords), 0), np.int32)],
        )
        for left, right in kind.products:
            possible = [
                c for c in range(1, width) if {(left, c), (right, width - c)} <= self.widths
            ]
            if possible:
                apex = np.array(possible)
                lefts.append(self.nodes[left].take(polygons.parts(chords, 0, apex)))
                rights.append(self.nodes[right].take(polygons.parts(chords, apex, width - apex)))
        for constant, other in kind.multiples:
            if (other, width) in self.widths:
                lefts.append(np.full((len(chords), 1), self.constants.index(constant)))
                rights.append(self.nodes[other][chords, None])
        first, second = np.hstack(lefts), np.hstack(rights)
        owner = np.repeat(np.arange(len(chords)), first.shape[1])
        new_nodes = self.builder.add(self.tags(chord, chords), owner, first.ravel(), second.ravel())
        if new_nodes.any():
            self.nodes.setdefault(kind.name, np.zeros_like(self.nodes[J]))[chords] = new_nodes
            self.widths.add((kind.name, width))

    def add_cuts(self, nodes: Ints) -> int:
        """Sum the nodes of the leaves. Those that share their first cuts share those factors."""
        leaves, loops = self.form.leaves, self.steps
        chosen = np.arange(len(leaves))
        for step in reversed(range(-1, loops)):
            # Each leaf keeps a node of its own, by which its terms are known.
            history = np.c_[
                leaves.cut_key[chosen, : step + 1], leaves.cut_steps[chosen, : step + 1]
            ]
            group, once = (chosen, chosen) if step == loops - 1 else numbered_rows(history)
            order, chosen = sorted_order(group), chosen[once]
            tags = self.tags(step if step >= 0 else Chord.INSIDE, chosen)
            nodes = self.builder.add(tags, group[order], nodes[order], np.full(len(order), ONE))
        return int(nodes[0])

    def finish(self, root: int) -> Currents:
        """Drop what no diagram needs, and only then weigh the curves."""
        form, polygons = self.form, self.polygons
        sums, root, _, tags = self.builder.rooted(root, self.constants)
        bearer, role = np.divmod(tags, len(self.roles))
        # Row 0 is the weight 1, and `row` is each node's.
        parts = [Weights(*(np.zeros_like(part) for part in form.plain(bearer[:1])))]
        row = np.zeros(len(sums), int)
        power, place = np.zeros(len(sums), np.int8), np.zeros(len(sums), PLACE)
        for number, meaning in enumerate(self.roles):
            nodes = np.flatnonzero(role == number)
            bearers = bearer[nodes]
            if meaning == Chord.INSIDE:
                continue
            if isinstance(meaning, Chord):
                bearers, mass = np.divmod(bearers, len(form.leaves.masses))
            if meaning == Chord.NUMERATOR:
                part = form.plain(form.keys(bearers))
            elif isinstance(meaning, Chord):
                part = form.of_chords(bearers, mass)
                first_side = polygons.leaf[bearers], polygons.start[bearers]
                place["mass"][nodes] = mass
                place["leg"][nodes] = form.leaves.leg[first_side]
                place["cut"][nodes] = form.leaves.cut[first_side]
                place["width"][nodes] = polygons.width[bearers]
            else:
                place["leaf"][nodes] = bearers + 1 if meaning == self.steps - 1 else 0
                if not form.surface.loops:
                    continue
                part = form.of_cuts(meaning, bearers)
            row[nodes] = np.arange(len(nodes)) + sum(len(earlier.keys) for earlier in parts)
            parts.append(part)
            power[nodes] = part.multiples.any(axis=1) * (-1 if meaning == Chord.NUMERATOR else 1)
        weights = Weights(*(np.concatenate(c).take(row, axis=0) for c in zip(*parts, strict=True)))
        return Currents(sums, root, self.constants, weights, power, place)

    def tags(self, role: Chord | int, bearers: Ints) -> Ints:
        return bearers * len(self.roles) + self.roles.index(role)
