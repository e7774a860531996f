"""The amplitudes of a request as sums of coefficients times family[powers], and their text."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import chain
from numbers import Rational
from typing import Any

from recurse.cutting.filters import Filters
from recurse.integrals.family_terms import (
    Amplitudes,
    Coefficient,
    Crossing,
    Family,
    FamilyIntegral,
    FamilyTerm,
)
from recurse.integrals.standard_form import Integral
from recurse.kinematics.content import Content
from recurse.machine.progress import track
from recurse.machine.settings import calculating
from recurse.reserved import COUPLING, FAMILY, names_in_jobs, require_free, with_names
from recurse.surface.momentum import Basis
from recurse.surface.propagator import of_momentum
from recurse.surface.surface import Surface
from recurse.theories.potential import CUBIC
from recurse.theories.theory import Theory


@dataclass(frozen=True)
class Families:
    """The amplitudes of one or more colour structures, over shared families."""

    basis: Basis
    filters: Filters
    families: tuple[Family, ...]
    amplitudes: dict[Surface, tuple[FamilyTerm, ...]]
    #: By name, for each family that is a crossing of an earlier one.
    crossings: Mapping[str, Crossing] = field(default_factory=dict)
    theory: Theory = CUBIC
    #: Whether `to_json` lists the diagrams of each term.
    lists_diagrams: bool = field(default=True, compare=False)
    #: By name, for the user's own families and their crossings: -1 where a job has m^2 - P^2.
    signs: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    #: The kinematics in which it holds, after a reduction or with numerators that held them.
    kinematics: Mapping[str, Any] | None = None

    @property
    def content(self) -> Content:
        return self.theory.content(self.basis.legs)

    @property
    def is_reduced(self) -> bool:
        return self.kinematics is not None and not self.kinematics.get("unreduced")

    @property
    def terms(self) -> list[FamilyTerm]:
        return [term for terms in self.amplitudes.values() for term in terms]

    @property
    def integrals(self) -> list[FamilyIntegral]:
        return list(self._integrals)

    @cached_property
    def _integrals(self) -> dict[FamilyIntegral, None]:
        return dict.fromkeys(term.integral for term in self.terms)

    @property
    def misfits(self) -> str:
        """How many integrals fit none of the user's families; empty if none were given."""
        if not self.signs or self.is_reduced:
            return ""
        left = [
            integral.family
            for integral in self._integrals
            if integral.family.name not in self.signs
        ]
        new = len(self.families) - len(self.signs)
        return (
            f"{len(left)} of {len(self._integrals)} integrals fit no given family or crossing"
            + (f", and are in {new} new famil{'y' if new == 1 else 'ies'}" if new else "")
        )

    @property
    def is_symbolic(self) -> bool:
        return not all(isinstance(term.held, Rational) for term in self.terms)

    @property
    def modulus(self) -> int:
        """The prime modulo which its coefficients hold; 0 if they are exact."""
        return int((self.kinematics or {}).get("modulus", 0))

    @calculating()
    def to_json(self) -> str:
        """The format recurse-families, which `recurse.load` reads back."""
        return "".join(self.json_parts(self._tracked()))

    def json_parts(self, amplitudes: Amplitudes) -> Iterator[str]:
        """The text of `to_json` with these amplitudes, each as soon as it is there."""
        rest, first, version = iter(amplitudes), [], 3 if self._needs_version_3 else 1
        while version == 1 and (entry := next(rest, None)):  # One coefficient can decide it.
            first.append(entry)
            version = 1 if all(isinstance(term.held, Rational) for term in entry[1]) else 2
        yield json.dumps(self._head(version))[:-1] + ', "amplitudes": ['
        for place, (surface, terms) in enumerate(chain(first, rest)):
            entries = {
                "surface": surface.as_json(),
                "colour_factor": surface.colour_factor,
                "power_of_N": surface.closed_loops,
                "terms": [_term_json(term, self.lists_diagrams) for term in terms],
            }
            yield (", " if place else "") + json.dumps(entries)
        yield "]}\n"

    @property
    def _needs_version_3(self) -> bool:
        return bool(self.modulus) or self._has_own_masses or bool(self.content.named_masses)

    @property
    def _has_own_masses(self) -> bool:
        return any(family.has_own_masses for family in self.families)

    def _head(self, version: int) -> dict[str, object]:
        families: dict[str, dict[str, object]] = {
            f.name: {"denominators": f.denominators, "lines": f.lines} for f in self.families
        }
        for family in self.families if self._has_own_masses else ():
            families[family.name]["masses"] = family.masses
        for name, crossing in self.crossings.items():
            families[name]["crossing"] = crossing._asdict()
        for name, signs in self.signs.items():
            families[name]["signs"] = signs
        head = {"format": "recurse-families", "version": version, "basis": self.basis.names}
        head |= {"filters": self.filters.names} | self.theory.as_json()
        head |= {} if self.lists_diagrams else {"lists_diagrams": False}
        head |= {} if self.kinematics is None else {"kinematics": self.kinematics}
        return head | {"families": families}

    def _tracked(self) -> Amplitudes:
        return track(self.amplitudes.items(), "writing", len(self.amplitudes))

    @calculating()
    def to_mathematica(self) -> str:
        """The rules `families` and `amplitudes`, and the whole `amplitude`, in ASCII."""
        require_free(FAMILY, [family.name for family in self.families], "sum")
        symbols = {name for term in self.terms for name in getattr(term.held, "symbols", ())}
        symbols |= {mass for family in self.families for mass in family.masses}
        renamed = names_in_jobs(self.content.has_colourless_faces)
        require_free(COUPLING, sorted(symbols - renamed.keys()), "sum")
        spell, rows = self.basis.spell, []
        families = ",".join(
            f"\n  {name} -> {{{', '.join(map(spell, momenta))}}}"
            for name, momenta, _ in self.families
        )
        for surface, terms in self.amplitudes.items():
            summands = "".join(
                f"\n    + ({with_names(_spell(term.held), renamed)})*{term.integral}"
                + "".join(f"*g{k}^{n}" for k, n in term.vertices)
                + "".join(f"*X[{spell(k)}]^({-n})" for k, n in term.tree)
                for term in terms
            )
            rows.append(f"\n  {surface.colours.spelt('[]')} -> (0{summands})")
        return (
            "(* A family lists the momenta P of its denominators X[P] = P^2 + m^2, Euclidean or\n"
            "   mostly plus. Each loop has the measure d^D l. Written by recurse. *)\n"
            + (f"(* The coefficients hold modulo {self.modulus}. *)\n" if self.modulus else "")
            + self._masses_in_mathematica()
            + f"families = {{{families}}};\namplitudes = {{{','.join(rows)}}};\n"
            f"amplitude = {whole_amplitude(len(rows))};\n"
        )

    def _masses_in_mathematica(self) -> str:
        rows = (f"\n  {f.name} -> {{{', '.join(f.masses)}}}" for f in self.families)
        return f"familyMasses = {{{','.join(rows)}}};\n" if self._has_own_masses else ""

    @calculating()
    def __str__(self) -> str:
        return "".join(self.text_parts(self._tracked())).removesuffix("\n")

    def text_parts(self, amplitudes: Amplitudes) -> Iterator[str]:
        """Its text with these amplitudes, each as soon as it is there."""
        what = "[P, m] for" if self._has_own_masses else "the momenta P of"
        yield f"# A family lists {what} its denominators P^2 + m^2.\n"
        if self.misfits:
            yield f"# {self.misfits}.\n"
        if self.modulus:
            yield f"# Coefficients are modulo {self.modulus}. I is either square root of -1.\n"
        for family in self.families:
            name, spelt = family.name, list(map(self.basis.spell, family.denominators))
            if self._has_own_masses:
                spelt = [f"[{k}, {mass}]" for k, mass in zip(spelt, family.masses, strict=True)]
            crossing = f"  # {self.crossings[name]}" if name in self.crossings else ""
            yield f"{name}: {', '.join(spelt)}{crossing}\n"
        name_of = cache(str)
        for surface, terms in amplitudes:
            lines = [
                "",
                f"{surface.colour_factor}, genus {surface.genus}:" + ("" if terms else " 0"),
            ]
            trees = {tree: _spell_tree(surface, tree) for tree in {term.tree for term in terms}}
            for term in terms:
                couplings = "".join(f"g{k}{_power(n)} " for k, n in term.vertices)
                note = "  # scaleless" if term.integral.scaleless else ""
                product = f"{couplings}{name_of(term.integral)}{trees[term.tree]}"
                lines.append(f"  {_signed(term.held)} {product}{note}")
            yield "\n".join([*lines, ""])


def whole_amplitude(structures: int) -> str:
    """Mathematica's expression for the sum over the rules `amplitudes`.

    One structure stands without its colour.
    """
    return "Total[Apply[Times, amplitudes, {1}]]" if structures > 1 else "amplitudes[[1, 2]]"


def _spell(coefficient: Coefficient) -> str:
    return str(coefficient).replace("**", "^")


def _signed(coefficient: Coefficient) -> str:
    if isinstance(coefficient, Rational):
        return f"{'-' if coefficient < 0 else '+'} {abs(coefficient)}"
    return f"+ ({_spell(coefficient)})"


def _power(power: int) -> str:
    return f"^{abs(power)}" if abs(power) > 1 else ""


def _spell_tree(surface: Surface, tree: Integral) -> str:
    return "".join(
        f" {'/' if n > 0 else '*'} {of_momentum(surface, k)}{_power(n)}" for k, n in tree
    )


def _term_json(term: FamilyTerm, with_diagrams: bool) -> dict[str, object]:
    return {
        "coefficient": str(term.held),
        **({"couplings": term.couplings} if term.vertices else {}),
        "tree_propagators": [
            {"momentum": momentum, "power": power} for momentum, power in term.tree
        ],
        "family": term.integral.family.name,
        "powers": term.integral.powers,
        "scaleless": term.integral.scaleless,
        "diagrams": [
            {"term": place, "coefficient": str(coefficient), "shift": shift}
            for place, coefficient, shift in (term.diagrams if with_diagrams else ())
        ],
    }
