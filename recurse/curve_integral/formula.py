"""The curve integral of a surface as a formula: its curves, polynomials and Mirzakhani kernels."""

from fractions import Fraction
from functools import cached_property
from itertools import combinations
from math import comb
from typing import NamedTuple, cast

import numpy as np
import sympy

from recurse import limits
from recurse.curve_integral.counting import headlight
from recurse.curve_integral.polynomials import Symanzik, alpha, symanzik_polynomials
from recurse.cutting.filters import Filters
from recurse.cutting.leaves import chords, count_leaves, first_cut_symmetry, leaf_sides
from recurse.errors import InputError
from recurse.integrands.recursion import Recursion
from recurse.machine.arrays import numbered
from recurse.machine.progress import track
from recurse.surface.curve import Curve
from recurse.surface.momentum import unsigned
from recurse.surface.reference import paths
from recurse.surface.surface import Surface

KERNELS = ("iterative", "cuts")


class _Patch(NamedTuple):
    """The region where a leaf's cuts are lit. `steps` maps each of its curves to its sets S_k."""

    cuts: list[int]
    steps: dict[int, int]
    gluing: tuple[int, ...]


class KernelTerm(NamedTuple):
    """The weight times the product of the `cuts` over that of the `sums`; 0 where a cut is dark."""

    weight: Fraction
    cuts: list[sympy.Expr]
    sums: list[sympy.Expr]

    @property
    def expression(self) -> sympy.Expr:
        # Left unevaluated: alpha / alpha is not 1, but the condition that the curve is lit.
        factors = [sympy.Rational(self.weight)] if self.weight != 1 else []
        return sympy.Mul(*factors, *self.cuts, *(1 / total for total in self.sums), evaluate=False)


class CurveIntegral:
    """A = integral of d^E t  K (pi^L / U)^(D/2) exp(F0/U - Z), over the edges of `fatgraph`.

    K vanishes outside a finite region of the fan, where only `curves` are lit; curve k has the
    symbol `alphas[k]`. A term of K is zero wherever its numerator is. Filters restrict the integral
    to where the `excluded` curves are dark, or one of each excluded product.
    """

    def __init__(self, surface: Surface, filters: Filters, max_terms: int | None) -> None:
        sides = leaf_sides(surface)
        curves = len(chords(sides)) + surface.loops
        bound = count_leaves(surface, first_only=False) * comb(curves, surface.loops + 1)
        limits.require_terms(
            bound, max_terms, f"the curve integral of {surface}", "possible monomials"
        )
        # Each curve's mass term holds a product for each pair of legs on it.
        limits.require_terms(
            curves * comb(surface.legs + 1, 2) // 6,
            max_terms,
            f"the curve integral of {surface}",
            "or more monomials",
        )
        self.surface, self.filters = surface, filters
        self.fatgraph = paths(surface).fatgraph
        linear = Recursion(surface, "linear", "curves", filters)
        rule, leaves = linear.rule, linear.leaves
        start, end = np.array(chords(sides), int).reshape(-1, 2).T
        polygons = rule.polygons.number[:, start, end - start]
        weights = rule.of_chords(polygons.ravel())
        keys = np.c_[leaves.cut_key, weights.keys[:, 0].reshape(polygons.shape)]
        sets = np.c_[
            leaves.cut_steps,
            (weights.steps @ (1 << np.arange(surface.loops))).reshape(polygons.shape),
        ]
        numbers, once = numbered(keys.ravel())
        numbers = numbers.reshape(keys.shape)
        excluded = set(numbers[:, surface.loops :][~rule.allowed()[polygons]].tolist())
        self._patches = []
        for leaf_curves, steps, legs, cuts in zip(
            *(a.tolist() for a in (numbers, sets, leaves.leg, leaves.cut)), strict=True
        ):
            # Each side as its leg, or as minus the distance to its partner.
            gluing = [leg or -((cuts.index(-cuts[k]) - k) % sides) for k, leg in enumerate(legs)]
            self._patches.append(
                _Patch(
                    leaf_curves[: surface.loops],
                    dict(zip(leaf_curves, steps, strict=True)),
                    tuple(gluing),
                )
            )
        known = cast(list[Curve], list(leaves.curves))
        self.curves: list[Curve] = [known[key] for key in keys.ravel()[once]]
        self.alphas = [alpha(k) for k in range(len(once))]
        self.excluded = [alpha(k) for k in sorted(excluded)]
        if filters.nosigma:  # Between two curves with one momentum lies a self-energy.
            momenta = [unsigned(curve.momentum) for curve in self.curves]
            together = (sorted(patch.steps.keys() - excluded) for patch in self._patches)
            pairs = {
                p
                for curve_set in together
                for p in combinations(curve_set, 2)
                if momenta[p[0]] == momenta[p[1]]
            }
            self.excluded += [alpha(a) * alpha(b) for a, b in sorted(pairs)]

    @cached_property
    def polynomials(self) -> Symanzik:
        if not self.curves:
            return Symanzik(sympy.S.One, sympy.S.Zero, sympy.S.Zero)
        return symanzik_polynomials(self.curves, [list(patch.steps) for patch in self._patches])

    @cached_property
    def headlights(self) -> dict[sympy.Expr, sympy.Expr]:
        """Each alpha as a function of the edge variables."""
        curves = track(self.curves, "finding headlights", len(self.curves))
        return dict(zip(self.alphas, map(headlight, curves), strict=True))

    @cached_property
    def maximal_cuts(self) -> list[tuple[Fraction, list[int]]]:
        """One set of curves from each orbit that cuts to a tree, with 1/|its symmetries|."""
        orbits: dict[tuple[int, ...], tuple[Fraction, list[int]]] = {}
        for cuts, _, gluing in self._patches:
            turned = [gluing[k:] + gluing[:k] for k in range(len(gluing))]
            orbits.setdefault(min(turned), (Fraction(1, turned.count(gluing)), cuts))
        return list(orbits.values())

    def kernel_terms(self, kind: str = "iterative") -> list[KernelTerm]:
        """'iterative' has alpha / rho_k for each step; 'cuts' has the maximal cuts over U."""
        if kind not in KERNELS:
            raise InputError(f"the kernel must be {' or '.join(KERNELS)}, not {kind!r}")
        if kind == "cuts":
            return [
                KernelTerm(weight, list(map(alpha, cuts)), [self.polynomials.U][: len(cuts)])
                for weight, cuts in self.maximal_cuts
            ]
        return [
            KernelTerm(
                Fraction(1, first_cut_symmetry(self.surface)),
                list(map(alpha, cuts)),
                [
                    sympy.Add(*(alpha(curve) for curve, sets in steps.items() if sets >> k & 1))
                    for k in range(len(cuts))
                ],
            )
            for cuts, steps, _ in self._patches
        ]

    def kernel(self, kind: str = "iterative") -> sympy.Expr:
        """The sum of `kernel_terms`, in SymPy."""
        return sympy.Add(*(term.expression for term in self.kernel_terms(kind)), evaluate=False)
