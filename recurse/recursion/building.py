"""From the currents of a form to its circuit: number the denominators, and unfold higher poles."""

import numpy as np

from recurse.circuit.circuit import Circuit, likeness
from recurse.circuit.poles import unfold
from recurse.circuit.sums import Rebuilt
from recurse.machine.arrays import Ints, numbered, numbered_rows
from recurse.recursion.currents import Currents
from recurse.recursion.forms.weights import Form


def build_circuit(currents: Currents, form: Form) -> Circuit:
    weights, weighed = currents.weights, np.flatnonzero(currents.power)
    keys, multiples = _packed(weights.keys.take(weighed, 0), weights.multiples.take(weighed, 0))
    forms = np.zeros(len(currents.power), np.int32)
    forms[weighed], once = numbered_rows(np.c_[keys, multiples])
    keys, multiples = keys[once], multiples[once]
    # The propagators are those that stand in some form.
    members, present = np.zeros_like(keys), multiples != 0
    members[present], first = numbered(keys[present])
    propagators = tuple(map(form.leaves.propagator, keys[present][first].tolist()))
    rebuilt = Rebuilt(currents.sums, currents.root, currents.constants, np.arange(len(forms)))
    if currents.root and (weights.slope.any() or not form.surface.legs):
        rebuilt = unfold(
            rebuilt._replace(source=likeness(forms, currents.power, currents.place)),
            weights.grade,
            weights.slope,
            lambda grade: (form.coefficient(grade), form.order(grade)),
        )
    return Circuit(
        rebuilt.sums,
        rebuilt.root,
        rebuilt.constants,
        forms[rebuilt.source],
        currents.power[rebuilt.source],
        currents.place[rebuilt.source],
        propagators,
        members,
        multiples,
    )


def _packed(keys: Ints, multiples: Ints) -> tuple[Ints, Ints]:
    """Linear forms with their parts at the front, so that equal forms are equal rows."""
    if np.count_nonzero(multiples) == np.count_nonzero(multiples[:, 0]):
        return keys[:, : min(len(keys), 1)], multiples[:, : min(len(keys), 1)]
    order = np.argsort(multiples == 0, axis=1, kind="stable")
    multiples = np.take_along_axis(multiples, order, axis=1)
    width = int(multiples.any(axis=0).sum())
    keys = np.take_along_axis(keys, order, axis=1) * (multiples != 0)
    return keys[:, :width], multiples[:, :width]
