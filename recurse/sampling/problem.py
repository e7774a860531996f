"""An integration problem, as a small value that can be sent to workers."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from hashlib import blake2b
from math import log, pi

import numpy as np

from recurse.cutting.filters import Filters
from recurse.errors import InputError
from recurse.integrands.derived import history, rebased
from recurse.integrands.integrand import SurfaceIntegrand
from recurse.integrands.recursion import Recursion
from recurse.kinematics.couplings import require_couplings
from recurse.kinematics.equations import MASS, Unknown
from recurse.kinematics.point import Point
from recurse.machine.arrays import Floats
from recurse.surface.momentum import Momentum, square
from recurse.surface.surface import Surface
from recurse.theories.potential import CUBIC


@dataclass(frozen=True)
class Problem:
    """The products of the legs are in units of `unit`, which is m^2 if there is a mass."""

    feynman: SurfaceIntegrand
    dimension: float
    renormalised: bool
    massive: bool
    unit: Fraction
    products: tuple[tuple[Unknown, Fraction], ...]
    #: By valence, if the theory has several.
    couplings: tuple[tuple[int, Fraction], ...]

    @classmethod
    def at(
        cls, point: Point, feynman: SurfaceIntegrand, dimension: float, renormalised: bool
    ) -> Problem:
        require_couplings(point.couplings, *feynman.vertices_on(feynman.surface))
        couplings = {g.valence: point.couplings[g.valence] for g in feynman.couplings}
        if valence := next((valence for valence, value in couplings.items() if value.imag), None):
            raise InputError(f"integration needs real couplings, and g{valence} is complex")
        products = point.real_products("integration")
        mass_squared = products.pop(MASS)
        unit = mass_squared or point.unit
        scaled = tuple((pair, value / unit) for pair, value in products.items())
        real = tuple((valence, value.real) for valence, value in couplings.items())
        massive = bool(mass_squared)
        problem = cls(feynman, dimension, renormalised, massive, unit, scaled, real)
        return problem.filtered(["notadpole"]) if renormalised else problem

    def filtered(self, names: list[str]) -> Problem:
        """The problem with these filters too."""
        filters = self.feynman.filters._replace(**dict.fromkeys(names, True))

        def stricter(base: SurfaceIntegrand) -> SurfaceIntegrand:
            return Recursion(base.surface, base.form, base.variables, filters, base.theory)

        return replace(self, feynman=rebased(self.feynman, stricter))

    @property
    def surface(self) -> Surface:
        return self.feynman.surface

    @property
    def filters(self) -> Filters:
        """The filters on bridges."""
        return self.feynman.filters.on_bridges

    @property
    def has_measure(self) -> bool:
        """Whether its diagrams are all those of a curve integral."""
        return self.feynman.plain and self.feynman.theory == CUBIC

    @property
    def batch(self) -> int:
        """The samples that go through each step together. Their arrays should stay in the cache."""
        return max(24_000 // self.surface.propagators, 200)

    @property
    def or_export(self) -> str:
        """The last resort, for a refusal to name. An export subtracts no bubbles."""
        return "" if self.renormalised else ", or export to pysecdec"

    @cached_property
    def _products(self) -> dict[Unknown, Fraction]:
        return dict(self.products)

    def square(self, momentum: Momentum) -> Fraction:
        return sum((c * self._products[pair] for pair, c in square(momentum).items()), Fraction())

    def x(self, momentum: Momentum) -> Fraction:
        return self.square(momentum) + self.massive

    @cached_property
    def vectors(self) -> tuple[Floats, Floats]:
        """Real vectors for all legs, in as few dimensions as they need, and each one's sign."""
        loops, size = self.surface.loops, max(self.surface.legs - 1, 0)
        gram = np.zeros((size, size))
        for (i, j), value in self.products:
            gram[i - loops, j - loops] = gram[j - loops, i - loops] = value
        squares, axes = np.linalg.eigh(gram)
        kept = np.abs(squares) > 1e-14 * np.abs(squares).max(initial=0)
        vectors = (axes * np.sqrt(np.abs(squares)))[:, kept]
        return np.vstack([vectors, -vectors.sum(0)])[: self.surface.legs], np.sign(squares[kept])

    @property
    def euclidean(self) -> bool:
        return bool((self.vectors[1] > 0).all())

    @cached_property
    def hardness(self) -> float:
        """The largest |P^2| of a run of legs, which stands for that of any sum of them."""
        legs, signs = self.vectors
        order = [leg - 1 for trace in self.surface.traces for leg in trace]
        corners = np.cumsum(legs[order], axis=0)
        return float(np.abs((corners[:, None] - corners) ** 2 @ signs).max(initial=0))

    @property
    def log_factor(self) -> float:
        """The log of pi^(L D/2) and of the power of the unit, which the samplers leave out."""
        half = self.surface.loops * self.dimension / 2
        log_unit = log(self.unit.numerator) - log(self.unit.denominator)
        return half * log(pi) + (half - self.surface.propagators) * log_unit

    @property
    def stream(self) -> int:
        """Different problems get different random numbers, so that their errors are independent."""
        products = [f"{float(value):.9g}" for _, value in self.products]
        request = self.surface, self.feynman.filters.names, self.feynman.theory.name, self.couplings
        operations = history(self.feynman)[1]
        text = repr((*request, self.dimension, self.renormalised, products, *operations))
        return int.from_bytes(blake2b(text.encode(), digest_size=8).digest())
