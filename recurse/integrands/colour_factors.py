"""The surfaces that have diagrams in a theory with quarks or singlets, by their colour factors."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from recurse.errors import InputError
from recurse.integrands.recursion import Recursion, with_faces
from recurse.machine.progress import track
from recurse.surface.colour_factor import ColourFactor, faces_fit
from recurse.surface.surface import Surface
from recurse.theories.theory import Theory


class NoDiagramError(InputError):
    """The fields of the legs fit no diagram of any colour structure."""


class ColourStructures(NamedTuple):
    """The first surface of each colour factor with the others, and the theory that they need."""

    surfaces: dict[Surface, tuple[Surface, ...]]
    theory: Theory


def structures(
    request: Recursion, surfaces: Iterable[Surface], orders: int | None
) -> ColourStructures:
    """The `surfaces` that have diagrams, in so many `orders` from the highest power of N.

    A surface whose legs do not fit is passed over at once. The others are only counted.
    """
    theory, with_colour = (
        request.theory,
        (with_faces(surface, request.theory) for surface in surfaces),
    )
    fitting = [s for s in with_colour if not s.faces or faces_fit(s.traces, s.faces)]
    requests = {
        s: replace(request, surface=s, form="feynman", variables="momenta") for s in fitting
    }
    counted = track(requests.items(), "finding colour factors", len(requests))
    powers = {s: counts for s, its_request in counted if (counts := its_request.powers_of_n())}
    if not powers:
        raise NoDiagramError(f"no colour structure has a diagram in the theory {theory}")
    if orders is not None:
        least = max(map(max, powers.values())) - orders + 1
        powers = {s: by_power for s, by_power in powers.items() if max(by_power) >= least}
        theory = _from_power(
            theory, least, {requests[s]: by_power for s, by_power in powers.items()}
        )
    by_factor: dict[ColourFactor, list[Surface]] = defaultdict(list)
    for surface in powers:
        by_factor[surface.colours].append(surface)
    return ColourStructures({first: tuple(others) for first, *others in by_factor.values()}, theory)


def _from_power(
    theory: Theory, least: int, powers: Mapping[Recursion, Mapping[int, int]]
) -> Theory:
    """The theory of the powers from the `least` on. Fields that those do not need are left out."""

    def counts(left_out: list[str]) -> list[Mapping[int, int]]:
        fewer = theory.from_power(None, left_out)
        return [replace(request, theory=fewer).powers_of_n() for request in powers]

    def kept(by_surface: Iterable[Mapping[int, int]]) -> int:
        return sum(
            number
            for by_power in by_surface
            for power, number in by_power.items()
            if power >= least
        )

    left_out, current = list[str](), list(powers.values())
    for name, field in theory.fields.items():
        # Adjoint fields are hardly ever suppressed, so they are not tried.
        if field.propagates and not field.is_barred and not field.is_adjoint:
            fewer = counts([*left_out, name])
            if kept(fewer) == kept(current):
                left_out, current = [*left_out, name], fewer
    is_exact = all(min(by_power) >= least for by_power in current)
    return theory.from_power(None if is_exact else least, left_out)
