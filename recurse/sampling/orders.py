"""One Feynman integral by tropical sampling of its ordinary Symanzik polynomials.

The method is Borinsky's (arXiv:2008.12310). It is a cross-check, so it shares neither measure nor
polynomials with the curve integral's sampler.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from math import gamma, log
from typing import NamedTuple

import numpy as np

from recurse import limits
from recurse.arrays import Flags, Floats, Ints
from recurse.errors import LimitError
from recurse.integrals.forests import cuts
from recurse.jit import jit
from recurse.sampling.bubble import ON_SHELL, heavy, heavy_table
from recurse.surface.momentum import Momentum

#: Without a mass, beyond this ratio of invariants, some ratios of lengths are drawn log-uniformly.
HIERARCHY = 30.0


class _Tables(NamedTuple):
    """Over all subsets of the edges, as bits. U and V = F/U vanish with the powers `loops` and
    `spanning` as a subset shrinks."""

    volumes: Floats
    degrees: Floats
    loops: Ints
    spanning: Ints


class _Polynomials(NamedTuple):
    u: Ints
    f: Ints
    f_values: Floats
    mass_squared: float
    dimension: float
    omega: float
    #: The lines that carry a subtracted bubble, and the table of `bubble.heavy`.
    dressed: Flags
    heavy: Floats


class DiagramIntegral:
    """Over pi^(L D/2). `momenta` has a line for each power, and `square` takes an external one."""

    def __init__(
        self,
        momenta: Sequence[Momentum],
        loops: int,
        square: Callable[[Momentum], Fraction],
        massive: bool,
        dimension: float,
        dressed: Sequence[bool] = (),
    ) -> None:
        self.momenta, edges = momenta, len(momenta)
        if edges > limits.DIAGRAM_EDGES:
            raise LimitError(
                f"a diagram has more than the limit of {limits.DIAGRAM_EDGES} loop propagators"
            )
        found = cuts(momenta, loops)
        #: The square of each momentum that crosses a cut.
        self.flows = {flow: square(flow) for flow in found.flows}
        values = np.array(list(self.flows.values()), float)[found.flow]
        self.omega = edges - loops * dimension / 2
        self.polynomials = _Polynomials(
            found.one_tree,
            found.two_trees[values != 0],
            values[values != 0],
            float(massive),
            dimension,
            self.omega,
            np.array(dressed or [False] * edges),
            heavy_table() if any(dressed) else np.zeros(0),
        )
        scales = np.ones(1) if massive or not values.any() else np.abs(self.polynomials.f_values)
        self.hierarchy = float(scales.max() / scales.min())
        self.loops = _least_overlap(found.one_tree, edges)
        self.spanning = np.zeros_like(self.loops)
        if not massive and len(self.polynomials.f):
            self.spanning = _least_overlap(self.polynomials.f, edges) - self.loops
        sizes = _least_overlap(np.array([len(self.loops) - 1]), edges)
        self.degrees = sizes - self.loops * dimension / 2 - self.spanning * self.omega
        self.degrees[[0, -1]] = 1

    def subdivergence(self, spell: Callable[[Momentum], str]) -> str | None:
        """The worst one in words, with its cure."""
        worst = int(np.argmin(self.degrees))
        if self.degrees[worst] > 1e-12:
            return None
        infrared = bool(self.spanning[worst])
        lines = [spell(k) for e, k in enumerate(self.momenta) if (worst >> e & 1) != infrared]
        kind = (
            "infrared divergent; raise --dim, or give a mass"
            if infrared
            else "ultraviolet divergent; lower --dim"
        )
        return f"the subdiagram with the propagators {', '.join(lines)} is {kind}"

    @cached_property
    def _tables(self) -> _Tables:
        return _Tables(
            _volumes(self.degrees, len(self.momenta)), self.degrees, self.loops, self.spanning
        )

    def __call__(self, random: np.random.Generator, size: int) -> tuple[Floats, float]:
        """Weights whose mean is the integral, and the sum of the most that each could be."""
        weights, factor = np.empty(size), self._tables.volumes[-1] * gamma(self.omega)
        stretch = 1 / len(self.momenta) if self.hierarchy > HIERARCHY else 0.0
        bounds = _sample(self._tables, self.polynomials, stretch, self.hierarchy, random, weights)
        return weights * factor, bounds * factor


def _least_overlap(masks: Ints, edges: int) -> Ints:
    """The fewest edges that each subset shares with any of the masks."""
    least = np.full(1 << edges, edges)
    least[masks] = 0
    for e in range(edges):  # Each axis turns from "the mask has e" into "the subset has e".
        without, with_it = least.reshape(-1, 2, 1 << e).transpose(1, 0, 2)
        without[:], with_it[:] = np.minimum(without, with_it), np.minimum(without, with_it + 1)
    return least


@jit
def _volumes(degrees: Floats, edges: int) -> Floats:
    volumes = np.zeros(1 << edges)
    volumes[0] = 1
    for subset in range(1, 1 << edges):
        for e in range(edges):
            if subset >> e & 1:
                volumes[subset] += volumes[subset ^ 1 << e] / degrees[subset ^ 1 << e]
    return volumes


@jit
def _monomial(mask: int, lengths: Floats) -> float:
    value = 1.0
    for e in range(len(lengths)):
        if mask >> e & 1:
            value *= lengths[e]
    return value


@jit
def _sample(
    tables: _Tables,
    polynomials: _Polynomials,
    stretch: float,
    hierarchy: float,
    random: np.random.Generator,
    weights: Floats,
) -> float:
    volumes, degrees, loops, spanning = tables
    edges, omega, bounds = len(polynomials.dressed), polynomials.omega, 0.0
    lengths, least_flow = np.empty(edges), polynomials.f_values.min() if len(polynomials.f) else 0.0
    for k in range(len(weights)):
        subset, scale, u_trop, v_trop, weight = (1 << edges) - 1, 1.0, 1.0, 1.0, 1.0
        while subset:
            rest, longest = random.random() * volumes[subset], 0
            for e in range(edges):
                if subset >> e & 1 and rest >= 0:
                    longest, rest = e, rest - volumes[subset ^ 1 << e] / degrees[subset ^ 1 << e]
            lengths[longest], smaller = scale, subset ^ 1 << longest
            u_trop *= scale ** (loops[subset] - loops[smaller])
            v_trop *= scale ** (spanning[subset] - spanning[smaller])
            subset, degree = smaller, degrees[smaller]
            ratio = max(random.random() ** (1 / degree), 1e-14 / hierarchy)
            if stretch and subset:
                ratio = hierarchy ** -random.random() if random.random() < stretch else ratio
                even = (ratio * hierarchy > 1) / (log(hierarchy) * degree * ratio**degree)
                weight /= 1 - stretch + stretch * even
            scale *= ratio
        u = f = least_f = 0.0
        for mask in polynomials.u:
            u += _monomial(mask, lengths)
        for term in range(len(polynomials.f)):
            monomial = _monomial(polynomials.f[term], lengths)
            f, least_f = f + polynomials.f_values[term] * monomial, least_f + least_flow * monomial
        masses = polynomials.mass_squared * lengths.sum()
        v, weight = f / u + masses, weight * (u_trop / u) ** (polynomials.dimension / 2)
        bound = weight * (v_trop / (masses or least_f / u)) ** omega
        weight *= (v_trop / v) ** omega if v > 0 else np.nan
        if len(polynomials.heavy):
            scale = random.standard_gamma(omega) / abs(v)
            for line in np.flatnonzero(polynomials.dressed):
                weight *= ON_SHELL - heavy(polynomials.heavy, lengths[line] * scale)
                bound *= ON_SHELL
        weights[k], bounds = weight, bounds + bound
    return bounds
