"""FIRE: for each problem a start file, a configuration and its integrals; and the last step."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from recurse import limits
from recurse.errors import InputError
from recurse.formats.programs.mathematica import comment, listing
from recurse.integrals.family_terms import Family, FamilyIntegral
from recurse.integrals.sectors import subsectors
from recurse.machine.progress import track, warn
from recurse.targets.codes.collecting import HOW, LOAD, collecting
from recurse.targets.codes.fire_start import start_file
from recurse.targets.job import Job, braces
from recurse.targets.preferred import preferred
from recurse.targets.record import TableFile
from recurse.targets.sectors import (
    by_top_sector,
    equal_sectors,
    least_outside,
    lines_of,
    live_sectors,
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


class _FireProblem(NamedTuple):
    name: str
    number: int
    family: Family
    #: Its top sectors, each with some integrals.
    tops: dict[int, list[FamilyIntegral]]


def tables(job: Job) -> list[TableFile]:
    return [TableFile(f"{p.name}.tables", p.family.name, p.number) for p in _problems(job)]


def files(job: Job) -> dict[str, str]:
    header = comment(
        job.header(
            "For each NAME.config, run FIRE6 -c NAME. NAME-start.m would write NAME.start again,",
            "in Mathematica with FIRE6.m on $Path.",
            *HOW,
        )
    )
    problems, texts = list(_problems(job)), {}
    scales, masters = (
        job.polynomials.scales,
        [master for equal in preferred(job) for master in equal],
    )
    live = [
        live_sectors(p.family, p.tops, len(job.loops), scales)
        for p in track(problems, "finding sectors", len(problems))
    ]
    lines = len(problems) << len(problems[0].family.denominators)
    if lines > limits.FIRE_START_LINES:
        warn(
            f"the start files would have {lines} lines, more than the limit of "
            f"{limits.FIRE_START_LINES}, and are left out: make each with its NAME-start.m"
        )
    numbers = {
        i: problem.number
        for problem in problems
        for inside in problem.tops.values()
        for i in inside
    }
    for problem, sectors in zip(track(problems, "writing problems", len(live)), live, strict=True):
        name, family = problem.name, problem.family
        texts[f"{name}-start.m"] = header + _start(job, problem)
        if lines <= limits.FIRE_START_LINES:
            texts[f"{name}.start"] = start_file(job, family, sectors)
        if its_masters := [
            master for master in masters if master.family == family and master.sector in sectors
        ]:
            texts[f"{name}.preferred"] = _listed(problem, its_masters)
        # FIRE exits at once unless #threads stands before #start.
        texts[f"{name}.config"] = (
            "#threads 1\n"
            f"#variables {','.join(['d', *job.invariants.symbols])}\n"
            "#start\n"
            f"#problem {problem.number} {name}.start\n"
            + (f"#preferred {name}.preferred\n" if its_masters else "")
            + f"#integrals {name}-integrals.m\n"
            f"#output {name}.tables\n"
        )
        # FIRE seeds only as far as its targets, so it must be asked for the preferred masters too.
        wanted = dict.fromkeys(chain(*problem.tops.values(), its_masters))
        texts[f"{name}-integrals.m"] = _listed(problem, wanted)
    rules = braces(f'rules[load["{problem.name}.tables"]]' for problem in problems)
    rules = job.from_the_reducer(f"Flatten[{rules}]")
    texts = {name: job.for_the_reducer(text) for name, text in texts.items()}
    return texts | {
        "amplitude.m": header
        + job.wolfram_amplitudes("G[{number}, {{{powers}}}]", numbers=numbers),
        "symmetries.m": header + _symmetries(job, problems, live),
        "collect.m": header
        + LOAD
        + _TABLES
        + f'tables = Dispatch[{rules}];\nGet["symmetries.m"];\n'
        + collecting("_G", "sum /. tables /. integral_G :> standard[integral]"),
    }


def _listed(problem: _FireProblem, integrals: Iterable[FamilyIntegral]) -> str:
    return (
        braces(braces([problem.number, braces(integral.powers)]) for integral in integrals) + "\n"
    )


def _problems(job: Job) -> Iterator[_FireProblem]:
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
        yield _FireProblem(family.name, job.source.families.index(family) + 1, family, groups[0])
        for k, tops in enumerate(groups[1:], 2):
            yield _FireProblem(f"{family.name}part{k}", spare := spare + 1, family, tops)


def _start(job: Job, problem: _FireProblem) -> str:
    size, tops = len(problem.family.denominators), list(problem.tops)
    rules = braces(f"{p}*{q} -> {value}" for p, q, value in job.rules)
    return (
        'Get["FIRE6.m"];\n'
        f"Internal = {braces(job.loops)};\n"
        f"External = {braces(job.legs)};\n"
        f"Propagators = {braces(job.denominators(problem.family))};\n"
        f"Replacements = {rules};\n"
        + listing("RESTRICTIONS", (braces(lines_of(s, size)) for s in least_outside(tops, size)))
        + "PrepareIBP[];\n"
        "Prepare[AutoDetectRestrictions -> True];\n"
        f'SaveStart["{problem.name}"];\n'
    )


def _symmetries(job: Job, problems: list[_FireProblem], live: list[set[int]]) -> str:
    """FIRE leaves equal masters apart, within and between problems. These rules join them."""
    loops, size = len(job.loops), len(problems[0].family.denominators)
    every = [(p, s) for p, sectors in zip(problems, live, strict=True) for s in sorted(sectors)]
    every = sorted(every, key=lambda sector_of_family: sector_of_family[1].bit_count())[
        : limits.MATCHED_SECTORS
    ]
    rows = []
    sectors = [(p.family, s) for p, s in every]
    for place, first, images in equal_sectors(sectors, loops, job.polynomials):
        if first != place or len(images) > 1:
            (problem, sector), ways = (
                every[place],
                (braces(k % (size + 1) + 1 for k in image) for image in images),
            )
            source = braces([problem.number, braces(lines_of(sector, size))])
            rows.append(f"{source} -> {braces([every[first][0].number, braces(ways)])}")
    return listing("equalSectors", rows) + "equalSectors = Dispatch[equalSectors];\n" + _STANDARD
