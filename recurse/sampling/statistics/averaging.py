"""Monte Carlo averages whose value depends on the seed alone, and not on who drew which block.

The spread of the weights cannot show a peak that no sample met. So each sampler also says, from a
bound that it knows beforehand, how much of the integral one sample could stand for. A region that N
samples all missed holds about that much at most. This is added to the error, and a run in which it
is large is refused. One lucky sample changes it by no more than itself.

With timelike momenta the weights have no such bound. Then their tail is judged too, and the
diagrams with the highest peaks must have come up often.
"""

from collections.abc import Callable
from contextlib import closing
from math import exp, inf, log, sqrt
from sys import float_info
from threading import Lock
from typing import NamedTuple, Protocol

import numpy as np

from recurse import limits
from recurse.errors import ConvergenceError, LimitError
from recurse.machine.arrays import Array, Floats
from recurse.machine.memo import memo
from recurse.machine.parallel import results_in_order
from recurse.machine.progress import remark, track
from recurse.sampling.statistics.budget import DEFAULT_SAMPLES, MOST_UNASKED, Budget
from recurse.sampling.statistics.estimate import Estimate

BLOCK = 20_000
#: A run is refused if a region that it missed could hold more than this share of the integral.
MOST_UNSEEN = 0.05
#: With fewer effective samples, a few weights carry the sum, and their spread says little.
LEAST_EFFECTIVE = 30
#: The same, for weights without a bound.
LEAST_EFFECTIVE_UNBOUNDED = 200
#: A diagram must come up so many times, for one sample to meet the top of its peak.
VISITS = 10
#: The largest weights that are kept, from which the tail of their distribution is judged.
TAIL = 300
#: Weights above w that are as rare as w^(-1/k) have no variance from k = 1/2 on. Beyond that the
#: error is widened, by as much as runs against exact values showed, and from HEAVY_TAIL on refused.
HEAVY_TAIL, WIDENING = 0.7, 2.5


class SampleBlock(NamedTuple):
    """Weights whose mean is the integral. One that is NaN says that the contour is not valid."""

    weights: Array
    #: The sum of what they would be without the momenta.
    baseline: float = 0.0
    #: The sum of what their diagrams give by the heights of their peaks, and the largest of those.
    promise: float = 0.0
    top_promise: float = 0.0
    #: Whether the momenta can only lower a weight.
    bounded: bool = True


class Sampler(Protocol):
    #: The weights are in units of exp(log_unit).
    log_unit: float
    #: What a refusal may advise last.
    or_else: str

    def __call__(self, random: np.random.Generator, size: int) -> SampleBlock: ...

    def coverage(self, suppression: float) -> float:
        """A bound from below on mean / largest weight, given that weights / baselines."""


class WrongContour(ConvergenceError):
    """A sample lies where the second Symanzik polynomial is on its cut, or beyond it."""


class Moments(NamedTuple):
    """The moments of weights, in a `unit` that keeps their squares within the range of floats.

    `mean` holds the real and the imaginary part, and `spread` the sums of their deviations'
    products.
    """

    number: int
    mean: Floats
    spread: Floats
    absolute: float
    baseline: float
    promise: float
    top_promise: float
    unit: float
    is_complex: bool
    #: The largest moduli of weights without a bound, in rising order.
    largest: Floats

    @classmethod
    def of(cls, block: SampleBlock) -> Moments:
        weights, sizes = block.weights, np.abs(block.weights)
        unit = float(sizes.max()) or 1.0
        parts = np.array([weights.real, weights.imag]) / unit
        parts -= (mean := parts.mean(axis=1))[:, None]
        return cls(
            len(weights),
            mean,
            np.einsum("in,jn->ij", parts, parts),
            sizes.sum() / unit,
            block.baseline / unit,
            block.promise,
            block.top_promise,
            unit,
            np.iscomplexobj(weights),
            sizes[:0] if block.bounded else _largest(sizes) / unit,
        )

    def merged(self, other: Moments) -> Moments:
        ratio, number = other.unit / self.unit, self.number + other.number
        gap = other.mean * ratio - self.mean
        between = np.outer(gap, gap) * self.number * other.number / number
        return self._replace(
            number=number,
            mean=self.mean + gap * other.number / number,
            spread=self.spread + other.spread * ratio**2 + between,
            absolute=self.absolute + other.absolute * ratio,
            baseline=self.baseline + other.baseline * ratio,
            promise=self.promise + other.promise,
            top_promise=max(self.top_promise, other.top_promise),
            largest=_largest(np.r_[self.largest, other.largest * ratio]),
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


def _largest(sizes: Floats) -> Floats:
    start = max(len(sizes) - TAIL - 1, 0)
    return np.sort(np.partition(sizes, start)[start:]) if start else np.sort(sizes)


def average(
    build: Callable[..., Sampler],
    arguments: tuple[object, ...],
    budget: Budget,
    method: str,
    stream: int,
) -> Estimate:
    """The mean weight of `build(*arguments)`, which each worker makes once."""
    blocks, local_sampler = -(-budget.most // BLOCK), sampler(build, arguments)
    seed = budget.seed, stream, int.from_bytes(method.encode())
    tasks = (
        (build, arguments, (*seed, k), min(BLOCK, budget.most - k * BLOCK)) for k in range(blocks)
    )
    run = None
    with closing(results_in_order(_block, tasks, budget.executor)) as results:
        tracked = track(results, "sampling", blocks if budget.is_fixed else None)
        for moments in tracked:
            run = _Run(run.moments.merged(moments) if run else moments, local_sampler)
            remark(tracked, f"error so far {run.relative_error:.2%}")
            if run.is_done(budget):
                break
    assert run is not None
    run.require_trust(budget)
    estimate = run.estimate(method, seed)
    if budget.precision and run.relative_error > budget.precision:
        estimate.note = (
            f"the precision {budget.precision:g} was not reached: {estimate.samples} samples gave "
            f"{run.relative_error:.2g}, and it takes about {run.samples_for(budget.precision):.2g}"
        )
    return estimate


class _Run:
    def __init__(self, moments: Moments, local_sampler: Sampler) -> None:
        self.moments, self.log_unit, self.or_else = (
            moments,
            local_sampler.log_unit,
            local_sampler.or_else,
        )
        number, spread = moments.number, float(moments.covariance.diagonal().max())
        suppression = moments.absolute / moments.baseline if moments.baseline else 1.0
        #: The share of the sum of all sizes that one sample could stand for.
        self.unseen = 1 / max(number * local_sampler.coverage(suppression), 1e-300)
        if moments.promise:
            self.unseen = max(self.unseen, VISITS * moments.top_promise / moments.promise)
        #: Where all weights are equal, the integral has been done exactly.
        self.constant = spread <= (1e-14 * moments.modulus) ** 2 and suppression > 1 - 1e-12
        self.allowance = 0.0 if self.constant else self.unseen * moments.absolute / number
        error = sqrt(spread + min(self.allowance, 1e150) ** 2)
        #: That of the part with the larger error, over the modulus.
        self.relative_error = error / moments.modulus if moments.modulus else inf if error else 0.0

    @property
    def heavy_tail(self) -> bool:
        return self.moments.tail_index > HEAVY_TAIL

    @property
    def cancels(self) -> bool:
        return self.moments.is_complex and self.relative_error > 0.5

    @property
    def samples_to_trust(self) -> float:
        """A lower bound on the samples needed: nothing tells when a heavy tail will end."""
        if self.constant:
            return 0
        least = LEAST_EFFECTIVE_UNBOUNDED if len(self.moments.largest) else LEAST_EFFECTIVE
        lack = max(self.unseen / MOST_UNSEEN, least / self.moments.effective)
        return self.moments.number * max(lack, 2 if self.heavy_tail or self.cancels else 0)

    def samples_for(self, precision: float) -> float:
        moments = self.moments
        noise = (
            float(moments.covariance.diagonal().max())
            / max(precision * moments.modulus, 1e-150) ** 2
        )
        return max(moments.number * noise, self.samples_to_trust)

    def is_done(self, budget: Budget) -> bool:
        number, needed = self.moments.number, self.samples_to_trust
        if budget.precision and needed <= number and self.relative_error <= budget.precision:
            return True
        # The value itself may still be mostly noise, so a refusal waits for the default budget.
        if budget.samples or number < DEFAULT_SAMPLES:
            return False
        if budget.precision is None:
            # To look after each block would favour the moments at which the largest weights lack.
            doubled = number % DEFAULT_SAMPLES == 0 and (number // DEFAULT_SAMPLES).bit_count() == 1
            return doubled and not number < needed < 10 * budget.most
        if needed > number >= MOST_UNASKED and (self.heavy_tail or self.cancels):
            return True
        if self.samples_for(budget.precision) > limits.SAMPLES:
            self.require_trust(budget)
            raise LimitError(
                f"a precision of {budget.precision} needs more than the limit of {limits.SAMPLES} "
                f"samples: ask for less{self.or_else}"
            )
        return False

    def require_trust(self, budget: Budget) -> None:
        number, needed = self.moments.number, self.samples_to_trust
        if needed <= number:
            return
        if self.unseen > MOST_UNSEEN:
            cause = f"a narrow peak that {number} samples missed could hold much of the integral"
        elif self.cancels:
            cause = f"on the deformed contour the {number} samples cancel to twice their error"
        else:
            cause = f"a few of the {number} samples carry too much of the sum"
        # Only a bound says how many samples will do. Else the run must find that out as it goes.
        if not len(self.moments.largest) and 3 * needed <= limits.SAMPLES:
            # A short run has not met the large weights, so it asks for too few.
            enough = max(3 * needed, min(100 * number, DEFAULT_SAMPLES))
            advice = f"ask for --samples {float(f'{enough:.1g}'):.0f}"
        elif budget.samples and 100 * needed < MOST_UNASKED and not self.cancels:
            advice = "leave out --samples, so that the run takes the further ones that it needs"
        else:
            advice = "take a point farther from the singularities, or with smaller momenta"
            cause += (
                f" (without --samples, a run tries {MOST_UNASKED})"
                if budget.samples and number < MOST_UNASKED
                else ""
            )
        raise ConvergenceError(f"{cause}, so no error bar can be trusted: {advice}{self.or_else}")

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


def _block(
    build: Callable[..., Sampler], arguments: tuple[object, ...], seed: tuple[int, ...], size: int
) -> Moments:
    block = sampler(build, arguments)(np.random.default_rng(seed), size)
    if not np.isfinite(block.weights).all():
        raise WrongContour("the second Symanzik polynomial meets its cut")
    return Moments.of(block)


_building = Lock()


def sampler(build: Callable[..., Sampler], arguments: tuple[object, ...]) -> Sampler:
    with _building:
        return _built(build, arguments)


@memo(4)
def _built(build: Callable[..., Sampler], arguments: tuple[object, ...]) -> Sampler:
    return build(*arguments)
