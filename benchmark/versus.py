"""Against FORM, FeynGraph, NumPy and symengine.

The peers list ordinary graphs, with their vertices. We list the ribbon graphs of one colour
structure, as products of propagators. So rates compare diagrams a second, not the same diagrams.
"""

import csv
import re
import time
from fractions import Fraction
from functools import partial
from pathlib import Path

import numba
import numpy as np
import symengine
from measuring import fastest, process, require, table

import recurse
from recurse.evaluation import kernel as compiled

ROUNDS = 7
COUNTS = Path(__file__).resolve().parents[1] / "data" / "counts.csv"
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
#write <peer.txt> "%E",F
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
import sys, numpy, recurse
legs, loops = map(int, sys.argv[1:3])
f = recurse.integrand(legs, loops=loops, form="feynman").compile()
print(f(numpy.zeros((legs, 4)), numpy.zeros((1, loops, 4)))[0])
"""
EVERY_COUNT = """
import csv, sys, recurse
for row in csv.DictReader(open(sys.argv[1])):
    for name in ("diagrams", "notadpole", "onshell", "onepi"):
        if row[name]:
            filters = {name: True} if name != "diagrams" else {}
            print(recurse.count(row["surface"], genus=int(row["genus"]), **filters))
"""
WRITE = ["-m", "recurse", "integrand", "--form", "feynman", "--format", "form"]


def point(surface, points, seed=0):
    random = np.random.default_rng(seed)
    return random.normal(size=(surface.legs - 1, 4)), random.normal(size=(points, surface.loops, 4))


def propagators(integrand, legs, loops):
    """X at each point, as an array (points, propagators)."""
    rows = np.array([x.momentum[:-1] for x in integrand.propagators], float)
    size = integrand.surface.loops
    return ((rows[:, :size] @ loops + rows[:, size:] @ legs) ** 2).sum(2) + 1


def read_diagrams(path, feynman):
    """The list in a FORM file, after checking its length and its value."""
    body = Path(path).read_bytes().partition(b"Local integrand = 0")[2]
    numbers = np.fromstring(body.translate(bytes.maketrans(b"+*w;", b"    ")), np.int16, sep=" ")
    diagrams = numbers.reshape(-1, feynman.surface.propagators).T.copy()
    legs, loops = point(feynman.surface, 1)
    value = sum_over_list(diagrams, 1 / propagators(feynman, legs, loops))
    require(diagrams.shape[1] == feynman.count(), f"the number of terms in {path}")
    require(np.allclose(value / feynman.compile()(legs, loops), 1), f"the value of {path}")
    return diagrams


def count_terms(stream):
    while not stream.readline().startswith(b"Local integrand"):
        pass
    return sum(block.count(b"+") for block in iter(stream.read1, b""))


def sum_over_list(diagrams, inverses):
    """Vectorised over points and over as many diagrams as stay in the cache."""
    inverses, total, chunk = inverses.T.copy(), 0, 16_384 // len(inverses)
    for start in range(0, diagrams.shape[1], chunk):
        rows = diagrams[:, start : start + chunk]
        product = inverses.take(rows[0], 0)
        for row in rows[1:]:
            product *= inverses.take(row, 0)
        total = total + product.sum(0)
    return total


def peers():
    Path("peer.frm").write_text(FORM)
    jobs = {
        "FORM": ["-m", "form_bin", "-q", "peer.frm"],
        "FeynGraph": ["-c", FEYNGRAPH],
        "planar": [*WRITE, 10, "--loops", 2, "-o", "planar.frm"],
        "genus": [*WRITE, 5, "--genus", 2, "-o", "genus.frm"],
        (20, 2): ["-c", FIRST_VALUE, 20, 2],
        (4, 6): ["-c", FIRST_VALUE, 4, 6],
        "count": ["-c", EVERY_COUNT, COUNTS],
    }
    runs = {name: [] for name in jobs}
    for _ in range(ROUNDS):  # In turns, so that a busy spell slows all alike.
        for stale in ("peer.txt", "planar.frm", "genus.frm"):
            Path(stale).unlink(missing_ok=True)
        for name, arguments in jobs.items():
            runs[name].append(process(*arguments))
    best = {name: sorted(found)[ROUNDS // 2] for name, found in runs.items()}
    theirs, form = int(best["FeynGraph"].output), best["FORM"].seconds
    require(
        len(re.findall(r"topo_\(", Path("peer.txt").read_text())) == theirs,
        "FORM against FeynGraph",
    )

    def row(job, case, run, result, goal=""):
        return [job, case, f"{run.seconds:.2f} s", f"{run.megabytes:.0f} MB", result, goal]

    rows = [
        row(
            f"{name}: {job}",
            f"6 legs, 2 loops, {theirs:,} diagrams",
            best[name],
            f"{theirs / best[name].seconds:,.0f} diagrams/s",
        )
        for name, job in (("FORM", "generate and write"), ("FeynGraph", "generate"))
    ]
    for name, case, surface, goal in (
        ("planar", "10 legs, 2 loops", recurse.Surface(10, loops=2), 150),
        ("genus", "5 legs, genus 2", recurse.Surface(5, genus=2), 75),
    ):
        ours = read_diagrams(f"{name}.frm", recurse.integrand(surface, form="feynman")).shape[1]
        ratio = ours / best[name].seconds / (theirs / form)
        rows.append(
            row(
                "write",
                f"{case}, {ours:,} diagrams",
                best[name],
                f"{ratio:.0f} x FORM's rate",
                f"{goal} x",
            )
        )
    big = process(*WRITE, 12, "--loops", 2, pipe=count_terms)
    require(big.output == recurse.count(12, loops=2), "the terms of 12 legs")
    rows.append(
        row("write to a pipe", f"12 legs, 2 loops, {big.output:,} diagrams", big, "", "500 MB")
    )
    for legs, loops in (20, 2), (4, 6):
        run = best[legs, loops]
        require(float(run.output) == recurse.count(legs, loops=loops), "the value at X = 1")
        rows.append(
            row(
                "first compiled value",
                f"{legs} legs, {loops} loops",
                run,
                f"{run.seconds / form:.2f} x FORM's time",
                "1 x",
            )
        )
    with COUNTS.open() as file:
        expected = [
            Fraction(cell) for line in list(csv.reader(file))[1:] for cell in line[4:] if cell
        ]
    require(list(map(Fraction, best["count"].output.split())) == expected, "the counts")
    rows.append(
        row(
            "count",
            "every reference count",
            best["count"],
            f"{best['count'].seconds / form:.2f} x FORM's time",
            "1 x",
        )
    )
    table(
        f"Whole processes (median of {ROUNDS})",
        ["job", "case", "time", "peak memory", "result", "goal"],
        rows,
    )


def kernel():
    feynman = recurse.integrand(10, loops=2, form="feynman")
    feynman.write("list.frm", "form")
    diagrams = read_diagrams("list.frm", feynman)
    legs, loops = point(feynman.surface, 20_000)
    # The list gets the batch size that suits it best, and its propagators for free.
    batches = [1 / propagators(feynman, legs, loops[:size]) for size in (1, 16, 64)]
    by_list = min(fastest(partial(sum_over_list, diagrams, w), 2) / len(w) for w in batches)
    rows = [["NumPy sum over the list", "10 legs, 2 loops", f"{by_list * 1e6:,.0f}", "", "", ""]]
    for size, form, goal in (
        (10, "feynman", 10_000),
        (10, "linear", 1000),
        (20, "feynman", 0),
        (20, "linear", 0),
    ):
        integrand = recurse.integrand(size, loops=2, form=form)
        f, (legs, loops) = integrand.compile(), point(integrand.surface, 20_000 if goal else 1000)
        names = integrand.surface.basis.independent
        exact = integrand.evaluate({"mass": 1} | dict(zip(names, [*loops[0], *legs], strict=True)))
        require(np.isclose(f(legs, loops)[0] / exact, 1, rtol=1e-5), f"the value of {integrand}")
        each = fastest(partial(f, legs, loops)) / len(loops)
        ratio = [f"{by_list / each:,.0f} x NumPy", f"{goal:,} x"] if goal else ["", ""]
        rate = f"{len(f.tape.pairs) / each / 1e9:.1f}"
        rows.append(
            [f"compiled, {form}", f"{size} legs, 2 loops", f"{each * 1e6:.1f}", rate, *ratio]
        )
    matrix = np.ones((1000, 1000))
    rows.append(
        ["matrix product", "1000 x 1000", "", f"{1 / fastest(lambda: matrix @ matrix):.1f}", "", ""]
    )
    rows += lambdify_rows()
    table(
        "A point of a batch",
        ["method", "case", "microseconds", "10^9 multiply-adds/s", "result", "goal"],
        rows,
    )
    fresh = numba.njit(error_model="numpy")(compiled.run.py_func)
    fresh.compile(compiled.run.signatures[0])
    assembly = fresh.inspect_asm(fresh.signatures[0])
    fused = len(re.findall(r"vfmadd\d+pd\s.*[yz]mm|fmla\s+v", assembly))
    print(f"\nThe kernel's machine code has {fused} vector multiply-add instructions.")


def lambdify_rows():
    feynman = recurse.integrand(5, loops=2, form="feynman")
    legs, loops = point(feynman.surface, 20_000)
    x, f = propagators(feynman, legs, loops), feynman.compile()
    symbols = [symengine.Symbol(p.name) for p in feynman.propagators]
    start = time.perf_counter()
    theirs = symengine.Lambdify(symbols, [feynman.to_symengine()], cse=True, backend="llvm")
    built = time.perf_counter() - start
    require(np.allclose(theirs(x).ravel() / f(legs, loops), 1), "Lambdify")
    times = fastest(lambda: theirs(x)) / len(x), fastest(lambda: f(legs, loops)) / len(x)
    return [
        [
            "symengine Lambdify (LLVM), given the X",
            "5 legs, 2 loops",
            f"{times[0] * 1e6:.2f}",
            "",
            f"{built:.1f} s to compile",
            "",
        ],
        [
            "compiled, feynman",
            "5 legs, 2 loops",
            f"{times[1] * 1e6:.2f}",
            "",
            f"{times[0] / times[1]:.1f} x Lambdify",
            "",
        ],
    ]
