"""The legs and the polarisations of a call of a compiled integrand."""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from recurse.errors import InputError
from recurse.kinematics.content import Content
from recurse.kinematics.input.advice import legs_or_advice
from recurse.kinematics.input.keys import read_outgoing
from recurse.kinematics.input.legs import (
    NO_SHELL_NEARBY,
    TypedLegs,
    by_newton,
    conserved_legs,
    leg_masses,
)
from recurse.kinematics.numbers import as_float
from recurse.kinematics.point import metric_signs, squared_mass
from recurse.kinematics.rounding import ZERO, read_rounded
from recurse.kinematics.spins.arithmetic import InFloats
from recurse.kinematics.spins.helicities import read_helicities
from recurse.kinematics.spins.states import Polarised, SpinStates
from recurse.kinematics.vectors import Vector
from recurse.machine.arrays import Array
from recurse.surface.symbols import MASSLESS, SHARED

#: Arrays that were made in single precision conserve momentum this well, and are taken as they are.
SINGLE_PRECISION = 1e-6
#: The points that are put on shell at a time.
_PROJECTED = 4096


class LegOptions(NamedTuple):
    """What a call says of its legs, which is the same for all points of a batch."""

    masses: Mapping[str, complex]
    metric: str
    outgoing: object
    on_shell: bool
    polarisations: Any
    helicities: object


def read_masses(content: Content, shared: Any, keywords: Mapping[str, Any]) -> dict[str, complex]:
    """The masses that a call gives, by name."""
    content.warn_of_shared_mass(shared)
    if shared and not content.has_shared_mass:
        names = ", ".join(content.named_masses) or "all 0"
        raise InputError(f"no field has the shared mass, which mass gives: theirs are {names}")
    named = {name: value.item() for name, value in keywords.items() if name in content.named_masses}
    if negative := [name for name, value in named.items() if value.real < 0]:
        raise InputError(f"the mass {negative[0]} is negative")
    return named | {SHARED: shared.item(), MASSLESS: 0}


def read_external(
    legs: Array, count: int, content: Content, options: LegOptions, places: Callable[[int], str]
) -> tuple[Array, list[Polarised]]:
    """The incoming momenta of each point, and the polarisations of the terms of their amplitude."""
    polarised = content.polarised
    if sum(key is None for key in (options.polarisations, options.helicities)) != (
        1 if polarised else 2
    ):
        raise InputError(
            "give either polarisations or helicities" if polarised else "no leg is a vector"
        )
    helicities = (
        {} if options.helicities is None else read_helicities(options.helicities, polarised)
    )
    momenta = incoming(legs, count, content, options, helicities, places)
    if not helicities:
        content.require_distinct_lines()
        vectors = _given(options.polarisations, content)
        return momenta, [Polarised((), np.arange(len(momenta)), vectors)]
    if not momenta.shape[1]:
        raise InputError("p1 has no energy, and so no direction for its helicity")
    mass, time_sign = options.masses.__getitem__, metric_signs(options.metric)[0]
    spins = SpinStates(content, momenta, mass, time_sign, InFloats(), places)
    return momenta, list(spins.polarised(helicities))


def incoming(
    legs: Array,
    count: int,
    content: Content,
    options: LegOptions,
    helicities: Collection[int],
    places: Callable[[int], str],
) -> Array:
    """One set of legs or a batch, as incoming ones. With helicities or on shell, all n are there.

    A batch is sieved in floats. A point that does not pass is read as it would be alone.
    """
    outgoing = read_outgoing(options.outgoing, count)
    signs = np.array([-1 if k + 1 in outgoing else 1 for k in range(legs.shape[-2])])
    # The sums below are far faster if each component of all points lies together.
    momenta: Array = np.multiply(legs if legs.ndim == 3 else legs[None], signs[:, None], order="F")
    sizes, is_whole = np.abs(momenta), legs.shape[-2] == count
    sums, scales = np.einsum("pnd->pd", momenta), np.einsum("pnd->pd", sizes)
    conserved = np.abs(sums).max(axis=1) * is_whole <= SINGLE_PRECISION * scales.sum(axis=1)
    if not (legs.size and (helicities or options.on_shell or not conserved.all())):
        return momenta

    def alone(typed: Array, point: int) -> Array:
        exact = _exact(
            _typed(typed, count, content, options, outgoing, helicities), conserved[point]
        )
        return np.array([[as_float(part.value) for part in leg] for leg in exact])

    if legs.ndim == 2:
        return alone(legs, 0)[None]
    if not is_whole:
        momenta = np.concatenate([momenta, -sums[:, None]], axis=1)
        sizes = np.concatenate([sizes, scales[:, None]], axis=1)
    typed, suspect = _typed(legs[0], count, content, options, outgoing, helicities), ~conserved
    time_sign, rounding = metric_signs(options.metric)[0], float(typed.rounding) / 2
    if helicities or options.on_shell:
        suspect = (np.abs(sums) * is_whole > rounding * scales).any(axis=1)
    shells = dict(enumerate(typed.masses, 1)) if options.on_shell else {}
    for leg, mass in (*shells.items(), *typed.shells.items()):
        p, size, square = momenta[:, leg - 1], sizes[:, leg - 1], as_float((mass or ZERO).value)
        gap = np.einsum("pd,pd->p", p, p) + (time_sign - 1) * p[:, 0] ** 2 + square
        suspect |= np.abs(gap) > rounding * (np.einsum("pd,pd->p", size, size) + abs(square))
        suspect |= (p[:, 0] == 0) & (leg in helicities)
    # The first point also meets what concerns them all, as a missing mass.
    for point in dict.fromkeys([0, *np.flatnonzero(suspect).tolist()]):
        try:
            exact_legs = alone(legs[point], point)
            for leg, shell in typed.shells.items():
                if not (shell.value or exact_legs[leg - 1, 0]):
                    raise InputError(f"p{leg} has no energy, and so no direction for its helicity")
        except InputError as error:
            raise InputError(f"{places(point)}: {error}") from None
        momenta = momenta.astype(np.result_type(momenta, exact_legs), copy=False)
        momenta[point] = exact_legs
    if not options.on_shell or count < 2:
        return momenta
    masses = np.array([as_float((mass or ZERO).value) for mass in typed.masses])
    starts = range(0, len(momenta), _PROJECTED)
    chunks = (by_newton(momenta[k : k + _PROJECTED], masses, time_sign) for k in starts)
    momenta, is_solved = map(np.concatenate, zip(*chunks, strict=True))
    if not is_solved.all():
        raise InputError(f"{places(int(is_solved.argmin()))}: {NO_SHELL_NEARBY}")
    return momenta


def _typed(
    legs: Array,
    count: int,
    content: Content,
    options: LegOptions,
    outgoing: frozenset[int],
    helicities: Collection[int],
) -> TypedLegs:
    vectors = {
        k: [read_rounded(part, f"p{k}")[0] for part in leg]
        for k, leg in enumerate(legs.tolist(), 1)
    }
    masses = {name: read_rounded(mass, name)[0] for name, mass in options.masses.items()}
    shells = leg_masses(content, count, partial(squared_mass, masses), options.on_shell, helicities)
    return TypedLegs(count, vectors, options.metric, outgoing, options.on_shell, *shells)


def _exact(typed: TypedLegs, conserved: bool) -> list[Vector]:
    try:
        return legs_or_advice(typed, as_keywords=True)
    except InputError:
        if conserved and not typed.on_shell and len(typed.vectors) == typed.number > 1:
            # The last leg may be good only to single precision, since the others fix it.
            others = {k: vector for k, vector in typed.vectors.items() if k < typed.number}
            with suppress(InputError):
                return conserved_legs(typed._replace(vectors=others))
        raise


def _given(polarisations: Any, content: Content) -> Array:
    """A row for each polarised leg. Those of the legs f~ may all be left out."""
    wanted = len(content.polarised)
    try:
        vectors = np.array(polarisations if wanted else np.zeros((0, 0)), complex)
    except (TypeError, ValueError) as error:
        raise InputError(f"polarisations must be an array: {error}") from None
    vectors = vectors[None] if vectors.ndim == 2 else vectors
    if vectors.ndim == 3 and vectors.shape[1] == wanted - len(content.optional):
        for place, leg in enumerate(content.polarised):
            if f"e{leg}" in content.optional:
                vectors = np.insert(vectors, place, 0, axis=1)
    if vectors.ndim != 3 or vectors.shape[1] != wanted or not np.isfinite(vectors).all():
        raise InputError(
            f"polarisations must be finite, in the shape ({wanted}, D) or (points, {wanted}, D)"
        )
    return vectors if np.iscomplexobj(polarisations) or vectors.imag.any() else vectors.real
