"""A circuit modulo a prime, and exact identity tests at a random point there.

Two different rational functions of degree d agree at such a point with a probability below d / 2^61
(Schwartz and Zippel).
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral
from typing import Any
lazy from hashlib import blake2b  # It loads OpenSSL, which most requests do not need.

import numpy as np
lazy from sympy import isprime

from recurse.circuit.circuit import Circuit
from recurse.circuit.constants import Constant, Symbol
from recurse.errors import InputError, PoleError
from recurse.machine.memo import memo
from recurse.surface.propagator import Denominator, Line, Propagator, spell_denominator
from recurse.surface.symbols import SHARED, inverted

PRIME = 2**61 - 1


@dataclass(frozen=True)
class Gaussian:
    """real + i imag modulo PRIME, where -1 has no root. `int` is a random linear function of it."""

    real: int
    imag: int

    def __add__(self, other: Gaussian | int) -> Gaussian:
        return Gaussian(self.real + other.real, self.imag + other.imag)

    def __mul__(self, other: Gaussian | int) -> Gaussian:
        real = self.real * other.real - self.imag * other.imag
        return Gaussian(real, self.real * other.imag + self.imag * other.real)

    __radd__, __rmul__ = __add__, __mul__

    def __mod__(self, prime: int) -> Gaussian:
        return Gaussian(self.real % prime, self.imag % prime)

    def __int__(self) -> int:
        return self.real + random_value("I") * self.imag


def symbol_value(name: str) -> Any:
    """A random value; but I is the imaginary unit."""
    return Gaussian(0, 1) if name == "I" else random_value(name)


def value_modulo(
    prime: int,
    circuit: Circuit,
    constants: Sequence[int],
    forms: Sequence[int],
    vanishing: Callable[[Denominator], PoleError],
) -> int:
    """The value of a circuit modulo a prime, from those of its constants and its forms.

    `vanishing` makes the error for a pole.
    """
    values = np.array(forms, object) % prime
    if len(poles := np.flatnonzero(circuit.divides & (values == 0))):
        raise vanishing(circuit.forms[poles[0]])
    inverses = np.array([pow(value or 1, -1, prime) for value in values], object)
    numbers = np.array(constants, object)
    return int(circuit.value(numbers, inverses, values, lambda a, b: a * b % prime)[0]) % prime


@memo(1 << 16)
def random_value(variable: Hashable, seed: int = 0) -> int:
    """A random residue, the same for one variable and seed in every process."""
    if isinstance(variable, str) and inverted(variable):
        return pow(random_value(inverted(variable), seed), -1, PRIME)
    return int.from_bytes(blake2b(repr((seed, variable)).encode(), digest_size=16).digest()) % PRIME


def line_value(line: Line, seed: int = 0) -> int:
    """A random X for each momentum and mass."""
    return random_value(line[0] if line[1] == SHARED else line, seed)


def modular(constant: Constant, prime: int = PRIME) -> int:
    """A coupling or a symbol takes a random value."""
    if not isinstance(constant, Fraction):
        return random_value(str(constant)) % prime
    return constant.numerator * pow(constant.denominator, -1, prime) % prime


def circuit_value(
    circuit: Circuit,
    value: Callable[[Propagator], int],
    symbol: Callable[[str], int] = random_value,
) -> int:
    """The value of a circuit modulo PRIME, from one for each X and each symbol."""
    xs = np.array([value(x) for x in circuit.propagators], object)
    forms = (xs[circuit.members] * circuit.multiples).sum(axis=1).tolist()
    constants = [symbol(c.name) if isinstance(c, Symbol) else modular(c) for c in circuit.constants]
    return value_modulo(PRIME, circuit, constants, forms, vanishing_in_momenta)


def same_function(first: Circuit, second: Circuit) -> bool:
    """Whether two circuits are one function of the X, each known by name and momentum."""
    values = (
        circuit_value(c, lambda x: random_value((x.name, x.line)), symbol_value)
        for c in (first, second)
    )
    return len(set(values)) == 1


def vanishing_in_momenta(denominator: Denominator) -> PoleError:
    return PoleError(
        f"{spell_denominator(denominator)} vanishes in momenta: take variables='momenta', "
        "or shift first with shifted()"
    )


def read_prime(modulus: object) -> int:
    if not isinstance(modulus, Integral) or not isprime(int(modulus)):
        raise InputError(f"the modulus must be a prime, and {modulus} is not")
    return int(modulus)
