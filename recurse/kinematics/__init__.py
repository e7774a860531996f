"""A kinematic point, and reading one."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

#: A file of kinematics, "-" for standard input, or a mapping with the same keys.
KinematicsLike = str | PathLike[str] | Mapping[str, Any]
