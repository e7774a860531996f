"""Error bars against exact values, at the random points of tests/random_points.py."""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
from measuring import require, table

import recurse

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from random_points import REGIONS, at_one_loop, in_one_dimension

#: For each region.
POINTS = {in_one_dimension: 34, at_one_loop: 11}
#: Above threshold, where a refusal would take the default budget minutes.
SAMPLES = 300_000


def pulls():
    found = defaultdict(list)
    for make, number in POINTS.items():
        for seed, region in enumerate([*REGIONS] * number, 1000):
            point = make(seed, region)
            try:
                own, estimate = point.pulls(**({"samples": SAMPLES} if "above" in region else {}))
                error = max(estimate.error, estimate.imag_error) / abs(point.exact)
                found[region].append((own, error))
                outcome = np.round(own, 1), f"{error:.1%}", estimate.samples
            except recurse.ConvergenceError as refusal:
                found[region].append(None)
                outcome = (refusal,)
            print(seed, region, point.surface, point.dim, *outcome, file=sys.stderr)
    rows = []
    for region, outcomes in found.items():
        answers = list(filter(None, outcomes))
        every = np.concatenate([own for own, _ in answers])
        share, width, worst = len(answers) / len(outcomes), np.std(every), np.abs(every).max()
        error = np.median([error for _, error in answers])
        rows.append(
            [region, len(outcomes), f"{share:.0%}", f"{width:.2f}", f"{worst:.1f}", f"{error:.1%}"]
        )
    header = ["region", "points", "answered", "width of pulls", "largest pull", "median error"]
    table("Error bars at random points", header, rows)
    for region, _, share, _, worst, _ in rows:
        require(float(worst) < 5, f"an error bar in the region {region}")
        require("above" in region or int(share[:-1]) >= 90, f"refusals in the region {region}")
