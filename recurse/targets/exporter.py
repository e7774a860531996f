"""From a request to a folder that another loop code can run."""

from importlib import import_module
from pathlib import Path

from recurse.errors import InputError
from recurse.files import PathName, write_folder
from recurse.integrals.denominators import family_size
from recurse.recursion.colour_sum import ColourSum
from recurse.recursion.recursion import Recursion
from recurse.targets.invariants import Invariants
from recurse.targets.job import Job
from recurse.targets.registry import TARGETS


def require_fit(to: str, subject: Recursion | ColourSum, invariants: Invariants, name: str) -> None:
    """Refuse, before any work, what the target cannot take."""
    target, basis, theory = TARGETS[to], subject.basis, subject.theory
    for symbol in (*invariants.symbols, *map(str, theory.couplings)):
        if symbol.rstrip("0123456789") == name:
            raise InputError(f"the name {name!r} is taken by the symbol {symbol}: choose another")
    if target.needs_numbers and invariants.point is None:
        raise InputError(f"{to} needs a number for every invariant: give --kinematics FILE")
    if theory.has_numerators and not target.numerators:
        raise InputError(
            f"{to} takes no numerators, and the theory {theory} has them: try pysecdec"
        )
    if target.denominators and family_size(basis) > target.denominators:
        raise InputError(
            f"{subject} has {family_size(basis)} denominators in a family, and {to} takes at most "
            f"{target.denominators}: try pysecdec"
        )


def write_job(to: str, folder: PathName, job: Job, overwrite: bool) -> list[Path]:
    if not job.integrals and to != "pysecdec":
        raise InputError("there is nothing to export: every diagram is scaleless or filtered out")
    files = import_module(f"recurse.targets.{to}").files(job)
    return write_folder(folder, files | {"families.json": job.source.to_json()}, overwrite)
