"""Masses and quarks: what a second mass costs, scalar integrals, and the numbers of a generator."""

import json
import shlex
from functools import partial
from pathlib import Path

import numpy as np
from gluons import FIVE, POINT, compiled_point
from measuring import fastest, process, require, table
from peers import command, row
from releases import released

import recurse

#: The release that runs beside this one.
RELEASED = "9cc2e28"
FAMILIES = {
    "q q~ g g, leading colour": '4 --theory qcd --fields "q~ q A A" --leading 1 -k four.json',
    "q q~ g g, all colours": '4 --theory qcd --fields "q~ q A A" -k four.json',
    "q q~ Q Q~, all colours": '4 --theory qcd --fields "q1~ q1 q2~ q2" -k four.json',
    "g g g g without quarks, all colours": "4 --theory gluons -k four.json",
    "q q~ g g g, leading colour": '5 --theory qcd --fields "q~ q A A A" --leading 1 -k five.json',
}
FROM_PYTHON = """
import recurse
options = dict(theory="qcd", fields="q~ q A A", notadpole=True, onshell=True, all_colours=True)
open("out", "w").write(recurse.families(4, loops=2, kinematics="four.json", **options).to_json())
"""
ONE_LOOP = {
    "`series` of five gluons": "series 5 -k 5h.json",
    "`series` of six gluons": "series 6 -k 6h.json",
    "`squared --loops 1` of four gluons": "squared 4 --loops 1 -k 4.json",
    "the same, of five gluons": "squared 5 --loops 1 -k 5.json",
    "the same, of q q~ g g g": 'squared 5 --loops 1 --fields "q q~ A A A" -k 5.json',
    "the same, of q q~ Q Q~ g": 'squared 5 --loops 1 --fields "q1 q1~ q2~ q2 A" -k 5.json',
    "the same, of q Q q~ Q~": 'squared 4 --loops 1 --fields "q1 q2 q1~ q2~" -k 4.json',
    "the same, of q q q~ q~": 'squared 4 --loops 1 --fields "q q q~ q~" -k 4.json',
}
TOPS = Path(__file__).parents[1] / "examples" / "higgs.toml"


def masses():
    vertices, rows = {"a a a": 2, "a a b": 3, "a b b": 5, "b b b": 7}, []
    legs, loops = (np.random.default_rng(0).normal(size=(*n, 4)) for n in ([3], [4096, 2]))
    for form in "feynman", "linear":
        found = []
        for second in "ma", "mb":
            fields = {"a": "ma", "b": second}
            fields = {name: {"species": "scalar", "mass": mass} for name, mass in fields.items()}
            theory = {"fields": fields, "vertices": vertices}
            integrand = recurse.integrand(4, loops=2, theory=theory, form=form)
            batch = partial(integrand.compile(), legs, loops, **{"ma": 1.0, second: 2.0})
            found.append((len(integrand.circuit.sums.left), fastest(batch) / len(loops) * 1e6))
        (products, time), (more, longer) = found
        rows.append([form, f"{products:,}", f"{more:,}", f"{time:.1f} µs", f"{longer / time:.1f}"])
    header = ["form", "products, one mass", "two masses", "a point, one mass", "two over one"]
    table("Two scalars that mix, with four legs at two planar loops", header, rows)


def families():
    Path("four.json").write_text(json.dumps(POINT | {"helicities": "-+-+"}))
    Path("five.json").write_text(json.dumps(FIVE | {"helicities": "-+-++"}))
    rows, flags = [], "--loops 2 --notadpole --onshell --all-colours --json -o out"
    for name, options in FAMILIES.items():
        job = f"families {options} {flags}"
        before = process(*released(RELEASED), *shlex.split(job))
        amplitudes = json.loads(Path("out").read_bytes())["amplitudes"]
        run = process(*command(job))
        require(json.loads(Path("out").read_bytes())["amplitudes"] == amplitudes, name)
        terms = sum(len(amplitude["terms"]) for amplitude in amplitudes)
        rows.append(row(name, run, f"{terms:,}", f"{run.seconds / before.seconds:.2f}"))
    rows.append(row("q q~ g g, all colours, from Python", process("-c", FROM_PYTHON), "", ""))
    header = ["job", "time", "memory", "terms", f"time over {RELEASED}"]
    table("QCD at two loops, in scalar integrals", header, rows)


def scatterings(legs, points):
    """Incoming light-like legs in GeV."""
    space = np.random.default_rng(legs).normal(0, 150, (points, legs - 2, 3))
    space -= space.mean(axis=1, keepdims=True)
    outgoing = np.concatenate([np.linalg.norm(space, axis=2, keepdims=True), space], axis=2)
    beams = outgoing[:, :, :1].sum(axis=1, keepdims=True) / 2 * [[1, 0, 0, 1], [1, 0, 0, -1]]
    return np.concatenate([beams, -outgoing], axis=1)


def batches():
    tree, legs = recurse.integrand(8, theory="gluons"), scatterings(8, 20_000)
    f = partial(tree.compile(), metric="mostly-minus", helicities="--++-+++")
    # One set of legs with many loop momenta, of which a tree has none: only the kernel runs.
    alone = fastest(partial(f, legs[0], np.zeros((len(legs), 0, 4)))) / len(legs)
    require(np.isclose(f(legs)[0] / f(legs[0])[0], 1), "a batch of legs")
    times = {
        "eight gluons: the kernel alone, with helicities": alone,
        "the same, with real polarisations": compiled_point(tree),
        "eight gluons: a batch of legs, with helicities": fastest(partial(f, legs)) / len(legs),
    }
    for n, points in (4, 50_000), (5, 20_000), (6, 4_000):
        keys = {"metric": "mostly-minus", "N": 3}
        job = partial(recurse.squared, n, keys, scatterings(n, points), theory="gluons")
        times[f"`squared` of {n} gluons"] = fastest(job, 3) / points
    legs = scatterings(4, 10_000)
    legs[:, :2] *= np.sqrt(1 + 173**2 / legs[:, :1, :1] ** 2)
    legs[:, 2:, 0] = -legs[:, :1, 0]
    keys = {"metric": "mostly-minus", "N": 3, "mt": 173}
    job = partial(recurse.squared, 4, keys, legs, theory=TOPS, fields="A A t~ t")
    times["`squared` of g g t t~"] = fastest(job, 3) / len(legs)
    rows = [[name, f"{time * 1e6:,.1f}", f"{time / alone:.1f}"] for name, time in times.items()]
    table("A point of a batch", ["job", "microseconds", "kernel points"], rows)


def one_loop():
    for n in 4, 5, 6:
        point = {f"p{k}": leg for k, leg in enumerate(scatterings(n, 1)[0].tolist(), 1)}
        point |= {"metric": "mostly-minus", "N": 3, "nf": 5, "mu": 91.188}
        Path(f"{n}.json").write_text(json.dumps(point))
        Path(f"{n}h.json").write_text(json.dumps(point | {"helicities": "-+-++-"[:n]}))
    rows = []
    for name, options in ONE_LOOP.items():
        job, ratio = f"{options} --theory qcd", ""
        run = process(*command(job))
        if "q q q~ q~" not in job:  # The release refuses identical quarks.
            ratio = f"{run.seconds / process(*released(RELEASED), *shlex.split(job)).seconds:.2f}"
        rows.append(row(name, run, ratio))
    header = ["job", "time", "memory", f"time over {RELEASED}"]
    table("One loop in QCD, at random decimals", header, rows)
