"""All that a target's writer is given."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import chain, islice, product
from numbers import Rational
from string import digits

import sympy

from recurse import limits
from recurse.algebra.expressions import symbols_in
from recurse.algebra.ratios import Ratio, Ratios
from recurse.errors import InputError
from recurse.formats.programs.mathematica import listing
from recurse.integrals.families import Families, whole_amplitude
from recurse.integrals.family_terms import Family, FamilyIntegral
from recurse.integrals.symanzik.equality import Polynomials
from recurse.integrals.symanzik.scales import scales_of
from recurse.kinematics.invariants import Invariants, is_product
from recurse.machine.memo import memo
from recurse.machine.progress import track
from recurse.reserved import FAMILY, names_in_jobs, require_free, with_names
from recurse.surface.momentum import Momentum
from recurse.surface.propagator import Line
from recurse.surface.surface import Surface
from recurse.targets.convention import EXPLANATION, Value, coefficients, in_dimension


@dataclass(frozen=True)
class Job:
    """Integrals and coefficients in the targets' conventions, in D = dimension - 2 eps."""

    name: str
    source: Families
    invariants: Invariants
    dimension: Fraction
    #: Those that the user prefers.
    masters: tuple[FamilyIntegral, ...] = ()
    #: Whether the target can have m^2 - P^2 as a denominator.
    keeps_signs: bool = False
    #: The folder within the job's in which the target works, if it has run there for another job.
    run: str = ""
    #: The invariants that have other names in the input and the tables of the reducer.
    renamed: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def amplitudes(self) -> dict[Surface, dict[FamilyIntegral, Value]]:
        """What multiplies each of the target's integrals, but for pi^(L D/2)."""
        structures = track(
            self.source.amplitudes.items(), "collecting", len(self.source.amplitudes)
        )
        ratios = self.ratios if self.source.is_symbolic else None
        return {
            surface: {
                integral: value if self.sign(integral) > 0 else -value
                for integral, value in coefficients(self.invariants, surface, terms, ratios).items()
            }
            for surface, terms in structures
        }

    def signs(self, family: Family) -> tuple[int, ...]:
        """The job has each denominator as its sign times P^2 - m^2."""
        usual = (1,) * len(family.denominators)
        return self.source.signs.get(family.name, usual) if self.keeps_signs else usual

    def sign(self, integral: FamilyIntegral) -> int:
        """Our integral over the target's, but for pi^(L D/2)."""
        pairs = zip(integral.powers, self.signs(integral.family), strict=True)
        return -1 if sum(power for power, sign in pairs if sign > 0) % 2 else 1

    @cached_property
    def polynomials(self) -> Polynomials:
        square = self.invariants.square
        return Polynomials(
            len(self.loops), lambda k: sympy.expand(square(k)), scales_of(self.invariants)
        )

    @cached_property
    def preferred(self) -> list[FamilyIntegral]:
        """The user's masters, and the same in each crossing of their families."""
        crossings = self.source.crossings
        return [*self.masters] + [
            master._replace(family=family)
            for family in self.source.families
            for master in self.masters
            if family.name in crossings and crossings[family.name].of == master.family.name
        ]

    @cached_property
    def families(self) -> dict[Family, list[FamilyIntegral]]:
        """The integrals that stand in some amplitude, by family."""
        by_family: dict[Family, list[FamilyIntegral]] = {
            family: [] for family in self.source.families
        }
        for integral in dict.fromkeys(chain(*self.amplitudes.values())):
            by_family[integral.family].append(integral)
        return {family: integrals for family, integrals in by_family.items() if integrals}

    @cached_property
    def ratios(self) -> Ratios:
        """The functions of D, I, the invariants, and the other symbols that have no value."""
        invariants, terms = self.invariants, self.source.terms
        names = {str(g) for g in self.source.theory.couplings}
        names |= {f"g{valence}" for term in terms for valence, _ in term.vertices}
        for coefficient in (term.held for term in terms if not isinstance(term.held, Rational)):
            names.update(
                coefficient.symbols
                if isinstance(coefficient, Ratio)
                else symbols_in(str(coefficient))
            )
        free = {"D", *invariants.symbols, *(names & {"I"})}
        for name in names - {"D", "I"}:
            if invariants.is_beyond_the_legs(name):
                free.update(symbols_in(str(invariants.fixed.get(name, name))))
            elif name[0] == "g" or name in invariants.content.named_masses:
                free.update(symbols_in(str(invariants.value_of(name))))
        return Ratios(free)

    @property
    def symbols(self) -> list[str]:
        """The invariants, and the couplings and products of polarisations that have no value."""
        return [self.names.get(name, name) for name in self.ratios.names if name not in ("D", "I")]

    @property
    def names(self) -> dict[str, str]:
        """The symbols that have another name in the job."""
        return names_in_jobs(self.source.content.has_colourless_faces)

    def with_fermat_names(self, all_in_one_buffer: bool) -> Job:
        """The job with other names for the invariants that could not be handed to Fermat.

        Fermat takes no capitals, and Kira keeps all names in one short buffer.
        """
        invariants = (self.invariants.scale or ("", self.invariants))[1].symbols
        taken = {*self.symbols, *invariants, *self.source.basis.names, self.name}
        taken |= {family.name for family in self.source.families}
        short = (name for name in map("".join, product("abchkmqrvw", digits)) if name not in taken)
        if not all_in_one_buffer or _fits_kira(invariants):
            return replace(self, renamed={x: next(short) for x in invariants if not x.islower()})
        if not _fits_kira("a0" for _ in invariants):
            raise InputError(
                f"Kira has no room for the names of {len(invariants)} invariants: give numbers "
                "with --kinematics, or try fire"
            )
        return replace(self, renamed=dict(zip(invariants, short, strict=False)))

    def for_the_reducer(self, text: str) -> str:
        """An input file with the names that the reducer takes. Its comments stay."""
        parts = re.split(r"(?ms)(^# .*?$|\(\*.*?\*\))", text)
        parts[::2] = [with_names(part, self.renamed) for part in parts[::2]]
        return "".join(parts)

    def from_the_reducer(self, tables: str) -> str:
        """Mathematica's expression for some tables, with our own names again."""
        rules = braces(f"{other} -> {name}" for name, other in self.renamed.items())
        return f"{tables} /. {rules}" if self.renamed else tables

    def spelt(self, value: Value, dimension: str) -> str:
        """A coefficient as text, in Python's syntax."""
        return with_names(in_dimension(value, dimension), self.names)

    @property
    def rules(self) -> list[tuple[str, str, str]]:
        """The product of each two legs."""
        return [(p, q, with_carets(value)) for p, q, value in self.invariants.rules]

    @property
    def integrals(self) -> list[FamilyIntegral]:
        return [integral for integrals in self.families.values() for integral in integrals]

    @property
    def loops(self) -> tuple[str, ...]:
        return self.source.basis.names[: self.source.basis.loops]

    @property
    def legs(self) -> tuple[str, ...]:
        """The independent ones."""
        return self.source.basis.independent[self.source.basis.loops :]

    def squared(self, mass: str) -> str:
        return with_carets(self.invariants.squared(mass))

    def header(self, *how: str) -> list[str]:
        surfaces, filters = list(self.amplitudes), self.source.filters.names
        what = str(surfaces[0]) if len(surfaces) == 1 else f"{len(surfaces)} colour structures"
        title = f"The amplitude of {', '.join([what, *filters])}; L = {len(self.loops)}."
        notes = [f"{title} Theory {self.source.theory}. Written by recurse.", *EXPLANATION]
        if dropped := sum(integral.scaleless for integral in self.source.integrals):
            notes.append(
                f"Scaleless integrals are zero and left out ({dropped}); families.json lists them."
            )
        if any(-1 in self.signs(family) for family in self.families):
            notes.append("A denominator that was given as m^2 - P^2 is kept so, and adds no sign.")
        if self.dimension != 4:
            notes.append(f"The dimension is {self.dimension} - 2 eps; put that in for its symbol.")
        if any(name[0] == "e" and is_product(name) for name in self.symbols):
            notes.append("e1p2 is the product of the polarisation e1 and p2, mostly minus too.")
        if "nc" in self.symbols:
            notes.append("nc is the number of colours.")
        if self.renamed:
            pairs = ", ".join(f"{name} is {other}" for name, other in self.renamed.items())
            notes.append(f"In the reduction and its tables, {pairs}. Collecting undoes that.")
        if self.invariants.scale:
            notes.append(f"{self.invariants.scale[0]} is set to 1.")
        notes += [
            f"{name} is {crossing}." for name, crossing in islice(self.source.crossings.items(), 50)
        ]
        return [*notes, *how]

    def momentum(self, momentum: Momentum) -> str:
        return self.source.basis.spell(momentum)

    def denominator(self, line: Line, square: str = "({})^2") -> str:
        mass = self.squared(line[1]).replace("^", "**" if "**" in square else "^")
        return square.format(self.momentum(line[0])) + (f" - {mass}" if mass != "0" else "")

    def denominators(self, family: Family, square: str = "({})^2") -> list[str]:
        spelt = (self.denominator(line, square) for line in family.in_sector())
        return [
            d if sign > 0 else f"-({d})" for d, sign in zip(spelt, self.signs(family), strict=True)
        ]

    def wolfram_amplitudes(
        self,
        integral: str,
        dimension: str = "d",
        numbers: Mapping[FamilyIntegral, int] | None = None,
    ) -> str:
        """The list `amplitudes` of rules from colour factors to sums, in Mathematica's syntax.

        `integral` is a template in the family's `name`, the integral's `number`, and the `powers`.
        """
        if "{name}" in integral:
            require_free(FAMILY, [family.name for family in self.families], "sum")
        names = {
            key: integral.format(
                name=key.family.name,
                number=numbers and numbers[key],
                powers=", ".join(map(str, key.powers)),
            )
            for key in self.integrals
        }
        rows = []
        for surface, row in track(self.amplitudes.items(), "writing", len(self.amplitudes)):
            terms = "".join(
                f"\n    + ({_spelt(value, dimension)})*{names[key]}" for key, value in row.items()
            )
            terms = with_names(terms, self.names)
            rows.append(
                f"{surface.colours.spelt('[]')} -> "
                f"Pi^({len(self.loops)}*({dimension})/2)*(0{terms})"
            )
        return listing("amplitudes", rows) + f"amplitude = {whole_amplitude(len(rows))};\n"


def _fits_kira(names: Iterable[str]) -> bool:
    """Whether Kira has room for these names and d, each with one more byte."""
    return sum(len(name) + 1 for name in ("d", *names)) < limits.KIRA_NAME_BYTES


@memo(1 << 14)
def _spelt(value: Value, dimension: str) -> str:
    return with_carets(in_dimension(value, dimension))


def with_carets(value: object) -> str:
    return str(value).replace("**", "^")


def braces(items: Iterable[object]) -> str:
    return "{" + ", ".join(map(str, items)) + "}"
