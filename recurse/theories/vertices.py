"""Colour-ordered Feynman rules, in the form in which the recursion takes them.

A vertex is a sum of contractions. Each says where the index of each side goes, and has a scalar
coefficient. The three-gluon vertex has three, of which the first is

    e1.e2 (p1 - p2).e3  =  Contraction(pairs=((0, 1),), momenta=((2, (1, -1)),), coefficient=1).

The sides of a vertex count from 0, and corner i lies before side i.
"""

from collections.abc import Mapping
from typing import NamedTuple

from recurse.kinematics.content import OpenLine
from recurse.theories.fields import Field, Monomial

#: A momentum in a vertex, as a multiple of what enters through each side but the last.
SideMomenta = tuple[int, ...]
#: A gamma matrix has the Lorentz index of a side, or is contracted with a momentum.
Gamma = int | SideMomenta


class Contraction(NamedTuple):
    """The terms of a vertex that contract its indices in the same way."""

    #: The sides that a metric joins, or the line of a ghost or of a scalar with copies.
    pairs: tuple[tuple[int, int], ...]
    #: The sides whose index is contracted with a momentum, each with that momentum.
    momenta: tuple[tuple[int, SideMomenta], ...]
    coefficient: tuple[Monomial, ...]
    #: The gamma matrices between the fermions, from f~ to f.
    gammas: tuple[Gamma, ...] = ()


class Vertex(NamedTuple):
    """The rule for these fields in this cyclic order."""

    fields: tuple[str, ...]
    contractions: tuple[Contraction, ...]
    #: The sides f~ and f of each Dirac string. Only the first can hold gamma matrices.
    strings: tuple[tuple[int, int], ...] = ()

    @property
    def valence(self) -> int:
        return len(self.fields)

    @property
    def monomials(self) -> list[Monomial]:
        """The monomials in the coefficients of all its contractions."""
        return [monomial for term in self.contractions for monomial in term.coefficient]


class FeynmanRules(NamedTuple):
    """All that the recursion needs of a theory: its fields by name, its vertices and its legs."""

    fields: Mapping[str, Field]
    vertices: tuple[Vertex, ...]
    legs: tuple[Field, ...]
    #: If given, only this pairing of the fermions counts, and its lines are closed in these forms.
    closures: tuple[OpenLine, ...] = ()
    #: Terms with a lower power of N are left out.
    least_power: int | None = None
