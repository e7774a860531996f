"""Legs given as vectors: conservation, and putting rounded ones on shell."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, combinations, islice

from recurse.errors import InputError
from recurse.kinematics.numbers import Number, size
from recurse.kinematics.rounding import COARSE_ROUNDING, ROUNDING, Rounded, read_rounded, total

Vector = list[Rounded]

#: The sets of outgoing legs that are tried for the sake of advice.
_GUESSES = 2000


def product(first: Vector, second: Vector, time_sign: int) -> Rounded:
    """Mostly plus."""
    signs = [time_sign, *[1] * (len(first) - 1)]
    return total((sign, a.times(b)) for sign, a, b in zip(signs, first, second, strict=True))


def combined(legs: Sequence[Vector], multiples: Sequence[int]) -> Vector:
    return [total(zip(multiples, parts, strict=True)) for parts in zip(*legs, strict=True)]


def require_conserved(
    legs: Sequence[Vector], outgoing: set[int], time_sign: int, mass: Rounded | None
) -> None:
    """Refuse incoming legs that do not add up to zero, with the advice that mends this point."""
    excess = combined(legs, [1] * len(legs))
    wrong = next((k for k, part in enumerate(excess) if not part.vanishes()), None)
    if wrong is None:
        return
    cure = "all legs are incoming unless `outgoing` lists them, so check their signs and digits"
    for flipped in islice(_sets(len(legs)), _GUESSES):
        signs = [-1 if leg + 1 in flipped else 1 for leg in range(len(legs))]
        if not all(part.vanishes(COARSE_ROUNDING) for part in combined(legs, signs)):
            continue
        steps = [f"write outgoing = {sorted(outgoing ^ flipped)}"] if flipped else []
        if not all(part.vanishes() for part in combined(legs, signs)):
            near_shell = mass is not None and all(
                product(leg, leg, time_sign).plus(mass).vanishes(COARSE_ROUNDING) for leg in legs
            )
            way = "add on_shell = true" if near_shell else f"leave out p{len(legs)}"
            steps.append(f"the legs add up to zero only within their rounding, so {way}")
        cure = "; then ".join(steps)
        break
    raise InputError(
        f"momentum is not conserved: component {wrong + 1} of the legs adds up to "
        f"{spell_roughly(excess[wrong].value)}; {cure}"
    )


def spell_roughly(value: Number) -> str:
    if not 1e-300 < size(value) < 1e300:
        return str(value)[:40]
    return f"{complex(value):.7g}" if value.imag else f"{float(value.real):.7g}"


def _sets(legs: int) -> Iterator[set[int]]:
    """The legs that may be outgoing, the likeliest first: none, or all but the first few."""
    tails = (range(first, legs + 1) for first in (legs + 1, *range(3, legs + 1), 2))
    others = (s for k in range(1, legs) for s in combinations(range(2, legs + 1), k))
    return map(set, chain(tails, others))


def on_shell(legs: list[Vector], number: int, time_sign: int, mass: Rounded) -> list[Vector]:
    """The nearest `number` legs that are on shell and add up to zero; the last may be left out."""
    import numpy as np

    if len(legs) < number:
        legs = [*legs, combined(legs, [-1] * len(legs))]
    for k, leg in enumerate(legs):
        gap = product(leg, leg, time_sign).plus(mass)
        if not gap.vanishes(COARSE_ROUNDING):
            raise InputError(
                f"on_shell = true, but p{k + 1} is off shell by {spell_roughly(gap.value)}, which "
                "is more than rounding to six digits: check the mass and the metric"
            )
    excess = combined(legs, [1] * number)
    if all(part.vanishes(ROUNDING) for part in excess) and all(
        product(leg, leg, time_sign).plus(mass).vanishes(ROUNDING) for leg in legs
    ):
        return legs
    unit = max(size(part.value) for leg in legs for part in leg) or Fraction(1)
    p = np.array([[complex(part.value / unit) for part in leg] for leg in legs])
    signs = np.array([time_sign, *[1] * (p.shape[1] - 1)])
    # Each component moves in proportion to its rounding, so zeros stay zero.
    freedom = np.abs(p).ravel()
    for _ in range(8):  # Newton's method, with the shortest step.
        residues = np.r_[p**2 @ signs + complex(mass.value / unit**2), p.sum(0)]
        shells = np.eye(number)[:, :, None] * (2 * signs * p)
        slopes = np.r_[shells.reshape(number, -1), np.tile(np.eye(p.shape[1]), number)]
        step = np.linalg.lstsq(slopes * freedom, residues, rcond=1e-14)[0]
        p = p - (freedom * step).reshape(p.shape)
    real = not any(part.value.imag for part in chain([mass], *legs))
    moved = [[read_rounded(c.real if real else c, "a leg")[0] for c in leg] for leg in p.tolist()]
    return [[part.times(Rounded(unit)) for part in leg] for leg in moved]
