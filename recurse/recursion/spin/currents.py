"""The value of a current: contract each cell's vertex with the currents below it, and propagate.

    J = (numerator of the propagator) / X  *  sum over cells of  vertex * J_1 ... J_(k-1)

In each contraction of a vertex, one factor holds the index of the chord: a current whose index runs
on, a momentum, or a gamma matrix. That factor has the most structures. So its cofactors are first
summed over all cells, and it is multiplied in last.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

from recurse.machine.memo import Table
from recurse.recursion.forms.weights import Form
from recurse.recursion.polygons import Leaves
from recurse.recursion.spin.cells import Cell, Cells, Current
from recurse.recursion.spin.dissections import Chords
from recurse.recursion.spin.gammas import (
    GammaTerm,
    ends_from_the_chord,
    matrices_of,
    propagator_numerator,
    slashed,
)
from recurse.recursion.spin.powers import ByPower
from recurse.recursion.spin.ring import Element, Ring
from recurse.recursion.spin.sides import Sides
from recurse.recursion.spin.slots import ABOVE, CHORD, SIDES, vector_slot
from recurse.recursion.spin.structures import structures_of
from recurse.recursion.spin.tensors import Matrix, Tensor, TensorAlgebra, TensorSum
from recurse.surface.momentum import Momentum
from recurse.surface.products import by_name
from recurse.theories.fields import UNIT, Field, Monomial
from recurse.theories.vertices import Contraction, FeynmanRules, Gamma, SideMomenta


class BerendsGiele:
    """Sums diagrams of the leaves of a `form`. The `momenta` are those leaves in momenta."""

    def __init__(self, rules: FeynmanRules, form: Form, momenta: Leaves, ring: Ring) -> None:
        if rules.least_power is not None:
            ring = ByPower(ring, rules.fields.values())
        self._rules, self._form, self._ring, self._basis = rules, form, ring, form.surface.basis
        structures = structures_of(tuple(rules.fields.values()))
        self._algebra, self._matrices = TensorAlgebra(structures, ring), matrices_of(structures)
        self._cells = Cells(rules, form, momenta)
        self._sides = Sides(rules, self._basis, self._algebra)
        self._vectors = Table(self._vector)
        self._coefficients: dict[object, Tensor] = {}

    def of_leaf(self, leaf: int) -> Element | None:
        """The sum of all diagrams of a leaf, or None if there is none."""
        return self._closed(self._cells.of_leaf(leaf))

    def of_diagrams(self, leaf: int, diagrams: Iterable[Chords]) -> Element | None:
        """The sum of some different diagrams of a leaf, or None if no fields fit any."""
        return self._closed(self._cells.of_diagrams(leaf, diagrams))

    def forget(self) -> None:
        """Free the memory of all currents at once, without a search for garbage."""
        self._cells.forget()
        self._vectors.clear()
        self._coefficients.clear()
        self._algebra.one.products.clear()

    def _closed(self, last_cells: Iterable[Cell]) -> Element | None:
        """The sum of some last cells, in which every index is contracted."""
        total = TensorSum()
        for cell in last_cells:
            if all(below := list(map(self._tensor, cell.below))):
                for contraction in cell.vertex.contractions:
                    self._algebra.add_products(total, self._factors(cell, contraction, below)[0])
        if not total.factors[0]:
            return None
        value, least = self._ring.total(total.factors[0]), self._rules.least_power
        if least is not None and isinstance(self._ring, ByPower):
            return self._ring.from_power(value, least - self._form.surface.closed_loops)
        return value

    def _tensor(self, current: Current) -> Tensor:
        if current.tensor is None:
            incoming = current.leaf.incoming(current.a, current.b)
            if current.leg:
                current.tensor = self._sides.of_a_leg(current.leg, incoming)
            elif current.bank:
                current.tensor = self._sides.of_a_bank(current.bank, current.field, incoming)
            else:
                current.tensor = self._propagated(current, incoming, self._sum(current.cells))
                current.cells.clear()
        return current.tensor

    def _sum(self, cells: Iterable[Cell]) -> TensorSum:
        """The sum of some cells under one chord."""
        cofactors: dict[Tensor | Matrix, TensorSum] = defaultdict(TensorSum)
        for cell in cells:
            if all(below := list(map(self._tensor, cell.below))):
                for contraction in cell.vertex.contractions:
                    factors, on_chord = self._factors(cell, contraction, below)
                    self._algebra.add_products(cofactors[on_chord], factors)
        total = TensorSum()
        for on_chord, cofactor in cofactors.items():
            self._algebra.add_product(total, self._algebra.finished(cofactor), on_chord)
        return total

    def _propagated(self, current: Current, incoming: Momentum, total: TensorSum) -> Tensor:
        """A sum of cells, times the propagator on their chord."""
        field, algebra, masses = current.field, self._algebra, self._form.leaves.masses
        factors: list[Tensor | Matrix] = []
        if field.weight != (UNIT,):
            factors.append(algebra.scalar(algebra.value(field.weight)))
        if field.has_dirac_string:
            numerator = propagator_numerator(self._basis, field, incoming)
            ends = ends_from_the_chord(field, ABOVE)
            factors.append(self._matrices.string(*ends, (numerator,), field.flavour))
        for factor in factors:
            so_far, total = algebra.finished(total), TensorSum()
            algebra.add_product(total, so_far, factor)
        polygon = current.leaf.polygon(current.a, current.b)
        return algebra.finished(total, polygon * len(masses) + masses.index(field.mass))

    def _factors(
        self, cell: Cell, contraction: Contraction, below: Sequence[Tensor]
    ) -> tuple[list[Tensor], Tensor | Matrix]:
        """The factors of a contraction without the chord's index, and the one with it."""
        algebra, chord = self._algebra, len(below)
        factors = [tensor for tensor in below if not tensor.indices & 1 << CHORD]
        factors.append(self._coefficient(cell, contraction.coefficient))
        on_chord: Tensor | Matrix = algebra.one
        # Each of these tensors is contracted with the index of a side.
        contracted = [(below[a], b) for a, b in contraction.pairs]
        for side, momenta in contraction.momenta:
            contracted.append((self._vectors[self._momentum(cell, momenta)], side))
        for tensor, side in contracted:
            if side == chord:
                on_chord = tensor
            else:
                factors.append(algebra.shared_product(below[side], tensor))
        for number, ends in enumerate(cell.vertex.strings):
            gammas = contraction.gammas if number == 0 else ()
            sides = [*ends, *(gamma for gamma in gammas if isinstance(gamma, int))]
            attached = [self._on_its_side(cell, side, below) for side in sides if side != chord]
            matrix = self._vertex_matrix(cell, ends, gammas)
            if chord in sides:
                on_chord = matrix
            else:
                attached.sort(key=len)
                attached[0] = algebra.shared_product(attached[0], matrix)
            factors += attached
        return factors, on_chord

    def _on_its_side(self, cell: Cell, side: int, below: Sequence[Tensor]) -> Tensor:
        """The current under a side, with the index of that side in the place of its chord's."""
        field: Field = cell.below[side].field
        if field.has_dirac_string:
            left, right = ends_from_the_chord(field, SIDES + side)
            renaming = self._matrices.string(right, left, ())
        else:
            renaming = self._matrices.metric(CHORD, SIDES + side)
        return self._algebra.shared_product(below[side], renaming)

    def _vertex_matrix(self, cell: Cell, ends: tuple[int, int], gammas: Sequence[Gamma]) -> Matrix:
        """The gamma matrices of a vertex, between the spinor indices of two of its sides."""
        chord, factors = len(cell.below), []
        for gamma in gammas:
            if isinstance(gamma, int):
                factors.append((GammaTerm(CHORD if gamma == chord else SIDES + gamma),))
            else:
                factors.append(slashed(self._basis, self._momentum(cell, gamma)))  # type: ignore[arg-type]
        left, right = (ABOVE if side == chord else SIDES + side for side in ends)
        return self._matrices.string(left, right, tuple(factors))

    def _momentum(self, cell: Cell, multiples: SideMomenta) -> Momentum:
        """A sum of the momenta that come in through the sides of a cell."""
        total = self._basis.zero
        for multiple, (a, b) in zip(multiples, pairwise(cell.corners), strict=True):
            if multiple:
                parts = zip(total, cell.leaf.incoming(a, b), strict=True)
                total = tuple([so_far + multiple * k for so_far, k in parts])
        return total

    def _vector(self, momentum: Momentum) -> Tensor:
        """The tensor P^mu, with the index of a chord."""
        metric, parts = self._algebra.structures.metric, by_name(self._basis, momentum).items()
        components = {metric(CHORD, vector_slot(name)): self._ring.number(c) for name, c in parts}
        return Tensor(1 << CHORD, components)

    def _coefficient(self, cell: Cell, monomials: tuple[Monomial, ...]) -> Tensor:
        """The scalar factor of a contraction. Its X have the first of the theory's masses."""
        ring, corners, polygon = self._ring, cell.corners, cell.leaf.polygon
        of_cell = ring.of_cell(len(corners))
        if monomials == (UNIT,) and of_cell is None:
            return self._algebra.one
        chords = [tuple(polygon(corners[i], corners[j]) for i, j in m.xs) for m in monomials]
        key = id(monomials), len(corners), *chords
        if key not in self._coefficients:
            factors: list[Element] = []
            for monomial, polygons in zip(monomials, chords, strict=True):
                product = ring.number(1) if of_cell is None else of_cell
                xs = [ring.x(number * len(self._form.leaves.masses)) for number in polygons]
                for factor in (*map(ring.symbol, monomial.symbols), *xs):
                    product = ring.total([product, factor])
                factors += ring.number(monomial.number), product
            self._coefficients[key] = self._algebra.scalar(ring.total(factors))
        return self._coefficients[key]
