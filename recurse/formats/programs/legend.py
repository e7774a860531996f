"""The propagators and denominators of a program, numbered once for all its colour structures."""

from typing import NamedTuple

import numpy as np

from recurse.integrands.integrand import Integrands, SurfaceIntegrand
from recurse.machine.arrays import Flags, Ints, numbered_rows
from recurse.surface.momentum import Basis
from recurse.surface.propagator import Propagator
from recurse.surface.routing import permuted_rows, unsigned_rows


class Entry(NamedTuple):
    """A colour structure, the request whose tables it shares, and its X and forms by number."""

    recursion: SurfaceIntegrand
    model: SurfaceIntegrand
    xs: Ints
    forms: Ints


class Legend(NamedTuple):
    """The propagators and the denominators of a program.

    `members`, `multiples` and `divides` describe the linear forms, as in `Circuit`.
    """

    propagators: tuple[Propagator, ...]
    members: Ints
    multiples: Ints
    divides: Flags
    parts: list[Entry]


def legend_of(integrand: Integrands) -> Legend:
    requests, models = (
        list(map(lookup, integrand.surfaces)) for lookup in (integrand.part, integrand.model)
    )
    if integrand.content.polynomial:  # Relabelling changes its products, and so the tables.
        models = requests
    if not integrand.coloured:
        c = models[0].circuit
        part = Entry(
            requests[0], models[0], np.arange(len(c.propagators)), np.arange(len(c.members))
        )
        return Legend(c.propagators, c.members, c.multiples, c.divides, [part])
    circuits = [model.circuit for model in models]
    if integrand.variables == "momenta":
        propagators, every_x = _shared_momenta(integrand.basis, requests, models)
    else:  # The curves of one surface are not those of another.
        propagators = tuple(x for request in requests for x in request.circuit.propagators)
        every_x = np.arange(len(propagators))
    xs = np.split(every_x, np.cumsum([len(c.propagators) for c in circuits])[:-1])
    width = max(c.members.shape[1] for c in circuits)
    rows = np.zeros((sum(len(c.members) for c in circuits), 2, width), int)
    ends = np.cumsum([len(c.members) for c in circuits])
    for c, x, end in zip(circuits, xs, ends, strict=True):
        part_rows = rows[end - len(c.members) : end, :, : c.members.shape[1]]
        part_rows[:, 0], part_rows[:, 1] = x[c.members] * (c.multiples != 0), c.multiples
    forms, once = numbered_rows(rows.reshape(len(rows), 2 * width))
    divides = np.bincount(forms[np.concatenate([c.divides for c in circuits])], minlength=len(once))
    parts = list(map(Entry, requests, models, xs, np.split(forms, ends[:-1])))
    return Legend(propagators, rows[once, 0], rows[once, 1], divides > 0, parts)


def _shared_momenta(
    basis: Basis, requests: list[SurfaceIntegrand], models: list[SurfaceIntegrand]
) -> tuple[tuple[Propagator, ...], Ints]:
    known: dict[SurfaceIntegrand, Ints] = {}
    relabelled = []
    for request, model in zip(requests, models, strict=True):
        if model not in known:
            momenta = [x.momentum for x in model.circuit.propagators]
            known[model] = np.array(momenta, int).reshape(len(momenta), len(basis.names))
        legs = [leg for trace in request.surface.traces for leg in trace]
        same = model.surface == request.surface
        relabelled.append(known[model] if same else permuted_rows(known[model], basis.loops, legs))
    rows = unsigned_rows(np.concatenate(relabelled))
    masses = list(dict.fromkeys(x.mass for model in known for x in model.circuit.propagators))
    places = {model: [masses.index(x.mass) for x in model.circuit.propagators] for model in known}
    mass = np.concatenate([np.array(places[model], rows.dtype) for model in models])
    numbers, once = numbered_rows(np.c_[rows, mass])
    distinct = zip(map(tuple, rows[once].tolist()), mass[once].tolist(), strict=True)
    xs = (
        Propagator(f"X_{{{basis.spell(k)}}}", k).with_mass(masses[mass], len(masses) > 1)
        for k, mass in distinct
    )
    return tuple(xs), numbers
