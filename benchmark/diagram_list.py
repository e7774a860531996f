"""A written list of diagrams, read back and summed in NumPy."""

from pathlib import Path

import numpy as np
from measuring import require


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
