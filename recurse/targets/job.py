"""All that a target's writer is given."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain, islice

import sympy

from recurse.formats.language import colour_factor
from recurse.formats.mathematica import listing
from recurse.integrals.families import Families, Family, FamilyIntegral
from recurse.memo import memo
from recurse.progress import track
from recurse.surface.momentum import Momentum
from recurse.surface.surface import Surface
from recurse.targets.convention import EXPLANATION, coefficients
from recurse.targets.invariants import Invariants


@dataclass(frozen=True)
class Job:
    """Integrals and coefficients in the targets' conventions, in D = dimension - 2 eps."""

    name: str
    source: Families
    invariants: Invariants
    dimension: Fraction

    @cached_property
    def amplitudes(self) -> dict[Surface, dict[FamilyIntegral, sympy.Expr]]:
        each = track(self.source.amplitudes.items(), "collecting", len(self.source.amplitudes))
        return {surface: coefficients(self.invariants, surface, terms) for surface, terms in each}

    @cached_property
    def families(self) -> dict[Family, list[FamilyIntegral]]:
        """The integrals that stand in some amplitude, by family."""
        found: dict[Family, list[FamilyIntegral]] = {family: [] for family in self.source.families}
        for integral in dict.fromkeys(chain(*self.amplitudes.values())):
            found[integral.family].append(integral)
        return {family: integrals for family, integrals in found.items() if integrals}

    @property
    def symbols(self) -> list[str]:
        """The invariants, and the couplings that have no value."""
        valences = {g.valence for g in self.source.theory.couplings}
        valences |= {valence for term in self.source.terms for valence, _ in term.vertices}
        couplings = map(self.invariants.coupling, valences)
        return sorted([*self.invariants.symbols, *(g.name for g in couplings if g.is_Symbol)])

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

    @property
    def mass_squared(self) -> str:
        return str(self.invariants.mass_squared)

    def header(self, *how: str) -> list[str]:
        surfaces, filters = list(self.amplitudes), self.source.filters.names
        what = str(surfaces[0]) if len(surfaces) == 1 else f"{len(surfaces)} colour structures"
        title = f"The amplitude of {', '.join([what, *filters])}; L = {len(self.loops)}."
        notes = [f"{title} Theory {self.source.theory}. Written by recurse.", *EXPLANATION]
        if dropped := sum(integral.scaleless for integral in self.source.integrals):
            notes.append(
                f"Scaleless integrals are zero and left out ({dropped}); families.json lists them."
            )
        if self.dimension != 4:
            notes.append(f"The dimension is {self.dimension} - 2 eps; put that in for its symbol.")
        if self.invariants.scale:
            notes.append(f"{self.invariants.scale[0]} is set to 1.")
        notes += [
            f"{name} is {crossing}." for name, crossing in islice(self.source.crossings.items(), 50)
        ]
        return [*notes, *how]

    def momentum(self, momentum: Momentum) -> str:
        return self.source.basis.spell(momentum)

    def denominator(self, momentum: Momentum, square: str = "({})^2") -> str:
        mass = "" if self.mass_squared == "0" else f" - {self.mass_squared}"
        return square.format(self.momentum(momentum)) + mass

    def wolfram_amplitudes(
        self,
        integral: str,
        dimension: str = "d",
        numbers: Mapping[FamilyIntegral, int] | None = None,
    ) -> str:
        """The list `amplitudes` of rules from colour factors to sums, in Mathematica's syntax.

        `integral` is a template in the family's `name`, the integral's `number`, and the `powers`.
        """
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
                f"\n    + ({_spelt(value).replace('**', '^')})*{names[key]}"
                for key, value in row.items()
            )
            rows.append(
                f"{colour_factor(surface, '[]')} -> "
                f"Pi^({len(self.loops)}*({dimension})/2)*(0{terms})"
            )
        whole = "Total[Apply[Times, amplitudes, {1}]]" if len(rows) > 1 else "amplitudes[[1, 2]]"
        return listing("amplitudes", rows) + f"amplitude = {whole};\n"


@memo(1 << 14)
def _spelt(value: sympy.Expr) -> str:
    return str(value)


def braces(items: Iterable[object]) -> str:
    return "{" + ", ".join(map(str, items)) + "}"
