"""Reading the options that `families` and `export` share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple, cast
lazy from concurrent.futures import Executor

lazy import sympy

from recurse import limits
from recurse.api.options import AllOptions, Asked, requested
from recurse.errors import InputError
from recurse.integrands.integrand import Integrands
from recurse.integrands.other_orders import warn_of_other_orders
from recurse.integrands.recursion import Recursion, choice
from recurse.kinematics import KINDS, KinematicsLike
from recurse.kinematics.content import SCALARS
from recurse.kinematics.numbers import flag, read_real
from recurse.machine.progress import warn
from recurse.surface.surface import Surface, leading_surface
from recurse.surface.symbols import COLOURS
from recurse.targets.registry import require_plain_name
lazy from recurse.integrals.families import Families
lazy from recurse.integrals.requests import FamilyRequest
lazy from recurse.kinematics.couplings import require_couplings
lazy from recurse.kinematics.descriptions import (
    after,
    read_description,
    require_special_case,
    stored_point,
)
lazy from recurse.kinematics.input.source import Kinematics
lazy from recurse.kinematics.invariants import Invariants, Symbolic
lazy from recurse.loading.user_families import read_given
lazy from recurse.machine.files import PathName


class FamilyOptions(AllOptions, total=False):
    all_colours: bool
    leading: int | None
    kinematics: KinematicsLike | None
    massless: bool
    on_shell_legs: bool
    N: object
    reduce: bool
    name: str
    families: PathName | Mapping[str, Any] | Families | None
    max_terms: int | None
    executor: Executor | None


class KinematicOptions(NamedTuple):
    """What the options say of the kinematics: a `source` with a point, or else which symbols."""

    source: KinematicsLike | None
    kind: str
    massless: bool
    on_shell_legs: bool
    colours: object

    @property
    def restricts_the_legs(self) -> bool:
        return self.source is not None or self.massless or self.on_shell_legs


def kinematic_options(options: FamilyOptions, kind: str | None) -> KinematicOptions:
    how = KinematicOptions(
        options.get("kinematics"),
        choice("the invariants", kind or "products", KINDS),
        flag(options.get("massless"), "massless"),
        flag(options.get("on_shell_legs"), "on_shell_legs"),
        options.get("N"),
    )
    if how.source is not None and (how.massless or how.on_shell_legs):
        raise InputError(
            "--massless and --on-shell-legs describe symbolic kinematics; a file gives its own"
        )
    return how


def read_request(
    surface: Asked, options: FamilyOptions, how: KinematicOptions, modulus: int = 0
) -> FamilyRequest:
    integrand, name = _read_integrand(surface, options), options.get("name", "fam")
    require_plain_name(name)
    reduce, source = flag(options.get("reduce"), "reduce"), options.get("families")
    if reduce and integrand.basis.loops > 1:
        raise InputError("--reduce is for one loop: export more to fire or kira, and collect")
    if reduce and modulus:
        raise InputError("--reduce is exact, and takes no --modulus")
    invariants, given = None, []
    is_generic = not how.restricts_the_legs and how.colours is None and integrand.content == SCALARS
    if reduce or source is not None or not is_generic:
        invariants = invariants_of(integrand, how)
        _warn_of_a_fixed_dimension(invariants)
        if source is not None:
            given = read_given(source, integrand.basis, invariants)
    return FamilyRequest(
        integrand,
        invariants,
        name,
        tuple(given),
        max_terms=options.get("max_terms", limits.SORTED_DIAGRAMS),
        lists_all="max_terms" in options,
        reduce=reduce,
        modulus=modulus,
        executor=options.get("executor"),
    )


def _read_integrand(surface: Asked, options: FamilyOptions) -> Integrands:
    of_families = FamilyOptions.__annotations__.keys() - AllOptions.__annotations__.keys()
    others = cast(AllOptions, {k: v for k, v in options.items() if k not in of_families})
    integrand = requested(
        surface, others, options.get("all_colours", False), options.get("leading")
    )
    if not integrand.basis.loops:
        raise InputError("a tree has no loop integrals: use the command integrand, or add --loops")
    warn_of_other_orders(integrand)
    return integrand.in_feynman_form().in_momenta()


def _warn_of_a_fixed_dimension(invariants: Invariants) -> None:
    if "D" in invariants.fixed:
        warn(
            f"a closed Lorentz line weighs {invariants.fixed['D']}, as the kinematics "
            "say; the D of the coefficients is the dimension of the loop momenta"
        )


def invariants_of(integrand: Integrands, how: KinematicOptions) -> Invariants:
    surface = leading_surface(integrand.basis) if integrand.coloured else integrand.surfaces[0]
    return _read_invariants(integrand, surface, how).with_defaults()


def invariants_for_families(
    families: Families, options: FamilyOptions, kind: str | None
) -> Invariants:
    """The kinematics of a job from finished families. Options can only narrow those they record."""
    if others := sorted(options.keys() - {"kinematics", "massless", "on_shell_legs", "N"}):
        option = others[0].replace("_", "-")
        raise InputError(f"families are exported as they are, and take no --{option}")
    if families.modulus:
        raise InputError(
            f"these families hold only modulo {families.modulus}: a job needs exact ones"
        )
    surfaces, recorded = list(families.amplitudes), families.kinematics
    surface = surfaces[0] if len(surfaces) == 1 else leading_surface(families.basis)
    integrand = Recursion(surface, theory=families.theory)
    if recorded is None:
        how = kinematic_options(options, kind)
        return _read_invariants(integrand, surface, how).with_defaults()
    earlier = read_description(families.basis, recorded, families.content)
    how = kinematic_options(options, kind or recorded.get("invariants"))
    shared_is_massless = False
    if how.source is None and earlier.symbolic:
        shared_is_massless = earlier.symbolic.massless
        how = how._replace(
            massless=how.massless or earlier.symbolic.all_massless,
            on_shell_legs=how.on_shell_legs or earlier.symbolic.on_shell_legs,
        )
    elif how.source is None:
        if how.restricts_the_legs:
            raise InputError("these families were made at a point, and have no symbols to restrict")
        how = how._replace(source=stored_point(recorded))
    invariants = after(recorded, _read_invariants(integrand, surface, how, shared_is_massless))
    require_special_case(invariants, earlier)
    return invariants


def _read_invariants(
    integrand: Integrands, surface: Surface, how: KinematicOptions, shared_is_massless: bool = False
) -> Invariants:
    """The kinematics of an integrand. The names of the X are read on this surface.

    Earlier families may have fixed that the shared mass is 0, while those with names stay.
    """
    content = integrand.content
    if how.colours is not None and COLOURS not in content.symbols:
        raise InputError(f"--N sets the N of a theory's rules, and {integrand.theory} has none")
    if how.source is not None:
        point = Kinematics(how.source, content).with_colours(how.colours).point(surface)
        require_couplings(point.couplings, *integrand.vertices_on(surface), needed=False)
        return Invariants.at(point, content)
    massless = shared_is_massless or how.massless or content.massless
    symbols = Symbolic(how.kind, massless, how.on_shell_legs, all_massless=how.massless)
    invariants = Invariants.of_symbols(integrand.basis, symbols, content)
    if how.colours is None:
        return invariants
    return invariants.with_fixed({COLOURS: sympy.Rational(read_real(how.colours, "N"))})
