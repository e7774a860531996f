"""The recursion recorded as a circuit, whose inputs are the X, scalar products and couplings."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from fractions import Fraction
from itertools import chain, pairwise

import numpy as np

from recurse import limits
from recurse.circuit.constants import Constant, Coupling, Symbol
from recurse.circuit.sums import ONE, ZERO
from recurse.errors import LimitError
from recurse.machine.arrays import Ints, offsets, owners, ranges, sorted_order
from recurse.machine.progress import ticking
from recurse.recursion.currents import Currents, Growth
from recurse.recursion.diagrams import Diagrams
from recurse.recursion.forms.weights import Form
from recurse.recursion.polygons import Leaves
from recurse.recursion.spin.currents import BerendsGiele
from recurse.recursion.spin.ring import Ring
from recurse.theories.current_kinds import Chord
from recurse.theories.theory import Theory


class Nodes(Ring):
    """The ring whose elements are nodes. A node is a constant, or a sum of products of nodes."""

    def __init__(self, couplings: Iterable[Coupling], tick: Callable[[], object]) -> None:
        """Start with the numbers 0 and 1. `tick` is called for each current, to show progress."""
        self._couplings, self._tick = {str(g): g for g in couplings}, tick
        self.constants: dict[Constant | int, int] = {}
        #: The factors of all nodes in a row, the number that each has, and its depth.
        self._factors, self._lengths, self._depths = array("i"), array("i"), list[int]()
        self._chord_of_node: dict[int, int] = {}
        self._node_of_x: dict[int, int] = {}
        assert (self.number(0), self.number(1)) == (ZERO, ONE)

    def number(self, number: Fraction | int) -> int:
        return self._constant(number)

    def symbol(self, name: str) -> int:
        return self._constant(self._couplings.get(name) or Symbol(name))

    def x(self, chord: int) -> int:
        if chord not in self._node_of_x:
            (self._node_of_x[chord],) = self._new_nodes([[ONE, ONE]])
        return self._node_of_x[chord]

    def totals(self, sums: Collection[list[int]], propagator: int | None) -> Iterable[int]:
        if propagator is None and all(len(factors) == 2 and ONE in factors for factors in sums):
            return [b if a == ONE else a for a, b in sums]
        nodes = self._new_nodes(sums)
        if propagator is not None:
            self._chord_of_node.update(dict.fromkeys(nodes, propagator))
            self._tick()
        return nodes

    def _constant(self, constant: Constant | int) -> int:
        if constant not in self.constants:
            self.constants[constant] = len(self._depths)
            self._lengths.append(0)
            self._depths.append(0)
        return self.constants[constant]

    def _new_nodes(self, sums: Collection[list[int]]) -> range:
        factors, first = list(chain.from_iterable(sums)), len(self._depths)
        depth = max(map(self._depths.__getitem__, factors), default=0) + 1
        self._factors.fromlist(factors)
        self._lengths.extend(map(len, sums))
        self._depths += [depth] * len(sums)
        if len(self._factors) > 4 * limits.GLUED_PRODUCTS:
            raise LimitError(f"its currents pass the limit of {limits.GLUED_PRODUCTS} products")
        return range(first, len(self._depths))

    def add_to(self, growth: Growth) -> Ints:
        """Hand all nodes to a circuit, a layer for each depth, and return their numbers there."""
        products, depths = np.array(self._lengths) // 2, np.array(self._depths)
        left, right = np.array(self._factors).reshape(-1, 2).T
        tags, numbers = np.zeros(len(products), int), np.zeros(len(products), np.int32)
        for role, nodes, chords in (
            (Chord.PROPAGATOR, self._chord_of_node.keys(), self._chord_of_node.values()),
            (Chord.NUMERATOR, self._node_of_x.values(), self._node_of_x.keys()),
        ):
            tags[list(nodes)] = growth.tags(role, np.array(list(chords), int))
        by_depth, starts = sorted_order(depths), offsets(products)
        numbers[by_depth[: len(self.constants)]] = np.arange(len(self.constants))
        for low, high in pairwise(offsets(np.bincount(depths))[1:]):
            layer = by_depth[low:high]
            pairs = ranges(starts[layer], products[layer])
            sums = owners(products[layer]), numbers[left[pairs]], numbers[right[pairs]]
            numbers[layer] = growth.builder.add(tags[layer], *sums, merge=True)
        return numbers


def grow_with_spin(
    theory: Theory, form: Form, momenta: Leaves, chosen: Diagrams | None
) -> Currents:
    """The currents of all diagrams, or of those that a filter has `chosen`."""
    with ticking("growing currents") as tick:
        nodes, leaves = Nodes(theory.couplings, tick), range(len(momenta))
        recursion = BerendsGiele(theory.feynman_rules(form.surface.legs), form, momenta, nodes)
        if chosen is None:
            roots = [recursion.of_leaf(leaf) or ZERO for leaf in leaves]
        else:
            diagrams = defaultdict(list)
            for leaf, chords in chain.from_iterable(table.dissections() for table in chosen):
                diagrams[leaf].append(chords)
            roots = [recursion.of_diagrams(leaf, diagrams[leaf]) or ZERO for leaf in leaves]
    growth = Growth(form, tuple(Fraction(c) if isinstance(c, int) else c for c in nodes.constants))
    return growth.finish(growth.add_cuts(nodes.add_to(growth)[roots]))
