"""The whole colour sum, as users hold it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from recurse import limits
from recurse.api.integrands import Integrand
from recurse.api.options import flag, kept_orders
from recurse.api.writing import Writable
from recurse.errors import InputError, RecurseError
from recurse.progress import track
from recurse.recursion.colour_sum import ColourSum
from recurse.surface.propagator import Propagator
from recurse.surface.surface import Surface
from recurse.terms import views
from recurse.terms.sizing import require_expandable

if TYPE_CHECKING:
    from sympy import Expr

    from recurse.kinematics.solving import KinematicsLike

Result = TypeVar("Result")


class Amplitude(ColourSum, Writable, Mapping[Surface, Integrand]):
    """A lazy mapping from each colour structure to its integrand. `recurse.amplitude` makes one.

    A key is a `Surface`, its spelling or its colour factor. The recursion runs once for each shape
    of structure, and the others are relabelled.

    >>> from recurse import amplitude
    >>> whole = amplitude(2, 1, form="feynman")
    >>> list(whole), whole["Tr(1) Tr(2)"].expand()
    ([Surface('(1,2)()'), Surface('(1)(2)')], 1/(X_{l1} * X_{l1-p1}))
    """

    def request(self, surface: Surface) -> Integrand:
        return Integrand(surface, self.form, self.variables, self.filters, self.theory)

    def __getitem__(self, key: Surface | str) -> Integrand:
        try:
            named = self._by_colour_factor.get(key) if "Tr" in str(key) or "N" in str(key) else None
            part = self.part(named or Surface(key))
        except InputError:
            raise KeyError(key) from None
        assert isinstance(part, Integrand)
        return part

    def __iter__(self) -> Iterator[Surface]:
        return iter(self.surfaces)

    def __len__(self) -> int:
        return sum(self.shapes.values())

    @cached_property
    def _by_colour_factor(self) -> dict[object, Surface]:
        return {surface.colour_factor: surface for surface in self}

    def leading(self, orders: int = 1) -> Amplitude:
        """The structures with the highest `orders` powers of N. It is lazy.

        >>> from recurse import amplitude
        >>> len(amplitude(4, 2)), len(amplitude(4, 2).leading())
        (29, 6)
        """
        return replace(self, orders=min(kept_orders(orders) or 1, self.orders or orders))

    def shifted(self) -> Amplitude:
        """The Feynman form of every structure. It is lazy.

        >>> from recurse import amplitude
        >>> amplitude(3, 1).shifted().form
        'feynman'
        """
        return replace(self, form="feynman")

    def count(self) -> int | Fraction:
        """The weighted number of ribbon graphs of all structures. Costs a count for each shape.

        >>> from recurse import amplitude
        >>> amplitude(6, 2).count()
        7207200
        """
        return self.diagram_count

    def colour_factors(self, N: object = None, matrices: object = None) -> dict[Surface, Any]:
        """What each integrand is multiplied by: a SymPy expression, or with arguments a number.

        Parameters
        ----------
        N
            The number of colours; by default the size of the matrices.
        matrices
            A square matrix for each leg, in order. They may be left out at N = 1.

        Raises
        ------
        InputError
            If the matrices are missing, or are not square and of one size.

        Notes
        -----
        The numbers are exact for exact input. Each trace costs its matrix products once.

        Examples
        --------
        >>> from recurse import amplitude
        >>> list(amplitude(2, 1).colour_factors().values())
        [N*Tr(1, 2), Tr(1)*Tr(2)]
        >>> list(amplitude(2, 1).colour_factors(matrices=[[[1, 0], [0, 2]]] * 2).values())
        [Fraction(10, 1), Fraction(9, 1)]
        """
        if N is None and matrices is None:
            return {surface: surface.to_sympy() for surface in self}
        from recurse.kinematics.colour import Colours

        colours = Colours(self.legs, N, matrices)
        return {surface: colours.factor(surface) for surface in self}

    def evaluate(
        self,
        kinematics: KinematicsLike,
        *,
        modulus: int | None = None,
        N: object = None,
        matrices: object = None,
    ) -> Any:
        """The value of each structure at a point, by `Surface`; or with colours, their one sum.

        Parameters
        ----------
        kinematics, modulus
            As in `Integrand.evaluate`, whose errors this has, and whose cost for each structure.
        N, matrices
            As in `colour_factors`.

        Examples
        --------
        >>> from recurse import amplitude
        >>> amplitude(4).evaluate({"mass": 1, "s": 5, "t": -2}, N=1)
        Traceback (most recent call last):
        recurse.errors.PoleError: (1,2,4,3): the denominator X_{2,3} = (p1+p3)^2 + m^2 vanishes ...
        >>> amplitude(4).evaluate({"mass": 1, "s": 9, "t": -2}, N=1)
        Fraction(11, 6)
        """
        from recurse.evaluation.exact import value_at
        from recurse.kinematics.solving import Kinematics

        given = Kinematics(kinematics)
        given.require_one_meaning(self.surfaces)
        if modulus is not None and (N is not None or matrices is not None):
            raise InputError("--modulus gives a value for each structure: leave out the colours")

        def value(part: Integrand) -> object:
            return value_at(part, given.point(part.surface, part.propagators), modulus)

        return self.summed(value, N, matrices)

    def summed(
        self, function: Callable[[Integrand], Result], N: object = None, matrices: object = None
    ) -> Any:
        """`function(integrand)` for each structure, by `Surface`; or with colours, their one sum.

        `N` and `matrices` are as in `colour_factors`. An error names the structure that raised it.

        >>> from recurse import amplitude
        >>> amplitude(0, 2).summed(lambda integrand: integrand.count(), N=2)
        Fraction(17, 3)
        """
        from recurse.kinematics.colour import weighted_sum

        factors = None if N is None and matrices is None else self.colour_factors(N, matrices)
        values = {}
        for surface in track(self, "colour structures", len(self)):
            try:
                values[surface] = function(self[surface])
            except RecurseError as error:
                error.args = (f"{surface}: {error}",)
                raise
        if factors is None:
            return values
        return weighted_sum((factors[surface], value) for surface, value in values.items())

    def to_sympy(self, *, plain: bool = False, max_terms: int | None = limits.HELD_TERMS) -> Expr:
        """The sum of colour factors times integrands, with the cost of `Integrand.to_sympy`.

        Each X is named by its momentum, since X_{1,3} means another on each structure.

        >>> from recurse import amplitude
        >>> amplitude(2, 1, form="feynman", notadpole=True).to_sympy(plain=True)
        N*Tr(1, 2)/(Xl1*Xl1p1) + Tr(1)*Tr(2)/(Xl1*Xl1mp1)
        """
        import sympy

        whole = replace(self, variables="momenta")
        require_expandable(whole, max_terms)

        def expression(part: Integrand) -> Expr:
            xs = part.propagators
            renamed = [Propagator(f"X_{{{self.basis.spell(x.momentum)}}}", x.momentum) for x in xs]
            symbols = views.symbols_of(renamed, flag(plain, "plain")).values()
            values = dict(zip(xs, symbols, strict=True))
            return part.surface.to_sympy() * views.expanded(part, values)

        return sympy.Add(*whole.summed(expression).values())

    def __repr__(self) -> str:
        return f"<{self}, in {self.variables}>"
