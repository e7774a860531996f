"""An amplitude over integral families, as a job for a loop code, and back from a reduction."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Unpack
lazy from pathlib import Path

from recurse import limits
from recurse.api.family_requests import FamilyOptions, FamilyRequest
from recurse.api.loading import load
from recurse.api.options import Asked
from recurse.api.signatures import taking
from recurse.errors import InputError
from recurse.integrands.integrand import Integrands
from recurse.integrands.recursion import choice
from recurse.kinematics.numbers import flag
from recurse.machine.digits import long_integers
from recurse.machine.progress import warn
from recurse.targets.registry import TARGETS
lazy from recurse.circuit.modular import read_prime
lazy from recurse.integrals.families import Amplitudes, Families
lazy from recurse.integrals.residues import dividing_modulo, modulo
lazy from recurse.kinematics.numbers import read_real
lazy from recurse.loading.masters import in_families, read_masters
lazy from recurse.machine.files import PathName, require_writable
lazy from recurse.targets.collecting.masters import collect_folder
lazy from recurse.targets.exporter import require_fit, write_job
lazy from recurse.targets.job import Job


@taking(FamilyOptions, max_terms=limits.SORTED_DIAGRAMS)
@long_integers()
def families(
    surface: Asked,
    *,
    invariants: str | None = None,
    modulus: int | None = None,
    **options: Unpack[FamilyOptions],
) -> Families:
    """The amplitude as a sum of coefficients times family[powers].

    Parameters
    ----------
    surface
        And the options that follow it, as in `count`. Of an integrand, the Feynman form is taken.
    all_colours, leading
        Every colour structure with these legs and loops, or its `leading` powers of N, over shared
        families.
    kinematics, massless, on_shell_legs
        A point, or restrictions on symbolic kinematics. They decide which integrals are scaleless.
    N
        The number of colours, where the rules hold it. It stays a symbol unless it is given.
    reduce
        At one loop, give master integrals, with coefficients that are exact in D.
    invariants
        For a theory file, the symbols of the coefficients: 'products' or 'mandelstam'.
    modulus
        A prime. At a point, the coefficients are then given modulo that, with I for a root of -1.
    executor
        Any `concurrent.futures` executor. The result does not depend on it.
    name
        The families are name1, name2, ...
    families
        Your own: a TOML or JSON file, the config folder of a Kira job, or a dictionary from names
        to momenta. Integrals go into these or their crossings, and into new ones only if they must.
    max_terms
        The most terms to sort; None for no limit.

    Raises
    ------
    PoleError
        If a tree propagator vanishes in these kinematics.
    InputError
        For a tree, a name that a target could not take, or a given family that is dependent or has
        no mass of the theory; and if the Gram determinant vanishes, as a polarisation sees.
    LimitError
        If there are more than `max_terms` terms.

    Notes
    -----
    The cost is that of listing the diagrams of each shape of structure, and a search for each
    integral that differs. In a theory file, the recursion then runs in each family's denominators.

    Examples
    --------
    >>> [str(term.integral) for term in families("(1,2)()", notadpole=True).terms]
    ['fam1[1,1]']
    """
    head, amplitudes = families_as_they_come(surface, invariants, modulus, options)
    return replace(head, amplitudes=dict(amplitudes))


def families_as_they_come(
    surface: Asked, invariants: str | None, modulus: int | None, options: FamilyOptions
) -> tuple[Families, Amplitudes]:
    """The result of `families` without its amplitudes, and those as they are found."""
    request = FamilyRequest.of(surface, options, invariants)
    if modulus is not None and request.kinematics is None:
        raise InputError("--modulus needs a number for every invariant: give --kinematics FILE")
    prime = 0 if modulus is None else read_prime(modulus)
    has_symbols = request.integrand.content.polynomial or options.get("reduce")
    if invariants and (request.kinematics is not None or not has_symbols):
        raise InputError(
            "--invariants chooses the symbols of the coefficients, which here have none"
        )
    point = request.invariants.point if request.kinematics is not None else None
    if (
        point
        and point.couplings
        and isinstance(request.integrand, Integrands)
        and request.integrand.couplings
    ):
        warn("families keep the couplings as symbols: only export puts in their values")
    if prime and point and not (point.exact or point.has_rounded_roots):
        raise InputError("coefficients modulo a prime need exact input, not decimals")
    with dividing_modulo(prime):
        head, amplitudes = request.as_they_come(prime)
    if head.theory.fields or not (point or request.massless or request.on_shell_legs):
        return head, modulo(prime, amplitudes, request.invariants.x) if prime else amplitudes
    head = replace(head, amplitudes=dict(amplitudes))
    request.invariants.require_no_tree_pole(head)
    return head, modulo(prime, head.amplitudes.items(), request.invariants.x)


@taking(FamilyOptions, max_terms=limits.SORTED_DIAGRAMS)
@long_integers()
def export(
    surface: Asked | Families | PathName,
    to: str,
    folder: PathName,
    *,
    dim: object = 4,
    invariants: str | None = None,
    set_to_one: str | None = None,
    masters: PathName | Iterable[object] | None = None,
    overwrite: bool = False,
    **options: Unpack[FamilyOptions],
) -> list[Path]:
    """Write a job for another loop code, and return its files.

    Parameters
    ----------
    surface, options
        As in `families`. In place of the surface, `Families` or their JSON file are taken too.
    to
        'pysecdec', 'kira', 'fire', 'litered', 'feyncalc', 'amflow' or 'feyntrop'.
    folder, overwrite
        Where to write, and whether files of the same names may be replaced.
    dim
        The dimension is dim - 2 eps.
    invariants
        The symbols are 'products' such as p1p2, or 'mandelstam' invariants such as s, t or s12.
    set_to_one
        The name of a symbol that is set to 1.
    masters
        For 'fire' and 'kira', the preferred ones: a file or a list of names such as 'box[1,1,0,1]'.

    Raises
    ------
    InputError, PoleError, LimitError
        If the target cannot take the amplitude. Nothing is then written.

    Notes
    -----
    The cost is that of `families`, and of a symbolic coefficient for each term.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     sorted(path.name for path in export("(1)(2)", "pysecdec", folder))
    ['families.json', 'run.py']
    """
    to, dimension = choice("the target", to, tuple(TARGETS)), read_real(dim, "the dimension")
    overwrite, asked = flag(overwrite, "overwrite"), _loaded(surface)
    if isinstance(asked, Families):
        request = FamilyRequest.of_families(asked, options, invariants)
    else:
        request = FamilyRequest.of(asked, options, invariants)
    if request.kinematics is not None and (invariants or set_to_one):
        raise InputError("--invariants and --set-to-one choose symbols; a file gives numbers")
    if masters is not None and not TARGETS[to].masters:
        raise InputError(f"{to} takes no preferred masters; fire and kira do")
    preferred = [] if masters is None else read_masters(masters)
    values = request.invariants.with_one(set_to_one) if set_to_one else request.invariants
    require_fit(to, request.integrand, values, request.name)
    require_writable(folder, make_parents=True)
    found = request.families()
    chosen = tuple(in_families(preferred, found))
    job = Job(request.name, found, values, dimension, chosen, keeps_signs=TARGETS[to].reduces)
    return write_job(to, folder, job, overwrite)


@long_integers()
def collect(folder: PathName) -> Families:
    """The amplitude of a job for FIRE, Kira or LiteRed, as a sum of distinct master integrals.

    Parameters
    ----------
    folder
        That of `export`, once the program has written its tables there.

    Raises
    ------
    InputError
        If a table is missing or cut off, or does not reduce an integral of the job.

    Notes
    -----
    Masters with equal Symanzik polynomials are joined. A coefficient is a factored SymPy expression
    in D and the invariants, in our conventions. The tables are parsed, and never evaluated. The
    cost is that of cancelling the coefficients.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = export("(1)()", "litered", folder)
    ...     _ = pathlib.Path(folder, "tables.m").write_text("{j[fam1, 1] -> j[fam1, 1]}")
    ...     [str(master) for master in collect(folder).integrals]
    ['fam1[1]']
    """
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"collect takes the folder of a job, not {folder!r}")
    return collect_folder(Path(folder))


def _loaded(asked: Asked | Families | PathName) -> Asked | Families:
    """Load what is asked for, if it names a file.

    No spelling of a surface ends in .json, and a number is never taken for a file.
    """
    if isinstance(asked, os.PathLike):
        return load(asked)
    if isinstance(asked, str) and not asked.strip().isdecimal():
        return load(asked) if asked.endswith(".json") or os.path.isfile(asked) else asked
    return asked
