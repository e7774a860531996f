"""Sums of products, in layers: the shape of the currents and of the circuit."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from recurse.circuit.constants import Constant
from recurse.machine.arrays import (
    Array,
    Floats,
    Ints,
    numbered,
    offsets,
    owners,
    ranges,
    scrambled,
)
from recurse.machine.progress import track

#: The first two nodes are these numbers. Other constants may follow.
ZERO, ONE = 0, 1
#: Products in a batch, which bounds the working memory and paces the progress bar.
BATCH = 200_000


class Batch(NamedTuple):
    """Some nodes that do not depend on each other, and their products."""

    nodes: slice
    #: Where the products of each node begin, and how many it has.
    starts: Ints
    counts: Ints
    left: Ints
    right: Ints


@dataclass(frozen=True, eq=False)
class Sums:
    """Node k is the sum of left[p] * right[p] for p from starts[k] up to starts[k + 1].

    `layers` holds the first node of each layer, and the number of nodes. A layer uses only earlier
    ones. The nodes before the first layer are constants.
    """

    starts: Ints
    left: Ints
    right: Ints
    layers: tuple[int, ...]

    def __len__(self) -> int:
        return self.layers[-1]

    def batches(self) -> list[Batch]:
        return list(self._batches())

    def tracked(self, description: str, backwards: bool = False) -> Iterable[Batch]:
        """The batches, with progress if they take any time."""
        batches = self.batches()[:: -1 if backwards else 1]
        return track(batches, description, len(batches)) if len(self.left) > BATCH // 4 else batches

    def _batches(self) -> Iterator[Batch]:
        for low, high in pairwise(self.layers):
            wanted = np.arange(self.starts[low] + BATCH, self.starts[high], BATCH)
            breaks = sorted({low, high, *np.searchsorted(self.starts, wanted).tolist()})
            for a, b in pairwise(breaks):
                starts, pairs = self.starts[a : b + 1], slice(self.starts[a], self.starts[b])
                yield Batch(
                    slice(a, b),
                    starts[:-1] - starts[0],
                    np.diff(starts),
                    self.left[pairs],
                    self.right[pairs],
                )

    def products_of(self, nodes: Ints) -> tuple[Ints, Ints]:
        """The places of the products of some nodes, and how many each has."""
        counts = self.starts[nodes + 1] - self.starts[nodes]
        return ranges(self.starts[nodes], counts), counts

    def fold(
        self,
        constants: Array,
        finish: Callable[[Array, slice], Array],
        times: Callable[[Array, Array], Array] = np.multiply,
        plus: np.ufunc = np.add,
        description: str = "evaluating",
    ) -> Array:
        """The value of every node. `finish(sums, nodes)` puts in the nodes' own factors."""
        values = np.empty((len(self), *constants.shape[1:]), constants.dtype)
        values[: len(constants)] = constants
        for batch in self.tracked(description):
            products = times(values[batch.left], values[batch.right])
            values[batch.nodes] = finish(plus.reduceat(products, batch.starts), batch.nodes)
        return values

    @cached_property
    def sizes(self) -> Floats:
        """The number of terms of each node."""
        constants = (np.arange(self.layers[0]) != ZERO).astype(float)
        with np.errstate(over="ignore"):
            return self.fold(constants, lambda sizes, _: sizes, description="counting terms")

    def needed_by(self, root: int) -> tuple[Sums, Ints]:
        """The sums that `root` needs, and the old number of each."""
        needed = np.zeros(len(self), bool)
        needed[: self.layers[0]] = needed[root] = True
        for batch in self.tracked("pruning", backwards=True):
            used = np.repeat(needed[batch.nodes], batch.counts)
            needed[batch.left[used]] = needed[batch.right[used]] = True
        counts, before = np.diff(self.starts), offsets(needed).astype(np.int32)
        pairs = np.repeat(needed, counts)
        layers = tuple(dict.fromkeys(before[list(self.layers)].tolist()))
        sums = Sums(
            offsets(counts[needed]), before[self.left[pairs]], before[self.right[pairs]], layers
        )
        return sums, np.flatnonzero(needed)


class Rebuilt(NamedTuple):
    """New sums from old ones. Node k takes its factor from the old node `source[k]`."""

    sums: Sums
    root: int
    constants: tuple[Constant, ...]
    source: Ints


class Builder:
    """Makes `Sums` a layer at a time. Each node has a `tag`, which is its maker's to interpret."""

    def __init__(self, constants: int) -> None:
        self.layers, self.products = [constants], 0
        self._counts: list[Ints] = [np.zeros(constants, np.int32)]
        self._left: list[Ints] = [np.zeros(0, np.int32)]
        self._right: list[Ints] = [np.zeros(0, np.int32)]
        self._tags: list[Ints] = [np.zeros(constants, int)]

    def add(self, tags: Ints, owner: Ints, left: Ints, right: Ints, merge: bool = False) -> Ints:
        """A layer with a sum for each tag: of the products with that `owner`, which must ascend.

        Returns their nodes. An empty sum is ZERO. If `merge`, sums that are alike become one.
        """
        alive = (left != ZERO) & (right != ZERO)
        if not alive.all():
            owner, left, right = owner[alive], left[alive], right[alive]
        counts = np.bincount(owner, minlength=len(tags))
        nodes, present = np.zeros(len(tags), np.int32), np.flatnonzero(counts)
        if not len(present):
            return nodes
        counts, tags, numbers = counts[present], tags[present], np.arange(len(present))
        if merge:
            numbers, kept = _alike(tags, counts, left, right)
            pairs = ranges(offsets(counts)[kept], counts[kept])
            counts, tags, left, right = counts[kept], tags[kept], left[pairs], right[pairs]
        nodes[present] = self.layers[-1] + numbers
        self.layers.append(self.layers[-1] + len(counts))
        self.products += len(left)
        self._counts.append(counts.astype(np.int32))
        self._left.append(left.astype(np.int32))
        self._right.append(right.astype(np.int32))
        self._tags.append(tags)
        return nodes

    def finish(self) -> tuple[Sums, Ints]:
        """The sums, and the tag of each node."""
        counts, left, right, tags = (
            np.concatenate(parts) for parts in (self._counts, self._left, self._right, self._tags)
        )
        return Sums(offsets(counts), left, right, tuple(self.layers)), tags

    def rooted(self, root: int, constants: tuple[Constant, ...]) -> Rebuilt:
        """The sums that the root needs, with the tags as sources."""
        everything, tags = self.finish()
        sums, kept = everything.needed_by(root)
        return Rebuilt(sums, len(sums) - 1 if root else ZERO, constants, tags[kept])


def _alike(tags: Ints, counts: Ints, left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """A number for each sum, the same where tag and products are, and the first with each."""
    pairs, starts = left.astype(np.int64) << 32 | right, offsets(counts)[:-1]
    hashes = np.add.reduceat(scrambled(pairs), starts) + tags
    numbers, firsts = numbered(hashes)
    # The hash only proposes. A sum that differs from its model stays by itself.
    model = firsts[numbers]
    model = np.where((counts[model] == counts) & (tags[model] == tags), model, np.arange(len(tags)))
    differs = pairs[ranges(starts[model], counts)] != pairs
    wrong = owners(counts)[differs]
    model[wrong] = wrong
    return numbered(model)
