"""From a request to a folder that another loop code can run."""

from importlib import import_module
from pathlib import Path

from recurse.errors import InputError
from recurse.integrals.denominators import family_size
from recurse.integrals.families import Families
from recurse.integrands.integrand import Integrands
from recurse.integrands.recursion import Recursion
from recurse.kinematics.invariants import Invariants
from recurse.machine.files import PathName, write_folder
from recurse.machine.progress import warn
from recurse.reserved import COUPLING, FAMILY, MASS, STEM, require_free, require_free_in_sympy
from recurse.targets.job import Job
from recurse.targets.record import NAME, Record, record_text
from recurse.targets.registry import TARGETS


def require_fit(
    to: str, integrand: Integrands | Families, invariants: Invariants, name: str
) -> None:
    """Refuse, before any work, what the target cannot take."""
    target, size = TARGETS[to], family_size(integrand.basis)
    if target.needs_numbers and invariants.point is None:
        raise InputError(f"{to} needs a number for every invariant: give --kinematics FILE")
    if target.denominators and size > target.denominators:
        raise InputError(
            f"a family has {size} denominators here, and {to} takes at most "
            f"{target.denominators}: try pysecdec"
        )
    if isinstance(integrand, Families):
        return
    for symbol in (*invariants.symbols, *map(str, integrand.couplings)):
        if symbol.rstrip("0123456789") == name:
            raise InputError(f"the name {name!r} is taken by the symbol {symbol}: choose another")
    if integrand.has_numerators and not target.numerators:
        raise InputError(
            f"{to} takes no numerators, and the theory {integrand.theory} has them: try pysecdec"
        )


def write_job(to: str, folder: PathName, job: Job, overwrite: bool) -> list[Path]:
    if not job.integrals and to != "pysecdec":
        raise InputError(f"there is nothing to export: {_why_empty(job.source)}")
    _require_free_names(to, job)
    target, families = import_module(f"recurse.targets.codes.{to}"), job.source.to_json()
    if to in ("kira", "fire"):
        job = job.with_fermat_names(all_in_one_buffer=to == "kira")
    if hasattr(target, "in_a_fresh_run"):
        job = target.in_a_fresh_run(job, Path(folder))
    files = target.files(job) | {"families.json": families}
    if TARGETS[to].reduces:
        files[NAME] = record_text(Record(to, job, target.tables(job)), Path(folder), families)
    written = write_folder(folder, files, overwrite)
    if job.run and not Path(folder, job.run).exists():
        warn(f"{to} has run in {folder} before: this job works in {job.run}, and leaves that alone")
    return written


def _require_free_names(to: str, job: Job) -> None:
    given_names = [family.name for family in job.families if family.name in job.source.signs]
    if name := min({*given_names} & {*job.symbols, *job.source.basis.names}, default=None):
        raise InputError(
            f"the name of the family {name} is taken by a symbol of the job: rename it"
        )
    require_free(FAMILY, given_names, "job", to)
    require_free(STEM, [job.name], to)
    content = job.invariants.content
    couplings = [name for name in job.symbols if name in (*content.symbols, *content.named_masses)]
    require_free(COUPLING, couplings, "job", to)
    if to == "pysecdec":  # It takes the masses as parameters, even at a point.
        masses = [name for name, mass in job.invariants.masses.items() if mass != 0]
        require_free(MASS, masses, to)
        require_free_in_sympy([*couplings, *masses])


def _why_empty(source: Families) -> str:
    if source.terms or source.families:
        return "every integral is scaleless, or cancels"
    if any(Recursion(s, theory=source.theory).unsieved_count for s in source.amplitudes):
        return "no diagram is left by the filters and the operations"
    return f"there is no diagram in the theory {source.theory}"
