"""Growth with size, the digits that floats lose, and the time to integrate."""

import json
import os
from pathlib import Path
from unittest import mock

import numpy as np
from measuring import process, require, table

import recurse

SIZE = """
import sys, time, numpy, recurse
legs, loops = map(int, sys.argv[1:3])
recurse.integrand(4).compile()(numpy.zeros((4, 4)))
start = time.perf_counter()
f = recurse.integrand(legs, loops=loops, form="feynman").compile()
built = time.perf_counter()
value = f(numpy.zeros((legs, 4)), numpy.zeros((256, loops, 4)))[0]
print(value, built - start, (time.perf_counter() - built) / 256)
"""


def growth(plot):
    from matplotlib.figure import Figure

    figure, rows = Figure(figsize=(9, 3.6), layout="constrained"), []
    series = {
        "legs, at 2 planar loops": {legs: (legs, 2) for legs in (4, 8, 12, 20, 30, 40)},
        "planar loops, at 4 legs": {loops: (4, loops) for loops in range(1, 9)},
    }
    for axes, (label, cases) in zip(
        figure.subplots(1, 2, sharey=True), series.items(), strict=True
    ):
        curves = []
        for legs, loops in cases.values():
            run, diagrams = process("-c", SIZE, legs, loops), recurse.count(legs, loops=loops)
            value, build, each = map(float, run.output.split())
            require(
                np.isclose(value / diagrams, 1),
                f"the value at X = 1 for {legs} legs and {loops} loops",
            )
            curves.append((build, 1000 * each, run.megabytes / 1000))
            rows.append(
                [
                    legs,
                    loops,
                    f"{diagrams:,}" if diagrams < 10**7 else f"{diagrams:.1e}",
                    f"{build:.3f} s",
                    f"{each * 1e6:,.1f}",
                    f"{run.megabytes:.0f} MB",
                ]
            )
        names = "seconds to build", "seconds for 1000 points", "peak memory in GB"
        axes.semilogy(list(cases), curves, "o-", label=names)
        axes.set_xlabel(label)
        axes.grid(alpha=0.3)
    axes.legend()
    figure.suptitle("The compiled Feynman form")
    plot.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(plot, dpi=110)
    table(
        "Growth",
        ["legs", "loops", "diagrams", "build", "microseconds a point", "peak memory"],
        rows,
    )


def digits():
    random, rows = np.random.default_rng(0), []
    for legs, loops, genus in (4, 1, 0), (4, 2, 0), (4, 2, 1), (10, 2, 0), (4, 3, 0):
        surface = recurse.Surface(legs, genus=genus, loops=loops)
        rows.append([f"n = {legs}, L = {loops}, genus {genus}"])
        for form, scale in ("feynman", 1), ("linear", 1), ("linear", 100):
            integrand = recurse.integrand(surface, form=form)
            external, batch = (
                random.normal(size=(legs - 1, 4)),
                scale * random.normal(size=(50, loops, 4)),
            )
            # Multiples of 2^-20 are the same numbers as floats and as fractions.
            external, batch = (np.round(array * 2**20).astype(int) for array in (external, batch))
            names = surface.basis.independent
            exact = [
                integrand.evaluate({"mass": 2**20} | dict(zip(names, [*k, *external], strict=True)))
                * 2 ** (40 * surface.propagators)
                for k in batch
            ]
            errors = np.abs(
                integrand.compile()(external / 2**20, batch / 2**20) / np.array(exact, float) - 1
            )
            lost = np.log10(np.maximum(errors * 2**53, 1))
            rows[-1].append(f"{np.median(lost):.1f} / {lost.max():.1f}")
    header = ["surface", "Feynman", "linear", "linear, loop momenta x 100"]
    table("Digits lost of 16 (median / worst of 50 points)", header, rows)


def integration():
    Path("unit.toml").write_text("mass = 1\np1 = [1]\n")
    job = [
        "-m",
        "recurse",
        "integrate",
        2,
        "--notadpole",
        "--dim",
        2,
        "--kinematics",
        "unit.toml",
        "--json",
    ]
    rows = []
    for loops in (1, 2, 3, 4):  # Where the diagrams can be listed, they confirm the value.
        checked = json.loads(process(*job, "--loops", loops, "--compare").output)
        require(checked["distance"] < 4, f"the amplitude at {loops} loops")
    for loops in (1, 2, 4, 6, 8, 10, 12, 14):
        run = process(*job, "--loops", loops, "--precision", 0.01)
        result, diagrams = json.loads(run.output), recurse.count(2, loops=loops, notadpole=True)
        value = f"{result['value']:.4g} ± {result['error'] / result['value']:.1%}"
        rows.append(
            [
                loops,
                f"{diagrams:,}",
                value,
                f"{result['samples']:,}",
                f"{run.seconds:.1f} s",
                f"{run.megabytes:.0f} MB",
            ]
        )
    header = ["loops", "diagrams", "amplitude", "samples", "time to 1%", "peak memory"]
    table(
        "The planar two-point amplitude without tadpoles, at D = 2 and p^2 = m^2 = 1", header, rows
    )


def physical():
    """To 1%, or where that takes too long, for a fixed number of samples."""
    Path("euclidean.toml").write_text("mass = 1\np1 = [1, 0]\np2 = [0, 1]\np3 = [-1, 0]\n")
    Path("scattering.toml").write_text("mass = 1\ns = 10\nt = -3\n")
    cases = [("Euclidean, `--onepi`", "euclidean.toml", "--onepi", loops) for loops in range(2, 7)]
    cases += [("s = 10, t = -3, `--onshell`", "scattering.toml", "--onshell", k) for k in (1, 2, 3)]
    rows = []
    for case, file, name, loops in cases:
        job = ["-m", "recurse", "integrate", 4, "--renormalise", "-k", file, name, "--json"]
        process(*job, "--loops", 1, "--samples", 20_000)  # Compiles, if that is still to do.
        most = 2e7 if name == "--onepi" or loops < 3 else 1e7
        run = process(*job, "--loops", loops, "--precision", 0.01, "--samples", most)
        result = json.loads(run.output)
        value = complex(result["value"], result.get("imag", 0))
        error = max(result["error"], result.get("imag_error", 0)) / abs(value)
        value /= np.pi ** (2 * loops)
        spelt = f"{value.real:.3g}" + f" {value.imag:+.3g} i" * bool(value.imag)
        spread = f"{error * result['samples'] ** 0.5:.1f}"
        rows.append(
            [
                case,
                loops,
                spelt,
                f"{error:.1%}",
                f"{result['samples']:,}",
                spread,
                f"{run.seconds:.1f} s",
            ]
        )
    header = ["point", "loops", "amplitude / pi^(2L)", "error", "samples", "spread", "time"]
    table("Four planar legs, renormalised in D = 4", header, rows)


def compiling():
    """What a first run takes beyond a second one, each with the loops of the earlier rows."""
    Path("unit.toml").write_text("mass = 1\np1 = [1]\n")
    for name, s in ("near", 3.99), ("above", 10):
        Path(f"{name}.toml").write_text(f"mass = 1\ns1 = {s}\n")
    jobs = {
        "Euclidean": ["--dim", 2, "-k", "unit.toml"],
        "then `--renormalise`": ["--renormalise", "-k", "unit.toml"],
        "then near a threshold": ["--dim", 2, "-k", "near.toml"],
        "then above one": ["--dim", 2, "-k", "above.toml"],
    }
    rows = []
    with mock.patch.dict(os.environ, NUMBA_CACHE_DIR=str(Path("machine code").resolve())):
        for name, job in jobs.items():
            arguments = "-m", "recurse", "integrate", "(1)(2)", "--samples", 20_000, *job
            first, second = (process(*arguments).seconds for _ in range(2))
            rows.append([name, f"{first - second:.1f} s", f"{second:.1f} s"])
    table("The first run of integrate", ["point", "compiling", "a later run"], rows)
