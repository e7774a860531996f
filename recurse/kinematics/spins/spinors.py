"""Explicit spinors for the legs of fermions, and the closure of an open line between two of them.

The recursion knows no spinor. It closes a line Gamma, from the leg b to the leg a, to tr[Gamma
rho]:

    rho = (m_b - gamma.p_b) gamma.e_b (c + gamma.e_a) K (m_a + gamma.p_a).

That is a helicity amplitude if rho = u_b ubar_a. Take e_b = s eps_b, where eps_b is the vector of
the helicity of b. Then (m_b - gamma.p_b) gamma.eps_b is u_b times a row r, and what remains is

    r (s c + gamma.f) K (m_a + gamma.p_a) = ubar_a,        f = s e_a,

which is linear in s c and f. Usually K = 1. For a pair at threshold and for parallel massless ends
that has no solution, and K = gamma.p_k brings in the direction of a third leg k.

Every array has a first axis for the points.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from recurse.kinematics.spins.arithmetic import InFloats
from recurse.kinematics.spins.helicities import helicity_vector
from recurse.machine.arrays import Array, Flags, Ints

#: The relative error of a double, which a closure magnifies if its coefficients are large.
_DOUBLE = 1e-16
#: A closure with a larger relative error is replaced, if another K gives one a hundredth of it.
_GOOD = 1e-12
#: A closure with a larger relative error is no solution.
_ACCEPTABLE = 1e-7


class Fermion(NamedTuple):
    """A leg of a fermion. Its incoming momentum is a row (E, x, y, z) for each point."""

    momentum: Array
    mass: Any
    helicity: int


class Start(NamedTuple):
    """The leg b of a line, for which (m - gamma.p) gamma.eps is the column u times the row r."""

    eps: Array
    u: Array
    r: Array


class Finish(NamedTuple):
    """The leg a of a line: its spinor, and the matrix m + gamma.p."""

    ubar: Array
    on_shell: Array


class Closures(NamedTuple):
    """The closure of one line at each point: its two vectors, whether c = 1, and the leg of K."""

    e_a: Array
    e_b: Array
    has_unit: Flags
    reference: Ints
    is_solved: Flags


class Spinors:
    """Dirac's matrices in the chiral basis, with a lower index and the metric mostly plus.

    In this basis the two chiralities of a massless line never mix, not even by rounding.
    """

    def __init__(self, numbers: InFloats) -> None:
        pauli = [[0, 1], [1, 0]], [[0, -numbers.i], [numbers.i, 0]], [[1, 0], [0, -1]]
        time = np.kron(numbers.array([[0, -1], [-1, 0]]), numbers.array([[1, 0], [0, 1]]))
        space = [np.kron(numbers.array([[0, 1], [-1, 0]]), numbers.array(s)) for s in pauli]
        self.numbers, self.gammas = numbers, np.array([time, *space])
        self.unit = numbers.array(np.eye(4, dtype=int).tolist())

    def start(self, leg: Fermion) -> Start:
        """The spinor u of a leg f, with any norm and phase."""
        eps = helicity_vector(*leg, self.numbers)
        matrix = (self.unit * leg.mass - self._slash(leg.momentum)) @ self._slash(eps)
        points, row, column = self._largest_entry(matrix)
        r = matrix[points, row] / matrix[points, row, column][:, None]
        return Start(eps, matrix[points, :, column], r)

    def finish(self, leg: Fermion, partner: Fermion, start: Start) -> Finish:
        """The spinor ubar of a leg f~. It carries the norm and the phase of its partner's too.

        The norms are u^+ u = 2 |E| for both. The phase is that of `_simple_closure`, times 1 + i,
        which makes the root rational for legs that collide head on.
        """
        numbers, eps = self.numbers, helicity_vector(*leg, self.numbers)
        on_shell = self.unit * leg.mass + self._slash(leg.momentum)
        matrix = self._slash(eps) @ on_shell
        points, row, _ = self._largest_entry(matrix)
        ubar = matrix[points, row]
        simple = self._simple_closure(leg, partner, start.r, eps, on_shell)
        is_lost = self._is_noise(self._norm(simple), self._norm(start.r) * self._norm(on_shell))
        overlap = (simple * numbers.conjugate(ubar)).sum(axis=1) / self._norm(ubar)
        ubar = ubar * np.where(is_lost, 1 / (1 + numbers.i), overlap)[:, None]
        energies = numbers.root(
            numbers.squared_modulus(leg.momentum[:, 0] * partner.momentum[:, 0])
        )
        scale = numbers.root(2 * energies / (self._norm(start.u) * self._norm(ubar)))
        return Finish(ubar * (scale * (1 + numbers.i))[:, None], on_shell)

    def _simple_closure(
        self, leg: Fermion, partner: Fermion, r: Array, eps: Array, on_shell: Array
    ) -> Array:
        """The row r (c + gamma.e_a)(m + gamma.p_a) whose phase is the convention for ubar_a.

        For a massless leg a, either c = 1 or e_a = eps_a. For a massive one c = 1, and e_a lies
        along the axis that cancels the wrong helicity and leaves most of the right one. Only the
        phase is taken from this row, since it vanishes at such points as a pair back to back.
        """
        numbers, rows = self.numbers, self._rows(r, on_shell)
        if not leg.mass:
            flips = partner.mass or leg.helicity == partner.helicity
            return np.asarray((eps[:, :, None] * rows[:, 1:]).sum(axis=1) if flips else rows[:, 0])
        # The right helicity cannot be raised further, so gamma.eps shows only the wrong one.
        wrong = rows @ self._slash(eps)
        sizes = numbers.squared_modulus(wrong).sum(axis=2)
        is_noise = self._is_noise(sizes, (self._norm(r) * self._norm(on_shell))[:, None])
        overlaps = (wrong[:, :1] * numbers.conjugate(wrong)).sum(axis=2)
        steps = -overlaps / np.where(is_noise, 1, sizes)
        steps[:, 0] = 0
        candidates = rows[:, :1] + steps[:, :, None] * rows
        is_usable = np.c_[is_noise[:, 0], ~is_noise[:, 1:]]
        merits = numbers.squared_modulus(candidates).sum(axis=2) * is_usable
        best = _first_largest(merits / (1 + numbers.squared_modulus(steps)))
        points = np.arange(len(r))
        return np.asarray(candidates[points, best] * is_usable[points, best][:, None])

    def closures(self, start: Start, finish: Finish, others: Mapping[int, Array]) -> Closures:
        """Solve rho = u_b ubar_a at each point. K may be the momentum of one of the `others`."""
        solution, error = self._solved(start.r, finish.on_shell, finish.ubar)
        reference = np.zeros(len(solution), int)
        poor = np.flatnonzero(error > _GOOD)
        for leg, momentum in others.items() if len(poor) else ():
            with_k = self._slash(momentum[poor]) @ finish.on_shell[poor]
            other, its_error = self._solved(start.r[poor], with_k, finish.ubar[poor])
            is_better = its_error < error[poor] / 100
            better = poor[is_better]
            solution[better], error[better] = other[is_better], its_error[is_better]
            reference[better] = leg
        has_unit = np.asarray(solution[:, 0] != 0, bool)
        s = np.where(has_unit, solution[:, 0], 1)[:, None]
        e_a, e_b = (
            self.numbers.shortened(solution[:, 1:] / s),
            start.eps * self.numbers.shortened(s),
        )
        return Closures(e_a, e_b, has_unit, reference, error < _ACCEPTABLE)

    def _solved(self, r: Array, right: Array, ubar: Array) -> tuple[Array, Array]:
        """The (s c, f) for which r (s c + gamma.f) `right` = ubar, and the relative error of that.

        The rows that solve Dirac's equation span two dimensions, so two pivots of Gauss's
        elimination are all there is. The error counts what is left over, and what rounding adds.
        """
        rows = reduced = self._rows(r, right)
        # Each reduced row, as a sum of the five original ones.
        origins = np.tile(self.numbers.array(np.eye(5, dtype=int).tolist()), (len(r), 1, 1))
        solution, rest = 0 * origins[:, 0], ubar
        for _ in range(2):
            points, row, column = self._largest_entry(reduced)
            pivot = reduced[points, row, column]
            inverse = np.where(pivot == 0, 0, 1 / np.where(pivot == 0, self.numbers.i, pivot))
            pivot_row = reduced[points, row] * inverse[:, None]
            origin = origins[points, row] * inverse[:, None]
            wanted, multiples = rest[points, column][:, None], reduced[points, :, column][..., None]
            solution, rest = solution + wanted * origin, rest - wanted * pivot_row
            reduced = reduced - multiples * pivot_row[:, None]
            origins = origins - multiples * origin[:, None]
        residual = self._norm((solution[:, :, None] * rows).sum(axis=1) - ubar)
        terms = self._norm(solution) * self._norm(r) * self._norm(right)
        residual, terms = (_root_of_ratio(norm, self._norm(ubar)) for norm in (residual, terms))
        return solution, residual + _DOUBLE * terms

    def _rows(self, r: Array, right: Array) -> Array:
        """The five rows r `right` and r gamma_mu `right`."""
        matrices = np.concatenate([self.unit[None], self.gammas])
        return np.asarray(np.tensordot(r, matrices, (1, 1)) @ right)

    def _largest_entry(self, matrices: Array) -> tuple[Ints, Ints, Ints]:
        """The place (point, row, column) of the largest entry of each matrix."""
        sizes = self.numbers.squared_modulus(matrices).reshape(len(matrices), -1)
        row, column = np.divmod(_first_largest(sizes), matrices.shape[2])
        return np.arange(len(matrices)), row, column

    def _slash(self, vectors: Array) -> Array:
        return np.tensordot(vectors, self.gammas, 1)

    def _norm(self, entries: Array) -> Array:
        """The sum of the squared moduli, for each point."""
        squares = self.numbers.squared_modulus(entries)
        return np.asarray(squares.reshape(len(entries), -1).sum(axis=1))

    @staticmethod
    def _is_noise(norms: Array, usual: Array) -> Flags:
        """Whether a row is so much smaller than usual that its phase would be that of rounding."""
        return np.asarray(norms * 10**20 <= usual, bool)


def _first_largest(sizes: Array) -> Ints:
    """The first of the largest in each row. At symmetric points rounding must not break a tie."""
    is_largest = sizes * (10**9 + 1) >= sizes.max(axis=1, keepdims=True) * 10**9
    return np.asarray(np.asarray(is_largest, bool).argmax(axis=1))


def _root_of_ratio(top: Array, bottom: Array) -> Array:
    return np.asarray(np.sqrt(np.minimum(top / bottom, 10**300).astype(float)))
