"""Warning a user who asks for one order of quarks or singlets, and probably means more than that.

A colour factor does not tell where a singlet stands, nor the order of the strings in a trace. So
one surface may be only a part of its factor, which depends on the gauge and has false poles.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from recurse.integrands.integrand import Integrands
from recurse.integrands.recursion import Recursion
from recurse.machine.memo import memo
from recurse.machine.progress import warn
from recurse.surface.colour_factor import faces_fit
from recurse.surface.surface import Surface


def warn_of_other_orders(integrand: Integrands) -> None:
    """Warn if one surface was asked for that has no diagram, or shares its colour factor."""
    if not isinstance(integrand, Recursion) or integrand.others or not integrand.surface.faces:
        return
    # A copy of the request, so that the memo does not keep its circuit alive.
    if message := _message(replace(integrand, form="feynman", variables="momenta", like=None)):
        warn(message)


@memo(256)
def _message(request: Recursion) -> str:
    surface = request.surface

    def has_diagrams(other: Surface) -> bool:
        fits = faces_fit(other.traces, other.faces)
        return fits and bool(replace(request, surface=other).powers_of_n())

    if not has_diagrams(surface):
        other = next(filter(has_diagrams, _neighbours(surface)), None)
        cure = f"{other} has some, and --all-colours" if other else "--all-colours"
        return f"the order {surface} has no diagram with these fields: {cure} takes every order"
    alike = (other for other in _neighbours(surface) if other.colours == surface.colours)
    if (other := next(filter(has_diagrams, alike), None)) is None:
        return ""
    return (
        f"{surface} is only a part of the colour factor {surface.colour_factor}, as {other} is "
        "too: --all-colours adds up all such orders"
    )


def _neighbours(surface: Surface) -> Iterator[Surface]:
    """The other surfaces in which one run of legs stands elsewhere, or a trace is reversed."""
    seen = {surface.traces}
    for traces in _rearranged(surface.traces):
        other = Surface(traces, surface.closed_loops, surface.genus).with_faces(surface.faces)
        if other.traces not in seen:
            seen.add(other.traces)
            yield other


def _rearranged(traces: tuple[tuple[int, ...], ...]) -> Iterator[list[tuple[int, ...]]]:
    for source, trace in enumerate(traces):
        for start, stop in combinations(range(len(trace) + 1), 2):
            run, rest = trace[start:stop], list(traces)
            rest[source] = trace[:start] + trace[stop:]
            for target, host in enumerate(rest if rest[source] else ()):
                for place in range(len(host)):
                    joined = host[:place] + run + host[place:]
                    yield [*rest[:target], joined, *rest[target + 1 :]]
    yield [trace[::-1] for trace in traces]
