"""The Cayley matrix of a sector, Y_ij = (q_i - q_j)^2 + m_i^2 + m_j^2, and the shape of its F.

Where the Feynman parameters x add up to 1, F = x.Y.x/2. Either F has one extremum there, or it is
linear along some direction, which is when the Gram determinant of the q_i - q_j vanishes.

At a point in decimals, each test for zero is decided within the rounding of the input. A regular
polygon typed with cos and sin then has the reduction of the exact polygon.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from recurse.algebra.polynomials import Polynomial, PolynomialRing
from recurse.kinematics.numbers import size
from recurse.kinematics.rounding import ZERO, Rounded

type Matrix = Sequence[Sequence[Polynomial]]


class Extremum(NamedTuple):
    """At the extremum of F, the inverse of [[0, 1], [1, Y]] is [[-2 F, x], [x, H]]/denominator."""

    twice_f: Polynomial
    x: Sequence[Polynomial]
    h: Matrix
    denominator: Polynomial


class LinearDirection(NamedTuple):
    """A direction whose entries add up to 0, along which F has a constant slope."""

    direction: Sequence[Polynomial]
    slope: Polynomial


type Shape = Extremum | LinearDirection


def exact_shape(y: Matrix, ring: PolynomialRing) -> Shape:
    """The shape of F for a Cayley matrix of exact numbers or of symbols."""
    bordered = [[ring.zero, *[ring.one] * len(y)], *([ring.one, *row] for row in y)]
    inverse, denominator, null_vectors = _eliminated(bordered, ring)
    if null_vectors:
        minus_slope, *direction = next((row for row in null_vectors if row[0]), null_vectors[0])
        return LinearDirection(direction, -minus_slope)
    if denominator.is_constant():
        inverse, denominator = [[entry / denominator for entry in row] for row in inverse], ring.one
    return Extremum(-inverse[0][0], inverse[0][1:], [row[1:] for row in inverse[1:]], denominator)


def _eliminated(matrix: Matrix, ring: PolynomialRing) -> tuple[Matrix, Polynomial, Matrix]:
    """A numerator of the inverse, its denominator, and the null vectors, by Bareiss's method."""
    order, last_pivot, rank = len(matrix), ring.one, 0
    rows = [
        [*row, *(ring.number(int(i == j)) for j in range(order))] for i, row in enumerate(matrix)
    ]
    for column in range(order):
        chosen = next((k for k in range(rank, order) if rows[k][column]), None)
        if chosen is None:
            continue
        rows[rank], rows[chosen] = rows[chosen], rows[rank]
        pivot, pivot_row = rows[rank][column], rows[rank]
        for k, row in enumerate(rows):
            if k != rank:
                pairs = zip(row, pivot_row, strict=True)
                rows[k] = [(pivot * a - row[column] * b) / last_pivot for a, b in pairs]
        last_pivot, rank = pivot, rank + 1
    return [row[order:] for row in rows], last_pivot, [row[order:] for row in rows[rank:]]


def rounded_shape(
    y: Matrix, ring: PolynomialRing, squares: Sequence[Sequence[Rounded]], masses: Sequence[Rounded]
) -> tuple[Shape, list[Rounded]]:
    """The shape of F within the rounding, and the numbers by which its reduction will divide.

    The `squares` are the (q_i - q_j)^2, and the `masses` are squared. With x_0 = 1 - sum t_i,

        2 F = 2 m_0^2 + 2 b.t - t.G.t.

    Gauss's elimination of G leaves either 2 F at the extremum, or the slopes along its null space.
    """
    others = range(1, len(y))
    gram = [
        [squares[0][i].plus(squares[0][j]).plus(squares[i][j], -1) for j in others] for i in others
    ]
    linear = [squares[0][i].plus(_difference(masses[i], masses[0])) for i in others]
    # A row holds G, then b, and then its multiples of the original rows. The last row gives -2 F.
    rows = [
        [*row, b, *(Rounded(Fraction(int(i == j))) for j in others)]
        for i, row, b in zip(others, gram, linear, strict=True)
    ]
    last, divisors = [*linear, ZERO.plus(masses[0], -2), *[ZERO] * len(gram)], []
    while (place := _largest_pivot(rows, len(gram))) is not None:
        pivot_row, column = rows.pop(place[0]), place[1]
        divisors.append(pivot_row[column])
        *rows, last = (_cleared(row, pivot_row, column) for row in (*rows, last))
    if rows:
        row = max(rows, key=lambda row: _steepness(row[len(gram) :]))
        slope, *steps = row[len(gram) :]
        direction = [Fraction(step.settled.real) for step in steps]
        direction.insert(0, -sum(direction, Fraction()))
        shape = LinearDirection(list(map(ring.number, direction)), ring.number(slope.settled.real))
        return shape, divisors if slope.vanishes() else [*divisors, slope]
    extremum, minus_twice_f = exact_shape(y, ring), last[len(gram)]
    assert isinstance(extremum, Extremum)
    if minus_twice_f.vanishes():
        return extremum._replace(twice_f=ring.zero), divisors
    return extremum, [*divisors, minus_twice_f]


def _difference(first: Rounded, second: Rounded) -> Rounded:
    """Equal masses cancel exactly, however they were rounded."""
    return ZERO if first.value == second.value else first.plus(second, -1)


def _largest_pivot(rows: list[list[Rounded]], columns: int) -> tuple[int, int] | None:
    places = product(range(len(rows)), range(columns))
    usable = [(i, j) for i, j in places if not rows[i][j].vanishes()]
    return max(usable, key=lambda at: size(rows[at[0]][at[1]].value), default=None)


def _cleared(row: list[Rounded], pivot_row: list[Rounded], column: int) -> list[Rounded]:
    """A row, less the multiple of the pivot's row that makes its entry in this column 0."""
    multiple = row[column].over(pivot_row[column])
    cleared = [a.plus(multiple.times(b), -1) for a, b in zip(row, pivot_row, strict=True)]
    cleared[column] = ZERO
    return cleared


def _steepness(slope_and_steps: list[Rounded]) -> Fraction:
    slope, *steps = slope_and_steps
    return size(slope.settled) / max(size(step.value) for step in steps)
