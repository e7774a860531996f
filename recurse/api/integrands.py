"""The integrand of one colour structure, as users hold it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import islice
from numbers import Integral
from typing import Any

lazy import networkx
lazy import symengine
lazy import sympy
lazy from sympy import Expr, Symbol

from recurse import limits
from recurse.api.operations import Operable
from recurse.api.options import request_of
from recurse.api.writing import Writable
from recurse.cutting.filters import Filters
from recurse.errors import InputError, LimitError, PoleError
from recurse.integrands.derived import Derived, history
from recurse.integrands.integrand import Integrands, SurfaceIntegrand
from recurse.integrands.operations import DeltaShift, Residue, Symmetrised
from recurse.integrands.other_orders import warn_of_other_orders
from recurse.integrands.recursion import Recursion
from recurse.kinematics import KinematicsLike
from recurse.kinematics.numbers import flag
from recurse.surface.names import Values
from recurse.surface.propagator import Propagator
from recurse.surface.surface import Surface
from recurse.terms import counting, views
from recurse.terms.sizing import monomials, number_of_terms, require_expandable, require_shiftable
from recurse.terms.spelling import TERMS_IN_A_NOTEBOOK, Plain, latex_sum
from recurse.terms.term import Term
from recurse.terms.term_list import TermList, merged, tidy
from recurse.theories.by_name import require_cubic
from recurse.theories.potential import CUBIC
from recurse.theories.theory import Theory
lazy from recurse.circuit.circuit import Circuit
lazy from recurse.circuit.modular import circuit_value, line_value, symbol_value
lazy from recurse.evaluation.compiled import CompiledIntegrand
lazy from recurse.evaluation.exact import Value, point_of, value_at
lazy from recurse.kinematics.input.source import Kinematics
lazy from recurse.terms.graphs import diagrams, multigraph
lazy from recurse.terms.listing import terms_of
lazy from recurse.terms.mesh import in_mesh
lazy from recurse.terms.substitution import substitute


class Integrand(Operable[SurfaceIntegrand, "Expansion"], Writable):
    """A rational function of the X, held as its recursion. Make one with `recurse.integrand`.

    Nothing is computed until it is needed. A method then costs *the recursion*, which is polynomial
    in the legs and is run once, or *the terms*, whose number is exponential. One that would pass a
    limit raises `LimitError` before it starts. `max_terms=None` lifts the limit on terms.

    With `plain=True`, symbols have names such as X13, which survive `sympify` and `ccode`.

    >>> from recurse import integrand
    >>> integrand(4, loops=1, onepi=True)
    <the linear integrand of (1,2,3,4)(), onepi, in momenta>
    """

    def __init__(
        self,
        surface: Surface,
        form: str = "linear",
        variables: str = "momenta",
        filters: Filters = Filters(),  # noqa: B008 (immutable)
        theory: Theory = CUBIC,
    ) -> None:
        self._integrand = Recursion(surface, form, variables, filters, theory)

    def _result(self, integrand: SurfaceIntegrand) -> Expansion:
        return Expansion._of(integrand)

    @property
    def surface(self) -> Surface:
        return self._integrand.surface

    @property
    def circuit(self) -> Circuit:
        """The tables of the recursion, for those who change the code."""
        return self._integrand.circuit

    def count(self) -> int | Fraction:
        """The weighted number of diagrams, as `recurse.count` finds it; after a residue, of the
        terms that are left.

        >>> from recurse import integrand
        >>> integrand(6).count()
        14
        """
        return counting.count(self._integrand)

    @property
    def propagators(self) -> tuple[Propagator, ...]:
        """The variables X that appear, in the order of x0, x1, ... Costs the recursion."""
        return self.circuit.propagators

    def definitions(self, *, plain: bool = False) -> dict[Symbol, Expr]:
        """The SymPy symbol of each X, and its value. Costs the recursion.

        >>> from recurse import integrand
        >>> sorted(map(str, integrand(4).definitions(plain=True).items()))
        ['(X13, m**2 + (p1 + p2)**2)', '(X24, m**2 + (p2 + p3)**2)']
        """
        return views.definitions(self.propagators, self.basis, flag(plain, "plain"))

    def terms(self, shifts: bool = False) -> Iterator[Term]:
        """The terms as a stream. Costs those that are read, in constant memory.

        With `shifts`, each linear term has its loop-momentum shift. The Feynman form has none, and
        raises `InputError`.

        >>> from recurse import integrand
        >>> sorted(term.shift for term in integrand("(1)(2)").terms(shifts=True))
        [((1, -1, 0),), ((1, 0, 0),)]
        """
        if not flag(shifts, "shifts"):
            return iter(terms_of(self._integrand))
        require_shiftable(self._integrand)
        return iter(terms_of(self._integrand.origin, True))

    def __iter__(self) -> Iterator[Term]:
        return Integrand.terms(self)

    def diagrams(self) -> Iterator[networkx.MultiGraph[Any]]:
        """Each Feynman diagram once, as a stream. Costs those that are read.

        Edges have a `momentum`, vertices a `cyclic_order`, and the graph a `weight`. In a theory
        file an edge also has `fields`: what leaves its `source`, in each way to put the fields on.

        >>> from recurse import integrand
        >>> [graph.graph["weight"] for graph in integrand("()", genus=1).diagrams()]
        [Fraction(1, 6)]
        """
        return (multigraph(diagram, self.basis) for diagram in diagrams(self._integrand))

    def to_sympy(
        self,
        *,
        nested: bool = False,
        plain: bool = False,
        by_momenta: bool = False,
        max_terms: int | None = limits.HELD_TERMS,
    ) -> Expr:
        """The sum of the terms; or, if `nested`, the recursion itself, which costs only that.

        A name such as X_{2,5} means another momentum on each order of the legs. To add or compare
        several orders, name each X `by_momenta`, as a whole amplitude does.

        >>> from recurse import integrand
        >>> integrand(4, theory="phi3+phi4").to_sympy(plain=True)
        g4 + g3**2/X24 + g3**2/X13
        >>> integrand("(1,3,2,4)").to_sympy(by_momenta=True)
        1/X_{p2+p3} + 1/X_{p1+p3}
        """
        basis = self.basis if flag(by_momenta, "by_momenta") else None
        if basis and self.variables != "momenta":
            in_momenta = Integrand._of(self._integrand.in_momenta())
            limit = self._limit(max_terms)
            return in_momenta.to_sympy(nested=nested, plain=plain, by_momenta=True, max_terms=limit)
        if flag(nested, "nested"):
            self._integrand.content.require_distinct_lines()
        else:
            require_expandable(self._integrand, self._limit(max_terms))
        names = views.names_of(self.propagators, flag(plain, "plain"), basis)
        if nested:
            return views.nested(self.circuit, sympy, names)
        return views.expanded(self, {x: sympy.Symbol(name) for x, name in names.items()})

    def to_symengine(self, *, plain: bool = False) -> Expr:
        """The recursion as a shared graph. Printing a large one takes exponential time.

        >>> from recurse import integrand
        >>> len(integrand(10).to_symengine().free_symbols)
        35
        """
        self._integrand.content.require_distinct_lines()
        return views.nested(
            self.circuit, symengine, views.names_of(self.propagators, flag(plain, "plain"))
        )

    def evaluate(self, kinematics: KinematicsLike, *, modulus: int | None = None) -> Value:
        """The value at a point: exact for exact input, and a float otherwise.

        Parameters
        ----------
        kinematics
            A file, or a mapping with the same keys. Numbers may be complex.
        modulus
            A prime, for the value modulo that.

        Raises
        ------
        InputError
            If the keys contradict each other, or do not fix every X.
        PoleError
            If a denominator vanishes, exactly or up to the rounding of decimals.

        Notes
        -----
        It costs the recursion. For many points, take `compile`.

        Examples
        --------
        >>> from recurse import integrand
        >>> integrand("(1)(2)").evaluate({"mass": 1, "p1": [1], "l1": [2]})
        Fraction(-2, 75)
        """
        given = Kinematics(kinematics, self._integrand.content)
        value = value_at(self._integrand, given.point(self.surface, self.propagators), modulus)
        warn_of_other_orders(self._integrand)
        return value

    def at(self, values: Values, *, modulus: int | None = None, **couplings: object) -> Value:
        """The value from a number for each X, with the errors and the cost of `evaluate`.

        Parameters
        ----------
        values
            A mapping from any names of the propagators, or a function of the propagator.
        modulus
            A prime, for the value modulo that.
        g3, g4, ...
            The couplings, if there are several, and any symbol of the numerators, as e1p2 or D.
            They may also stand in the mapping.

        Examples
        --------
        >>> from recurse import integrand
        >>> integrand(4).at({(1, 3): 2, "X24": 3})
        Fraction(5, 6)
        """
        return value_at(self._integrand, point_of(self._integrand, values, couplings), modulus)

    def at_equal_x(self, x: Any = 1) -> Any:
        """The value with every X equal to `x`, a number or a symbol, and every coupling 1.

        For a potential, that is the count at x = 1. It costs the recursion, and x = 0 raises
        `PoleError`.

        >>> from recurse import integrand
        >>> integrand(5).at_equal_x(2)
        Fraction(5, 4)
        """
        x = Fraction(int(x)) if isinstance(x, Integral) else x
        powers = counting.at_equal_x(self._integrand)
        is_zero = getattr(x, "is_zero", None) is True or (x == 0) is True
        if is_zero and any(power > 0 for power in powers):
            raise PoleError("every propagator is on its pole at X = 0: take another value")
        try:
            return sum((c / x**power for power, c in powers.items()), Fraction())
        except OverflowError, ZeroDivisionError:
            raise LimitError(f"a power of {x} is not a float: give an exact number") from None

    def compile(self) -> CompiledIntegrand:
        """A fast function f(external, loops, mass=1.0, metric="euclidean", **couplings).

        With vector fields the mass is 0 by default, and it also takes D, and `polarisations`
        (a row for each vector leg) or `helicities`. The keywords `outgoing` and `on_shell` mean
        what those keys do in a kinematics file.

        It takes arrays (n, D) and (points, L, D), real or complex, and gives a value for each
        point. Legs and polarisations may have a first axis of points too. It raises `PoleError`
        where a denominator vanishes up to rounding. Making it costs the recursion, and a point
        costs one multiplication for each product there.

        >>> from recurse import integrand
        >>> integrand("(1)(2)", form="feynman").compile()([[1.0]], [[[2.0]]])
        array([0.1])
        """
        return CompiledIntegrand(self._integrand)

    def expand(self, *, max_terms: int | None = limits.HELD_TERMS) -> Expansion:
        """The terms in memory, with like terms merged. Costs the terms.

        >>> from recurse import integrand
        >>> len(integrand(6).expand())
        14
        """
        integrand = self._integrand
        require_expandable(integrand, self._limit(max_terms))
        return Expansion._of(TermList(self.surface, self, integrand, trusted=True))

    def substitute(
        self, values: Values, *, plain: bool = False, max_terms: int | None = limits.HELD_TERMS
    ) -> Expr:
        """A SymPy expression, with something in place of some X. Costs the terms.

        Parameters
        ----------
        values
            Numbers, expressions or other propagators: a mapping from any names of the propagators,
            or a function of the propagator.

        Raises
        ------
        PoleError
            If a propagator vanishes, or a linear denominator does under an identification that does
            not respect the mapping class group. Under one that does, the result is the limit of the
            shifted terms.

        Examples
        --------
        >>> from recurse import integrand
        >>> integrand(4).substitute({"X13": 2})
        1/2 + 1/X_{2,4}
        """
        require_expandable(self._integrand, self._limit(max_terms))
        return substitute(self._integrand, values, flag(plain, "plain"))

    def mesh(self, start: int = 1, *, plain: bool = False) -> dict[Symbol, Expr]:
        """The symbol of each X of a tree, in the c_ij and the X_{start,j}. The legs are on shell.

        Hand it to `substitute`, or to `subs`. It costs the recursion; loops raise `InputError`.

        >>> from recurse import integrand
        >>> integrand(4).substitute(integrand(4).mesh(plain=True))
        1/(-X13 + c13) + 1/X13
        """
        return in_mesh(self.surface, self.propagators, start, flag(plain, "plain"))

    def delta_shift(self) -> Expansion:
        """The Feynman form of pions, from Tr(phi^3) on a planar trace (arXiv:2401.05483).

        With loops it has scaleless terms that the theory 'pions' lacks, and its punctures are named
        in another order. It is in momenta if this one is, and otherwise in dual variables. The cost
        is 2^L (n + 2L)^2 times the recursion. Other requests raise `InputError`.

        >>> from recurse import integrand
        >>> integrand(4).delta_shift().to_sympy()
        -X_{1,3} - X_{2,4}
        """
        request = request_of(self._integrand, "the delta shift")
        require_cubic(request.theory, "the delta shift", "it makes pions of that")
        if not self.surface.planar or self.surface.legs % 2 or any(self.filters):
            raise InputError(
                "the delta shift needs a planar single trace of an even number of legs, and no "
                "filter, with which it does not commute"
            )
        pions = Derived(request.but("feynman", "dual"), DeltaShift())
        return Expansion._of(pions.in_momenta() if self.variables == "momenta" else pions)

    def identical(self, other: Integrand, *, seed: int = 0) -> bool:
        """Whether two integrands are the same function of the momenta, with no shift.

        Both are evaluated at a random point, fixed by the `seed`, modulo a 61-bit prime. That costs
        the recursion. Other numbers of legs or loops raise `InputError`.

        >>> from recurse import integrand
        >>> integrand(5).identical(integrand("(5,4,3,2,1)"))
        True
        """
        if not isinstance(other, Integrand) or other.basis != self.basis:
            raise InputError("identical takes an integrand with the same numbers of legs and loops")
        this_value, other_value = (
            circuit_value(side.circuit, lambda x: line_value(x.line, seed), symbol_value)
            for side in (self, other)
        )
        return this_value == other_value

    def _repr_latex_(self) -> str | None:
        # Showing an object should not start long work.
        if self.surface.propagators > (2 if self.theory.fields else 10):
            return None
        return latex_sum(list(islice(self, TERMS_IN_A_NOTEBOOK + 1)))


class Expansion(Integrand):
    """An integrand that is also the list of its terms, with like terms merged.

    A residue, a shifted or symmetrised sum and a loaded file are expansions. The terms are listed
    only when they are asked for. Two expansions are equal if they have the same terms, in any
    order. Terms with different shifts stay apart.
    """

    def __init__(self, surface: Surface, terms: Iterable[Term]) -> None:
        self._integrand = TermList(surface, terms)

    @cached_property
    def terms(self) -> _TermTuple:
        """A tuple. It can also be called, as the method of any integrand is."""
        integrand = self._integrand
        if not isinstance(integrand, TermList) and not self._fits:
            if monomials(integrand):
                require_expandable(integrand, limits.HELD_TERMS)
            raise LimitError(
                f"{integrand} has {number_of_terms(integrand)} terms, more than the limit of "
                f"{limits.HELD_TERMS}: iterate over it, or take expand(max_terms=None)"
            )
        made = (
            map(tidy, super().terms()) if not isinstance(integrand, TermList) else integrand.terms
        )
        merged_terms = _TermTuple(merged(made))
        merged_terms.integrand = integrand
        return merged_terms

    def residue_on(self, poles: Sequence[Propagator]) -> Expansion:
        """The `residue` on propagators that are given as such. It is 0 on one that is absent."""
        return self._of(Derived(self._integrand, Residue(tuple(poles))))

    @cached_property
    def _fits(self) -> bool:
        """Whether its terms may be held unasked: if they, or those of its source, are few."""
        base, operations = history(self._integrand)
        if monomials(self._integrand) > limits.HELD_TERMS * limits.MONOMIALS_IN_A_TERM:
            return False
        sources = [self._integrand] if DeltaShift() in operations else [self._integrand, base]
        return any(
            isinstance(s, TermList) or number_of_terms(s) <= limits.HELD_TERMS for s in sources
        )

    def _limit(self, max_terms: int | None) -> int | None:
        return None if max_terms == limits.HELD_TERMS and self._fits else max_terms

    def _written(self) -> Integrands:
        """Merged, where an operation has made like terms and they fit."""
        integrand, operations = self._integrand, history(self._integrand)[1]
        if {Symmetrised(), DeltaShift()}.isdisjoint(operations):
            return integrand
        fits = number_of_terms(integrand) <= limits.HELD_TERMS and not integrand.content.polynomial
        return self.expand()._integrand if fits else integrand

    def __iter__(self) -> Iterator[Term]:
        """Beyond the limit on held terms, they stream, and like ones are not merged."""
        return iter(self.terms) if self._fits else map(tidy, super().terms())

    def __len__(self) -> int:
        return len(self.terms)

    def __bool__(self) -> bool:
        return next(iter(self), None) is not None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expansion) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @cached_property
    def _identity(self) -> object:
        terms = merged(map(tidy, self.terms))
        return self.basis, frozenset(
            (t.coefficient, frozenset(t.factors), t.vertices, t.numerator) for t in terms
        )

    def __repr__(self) -> str:
        if not self._fits:
            return super().__repr__()
        return " ".join(map(Plain().spell, self.terms)).removeprefix("+ ") or "0"

    __str__ = __repr__

    def _repr_latex_(self) -> str | None:
        if monomials(self._integrand) > 20 * TERMS_IN_A_NOTEBOOK:
            return None
        return latex_sum(list(islice(self, TERMS_IN_A_NOTEBOOK + 1)))


class _TermTuple(tuple[Term, ...]):
    integrand: SurfaceIntegrand

    def __call__(self, shifts: bool = False) -> Iterator[Term]:
        if flag(shifts, "shifts") and not all(term.shifts for term in self):
            return Integrand._of(self.integrand).terms(shifts)
        return iter(self)
