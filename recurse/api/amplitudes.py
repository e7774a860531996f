"""The whole colour sum, as users hold it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Self

lazy import sympy
lazy from sympy import Expr

from recurse import limits
from recurse.api.integrands import Expansion, Integrand
from recurse.api.operations import Operable
from recurse.api.options import kept_orders
from recurse.api.writing import Writable
from recurse.cutting.filters import Filters
from recurse.errors import InputError, RecurseError
from recurse.integrands.colour_sum import ColourSum, IntegrandList, leads
from recurse.integrands.derived import history
from recurse.integrands.integrand import Integrands
from recurse.integrands.operations import Without
from recurse.integrands.recursion import Recursion
from recurse.kinematics import KinematicsLike
from recurse.kinematics.numbers import as_float
from recurse.machine.progress import track
from recurse.surface.surface import Surface
from recurse.surface.symbols import COLOURS
from recurse.terms import counting
from recurse.terms.sizing import require_expandable
from recurse.theories.potential import CUBIC
from recurse.theories.theory import Theory
lazy from recurse.evaluation.exact import value_at
lazy from recurse.kinematics.colour import Colours, weighted_sum
lazy from recurse.kinematics.input.source import Kinematics


class Amplitude(Operable[Integrands, "Amplitude"], Writable, Mapping[Surface, Integrand]):
    """A lazy mapping from each colour structure to its integrand. `recurse.amplitude` makes one.

    A key is a `Surface`, its spelling or its colour factor. Where all legs are alike, the recursion
    runs once for each shape of structure. With quarks or singlets, an entry is the sum of all the
    surfaces that have its colour factor.

    >>> from recurse import amplitude
    >>> whole = amplitude(2, 1, form="feynman")
    >>> list(whole), whole["Tr(1) Tr(2)"].expand()
    ([Surface('(1,2)()'), Surface('(1)(2)')], 1/(X_{l1} * X_{l1-p1}))
    """

    def __init__(
        self,
        legs: int,
        loops: int,
        form: str = "linear",
        variables: str = "momenta",
        filters: Filters = Filters(),  # noqa: B008 (immutable)
        theory: Theory = CUBIC,
        orders: int | None = None,
    ) -> None:
        self._integrand = ColourSum(legs, loops, form, variables, filters, theory, orders)

    def _result(self, integrand: Integrands) -> Amplitude:
        return self._of(integrand)

    @property
    def legs(self) -> int:
        return self.basis.legs

    @property
    def loops(self) -> int:
        return self.basis.loops

    @property
    def orders(self) -> int | None:
        """The number of leading powers of N that were asked for."""
        return getattr(self._integrand, "orders", None)

    @property
    def surfaces(self) -> list[Surface]:
        return self._integrand.surfaces

    @property
    def shapes(self) -> dict[Surface, int]:
        """One structure for each recursion that runs, with the number of those that share it."""
        return self._integrand.shapes

    def __getitem__(self, key: Surface | str) -> Integrand:
        try:
            surface = _surface_of(key, lambda: self._by_colour_factor)
            part: Integrand = wrapped(self._integrand.part(surface))
        except InputError:
            raise KeyError(key) from None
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
        integrand, orders = self._integrand, min(kept_orders(orders) or 1, self.orders or orders)
        if isinstance(integrand, ColourSum):
            return self._of(replace(integrand, orders=orders))
        if self.theory.has_colourless_faces:
            raise InputError("with quarks or singlets, ask for leading when the amplitude is made")
        return self._of(IntegrandList(tuple(integrand.part(s) for s in self if leads(s, orders))))

    def count(self, N: object = None) -> Any:
        """The weighted number of ribbon graphs of all structures. Costs a count for each shape.

        With `N`, a SymPy symbol or a number, each count is multiplied by its colour factor.

        >>> import recurse, sympy
        >>> recurse.amplitude(6, 2).count(), recurse.amplitude(2, 1).count(sympy.Symbol("N"))
        (7207200, 3*N*Tr(1, 2) + Tr(1)*Tr(2))
        """
        return (
            counting.count(self._integrand) if N is None else counting.by_colour(self._integrand, N)
        )

    def colour_factors(self, N: object = None, matrices: object = None) -> dict[Surface, Any]:
        """What each integrand is multiplied by: a SymPy expression, or with arguments a number.

        Parameters
        ----------
        N
            The number of colours; by default the size of the matrices.
        matrices
            A square matrix for each leg, in order; a vector for a quark, and 1 for a singlet. They
            may be left out at N = 1.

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
        colours = Colours(self.surfaces[0], N, matrices)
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
        given = Kinematics(kinematics, content := self._integrand.content)
        given.require_one_meaning(self.surfaces)
        if COLOURS in content.symbols:
            if matrices is not None and N is None:
                N = given.colours or Colours(self.surfaces[0], N, matrices).colours
            given = given.with_colours(N)
            # Without matrices, N is only the value of a symbol.
            N = None if matrices is None and self.legs and given.colours != 1 else N
        if modulus is not None and (N is not None or matrices is not None):
            raise InputError("--modulus gives a value for each structure: leave out the colours")

        def value(part: Integrand) -> object:
            return value_at(part._integrand, given.point(part.surface, part.propagators), modulus)

        return self.summed(value, N, matrices)

    def compile(self, N: object = None, matrices: object = None) -> Callable[..., Any]:
        """A function with the arguments of `Integrand.compile`, and the result of `summed`.

        >>> from recurse import amplitude
        >>> amplitude(2, 1, form="feynman").compile(N=1)([[1.0]], [[[2.0]]])
        array([0.42])
        """
        compiled = {
            surface: self[surface].compile() for surface in track(self, "compiling", len(self))
        }
        factors = None if N is None and matrices is None else self.colour_factors(N, matrices)
        if factors is None or COLOURS not in self._integrand.content.symbols:
            return partial(_compiled_sum, compiled, factors)
        colours = as_float(Colours(self.surfaces[0], N, matrices).colours)
        return partial(_compiled_sum, compiled, factors, N=colours)

    def summed[Result](
        self, function: Callable[[Integrand], Result], N: object = None, matrices: object = None
    ) -> Any:
        """Apply a function to each structure's integrand; with colours, add up the results.

        `N` and `matrices` are as in `colour_factors`. An error names the structure that raised it.

        >>> from recurse import amplitude
        >>> amplitude(0, 2).summed(lambda integrand: integrand.count(), N=2)
        Fraction(17, 3)
        """
        factors = None if N is None and matrices is None else self.colour_factors(N, matrices)
        structures = track(self, "colour structures", len(self))
        return _summed(structures, lambda surface: function(self[surface]), factors)

    def to_sympy(self, *, plain: bool = False, max_terms: int | None = limits.HELD_TERMS) -> Expr:
        """The sum of colour factors times integrands, with the cost of `Integrand.to_sympy`.

        Each X is named by its momentum, since X_{1,3} means another on each structure.

        >>> from recurse import amplitude
        >>> amplitude(2, 1, form="feynman", notadpole=True).to_sympy(plain=True)
        N*Tr(1, 2)/(Xl1*Xl1p1) + Tr(1)*Tr(2)/(Xl1*Xl1mp1)
        """
        whole = Amplitude._of(self._integrand.in_momenta())
        require_expandable(whole._integrand, max_terms)

        def expression(part: Integrand) -> Expr:
            terms = part.to_sympy(plain=plain, by_momenta=True, max_terms=None)
            return part.surface.to_sympy() * terms

        return sympy.Add(*whole.summed(expression).values())


class StoredAmplitude(dict[Surface, Expansion], Amplitude):  # type: ignore[misc]
    """What `load` gives: a dictionary, which is an amplitude too."""

    @property
    def _integrand(self) -> IntegrandList:  # type: ignore[override]
        return IntegrandList(tuple(integrand._integrand for integrand in self.values()))

    @classmethod
    def _of(cls, integrand: Integrands) -> Self:
        return cls({s: Expansion._of(integrand.part(s)) for s in integrand.surfaces})

    def __missing__(self, key: Surface | str) -> Expansion:
        with suppress(InputError):
            surface = _surface_of(
                key, lambda: {structure.colour_factor: structure for structure in self}
            )
            if (integrand := dict.get(self, surface)) is not None:
                return integrand
        raise KeyError(key)

    __contains__, get = Mapping.__contains__, Mapping.get  # type: ignore[assignment]


def wrapped(integrand: Integrands) -> Any:
    """The public object for an integrand.

    What is no longer a sum of whole diagrams is an `Expansion`.
    """
    if integrand.coloured:
        return Amplitude._of(integrand)
    base, operations = history(integrand.part(integrand.surfaces[0]))
    whole = isinstance(base, Recursion) and all(
        isinstance(operation, Without) for operation in operations
    )
    return (Integrand if whole else Expansion)._of(integrand)


def _surface_of(key: Surface | str, by_colour: Callable[[], dict[Any, Surface]]) -> Surface:
    named = by_colour().get(key) if "T" in str(key) or "N" in str(key) or key == "1" else None
    return named or Surface(key)


def _summed(
    surfaces: Iterable[Surface],
    function: Callable[[Surface], object],
    factors: dict[Surface, Any] | None,
) -> Any:
    values = {}
    for surface in surfaces:
        try:
            values[surface] = function(surface)
        except RecurseError as error:
            error.args = (f"{surface}: {error}",)
            raise
    if factors is None:
        return values
    return weighted_sum((factors[surface], value) for surface, value in values.items())


def _compiled_sum(
    compiled: dict[Surface, Any], factors: dict[Surface, Any] | None, *given: Any, **named: Any
) -> Any:
    return _summed(compiled, lambda surface: compiled[surface](*given, **named), factors)
