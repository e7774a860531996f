"""The checks of `recurse check`. Each is exact."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from math import factorial
from typing import NamedTuple

from recurse import limits
from recurse.checks.closed_counts import known_count
from recurse.checks.delta import delta_shift_gives_pions
from recurse.checks.factorisation import residue_mismatch, residues_agree_on
from recurse.checks.gauge import (
    has_dimension_four,
    is_made_of_commutators,
    value_with_legs_apart,
    vertices_in_trees,
    with_a_photon,
    with_its_colour_factor,
    with_momentum_as_polarisation,
)
from recurse.checks.lattice import Lattice
from recurse.checks.relabelling import same_when_relabelled
from recurse.checks.shifted import shifts_give_the_feynman_form
from recurse.checks.xi import xi_mismatch
from recurse.checks.zeros import rectangles, sample_of, value_on_rectangle, value_when_soft
from recurse.cutting.leaves import count_leaves, leaf_sides
from recurse.errors import InputError, LimitError
from recurse.integrands.recursion import Recursion
from recurse.machine.progress import track
from recurse.surface.propagator import of_momentum
from recurse.surface.symbols import MASSLESS, SHARED
from recurse.terms.counting import at_equal_x
from recurse.terms.sizing import monomials, number_of_terms
from recurse.theories.fields import Species
from recurse.theories.pions import Pions
from recurse.theories.potential import CUBIC
lazy from recurse.checks.quark_lines import fermion_poles
lazy from recurse.checks.states import is_followed, state_mismatch


class Check(NamedTuple):
    """The result of one check. Its `status` is 'ok', 'FAILED' or 'skipped'."""

    name: str
    status: str
    detail: str

    @property
    def failed(self) -> bool:
        return self.status == "FAILED"

    def __str__(self) -> str:
        return f"{self.status:8}{self.name}: {self.detail}"


class _Skip(Exception):
    pass


class Checked:
    """The integrands of a surface that the checks look at. The given one is used as it stands."""

    def __init__(self, given: Recursion) -> None:
        if given.others:
            raise InputError(f"check takes one surface, and not {given}")
        self.surface, self.theory, self.filters = given.surface, given.theory, given.filters
        self.linear, self.feynman = (given.but(form, "momenta") for form in ("linear", "feynman"))
        self.linear_curves, self.feynman_curves = (
            given.but(form, "curves") for form in ("linear", "feynman")
        )

    @cached_property
    def lattice(self) -> Lattice | None:
        """The lattice that takes the place of the terms, if those are too many to compare."""
        _require_recursion(self.feynman)
        if self.theory.fields:  # A lattice has no products of vectors.
            _require_numerators(self.feynman, 10 if self.surface.loops else 0)
            return None
        if (
            number_of_terms(self.feynman) * max(self.surface.propagators, 1)
            <= limits.COMPARED_LINES
        ):
            return None
        points = limits.LATTICE_PRODUCTS / max(len(self.feynman.circuit.sums.left), 1)
        if (fitting := Lattice.within(self.surface.basis, points)) is None:
            raise _Skip(
                f"too large, with {self.surface.loops} loops and {self.feynman.unsieved_count} "
                "diagrams"
            )
        return fitting

    @property
    def method(self) -> str:
        return (
            f" (momenta modulo {self.lattice.order})" if self.surface.loops and self.lattice else ""
        )


def run_checks(checked: Checked) -> Iterator[Check]:
    checks = CHECKS | (PION_CHECKS if checked.theory == Pions() else {})
    checks |= GAUGE_CHECKS if _vector_legs(checked) else {}
    checks |= FERMION_CHECKS if checked.feynman.content.fermion_lines else {}
    for name, check in track(checks.items(), "checking", len(checks)):
        try:
            passed, detail = check(checked)
            yield Check(name, "ok" if passed else "FAILED", detail)
        except (_Skip, LimitError) as reason:
            yield Check(name, "skipped", str(reason))


def _require(size: float, most: int, what: str) -> None:
    if size > most:
        raise _Skip(f"too large, with {size} {what} (at most {most})")


def _require_recursion(recursion: Recursion, most: int = limits.CHECKED_PRODUCTS) -> None:
    surface = recursion.surface
    leaves = count_leaves(surface, recursion.form == "feynman")
    _require(leaves * leaf_sides(surface) ** 3 // 6, most, "products")


def _require_numerators(recursion: Recursion, times: int) -> None:
    """Skip a check that would go through too many numerators, so many times."""
    _require(int(monomials(recursion) * times), limits.CHECKED_MONOMIALS, "monomials to evaluate")
    if monomials(recursion) and times:
        _require(int(recursion.unsieved_count), limits.CHECKED_NUMERATORS, "diagrams")


def _require_distinct_lines(checked: Checked) -> None:
    if checked.feynman.content.has_identical_lines:
        raise _Skip("two lines of fermions have the same copy, so only helicities give a value")


def _require_no_sieve(checked: Checked, reason: str) -> None:
    if checked.feynman.sieves:
        raise _Skip(f"nosigma and nosnail look at whole diagrams, and {reason}")


def _shifts(checked: Checked) -> tuple[bool, str]:
    _require_distinct_lines(checked)
    _require(int(checked.linear.unsieved_count), limits.SHIFTED_TERMS, "diagrams")
    _require_recursion(checked.linear)
    # A vacuum term has a shift for each bank of each edge.
    shifts_per_term = 1 if checked.surface.legs else 2 * checked.surface.propagators
    _require_numerators(checked.linear, shifts_per_term)
    _require(
        number_of_terms(checked.linear) * shifts_per_term, limits.SHIFTED_TERMS, "linear terms"
    )
    passed = shifts_give_the_feynman_form(checked.linear, checked.feynman)
    return passed, f"the shifted linear form {'equals' if passed else 'is not'} the Feynman form"


def _residues(checked: Checked) -> tuple[bool, str]:
    _require_no_sieve(checked, "a cut does not keep to them")
    good = "the residue on each curve is the integrand of the cut surface" + checked.method
    if checked.lattice:
        _require(leaf_sides(checked.surface), limits.FACTORISED_SIDES, "sides of a leaf")
        passed = residues_agree_on(checked.lattice, checked.feynman)
        return passed, good if passed else "the residue on some curve is wrong"
    if checked.theory.fields:
        _require_distinct_lines(checked)
        if checked.surface.loops and any(map(is_followed, checked.theory.fields.values())):
            raise _Skip("fermions and copies are cut only in trees")
        _require(leaf_sides(checked.surface), limits.SUMMED_SIDES, "sides of a leaf")
        wrong, good = state_mismatch(checked.feynman), f"{good}, summed over fields and states"
    else:
        wrong = residue_mismatch(checked.feynman_curves)
    if wrong is None:
        return True, good
    return False, f"the residue on {of_momentum(checked.surface, wrong)} is wrong"


def _xi(checked: Checked) -> tuple[bool, str]:
    surface = checked.surface
    if not surface.loops:
        raise _Skip("a tree has no xi integral")
    vertices = surface.vertices // (checked.theory.valences(surface)[0] - 2)
    _require(vertices + surface.loops - 1, limits.XI_PROPAGATORS, "propagators")
    _require(int(checked.linear.unsieved_count), limits.XI_DIAGRAMS, "diagrams")
    _require_recursion(checked.linear, limits.CHECKED_PRODUCTS // 1000)
    wrong = xi_mismatch(checked.linear_curves)
    return (
        wrong is None,
        wrong or "its logarithms cancel under the shifts, and leave the rational form",
    )


def _equal_x(checked: Checked) -> tuple[bool, str]:
    """Compare the count with the value at X = 1.

    With numerators, it is the diagrams that are counted.
    """
    _require_no_sieve(checked, "their count is itself found in this way")
    if not checked.feynman.plain:
        raise _Skip("only some diagrams fit the fields, and their count is found in this way")
    _require_recursion(checked.feynman)
    values = {"Feynman": sum(at_equal_x(checked.feynman.skeleton).values())}
    note, count = "", checked.feynman.unsieved_count
    try:
        _require_recursion(checked.linear, limits.CHECKED_PRODUCTS // 50)
        values["linear"] = sum(at_equal_x(checked.linear.skeleton).values())
    except _Skip, LimitError:
        note = "; the linear form is skipped as too large"
    in_words = " and ".join(f"{value} in the {form} form" for form, value in values.items())
    vertices = " without the numerators" if checked.theory.has_numerators else ""
    return set(values.values()) == {
        count
    }, f"X = 1{vertices} gives {in_words}; the count is {count}{note}"


def _closed_count(checked: Checked) -> tuple[bool, str]:
    surface, valences = checked.surface, checked.theory.valences(checked.surface)
    known = (
        None
        if any(checked.filters) or not checked.feynman.plain
        else known_count(surface, valences)
    )
    if known is None:
        raise _Skip("no closed formula or recurrence is known for this count")
    count = checked.feynman.unsieved_count
    return known[0] == count, f"the count is {count}, and {known[1]} gives {known[0]}"


def _symmetry(
    checked: Checked, traces: Sequence[Sequence[int]], what: str, mirrored: bool = False
) -> tuple[bool, str]:
    if tuple(map(tuple, traces)) == checked.surface.traces:
        raise _Skip(f"this surface has no other {what}")
    _require_distinct_lines(checked)
    passed = same_when_relabelled(
        checked.feynman, traces, checked.lattice if checked.surface.loops else None, mirrored
    )
    return (
        passed,
        f"another {what} changes "
        f"{'nothing, up to shifts' if passed else 'the integrand'}{checked.method}",
    )


def _rotation(checked: Checked) -> tuple[bool, str]:
    return _symmetry(checked, [t[1:] + t[:1] for t in checked.surface.traces], "starting leg")


def _reflection(checked: Checked) -> tuple[bool, str]:
    if not checked.theory.mirror_sign:
        raise _Skip("the vertices are not their own mirror images")
    return _symmetry(checked, [t[::-1] for t in checked.surface.traces], "orientation", True)


def _root_trace(checked: Checked) -> tuple[bool, str]:
    traces = checked.surface.traces
    return _symmetry(checked, traces[1:] + traces[:1], "root trace")


def _require_tree(checked: Checked) -> None:
    if checked.surface.loops or checked.surface.legs < 4 or checked.filters.onepi:
        raise _Skip("they belong to whole trees of four legs or more")
    if not checked.feynman.unsieved_count:
        raise _Skip("this tree has no diagram")


def _hidden_zeros(checked: Checked) -> tuple[bool, str]:
    _require_tree(checked)
    if checked.theory not in (CUBIC, Pions()) and not _has_only_gluons(checked):
        raise _Skip("they belong to phi3, to pions and to gluons")
    if _has_only_gluons(checked):
        _require_massless_vectors(checked)
        vertices = vertices_in_trees(checked.theory, checked.surface.legs)
        if vertices is None or not all(map(has_dimension_four, vertices)):
            raise _Skip("they belong to Yang-Mills, and this tree has other vertices")
    value = value_with_legs_apart if _has_only_gluons(checked) else value_on_rectangle
    tested, trace = _few(checked, rectangles(checked.surface.legs)), checked.surface.traces[0]
    for a, b in tested:
        if value(checked.feynman, a, b):
            return (
                False,
                f"the amplitude does not vanish on the rectangle between legs {trace[a]} and "
                f"{trace[b]}",
            )
    return True, f"the amplitude vanishes on {len(tested)} maximal rectangles of c_ij"


def _has_only_gluons(checked: Checked) -> bool:
    return len(_vector_legs(checked)) == checked.surface.legs and checked.theory.legs_are_alike


def _vector_legs(checked: Checked) -> list[int]:
    legs = checked.theory.on_legs(checked.surface.legs)
    return [leg for leg, field in enumerate(legs, 1) if field.species == Species.VECTOR]


def _few[Case](checked: Checked, cases: Sequence[Case]) -> Sequence[Case]:
    """The cases to test: all, or an even sample where each is costly."""
    products = len(checked.feynman.circuit.sums.left) if checked.feynman.circuit.symbols else 0
    return cases[:: len(cases) * products // limits.CHECKED_PRODUCTS + 1]


def _require_gauge_tree(checked: Checked) -> None:
    if checked.surface.loops or checked.filters.onepi:
        raise _Skip("it belongs to whole trees, and holds for loops only after integration")
    if not checked.feynman.circuit.root:
        raise _Skip("this tree has no diagram")


def _require_massless_vectors(checked: Checked) -> None:
    for field in checked.theory.fields.values():
        if field.species == Species.VECTOR and field.mass not in (SHARED, MASSLESS):
            raise _Skip(f"it belongs to massless vectors, and {field.name} has a mass")


def _ward(checked: Checked) -> tuple[bool, str]:
    _require_gauge_tree(checked)
    if any(
        field.species == Species.GHOST for field in checked.theory.on_legs(checked.surface.legs)
    ):
        raise _Skip("ghosts are no physical states")
    _require_massless_vectors(checked)
    tree = with_its_colour_factor(checked.feynman)
    what = f"the {'on-shell' if tree.content.named_masses else 'massless'} amplitude"
    for leg in (tested := _few(checked, _vector_legs(checked))):
        if with_momentum_as_polarisation(tree, leg):
            return False, f"{what} does not vanish for e{leg} = p{leg}"
    return True, f"{what} vanishes for e = p, on each of {len(tested)} legs"


def _fermion_lines(checked: Checked) -> tuple[bool, str]:
    _require_tree(checked)
    _require_distinct_lines(checked)
    _require(leaf_sides(checked.surface), limits.SUMMED_SIDES // 2 + 1, "legs")
    if not (poles := dict(fermion_poles(checked.feynman))):
        raise _Skip("this tree has no propagator of a fermion")
    for x in (x for x, passed in poles.items() if not passed):
        return False, f"the residue on {x} is wrong"
    return True, f"the residue on each of {len(poles)} poles is two trees, summed over the spins"


def _decoupling(checked: Checked) -> tuple[bool, str]:
    _require_gauge_tree(checked)
    if not _has_only_gluons(checked):
        raise _Skip("it is tested where all legs are one vector field")
    theory = checked.theory
    vertices = vertices_in_trees(theory, checked.surface.legs)
    if vertices is None or not all(is_made_of_commutators(theory, vertex) for vertex in vertices):
        raise _Skip("it belongs to gluons whose vertices are made of commutators")
    products = checked.surface.legs * len(checked.feynman.circuit.sums.left)
    _require(products, 2 * limits.CHECKED_PRODUCTS, "products")
    passed = not with_a_photon(checked.feynman)
    return passed, f"the sum over the places of one leg {'is' if passed else 'is not'} zero"


def _adler_zero(checked: Checked) -> tuple[bool, str]:
    _require_tree(checked)
    tested = sample_of(list(enumerate(checked.surface.traces[0])), checked.surface.legs)
    for place, leg in tested:
        if value_when_soft(checked.feynman, place):
            return False, f"the massless amplitude does not vanish when leg {leg} is soft"
    return True, f"the massless amplitude vanishes when any of {len(tested)} legs is soft"


def _delta_shift(checked: Checked) -> tuple[bool, str]:
    surface = checked.surface
    if not surface.planar or surface.legs % 2:
        raise _Skip("it belongs to a planar single trace of an even number of legs")
    # The shift does not commute with the filters, so both sides are taken without them.
    pions = Recursion(surface, "feynman", "dual", theory=checked.theory)
    cubic = replace(pions, theory=CUBIC)
    size = cubic.unsieved_count * 2**surface.loops * factorial(surface.loops)
    _require(int(size), limits.DELTA_TERMS, "shifted terms")
    passed = delta_shift_gives_pions(cubic, pions)
    return (
        passed,
        f"the limit of Tr(phi^3) {'is' if passed else 'is not'} the pion integrand, up to "
        "scaleless terms",
    )


_Checks = dict[str, Callable[[Checked], tuple[bool, str]]]
CHECKS: _Checks = {
    "shifts": _shifts,
    "residues": _residues,
    "xi integral": _xi,
    "equal X": _equal_x,
    "closed count": _closed_count,
    "rotation": _rotation,
    "reflection": _reflection,
    "root trace": _root_trace,
    "hidden zeros": _hidden_zeros,
}
PION_CHECKS: _Checks = {"Adler zero": _adler_zero, "delta shift": _delta_shift}
GAUGE_CHECKS: _Checks = {"Ward identity": _ward, "U(1) decoupling": _decoupling}
FERMION_CHECKS: _Checks = {"fermion lines": _fermion_lines}
