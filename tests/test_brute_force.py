"""Both forms against an enumerator that cuts no surface."""

from collections import Counter
from functools import cache
from random import Random

import brute_force
import pytest
from helpers import FILTERS, after_shift

import recurse
from recurse import Surface

PRIME = 2**31 - 1


def small_surfaces():
    """Every surface of at most 7 propagators, up to renaming legs, with each trace as the root."""
    for loops, least, most in ((0, 3, 10), (1, 1, 7), (2, 0, 4), (3, 0, 1)):
        for legs in range(least, most + 1):
            if not loops or legs > 4:
                yield Surface(legs, loops=loops)
                splits = range(1, legs) if loops else ()
                yield from (Surface([range(1, k + 1), range(k + 1, legs + 1)]) for k in splits)
            else:
                shapes = {(*map(len, s.traces), s.genus): s for s in recurse.surfaces(legs, loops)}
                yield from shapes.values()


SMALL = list(small_surfaces())
THREE_LOOPS = [Surface(2, loops=3), Surface("(1)(2)", genus=1), Surface("(1)(2)", loops=3)]


def products(feynman):
    total = Counter()
    for term in feynman.terms():
        momenta = [x.momentum for ((x, _),), power in term.factors for _ in range(power)]
        total[brute_force.up_to_shifts(momenta, feynman.surface.loops)] += term.coefficient
    return total


@cache
def random_x(momentum):
    return Random(str(momentum)).randrange(1, PRIME)


def value(term, shift):
    below = term.coefficient.denominator
    for form, power in term.factors:
        below *= sum(c * random_x(after_shift(x.momentum, shift)) for x, c in form) ** power
    return term.coefficient.numerator * pow(below, -1, PRIME)


def assert_both_forms_right(surface, name):
    linear = recurse.integrand(surface, **({name: True} if name else {}))
    feynman, expected = linear.shifted(), brute_force.integrand(surface, name)
    assert products(feynman) == expected
    assert linear.count() == linear.at_equal_x() == feynman.at_equal_x() == sum(expected.values())
    after_shifts = sum(
        value(term, shift) * pow(len(term.shifts), -1, PRIME)
        for term in linear.terms(shifts=True)
        for shift in term.shifts
    )
    assert after_shifts % PRIME == sum(value(term, ()) for term in feynman) % PRIME
    for form in (linear, feynman):
        unexpanded = form.at(lambda x: random_x(x.momentum), modulus=PRIME)
        assert unexpanded == sum(value(term, ()) for term in form) % PRIME


@pytest.mark.parametrize("surface", SMALL + THREE_LOOPS, ids=str)
def test_every_diagram_comes_once(surface):
    assert_both_forms_right(surface, None)


@pytest.mark.parametrize("name", FILTERS)
@pytest.mark.parametrize(
    "surface", [s for s in SMALL if s.propagators <= 6 and s.legs < 6], ids=str
)
def test_filters(surface, name):
    assert_both_forms_right(surface, name)


@pytest.mark.parametrize("surface", [s for s in SMALL if s.propagators <= 6 and s.loops], ids=str)
def test_multigraphs_are_the_diagrams(surface):
    found = Counter()
    for graph in recurse.integrand(surface).diagrams():
        edges = [data for *_, data in graph.edges(data=True) if "leg" not in data]
        found[brute_force.up_to_shifts([e["momentum"] for e in edges], surface.loops)] += (
            graph.graph["weight"]
        )
    assert found == brute_force.integrand(surface)


def test_filters_combine():
    for surface in (Surface(3, loops=2), Surface("(1,2)(3)()"), Surface(2, loops=3)):
        expected = sum(
            all(brute_force.passes(bridges, surface.legs, name) for name in FILTERS[:2])
            for *_, bridges in brute_force.diagrams(surface.traces, surface.closed_loops, 0)
        )
        linear = recurse.integrand(surface, notadpole=True, onshell=True)
        assert linear.count() == linear.at_equal_x() == len(list(linear.shifted())) == expected
