"""Where a user's preferred masters stand in the families of a job."""

from collections import defaultdict
from collections.abc import Hashable
from itertools import combinations

from recurse.integrals.family_terms import Family, FamilyIntegral
from recurse.integrals.sectors import subsectors
from recurse.integrals.symanzik.equality import Order
from recurse.machine.progress import track, warn
from recurse.targets.job import Job
from recurse.targets.sectors import by_top_sector

#: By their polynomials, the sets of denominators that have them, in each canonical order.
_Places = dict[Hashable, list[tuple[Family, Order]]]


def preferred(job: Job) -> list[list[FamilyIntegral]]:
    """The integrals that equal each master that the job can meet, with that master first."""
    places, by_polynomials = (
        dict[tuple[int, ...], _Places](),
        dict[Hashable, list[FamilyIntegral]](),
    )
    for master in track(job.preferred, "placing masters", len(job.preferred)):
        lines = master.propagators
        signs = [1 if n > 0 else -1 for _, n in lines]
        if (marks := tuple(sorted(signs, reverse=True))) not in places:
            places[marks] = _places(job, marks)
        with_masses = list(map(job.polynomials.scales.mark, master.masses, signs))
        key, (first_order, *_) = job.polynomials.form([k for k, _ in lines], with_masses)
        equal = set()
        for family, order in places[marks].get(key, ()):
            powers = {place: lines[k][1] for place, k in zip(order, first_order, strict=True)}
            every = tuple(powers.get(k, 0) for k in range(len(family.denominators)))
            equal.add(FamilyIntegral(family, every, False))
        if equal:
            in_order = sorted(equal, key=lambda integral: (integral != master, integral))
            by_polynomials.setdefault(job.polynomials.key(master), in_order)
    if job.masters and not by_polynomials:
        warn("none of the preferred masters lies in a sector that this amplitude reaches")
    return list(by_polynomials.values())


def _places(job: Job, marks: tuple[int, ...]) -> _Places:
    """The sets of denominators with such marks, by their polynomials.

    `marks` has 1 for each line, and then -1 for each numerator.
    """
    by_form: _Places = defaultdict(list)
    lines = marks.count(1)
    for family, integrals in job.families.items():
        size = len(family.denominators)
        for sector in subsectors(by_top_sector(integrals)).tolist():
            if sector.bit_count() != lines:
                continue
            inside, outside = ([k for k in range(size) if sector >> k & 1 == b] for b in (1, 0))
            for numerators in combinations(outside, len(marks) - lines):
                chosen = [*inside, *numerators]
                line_marks = list(
                    map(job.polynomials.scales.mark, (family.masses[k] for k in chosen), marks)
                )
                key, orders = job.polynomials.form(
                    [family.denominators[k] for k in chosen], line_marks
                )
                by_form[key] += [(family, tuple(chosen[k] for k in order)) for order in orders]
    return by_form
