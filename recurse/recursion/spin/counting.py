"""How many ways to put fields on the diagrams of a surface have each power of N.

This is the same recursion, with each field made a scalar and each term made 1. No diagram is
listed.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from operator import mul

from recurse.recursion.forms.weights import Form
from recurse.recursion.polygons import Leaves
from recurse.recursion.spin.currents import BerendsGiele
from recurse.recursion.spin.powers import ByPower
from recurse.recursion.spin.ring import Ring
from recurse.theories.fields import Field, Monomial, Species
from recurse.theories.lines import lines_through
from recurse.theories.vertices import Contraction, FeynmanRules, Vertex


class _Tally(Ring):
    """The ring in which a sum is the number of its terms."""

    def number(self, number: Fraction | int) -> int:
        return 1 if number else 0

    def symbol(self, name: str) -> int:
        return 1

    def x(self, chord: int) -> int:
        return 1

    def totals(self, sums: Collection[list[int]], propagator: int | None) -> Iterable[int]:
        return [sum(map(mul, factors[::2], factors[1::2])) for factors in sums]


def count_by_power_of_n(rules: FeynmanRules, form: Form, momenta: Leaves) -> Mapping[int, int]:
    fields = {name: _without_spin(field) for name, field in rules.fields.items()}
    vertices = tuple(_without_indices(vertex, fields) for vertex in rules.vertices)
    spinless = FeynmanRules(fields, vertices, tuple(map(_without_spin, rules.legs)))
    recursion = BerendsGiele(spinless, form, momenta, ByPower(_Tally(), fields.values()))
    counts = Counter[int]()
    for leaf in range(len(form.leaves)):
        for power, count in (recursion.of_leaf(leaf) or {}).items():
            counts[power + form.surface.closed_loops] += count
    return counts


def _without_spin(field: Field) -> Field:
    return field._replace(species=Species.COMPLEX_SCALAR if field.has_arrow else Species.SCALAR)


def _without_indices(vertex: Vertex, fields: Mapping[str, Field]) -> Vertex:
    """A vertex with its lines of copies, and one term for each product of couplings."""
    lines = lines_through([fields[name] for name in vertex.fields])
    couplings = dict.fromkeys(monomial.symbols for monomial in vertex.monomials)
    coefficient = tuple(Monomial(1, symbols) for symbols in couplings)
    pairs = tuple((min(line), max(line)) for line in lines)
    return Vertex(vertex.fields, (Contraction(pairs, (), coefficient),))
