"""The options that `families` and `export` share, and the kinematics that they mean."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import log10
from typing import Any, cast
lazy from concurrent.futures import Executor

from recurse import limits
from recurse.api.options import AllOptions, Asked, requested
from recurse.errors import InputError
from recurse.integrands.integrand import Integrands
from recurse.integrands.other_orders import warn_of_other_orders
from recurse.integrands.recursion import Recursion, choice
from recurse.kinematics import KinematicsLike
from recurse.kinematics.content import SCALARS
from recurse.kinematics.numbers import flag, read_real
from recurse.kinematics.rounding import ROUNDING
from recurse.machine.progress import warn
from recurse.surface.surface import leading_surface
from recurse.surface.symbols import COLOURS
from recurse.targets.registry import KINDS, require_plain_name
lazy from recurse.integrals.amplitude import find_families, with_scales
lazy from recurse.integrals.families import Amplitudes, Families, FamilyTerm
lazy from recurse.integrals.one_loop.reduction import Reducer
lazy from recurse.integrals.symanzik.scales import Scales
lazy from recurse.integrals.tensors.scalars import Values
lazy from recurse.kinematics.couplings import require_couplings
lazy from recurse.kinematics.point import Point
lazy from recurse.kinematics.solving import Kinematics
lazy from recurse.loading.user_families import read_given
lazy from recurse.machine.files import PathName
lazy from recurse.targets.invariants import Invariants, stored_point

#: Beyond so many digits, rounded currents are faster than exact ones.
_LONG_NUMBER = 40
#: A reduction that magnifies the rounding of decimals by more than this is reported.
_MAGNIFICATION = 10**8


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


@dataclass(frozen=True)
class FamilyRequest:
    integrand: Integrands | Families
    kinematics: KinematicsLike | Point | None
    massless: bool
    on_shell_legs: bool
    kind: str
    name: str
    options: FamilyOptions
    #: Whether earlier families fix that, while the masses with names stay.
    shared_is_massless: bool = False
    #: For a series, whose currents may be rounded: the bits of them that are to be right.
    bits: int = 0

    @classmethod
    def of(cls, surface: Asked, options: FamilyOptions, kind: str | None = None) -> FamilyRequest:
        own = FamilyOptions.__annotations__.keys() - AllOptions.__annotations__.keys()
        others = cast(AllOptions, {key: value for key, value in options.items() if key not in own})
        integrand = requested(
            surface, others, options.get("all_colours", False), options.get("leading")
        )
        if not integrand.basis.loops:
            raise InputError(
                "a tree has no loop integrals: use the command integrand, or add --loops"
            )
        if flag(options.get("reduce"), "reduce") and integrand.basis.loops > 1:
            raise InputError("--reduce is for one loop: export more to fire or kira, and collect")
        warn_of_other_orders(integrand)
        return cls._with(integrand.in_feynman_form().in_momenta(), options, kind)

    @classmethod
    def of_families(
        cls, found: Families, options: FamilyOptions, kind: str | None
    ) -> FamilyRequest:
        """The result of a reduction brings its kinematics, which options can only narrow."""
        for key in options.keys() - {"kinematics", "massless", "on_shell_legs", "N"}:
            raise InputError(
                f"families are exported as they are, and take no --{key.replace('_', '-')}"
            )
        if found.modulus:
            raise InputError(
                f"these families hold only modulo {found.modulus}: a job needs exact ones"
            )
        if found.kinematics is None:
            return cls._with(found, options, kind)
        reduced, own = (
            Invariants.described(found.basis, found.kinematics, found.content),
            found.kinematics,
        )
        request = cls._with(found, options, kind or own.get("invariants"))
        if request.kinematics is None and reduced.point:
            if request.massless or request.on_shell_legs:
                raise InputError(
                    "these families were made at a point, and have no symbols to restrict"
                )
            request = replace(request, kinematics=stored_point(own["point"]))
        elif request.kinematics is None:
            request = replace(
                request,
                massless=request.massless or own.get("all_massless", False),
                shared_is_massless=own["massless"],
                on_shell_legs=request.on_shell_legs or own["on_shell_legs"],
            )
        request.invariants.require_case_of(reduced)
        if "D" in request.invariants.fixed and "D" not in reduced.fixed:
            raise InputError("D no longer stands for closed lines alone in families: leave it out")
        return request

    @classmethod
    def _with(
        cls, integrand: Integrands | Families, options: FamilyOptions, kind: str | None
    ) -> FamilyRequest:
        request = cls(
            integrand,
            options.get("kinematics"),
            flag(options.get("massless"), "massless"),
            flag(options.get("on_shell_legs"), "on_shell_legs"),
            choice("the invariants", kind or "products", KINDS),
            options.get("name", "fam"),
            options,
        )
        require_plain_name(request.name)
        if request.kinematics is not None and (request.massless or request.on_shell_legs):
            raise InputError(
                "--massless and --on-shell-legs describe symbolic kinematics; a file gives its own"
            )
        return request

    @cached_property
    def invariants(self) -> Invariants:
        integrand, basis = self.integrand, self.integrand.basis
        content, colours = integrand.content, self.options.get("N")
        if colours is not None and COLOURS not in content.symbols:
            raise InputError(f"--N sets the N of a theory's rules, and {integrand.theory} has none")
        earlier = {} if isinstance(integrand, Integrands) else integrand.kinematics or {}
        if self.kinematics is None:
            shared = self.massless or self.shared_is_massless or content.massless
            how = shared, self.on_shell_legs, content, self.massless
            found = Invariants.symbolic(basis, self.kind, *how)
            if colours is not None:
                found = found.with_fixed({COLOURS: str(read_real(colours, "N"))})
            return (
                found.with_fixed(earlier.get("symbols", {})) if earlier else found.with_defaults()
            )
        surfaces = (
            integrand.surfaces if isinstance(integrand, Integrands) else list(integrand.amplitudes)
        )
        coloured = integrand.coloured if isinstance(integrand, Integrands) else len(surfaces) != 1
        surface = leading_surface(basis) if coloured else surfaces[0]
        if not isinstance(point := self.kinematics, Point):
            point = Kinematics(point, content).with_colours(colours).point(surface)
        whole = (
            integrand
            if isinstance(integrand, Integrands)
            else Recursion(surface, theory=integrand.theory)
        )
        require_couplings(point.couplings, *whole.vertices_on(surface), needed=False)
        found = Invariants.at(point, content)
        return found.after(earlier) if earlier else found.with_defaults()

    def families(self, modulus: int = 0) -> Families:
        head, amplitudes = self.as_they_come(modulus)
        return replace(head, amplitudes=dict(amplitudes))

    def as_they_come(self, modulus: int = 0) -> tuple[Families, Amplitudes]:
        """The families, and their amplitudes, which may still have to be found."""
        integrand, options = self.integrand, self.options
        # The usual request needs no invariants, and so no SymPy.
        usual = not (self.massless or self.shared_is_massless or self.kinematics is not None)
        usual &= integrand.content == SCALARS and not self.on_shell_legs and "N" not in options
        scales = Scales() if usual else self.invariants.scales
        if not isinstance(integrand, Integrands):
            found = with_scales(integrand, scales)
            return found, found.amplitudes.items()
        given = []
        if (source := options.get("families")) is not None:
            given = read_given(source, integrand.basis, self.invariants)
        # Who sets the limit gets all diagrams listed, however many.
        most, list_all = options.get("max_terms", limits.SORTED_DIAGRAMS), "max_terms" in options
        values = self.values(modulus) if integrand.content.polynomial else []
        point = self.invariants.point if values else None
        if not (point and point.helicities):
            integrand.content.require_distinct_lines()
        if point and not self.bits:
            _report_rounded_spinors(point, modulus)
        head, amplitudes = find_families(
            integrand, self.name, scales, most, list_all, given, values, options.get("executor")
        )
        if values or modulus:
            how = {"unreduced": True} | ({"modulus": modulus} if modulus else {})
            head = replace(head, kinematics={**self.invariants.description, **how})
        if options.get("reduce"):
            if modulus:
                raise InputError("--reduce is exact, and takes no --modulus")
            head = replace(head, kinematics=self.invariants.description, lists_diagrams=False)
            amplitudes = self._reduced(head, amplitudes, (values or self.values())[0])
        if given:  # The head of the text counts the integrals that fit none of these.
            head = replace(head, amplitudes=dict(amplitudes))
            amplitudes = head.amplitudes.items()
            if len(head.families) > len(head.signs):
                warn(head.misfits)
        return head, amplitudes

    def _reduced(self, head: Families, amplitudes: Amplitudes, values: Values) -> Amplitudes:
        couplings = {str(g): str(g) for g in head.theory.couplings}
        point = self.invariants.point
        rounded = point if point and point.is_rounded else None
        reducer = Reducer(head.basis, values, self.invariants.scales, couplings, rounded)
        for surface, terms in amplitudes:
            self.invariants.require_no_tree_pole(replace(head, amplitudes={surface: terms}))
            reducer.add(terms)
            found = reducer.masters()
            in_order = sorted(found, key=lambda m: (-len(m.lines), m.family.name, m.powers))
            yield surface, tuple(FamilyTerm(found[m].plain(), (), m, ()) for m in in_order)
        if reducer.magnification > _MAGNIFICATION:
            digits = max(round(-log10(reducer.magnification * ROUNDING)), 0)
            warn(
                "the point is nearly degenerate, so the coefficients magnify its rounding, and "
                f"only about {digits} digits can be trusted: give integers or fractions for more"
            )

    def values(self, modulus: int = 0) -> list[Values]:
        """The values of the symbols in a numerator, for each pairing of the fermions."""
        invariants, point = self.invariants, self.invariants.point
        if "D" in invariants.fixed and not self.bits:
            warn(
                f"a closed Lorentz line weighs {invariants.fixed['D']}, as the kinematics "
                "say; the D of the coefficients is the dimension of the loop momenta"
            )
        others = (
            [Invariants.at(p, invariants.content) for p in point.other_pairings] if point else []
        )
        rounded, values = bool(point and not point.exact), []
        for own in invariants, *others:
            texts, closures = own.in_numerators(), own.point.closures if own.point else ()
            is_long = rounded or max(map(len, texts.values()), default=0) > _LONG_NUMBER
            bits = self.bits if is_long else 0
            values.append(Values(texts, rounded, modulus, invariants.dependent, bits, closures))
        return values


def _report_rounded_spinors(point: Point, modulus: int) -> None:
    """Say so where exact input has given rounded polarisations."""
    if not point.has_rounded_roots:
        return
    cause = "the norm of a spinor or the momentum of a massive leg is an irrational root here"
    if modulus:
        raise InputError(f"coefficients modulo a prime need exact polarisations, and {cause}")
    warn(f"the coefficients are rounded to about 16 digits, since {cause}")
