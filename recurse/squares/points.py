"""From the kinematics of a square to the vectors at which it is evaluated."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from recurse.errors import InputError
from recurse.evaluation.batch import Batched
from recurse.evaluation.compiled import CompiledIntegrand
from recurse.evaluation.external import LegOptions, incoming
from recurse.integrands.colour_sum import ColourSum
from recurse.kinematics.frames import with_vectors
from recurse.kinematics.input.keys import Keys
from recurse.kinematics.input.source import Kinematics
from recurse.kinematics.numbers import as_float
from recurse.kinematics.point import Point
from recurse.machine.arrays import Array
from recurse.squares.born import Born
from recurse.squares.trees import Trees
from recurse.surface.symbols import COLOURS
from recurse.theories.theory import Theory


def read_colours(given: Kinematics, theory: Theory) -> tuple[Kinematics, Fraction]:
    """The number of colours, and the kinematics without it if the rules have no use for it."""
    if given.colours is None and not theory.depends_on_colours:
        given = given.with_colours(1)
    if (colours := given.colours) is None or colours.imag or colours.real <= 0:
        raise InputError("the number of colours is missing or not positive: write N = 3, or --N 3")
    unused = [] if COLOURS in given.content.symbols else [COLOURS]
    return given.without(lambda key: key.strip() in unused), colours.real


def born_at(
    trees: Trees, given: Kinematics, momenta: object, colours: Fraction, is_special: bool
) -> Any:
    legs, options, numbers, place = _read(trees, given, momenta)
    values = Born(trees, options, numbers, place).at(legs, float(colours), is_special)
    return float(values[0]) if momenta is None else values


def each_point(
    trees: Trees, given: Kinematics, momenta: object
) -> Iterator[tuple[Kinematics, str]]:
    """The kinematics of each point, with its legs as vectors, and where it was given."""
    whole = trees.whole
    if momenta is None and _point(whole, given).vectors is not None:
        yield given, "this point"
        return
    legs, options, _, place = _read(trees, given, momenta)
    rest = _without_legs(given, given.without_scale().keys(whole.basis))
    points = incoming(legs, whole.legs, whole.content, options, whole.content.polarised, place)
    for row, point in enumerate(points):
        vectors = {f"p{k}": list(map(as_float, leg)) for k, leg in enumerate(point.tolist(), 1)}
        yield rest.but(None, metric=options.metric, **vectors), place(row)


def _read(
    trees: Trees, given: Kinematics, momenta: object
) -> tuple[Array, LegOptions, dict[str, Any], Callable[[int], str]]:
    """The legs, what is said of them, the couplings, and what names a point."""
    whole = trees.whole
    legs, given = (momenta, given) if momenta is not None else _one_point(whole, given)
    batch = _batch(whole, given.without_scale(), legs)
    place = batch.place if momenta is not None else lambda _: "this point"
    compiled = CompiledIntegrand(trees.model(whole.surfaces[0]), place)
    legs, _, options, numbers = compiled.read(
        batch.legs, None, **batch.keywords, couplings=batch.couplings
    )
    return legs, options, numbers, place


def _batch(trees: ColourSum, given: Kinematics, legs: object) -> Batched:
    batch = Batched(trees, given, legs)
    if batch.keywords.keys() & {"helicities", "polarisations"}:
        raise InputError(
            "a square is summed over the spins: leave out helicities and the keys with e"
        )
    return batch


def _point(trees: ColourSum, given: Kinematics) -> Point:
    keys = given.without_scale().keys(trees.basis)
    if keys.helicities or keys.polarisations or keys.polarised_products:
        raise InputError(
            "a square is summed over the spins: leave out helicities and the keys with e"
        )
    return given.without_scale().point(trees.surfaces[0])


def _one_point(trees: ColourSum, given: Kinematics) -> tuple[Array, Kinematics]:
    """The incoming legs of a point, and the other keys. Any frame will do for a sum over spins."""
    point, keys = _point(trees, given), given.without_scale().keys(trees.basis)
    rest = _without_legs(given, keys)
    if point.legs is None:
        point = with_vectors(point)
        is_real = point.metric != "euclidean" and len(point.momenta["p1"]) == 4
        if trees.content.polarised and not is_real:
            raise InputError(
                "these invariants are those of no real momenta, which a sum over spins needs"
            )
    legs = np.array([[as_float(part.value) for part in leg] for leg in point.legs or ()])
    return legs, rest.but(metric=point.metric)


def _without_legs(given: Kinematics, keys: Keys) -> Kinematics:
    kept = {"mass", "msq", "mu", *(name.lower() for name in (*keys.symbols, *keys.named_masses))}
    kept |= {f"g{valence}" for valence in keys.couplings}
    return given.without(lambda key: key.strip().lower().replace("_", "") not in kept)
