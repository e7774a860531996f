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
    """Those of some `surfaces` that have diagrams, among so many highest powers of N.

    A surface whose legs do not fit is passed over at once. The others are only counted.
    """
    theory, each = request.theory, (with_faces(surface, request.theory) for surface in surfaces)
    fitting = [s for s in each if not s.faces or faces_fit(s.traces, s.faces)]
    requests = {
        s: replace(request, surface=s, form="feynman", variables="momenta") for s in fitting
    }
    counted = track(requests.items(), "finding colour factors", len(requests))
    powers = {s: found for s, own in counted if (found := own.powers_of_n())}
    if not powers:
        raise NoDiagramError(f"no colour structure has a diagram in the theory {theory}")
    if orders is not None:
        least = max(map(max, powers.values())) - orders + 1
        powers = {s: found for s, found in powers.items() if max(found) >= least}
        theory = _from_power(theory, least, {requests[s]: found for s, found in powers.items()})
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

    def kept(found: Iterable[Mapping[int, int]]) -> int:
        return sum(number for each in found for power, number in each.items() if power >= least)

    left_out, found = list[str](), list(powers.values())
    for name, field in theory.fields.items():
        # Adjoint fields are hardly ever suppressed, so they are not tried.
        if field.propagates and not field.is_barred and not field.is_adjoint:
            fewer = counts([*left_out, name])
            if kept(fewer) == kept(found):
                left_out, found = [*left_out, name], fewer
    is_exact = all(min(each) >= least for each in found)
    return theory.from_power(None if is_exact else least, left_out)
