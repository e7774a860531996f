"""Whether a table was made for its job: at its point, with its symbols, and for any dimension.

No table says so itself. So some of its simplest rules are derived again, at random values of the
symbols, until every scale that the table depends on has been seen to agree.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import sympy
from flint import fmpz_mat

from recurse import limits
from recurse.algebra.ratios import Ratio
from recurse.circuit.modular import PRIME, random_value
from recurse.errors import InputError
from recurse.integrals.family_terms import Family, FamilyIntegral
from recurse.kinematics.invariants import is_product
from recurse.machine.progress import warn
from recurse.surface.momentum import Momentum, square
from recurse.targets.collecting.laporta import Identity, Seeds, agrees
from recurse.targets.identities import identities
from recurse.targets.job import Job

#: A job's integral as a sum of our masters.
Reduced = Mapping[FamilyIntegral, Ratio]


class _TableRule(NamedTuple):
    integral: FamilyIntegral
    #: Only the masters with the most lines.
    masters: Reduced
    seeds: Seeds

    @property
    def has_no_dimension(self) -> bool:
        return all(sum(master.powers) == sum(self.integral.powers) for master in self.masters)


class Provenance:
    def __init__(self, job: Job) -> None:
        self.job = job
        self._identities: dict[Family, list[Identity]] = {}
        #: The masses that have been seen to agree, in the table at hand.
        self._masses = set[str]()
        self._flows: dict[FamilyIntegral, set[Momentum]] = {}

    def require(self, file: str, table: Mapping[FamilyIntegral, Reduced]) -> None:
        """Refuse a table that is seen to be another job's, and name one that cannot be tested."""
        rules = [
            _rule(integral, row)
            for integral, row in table.items()
            if self._says_something(integral, row)
        ]
        # A coefficient without a dimension may be the same at any point.
        rules.sort(key=lambda rule: (rule.has_no_dimension, len(rule.seeds)))
        has_d = any("D" in c.symbols for rule in rules for c in table[rule.integral].values())
        seen, left, untested = set[Momentum](), limits.TESTED_SEEDS, list[_TableRule]()
        passed = False
        self._masses.clear()
        for rule in rules:
            if passed and has_d and not self._widens(seen, rule):
                continue
            verdict = None
            if len(rule.seeds) <= left:
                left -= len(rule.seeds)
                verdict = self._agrees(rule)
            if verdict is False:
                self._object(file, rule, has_d)
                return
            if verdict:
                seen, passed = seen | self._flows_of(rule), True
                self._masses |= _masses_in(rule)
            else:
                untested.append(rule)
        if any(not (passed and has_d) or self._widens(seen, rule) for rule in untested):
            warn(
                f"{file} could not be tested {'in full ' if passed else ''}against its job: "
                "make sure that "
                f"it was made {self._kinematics}, and with d as a symbol"
            )

    def _says_something(self, integral: FamilyIntegral, row: Reduced) -> bool:
        """Whether a rule can tell one point from another.

        That an integral is zero, or is another one, holds at every point.
        """
        if len(row) == 1:
            ((master, value),) = row.items()
            return value.plain() not in (1, -1) or sum(master.powers) != sum(integral.powers)
        return bool(row)

    def _object(self, file: str, rule: _TableRule, has_d: bool) -> None:
        cause = "at another point" if self.job.invariants.point else "with other invariants"
        cause += "" if has_d else ", or at one value of d, which it lacks"
        text = (
            f"{file} is not this job's: its rule for {rule.integral} breaks the identities of "
            f"integration by parts. It was made {cause}; reduce again {self._kinematics}, and keep "
            "d a symbol"
        )
        # Masters with dots or numerators may have a relation that our few seeds do not show.
        if not has_d or all({*master.powers} <= {0, 1} for master in rule.masters):
            raise InputError(text)
        warn(f"probably {text}")

    @cached_property
    def _kinematics(self) -> str:
        invariants = self.job.invariants
        if not invariants.symbols:
            return "at the point of the job"
        return "with " + ", ".join(f"{x} = {invariants.definition(x)}" for x in invariants.symbols)

    def _flows_of(self, rule: _TableRule) -> set[Momentum]:
        for master in rule.masters.keys() - self._flows.keys():
            self._flows[master] = self.job.polynomials.flows(master)
        return {flow for master in rule.masters for flow in self._flows[master]}

    def _widens(self, seen: set[Momentum], rule: _TableRule) -> bool:
        """Whether the rule has an invariant that does not follow from those that were seen."""
        flows = self._flows_of(rule)
        if self.job.invariants.masses and not _masses_in(rule) <= self._masses:
            return True
        return not flows <= seen and self._rank(seen | flows) > self._rank(seen)

    def _rank(self, flows: set[Momentum]) -> int:
        basis, invariants = self.job.source.basis, self.job.invariants
        legs = filter(invariants.is_light_like, map(basis.leg, range(1, basis.legs + 1)))
        rows = [[square(k).get(pair, 0) for pair in invariants.products] for k in (*flows, *legs)]
        return int(fmpz_mat(rows).rank()) if rows else 0

    def _agrees(self, rule: _TableRule) -> bool | None:
        job, family = self.job, rule.integral.family
        if family not in self._identities:
            self._identities[family] = self._ours(family)
        at = [random_value(name) for name in job.ratios.names]
        multiples = {}
        for master, c in rule.masters.items():
            if not (below := int(c.bottom(*at)) % PRIME):
                return None
            multiples[master] = job.sign(rule.integral) * int(c.top(*at)) * pow(below, -1, PRIME)
        return agrees(rule.seeds, self._identities[family], multiples, job.polynomials.key)

    def _ours(self, family: Family) -> list[Identity]:
        """The job's identities, for our integrals and at the random values of our symbols."""
        names = self.job.invariants.symbols
        values = {x: random_value(x) * (-1 if is_product(x) else 1) for x in names}
        at = {sympy.Symbol(x): sympy.Integer(v) for x, v in values.items()}
        at[sympy.Symbol("d")] = sympy.Integer(random_value("D"))

        def modulo(multiple: sympy.Expr, shift: tuple[int, ...]) -> int:
            value, sign = multiple.xreplace(at), self.job.sign(FamilyIntegral(family, shift, False))
            return sign * int(value.p) * pow(int(value.q), -1, PRIME) % PRIME

        return [
            {
                shift: {k: modulo(c, shift) for k, c in row.items()}
                for shift, row in identity.items()
            }
            for identity in identities(self.job, family)
        ]


def _masses_in(rule: _TableRule) -> set[str]:
    return {mass for master in rule.masters for _, mass in master.lines}


def _rule(integral: FamilyIntegral, row: Reduced) -> _TableRule:
    most = max(master.sector.bit_count() for master in row)
    masters = {master: c for master, c in row.items() if master.sector.bit_count() == most}
    return _TableRule(integral, masters, Seeds(integral, list(masters)))
