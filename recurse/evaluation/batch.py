"""An integrand at the loop momenta in one file, and the mass and the legs in another."""

from concurrent.futures import Executor

import numpy as np

from recurse.arrays import Array
from recurse.errors import InputError
from recurse.evaluation.compiled import CompiledIntegrand
from recurse.kinematics.batch import read_batch
from recurse.kinematics.solving import Kinematics, KinematicsLike
from recurse.recursion.recursion import Recursion
from recurse.surface.momentum import Basis
from recurse.surface.surface import Surface


class FileBatch:
    def __init__(self, path: str, kinematics: KinematicsLike, basis: Basis) -> None:
        if not basis.loops:
            raise InputError("a tree has no loop momenta: leave out --points")
        self.point = Kinematics(kinematics).point(Surface(basis.legs or [], loops=basis.loops))
        if (legs := self.point.vectors) is None:
            raise InputError("--points needs the legs as vectors, in the frame of the loop momenta")
        self.loops = read_batch(path, basis.loops, len(legs[0]) if legs else None)
        self.legs = _array([list(map(complex, leg)) for leg in legs])

    def values(self, recursion: Recursion, executor: Executor | None) -> Array:
        point = self.point
        mass = _array(np.sqrt(complex(point.mass_squared))).item()
        couplings = {f"g{k}": _array(complex(g)).item() for k, g in point.couplings.items()}
        compiled = CompiledIntegrand(recursion)
        return compiled(self.legs, self.loops, mass, point.metric, executor, **couplings)


def _array(values: object) -> Array:
    """Real, if it can be."""
    array = np.array(values, complex)
    return array if array.imag.any() else array.real
