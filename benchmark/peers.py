"""Whole processes, against FORM and FeynGraph generating six legs at two loops.

The peers list ordinary graphs, with their vertices. We list ribbon graphs, as products of
propagators. So a rate compares lines a second, and only the whole amplitude is the same job.
"""

import csv
import json
import re
import shlex
import shutil
from fractions import Fraction
from pathlib import Path

import numpy as np
from diagram_list import read_diagrams
from measuring import in_turns, process, require, table

import recurse

ROUNDS = 7
COUNTS = Path(__file__).resolve().parents[1] / "tests" / "data" / "counts.csv"
FORM = """#-
Off statistics;
Model CUBIC;
  Particle phi,+1;
  Vertex phi,phi,phi:g;
EndModel;
Vector q1,...,q6,k1,...,k9;
Set legs:q1,...,q6;
Set lines:k1,...,k9;
Set none:;
Local F = diagrams_(CUBIC,{phi,phi,phi,phi,phi,phi},none,legs,lines,2,0);
.sort
#write <out> "%E",F
.end
"""
FEYNGRAPH = """
import feyngraph
model = feyngraph.Model.empty()
model.add_particle("phi", "phi", 0, 1, 1, "phi", "phi", "dashed", False)
model.add_vertex("cubic", ["phi"] * 3, [-1] * 3, {"g": 1})
print(len(feyngraph.generate_diagrams(["phi"] * 6, [], 2, model)))
"""
FIRST_VALUE = """
import json, sys, numpy, recurse
integrand = recurse.integrand(**json.loads(sys.argv[1]))
legs, loops = integrand.surface.legs, integrand.surface.loops
point = numpy.random.default_rng(0).integers(-999, 999, (legs - 1 + loops, 4)) / 256
print(integrand.compile()(point[loops:], [point[:loops]])[0])
"""
EVERY_COUNT = """
import csv, sys, recurse
for row in csv.DictReader(open(sys.argv[1])):
    for name in ("diagrams", "notadpole", "onshell", "onepi"):
        if row[name]:
            filters = {name: True} if name != "diagrams" else {}
            print(recurse.count(row["surface"], genus=int(row["genus"]), **filters))
"""
#: Each with what starts the line of a term.
WRITING = {
    "6 --loops 2 --all-colours --form feynman --format form": b"\n+ ",
    "10 --loops 2 --form feynman --format form": b"\n+ ",
    "5 --genus 2 --form feynman --format form": b"\n+ ",
    "10 --loops 2 --form feynman": b"\n  + ",
    "10 --loops 2 --form feynman --format json": b'\n  {"coeff',
    "8 --loops 2": b"\n  ",
    "7 --loops 2 --shifts": b"\n  ",
}
OTHERS = [
    "integrand 5",
    "integrand 4 --loops 4 --compact",
    "families 4 --loops 3 --all-colours --onepi",
    "families 4 --loops 4 --onepi",
    "integrand 40 --residue X_{1,20} --compact",
    "collect double_boxes",
]
#: FIRE's tables for the massless double boxes of all 29 colour structures.
BOXES = "4 --loops 2 --onepi --all-colours --massless --on-shell-legs --invariants mandelstam"
TABLES = COUNTS.with_name("tables") / "double_boxes"
MAXIMAL_CUT = """
import recurse
ladder = ["1,z2", "4,z2", "z1,z2", "z2,z3", *(f"{leg},z1" for leg in (1, 2, 3, 4))]
ladder += [f"{leg},z3" for leg in (4, 5, 6, 7, 8, 1)]
whole = recurse.integrand(8, loops=3, form="feynman", variables="dual")
print(whole.symmetrise().residue(*ladder).to_sympy())
"""
COMPILED = {
    "20 legs, 2 loops, Feynman form": {"surface": 20, "loops": 2, "form": "feynman"},
    "4 legs, 6 loops, Feynman form": {"surface": 4, "loops": 6, "form": "feynman"},
    "4 pions, 6 loops, Feynman form": {
        "surface": 4,
        "loops": 6,
        "form": "feynman",
        "theory": "pions",
    },
    "12 pions, 2 loops, linear form": {"surface": 12, "loops": 2, "theory": "pions"},
}


def command(text):
    return ["-m", "recurse", *shlex.split(text)]


def row(job, run, *more):
    return [job, f"{run.seconds:.2f} s", f"{run.megabytes:,.0f} MB", *more]


def lines_in(job, path):
    """The diagrams, terms or integrals that a job wrote, after checking what can be checked."""
    data = path.read_bytes()
    if job.startswith(("families", "collect")):
        return len(set(re.findall(rb"fam\d+\[.*?\]", data)))
    terms = data.count(WRITING.get(job, b"topo_("))
    if "feynman" in job:
        counted = process(*command("count " + job.partition(" --form")[0])).output
        require(terms == int(counted), f"the number of terms of {job}")
    if job.endswith("--format form") and "--all-colours" not in job:
        legs, option, number = job.split()[:3]
        read_diagrams(path, recurse.integrand(legs, form="feynman", **{option[2:]: int(number)}))
    return terms


def peers():
    Path("peer.frm").write_text(FORM)
    jobs = {"FORM": ["-m", "form_bin", "-q", "peer.frm"], "FeynGraph": ["-c", FEYNGRAPH]}
    jobs |= {job: command(f"integrand {job} -o out") for job in WRITING}
    jobs |= {job: command(f"{job} -o out") for job in OTHERS}
    jobs |= {case: ["-c", FIRST_VALUE, json.dumps(options)] for case, options in COMPILED.items()}
    jobs["cut"] = ["-c", MAXIMAL_CUT]
    process(*command(f"export {BOXES} --to fire -o double_boxes"))
    shutil.copytree(TABLES, "double_boxes", dirs_exist_ok=True)
    jobs["count"], lines = ["-c", EVERY_COUNT, COUNTS], {}
    runs = in_turns(jobs, ROUNDS, lambda job, path: lines.update({job: lines_in(job, path)}))
    theirs, form = int(runs["FeynGraph"].output), runs["FORM"].seconds
    require(lines["FORM"] == theirs, "FORM against FeynGraph")
    rows = [
        row(
            job,
            runs[name],
            f"{theirs:,}",
            f"{runs[name].seconds / form:.2f}",
            f"{form / runs[name].seconds:.1f}",
        )
        for name, job in (
            ("FORM", "FORM 5: generate and write"),
            ("FeynGraph", "FeynGraph: generate"),
        )
    ]
    for job in WRITING:
        terms, run = lines[job], runs[job]
        share = f"{run.seconds / form:.2f}" * ("--all-colours" in job)
        rate = terms / run.seconds / (theirs / form)
        rows.append(row(f"`{job}`", run, f"{terms:,}", share, f"{rate:.0f}"))
    header = ["job", "time", "peak memory", "lines", "time over FORM's", "rate over FORM's"]
    table(f"Writing (median of {ROUNDS})", header, rows)

    require(lines[OTHERS[2]] == 441, "the integrals, against QGRAF's number")
    require(lines["collect double_boxes"] == 24, "the masters of the double boxes")
    require(runs["cut"].output.strip() == "1/6", "the maximal cut")
    for case, options in COMPILED.items():
        require_first_value(runs[case], options)
    with COUNTS.open() as file:
        counts = [
            Fraction(cell) for line in list(csv.reader(file))[1:] for cell in line[4:] if cell
        ]
    require(list(map(Fraction, runs["count"].output.split())) == counts, "the counts")
    rows = [row(f"`{job}`", runs[job]) for job in OTHERS]
    rows.append(row("a maximal cut of 8 legs at 3 loops", runs["cut"]))
    rows += [row(f"first compiled value: {case}", runs[case]) for case in COMPILED]
    rows.append(row("every count in `tests/data/counts.csv`", runs["count"]))
    table(
        f"Other jobs (median of {ROUNDS}, in the same turns)", ["job", "time", "peak memory"], rows
    )


def require_first_value(run, options):
    integrand = recurse.integrand(**options)
    names = integrand.surface.basis.independent
    vectors = np.random.default_rng(0).integers(-999, 999, (len(names), 4)) / 256
    exact = integrand.evaluate({"mass": 1} | dict(zip(names, vectors, strict=True)))
    require(np.isclose(float(run.output) / exact, 1, rtol=1e-4), f"the value of {integrand}")


def count_terms(stream):
    while not stream.readline().startswith(b"Local integrand"):
        pass
    return sum(block.count(b"+") for block in iter(stream.read1, b""))


def large():
    job = "integrand 12 --loops 2 --form feynman --format form"
    run = process(*command(job), pipe=count_terms)
    require(run.output == recurse.count(12, loops=2), "the terms of 12 legs")
    rows = [row(f"`{job}`, to a pipe", run, f"{run.output:,} diagrams")]
    options = {"surface": 4, "genus": 2}
    run = process("-c", FIRST_VALUE, json.dumps(options))
    require_first_value(run, options)
    rows.append(row("first compiled value: 4 legs, genus 2, linear form", run, ""))
    job = "families 4 --loops 4 --all-colours --onepi"
    run = process(*command(job))
    families = re.findall(r"^fam\d+: .*", run.output, re.MULTILINE)
    integrals = len(set(re.findall(r"fam\d+\[.*?\]", run.output)))
    kinds = sum("#" not in family for family in families)
    result = f"{integrals:,} integrals in {len(families)} families, {kinds} up to crossing"
    table(
        "Large jobs (one run)",
        ["job", "time", "peak memory", "result"],
        [*rows, row(f"`{job}`", run, result)],
    )
