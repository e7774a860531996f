"""Which of a theory's masses a denominator of a user's family has."""

import re

import sympy

from recurse.errors import InputError
from recurse.loading.user_legs import UserLegs
from recurse.surface.symbols import MASSLESS, SHARED


class Unfit(InputError):
    """A family that Kira can use, and this amplitude cannot."""


class UserMasses:
    """A file gives squares of masses, in symbols that may be its own."""

    def __init__(self, legs: UserLegs) -> None:
        request, self._set_to_one = legs.request, legs.set_to_one
        self.masses = request.content.masses
        self.squares = {mass: request.squared(mass) for mass in (*self.masses, MASSLESS)}
        #: What the file calls the square of a mass, where that is not what we call it.
        self._in_the_file: dict[str, sympy.Expr] = {}

    def of_square(self, square: sympy.Expr | None, line: str) -> str:
        """The mass with this square. A line that says nothing of its mass has the first."""
        if square is None:
            return self.masses[0]
        if square == 1 and 1 not in self.squares.values() and self._set_to_one:
            square = sympy.Symbol(str(self._set_to_one))
        for mass, requested in self.squares.items():
            if square in (requested, self._in_the_file.get(mass)) or _is_called(square, mass):
                return mass
        free = [mass for mass, requested in self.squares.items() if requested != 0]
        if square.free_symbols and len(free) == 1 and free[0] not in self._in_the_file:
            self._in_the_file[free[0]] = square
            return free[0]
        requested = " or ".join(str(self._in_the_file.get(m, self.squares[m])) for m in self.masses)
        raise Unfit(
            f"{line} has another mass: its square is {square}, and every line has {requested}"
        )

    def require_a_line(self, masses: tuple[str, ...], line: str) -> None:
        """A family of a massive theory may have massless numerators, but not those alone."""
        if not {self.squares[mass] for mass in masses} & {self.squares[m] for m in self.masses}:
            squares = " or ".join(str(self.squares[mass]) for mass in self.masses)
            raise Unfit(
                f"{line} has another mass: its square is 0, and every line has {squares} without "
                "--massless"
            )


def _is_called(square: sympy.Expr, mass: str) -> bool:
    """Whether it is mt^2, or a symbol such as mt2 or mtsq, for a mass mt."""
    names = "mass|msq" if mass == SHARED else mass
    return mass != MASSLESS and bool(re.fullmatch(rf"(?i)({names})(\*\*2|_?2|_?sq)?", str(square)))
