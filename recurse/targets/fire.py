"""FIRE: for each problem a start script, a configuration and its integrals; and the last step."""

from collections.abc import Iterator
from typing import NamedTuple

from recurse import limits
from recurse.errors import InputError
from recurse.formats.mathematica import comment, listing
from recurse.integrals.families import Family, FamilyIntegral
from recurse.targets.collecting import HOW, collecting
from recurse.targets.job import Job, braces
from recurse.targets.sectors import (
    by_top_sector,
    equal_sectors,
    least_outside,
    lines_of,
    subsectors,
)

_TABLES = """rules[{relations_, names_}] := (
  named = Dispatch[Map[#[[1]] -> Apply[G, #[[2]]] &, names]];
  Map[(#[[1]] /. named) -> Total[Map[(#[[1]] /. named)*ToExpression[#[[2]]] &, #[[2]]]] &,
    relations]);
"""
_STANDARD = """standard[G[problem_, powers_]] := Module[
  {found = {problem, Sign[powers]} /. equalSectors},
  If[Min[powers] < 0 || found === {problem, Sign[powers]}, G[problem, powers],
    G[found[[1]], First[Sort[Map[Append[powers, 0][[#]] &, found[[2]]]]]]]];
"""


class _Problem(NamedTuple):
    name: str
    number: int
    family: Family
    #: Its top sectors, each with some integrals.
    tops: dict[int, list[FamilyIntegral]]


def files(job: Job) -> dict[str, str]:
    header = comment(
        job.header(
            "For each NAME.config, run NAME-start.m in Mathematica (FIRE6.m on $Path), then",
            "FIRE6 -c NAME. Then run collect.m in Mathematica or Mathics3.",
            HOW,
        )
    )
    problems, found = list(_problems(job)), {}
    numbers = {
        i: problem.number
        for problem in problems
        for inside in problem.tops.values()
        for i in inside
    }
    for problem in problems:
        found[f"{problem.name}-start.m"] = header + _start(job, problem)
        # FIRE exits at once unless #threads stands before #start.
        found[f"{problem.name}.config"] = (
            "#threads 1\n"
            f"#variables {','.join(['d', *job.invariants.symbols])}\n"
            "#start\n"
            f"#problem {problem.number} {problem.name}.start\n"
            f"#integrals {problem.name}-integrals.m\n"
            f"#output {problem.name}.tables\n"
        )
        entries = (
            braces([problem.number, braces(i.powers)])
            for i, n in numbers.items()
            if n == problem.number
        )
        found[f"{problem.name}-integrals.m"] = braces(entries) + "\n"
    tables = braces(f'rules[Get["{problem.name}.tables"]]' for problem in problems)
    return found | {
        "amplitude.m": header
        + job.wolfram_amplitudes("G[{number}, {{{powers}}}]", numbers=numbers),
        "symmetries.m": header + _symmetries(job, problems),
        "collect.m": header
        + _TABLES
        + f'tables = Dispatch[Flatten[{tables}]];\nGet["symmetries.m"];\n'
        + collecting("_G", "sum /. tables /. integral_G :> standard[integral]"),
    }


def _problems(job: Job) -> Iterator[_Problem]:
    """A family is one problem, or several if it has more sectors than FIRE holds."""
    spare = len(job.source.families)
    for family, integrals in job.families.items():
        groups: list[dict[int, list[FamilyIntegral]]] = [{}]
        for top, inside in by_top_sector(integrals).items():
            if 1 << top.bit_count() > limits.FIRE_SECTORS:
                raise InputError(
                    f"an integral has {top.bit_count()} lines, and so more than the "
                    f"{limits.FIRE_SECTORS} sectors that fire takes: try kira or pysecdec"
                )
            if len(subsectors([*groups[-1], top])) > limits.FIRE_SECTORS:
                groups.append({})
            groups[-1][top] = inside
        yield _Problem(family.name, job.source.families.index(family) + 1, family, groups[0])
        for k, tops in enumerate(groups[1:], 2):
            yield _Problem(f"{family.name}part{k}", spare := spare + 1, family, tops)


def _start(job: Job, problem: _Problem) -> str:
    denominators, tops = problem.family.denominators, list(problem.tops)
    size = len(denominators)
    ((_, _, images),) = equal_sectors([(problem.family, (1 << size) - 1)], len(job.loops))
    # A symmetry that led out of the sectors which are kept would set integrals to zero.
    symmetries = [
        braces(k + 1 for k in image)
        for image in images
        if image != tuple(range(size))
        and {sum(1 << j for j, k in enumerate(image) if top >> k & 1) for top in tops} == set(tops)
    ]
    rules = braces(f"{p}*{q} -> {value}" for p, q, value in job.invariants.rules)
    return (
        'Get["FIRE6.m"];\n'
        f"Internal = {braces(job.loops)};\n"
        f"External = {braces(job.legs)};\n"
        f"Propagators = {braces(map(job.denominator, denominators))};\n"
        f"Replacements = {rules};\n"
        + listing("RESTRICTIONS", (braces(lines_of(s, size)) for s in least_outside(tops, size)))
        + listing("SYMMETRIES", symmetries) * bool(symmetries)
        + "PrepareIBP[];\n"
        "Prepare[AutoDetectRestrictions -> True];\n"
        f'SaveStart["{problem.name}"];\n'
    )


def _symmetries(job: Job, problems: list[_Problem]) -> str:
    """FIRE leaves equal masters apart, within and between problems. These rules join them."""
    loops, size = len(job.loops), len(problems[0].family.denominators)
    every = [
        (p, s) for p in problems for s in subsectors(p.tops).tolist() if s.bit_count() >= loops
    ]
    every = sorted(every, key=lambda each: each[1].bit_count())[: limits.MATCHED_SECTORS]
    rows = []
    for place, first, images in equal_sectors([(p.family, s) for p, s in every], loops):
        if first != place or len(images) > 1:
            (problem, sector), ways = (
                every[place],
                (braces(k % (size + 1) + 1 for k in image) for image in images),
            )
            source = braces([problem.number, braces(lines_of(sector, size))])
            rows.append(f"{source} -> {braces([every[first][0].number, braces(ways)])}")
    return listing("equalSectors", rows) + "equalSectors = Dispatch[equalSectors];\n" + _STANDARD
