"""What can be done to an integrand. Each operation is a small value, which workers can be sent."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import permutations, product
from math import factorial
from typing import NamedTuple

lazy import numpy as np

from recurse import limits
from recurse.errors import LimitError
from recurse.integrands.integrand import SurfaceIntegrand
from recurse.machine.progress import warn
from recurse.surface.curve import End
from recurse.surface.momentum import Shift
from recurse.surface.products import moved_vectors, vectors_in
from recurse.surface.propagator import Propagator, of_ends, of_momentum
from recurse.surface.surface import Surface
from recurse.surface.symbols import SHARED
lazy from recurse.circuit.circuit import Circuit
lazy from recurse.circuit.transforms import large_shift, renamed, residue, with_vectors, without
lazy from recurse.surface.routing import shifted


class Copy(NamedTuple):
    """An integrand is a weighted sum of copies. Each holds some of the diagrams, after a shift."""

    weight: Fraction
    shift: Shift
    circuit: Circuit


class Operation(ABC):
    @abstractmethod
    def on(self, copy: Copy, source: SurfaceIntegrand) -> Iterator[Copy]:
        """The copies that this operation makes of one copy of the source."""

    @abstractmethod
    def words(self, surface: Surface) -> str: ...

    @abstractmethod
    def as_json(self) -> dict[str, object]: ...

    def variables(self, before: str) -> str:
        return before

    def surface(self, before: Surface) -> Surface:
        return before

    @property
    def named(self) -> tuple[Propagator, ...]:
        """The X on which it depends."""
        return ()


@dataclass(frozen=True)
class _OnPropagators(Operation):
    propagators: tuple[Propagator, ...]

    @property
    def named(self) -> tuple[Propagator, ...]:
        return self.propagators

    def as_json(self) -> dict[str, object]:
        rows = [
            (x.name, x.momentum, *([x.mass] if x.mass != SHARED else [])) for x in self.propagators
        ]
        return {type(self).__name__.lower(): rows}


class Residue(_OnPropagators):
    def on(self, copy: Copy, source: SurfaceIntegrand) -> Iterator[Copy]:
        for pole in self.propagators:
            if any(name[0] != "e" and vectors_in(name) for name in copy.circuit.symbols):
                _warn_of_higher_pole(copy.circuit, pole)
            copy = copy._replace(circuit=residue(copy.circuit, pole))
        yield copy

    def words(self, surface: Surface) -> str:
        return f"its residue on {', '.join(map(str, self.propagators))}"


class Without(_OnPropagators):
    def on(self, copy: Copy, source: SurfaceIntegrand) -> Iterator[Copy]:
        yield copy._replace(circuit=without(copy.circuit, set(self.propagators)))

    def words(self, surface: Surface) -> str:
        return f"without {', '.join(map(str, self.propagators))}"


@dataclass(frozen=True)
class Shifted(Operation):
    shift: Shift

    def on(self, copy: Copy, source: SurfaceIntegrand) -> Iterator[Copy]:
        yield _moved(copy, source.surface, self.shift, "momenta")

    def variables(self, before: str) -> str:
        return "momenta"

    def words(self, surface: Surface) -> str:
        basis = surface.basis
        moves = [
            f"{name} -> {basis.spell(k)}" for name, k in zip(basis.names, self.shift, strict=False)
        ]
        return "in momenta" if self.shift == basis.identity else f"shifted by {', '.join(moves)}"

    def as_json(self) -> dict[str, object]:
        return {"shift": self.shift}


@dataclass(frozen=True)
class Symmetrised(Operation):
    def on(self, copy: Copy, source: SurfaceIntegrand) -> Iterator[Copy]:
        orders = factorial(source.surface.loops)
        _require_copies(orders, copy.circuit)
        share = copy._replace(weight=copy.weight / orders)
        for shift in permutations(source.basis.identity):
            yield _moved(share, source.surface, shift, self.variables(source.variables))

    def variables(self, before: str) -> str:
        return "momenta" if before == "curves" else before

    def words(self, surface: Surface) -> str:
        return "symmetrised"

    def as_json(self) -> dict[str, object]:
        return {"symmetrise": True}


@dataclass(frozen=True)
class DeltaShift(Operation):
    """Pions from the Feynman form of Tr(phi^3) in dual variables (arXiv:2401.05483).

    X grows by delta on curves with two even ends, and by -delta with two odd ends. The coefficient
    of delta^-(n + 2L - 2) is summed over both parities of every puncture.
    """

    def on(self, copy: Copy, source: SurfaceIntegrand) -> Iterator[Copy]:
        surface = source.surface
        _require_copies(2**surface.loops * surface.vertices**2 // 2, copy.circuit)
        legs = {End(False, leg): k % 2 for k, leg in enumerate(surface.traces[0], 1)}
        for parities in product((0, 1), repeat=surface.loops):
            odd = legs | {End(True, a): parity for a, parity in enumerate(parities, 1)}
            xs = copy.circuit.propagators
            signs = {x: 1 - sum(odd[end] for end in x.endpoints or ()) for x in xs}
            yield copy._replace(circuit=large_shift(copy.circuit, signs, surface.vertices))

    def words(self, surface: Surface) -> str:
        return "after the delta shift"

    def as_json(self) -> dict[str, object]:
        return {"delta_shift": True}


def moved_propagators(
    xs: tuple[Propagator, ...], surface: Surface, shift: Shift, variables: str
) -> list[Propagator]:
    """Some propagators after a shift. One that keeps dual variables only renames the punctures."""
    if variables == "momenta":
        images = [of_momentum(surface, k) for k in shifted([x.momentum for x in xs], shift)]
    elif shift == surface.basis.identity:
        return list(xs)
    else:
        names = {End(True, a): End(True, row.index(1) + 1) for a, row in enumerate(shift, 1)}
        images = [of_ends(surface, *(names.get(end, end) for end in x.endpoints or ())) for x in xs]
    return list(map(Propagator.with_mass_of, images, xs))


def _moved(copy: Copy, surface: Surface, shift: Shift, variables: str) -> Copy:
    images = moved_propagators(copy.circuit.propagators, surface, shift, variables)
    circuit = with_vectors(renamed(copy.circuit, images), moved_vectors(surface.basis, shift))
    return Copy(copy.weight, tuple(shifted(copy.shift, shift)), circuit)


def _warn_of_higher_pole(circuit: Circuit, pole: Propagator) -> None:
    orders = np.array([[x for x, _ in form] == [pole] for form in circuit.forms], int)
    none = np.zeros(len(circuit.constants), int)
    if circuit.value(none, orders, 0 * orders, np.add, np.maximum)[0] > 1:
        warn(
            f"{pole} is a higher pole, whose residue depends on what is held fixed: here, the "
            "other X and all products in the numerators. In curve variables every pole is simple"
        )


def _require_copies(number: int, circuit: Circuit) -> None:
    if (products := number * max(len(circuit.sums.left), 1000)) > limits.UNFOLDED_PRODUCTS:
        raise LimitError(
            f"this takes about {products:.1e} products, more than the limit of "
            f"{limits.UNFOLDED_PRODUCTS}"
        )
