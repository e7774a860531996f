"""What an integrand and a whole amplitude share: their description, and their operations."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any, Self

lazy from symengine import DenseMatrix

from recurse.cutting.filters import Filters
from recurse.errors import InputError
from recurse.integrands.derived import Derived
from recurse.integrands.integrand import Integrands, SurfaceIntegrand
from recurse.integrands.operations import Residue, Shifted, Symmetrised, Without
from recurse.surface.momentum import Basis, Shift
from recurse.surface.names import Names, momentum_on_all, without_mass
from recurse.surface.propagator import Propagator, of_momentum
from recurse.theories.theory import Theory

ShiftLike = dict[str, str] | Sequence[Sequence[int]]
#: What is held, and what an operation that changes the terms returns.


class Operable[Inside: Integrands, Result](ABC):
    """Operations are taken in the recursion, at about its cost, and no term is listed."""

    _integrand: Inside

    @classmethod
    def _of(cls, integrand: Any) -> Self:
        wrapper = object.__new__(cls)
        wrapper._integrand = integrand
        return wrapper

    @abstractmethod
    def _result(self, integrand: Any) -> Result: ...

    @property
    def form(self) -> str:
        return self._integrand.form

    @property
    def variables(self) -> str:
        return self._integrand.variables

    @property
    def filters(self) -> Filters:
        return self._integrand.filters

    @property
    def theory(self) -> Theory:
        return self._integrand.theory

    @property
    def basis(self) -> Basis:
        return self._integrand.basis

    def shifted(self) -> Self:
        """The Feynman form: what the linear terms add up to, each after its own shift. It is lazy.

        >>> from recurse import integrand
        >>> integrand("(1)(2)").shifted().expand()
        1/(X_{l1} * X_{l1-p1})
        """
        feynman = self._integrand.in_feynman_form()
        return self if feynman is self._integrand else self._of(feynman)

    def residue(self, *curves: object) -> Result:
        """The residue at X = 0 on each curve in turn, also at a higher pole.

        A curve goes by any name of its propagator; one that names none raises `InputError`.

        >>> from recurse import integrand
        >>> integrand(5).residue("X_{1,3}").to_sympy()
        1/X_{3,5} + 1/X_{1,4}
        """
        return self._result(on_named(self._integrand, Residue, curves))

    def without(self, *curves: object) -> Self:
        """Leave out every diagram that has one of these propagators. They go by any name.

        >>> from recurse import integrand
        >>> integrand(5).without("X13", "X14").count()
        2
        """
        return self._of(on_named(self._integrand, Without, curves))

    def shift(self, shift: ShiftLike) -> Result:
        """One change of the loop momenta in all terms. The result is in momenta.

        The `shift` is a mapping, or a row of integers for each loop momentum. One whose determinant
        is not +1 or -1 raises `InputError`.

        >>> from recurse import integrand
        >>> integrand("(1)(2)", form="feynman").shift({"l1": "l1 + p1"})
        1/(X_{l1+p1} * X_{l1})
        """
        operation = Shifted(_read_shift(self.basis, shift))
        return self._result(self._integrand.mapped(lambda part: Derived(part, operation)))

    def symmetrise(self) -> Result:
        """The average over all orders of the loop momenta, which costs L! times the recursion.

        Dual variables stay dual; curves become momenta.

        >>> from recurse import integrand
        >>> len(integrand(2, loops=2, form="feynman", onepi=True).symmetrise())
        5
        """
        return self._result(symmetrised(self._integrand))

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._integrand == other._integrand

    def __hash__(self) -> int:
        return hash(self._integrand)

    def __str__(self) -> str:
        return str(self._integrand)

    def __repr__(self) -> str:
        return f"<{self._integrand}, in {self.variables}>"


def symmetrised(parts: Integrands) -> Integrands:
    return parts.mapped(lambda part: Derived(part, Symmetrised()))


def on_named(
    parts: Integrands, kind: type[Residue | Without], names: Sequence[object]
) -> Integrands:
    """The operation of this kind, on the propagators that the names mean in each part."""
    if len(names) == 1 and isinstance(names[0], list | set):
        names = list(names[0])
    find = _by_momentum(parts, names) if parts.coloured else lambda part: _by_name(part, names)

    def changed(part: SurfaceIntegrand) -> SurfaceIntegrand:
        # Terms no longer tell which propagators their numerators have cancelled.
        hidden = kind is Without and part.has_numerators and part.knows_its_diagrams
        return Derived(part.origin if hidden else part, kind(find(part)))

    return parts.mapped(changed)


def _by_name(part: SurfaceIntegrand, names: Sequence[object]) -> tuple[Propagator, ...]:
    return tuple(map(Names(part.surface, part.circuit.propagators, numbered=True).find, names))


def _by_momentum(
    parts: Integrands, names: Sequence[object]
) -> Callable[[SurfaceIntegrand], tuple[Propagator, ...]]:
    """Find propagators on every colour structure.

    Only a momentum means the same on every colour structure. Some of them will lack it.
    """
    if parts.variables != "momenta":
        raise InputError("the curves of one colour structure are not another's: take momenta")
    present = {x.line: x for s in parts.surfaces for x in parts.part(s).circuit.propagators}
    propagators = []
    for name in names:
        if isinstance(name, Propagator):
            momentum, mass = name.line
        else:
            momentum, mass = momentum_on_all(parts.surfaces, str(name)), without_mass(str(name))[1]
        matching = [x for (k, m), x in present.items() if k == momentum and mass in ("", m)]
        if not matching:
            raise InputError(f"{name} is no propagator of any colour structure")
        if len(matching) > 1:
            names_that_do = (f"X_{{{parts.basis.spell(momentum)};{x.mass}}}" for x in matching)
            raise InputError(
                f"{name} does not name one propagator; there are {', '.join(names_that_do)}"
            )
        propagators += matching
    return lambda part: tuple(
        of_momentum(part.surface, x.momentum).with_mass_of(x) for x in propagators
    )


def _read_shift(basis: Basis, shift: ShiftLike) -> Shift:
    if isinstance(shift, dict):
        loops = basis.names[: basis.loops]
        for name in shift:
            if str(name) not in loops:
                raise InputError(f"{name} is not one of the loop momenta ({', '.join(loops)})")
        named = {str(name): str(value) for name, value in shift.items()}
        shift = [basis.parse(named.get(name, name)) for name in loops]
    shapes = [len(row) for row in shift if all(isinstance(c, Integral) for c in row)]
    if len(shift) != basis.loops or shapes != [len(basis.names)] * basis.loops:
        raise InputError(f"a shift is {basis.loops} rows of integers over {', '.join(basis.names)}")
    rows = tuple(basis.conserve([int(c) for c in row]) for row in shift)
    if rows and abs(DenseMatrix([list(row[: basis.loops]) for row in rows]).det()) != 1:
        raise InputError("the shift must have determinant +1 or -1, or it changes the integral")
    return rows
