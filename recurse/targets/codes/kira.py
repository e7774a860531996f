"""Kira: the config folder, a job file, a target list for each family, and the last step."""

import re
from dataclasses import replace
from itertools import count
from pathlib import Path

from recurse.formats.programs.mathematica import comment
from recurse.integrals.family_terms import Family, FamilyIntegral
from recurse.targets.codes.collecting import HOW, LOAD, collecting
from recurse.targets.job import Job, braces, with_carets
from recurse.targets.preferred import preferred
from recurse.targets.record import TableFile, earlier_tables
from recurse.targets.sectors import by_top_sector

#: What Kira keeps between runs, in the folder of the job or in its alt_dir.
_STATE = ("tmp", "results", "sectormappings")


def tables(job: Job) -> list[TableFile]:
    results = f"{job.run}/results".lstrip("/")
    return [TableFile(f"{results}/{f.name}/kira_{f.name}.targets.m", f.name) for f in job.families]


def in_a_fresh_run(job: Job, folder: Path) -> Job:
    """Kira resumes from what it finds, whichever job made that. So another job gets another run."""
    earlier, has_stale_tables = earlier_tables(folder)
    match = re.match(r"(run\d+)/results/", earlier[0]) if earlier else None
    job = replace(job, run=match[1] if match else "")
    if not any((folder / job.run / name).exists() for name in _STATE):
        return job
    inputs = {name: text for name, text in files(job).items() if not name.endswith(".m")}
    if not has_stale_tables and all(_holds(folder / name, text) for name, text in inputs.items()):
        return job
    return replace(job, run=next(f"run{k}" for k in count(2) if not (folder / f"run{k}").exists()))


def _holds(path: Path, text: str) -> bool:
    """Whether a file holds this text, apart from comments."""
    contents = path.read_text(errors="replace") if path.is_file() else ""
    return re.sub(r"#.*\n", "", contents) == re.sub(r"#.*\n", "", text)


def files(job: Job) -> dict[str, str]:
    header = job.header("Run kira jobs.yaml.", *HOW)
    top = "".join(f"# {line}\n" for line in header)
    names = [family.name for family in job.families]
    rules = braces(f'load["{table.file}"]' for table in tables(job))
    masters = [equal[0] for equal in preferred(job)]
    texts = {
        "config/integralfamilies.yaml": top + job.for_the_reducer(_families(job)),
        "config/kinematics.yaml": top + job.for_the_reducer(_kinematics(job)),
        "jobs.yaml": top + _jobs(job, masters),
        "amplitude.m": comment(header) + job.wolfram_amplitudes("{name}[{powers}]"),
        "collect.m": comment(header)
        + LOAD
        + f"tables = Dispatch[{job.from_the_reducer(f'Flatten[{rules}]')}];\n"
        + collecting(f"({' | '.join(f'_{name}' for name in names)})", "sum /. tables"),
    }
    for family, integrals in job.families.items():
        texts[f"{family.name}.targets"] = "".join(f"{integral}\n" for integral in integrals)
    if masters:
        texts["preferred"] = "".join(f"{master}\n" for master in masters)
    return texts


def _top_level_sectors(family: Family, integrals: list[FamilyIntegral]) -> list[int]:
    """Kira drops a top sector that has fewer lines than another, and seeks no symmetry there.

    So each is filled up to the same number of lines.
    """
    tops = list(by_top_sector(integrals))
    most, filled = max(top.bit_count() for top in tops), set()
    for top in tops:
        nearest = min(
            (other for other in tops if other.bit_count() == most),
            key=lambda other: (other & ~top).bit_count(),
        )
        extra = [1 << k for k in range(family.lines) if (nearest & ~top) >> k & 1]
        filled.add(top + sum(extra[: most - top.bit_count()]))
    return sorted(filled)


def _families(job: Job) -> str:
    lines = ["integralfamilies:"]
    squared = (job.invariants.scale or ("", job.invariants))[1].squared
    for family, integrals in job.families.items():
        lines += [f'  - name: "{family.name}"', f"    loop_momenta: [{', '.join(job.loops)}]"]
        lines += [
            f"    top_level_sectors: {_top_level_sectors(family, integrals)}",
            "    propagators:",
        ]
        for (k, mass), sign in zip(family.in_sector(), job.signs(family), strict=True):
            momentum = job.momentum(k) if sign > 0 else f"-({job.momentum(k)})^2"
            lines.append(f'      - ["{momentum}", "{with_carets(sign * squared(mass))}"]')
    return "\n".join(lines) + "\n"


def _kinematics(job: Job) -> str:
    basis, (one, invariants) = job.source.basis, job.invariants.scale or ("", job.invariants)
    legs = basis.names[basis.loops :] if job.legs else ()
    lines = ["kinematics:", f"  incoming_momenta: [{', '.join(legs)}]", "  outgoing_momenta: []"]
    if legs:
        lines.append(
            f'  momentum_conservation: [{legs[-1]}, "{job.momentum(basis.leg(basis.legs))}"]'
        )
    for key, rows in (
        ("kinematic_invariants", [f"[{x}, {invariants.dimension(x)}]" for x in invariants.symbols]),
        (
            "scalarproduct_rules",
            [f'[[{p}, {q}], "{with_carets(v)}"]' for p, q, v in invariants.rules],
        ),
    ):
        lines += [f"  {key}:" + ("" if rows else " []"), *(f"    - {row}" for row in rows)]
    return "\n".join(lines + ([f"  symbol_to_replace_by_one: {one}"] if one else [])) + "\n"


def _seeds(integrals: list[FamilyIntegral]) -> str:
    """The largest sums of positive powers, of numerators and of dots.

    Symmetries between sectors need one numerator, even where no target has any.
    """
    positive = [[n for n in integral.powers if n > 0] for integral in integrals]
    numerators = max(sum(-n for n in integral.powers if n < 0) for integral in integrals)
    dots = max(sum(powers) - len(powers) for powers in positive)
    return f"r: {max(map(sum, positive))}, s: {max(numerators, 1)}, d: {dots}"


def _jobs(job: Job, masters: list[FamilyIntegral]) -> str:
    lines = ["jobs:", "  - reduce_sectors:", "      reduce:"]
    for family, integrals in job.families.items():
        for top, inside in by_top_sector(integrals).items():
            seeds = _seeds(
                inside + [m for m in masters if m.family == family and not m.sector & ~top]
            )
            lines.append(f"        - {{topologies: [{family.name}], sectors: [{top}], {seeds}}}")
    targets = [f"- [{family.name}, {family.name}.targets]" for family in job.families]
    lines += ["      select_integrals:", "        select_mandatory_list:"]
    lines += [f"          {target}" for target in targets]
    lines += ["      preferred_masters: preferred"] if masters else []
    lines += [
        f"      run_{stage}: true" for stage in ("initiate", "triangular", "back_substitution")
    ]
    elsewhere = [f"      alt_dir: {job.run}"] if job.run else []
    lines += [*elsewhere, "  - kira2math:", "      target:"]
    lines += [*(f"        {target}" for target in targets), *elsewhere]
    return "\n".join(lines) + "\n"
