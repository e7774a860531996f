"""The curve integral of Tr(phi^3): as a formula, and as a number."""

from __future__ import annotations

from typing import Any, Unpack, cast
lazy from concurrent.futures import Executor

from recurse import limits
from recurse.api.amplitudes import Amplitude
from recurse.api.integrands import Integrand
from recurse.api.options import AllOptions, Asked, Options, request_of, requested
from recurse.api.signatures import taking
from recurse.errors import InputError
from recurse.integrands.integrand import Integrands
from recurse.kinematics import KinematicsLike
from recurse.kinematics.numbers import flag
from recurse.surface.names import Values
from recurse.theories.by_name import require_cubic
from recurse.theories.theory import Theory
lazy from recurse.curve_integral.formula import CurveIntegral
lazy from recurse.evaluation.exact import point_of
lazy from recurse.kinematics.input.source import Kinematics
lazy from recurse.kinematics.numbers import read_real
lazy from recurse.sampling.amplitude import amplitude
lazy from recurse.sampling.pointwise import before_loops
lazy from recurse.sampling.statistics.budget import Budget
lazy from recurse.sampling.statistics.estimate import Estimate
lazy from recurse.sampling.tree import tree


@taking(Options)
def symanzik(
    surface: Asked, *, max_terms: int | None = limits.HELD_TERMS, **options: Unpack[Options]
) -> CurveIntegral:
    """The curve integral as a formula: curves, headlights, polynomials and kernels.

    Parameters
    ----------
    surface, options
        As in `count`, but for the operations.
    max_terms
        The most monomials that a polynomial may have; None for no limit.

    Raises
    ------
    InputError
        For another theory than phi3.
    LimitError
        If the polynomials or the headlights would be too large.

    Notes
    -----
    The cost is the number of leaves times that of sets of L + 1 curves on a leaf.

    Examples
    --------
    >>> symanzik("(1)(2)").kernel()
    alpha1/(alpha1 + alpha2 + alpha3)
    """
    request = request_of(requested(surface, cast(AllOptions, options)), "symanzik")
    require_cubic(request.theory, "symanzik")
    return CurveIntegral(request.surface, request.filters, max_terms)


@taking(AllOptions)
def integrate(
    surface: Asked,
    dim: object,
    kinematics: KinematicsLike,
    *,
    renormalise: bool = False,
    samples: int | None = None,
    precision: float | None = None,
    seed: int = 0,
    compare: bool = False,
    all_colours: bool = False,
    leading: int | None = None,
    N: object = None,
    matrices: object = None,
    max_terms: int | None = limits.HELD_TERMS,
    executor: Executor | None = None,
    **options: Unpack[AllOptions],
) -> Any:
    """The amplitude as an `Estimate`, from its curve integral. Above a threshold it is complex.

    Parameters
    ----------
    surface, options
        As in `count`. The theory is any potential.
    dim, kinematics
        The dimension, any real number; and the mass, the legs and any couplings, as a file or a
        mapping.
    renormalise
        In four dimensions: no tadpoles, and each one-loop bubble subtracted at zero momentum.
    samples, precision
        Stop after so many, or at this relative error. With neither, a run takes 500,000 samples,
        and more if its error bar needs them.
    seed, executor
        The seed fixes the result, on any `concurrent.futures` executor or none.
    compare, max_terms
        Also integrate the diagrams one by one, if there are at most `max_terms`. Their sum is the
        estimate's `reference`, and `distance` says how far off that is.
    all_colours, leading, N, matrices
        Return an estimate for each `Surface` with these legs and loops, or for its `leading` powers
        of N. With the colours of `Amplitude.colour_factors`, return their one sum.

    Raises
    ------
    ConvergenceError
        If the integral diverges, or has no error bar that can be trusted.
    PoleError
        If a tree propagator vanishes.
    InputError, LimitError
        For a theory that is no potential, or input that makes no sense or is past a limit.

    Notes
    -----
    No diagram is listed, unless the mass is 0 or the theory is not phi3. A sample costs a few
    microseconds, and the variance grows with the loop order.

    Examples
    --------
    >>> print(integrate("(1)(2)", 1, {"mass": 1, "p1": [0]}))  # pi / 2
    1.57... +- 0.000...
    """
    integrand = requested(surface, options, all_colours, leading)
    require_integrable(integrand)
    dimension, budget = read_real(dim, "the dimension"), Budget(samples, precision, seed, executor)
    renormalise, compare = flag(renormalise, "renormalise"), flag(compare, "compare")
    if renormalise and dimension != 4:
        raise InputError(f"--renormalise is for four dimensions, and --dim is {dim}")
    if renormalise:
        require_cubic(integrand.theory, "--renormalise")
    given = Kinematics(kinematics)

    def estimate(part: Integrand) -> Estimate:
        feynman = part._integrand.in_feynman_form().in_momenta()
        point = given.point(feynman.surface)
        if not feynman.surface.loops:
            return tree(feynman, point, compare, max_terms)
        return amplitude(feynman, point, float(dimension), budget, renormalise, compare, max_terms)

    if not integrand.coloured:
        if N is not None or matrices is not None:
            raise InputError("N and matrices add up colour structures, so they need --all-colours")
        return estimate(Integrand._of(integrand))
    given.require_one_meaning(integrand.surfaces)
    return Amplitude._of(integrand).summed(estimate, N, matrices)


def curve_integral_at(
    integrand: Integrand,
    values: Values | None = None,
    *,
    kinematics: KinematicsLike | None = None,
    samples: int | None = None,
    precision: float | None = None,
    seed: int = 0,
    executor: Executor | None = None,
) -> Estimate:
    """The curve integral before loop integration. Its `reference` is the exact Feynman form.

    Parameters
    ----------
    integrand
        One of the theory phi3.
    values, kinematics
        One of the two: the X as in `Integrand.at`, or a point as in `Integrand.evaluate`.
    samples, precision, seed, executor
        As in `integrate`.

    Raises
    ------
    ConvergenceError
        If an X is not positive.
    InputError
        If an X has no value, or the theory is another.

    Notes
    -----
    It costs the recursion, and for each sample a headlight for each chord of a leaf.

    Examples
    --------
    >>> from recurse import integrand
    >>> curve_integral_at(integrand(4), {"X13": 1, "X24": 4}).reference.value
    1.25
    """
    feynman = request_of(integrand._integrand, "the curve integral").in_feynman_form()
    budget = Budget(samples, precision, seed, executor)
    require_cubic(feynman.theory, "the curve integral")
    if values is not None and kinematics is None:
        point = point_of(feynman, values, {})
    elif kinematics is not None and values is None:
        point = Kinematics(kinematics).point(feynman.surface, feynman.circuit.propagators)
    else:
        raise InputError("give either values for the X or kinematics")
    return before_loops(feynman, point, budget)


def require_integrable(asked: Integrands | Theory) -> None:
    if asked.has_numerators:
        theory = asked if isinstance(asked, Theory) else asked.theory
        raise InputError(
            f"integrate is for potentials, whose lines have one mass, and not for {theory} or "
            "other numerators: export that to pysecdec"
        )
