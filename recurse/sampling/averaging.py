"""Monte Carlo averages whose value depends on the seed alone, and not on who drew which block.

The spread of the weights cannot show a peak that no sample met. So each sampler also says, from a
bound that it knows beforehand, how much of the integral one sample could stand for. A region that N
samples all missed holds about that much at most. This is added to the error, and a run in which it
is large is refused. One lucky sample changes it by no more than itself.

On a deformed contour the weights have no such bound, so their tail is judged too.
"""

from collections.abc import Callable
from contextlib import closing
from math import exp, inf, log, sqrt
from sys import float_info
from threading import Lock
from typing import NamedTuple, Protocol

import numpy as np

from recurse import limits
from recurse.arrays import Array, Floats
from recurse.errors import ConvergenceError, LimitError
from recurse.memo import memo
from recurse.parallel import results_in_order
from recurse.progress import remark, track
from recurse.sampling.budget import DEFAULT_SAMPLES, Budget
from recurse.sampling.estimate import Estimate

BLOCK = 20_000
#: A run is refused if a region that it missed could hold more than this share of the integral.
MOST_UNSEEN = 0.05
#: With fewer effective samples, a few weights carry the sum, and their spread says little.
LEAST_EFFECTIVE = 30
#: The largest weights that are kept, from which the tail of their distribution is judged.
TAIL = 300
#: Weights above w that are as rare as w^(-1/k) have no variance from k = 1/2 on. Beyond that the
#: error is widened, by as much as runs against exact values showed, and from HEAVY_TAIL on refused.
HEAVY_TAIL, WIDENING = 0.7, 2.5


class Sampler(Protocol):
    #: The weights are in units of exp(log_unit).
    log_unit: float

    def __call__(self, random: np.random.Generator, size: int) -> tuple[Array, float]:
        """Weights whose mean is the integral, and the sum of their baselines.

        A baseline is what a weight would be without the momenta. A weight that is NaN says that the
        contour is not valid.
        """

    def coverage(self, suppression: float) -> float:
        """A bound from below on mean / largest weight, given that weights / baselines."""


class WrongContour(ConvergenceError):
    """A sample lies where the second Symanzik polynomial is on its cut, or beyond it."""


class Moments(NamedTuple):
    """Of weights in some `unit`, which keeps their squares within the range of floats.

    `mean` holds the real and the imaginary part, and `spread` the sums of their deviations'
    products.
    """

    number: int
    mean: Floats
    spread: Floats
    absolute: float
    baseline: float
    unit: float
    is_complex: bool
    #: The largest moduli of complex weights, in rising order.
    largest: Floats

    @classmethod
    def of(cls, weights: Array, baseline: float) -> "Moments":
        sizes = np.abs(weights)
        unit = float(sizes.max()) or 1.0
        parts = np.array([weights.real, weights.imag]) / unit
        parts -= (mean := parts.mean(axis=1))[:, None]
        spread = np.einsum("in,jn->ij", parts, parts)
        return cls(
            len(weights),
            mean,
            spread,
            sizes.sum() / unit,
            baseline / unit,
            unit,
            np.iscomplexobj(weights),
            np.sort(sizes)[-TAIL - 1 :] / unit if np.iscomplexobj(weights) else sizes[:0],
        )

    def merged(self, other: "Moments") -> "Moments":
        ratio, number = other.unit / self.unit, self.number + other.number
        gap = other.mean * ratio - self.mean
        between = np.outer(gap, gap) * self.number * other.number / number
        return self._replace(
            number=number,
            mean=self.mean + gap * other.number / number,
            spread=self.spread + other.spread * ratio**2 + between,
            absolute=self.absolute + other.absolute * ratio,
            baseline=self.baseline + other.baseline * ratio,
            largest=np.sort(np.r_[self.largest, other.largest * ratio])[-TAIL - 1 :],
        )

    @property
    def modulus(self) -> float:
        return float(np.hypot(*self.mean))

    @property
    def covariance(self) -> Floats:
        widening = 1 + WIDENING * max(self.tail_index - 0.5, 0)
        return self.spread / (self.number - 1) / self.number * widening**2

    @property
    def tail_index(self) -> float:
        """Hill's estimate of k. It is a mean of logarithms, so no one sample can move it far."""
        top = self.largest[self.largest > 0][-max(self.number // 100, 20) - 1 :]
        return float(np.log(top[1:] / top[0]).mean()) if len(top) > 1 else 0.0

    @property
    def effective(self) -> float:
        squares = float(np.trace(self.spread)) + self.number * self.modulus**2
        return self.absolute**2 / squares if squares else self.number


def average(
    build: Callable[..., Sampler],
    arguments: tuple[object, ...],
    budget: Budget,
    method: str,
    stream: int,
) -> Estimate:
    """The mean weight of `build(*arguments)`, which each worker makes once."""
    blocks, own = -(-budget.most // BLOCK), sampler(build, arguments)
    seed = budget.seed, stream, int.from_bytes(method.encode())
    tasks = (
        (build, arguments, (*seed, k), min(BLOCK, budget.most - k * BLOCK)) for k in range(blocks)
    )
    run = None
    with closing(results_in_order(_block, tasks, budget.executor)) as results:
        tracked = track(results, "sampling", None if budget.precision else blocks)
        for moments in tracked:
            run = _Run(run.moments.merged(moments) if run else moments, own)
            remark(tracked, f"error so far {run.relative_error:.2%}")
            if run.is_done(budget):
                break
    assert run is not None
    run.require_trust()
    found = run.estimate(method, seed)
    if budget.precision and run.relative_error > budget.precision:
        found.note = (
            f"the precision {budget.precision:g} was not reached: {found.samples} samples gave "
            f"{run.relative_error:.2g}, and it takes about {run.samples_for(budget.precision):.2g}"
        )
    return found


class _Run:
    def __init__(self, moments: Moments, own: Sampler) -> None:
        self.moments, self.log_unit = moments, own.log_unit
        number, spread = moments.number, float(moments.covariance.diagonal().max())
        suppression = moments.absolute / moments.baseline if moments.baseline else 1.0
        #: The share of the sum of all sizes that one sample could stand for.
        self.unseen = 1 / max(number * own.coverage(suppression), 1e-300)
        #: Where all weights are equal, the integral has been done exactly.
        self.constant = spread <= (1e-14 * moments.modulus) ** 2 and suppression > 1 - 1e-12
        self.allowance = 0.0 if self.constant else self.unseen * moments.absolute / number
        error = sqrt(spread + min(self.allowance, 1e150) ** 2)
        #: That of the part with the larger error, over the modulus.
        self.relative_error = error / moments.modulus if moments.modulus else inf if error else 0.0

    @property
    def samples_to_trust(self) -> float:
        if self.constant:
            return 0
        lack = max(self.unseen / MOST_UNSEEN, LEAST_EFFECTIVE / self.moments.effective)
        return self.moments.number * max(lack, 10 * (self.moments.tail_index > HEAVY_TAIL))

    def samples_for(self, precision: float) -> float:
        moments = self.moments
        noise = (
            float(moments.covariance.diagonal().max())
            / max(precision * moments.modulus, 1e-150) ** 2
        )
        return max(moments.number * noise, self.samples_to_trust)

    def is_done(self, budget: Budget) -> bool:
        if budget.precision is None:
            return False
        if self.samples_to_trust <= self.moments.number and self.relative_error <= budget.precision:
            return True
        # The value itself may still be mostly noise, so a refusal waits for the default budget.
        hopeless = self.samples_for(budget.precision) > limits.SAMPLES
        if hopeless and not budget.samples and self.moments.number >= DEFAULT_SAMPLES:
            self.require_trust()
            raise LimitError(
                f"a precision of {budget.precision} needs more than the limit of {limits.SAMPLES} "
                "samples: ask for less, or export to pysecdec"
            )
        return False

    def require_trust(self) -> None:
        number, needed = self.moments.number, self.samples_to_trust
        if needed > number:
            cause = (
                f"a narrow peak that {number} samples missed could hold much of the integral"
                if self.unseen > MOST_UNSEEN
                else f"a few of the {number} samples carry too much of the sum"
            )
            raise ConvergenceError(
                f"{cause}, so no error bar can be trusted: {_advice(3 * needed)}"
            )
        if self.moments.is_complex and self.relative_error > 0.5:
            raise ConvergenceError(
                f"on the deformed contour the {number} samples cancel to less than twice their "
                "error: " + _advice(max(self.samples_for(0.1), 25 * number))
            )

    def estimate(self, method: str, seed: tuple[int, ...]) -> Estimate:
        moments = self.moments
        log_unit = self.log_unit + log(moments.unit)
        if moments.absolute and not log(float_info.min) + 40 < log_unit < log(float_info.max):
            raise LimitError(
                f"the amplitude is about 10^{log_unit / log(10):.0f}, beyond the range of floats: "
                "take units in which the mass is near 1"
            )
        unit = exp(log_unit) if moments.absolute else 0.0
        floor = max(self.allowance, 1e-13 * moments.modulus) ** 2
        variances, axes = np.linalg.eigh(
            moments.covariance + floor * np.diag([1, moments.is_complex])
        )
        moves = unit * np.sqrt(np.abs(variances)) * (axes[0] + 1j * axes[1])
        value = unit * (complex(*moments.mean) if moments.is_complex else float(moments.mean[0]))
        return Estimate.of(
            value,
            {(seed, moments.number, k): complex(move) for k, move in enumerate(moves)},
            moments.number,
            method,
            effective_samples=float(moments.effective),
            unseen=float(unit * self.allowance),
        )


def _advice(samples: float) -> str:
    if samples > limits.SAMPLES:
        return "no allowed number of samples would do, so export to pysecdec"
    return f"ask for --samples {float(f'{samples:.1g}'):.0f}, or export to pysecdec"


def _block(
    build: Callable[..., Sampler], arguments: tuple[object, ...], seed: tuple[int, ...], size: int
) -> Moments:
    weights, baseline = sampler(build, arguments)(np.random.default_rng(seed), size)
    if not np.isfinite(weights).all():
        raise WrongContour(
            "the kinematics lie on or above a threshold: the second Symanzik polynomial changes "
            "sign. Take Euclidean momenta, or export to pysecdec"
        )
    return Moments.of(weights, baseline)


_building = Lock()


def sampler(build: Callable[..., Sampler], arguments: tuple[object, ...]) -> Sampler:
    with _building:
        return _built(build, arguments)


@memo(4)
def _built(build: Callable[..., Sampler], arguments: tuple[object, ...]) -> Sampler:
    return build(*arguments)
