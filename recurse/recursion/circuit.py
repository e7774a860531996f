"""An integrand as integer tables: a chain of sums of products, polynomial in the number of legs.

Every evaluator and every writer reads these tables, and knows nothing of surfaces.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from recurse.arrays import Array, Flags, Ints, numbered, numbered_rows
from recurse.recursion.currents import Currents
from recurse.recursion.poles import Unfolded, unfold
from recurse.recursion.sums import Sums
from recurse.recursion.theory import Constant
from recurse.recursion.weights import Form
from recurse.surface.propagator import Denominator, Propagator
from recurse.surface.relabelling import Relabelling


@dataclass(frozen=True, eq=False)
class Circuit:
    """The integrand is the node `root` of `sums`, whose first nodes are the `constants`.

    Node k is divided by the linear form `form[k]` to the `power[k]`: 1, 0, or -1 for a numerator.
    Form f is the sum of `multiples[f]` times the propagators `members[f]`.
    """

    sums: Sums
    root: int
    constants: tuple[Constant, ...]
    form: Ints
    power: Ints
    #: As in `Currents`.
    place: Array
    propagators: tuple[Propagator, ...]
    members: Ints
    multiples: Ints

    @cached_property
    def forms(self) -> list[Denominator]:
        rows = zip(self.members.tolist(), self.multiples.tolist(), strict=True)
        return [
            tuple([(self.propagators[x], c) for x, c in zip(*row, strict=True) if c])
            for row in rows
        ]

    @cached_property
    def divides(self) -> Flags:
        """Whether each form is a denominator somewhere, and not only a numerator."""
        return np.bincount(self.form[self.power > 0], minlength=len(self.members)) > 0

    @cached_property
    def factor(self) -> Ints:
        """The place of each node's factor in the list: 1, every 1/form, every form."""
        return np.where(self.power, 1 + self.form + len(self.members) * (self.power < 0), 0)

    def relabelled(self, relabelling: Relabelling) -> "Circuit":
        place = self.place.copy()
        place["leg"] = np.array([0, *relabelling.legs])[place["leg"]]
        propagators = tuple(map(relabelling.propagator, self.propagators))
        return replace(self, place=place, propagators=propagators)

    def value(
        self,
        constants: Array,
        inverses: Array,
        numerators: Array,
        times: Callable[[Array, Array], Array] = np.multiply,
        plus: np.ufunc = np.add,
    ) -> Array:
        """The value in any ring, as an array of one row; the columns, if any, are points."""
        factors = np.concatenate([constants[1:2], inverses, numerators])

        def finish(sums: Array, nodes: slice) -> Array:
            return times(sums, factors[self.factor[nodes]])

        return self.sums.fold(constants, finish, times, plus)[self.root : self.root + 1]


def build_circuit(currents: Currents, form: Form) -> Circuit:
    weights, weighed = currents.weights, np.flatnonzero(currents.power)
    keys, multiples = _packed(weights.keys.take(weighed, 0), weights.multiples.take(weighed, 0))
    forms = np.zeros(len(currents.power), np.int32)
    forms[weighed], once = numbered_rows(np.c_[keys, multiples])
    keys, multiples = keys[once], multiples[once]
    # The propagators are those that stand in some form.
    members, present = np.zeros_like(keys), multiples != 0
    members[present], first = numbered(keys[present])
    known, name = list(form.leaves.keys), form.leaves.variables.name
    propagators = tuple(name(known[key]) for key in keys[present][first].tolist())
    found = Unfolded(currents.sums, currents.root, currents.constants, np.arange(len(forms)))
    if currents.root and (weights.slope.any() or not form.surface.legs):
        likeness, model = numbered_rows(np.c_[forms, currents.power, currents.place.view(np.int64)])
        found = unfold(currents, form, model[likeness])
    return Circuit(
        found.sums,
        found.root,
        found.constants,
        forms[found.source],
        currents.power[found.source],
        currents.place[found.source],
        propagators,
        members,
        multiples,
    )


def _packed(keys: Ints, multiples: Ints) -> tuple[Ints, Ints]:
    """With the parts of each linear form at the front, so that equal forms are equal rows."""
    if np.count_nonzero(multiples) == np.count_nonzero(multiples[:, 0]):
        return keys[:, : min(len(keys), 1)], multiples[:, : min(len(keys), 1)]
    order = np.argsort(multiples == 0, axis=1, kind="stable")
    multiples = np.take_along_axis(multiples, order, axis=1)
    width = int(multiples.any(axis=0).sum())
    keys = np.take_along_axis(keys, order, axis=1) * (multiples != 0)
    return keys[:, :width], multiples[:, :width]
