"""The filters that depend on pairs of curves. They look at each diagram, so they cost the terms."""

import numpy as np

from recurse import limits
from recurse.circuit.circuit import Circuit
from recurse.circuit.expander import CHUNK, Expander
from recurse.circuit.transforms import of_rows
from recurse.errors import LimitError
from recurse.machine.strings import Strings
from recurse.recursion.diagrams import Diagrams
from recurse.surface.surface import Surface


def require_sievable(number: int, surface: Surface, noun: str) -> None:
    if number > limits.SIEVED_TERMS:
        raise LimitError(
            f"--nosigma and --nosnail look at each of the {number} {noun} of {surface}, which is "
            f"past the limit of {limits.SIEVED_TERMS}: --notadpole, --onshell and --onepi have none"
        )


def require_fittable(number: int, surface: Surface) -> None:
    if number > limits.FITTED_DIAGRAMS:
        raise LimitError(
            f"the fields are tried on each of the {number} diagrams of {surface}, which is past "
            f"the limit of {limits.FITTED_DIAGRAMS}: evaluate and --compact list none"
        )


def sieved(circuit: Circuit, diagrams: Diagrams) -> Circuit:
    """A circuit with only those terms whose diagrams pass."""
    require_sievable(diagrams.size, diagrams.surface, "terms")
    kept = np.zeros(diagrams.size, bool)
    for table in diagrams:
        kept[table.term] = True
    # A term is spelt by the first of each kind of node that it holds.
    letter = circuit.likeness()
    constants = np.arange(2, len(circuit.constants))
    letter[constants] = constants
    marks = Strings.of_records(letter.astype(np.int32), letter > 0)
    expander, rows = Expander(circuit.sums, circuit.root, marks, np.arange(len(letter))), []
    for start in range(0, diagrams.size, CHUNK):
        for chunk in expander.chunks(start, start + CHUNK):
            records = chunk.records(np.dtype(np.int32))
            rows.append(records[kept[start : start + len(records)]])
            start += len(records)
    width = max((part.shape[1] for part in rows), default=1)
    padded = [np.pad(part, ((0, 0), (0, width - part.shape[1]))) for part in rows]
    whole = np.concatenate([np.zeros((0, width), np.int32), *padded])
    return circuit.rebuilt(of_rows(whole, circuit.constants))
