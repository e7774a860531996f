"""An integrand as integer tables: a chain of sums of products, polynomial in the number of legs.

Values and compact programs come from these tables alone. So do terms, unless their numerators are
polynomials, which are glued diagram by diagram.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from recurse.circuit.constants import Constant, Coupling, Symbol
from recurse.circuit.sums import Rebuilt, Sums
from recurse.machine.arrays import Array, Flags, Ints, numbered_rows
from recurse.machine.numbering import Numbering
from recurse.machine.progress import track
from recurse.surface.propagator import Denominator, Propagator

type Products[Value] = list[tuple[Value, Value]]

#: Where a node stands in its leaf. A propagator has the `leg` or the `cut` of the first side under
#: its chord, the `width` of that, and its `mass`. A whole leaf has its number + 1 as `leaf`.
PLACE = np.dtype([("leg", "u1"), ("cut", "i1"), ("width", "u1"), ("mass", "u1"), ("leaf", "u4")])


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
    #: Where each node stands on its leaf, as a `PLACE`.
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

    @classmethod
    def of(
        cls, new: Rebuilt, forms: Sequence[Denominator], form: Ints, power: Ints, place: Array
    ) -> Circuit:
        """A circuit from new sums.

        The last three have an entry for each source of `new`. Only what is used is kept.
        """
        form, power, place = form[new.source], power[new.source].astype(np.int8), place[new.source]
        kept, xs = Numbering[Denominator](), Numbering[Propagator]()
        used, number = np.unique(form[power != 0]), np.zeros(len(forms) + 1, np.int32)
        number[used] = [kept[forms[f]] for f in used.tolist()]
        width = max(map(len, kept), default=0)
        rows = [
            [(xs[x], c) for x, c in denominator] + [(0, 0)] * (width - len(denominator))
            for denominator in kept
        ]
        members, multiples = np.array(rows, int).reshape(len(rows), width, 2).transpose(2, 0, 1)
        form_numbers = number[form * (power != 0)] * (power != 0)
        return cls(*new[:3], form_numbers, power, place, tuple(xs), members, multiples)

    def rebuilt(
        self, new: Rebuilt, forms: Sequence[Denominator] | None = None, power: Ints | None = None
    ) -> Circuit:
        """The circuit with new sums, whose sources are its own nodes, and perhaps other factors."""
        forms, power = (
            self.forms if forms is None else forms,
            self.power if power is None else power,
        )
        return self.of(new, forms, self.form, power, self.place)

    def likeness(self) -> Ints:
        return likeness(self.form, self.power, self.place)

    @cached_property
    def symbols(self) -> tuple[str, ...]:
        """The names of those among its constants that it uses."""
        if not any(isinstance(c, Symbol) for c in self.constants):
            return ()
        used = np.bincount(np.r_[self.sums.left, self.sums.right], minlength=len(self.constants))
        rows = zip(self.constants, used, strict=False)
        return tuple(sorted(c.name for c, times in rows if times and isinstance(c, Symbol)))

    def numbers(self, couplings: Mapping[int, Any], symbols: Mapping[str, Any]) -> list[Any]:
        """The value of each constant. A symbol that has none is 0."""
        values = {Coupling(k): g for k, g in couplings.items()} | {
            Symbol(name): value for name, value in symbols.items()
        }
        return [c if isinstance(c, Fraction) else values.get(c, Fraction()) for c in self.constants]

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

    def walk[Value](
        self,
        constants: Sequence[Value],
        node: Callable[[Products[Value], int, int], Value],
        what: str,
    ) -> Value:
        """The value in a ring of large objects, a node at a time. Each is freed after its last use.

        `node` is given the pairs of factors of a sum, and the number and the power of its form.
        """
        sums, values = self.sums, dict(enumerate(constants))
        starts, pairs = sums.starts.tolist(), np.c_[sums.left, sums.right].tolist()
        uses = np.bincount(np.r_[sums.left, sums.right, self.root], minlength=len(sums)).tolist()
        forms, powers = self.form.tolist(), self.power.tolist()
        for k in track(range(len(constants), len(sums)), what, len(sums) - len(constants)):
            its_pairs = pairs[starts[k] : starts[k + 1]]
            values[k] = node([(values[a], values[b]) for a, b in its_pairs], forms[k], powers[k])
            for used in chain.from_iterable(its_pairs):
                uses[used] -= 1
                if not uses[used]:
                    del values[used]
        return values[self.root]


def likeness(form: Ints, power: Ints, place: Array) -> Ints:
    """The first node that has the same factor in the same place, for each node."""
    kind, first = numbered_rows(np.c_[form, power, place.view(np.int64)])
    return first[kind]
