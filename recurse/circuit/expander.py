"""Multiplying out sums of products. Text, terms, diagrams and shifts all come from here.

Each node has a *mark*, a few bytes that may spell its factor or name it by number. A term is the
marks of its nodes, one after another. Terms are numbered, so any range can be made by itself: a
node's products come in order, and in each product the factor with more terms runs fastest.

The terms of small nodes are kept in a table. A large node is opened from the top, until each run of
its terms is a common beginning followed by a run of rows of that table:

    node = w (a b + c d)   --opened-->   w a[0] | b[0:]      beginning | rows of the table
                                         w a[1] | b[0:]
                                         w c[0] | d[0:]
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from recurse.circuit.sums import Sums
from recurse.machine.arrays import Ints, offsets, owners, ranges
from recurse.machine.strings import Strings, stacked

#: Numbers of terms are capped here, beyond any list, so that sums of them fit in 64 bits.
ENDLESS = 1 << 45
#: The most terms of one node in the table, and of all together.
TABLED_TERMS, TABLE_ROWS = 256, 500_000
#: Rows made at a time, so that they stay in the processor's cache.
CHUNK = 8192


class _Runs(NamedTuple):
    """Each run is a `beginning`, followed by the terms `low` up to `high` of a `node`.

    Its first term is the row `place` of the result.
    """

    beginning: Strings
    node: Ints
    low: Ints
    high: Ints
    place: Ints

    def take(self, chosen: Ints) -> _Runs:
        return _Runs(self.beginning.take(chosen), *(part[chosen] for part in self[1:]))

    def between(self, start: int, stop: int) -> _Runs:
        return _Runs(self.beginning.between(start, stop), *(part[start:stop] for part in self[1:]))


class Expander:
    """Node k has the mark `marks[mark[k]]`."""

    def __init__(self, sums: Sums, root: int, marks: Strings, mark: Ints) -> None:
        self.sums, self.root, self.marks, self.mark = sums, root, marks, mark
        self.sizes = np.minimum(sums.sizes, ENDLESS).astype(int)
        self.size = int(self.sizes[root])
        self._fill_table()

    def chunks(self, start: int, stop: int, lead: bytes = b"") -> Iterator[Strings]:
        """The terms of a range, each after the `lead`."""
        if start < (stop := min(stop, self.size)):
            node, low, high, place = np.array([[self.root], [start], [stop], [0]])
            runs = self._opened(_Runs(Strings.of([lead]), node, low, high, place))
            breaks = np.searchsorted(runs.place, np.arange(0, stop - start, CHUNK)).tolist()
            for a, b in pairwise(sorted({*breaks, len(runs.node)})):
                yield self._rows(runs.between(a, b))

    def _fill_table(self) -> None:
        sums, sizes, constants = self.sums, self.sizes, self.sums.layers[0]
        # A row of the table costs about as much as a run, and there are fewer runs for more rows.
        tally = np.bincount(np.minimum(sizes, TABLED_TERMS + 1))[: TABLED_TERMS + 1]
        rows_up_to = np.cumsum(tally * np.arange(len(tally)))
        largest = np.searchsorted(rows_up_to, min(self.size // 5 + 1000, TABLE_ROWS), "right") - 1
        self.tabled = sizes <= max(largest, 1)
        self.first_row = offsets(sizes * self.tabled)
        mark_lengths = self.marks.lengths[self.mark]
        longest = sums.fold(
            mark_lengths[:constants], lambda n, k: n + mark_lengths[k], np.add, np.maximum, "sizing"
        )
        width, rows = max(int(longest[self.tabled].max()), 1), int(self.first_row[-1])
        self.table = Strings(np.empty((rows, width), np.uint8), np.zeros(rows, int))
        self._store(1, self.marks.take(self.mark[1:constants]))
        for batch in sums.batches():
            every = np.flatnonzero(self.tabled[batch.nodes]) + batch.nodes.start
            breaks = np.flatnonzero(np.diff(self.first_row[every] // CHUNK)) + 1
            for nodes in np.split(every, breaks) if len(every) else ():
                few, many, counts = self._products(nodes)
                firsts = self.marks.take(self.mark[nodes].repeat(counts).repeat(sizes[few]))
                beginnings = firsts + self.table.take(ranges(self.first_row[few], sizes[few]))
                many = many.repeat(sizes[few])
                runs = _Runs(beginnings, many, 0 * many, sizes[many], many)
                self._store(nodes[0], self._rows(runs))

    def _store(self, node: int, rows: Strings) -> None:
        start = self.first_row[node]
        rows.copy_to(self.table.between(start, start + len(rows.lengths)))

    def _products(self, nodes: Ints) -> tuple[Ints, Ints, Ints]:
        """The smaller and the larger factor of each product, and its number of terms."""
        pairs, counts = self.sums.products_of(nodes)
        left, right = self.sums.left[pairs].astype(int), self.sums.right[pairs].astype(int)
        few = np.where(self.sizes[left] > self.sizes[right], right, left)
        return few, left + right - few, counts

    def _rows(self, runs: _Runs) -> Strings:
        """The terms of runs whose nodes are all in the table."""
        counts, beginning = runs.high - runs.low, runs.beginning.trimmed()
        roomy = beginning.resized(beginning.data.shape[1] + self.table.data.shape[1])
        endings = self.table.take(ranges(self.first_row[runs.node] + runs.low, counts))
        return roomy.repeat(counts).extended(endings)

    def _opened(self, runs: _Runs) -> _Runs:
        """Some terms as runs of the table, in order."""
        levels = [runs]
        while not (tabled := self.tabled[levels[-1].node]).all():
            levels.append(self._opened_once(levels[-1].take(np.flatnonzero(~tabled))))
        if len(levels) == 1:
            return runs
        beginnings, *columns = zip(*levels, strict=True)
        runs = _Runs(stacked(beginnings), *map(np.concatenate, columns))
        done = np.flatnonzero(self.tabled[runs.node])
        # Each level is in order already, and a stable sort only merges them.
        return runs.take(done[np.argsort(runs.place[done], kind="stable")])

    def _opened_once(self, runs: _Runs) -> _Runs:
        few, many, counts = self._products(runs.node)
        run, step = owners(counts), self.sizes[many]
        sizes = np.minimum(self.sizes[few] * step.astype(float), ENDLESS).astype(int)
        before = offsets(sizes)[:-1]
        before -= before[offsets(counts)[:-1]][run]
        # The part of each product that lies within its run.
        skipped = runs.low[run] - before
        low, high = np.maximum(skipped, 0), np.minimum(runs.high[run] - before, sizes)
        inside = np.flatnonzero(low < high)
        few, many, run, step, low, high, skipped = (
            part[inside] for part in (few, many, run, step, low, high, skipped)
        )
        # Each term of the smaller factor begins a run of the larger one.
        first, last = low // step, (high - 1) // step + 1
        marked = (runs.beginning + self.marks.take(self.mark[runs.node])).take(run)
        beginnings = self._rows(
            self._opened(_Runs(marked, few, first, last, offsets(last - first)[:-1]))
        )
        product = owners(last - first)
        passed = ranges(first, last - first) * step[product]
        new_low = np.maximum(low[product] - passed, 0)
        new_high = np.minimum(high[product] - passed, step[product])
        place = (runs.place[run] - skipped)[product] + passed + new_low
        return _Runs(beginnings, many[product], new_low, new_high, place)
