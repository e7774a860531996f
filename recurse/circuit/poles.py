"""Higher poles: Taylor coefficients in eps of the currents, as plain sums of products.

A current is J = S / (d + slope . eps), where S is its sum of products. So order by order,

    J_m = (sum over n <= m of left_n right_(m - n)  -  sum over k of slope_k J_(m - e_k)) / d.

One sweep down finds the orders of each current that some term needs, and one sweep up makes them:

    wanted:    J_2 --> J_1 --> J_0          J_2 needs the orders of J below it,
                | \\     | \\     |
             left_n right_(m - n)           and each J_m those of its factors up to m.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import product

import numpy as np

from recurse import limits
from recurse.circuit.grades import by_grade
from recurse.circuit.sums import ZERO, Batch, Builder, Rebuilt, Sums
from recurse.errors import LimitError
from recurse.machine.arrays import Flags, Ints, owners, sorted_order

#: A power of each eps_k.
Order = tuple[int, ...]
#: For the terms of a grade: their coefficient, and the order of theirs that is taken.
Taken = Callable[[tuple[int, ...]], tuple[Fraction, Order]]


def unfold(old: Rebuilt, grades: Ints, slopes: Ints, taken: Taken) -> Rebuilt:
    """Row k of `grades` and `slopes` belongs to node k. Nodes with one source may be merged."""
    graded = by_grade(old.sums, old.root, grades)
    slope = slopes[graded.source]
    rows = [(*taken(grade), node) for grade, node in graded.roots.items()]
    coefficients, tops = [c for c, *_ in rows if c], [(order, node) for c, order, node in rows if c]
    minus_slopes = [Fraction(-c) for c in range(slope.min(initial=0), slope.max(initial=0) + 1)]
    constants = tuple(dict.fromkeys([*old.constants, *coefficients, *minus_slopes]))
    builder = Builder(len(constants))
    if not tops:
        return builder.rooted(ZERO, constants)
    slope_nodes = np.array([constants.index(c) for c in minus_slopes])
    nodes = _Taylor(graded.sums, slope, tops).make(builder, old.source[graded.source], slope_nodes)
    (root,) = builder.add(
        np.zeros(1, int),
        np.zeros(len(tops), int),
        np.array([constants.index(c) for c in coefficients]),
        np.array([nodes[order][node] for order, node in tops]),
    )
    return builder.rooted(root, constants)


class _Taylor:
    def __init__(self, sums: Sums, slope: Ints, tops: list[tuple[Order, int]]) -> None:
        self.sums, self.slope = sums, slope
        self.orders = sorted({part for order, _ in tops for part in _parts(order)}, key=_degree)
        step_sets = (slope != 0) @ (1 << np.arange(slope.shape[1]))
        #: The eps_k on which each node depends, as steps.
        self.depends = sums.fold(
            step_sets[: sums.layers[0]],
            lambda below, nodes: below | step_sets[nodes],
            np.bitwise_or,
            np.bitwise_or,
            "finding poles",
        )
        self.wanted = {order: np.zeros(len(sums), bool) for order in self.orders}
        for order, node in tops:
            self.wanted[order][node] = True
        for batch in sums.tracked("finding orders", backwards=True):
            for order, nodes in self._wanted_in(batch, self.orders[::-1]):
                for lower, _, sloped in self._lower(order, nodes):
                    self.wanted[lower][nodes[sloped]] = True
                for first, second, _, left, right in self._products(order, nodes):
                    self.wanted[first][left] = self.wanted[second][right] = True

    def make(self, builder: Builder, tags: Ints, slope_nodes: Ints) -> dict[Order, Ints]:
        """The new node of each order of each old one; `slope_nodes` holds -c from the least c."""
        made: dict[Order, Ints] = {o: np.zeros(len(self.sums), np.int32) for o in self.orders}
        made[self.orders[0]][: self.sums.layers[0]] = np.arange(self.sums.layers[0])
        least = self.slope.min(initial=0)
        for batch in self.sums.tracked("unfolding poles"):
            for order, nodes in self._wanted_in(batch, self.orders):
                products = [
                    (owner, made[first][left], made[second][right])
                    for first, second, owner, left, right in self._products(order, nodes)
                ]
                for lower, k, sloped in self._lower(order, nodes):
                    minus_slope = slope_nodes[self.slope[nodes[sloped], k] - least]
                    products.append(
                        (np.flatnonzero(sloped), minus_slope, made[lower][nodes[sloped]])
                    )
                owner, left, right = map(np.concatenate, zip(*products, strict=True))
                by = sorted_order(owner)
                made[order][nodes] = builder.add(tags[nodes], owner[by], left[by], right[by], True)
            if builder.products > limits.UNFOLDED_PRODUCTS:
                raise LimitError(
                    "the higher poles of this linear form take more than the limit of "
                    f"{limits.UNFOLDED_PRODUCTS} products: --form feynman has none"
                )
        return made

    def _wanted_in(self, batch: Batch, orders: list[Order]) -> Iterator[tuple[Order, Ints]]:
        for order in orders:
            if len(nodes := np.flatnonzero(self.wanted[order][batch.nodes])):
                yield order, nodes + batch.nodes.start

    def _lower(self, order: Order, nodes: Ints) -> Iterator[tuple[Order, int, Flags]]:
        """Lower an order by each eps_k in turn.

        Give that order, k, and the nodes with a slope in it.
        """
        for k, power in enumerate(order):
            if power:
                yield (*order[:k], power - 1, *order[k + 1 :]), k, self.slope[nodes, k] != 0

    def _products(
        self, order: Order, nodes: Ints
    ) -> Iterator[tuple[Order, Order, Ints, Ints, Ints]]:
        """Each way to share an order between two factors, with the products that can take it."""
        pairs, counts = self.sums.products_of(nodes)
        owner, left, right = owners(counts), self.sums.left[pairs], self.sums.right[pairs]
        free_left, free_right = ~self.depends[left], ~self.depends[right]
        for first in _parts(order):
            second = tuple(m - n for m, n in zip(order, first, strict=True))
            can = np.flatnonzero((free_left & _steps(first) | free_right & _steps(second)) == 0)
            yield first, second, owner[can], left[can], right[can]


def _parts(order: Order) -> Iterator[Order]:
    return product(*(range(power + 1) for power in order))


def _degree(order: Order) -> tuple[int, Order]:
    return sum(order), order


def _steps(order: Order) -> int:
    return sum(1 << k for k, power in enumerate(order) if power)
