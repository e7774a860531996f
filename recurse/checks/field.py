"""Exact identity tests at a random point, modulo a prime.

Two different rational functions of degree d agree at such a point with a probability below d / 2^61
(Schwartz and Zippel).
"""

from collections.abc import Callable, Hashable
from fractions import Fraction
from hashlib import blake2b

import numpy as np

from recurse.arrays import Array
from recurse.errors import PoleError
from recurse.memo import memo
from recurse.recursion.circuit import Circuit
from recurse.recursion.theory import Constant, Coupling
from recurse.surface.momentum import Shift, shifted, unsigned
from recurse.surface.propagator import Denominator, Propagator, spell_denominator
from recurse.terms.term import Term

PRIME = 2**61 - 1


@memo(1 << 16)
def random_value(variable: Hashable, seed: int = 0) -> int:
    """The same for the same variable and seed, in every process."""
    return int.from_bytes(blake2b(repr((seed, variable)).encode(), digest_size=16).digest()) % PRIME


def modular(constant: Constant, prime: int = PRIME) -> int:
    """A coupling takes a random value."""
    if isinstance(constant, Coupling):
        return random_value(str(constant)) % prime
    return constant.numerator * pow(constant.denominator, -1, prime) % prime


def coefficient_value(number: Fraction, vertices: tuple[tuple[int, int], ...]) -> int:
    value = modular(number)
    for valence, power in vertices:
        value = value * pow(modular(Coupling(valence)), power, PRIME) % PRIME
    return value


def times(a: Array, b: Array) -> Array:
    """Products modulo PRIME in 64 bits, from halves of 31 and 30 bits; 2^61 is 1."""
    a_high, a_low, b_high, b_low = a >> 31, a & (2**31 - 1), b >> 31, b & (2**31 - 1)
    middle = a_high * b_low + a_low * b_high
    total = 2 * a_high * b_high + (middle >> 30) + ((middle & (2**30 - 1)) << 31) + a_low * b_low
    return np.asarray(total % np.uint64(PRIME))


def sum_of_fractions(above: Array, below: Array) -> int:
    """In pairs, so that only one inverse is taken."""
    while len(above) > 1:
        above, below = np.append(above, above[:1] * 0), np.append(below, below[:1] * 0 + 1)
        (a, c), (b, d) = (part[: len(part) // 2 * 2].reshape(-1, 2).T for part in (above, below))
        above, below = (times(a, d) + times(c, b)) % np.uint64(PRIME), times(b, d)
    return int(above[0]) * pow(int(below[0]), -1, PRIME) % PRIME


def circuit_value(circuit: Circuit, value: Callable[[Propagator], int]) -> int:
    """Without expanding anything."""
    xs = np.array([value(x) for x in circuit.propagators], object)
    forms = (xs[circuit.members] * circuit.multiples).sum(axis=1) % PRIME
    for f in np.flatnonzero(circuit.divides & (forms == 0)):
        raise _vanishing(circuit.forms[f])
    inverses = np.array([pow(form or 1, -1, PRIME) for form in forms], object)
    constants = np.array(list(map(modular, circuit.constants)), object)
    return int(circuit.value(constants, inverses, forms, lambda a, b: a * b % PRIME)[0])


def term_value(term: Term, shift: Shift) -> int:
    """After the shift, with a random value for the X of each momentum."""
    below = 1
    for denominator, power in term.factors:
        total = sum(c * random_value(unsigned(shifted(x.momentum, shift))) for x, c in denominator)
        if not total % PRIME:
            raise _vanishing(denominator)
        below = below * pow(total, power, PRIME) % PRIME
    return coefficient_value(term.coefficient / below, term.vertices)


def _vanishing(denominator: Denominator) -> PoleError:
    return PoleError(
        f"{spell_denominator(denominator)} vanishes in momenta: use variables='momenta'"
    )
