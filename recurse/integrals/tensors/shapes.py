"""The terms of one shape of colour structure, sorted by their integrals.

Usually they are diagrams, whose numerators the recursion will make in each family. After an
operation that merges terms, from a file, or with partial fractions, they have numerators already.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from recurse.errors import InputError
from recurse.integrals.catalogue import Catalogue
from recurse.integrals.sorting import grouped_tables
from recurse.integrals.symanzik.scales import Scales
from recurse.integrals.tensors.in_families import LeafDiagrams, Summand
from recurse.integrals.tensors.mirror_diagrams import merged_weights
from recurse.integrals.tensors.partial_fractions import MassGap, PartialFraction, partial_fractions
from recurse.integrands.derived import history
from recurse.integrands.integrand import SurfaceIntegrand
from recurse.integrands.operations import Residue
from recurse.machine.arrays import Flags, Ints
from recurse.machine.numbering import Numbering
from recurse.surface.momentum import Basis, Momentum
from recurse.surface.propagator import Denominator
from recurse.terms.table import TermTable, table_of
from recurse.terms.term import Term
from recurse.terms.with_numerators import NumeratorTerms


class ShapeTerms(ABC):
    """Some `tables` of terms, whose denominators go by their places among the `forms`."""

    #: The differences of masses by which some term is divided.
    gaps: frozenset[MassGap] = frozenset()
    #: Whether each term has a coefficient.
    is_needed: Flags

    def __init__(
        self,
        basis: Basis,
        forms: Sequence[Denominator],
        tables: Sequence[TermTable],
        catalogue: Catalogue,
        scales: Scales,
    ) -> None:
        propagators = [x for ((x, _),) in forms]
        self.masses = np.array([scales.number(x.mass) for x in propagators], int)
        self.momenta = np.array([x.momentum for x in propagators], int).reshape(
            -1, len(basis.names)
        )
        self.groups = grouped_tables(forms, tables, catalogue, self.masses)
        #: For each term, the places of its loop lines among the `momenta`, and otherwise -1.
        self.loop_lines = _loop_lines(self.momenta[:, : basis.loops].any(axis=1), tables)
        #: The most denominators that a term has.
        self.most_lines = max((int(t.powers.clip(0).sum(axis=0).max()) for t in tables), default=0)

    @abstractmethod
    def summands(self, terms: Iterable[int]) -> list[Summand]:
        """The summands that stand for the terms with these numbers."""


class _DiagramTerms(ShapeTerms):
    def __init__(
        self, terms: NumeratorTerms, tables: list[TermTable], catalogue: Catalogue, scales: Scales
    ) -> None:
        integrand = terms.integrand
        super().__init__(integrand.basis, terms.bare.circuit.forms, tables, catalogue, scales)
        self._request, self._dissections = terms.request, terms.dissections(0, terms.size)
        residues = (step for step in history(integrand)[1] if isinstance(step, Residue))
        self._removed = frozenset(x for residue in residues for x in residue.propagators)
        self._weights = [t.coefficients[k].number for t in tables for k in t.coefficient.tolist()]
        if not self._removed and _has_mirror_diagrams(integrand):
            diagrams = terms.diagrams.tables(0, terms.size)
            self._weights = merged_weights(diagrams, self._weights, integrand.theory.mirror_sign)
        self.is_needed = np.array(list(map(bool, self._weights)), bool)

    def summands(self, terms: Iterable[int]) -> list[Summand]:
        """The diagrams of one leaf and one weight are summed together, and share their currents."""
        together: dict[tuple[int, Fraction], LeafDiagrams] = {}
        for term in terms:
            (leaf, chords), weight = self._dissections[term], self._weights[term]
            if (leaf, weight) not in together:
                together[leaf, weight] = LeafDiagrams(
                    self._request, leaf, [], weight, self._removed
                )
            together[leaf, weight].chords.append(chords)
        return [together[key] for key in sorted(together)]


class _TermsWithNumerators(ShapeTerms):
    def __init__(
        self,
        integrand: SurfaceIntegrand,
        terms: Sequence[Term],
        catalogue: Catalogue,
        scales: Scales,
    ) -> None:
        basis, content = integrand.basis, integrand.content
        _require_linear(terms, [k for k in content.polarised if f"e{k}" not in content.optional])
        if len(content.masses) > 1:
            self._terms = [
                f for term in terms for f in partial_fractions(term, basis.loops, scales)
            ]
        else:
            self._terms = [PartialFraction(term, {}) for term in terms]
        forms, table = table_of([term for term, _ in self._terms])
        super().__init__(basis, forms, [table] if self._terms else [], catalogue, scales)
        self.gaps = frozenset(gap for _, gaps in self._terms for gap, n in gaps.items() if n > 0)
        self.most_lines = max((fraction.denominators for fraction in self._terms), default=0)
        self.is_needed = np.array([bool(term.coefficient) for term, _ in self._terms], bool)

    def summands(self, terms: Iterable[int]) -> list[Summand]:
        return [self._terms[term] for term in terms]


def terms_of_a_shape(
    integrand: SurfaceIntegrand, catalogue: Catalogue, scales: Scales
) -> ShapeTerms:
    terms = NumeratorTerms(integrand)
    if terms.are_diagrams:
        tables = list(terms.bare.tables(0, terms.size))
        has_several_masses = len(integrand.content.masses) > 1
        forms, loops = terms.bare.circuit.forms, integrand.basis.loops
        if not (has_several_masses and _needs_partial_fractions(forms, tables, loops)):
            return _DiagramTerms(terms, tables, catalogue, scales)
    return _TermsWithNumerators(integrand, list(terms), catalogue, scales)


def _loop_lines(is_in_a_loop: Flags, tables: Sequence[TermTable]) -> Ints:
    # A table has the form -1 where a term has no further factor.
    is_in_a_loop = np.r_[is_in_a_loop, False]
    blocks = [np.where(is_in_a_loop[t.forms] & (t.powers > 0), t.forms, -1).T for t in tables]
    width = max((block.shape[1] for block in blocks), default=0)
    padded = [np.pad(b, ((0, 0), (0, width - b.shape[1])), constant_values=-1) for b in blocks]
    return np.concatenate([np.zeros((0, width), int), *padded])


def _has_mirror_diagrams(integrand: SurfaceIntegrand) -> bool:
    """Whether a single vertex can be reversed. No line may mind its direction, colour or mass."""
    theory, content = integrand.theory, integrand.content
    if integrand.surface.planar:  # It has few such diagrams, and shares more currents as it stands.
        return False
    if len(content.masses) > 1 or content.has_colourless_faces:
        return False
    if any(field.is_conjugated_by_a_mirror for field in theory.fields.values()):
        return False
    return bool(integrand.basis.legs and theory.mirror_sign)


def _needs_partial_fractions(
    forms: Sequence[Denominator], tables: Iterable[TermTable], loops: int
) -> bool:
    """Whether some term has two different denominators with one loop momentum."""
    numbers = Numbering[Momentum]()
    labels = [1 + numbers[x.momentum] if any(x.momentum[:loops]) else 0 for ((x, _),) in forms]
    for table in tables:
        momenta = np.sort(np.where(table.powers, np.array([*labels, 0])[table.forms], 0), axis=0)
        if ((momenta[1:] == momenta[:-1]) & (momenta[1:] != 0)).any():
            return True
    return False


def _require_linear(terms: Sequence[Term], polarised: Sequence[int]) -> None:
    for place, term in enumerate(terms, 1):
        if term.numerator is not None and not term.numerator.is_linear_in(polarised):
            raise InputError(f"term {place} is not linear in each polarisation")
