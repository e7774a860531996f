"""A value with its standard error."""

import cmath
import operator
from collections.abc import Callable, Hashable, Mapping
from math import floor, hypot, inf, log10
from numbers import Complex
from typing import Any, NamedTuple, Self, SupportsComplex
from uuid import uuid4

from recurse.errors import InputError

#: Independent sources of error, each with how far one standard deviation of it moves the value.
Sources = Mapping[Hashable, complex]
#: From two values: the result, and its derivative by each.
_Rule = Callable[[Any, Any], tuple[complex, complex, complex]]


class _EstimateFields(NamedTuple):
    value: float
    error: float
    samples: int = 0
    method: str = "exact"
    reference: Estimate | None = None


class Estimate(_EstimateFields):
    """A number with its standard error.

    `value` and `error` are the real part. `reference` holds the other method's, if asked for.

    Above a threshold it `is_complex`, with `imag` and `imag_error`. An estimate works as a number
    does, and errors follow to first order. Those that were made apart count as independent, and
    a - a is exact. It unpacks into five fields.

    >>> a, b = Estimate(1.0, 0.03), Estimate(2.0, 0.04)
    >>> print(a + b, 3 * a, float(a), sep=";  ")
    3.000 +- 0.050;  3.000 +- 0.090;  1.0
    """

    # These are not fields, so that an estimate unpacks into five.
    imag = 0.0
    imag_error = 0.0
    is_complex = False
    #: The number of samples of equal weight that would give the same relative error.
    effective_samples = 0.0
    #: The part of the error that allows for what a region that no sample met could hold.
    unseen = 0.0
    #: What else the user should know, such as that a precision was not reached.
    note = ""
    _sources: Sources
    __array_ufunc__ = None  # So that a NumPy number times an estimate is an estimate.

    def __new__(cls, *fields: Any, **named: Any) -> Self:
        estimate = super().__new__(cls, *fields, **named)
        estimate._sources = {uuid4(): estimate.error}
        return estimate

    @classmethod
    def _make(cls, fields: Any) -> Self:  # type: ignore[override]
        return cls(*fields)

    @classmethod
    def of(cls, value: complex, sources: Sources, samples: int, method: str, **more: Any) -> Self:
        """An estimate that is complex if the value has that type."""
        error, imag_error = (
            hypot(*(getattr(z, part) for z in sources.values())) for part in ("real", "imag")
        )
        estimate = cls(value.real, error, samples, method, more.pop("reference", None))
        vars(estimate).update(more, _sources=sources)
        if isinstance(value, complex):
            vars(estimate).update(imag=value.imag, imag_error=imag_error, is_complex=True)
        return estimate

    @property
    def distance(self) -> float:
        """The distance from the reference in standard deviations; of two parts, the larger."""
        if self.reference is None:
            raise InputError("there is nothing to compare with: pass compare=True")
        first, second = self, self.reference
        parts = [
            (abs(first.value - second.value), hypot(first.error, second.error)),
            (abs(first.imag - second.imag), hypot(first.imag_error, second.imag_error)),
        ]
        return max(gap / error if error else inf if gap else 0.0 for gap, error in parts)

    @property
    def real(self) -> float:
        """The real part, as a plain number like `imag`.

        With its error, it is (a + a.conjugate()) / 2.
        """
        return self.value

    def conjugate(self) -> Estimate:
        return self._mapped(lambda z: z.conjugate(), lambda _, move: move.conjugate())

    def as_json(self) -> dict[str, object]:
        names = ["value", "error", "imag", "imag_error"] if self.is_complex else ["value", "error"]
        names += "samples", "method"
        if self.samples:
            names += "effective_samples", "unseen"
        if self.note:
            names.append("note")
        fields: dict[str, object] = {name: getattr(self, name) for name in names}
        if self.reference is not None:
            fields |= {"reference": self.reference.as_json(), "distance": self.distance}
        return fields

    def _replace(self, **changes: Any) -> Self:
        changed = super()._replace(**changes)
        with_imaginary = {**changed._sources, uuid4(): 1j * self.imag_error}
        vars(changed).update(
            vars(self), _sources=with_imaginary if "error" in changes else self._sources
        )
        return changed

    @property
    def _number(self) -> complex:
        return complex(self.value, self.imag) if self.is_complex else self.value

    def _mapped(self, function: Callable[[Any], Any], moved: Callable[[Any, Any], Any]) -> Self:
        """Apply a function that is not analytic, and keeps the size of an error."""
        z, reference = self._number, self.reference
        return self.of(
            function(z),
            {key: moved(z, move) for key, move in self._sources.items()},
            self.samples,
            self.method,
            reference=None if reference is None else reference._mapped(function, moved),
            **{name: getattr(self, name) for name in ("effective_samples", "unseen", "note")},
        )

    def _combined(self, other: object, rule: _Rule) -> Estimate:
        if (operand := _as_estimate(other)) is None:
            return NotImplemented  # type: ignore[no-any-return]
        value, *slopes = rule(self._number, operand._number)
        parts = list(zip((self, operand), slopes, strict=True))
        sources: dict[Hashable, complex] = {}
        for operand_part, slope in parts:
            for key, move in operand_part._sources.items():
                sources[key] = sources.get(key, 0) + (slope * move if move else 0)
        fellows = [
            estimate.reference or (estimate if estimate._is_exact else None)
            for estimate, _ in parts
        ]
        reference = None
        if fellows[0] and fellows[1] and (self.reference or operand.reference):
            reference = fellows[0]._combined(fellows[1], rule)
        methods = {self.method, operand.method} - {"exact"} or {"exact"}
        return Estimate.of(
            value,
            sources,
            self.samples + operand.samples,
            methods.pop() if len(methods) == 1 else "combined",
            reference=reference,
            effective_samples=_effective(parts),
            unseen=hypot(*(abs(slope) * estimate.unseen for estimate, slope in parts)),
            note=self.note or operand.note,
        )

    def __add__(self, other: object) -> Estimate:
        return self._combined(other, lambda a, b: (a + b, 1, 1))

    def __sub__(self, other: object) -> Estimate:
        return self._combined(other, lambda a, b: (a - b, 1, -1))

    def __rsub__(self, other: object) -> Estimate:
        return self._combined(other, lambda a, b: (b - a, -1, 1))

    def __mul__(self, other: object) -> Estimate:
        return self._combined(other, lambda a, b: (a * b, b, a))

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: object) -> Estimate:
        return self._combined(other, lambda a, b: (a / b, 1 / b, -a / b / b))

    def __rtruediv__(self, other: object) -> Estimate:
        return self._combined(other, lambda a, b: (b / a, -b / a / a, 1 / a))

    def __pow__(self, other: object) -> Estimate:
        return self._combined(other, _power)

    def __rpow__(self, other: object) -> Estimate:
        def swapped(a: complex, b: complex) -> tuple[complex, complex, complex]:
            value, by_base, by_exponent = _power(b, a)
            return value, by_exponent, by_base

        return self._combined(other, swapped)

    def __neg__(self) -> Estimate:
        return self * -1

    def __pos__(self) -> Estimate:
        return self

    def __abs__(self) -> Estimate:
        return self._mapped(abs, lambda z, move: (move * abs(z) / z).real if z else abs(move))

    def __eq__(self, other: object) -> bool:
        """Whether both parts and their errors are equal. So only an exact one equals a number."""
        if isinstance(other, tuple):
            imaginary = (getattr(other, name, 0) for name in ("imag", "imag_error"))
            return (*self, self.imag, self.imag_error) == (*other, *imaginary)
        operand = _as_estimate(other)
        return operand is not None and self._is_exact and self._number == operand._number

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self._number if self._is_exact else tuple(self))

    @property
    def _is_exact(self) -> bool:
        return not (self.error or self.imag_error)

    def __lt__(self, other: Any) -> bool:
        return bool(operator.lt(*self._ordered(other)))

    def __le__(self, other: Any) -> bool:
        return bool(operator.le(*self._ordered(other)))

    def __gt__(self, other: Any) -> bool:
        return bool(operator.gt(*self._ordered(other)))

    def __ge__(self, other: Any) -> bool:
        return bool(operator.ge(*self._ordered(other)))

    def _ordered(self, other: Any) -> tuple[Any, Any]:
        if isinstance(other, tuple):
            return tuple(self), tuple(other)
        return float(self), other

    def __complex__(self) -> complex:
        return complex(self._number)

    def __float__(self) -> float:
        if self.is_complex:
            raise TypeError(
                "this estimate is complex: take complex(estimate), or its value and imag"
            )
        return float(self.value)

    def __int__(self) -> int:
        return int(float(self))

    def __round__(self, digits: int | None = None) -> float:
        return round(float(self), digits)

    def __format__(self, specification: str) -> str:
        if not specification:
            return str(self)
        return self._spelt(lambda *parts: " +- ".join(format(x, specification) for x in parts))

    def _spelt(self, spell: Callable[[float, float], str]) -> str:
        real_part = spell(self.value, self.error)
        return (
            f"({real_part}) + ({spell(self.imag, self.imag_error)})*I"
            if self.is_complex
            else real_part
        )

    def __str__(self) -> str:
        spelling = self._spelt(_spell)
        if self.reference is None:
            return spelling
        rows = [(self.method, spelling), (self.reference.method, str(self.reference))]
        rows.append(("distance", f"{self.distance:.2f} standard deviations"))
        return "\n".join(f"{name + ':':20}{text}" for name, text in rows)

    def __repr__(self) -> str:
        imaginary = (
            f", imag={self.imag!r}, imag_error={self.imag_error!r}" if self.is_complex else ""
        )
        return f"{super().__repr__()[:-1]}{imaginary})"


def _as_estimate(other: object) -> Estimate | None:
    if isinstance(other, Estimate):
        return other
    if not isinstance(other, Complex | SupportsComplex):
        return None
    number = complex(other)
    return Estimate.of(number if number.imag else number.real, {}, 0, "exact")


def _power(base: complex, exponent: complex) -> tuple[complex, complex, complex]:
    value = base**exponent
    if not base:
        return value, 1 if exponent == 1 else 0, 0
    return value, exponent * value / base, value * cmath.log(base)


def _effective(parts: list[tuple[Estimate, complex]]) -> float:
    """(sum of |w|)^2 / sum of w^2 over the samples of both, each run scaled to its part."""
    runs = [
        (abs(slope * estimate._number), estimate.effective_samples) for estimate, slope in parts
    ]
    runs = [(size, number) for size, number in runs if size and number]
    total = sum(size for size, _ in runs)
    return 1 / sum((size / total) ** 2 / number for size, number in runs) if runs else 0.0


def _spell(value: float, error: float) -> str:
    """Spell two digits of the error, and the value to the same place."""
    if not error:
        return f"{value:.15g} +- 0"
    place = floor(log10(float(f"{error:.1e}"))) - 1
    if -7 <= place <= 0 and abs(value) < 1e7:
        return f"{value:.{-place}f} +- {error:.{-place}f}"
    digits = floor(log10(abs(value))) - place if value else 0
    return f"{value:.{min(max(digits, 0), 15)}e} +- {error:.1e}"
