"""Colour factors as numbers: a value for N, and a matrix for each leg."""

from collections.abc import Iterable, Sized
from fractions import Fraction
from math import prod
from typing import Any

import numpy as np

from recurse.errors import InputError
from recurse.kinematics.input.files import read_table
from recurse.kinematics.numbers import ComplexFraction, Number, as_float, read_number
from recurse.machine.arrays import Array
from recurse.surface.colour_factor import Faces
from recurse.surface.surface import Surface


class Colours:
    """A propagator is <phi_ij phi_kl> = delta_il delta_jk, so a closed colour loop is N."""

    def __init__(self, surface: Surface, colours: object, matrices: object) -> None:
        """The `surface` tells the legs, and which are fundamental or singlets."""
        self.exact, legs = True, surface.legs
        faces = surface.faces or [(True, True)] * legs
        if matrices is None:
            if any(map(any, faces)) and self._number(colours, "N") != 1:
                raise InputError("give a matrix for each leg, or take N = 1")
            matrices = [[[1]]] * legs
        if not isinstance(matrices, Iterable) or isinstance(matrices, str):
            raise InputError(f"matrices must be a list of matrices, not {matrices!r}")
        listed = list(matrices)
        rows = enumerate(zip(listed, faces, strict=False), 1)
        self.matrices = [self._matrix(matrix, leg, sides) for leg, (matrix, sides) in rows]
        sizes = sorted(
            {max(m.shape) for m, sides in zip(self.matrices, faces, strict=False) if any(sides)}
        )
        if len(listed) != legs or len(sizes) > 1:
            raise InputError(
                f"there are {len(listed)} matrices, of the sizes {sizes}: give {legs}, one "
                "for each leg, all of one size"
            )
        if colours is None and not sizes:
            raise InputError(f"{'this' if legs else 'a vacuum'} amplitude needs a number for N")
        self.colours = self._number(sizes[0] if colours is None else colours, "N")
        self._products: dict[tuple[int, ...], Array] = {}

    def factor(self, surface: Surface) -> Number | float | complex:
        """A leg f~ is a row, f a column and a singlet a number, so a string is a trace too."""
        traces = [self._product(trace).trace() for trace in surface.traces]
        value: Number = prod([self.colours] * surface.closed_loops + traces, start=Fraction(1))
        return value if self.exact else as_float(value)

    def _product(self, legs: tuple[int, ...]) -> Array:
        if legs not in self._products:
            last = self.matrices[legs[-1] - 1]
            self._products[legs] = self._product(legs[:-1]) @ last if legs[:-1] else last
        return self._products[legs]

    def _number(self, value: object, place: str) -> Number:
        number, exact = read_number(value, place)
        self.exact &= exact
        return number

    def _matrix(self, matrix: Any, leg: int, faces: Faces) -> Array:
        rows = matrix.tolist() if hasattr(matrix, "tolist") else matrix
        if not all(faces):
            entries = np.array(rows, object).ravel()
            if not any(faces) and len(entries) != 1:
                raise InputError(f"leg {leg} is a singlet, so its matrix is the number 1")
            if np.squeeze(np.array(rows, object)).ndim > 1:
                raise InputError(f"leg {leg} is fundamental, so its matrix is a list of N numbers")
            vector = np.array(
                [self._number(c, f"the colour of leg {leg}") for c in entries], object
            )
            return vector[:, None] if faces[0] else vector[None]
        lists = isinstance(rows, list | tuple) and all(isinstance(row, Sized) for row in rows)
        if not lists or {len(row) for row in rows} != {len(rows)}:
            raise InputError(f"the matrix of leg {leg} is not a square list of rows")
        place = f"the matrix of leg {leg}"
        return np.array([[self._number(entry, place) for entry in row] for row in rows], object)


def weighted_sum(pairs: Iterable[tuple[Any, Any]]) -> Any:
    """The sum of colour factors times values. It is exact if both are."""
    total: Any = 0
    for factor, value in pairs:
        if isinstance(factor, float | complex) and isinstance(value, Fraction | ComplexFraction):
            value = as_float(value)
        elif isinstance(value, float | complex | tuple | np.ndarray):  # An estimate is a tuple.
            factor = as_float(factor)
        total = total + factor * value
    return total


def read_matrices(path: str) -> object:
    """An array (legs, N, N) in NumPy's format, or the key `matrices` of a TOML or JSON file."""
    try:
        if path.lower().endswith(".npy"):
            return np.load(path)
        table = read_table(path)
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"matrices file {path}: {error}") from None
    if list(table) != ["matrices"]:
        raise InputError(f"matrices file {path}: it must have the one key matrices")
    return table["matrices"]
