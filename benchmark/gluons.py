"""Gluons: first values, compiled points, and scalar integrals."""

import json
from pathlib import Path

import numpy as np
from measuring import fastest, in_turns, process, table
from peers import command, row

import recurse

ROUNDS = 3
FILTERS = "--theory gluons --notadpole --onshell"
OPTIONS = {"theory": "gluons", "notadpole": True, "onshell": True}
VALUES = {
    "a tree of 12": {"surface": 12},
    "8 at one loop": {"surface": 8, "loops": 1},
    "4 at genus one": {"surface": 4, "genus": 1},
}
GROWTH = {
    "trees": (0, (6, 12, 24)),
    "one loop": (1, (4, 8, 16)),
    "two planar loops": (2, (4, 6, 8)),
}
POINT = {"metric": "mostly-minus", "outgoing": [3, 4], "helicities": "-+++"}
POINT |= {"p1": [7, 0, 0, 7], "p2": [7, 0, 0, -7], "p3": [7, 2, 3, 6]}
FIVE = {"metric": "mostly-minus", "outgoing": [3, 4, 5], "helicities": "--+++"}
FIVE |= {"p1": [13, 0, 0, 13], "p2": [7, 0, 0, -7], "p3": [3, -2, -2, -1], "p4": [6, -4, 4, -2]}
FAMILIES = {
    "four at one loop, all symbolic": "4 --loops 1 --on-shell-legs",
    "five at one loop, all colours": "5 --loops 1 --all-colours -k five.json",
    "four at two planar loops": "4 --loops 2 -k four.json",
    "five at two planar loops": "5 --loops 2 -k five.json",
    "four at three planar loops": "4 --loops 3 -k four.json",
}


def vectors(basis):
    names = [*basis.independent, *(f"e{leg + 1}" for leg in range(basis.legs))]
    return dict(
        zip(
            names, np.random.default_rng(0).integers(-99, 99, (len(names), 4)).tolist(), strict=True
        )
    )


def compiled_point(integrand):
    function, point = integrand.compile(), vectors(integrand.basis)
    legs, polarisations = ([v for name, v in point.items() if name[0] == k] for k in "pe")
    batch = np.random.default_rng(1).normal(0, 50, (256, integrand.basis.loops, 4))
    return fastest(lambda: function(legs, batch, polarisations=polarisations), 3) / len(batch)


def values():
    rows = []
    for name, options in VALUES.items():
        for form in ("feynman", "linear") if len(options) > 1 else ("feynman",):
            integrand = recurse.integrand(form=form, **options, **OPTIONS)
            Path("point.json").write_text(json.dumps(vectors(integrand.basis)))
            flags = " ".join(f"--{key} {n}" for key, n in options.items()).removeprefix("--surface")
            job = command(f"evaluate {flags} --form {form} {FILTERS} -k point.json")
            run = in_turns({name: job}, ROUNDS, None)[name]
            products, each = len(integrand.circuit.sums.left), compiled_point(integrand)
            rows.append(row(f"{name}, {form}", run, f"{products:,}", f"{each * 1e6:,.0f} µs"))
    table("A first exact value", ["gluons", "time", "memory", "products", "a compiled point"], rows)
    rows = []
    for name, (loops, legs) in GROWTH.items():
        each = [recurse.integrand(n, loops=loops, form="feynman", **OPTIONS) for n in legs]
        times = list(map(compiled_point, each))
        power = np.log(times[-1] / times[-2]) / np.log(legs[-1] / legs[-2])
        points = (f"{n}: {time * 1e6:,.1f} µs" for n, time in zip(legs, times, strict=True))
        rows.append([name, "; ".join(points), f"{power:.1f}"])
    table("A compiled point", ["gluons", "legs: time", "power of the legs, at the last step"], rows)


def tensors():
    Path("four.json").write_text(json.dumps(POINT))
    Path("five.json").write_text(json.dumps(FIVE))
    rows = []
    for name, options in FAMILIES.items():
        run = process(*command(f"families {options} {FILTERS} --json -o out"))
        rows.append(row(name, run, f"{Path('out').read_bytes().count(b'powers'):,}"))
    table("Gluons in scalar integrals", ["job", "time", "memory", "terms"], rows)
