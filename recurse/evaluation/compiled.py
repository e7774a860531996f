"""An integrand as a fast function of a batch of loop momenta, or of legs."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from functools import partial
from math import log
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from recurse.errors import InputError
from recurse.evaluation import kernel
from recurse.evaluation.exact import out_of_range, valence_of
from recurse.evaluation.external import LegOptions, read_external, read_masses
from recurse.evaluation.symbols import Products, Symbols
from recurse.evaluation.tape import Tape, record
from recurse.integrands.derived import at_a_point
from recurse.integrands.integrand import SurfaceIntegrand
from recurse.kinematics.couplings import require_couplings
from recurse.kinematics.numbers import flag
from recurse.kinematics.point import metric_signs
from recurse.kinematics.poles import pole_error
from recurse.kinematics.rounding import ROUNDING
from recurse.machine.arrays import Array, Floats, Ints
from recurse.machine.numbering import Numbering
from recurse.machine.parallel import in_order
from recurse.surface.symbols import SHARED

#: Multiply-adds in one task for an executor: about a tenth of a second.
TASK_PRODUCTS = 500_000_000
#: Below this a value may have lost digits to underflow.
TINY = 1e-290


class Setting(NamedTuple):
    """The inputs of a call, but for the vectors that change from point to point.

    Propagator e carries routing[e] . moving + offsets[e], and has the squared mass masses[e]. Each
    denominator has the `net_masses` of its parts.
    """

    constants: Array
    routing: Floats
    offsets: Array
    signs: Floats
    masses: Array
    net_masses: Array
    products: Products


class CompiledIntegrand:
    """The function that `Integrand.compile` returns."""

    def __init__(
        self, integrand: SurfaceIntegrand, places: Callable[[int], str] = "point {}".format
    ) -> None:
        """Record the tape of an integrand. `places` says where in the input a point stands."""
        self.surface, self.theory = integrand.surface, integrand.theory
        self._integrand, self._circuit = integrand, integrand.circuit
        #: What takes its place where masses are equal, or lines are closed in other forms.
        self._others: dict[SurfaceIntegrand, CompiledIntegrand] = {}
        self._vertices, self._places = integrand.vertices_on(integrand.surface), places
        self._symbols = Symbols(integrand)
        self.tape = record(self._circuit)
        #: The place of each propagator's mass, and how often each form holds each mass.
        self._masses = Numbering[str]()
        self._mass = np.array([self._masses[x.mass] for x in self._circuit.propagators], int)
        has_mass = self._mass[self._circuit.members][:, :, None] == np.arange(len(self._masses))
        self._net = (self._circuit.multiples[:, :, None] * has_mass).sum(axis=1)
        momenta = [x.momentum for x in self._circuit.propagators]
        self._momenta = np.array(momenta, float).reshape(
            len(momenta), len(self.surface.basis.names)
        )

    def __call__(
        self,
        external: ArrayLike | None = None,
        loops: ArrayLike | None = None,
        mass: complex | None = None,
        metric: str = "euclidean",
        executor: Executor | None = None,
        *,
        polarisations: ArrayLike | None = None,
        helicities: object = None,
        outgoing: object = (),
        on_shell: bool = False,
        **couplings: complex,
    ) -> Array:
        """One value for each point; complex if any input is. The last leg may be left out."""
        legs, batch, options, numbers = self.read(
            external, loops, mass, metric, outgoing, on_shell, polarisations, helicities, couplings
        )
        momenta, terms = read_external(
            legs, self.surface.legs, self._symbols.content, options, self._places
        )
        if len(momenta) > 1 and len(batch) not in (1, len(momenta)):
            raise _unequal_batches({len(momenta), len(batch)})
        total = np.zeros(len(momenta) if len(momenta) != 1 else len(batch), complex)
        for closures, points, vectors in terms:
            is_everywhere = len(points) == len(momenta)
            values = self._for(at_a_point(self._integrand, {}, closures)).at(
                momenta if is_everywhere else momenta[points],
                vectors,
                batch if is_everywhere or len(batch) == 1 else batch[points],
                options,
                numbers,
                self._places if is_everywhere else partial(_among, self._places, points),
                executor,
            )
            if len(terms) == 1:
                return values
            total[slice(None) if is_everywhere else points] += values
        return total

    def read(
        self,
        external: object,
        loops: object,
        mass: complex | None = None,
        metric: str = "euclidean",
        outgoing: object = (),
        on_shell: object = False,
        polarisations: object = None,
        helicities: object = None,
        couplings: Mapping[str, complex] = {},
    ) -> tuple[Array, Array, LegOptions, dict[str, Any]]:
        """The arguments of a call: the legs, the loops, what is said of the legs, and numbers."""
        content = self._symbols.content
        mass = float(not content.massless) if mass is None else mass
        legs, batch, numbers = self._arrays(external, loops, [mass, *couplings.values()])
        named = dict(zip(couplings, numbers[1:], strict=True))
        how = metric, outgoing, flag(on_shell, "on_shell"), polarisations, helicities
        return legs, batch, LegOptions(read_masses(content, numbers[0], named), *how), named

    def at(
        self,
        momenta: Array,
        vectors: Array,
        loops: Array,
        options: LegOptions,
        numbers: Mapping[str, Any],
        place: Callable[[int], str],
        executor: Executor | None = None,
    ) -> Array:
        """The values at incoming legs and their polarisation `vectors`, which have been read."""
        squares = {name: mass**2 for name, mass in options.masses.items()}
        compiled = self._for(at_a_point(self._integrand, squares, ()))
        legs = momenta[:, : max(self.surface.legs - 1, 0)]
        if vectors.shape[1] and vectors.shape[2] != legs.shape[2]:
            raise InputError(
                f"a polarisation must have {legs.shape[2]} components, as the momenta do"
            )
        parts = [loops, legs, vectors.reshape(*vectors.shape[:2], legs.shape[2])]
        if len(sizes := {len(part) for part in parts} - {1}) > 1:
            raise _unequal_batches(sizes)
        kind = np.result_type(*parts, *options.masses.values(), *numbers.values())
        kind = np.dtype(complex) if self._symbols.content.imaginary else kind
        points, count = min(sizes, default=1), 1 if len(legs) == len(vectors) == 1 else 3
        broadcast = [np.broadcast_to(part, (points, *part.shape[1:])) for part in parts[:count]]
        fixed = np.concatenate(
            [loops[:0].reshape(0, legs.shape[2]), *(p[0] for p in parts[count:])]
        )
        moving = (
            np.concatenate(broadcast, axis=1, dtype=kind)
            if count > 1
            else np.asarray(broadcast[0], kind)
        )
        setting = compiled._setting(moving.shape[1], fixed.astype(kind), options, numbers)
        return compiled._values(setting, moving, place, executor)

    def _for(self, integrand: SurfaceIntegrand) -> CompiledIntegrand:
        if integrand is self._integrand:
            return self
        if integrand not in self._others:
            self._others[integrand] = other = CompiledIntegrand(integrand, self._places)
            other._symbols.content = self._symbols.content
        return self._others[integrand]

    def _values(
        self, setting: Setting, batch: Array, place: Callable[[int], str], executor: Executor | None
    ) -> Array:
        self._refuse_poles(setting, None, "at these momenta")
        size = max(TASK_PRODUCTS // len(self.tape.pairs), kernel.WIDTH)
        tasks = [(self.tape, setting, batch[k : k + size]) for k in range(0, len(batch) or 1, size)]
        results = in_order(_evaluate, tasks, executor, "evaluating", len(tasks))
        values, nearest = map(np.concatenate, zip(*results, strict=True))
        # No X is larger than this, so only these points can have a pole up to rounding.
        momenta = np.ascontiguousarray(batch[:, : setting.routing.shape[1]]).view(float)
        reach = np.abs(momenta).reshape(len(batch), momenta[:1].size).max(axis=1, initial=0)
        reach *= np.abs(setting.routing).sum(axis=1).max(initial=0) * batch.itemsize / 8
        largest = len(setting.signs) * (reach + np.abs(setting.offsets).max(initial=0)) ** 2
        bound = (largest + np.abs(setting.masses).max(initial=0)) * np.abs(self.tape.multiples).sum(
            axis=1
        ).max(initial=0)
        for point in np.flatnonzero(nearest <= 2 * float(ROUNDING) * bound):
            self._refuse_poles(setting, batch[point], f"at {place(int(point))}")
        # Many points may be zero. If any is so by underflow, the hardest or the softest is.
        zeros = np.flatnonzero(np.abs(values) <= TINY)
        zeros = zeros[[reach[zeros].argmin(), reach[zeros].argmax()]] if len(zeros) > 2 else zeros
        for point in (*np.flatnonzero(~np.isfinite(values)), *zeros):
            self._refuse_out_of_range(setting, batch[point], values[point])
        return np.asarray(values)

    def _arrays(
        self, external: object, loops: object, numbers: list[complex]
    ) -> tuple[Array, Array, Array]:
        n, loop_count = self.surface.legs, self.surface.loops
        try:
            given = [
                np.asarray([] if part is None else part) for part in (external, loops, numbers)
            ]
            imaginary = (part.dtype == object and part.astype(complex).imag.any() for part in given)
            kind = complex if any(map(np.iscomplexobj, given)) or any(imaginary) else float
            legs, batch, scalars = (np.ascontiguousarray(part, kind) for part in given)
        except (TypeError, ValueError) as error:
            raise InputError(f"momenta must be arrays, and the mass a number: {error}") from None
        if scalars.ndim != 1:
            raise InputError(
                "the mass and each coupling must be one number, for all lines and points"
            )
        if not all(np.isfinite(part).all() for part in (legs, batch, scalars)):
            if legs.ndim == 3 and not np.isfinite(legs).all():
                point = np.nonzero(~np.isfinite(legs))[0][0]
                raise InputError(f"{self._places(int(point))}: the momenta must be finite")
            raise InputError("the momenta and the mass must be finite")
        if not loop_count and batch.ndim != 3 and not batch.size:
            batch = np.empty((1, 0, legs.shape[-1]), kind)
        if legs.ndim == 3 and batch.ndim == 2:
            batch = batch[None]
        if batch.ndim != 3 or batch.shape[1] != loop_count or not batch.shape[2]:
            raise InputError(
                f"loops must have the shape (points, {loop_count}, D), not {batch.shape}"
            )
        if not legs.size and legs.ndim != 3:
            legs = legs.reshape(0, batch.shape[2])
        if legs.ndim > 3 or legs.shape[-2:] not in ((n, batch.shape[2]), (n - 1, batch.shape[2])):
            one = f"{n}, {batch.shape[2]}"
            raise InputError(
                f"external must have the shape ({one}), not {legs.shape}; "
                f"a batch has (points, {one})"
            )
        for part in (legs, batch, scalars[:1]):
            if (largest := np.abs(part).max(initial=0)) > 1e150 or 0 < largest < 1e-150:
                raise InputError(f"the square of {largest:g} is not a float: take other units")
        return legs, batch, scalars

    def _setting(
        self, moving: int, fixed: Array, options: LegOptions, given: Mapping[str, Any]
    ) -> Setting:
        """The first few vectors are `moving`, and the others `fixed`."""
        content, independent = self._symbols.content, len(self.surface.basis.independent)
        of_the_theory = *content.symbols, *content.named_masses
        couplings = {
            valence_of(name): value for name, value in given.items() if name not in of_the_theory
        }
        require_couplings(couplings, *self._vertices)
        signs, shared = np.ones(fixed.shape[1]), options.masses[SHARED]
        signs[0] = metric_signs(options.metric)[0]
        symbols = self._symbols.values({**given, "msq": shared**2, SHARED: shared}, len(signs))
        constants = np.array(self._circuit.numbers(couplings, symbols), fixed.dtype)
        routing, rest = np.split(self._momenta[:, :independent], [moving], axis=1)
        offsets = rest @ fixed[: rest.shape[1]]
        products = self._symbols.products(moving, fixed, signs, constants)
        if name := min(self._masses.keys() - options.masses.keys(), default=None):
            raise InputError(f"the mass {name} is missing: give {name}=1, say")
        squared_masses = np.array([options.masses[name] ** 2 for name in self._masses], fixed.dtype)
        masses, net = squared_masses[self._mass], self._net[self._circuit.divides] @ squared_masses
        return Setting(constants, routing.copy(), offsets, signs, masses, net, products)

    def _forms(self, setting: Setting, loops: Array | None) -> tuple[Array, Floats]:
        """Each linear form and the size of its parts; NaN where `loops` are needed but None."""
        momenta = setting.offsets
        if loops is not None:
            momenta = momenta + setting.routing @ loops[: setting.routing.shape[1]]
        squares, sizes = momenta**2 @ setting.signs, (np.abs(momenta) ** 2).sum(axis=1)
        members, multiples = self._circuit.members, self._circuit.multiples
        squared_masses = np.zeros(len(self._masses), setting.masses.dtype)
        squared_masses[self._mass] = setting.masses
        masses = self._net @ squared_masses
        values = (multiples * squares[members]).sum(axis=1) + masses
        if loops is None:
            in_loop = np.asarray(setting.routing.any(axis=1))
            values[(in_loop[members] & (multiples != 0)).any(axis=1)] = np.nan
        return values, (np.abs(multiples) * sizes[members]).sum(axis=1) + np.abs(masses)

    def _refuse_poles(self, setting: Setting, loops: Array | None, where: str) -> None:
        values, sizes = self._forms(setting, loops)
        vanishing = np.flatnonzero(
            self._circuit.divides & (np.abs(values) <= float(ROUNDING) * sizes)
        )
        if forms := [self._circuit.forms[d] for d in vanishing]:
            raise pole_error(self.surface, min(forms, key=len), where)

    def _refuse_out_of_range(self, setting: Setting, loops: Array, value: complex) -> None:
        """A zero is true only if the terms that cancel in it are within the range of floats."""
        numbers = setting.constants.copy()
        numbers[setting.products.rows] = setting.products.at(loops, setting.signs)
        with np.errstate(divide="ignore"):
            forms, constants = (
                np.log(np.abs(v)) for v in (self._forms(setting, loops)[0], numbers)
            )
        inverses = np.where(self._circuit.divides, -forms, 0)
        largest = float(self._circuit.value(constants, inverses, forms, np.add, np.maximum)[0])
        if not np.isfinite(value) or -np.inf < largest < log(TINY):
            raise out_of_range(largest / log(10))


def _unequal_batches(sizes: set[int]) -> InputError:
    return InputError(f"the arrays have different numbers of points: {sorted(sizes)}")


def _among(place: Callable[[int], str], points: Ints, row: int) -> str:
    return place(int(points[row]))


def _evaluate(tape: Tape, setting: Setting, loops: Array) -> tuple[Array, Floats]:
    """The values, and the size of the smallest denominator at each point."""
    # Rows that start on a cache line are never split between two.
    memory = np.empty(tape.rows * kernel.WIDTH + 8)
    skip = -memory.ctypes.data % 64 // 8
    table = memory[skip : skip + tape.rows * kernel.WIDTH].view(loops.dtype).reshape(tape.rows, -1)
    values, nearest = np.empty(len(loops), loops.dtype), np.empty(len(loops))
    # Arrays that came over a network may be read-only, for which numba would compile again.
    program, fixed, products, (loops,) = (
        tuple(np.require(part, requirements=["C", "W"]) for part in parts)
        for parts in (tape[:-1], setting[:-1], setting.products, [loops])
    )
    kernel.run(program, fixed, products, loops, table, values, nearest)
    return values, nearest
