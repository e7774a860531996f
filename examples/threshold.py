"""The renormalised planar self-energy at two loops in D = 4, across its threshold at s = 4 m^2.

Give a number of points for a finer picture than the quick one.
"""

import sys

import numpy as np
from matplotlib.figure import Figure

import recurse

points = int(sys.argv[1]) if sys.argv[1:] else 4
# Midpoints, so that none lies on the thresholds at 4 and 9.
energies = 12 * (np.arange(points) + 0.5) / points + 1e-3
options = {"loops": 2, "onepi": True, "renormalise": True, "samples": 200_000}
values = [recurse.integrate(2, 4, {"mass": 1, "s1": s}, **options) / np.pi**4 for s in energies]

figure = Figure(figsize=(6.4, 3.8), layout="constrained")
axes = figure.subplots()
for label, part, error in ("real", "value", "error"), ("imaginary", "imag", "imag_error"):
    heights, bars = ([getattr(value, name) for value in values] for name in (part, error))
    axes.errorbar(energies, heights, bars, fmt="o", markersize=3, label=label)
for threshold in (4, 9):
    axes.axvline(threshold, color="grey", linewidth=0.6, linestyle="--")
axes.set(xlabel="$s / m^2$", ylabel=r"$A\, m^2 / \pi^4$", title=r"$N^2\,$Tr(1,2), irreducible")
axes.grid(alpha=0.3)
axes.legend()
figure.savefig("threshold.png", dpi=110)
print("Wrote threshold.png. At the last point:", values[-1])
