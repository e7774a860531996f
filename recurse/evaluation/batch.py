"""The arguments of a compiled integrand, from the keys of the kinematics and files of points."""

import cmath
import os
from concurrent.futures import Executor
from typing import Any

import numpy as np

from recurse.errors import InputError
from recurse.evaluation.compiled import CompiledIntegrand
from recurse.integrands.integrand import Integrands, SurfaceIntegrand
from recurse.kinematics.input.keys import Keys
from recurse.kinematics.input.leg_tables import read_legs
from recurse.kinematics.input.source import Kinematics
from recurse.kinematics.input.tables import read_batch
from recurse.kinematics.numbers import as_float
from recurse.kinematics.point import Point
from recurse.kinematics.vectors import Vector
from recurse.machine.arrays import Array
from recurse.machine.progress import warn
from recurse.surface.surface import leading_surface
from recurse.surface.symbols import SHARED


class Batched:
    """The legs are `momenta`, as a file or an array, and the loop momenta a file of `points`.

    What is not given so is the same at all points, and comes from the kinematics.
    """

    def __init__(
        self,
        parts: Integrands,
        kinematics: Kinematics,
        momenta: Any = None,
        points: str | None = None,
    ) -> None:
        self.basis, self.content = parts.basis, kinematics.content
        if points is not None and not self.basis.loops:
            raise InputError("a tree has no loop momenta: leave out --points")
        #: The legs and the loops, the keywords that say more of the legs, and the other numbers.
        self.legs: Any = momenta
        self.loops: Any = None
        self.keywords, self.couplings = dict[str, Any](), dict[str, Any]()
        self._lines: dict[str, list[int]] = {}
        if momenta is None:
            self._of_point(kinematics.point(leading_surface(self.basis), batch=True))
        else:
            self._of_keys(kinematics.keys(self.basis), points is None)
        if isinstance(momenta, str | os.PathLike):
            table = read_legs(os.fspath(momenta), self.basis.legs)
            self.legs, self._lines["momenta"] = table.values, table.lines
            if table.outgoing is not None:
                self._take_outgoing(table.outgoing)
        if points is not None:
            dimension = np.shape(self.legs)[-1] or None
            self.loops, self._lines["points"], _ = read_batch(points, self.basis.loops, dimension)

    def _take_outgoing(self, outgoing: frozenset[int]) -> None:
        if self.keywords["outgoing"] not in (frozenset(), outgoing):
            raise InputError(
                f"the events have the outgoing legs {sorted(outgoing)}, and the kinematics say "
                f"{sorted(self.keywords['outgoing'])}: leave out that key"
            )
        self.keywords["outgoing"] = outgoing

    def _of_point(self, point: Point) -> None:
        if point.vectors is None:
            raise InputError("--points needs the legs as vectors, in the frame of the loop momenta")
        self.legs = [list(map(as_float, leg)) for leg in point.vectors]
        self._numbers(point.mass_squared, point.couplings, point.symbols, point.masses)
        self.keywords["metric"] = point.metric
        if point.helicities and self.content.fermion_lines:  # Those also say which lines flip.
            self.keywords["helicities"] = list(point.helicities.values())
        elif self.content.polarised:
            self._polarisations({e: list(map(as_float, v)) for e, v in point.polarisations.items()})

    def _of_keys(self, keys: Keys, has_the_loops: bool) -> None:
        others = *keys.products, *keys.mandelstams, *keys.polarised_products
        if key := next(iter([*(product.key for product in others), *keys.propagators]), None):
            raise InputError(
                f"{key} would hold at one point, and the momenta give many: leave it out"
            )
        loops = self.basis.names[: self.basis.loops] if has_the_loops else ()
        if missing := [name for name in loops if name not in keys.vectors]:
            raise InputError(f"{missing[0]} is missing: give it as a vector, or give --points")
        if unused := [name for name in keys.vectors if name not in loops]:
            warn(f"the momenta come as a batch, so the keys {', '.join(unused)} can have no effect")
        self.loops = [[_floats(keys.vectors[name]) for name in loops]] if loops else None
        if (mass := keys.mass_squared(SHARED)) is None:
            raise InputError("mass is missing: write mass = 1, or mass = 0")
        self._numbers(mass.value, keys.couplings, keys.symbols, keys.named_masses)
        self.keywords |= {
            "metric": keys.metric,
            "outgoing": keys.outgoing,
            "on_shell": keys.on_shell,
        }
        if keys.helicities:
            self.keywords["helicities"] = list(keys.helicities.values())
        if keys.polarisations:
            self._polarisations({e: _floats(vector) for e, vector in keys.polarisations.items()})

    def _numbers(self, mass_squared: Any, couplings: Any, symbols: Any, masses: Any) -> None:
        root = cmath.sqrt(complex(mass_squared))
        self.keywords["mass"] = root if root.imag else root.real
        self.couplings = {f"g{k}": as_float(g) for k, g in couplings.items()}
        self.couplings |= {name: as_float(value) for name, value in symbols.items()}
        self.couplings |= {name: as_float(m.value) for name, m in masses.items() if name != SHARED}

    def _polarisations(self, given: dict[str, list[Any]]) -> None:
        names = [f"e{leg}" for leg in self.content.polarised]
        if missing := [e for e in names if e not in given and e not in self.content.optional]:
            raise InputError(f"a batch needs {missing[0]} as a vector, or helicities")
        zero = [0 * part for part in next(iter(given.values()), ())]
        self.keywords["polarisations"] = [given.get(name, zero) for name in names]

    def values(self, integrand: SurfaceIntegrand, executor: Executor | None) -> Array:
        compiled = CompiledIntegrand(integrand, self.place)
        return compiled(self.legs, self.loops, executor=executor, **self.keywords, **self.couplings)

    def place(self, point: int) -> str:
        lines = ((what, numbers) for what, numbers in self._lines.items() if numbers)
        places = (
            f"line {numbers[min(point, len(numbers) - 1)]} of the {what} file"
            for what, numbers in lines
        )
        return " and ".join(places) or f"point {point}"


def _floats(vector: Vector) -> list[Any]:
    return [as_float(part.value) for part in vector]
