"""LiteRed 2: a script that defines and solves each basis, and reduces the amplitude."""

from recurse.formats.programs.mathematica import comment, listing
from recurse.targets.codes.collecting import HOW, collecting
from recurse.targets.job import Job, braces
from recurse.targets.record import TableFile
from recurse.targets.sectors import by_top_sector, lines_of

_TABLE = """masterIntegrals = Flatten[Map[MIs, {families}]];
isReduced[_ -> sum_] := Complement[Cases[{{sum}}, _j, Infinity], masterIntegrals] === {{}};
Put[Select[Map[# -> IBPReduce[#] &, integrals], isReduced], "tables.m"];
Get["collect.m"];
"""


def tables(job: Job) -> list[TableFile]:
    return [TableFile("tables.m")]


def files(job: Job) -> dict[str, str]:
    header = comment(
        job.header("Run reduce.m in Mathematica, in this folder. It writes tables.m.", *HOW)
    )
    lines = ["<< LiteRed2`", "SetDim[d];", f"Declare[{braces(job.loops + job.legs)}, Vector];"]
    if job.invariants.symbols:
        lines.append(f"Declare[{braces(job.invariants.symbols)}, Number];")
    if job.legs:
        rules = "; ".join(f"sp[{p}, {q}] = {value}" for p, q, value in job.rules)
        lines.append(f"SetConstraints[{braces(job.legs)}, {rules}];")
    earlier: list[str] = []
    for family, integrals in job.families.items():
        name, size = family.name, len(family.denominators)
        denominators = braces(job.denominators(family, "sp[{0}, {0}]"))
        # A pattern for each top sector, so that none above the lines that occur is solved.
        tops = (
            braces("_" if line else 0 for line in lines_of(top, size))
            for top in by_top_sector(integrals)
        )
        lines += [
            f'NewDsBasis[{name}, {denominators}, {braces(job.loops)}, Directory -> "{name}"];',
            f"GenerateIBP[{name}];",
            f"AnalyzeSectors[{name}, {' | '.join(tops)}];",
            # In this order, a sector that an earlier family has is not solved again.
            *([f"FindExtSymmetries[{', '.join([name, *earlier])}];"] if earlier else []),
            f"FindSymmetries[{name}];",
            f"Map[SolvejSector, UniqueSectors[{name}]];",
        ]
        earlier.append(name)
    wanted = (f"j[{i.family.name}, {', '.join(map(str, i.powers))}]" for i in job.integrals)
    script = "\n".join([*lines, listing("integrals", wanted)])
    return {
        "reduce.m": header + script + _TABLE.format(families=braces(earlier)),
        "amplitude.m": header + job.wolfram_amplitudes("j[{name}, {powers}]"),
        "collect.m": header + collecting("_j", "IBPReduce[sum]"),
    }
