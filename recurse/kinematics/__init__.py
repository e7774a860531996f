"""A kinematic point: `input` reads it, `point` holds it, and `spins` gives it polarisations."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

#: The two kinds of symbols for the invariants: p1p2, p1p3, ..., or s, t, s12, ...
KINDS = ("products", "mandelstam")
#: A file of kinematics, "-" for standard input, or a mapping with the same keys.
KinematicsLike = str | PathLike[str] | Mapping[str, Any]
