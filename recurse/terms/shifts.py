"""The loop-momentum shift that carries a linear term to its diagram in the Feynman form."""

import numpy as np

from recurse.errors import InputError
from recurse.integrands.derived import history
from recurse.integrands.integrand import SurfaceIntegrand
from recurse.integrands.recursion import Recursion
from recurse.machine.arrays import Ints, numbered_rows, ranges
from recurse.machine.numbering import Numbering
from recurse.recursion.diagrams import DiagramTable
from recurse.surface.momentum import Shift
from recurse.surface.routing import inverted_rows, shifted_rows
from recurse.terms.sizing import require_shiftable
from recurse.terms.walks import side_names, walks


class Shifter:
    """Finds the Feynman leaf that holds a diagram, and matches the momenta of the cuts.

    A vacuum diagram stands in the Feynman form once for each first cut, so it has a shift to each.
    Their average gives the Feynman form exactly, and the first leads to one standard place.
    """

    def __init__(self, integrand: SurfaceIntegrand) -> None:
        require_shiftable(integrand)
        linear, operations = history(integrand)
        if not isinstance(linear, Recursion) or not all(
            operation.named for operation in operations
        ):
            raise InputError("terms that were shifted already have no shifts of their own")
        self.diagrams, self.loops = linear.diagrams_of(integrand.circuit), linear.surface.loops
        leaves = linear.but(form="feynman", variables="momenta").leaves
        words = side_names(leaves.leg, leaves.cut, self.loops)
        self._leaf = {word: leaf for leaf, word in enumerate(map(tuple, words.tolist()))}
        momenta = [linear.surface.basis.unpack(label) for label in leaves.labels]
        labels = np.take_along_axis(leaves.label, leaves.first_banks(), axis=1)
        self._cut_momenta = np.array(momenta)[labels]

    def shifts(self, start: int, stop: int) -> tuple[Ints, list[tuple[Shift, ...]]]:
        """The distinct shifts of a range of terms, and which of them each term has."""
        shift_numbers, known = np.zeros(stop - start, int), Numbering[tuple[Shift, ...]]()
        for table in self.diagrams.tables(start, stop):
            row, which, matrices = self._of_walks(table)
            shifts = [tuple(map(tuple, matrix)) for matrix in matrices.tolist()]
            counts = np.bincount(row)
            lists = np.full((len(table), counts.max()), -1)
            lists[row, ranges(0 * counts, counts)] = which
            numbers, once = numbered_rows(lists)
            distinct = [tuple([shifts[k] for k in ks if k >= 0]) for ks in lists[once].tolist()]
            shift_numbers[table.term - start] = np.array(
                [known[averaged] for averaged in distinct]
            )[numbers]
        return shift_numbers, list(known)

    def _of_walks(self, table: DiagramTable) -> tuple[Ints, Ints, Ints]:
        """The diagram of each walk, the number of its shift, and the distinct shifts."""
        walked = walks(table)
        words, once = numbered_rows(walked.word)
        leaf = np.array([self._leaf[tuple(word)] for word in walked.word[once].tolist()])[words]
        signs = 1 - 2 * (walked.cuts[:, :, None] & 1)
        have = table.momenta_of(walked.row[:, None], walked.cuts // 2) * signs
        which, once = numbered_rows(np.c_[leaf, have.reshape(len(have), -1)])
        # Cuts that leave a tree are a basis of loop momenta, so the inverse exists.
        matrices = shifted_rows(inverted_rows(have[once]), self._cut_momenta[leaf[once]])
        distinct, once = numbered_rows(matrices.reshape(len(matrices), -1))
        return walked.row, distinct[which], matrices[once]
