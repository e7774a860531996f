"""From the tables of a reduction job to each master integral's coefficient, in our conventions."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path

from recurse.errors import InputError
from recurse.formats.algebra import Named, read_ratio, read_sum, symbols_in
from recurse.formats.masters import in_families
from recurse.integrals.families import Families, FamilyIntegral, FamilyTerm, as_coefficient
from recurse.progress import track, warn
from recurse.ratios import Polynomial, Ratio, Ratios
from recurse.targets.convention import is_product
from recurse.targets.job import Job
from recurse.targets.record import read_record
from recurse.targets.tables import read_rules

#: The coefficient of each master.
_Reduced = dict[FamilyIntegral, Ratio]


def collect_folder(folder: Path) -> Families:
    target, job, tables = read_record(folder)
    if missing := [table.file for table in tables if not (folder / table.file).is_file()]:
        raise InputError(f"{folder} has no {_some(missing)}: run {target} there first")
    rules: dict[Named, tuple[str, str]] = {}
    for table in track(tables, "reading tables", len(tables)):
        for key, text in read_rules(target, folder, table).items():
            # A table of Kira also names the masters of other families.
            if key not in rules or key[0] == table.family:
                rules[key] = table.file, text
    if left := [
        str(each) for each in job.integrals if (each.family.name, each.powers) not in rules
    ]:
        raise InputError(f"the tables in {folder} do not reduce {_some(left)}")
    reader = _Reader(job, [text for _, text in rules.values()])
    reduced = {}
    for integral in track(job.integrals, "reading reductions", len(job.integrals)):
        file, text = rules[integral.family.name, integral.powers]
        try:
            reduced[integral] = reader.reduction(integral, text)
        except InputError as error:
            raise InputError(f"{folder / file}, at {integral}: {error}") from None
    return _collected(reader, reduced)


def _some(names: list[str]) -> str:
    return ", ".join(names[:5]) + f" and {len(names) - 5} more" * (len(names) > 5)


class _Reader:
    """Reads the symbols of a job as ours: d is D, and a product has the other sign."""

    def __init__(self, job: Job, texts: list[str]) -> None:
        self.scale, invariants = job.invariants.scale or ("", job.invariants)
        self.job = replace(job, invariants=invariants)
        self.ratios = Ratios(["D", *self.job.symbols])
        self.symbols = {
            name: -value if is_product(name) else value
            for name, value in self.ratios.symbols.items()
        }
        self.symbols["d"] = self.symbols["D"]
        self._has_mass_dimension = [name in invariants.symbols for name in self.ratios.names]
        self._absent = set(invariants.symbols)
        for text in texts:
            self._absent -= set(symbols_in(text)) if self._absent else set()

    def reduction(self, integral: FamilyIntegral, text: str) -> _Reduced:
        """The job's integral, as a sum of our masters."""
        found = read_sum(text, self.ratios, self.symbols)
        masters = in_families(found, self.job.source)
        return {
            master: self._of_degree(value, sum(master.powers) - sum(integral.powers))
            * self.ratios.number(self.job.sign(master))
            for master, value in zip(masters, found.values(), strict=True)
        }

    def _of_degree(self, value: Ratio, degree: int) -> Ratio:
        """Dimensional analysis tests each coefficient, and restores a scale that was set to 1."""
        if not any(self._has_mass_dimension):
            return value
        above, below = self._by_degree(value.top), self._by_degree(value.bottom)
        lack = degree - max(above) + max(below)
        if len(above) == len(below) == 1 and not lack:
            return value
        if not self.scale and len(self._absent) == 1:
            (self.scale,) = self._absent
            warn(f"the tables lack {self.scale}, so it is taken to have been set to 1")
        if self.scale not in self._absent:
            raise InputError("a coefficient has the wrong dimension: the table is another job's")
        scale = self.symbols[self.scale]
        top, bottom = (
            sum(part * scale.top ** (max(parts) - own) for own, part in parts.items())
            for parts in (above, below)
        )
        return Ratio(top, bottom) * scale**lack

    def _by_degree(self, polynomial: Polynomial) -> dict[int, Polynomial]:
        parts: dict[int, dict[object, object]] = defaultdict(dict)
        for powers, c in polynomial.terms():
            pairs = zip(powers, self._has_mass_dimension, strict=True)
            parts[sum(int(n) for n, counts in pairs if counts)][powers] = c
        return {degree: self.ratios.ring.from_dict(part) for degree, part in parts.items()}


def _collected(reader: _Reader, reduced: dict[FamilyIntegral, _Reduced]) -> Families:
    job, ratios, source = reader.job, reader.ratios, reader.job.source
    standard = _standard(job, {master for row in reduced.values() for master in row})
    amplitudes = {}
    for surface, row in track(job.amplitudes.items(), "cancelling", len(job.amplitudes)):
        parts = defaultdict(list)
        for integral, coefficient in row.items():
            factor = read_ratio(str(coefficient), ratios, reader.symbols)
            for master, value in reduced[integral].items():
                parts[standard[master]].append(factor * value)
        totals = {master: ratios.total(parts[master]) for master in sorted(parts, key=_simplest)}
        amplitudes[surface] = tuple(
            FamilyTerm(as_coefficient(total.factored()), (), master, ())
            for master, total in totals.items()
            if total
        )
    return replace(
        source, amplitudes=amplitudes, lists_diagrams=False, kinematics=job.invariants.description
    )


def _simplest(integral: FamilyIntegral) -> tuple[object, ...]:
    return integral.sector.bit_count(), integral.sector, integral.family.name, integral.powers


def _standard(job: Job, masters: set[FamilyIntegral]) -> dict[FamilyIntegral, FamilyIntegral]:
    """Of equal masters, a preferred one stands for all; or else one of the earliest family."""
    place = {family: k for k, family in enumerate(job.source.families)}
    in_order = sorted(masters, key=lambda master: (place[master.family], _simplest(master)))
    firsts = dict[Hashable, FamilyIntegral]()
    return {
        master: firsts.setdefault(job.polynomials.key(master), master)
        for master in [*job.preferred, *in_order]
    }
