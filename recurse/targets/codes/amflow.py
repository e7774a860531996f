"""AMFlow: a script that solves each family at one point, and adds up the amplitude."""

from itertools import combinations

import sympy

from recurse.formats.programs.mathematica import comment
from recurse.integrals.family_terms import FamilyIntegral
from recurse.targets.convention import DIMENSION, divisors
from recurse.targets.job import Job, braces
from recurse.targets.sectors import by_top_sector

DIGITS = 16


def files(job: Job) -> dict[str, str]:
    header = comment(
        job.header(
            "Run run.m in Mathematica, in this folder, with AMFlow.m on $Path. It writes result.m.",
            "It takes Kira for the reduction; change the line with IBPReducer for another.",
        )
    )
    basis = job.source.basis
    legs = basis.names[basis.loops :] if job.legs else ()
    conservation = [f"{legs[-1]} -> {job.momentum(basis.leg(basis.legs))}"] if legs else []
    lines = ['Get["AMFlow.m"];', 'SetReductionOptions["IBPReducer" -> "Kira"];']
    lines += [f'SetAMFOptions["D0" -> {job.dimension}];', "solutions = {};"]
    # Its rules take squares of momenta.
    sums = [
        basis.sum_of_legs(legs) for k in (1, 2) for legs in combinations(range(1, basis.legs), k)
    ]
    squares = [f"({job.momentum(k)})^2 -> {job.invariants.square(k)}" for k in sums]
    for family, integrals in job.families.items():
        settings = {
            "Family": family.name,
            "Loop": braces(job.loops),
            "Leg": braces(legs),
            "Conservation": braces(conservation),
            "Replacement": braces(squares),
            "Propagator": braces(map(job.denominator, family.in_sector())),
            "Numeric": "{}",
            "NThread": "1",
        }
        lines += [f'AMFlowInfo["{key}"] = {value};' for key, value in settings.items()]
        # One top sector in a call, as versions before 1.2 need. The order counts from eps^(-2L).
        for inside in by_top_sector(integrals).values():
            targets = braces(f"j[{family.name}, {', '.join(map(str, i.powers))}]" for i in inside)
            order = 2 * basis.loops + max(_pole(job, integral) for integral in inside)
            solve = f"SolveIntegrals[{targets}, {DIGITS}, {order}]"
            lines.append(f"solutions = Join[solutions, {solve}];")
    lines += [
        'Get["amplitude.m"];',
        'Put[Series[amplitude /. solutions, {eps, 0, 0}], "result.m"];',
    ]
    amplitudes = job.wolfram_amplitudes("j[{name}, {powers}]", f"{job.dimension} - 2*eps")
    return {"run.m": header + "\n".join(lines) + "\n", "amplitude.m": header + amplitudes}


def _pole(job: Job, integral: FamilyIntegral) -> int:
    """A bound on the pole in eps of its coefficients. So many more orders of it are needed."""
    at_dimension = {DIMENSION: sympy.Rational(job.dimension)}
    return max(
        sum(power for part, power in divisors(row[integral]) if part.xreplace(at_dimension) == 0)
        for row in job.amplitudes.values()
        if integral in row
    )
