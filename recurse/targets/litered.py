"""LiteRed 2: a script that defines and solves each basis, and reduces the amplitude."""

from recurse.errors import InputError
from recurse.formats.mathematica import comment
from recurse.targets.collecting import HOW, collecting
from recurse.targets.job import Job, braces
from recurse.targets.sectors import by_top_sector, lines_of


def files(job: Job) -> dict[str, str]:
    if job.name == "n":
        raise InputError("LiteRed's indices are called n1, n2, ...: choose another --name")
    header = comment(job.header("Run reduce.m in Mathematica, in this folder.", HOW))
    lines = ["<< LiteRed2`", "SetDim[d];", f"Declare[{braces(job.loops + job.legs)}, Vector];"]
    if job.invariants.symbols:
        lines.append(f"Declare[{braces(job.invariants.symbols)}, Number];")
    if job.legs:
        rules = "; ".join(f"sp[{p}, {q}] = {value}" for p, q, value in job.invariants.rules)
        lines.append(f"SetConstraints[{braces(job.legs)}, {rules}];")
    earlier: list[str] = []
    for family, integrals in job.families.items():
        name, size = family.name, len(family.denominators)
        denominators = braces(job.denominator(k, "sp[{0}, {0}]") for k in family.denominators)
        # A pattern for each top sector, so that none above the lines that occur is solved.
        tops = (
            braces("_" if line else 0 for line in lines_of(top, size))
            for top in by_top_sector(integrals)
        )
        lines += [
            f'NewDsBasis[{name}, {denominators}, {braces(job.loops)}, Directory -> "{name}"];',
            f"GenerateIBP[{name}];",
            f"AnalyzeSectors[{name}, {' | '.join(tops)}];",
            f"FindSymmetries[{name}];",
            *[f"FindExtSymmetries[{', '.join([name, *earlier])}];"] * bool(earlier),
            f"Map[SolvejSector, UniqueSectors[{name}]];",
        ]
        earlier.append(name)
    return {
        "reduce.m": header + "\n".join([*lines, 'Get["collect.m"];']) + "\n",
        "amplitude.m": header + job.wolfram_amplitudes("j[{name}, {powers}]"),
        "collect.m": header + collecting("_j", "IBPReduce[sum]"),
    }
