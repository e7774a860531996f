"""From a request to its families and their amplitudes, as a list of stages.

Each stage takes and returns a `Stream`, so that an amplitude can be written as soon as it is found.
"""

from dataclasses import replace
from math import log10
from typing import NamedTuple

from recurse.errors import InputError
from recurse.integrals.amplitude import PlainTerms, new_families
from recurse.integrals.catalogue import Catalogue
from recurse.integrals.families import Families
from recurse.integrals.family_terms import Amplitudes, FamilyTerm
from recurse.integrals.placing import Placing
from recurse.integrals.requests import FamilyRequest
from recurse.integrals.user_families import place_in_given
from recurse.kinematics.poles import tree_pole_error
from recurse.kinematics.rounding import ROUNDING
from recurse.machine.progress import warn
lazy from recurse.integrals.one_loop.reduction import Reducer
lazy from recurse.integrals.tensors.amplitudes import TensorTerms
lazy from recurse.kinematics.descriptions import described
lazy from recurse.kinematics.invariants import Invariants

#: A reduction that magnifies the rounding of decimals by more than this is reported.
_MAGNIFICATION = 10**8


class Stream(NamedTuple):
    """Families without their amplitudes, and those amplitudes, which may still have to be found."""

    head: Families
    amplitudes: Amplitudes

    def whole(self) -> Families:
        return replace(self.head, amplitudes=dict(self.amplitudes))


def families_of(request: FamilyRequest) -> Stream:
    _require_usable_spinors(request)
    stream = scalar_integrals(request)
    if request.integrand.content.polynomial or request.modulus:
        stream = _with_its_kinematics(stream, request)
    if request.reduce:
        stream = _reduced(stream, request)
    if request.given:
        stream = _with_misfits_counted(stream)
    return stream


def scalar_integrals(request: FamilyRequest) -> Stream:
    """Sort the terms by their integrals, place those in families, and then sum the terms."""
    integrand, catalogue = request.integrand, Catalogue(request.integrand.basis)
    terms = (TensorTerms if integrand.content.polynomial else PlainTerms)(request, catalogue)
    head = Families(integrand.basis, integrand.filters, (), {}, {}, integrand.theory)
    if not len(catalogue):
        return Stream(head, ((surface, ()) for surface in integrand.surfaces))
    placing = Placing(catalogue, request.scales)
    placing.left = terms.needed()
    place_in_given(placing, request.given, integrand.surfaces[0])
    if len(placing.left):
        placing.fill_new(new_families(integrand, placing.sets_left()), request.name)
    head = replace(
        head,
        families=tuple(placing.families.values()),
        crossings=placing.crossings,
        lists_diagrams=terms.lists_diagrams,
        signs=placing.signs,
    )
    return Stream(head, terms.amplitudes(placing))


def _require_usable_spinors(request: FamilyRequest) -> None:
    point = request.kinematics.point if request.kinematics else None
    if not (point and point.helicities):
        request.integrand.content.require_distinct_lines()
    elif point.has_rounded_roots:
        cause = "the norm of a spinor or the momentum of a massive leg is an irrational root here"
        if request.modulus:
            raise InputError(f"coefficients modulo a prime need exact polarisations, and {cause}")
        warn(f"the coefficients are rounded to about 16 digits, since {cause}")


def _with_its_kinematics(stream: Stream, request: FamilyRequest) -> Stream:
    """Record the kinematics that have gone into the coefficients."""
    kinematics = described(request.invariants) | {"unreduced": True}
    if request.modulus:
        kinematics["modulus"] = request.modulus
    return stream._replace(head=replace(stream.head, kinematics=kinematics))


def _reduced(stream: Stream, request: FamilyRequest) -> Stream:
    head = replace(stream.head, kinematics=described(request.invariants), lists_diagrams=False)
    return Stream(head, _on_masters(stream, request))


def _on_masters(stream: Stream, request: FamilyRequest) -> Amplitudes:
    reducer = Reducer(request.invariants, request.scales, stream.head.theory.couplings)
    for surface, terms in stream.amplitudes:
        require_no_tree_pole([(surface, terms)], request.invariants)
        reducer.add(terms)
        coefficients = reducer.masters()
        masters = sorted(coefficients, key=lambda m: (-len(m.lines), m.family.name, m.powers))
        yield surface, tuple(FamilyTerm(coefficients[m].plain(), (), m, ()) for m in masters)
    if reducer.magnification > _MAGNIFICATION:
        digits = max(round(-log10(reducer.magnification * ROUNDING)), 0)
        warn(
            "the point is nearly degenerate, so the coefficients magnify its rounding, and "
            f"only about {digits} digits can be trusted: give integers or fractions for more"
        )


def _with_misfits_counted(stream: Stream) -> Stream:
    """The head tells how many integrals fit none of the user's families, so it needs them all."""
    whole = stream.whole()
    if len(whole.families) > len(whole.signs):
        warn(whole.misfits)
    return Stream(whole, whole.amplitudes.items())


def require_no_tree_pole(amplitudes: Amplitudes, invariants: Invariants) -> None:
    """Refuse a tree propagator that vanishes. In a scaleless term, only warn of it."""
    harmless = None
    for surface, terms in amplitudes:
        for term in terms:
            for momentum, power in term.tree:
                if power > 0 and invariants.x(momentum) == 0:
                    harmless = tree_pole_error(surface, momentum, "in these kinematics")
                    if not term.integral.scaleless:
                        raise harmless
    if harmless:
        warn(f"in a scaleless term, {harmless}")
