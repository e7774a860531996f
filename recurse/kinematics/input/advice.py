"""What to tell a user whose legs are refused. A cure is offered only once it was seen to work."""

from collections.abc import Callable, Iterator
from itertools import chain, combinations, islice, product

import numpy as np

from recurse.errors import InputError
from recurse.kinematics.input.legs import TypedLegs, conserved_legs
from recurse.kinematics.numbers import size
from recurse.kinematics.point import metric_signs
from recurse.kinematics.rounding import COARSE_ROUNDING, ZERO
from recurse.kinematics.vectors import Vector, hardness
from recurse.machine.progress import warn

#: The sets of outgoing legs that are sieved in floats, and those that are then tried.
_SIEVED, _TRIED = 2000, 8
_MASS_COLUMN = "leave out the fifth number of each leg, which is its mass as MadGraph prints it"


def legs_or_advice(typed: TypedLegs, as_keywords: bool = False) -> list[Vector]:
    """The `conserved_legs`. Advice is spelt as the keys of a file, or as keywords of Python."""
    try:
        legs = conserved_legs(typed)
    except InputError as error:
        cures = (_steps(typed, other, as_keywords) for other in _others(typed) if _works(other))
        steps = min(cures, key=len, default=None)
        usual = "check the mass, the metric, the digits, and the signs: all legs are incoming"
        advice = "; then ".join(steps) if steps else f"{usual} unless `outgoing` lists them"
        raise InputError(f"{error}; {advice}") from None
    _warn_of_a_mass_column(typed)
    _warn_of_lost_digits(typed)
    return legs


def _works(typed: TypedLegs) -> bool:
    try:
        conserved_legs(typed)
    except InputError:
        return False
    return True


def _others(typed: TypedLegs) -> Iterator[TypedLegs]:
    """Other readings of the legs that the user may have meant, the likeliest first."""
    tables = [typed.vectors]
    if _dimension(typed) == 5:
        tables.append({leg: vector[:4] for leg, vector in typed.vectors.items()})
    other_metric = "mostly-minus" if metric_signs(typed.metric)[0] > 0 else "euclidean"
    for vectors, metric in product(tables, (typed.metric, other_metric)):
        read = typed._replace(vectors=vectors, metric=metric)
        for outgoing in islice(filter(_sieve(read), _outgoing_sets(read)), _TRIED):
            signed = read._replace(outgoing=outgoing)
            yield from (signed, signed._replace(on_shell=True))
            if len(vectors) == typed.number > 1:
                rest = {leg: vector for leg, vector in vectors.items() if leg < typed.number}
                yield signed._replace(vectors=rest)


def _outgoing_sets(typed: TypedLegs) -> Iterator[frozenset[int]]:
    """The legs that may be outgoing: as typed, all but the first few, and then any."""
    stop = typed.number + 1
    tails = (range(first, stop) for first in (*range(3, stop + 1), 2))
    others = (s for k in range(1, typed.number) for s in combinations(range(2, stop), k))
    sets = map(frozenset, chain([typed.outgoing], tails, others))
    return iter(dict.fromkeys(islice(sets, _SIEVED)))


def _sieve(typed: TypedLegs) -> Callable[[frozenset[int]], bool]:
    """Whether the legs nearly add up to zero, or to a leg on shell, with these ones outgoing."""
    unit = max(map(hardness, typed.vectors.values())) or 1
    p = np.array([[complex(c.value / unit) for c in leg] for leg in typed.vectors.values()])
    signs = np.array([metric_signs(typed.metric)[0], *[1] * (p.shape[1] - 1)])
    absent = next((k for k in range(typed.number) if k + 1 not in typed.vectors), 0)
    mass = (typed.masses[absent] or ZERO).value / unit**2
    shells, reach = np.array([0, complex(mass) if size(mass) < 1e9 else 0]), np.abs(p).sum()

    def fits(outgoing: frozenset[int]) -> bool:
        rest = np.array([-1 if leg in outgoing else 1 for leg in typed.vectors]) @ p
        if len(p) == typed.number:
            return bool(np.abs(rest).max() <= COARSE_ROUNDING * reach)
        return bool(np.abs(rest**2 @ signs + shells).min() <= COARSE_ROUNDING * reach**2)

    return fits


def _steps(typed: TypedLegs, meant: TypedLegs, as_keywords: bool) -> list[str]:
    """The changes of keys that turn the legs as typed into those that were meant."""
    spelt = "give {}={}" if as_keywords else "write {} = {}"
    rounded = "the point holds only within its rounding, so "
    steps = []
    if _dimension(meant) < _dimension(typed):
        steps.append(_MASS_COLUMN)
    if meant.metric != typed.metric:
        steps.append(spelt.format("metric", f'"{meant.metric}"'))
    if meant.outgoing != typed.outgoing:
        steps.append(spelt.format("outgoing", sorted(meant.outgoing)))
    if meant.on_shell != typed.on_shell:
        steps.append(rounded + spelt.format("on_shell", "True" if as_keywords else "true"))
    if len(meant.vectors) < len(typed.vectors):
        steps.append(f"{rounded}leave out p{typed.number}")
    return steps


def _dimension(typed: TypedLegs) -> int:
    return len(next(iter(typed.vectors.values())))


def _warn_of_a_mass_column(typed: TypedLegs) -> None:
    """Warn of a mass as a fifth component.

    With as many legs in as out, such a column is conserved, and looks like a fifth dimension.
    """
    masses = {leg: typed.masses[leg - 1] or ZERO for leg in typed.vectors}
    if any(mass.value for mass in masses.values()) and _dimension(typed) == 5 and typed.outgoing:
        gaps = (p[4].times(p[4]).plus(masses[leg], -1) for leg, p in typed.vectors.items())
        if all(gap.vanishes(COARSE_ROUNDING) for gap in gaps):
            warn(f"the legs are read in five dimensions; for four, {_MASS_COLUMN}")


def _warn_of_lost_digits(typed: TypedLegs) -> None:
    """A soft leg that was left out is a small difference of rounded numbers."""
    for leg, vector in enumerate(typed.incoming(), 1):
        scale = max(part.scale for part in vector)
        if leg not in typed.vectors and not all(part.vanishes() for part in vector):
            lost = len(str(scale // hardness(vector))) - 1
            if lost >= (3 if typed.on_shell else 6):
                warn(f"p{leg} follows from the other legs, and loses {lost} digits: give it too")
