"""The integrand of one colour structure, as users hold it."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from numbers import Integral
from typing import TYPE_CHECKING, Any

from recurse import limits
from recurse.api.options import flag
from recurse.api.writing import Writable
from recurse.errors import InputError, LimitError, PoleError
from recurse.recursion.recursion import Recursion
from recurse.surface.names import Names, Values
from recurse.surface.propagator import Propagator
from recurse.terms import views
from recurse.terms.expansion import TERMS_IN_A_NOTEBOOK, Expansion, ShiftLike, latex_sum
from recurse.terms.sizing import require_expandable, require_shiftable
from recurse.terms.term import Term

if TYPE_CHECKING:
    import networkx
    from sympy import Expr, Symbol

    from recurse.evaluation.compiled import CompiledIntegrand
    from recurse.evaluation.exact import Value
    from recurse.kinematics.solving import KinematicsLike


class Integrand(Recursion, Writable):
    """A rational function of the X, held as its recursion. Make one with `recurse.integrand`.

    Nothing is computed until it is needed. A method then costs *the recursion*, which is polynomial
    in the legs and is run once, or *the terms*, whose number is exponential. One that would pass a
    limit raises `LimitError` before it starts. `max_terms=None` lifts the limit on terms.

    With `plain=True`, symbols have names such as X13, which survive `sympify` and `ccode`.

    >>> from recurse import integrand
    >>> integrand(4, loops=1, onepi=True)
    <the linear integrand of (1,2,3,4)(), onepi, in momenta>
    """

    def shifted(self) -> Integrand:
        """The Feynman form: what the linear terms add up to, each after its own shift. It is lazy.

        >>> from recurse import integrand
        >>> integrand("(1)(2)").shifted().expand()
        1/(X_{l1} * X_{l1-p1})
        """
        return self.but(form="feynman")

    def count(self) -> int | Fraction:
        """The weighted number of diagrams, as `recurse.count` finds it.

        >>> from recurse import integrand
        >>> integrand(6).count()
        14
        """
        return self.diagram_count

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
        from recurse.terms.table import Terms

        if flag(shifts, "shifts"):
            require_shiftable(self)
        return iter(Terms(self, bool(shifts)))

    def __iter__(self) -> Iterator[Term]:
        return self.terms()

    def diagrams(self) -> Iterator[networkx.MultiGraph[Any]]:
        """Each Feynman diagram once, as a stream. Costs those that are read.

        Edges have a `momentum`, vertices a `cyclic_order`, and the graph a `weight`.

        >>> from recurse import integrand
        >>> [graph.graph["weight"] for graph in integrand("()", genus=1).diagrams()]
        [Fraction(1, 6)]
        """
        from recurse.terms.graphs import diagrams, multigraph

        return (multigraph(diagram, self.basis) for diagram in diagrams(self))

    def to_sympy(
        self,
        *,
        nested: bool = False,
        plain: bool = False,
        max_terms: int | None = limits.HELD_TERMS,
    ) -> Expr:
        """The sum of the terms; or, if `nested`, the recursion itself, which costs only that.

        >>> from recurse import integrand
        >>> integrand(4, theory="phi3+phi4").to_sympy(plain=True)
        g4 + g3**2/X24 + g3**2/X13
        """
        if flag(nested, "nested"):
            import sympy

            return views.nested(self.circuit, sympy, flag(plain, "plain"))
        require_expandable(self, max_terms)
        return views.expanded(self, views.symbols_of(self.propagators, flag(plain, "plain")))

    def to_symengine(self, *, plain: bool = False) -> Expr:
        """The recursion as a shared graph. Printing a large one takes exponential time.

        >>> from recurse import integrand
        >>> len(integrand(10).to_symengine().free_symbols)
        35
        """
        import symengine

        return views.nested(self.circuit, symengine, flag(plain, "plain"))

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
        from recurse.evaluation.exact import value_at
        from recurse.kinematics.solving import Kinematics

        given = Kinematics(kinematics)
        return value_at(self, given.point(self.surface, self.propagators), modulus)

    def at(self, values: Values, *, modulus: int | None = None, **couplings: object) -> Value:
        """The value from a number for each X, with the errors and the cost of `evaluate`.

        Parameters
        ----------
        values
            A mapping from any names of the propagators, or a function of the propagator.
        modulus
            A prime, for the value modulo that.
        g3, g4, ...
            The couplings, if there are several. They may also stand in the mapping.

        Examples
        --------
        >>> from recurse import integrand
        >>> integrand(4).at({(1, 3): 2, "X24": 3})
        Fraction(5, 6)
        """
        from recurse.evaluation.exact import point_of, value_at

        return value_at(self, point_of(self, values, couplings), modulus)

    def at_equal_x(self, x: Any = 1) -> Any:
        """The value with every X equal to `x`, a number or a symbol, and every coupling 1.

        For a potential, that is the count at x = 1. It costs the recursion, and x = 0 raises
        `PoleError`.

        >>> from recurse import integrand
        >>> integrand(5).at_equal_x(2)
        Fraction(5, 4)
        """
        from recurse.terms.uniform import at_equal_x

        x = Fraction(int(x)) if isinstance(x, Integral) else x
        powers = at_equal_x(self)
        is_zero = getattr(x, "is_zero", None) is True or (x == 0) is True
        if is_zero and any(power > 0 for power in powers):
            raise PoleError("every propagator is on its pole at X = 0: take another value")
        try:
            return sum((c / x**power for power, c in powers.items()), Fraction())
        except (OverflowError, ZeroDivisionError):
            raise LimitError(f"a power of {x} is not a float: give an exact number") from None

    def compile(self) -> CompiledIntegrand:
        """A fast function f(external, loops, mass=1.0, metric="euclidean", **couplings).

        It takes arrays (n, D) and (points, L, D), real or complex, and gives a value for each
        point. It raises `PoleError` where a denominator vanishes up to rounding. Making it costs
        the recursion, and a point costs one multiplication for each product there.

        >>> from recurse import integrand
        >>> integrand("(1)(2)", form="feynman").compile()([[1.0]], [[[2.0]]])
        array([0.1])
        """
        from recurse.evaluation.compiled import CompiledIntegrand

        return CompiledIntegrand(self)

    def expand(self, *, max_terms: int | None = limits.HELD_TERMS) -> Expansion:
        """The terms in memory, with like terms merged. Costs the terms.

        >>> from recurse import integrand
        >>> len(integrand(6).expand())
        14
        """
        require_expandable(self, max_terms)
        return Expansion(self.surface, self)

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
        from recurse.terms.substitution import substitute

        require_expandable(self, max_terms)
        return substitute(self, values, flag(plain, "plain"))

    def residue(self, *curves: object) -> Expansion:
        """The residue at X = 0 on each curve in turn. Costs the terms.

        A curve goes by any name of its propagator; one that names none raises `InputError`.

        >>> from recurse import integrand
        >>> integrand(5).residue("X_{1,3}").to_sympy()
        1/X_{3,5} + 1/X_{1,4}
        """
        expansion = self.expand()
        names = Names(self.surface, self.propagators, numbered=True)
        return expansion.residue_on(list(map(names.find, curves)))

    def shift(self, shift: ShiftLike) -> Expansion:
        """One change of the loop momenta in all terms. Costs the terms.

        The `shift` is a mapping, or a row of integers for each loop momentum. One whose determinant
        is not +1 or -1 raises `InputError`.

        >>> from recurse import integrand
        >>> integrand("(1)(2)", form="feynman").shift({"l1": "l1 + p1"})
        1/(X_{l1+p1} * X_{l1})
        """
        return self.expand().shift(shift)

    def symmetrise(self) -> Expansion:
        """The average over all orders of the loop momenta. Costs L! times the terms.

        Dual variables stay dual; curves become momenta.

        >>> from recurse import integrand
        >>> len(integrand(2, loops=2, form="feynman", onepi=True).symmetrise())
        5
        """
        return self.expand().symmetrise()

    def identical(self, other: Integrand, *, seed: int = 0) -> bool:
        """Whether two integrands are the same function of the momenta, with no shift.

        Both are evaluated at a random point, fixed by the `seed`, modulo a 61-bit prime. That costs
        the recursion. Other numbers of legs or loops raise `InputError`.

        >>> from recurse import integrand
        >>> integrand(5).identical(integrand("(5,4,3,2,1)"))
        True
        """
        from recurse.checks.field import circuit_value, random_value

        if not isinstance(other, Recursion) or other.basis != self.basis:
            raise InputError("identical takes an integrand with the same numbers of legs and loops")
        mine, theirs = (
            circuit_value(side.circuit, lambda x: random_value(x.momentum, seed))
            for side in (self, other)
        )
        return mine == theirs

    def __repr__(self) -> str:
        return f"<{self}, in {self.variables}>"

    def _repr_latex_(self) -> str | None:
        if self.surface.propagators > 10:  # Showing an object should not start long work.
            return None
        return latex_sum(list(islice(self.terms(), TERMS_IN_A_NOTEBOOK + 1)))
