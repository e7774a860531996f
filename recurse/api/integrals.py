"""An amplitude over integral families, and as a job for another loop code."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Unpack, cast

from recurse import limits
from recurse.api.options import AllOptions, Asked, flag, subject_of
from recurse.errors import InputError
from recurse.progress import warn
from recurse.recursion.recursion import choice
from recurse.recursion.subject import Parts
from recurse.surface.surface import leading_surface
from recurse.targets.registry import KINDS, TARGETS, require_plain_name

if TYPE_CHECKING:
    from pathlib import Path

    from recurse.files import PathName
    from recurse.integrals.families import Families
    from recurse.kinematics.solving import KinematicsLike
    from recurse.targets.invariants import Invariants


class FamilyOptions(AllOptions, total=False):
    all_colours: bool
    leading: int | None
    kinematics: KinematicsLike | None
    massless: bool
    on_shell_legs: bool
    name: str
    max_terms: int | None


def families(surface: Asked, **options: Unpack[FamilyOptions]) -> Families:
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
    name
        The families are name1, name2, ...
    max_terms
        The most terms to sort; None for no limit.

    Raises
    ------
    PoleError
        If a tree propagator vanishes in these kinematics.
    InputError
        For a tree, or a name that a target could not take.
    LimitError
        If there are more than `max_terms` terms.

    Notes
    -----
    The cost is that of listing the diagrams of each shape of structure, and a search for each
    integral that differs.

    Examples
    --------
    >>> [str(term.integral) for term in families("(1,2)()", notadpole=True).terms]
    ['fam1[1,1]']
    """
    request = _Request.of(surface, options)
    point = request.invariants.point if request.kinematics is not None else None
    if point and point.couplings and request.subject.couplings:
        warn("families keep the couplings as symbols: only export puts in their values")
    found = request.families()
    if point or request.massless or request.on_shell_legs:
        request.invariants.require_no_tree_pole(found)
    return found


def export(
    surface: Asked,
    to: str,
    folder: PathName,
    *,
    dim: object = 4,
    invariants: str | None = None,
    set_to_one: str | None = None,
    overwrite: bool = False,
    **options: Unpack[FamilyOptions],
) -> list[Path]:
    """Write a job for another loop code, and return its files.

    Parameters
    ----------
    surface, options
        As in `families`.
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
    from recurse.files import require_writable
    from recurse.kinematics.numbers import read_real
    from recurse.targets.exporter import require_fit, write_job
    from recurse.targets.job import Job

    to, dimension = choice("the target", to, tuple(TARGETS)), read_real(dim, "the dimension")
    overwrite, request = flag(overwrite, "overwrite"), _Request.of(surface, options, invariants)
    if request.kinematics is not None and (invariants or set_to_one):
        raise InputError("--invariants and --set-to-one choose symbols; a file gives numbers")
    values = request.invariants.with_one(set_to_one) if set_to_one else request.invariants
    require_fit(to, request.subject, values, request.name)
    require_writable(folder, make_parents=True)
    return write_job(
        to, folder, Job(request.name, request.families(), values, dimension), overwrite
    )


@dataclass(frozen=True)
class _Request:
    subject: Parts
    kinematics: KinematicsLike | None
    massless: bool
    on_shell_legs: bool
    kind: str
    name: str
    max_terms: int | None
    #: Who sets the limit gets all diagrams listed, however many.
    list_all: bool

    @classmethod
    def of(cls, surface: Asked, options: FamilyOptions, kind: str | None = None) -> _Request:
        own = FamilyOptions.__annotations__.keys() - AllOptions.__annotations__.keys()
        others = cast(AllOptions, {key: value for key, value in options.items() if key not in own})
        subject = subject_of(
            surface, others, options.get("all_colours", False), options.get("leading")
        )
        request = cls(
            subject.in_feynman_form().in_momenta(),
            options.get("kinematics"),
            flag(options.get("massless"), "massless"),
            flag(options.get("on_shell_legs"), "on_shell_legs"),
            choice("the invariants", kind or "products", KINDS),
            options.get("name", "fam"),
            options.get("max_terms", limits.SORTED_DIAGRAMS),
            "max_terms" in options,
        )
        require_plain_name(request.name)
        if request.kinematics is not None and (request.massless or request.on_shell_legs):
            raise InputError(
                "--massless and --on-shell-legs describe symbolic kinematics; a file gives its own"
            )
        return request

    @cached_property
    def invariants(self) -> Invariants:
        from recurse.kinematics.couplings import require_couplings
        from recurse.kinematics.solving import Kinematics
        from recurse.targets.invariants import Invariants

        subject, basis = self.subject, self.subject.basis
        if self.kinematics is None:
            return Invariants.symbolic(basis, self.kind, self.massless, self.on_shell_legs)
        surface = leading_surface(basis) if subject.coloured else subject.surfaces[0]
        point = Kinematics(self.kinematics).point(surface)
        require_couplings(point.couplings, *subject.vertices_on(surface), needed=False)
        return Invariants.at(point)

    def families(self) -> Families:
        from recurse.integrals.finding import find_families

        described = self.massless or self.kinematics is not None
        null = self.invariants.null if described and self.invariants.mass_squared == 0 else None
        return find_families(self.subject, self.name, null, self.max_terms, self.list_all)
