"""An amplitude over integral families, as a job for a loop code, and back from a reduction."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Unpack
lazy from pathlib import Path

from recurse import limits
from recurse.api.family_requests import (
    FamilyOptions,
    invariants_for_families,
    invariants_of,
    kinematic_options,
    read_request,
)
from recurse.api.loading import load
from recurse.api.options import Asked
from recurse.api.signatures import taking
from recurse.errors import InputError
from recurse.integrands.recursion import choice
from recurse.kinematics.numbers import flag
from recurse.machine.progress import warn
from recurse.machine.settings import calculating
from recurse.targets.registry import TARGETS
lazy from recurse.circuit.modular import read_prime
lazy from recurse.integrals.amplitude import with_scales
lazy from recurse.integrals.families import Families
lazy from recurse.integrals.requests import FamilyRequest
lazy from recurse.integrals.residues import dividing_modulo, modulo
lazy from recurse.integrals.stages import Stream, families_of, require_no_tree_pole
lazy from recurse.integrals.symanzik.scales import scales_of
lazy from recurse.kinematics.numbers import read_real
lazy from recurse.loading.masters import in_families, read_masters
lazy from recurse.machine.files import PathName, require_writable
lazy from recurse.targets.collecting.masters import collect_folder
lazy from recurse.targets.exporter import require_fit, write_job
lazy from recurse.targets.job import Job


@taking(FamilyOptions, max_terms=limits.SORTED_DIAGRAMS)
@calculating()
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
    return families_as_they_come(surface, invariants, modulus, options).whole()


def families_as_they_come(
    surface: Asked, invariants: str | None, modulus: int | None, options: FamilyOptions
) -> Stream:
    """The result of `families`, with each amplitude as soon as it is found."""
    how = kinematic_options(options, invariants)
    if modulus is not None and how.source is None:
        raise InputError("--modulus needs a number for every invariant: give --kinematics FILE")
    request = read_request(surface, options, how, 0 if modulus is None else read_prime(modulus))
    has_numerators = request.integrand.content.polynomial
    if invariants and (how.source is not None or not (has_numerators or request.reduce)):
        raise InputError(
            "--invariants chooses the symbols of the coefficients, which here have none"
        )
    if point := request.kinematics and request.kinematics.point:
        if point.couplings and request.integrand.couplings:
            warn("families keep the couplings as symbols: only export puts in their values")
        if request.modulus and not (point.exact or point.has_rounded_roots):
            raise InputError("coefficients modulo a prime need exact input, not decimals")
    with dividing_modulo(request.modulus):
        stream = families_of(request)
    if how.restricts_the_legs and not stream.head.theory.fields:
        whole = stream.whole()
        require_no_tree_pole(whole.amplitudes.items(), request.invariants)
        stream = Stream(whole, whole.amplitudes.items())
    if not request.modulus:
        return stream
    return Stream(stream.head, modulo(request.modulus, stream.amplitudes, request.invariants.x))


@taking(FamilyOptions, max_terms=limits.SORTED_DIAGRAMS)
@calculating()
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
    source: Families | FamilyRequest
    if isinstance(asked, Families):
        source, values = asked, invariants_for_families(asked, options, invariants)
    else:
        how = kinematic_options(options, invariants)
        source = read_request(asked, options, how)
        values = source.kinematics or invariants_of(source.integrand, how)
    if values.point and (invariants or set_to_one):
        raise InputError("--invariants and --set-to-one choose symbols; a file gives numbers")
    if masters is not None and not TARGETS[to].masters:
        raise InputError(f"{to} takes no preferred masters; fire and kira do")
    preferred = [] if masters is None else read_masters(masters)
    name, scaled = options.get("name", "fam"), values.with_one(set_to_one) if set_to_one else values
    require_fit(to, source if isinstance(source, Families) else source.integrand, scaled, name)
    require_writable(folder, make_parents=True)
    if isinstance(source, Families):
        amplitude = with_scales(source, scales_of(values))
    else:
        amplitude = families_of(source).whole()
    chosen = tuple(in_families(preferred, amplitude))
    job = Job(name, amplitude, scaled, dimension, chosen, keeps_signs=TARGETS[to].reduces)
    return write_job(to, folder, job, overwrite)


@calculating()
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
