"""One task of a request: some diagrams of a colour structure, summed, averaged and sorted."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from recurse.algebra.polynomials import Packed, Polynomial
from recurse.algebra.summing import sum_in_pairs
from recurse.integrals.family_terms import Family
from recurse.integrals.sectors import Sector
from recurse.integrals.tensors.in_families import InAFamily, Summand
from recurse.integrals.tensors.projection import Projection
from recurse.integrals.tensors.subsectors import SectorSorter
from recurse.machine.progress import track
from recurse.surface.momentum import Shift


class Routed(NamedTuple):
    """Some summands that lie in a family after one shift."""

    family: Family
    shift: Shift
    summands: list[Summand]


class Task(NamedTuple):
    """Some summands of a model. In the colour structure, its leg i is called `legs[i - 1]`."""

    legs: tuple[int, ...]
    routed: list[Routed]


def sectors_of(
    task: Task, projection: Projection, sorter: SectorSorter
) -> dict[Sector, Polynomial]:
    """The sum of a task's diagrams, as a polynomial for each sector."""
    return sorter.sorted(_averaged_sums(task, projection))


def packed_sectors_of(
    task: Task, projection: Projection, sorter: SectorSorter
) -> dict[Sector, Packed]:
    """The result of `sectors_of`, in a form that a worker can send back."""
    ring, sectors = projection.scalars.ring, sectors_of(task, projection, sorter)
    return {sector: ring.packed(polynomial) for sector, polynomial in sectors.items()}


def _averaged_sums(task: Task, projection: Projection) -> Iterator[tuple[Family, Polynomial]]:
    scalars = projection.scalars
    partial_sums: dict[Family, list[Polynomial]] = defaultdict(list)
    for family, shift, summands in track(task.routed, "routes", len(task.routed)):
        tracked = track(summands, "summing diagrams", len(summands))
        for value in InAFamily(scalars, family, shift, task.legs).values(tracked):
            _add(partial_sums[family], value)
    while partial_sums:
        family, parts = partial_sums.popitem()
        yield family, projection.averaged(scalars.with_i_squared(sum_in_pairs(parts)), family)


def _add(partial_sums: list[Polynomial], term: Polynomial) -> None:
    """Add to a sum whose parts halve in length, so that it takes little memory and little time."""
    while partial_sums and len(partial_sums[-1]) <= 2 * len(term):
        term = partial_sums.pop() + term
    partial_sums.append(term)
