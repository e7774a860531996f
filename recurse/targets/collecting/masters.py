"""From the tables of a reduction job to each master integral's coefficient, in our conventions."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import replace
from itertools import chain
from pathlib import Path

from recurse.algebra.expressions import Named, read_ratio, read_sum, symbols_in
from recurse.algebra.polynomials import Polynomial
from recurse.algebra.ratios import Ratio, Ratios, totals
from recurse.errors import InputError
from recurse.integrals.families import Families
from recurse.integrals.family_terms import FamilyIntegral, FamilyTerm
from recurse.kinematics.descriptions import described
from recurse.loading.masters import in_families
from recurse.machine.progress import track, warn
from recurse.reserved import with_names
from recurse.targets.collecting.provenance import Provenance
from recurse.targets.collecting.tables import read_rules
from recurse.targets.convention import Value, in_the_other_metric
from recurse.targets.job import Job
from recurse.targets.preferred import preferred
from recurse.targets.record import read_record

#: The coefficient of each master.
_Reduced = dict[FamilyIntegral, Ratio]


def collect_folder(folder: Path) -> Families:
    target, job, tables = read_record(folder)
    scale, invariants = job.invariants.scale or ("", job.invariants)
    job = replace(job, invariants=invariants)
    if missing := [table.file for table in tables if not (folder / table.file).is_file()]:
        raise InputError(f"{folder} has no {_some(missing)}: run {target} there first")
    rules: dict[Named, tuple[str, str]] = {}
    our_names = {other: name for name, other in job.renamed.items()}
    for table in track(tables, "reading tables", len(tables)):
        for key, text in read_rules(target, folder, table).items():
            # A table of Kira also names the masters of other families.
            if key not in rules or key[0] == table.family:
                rules[key] = table.file, with_names(text, our_names)
    if left := [
        str(integral)
        for integral in job.integrals
        if (integral.family.name, integral.powers) not in rules
    ]:
        raise InputError(f"the tables in {folder} do not reduce {_some(left)}")
    reader = _TableReader(job, scale, [text for _, text in rules.values()])
    chosen = [
        master for master in chain(*preferred(job)) if (master.family.name, master.powers) in rules
    ]
    wanted, reduced = [*job.integrals, *chosen], {}
    for integral in track(wanted, "reading reductions", len(wanted)):
        file, text = rules[integral.family.name, integral.powers]
        try:
            reduced[integral] = reader.reduction(integral, text)
        except InputError as error:
            raise InputError(f"{folder / file}, at {integral}: {error}") from None
    provenance = Provenance(job)
    for table in track(tables, "testing tables", len(tables)):
        in_table = (
            integral
            for integral in reduced
            if rules[integral.family.name, integral.powers][0] == table.file
        )
        provenance.require(
            str(folder / table.file), {integral: reduced[integral] for integral in in_table}
        )
    return _collected(reader, reduced, chosen)


def _some(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")


class _TableReader:
    """Reads the symbols of a job as ours: d is D, and a product has the other sign."""

    def __init__(self, job: Job, scale: str, texts: list[str]) -> None:
        """Find the symbols of the tables.

        `scale` is the symbol of the job that was set to 1 for the tables, if any.
        """
        self.job, self.scale, invariants = job, scale, job.invariants
        self.ratios = job.ratios
        self.symbols = in_the_other_metric(self.ratios) | {"d": self.ratios.symbols["D"]}
        self._dimensions = list(map(invariants.dimension, self.ratios.names))
        self._absent = set(invariants.symbols)
        for text in texts:
            self._absent -= set(symbols_in(text)) if self._absent else set()

    def coefficient(self, value: Value) -> Ratio:
        """A coefficient of the job itself, in the ring of the tables."""
        if not isinstance(value, Ratio):
            return read_ratio(str(value), self.ratios, self.symbols)
        return value.at([self.symbols[name] for name in self.ratios.names], self.ratios)

    def reduction(self, integral: FamilyIntegral, text: str) -> _Reduced:
        """The job's integral, as a sum of our masters."""
        coefficients = read_sum(text, self.ratios, self.symbols)
        masters = in_families(coefficients, self.job.source)
        return {
            master: self._of_degree(value, 2 * (sum(master.powers) - sum(integral.powers)))
            * self.ratios.number(self.job.sign(master))
            for master, value in zip(masters, coefficients.values(), strict=True)
        }

    def _of_degree(self, value: Ratio, degree: int) -> Ratio:
        """Dimensional analysis tests each coefficient, and restores a scale that was set to 1."""
        if not any(self._dimensions):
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
        scale, step = self.symbols[self.scale], self.job.invariants.dimension(self.scale)
        gaps = (max(parts) - degree for parts in (above, below) for degree in parts)
        if any(gap % step for gap in (lack, *gaps)):
            raise InputError("a coefficient has the wrong dimension: the table is another job's")
        top, bottom = (
            sum(
                part * scale.top ** ((max(parts) - degree) // step)
                for degree, part in parts.items()
            )
            for parts in (above, below)
        )
        return Ratio(top, bottom) * scale ** (lack // step)

    def _by_degree(self, polynomial: Polynomial) -> dict[int, Polynomial]:
        parts: dict[int, dict[tuple[int, ...], object]] = defaultdict(dict)
        for powers, c in polynomial.terms():
            pairs = zip(powers, self._dimensions, strict=True)
            parts[sum(int(n) * dimension for n, dimension in pairs)][powers] = c
        return {degree: self.ratios.ring.of_terms(part.items()) for degree, part in parts.items()}


def _collected(
    reader: _TableReader, reduced: dict[FamilyIntegral, _Reduced], chosen: list[FamilyIntegral]
) -> Families:
    """The amplitude over distinct masters.

    `chosen` are the preferred masters, and their equals, that the tables reduce.
    """
    job, ratios = reader.job, reader.ratios
    standard = _standard(job, {*chosen, *chain(*reduced.values())})
    basis = _MasterBasis(ratios, standard)
    for master in sorted(chosen, key=_simplest):
        itself = ratios.number(-job.sign(master)), {master: ratios.number(1)}
        basis.exchange(basis.sum([itself, (ratios.number(1), reduced[master])]), job.preferred)
    amplitudes = {}
    for surface, row in track(job.amplitudes.items(), "cancelling", len(job.amplitudes)):
        coefficients = basis.sum(
            (reader.coefficient(c), reduced[integral]) for integral, c in row.items()
        )
        amplitudes[surface] = tuple(
            FamilyTerm(coefficients[master].plain(), (), master, ())
            for master in sorted(coefficients, key=_simplest)
        )
    description = described(job.invariants)
    return replace(job.source, amplitudes=amplitudes, lists_diagrams=False, kinematics=description)


class _MasterBasis:
    """Each master of the tables, as a sum of those that stay."""

    def __init__(self, ratios: Ratios, standard: dict[FamilyIntegral, FamilyIntegral]) -> None:
        self.ratios = ratios
        self.meaning = {master: {same: ratios.number(1)} for master, same in standard.items()}

    def sum(self, terms: Iterable[tuple[Ratio, _Reduced]]) -> _Reduced:
        return _combined(
            (factor * value, self.meaning[master])
            for factor, row in terms
            for master, value in row.items()
        )

    def exchange(self, zero: _Reduced, kept: list[FamilyIntegral]) -> None:
        """FIRE may keep a master of its own. A sum that is `zero` takes one of its top out."""
        lines = max((master.sector.bit_count() for master in zero), default=0)
        candidates = [
            integral
            for integral in zero
            if integral.sector.bit_count() == lines and integral not in kept
        ]
        if not candidates:
            return
        gone, one = max(candidates, key=_simplest), self.ratios.number(1)
        for master, row in self.meaning.items():
            if gone in row:
                multiple = -row[gone] * zero[gone] ** -1
                self.meaning[master] = _combined([(one, row), (multiple, zero)])


def _combined(terms: Iterable[tuple[Ratio, _Reduced]]) -> _Reduced:
    sums = totals(
        (integral, factor * value) for factor, row in terms for integral, value in row.items()
    )
    return {master: total for master, total in sums.items() if total}


def _simplest(integral: FamilyIntegral) -> tuple[object, ...]:
    return integral.sector.bit_count(), integral.sector, integral.family.name, integral.powers


def _standard(job: Job, masters: set[FamilyIntegral]) -> dict[FamilyIntegral, FamilyIntegral]:
    """The master that stands for each: a preferred one, or else one of the earliest family."""
    place = {family: k for k, family in enumerate(job.source.families)}
    in_order = sorted(masters, key=lambda master: (place[master.family], _simplest(master)))
    firsts = dict[Hashable, FamilyIntegral]()
    return {
        master: firsts.setdefault(job.polynomials.key(master), master)
        for master in [*job.preferred, *in_order]
    }
