"""Massless one-loop integrals by pySecDec alone. Its output ends with data/masters.jsonl."""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import chdir
from itertools import combinations, product
from pathlib import Path

#: The invariants that do not vanish, each by the two lines that it lies between.
SHAPES = {
    "bubble": "01",
    "triangle": "01 02 12",
    "triangle with one light-like leg": "01 12",
    "box": "02 13",
    "box with one mass": "02 13 03",
    "box with opposite masses": "02 13 12 03",
    "box with adjacent masses": "02 13 23 03",
    "box with three masses": "02 13 12 23 03",
    "box with four masses": "02 13 01 12 23 03",
}
SIZES = {"02": 3.7, "13": 2.9, "03": 0.83, "12": 1.31, "23": 0.57, "01": 1.09}


def points(shape):
    """Each invariant is spacelike or timelike. These are squares, mostly minus."""
    names = SHAPES[shape].split()
    for signs in product((-1, 1), repeat=len(names)):
        yield {name: sign * SIZES[name] for name, sign in zip(names, signs, strict=True)}


#: pySecDec's command, with the event loop that it no longer gets from Python.
DISTEVAL = """
import asyncio
from pySecDec.disteval import main
asyncio.set_event_loop(asyncio.new_event_loop())
main()
"""


def built(shape, folder):
    """A function that gives the value and the error for each power of eps."""
    import pySecDec

    names = SHAPES[shape].split()
    lines = int(max("".join(names))) + 1

    def square(*pair):
        name = "".join(map(str, sorted(pair)))
        return f"k{name}" if name in names else "0"

    rules = [(f"q{i}*q{i}", square(0, i)) for i in range(1, lines)]
    for i, j in combinations(range(1, lines), 2):
        rules.append((f"q{i}*q{j}", f"({square(0, i)}+{square(0, j)}-{square(i, j)})/2"))
    integral = pySecDec.LoopIntegralFromPropagators(
        ["l**2", *(f"(l+q{i})**2" for i in range(1, lines))], ["l"], replacement_rules=rules
    )
    measure = f"({(-1) ** lines})*gamma(1-2*eps)/(gamma(1+eps)*gamma(1-eps)**2)"
    parameters = [f"k{name}" for name in names]
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    with chdir(folder):
        pySecDec.loop_package(
            "master", integral, [0], real_parameters=parameters, additional_prefactor=measure
        )
        subprocess.run(["make", "-sC", "master", "disteval"], check=True, env=os.environ | path)

    def at(point):
        command = [sys.executable, "-c", DISTEVAL, f"{folder}/master/disteval/master.json"]
        command += ["--epsrel=1e-4", "--epsabs=1e-5", "--timeout=20", "--format=json"]
        command += [f"k{name}={value}" for name, value in point.items()]
        run = subprocess.run(command, check=True, stdout=subprocess.PIPE, env=os.environ | path)
        (series,) = json.loads(run.stdout)["sums"].values()
        return {str(n): [*value, abs(complex(*error))] for (n,), value, error in series}

    return at


if __name__ == "__main__":
    rows = []
    for shape in sys.argv[1:] or SHAPES:
        with tempfile.TemporaryDirectory() as folder:
            at = built(shape, folder)
            rows += [{"shape": shape, "squares": p, "series": at(p)} for p in points(shape)]
    rounded = json.loads(json.dumps(rows), parse_float=lambda text: float(f"{float(text):.8g}"))
    print("\n".join(map(json.dumps, rounded)))
