"""A value with its standard error."""

from collections.abc import Hashable, Mapping
from math import floor, hypot, inf, log10
from numbers import Complex
from typing import Any, NamedTuple, Self, SupportsComplex

from recurse.errors import InputError

#: Independent sources of error, each with how far one standard deviation of it moves the value.
Sources = Mapping[Hashable, complex]


class _Fields(NamedTuple):
    value: float
    error: float
    samples: int = 0
    method: str = "exact"
    reference: "Estimate | None" = None


class Estimate(_Fields):
    """`value` and `error` are the real part. `reference` holds the other method's, if asked for.

    Above a threshold it `is_complex`, with `imag` and `imag_error`. Estimates add, scale, multiply
    and divide with their errors. Those of different runs count as independent, and a - a is exact.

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
    _sources: Sources | None = None
    __array_ufunc__ = None  # So that a NumPy number times an estimate is an estimate.

    @classmethod
    def of(cls, value: complex, sources: Sources, samples: int, method: str, **more: Any) -> Self:
        """It is complex if the value has that type."""
        error, imag_error = (
            hypot(*(getattr(z, part) for z in sources.values())) for part in ("real", "imag")
        )
        found = cls(value.real, error, samples, method, more.pop("reference", None))
        vars(found).update(more, _sources=sources)
        if isinstance(value, complex):
            vars(found).update(imag=value.imag, imag_error=imag_error, is_complex=True)
        return found

    @property
    def distance(self) -> float:
        """From the reference, in standard deviations."""
        if self.reference is None:
            raise InputError("there is nothing to compare with: pass compare=True")
        gap, error = abs(self.value - self.reference.value), hypot(self.error, self.reference.error)
        return gap / error if error else inf if gap else 0.0

    def as_json(self) -> dict[str, object]:
        names = ["value", "error", *["imag", "imag_error"] * self.is_complex, "samples", "method"]
        names += ["effective_samples", "unseen"] * bool(self.samples) + ["note"] * bool(self.note)
        fields: dict[str, object] = {name: getattr(self, name) for name in names}
        if self.reference is not None:
            fields |= {"reference": self.reference.as_json(), "distance": self.distance}
        return fields

    def _replace(self, **changes: Any) -> Self:
        found = super()._replace(**changes)
        vars(found).update(vars(self), _sources=None if "error" in changes else self._sources)
        return found

    @property
    def _number(self) -> complex:
        return complex(self.value, self.imag) if self.is_complex else self.value

    def _combined(self, other: object, operation: str) -> "Estimate":
        if isinstance(other, Estimate):
            theirs = other
        elif isinstance(other, Complex | SupportsComplex):
            number = complex(other)
            theirs = Estimate.of(number if number.imag else number.real, {}, 0, "exact")
        else:
            return NotImplemented  # type: ignore[no-any-return]
        a, b = self._number, theirs._number
        if operation == "+":
            value, slopes = a + b, (1.0 + 0j, 1.0 + 0j)
        else:
            value, slopes = (a * b, (b, a)) if operation == "*" else (a / b, (1 / b, -a / b**2))
        sources: dict[Hashable, complex] = {}
        for each, slope in zip((self, theirs), slopes, strict=True):
            own = {each[:4]: each.error} if each._sources is None else each._sources
            for key, move in own.items():
                sources[key] = sources.get(key, 0) + slope * move
        fellow = theirs.reference if theirs is other and theirs.error else theirs
        reference = None
        if self.reference is not None and fellow is not None:
            reference = self.reference._combined(fellow, operation)
        method = self.method if theirs.method in (self.method, "exact") else "combined"
        return Estimate.of(
            value, sources, self.samples + theirs.samples, method, reference=reference
        )

    def __add__(self, other: object) -> "Estimate":
        return self._combined(other, "+")

    def __mul__(self, other: object) -> "Estimate":
        return self._combined(other, "*")

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Estimate":
        return self * -1

    def __sub__(self, other: Any) -> "Estimate":
        return self._combined(-other, "+")

    def __rsub__(self, other: object) -> "Estimate":
        return -self + other

    def __truediv__(self, other: object) -> "Estimate":
        return self._combined(other, "/")

    def __rtruediv__(self, other: object) -> "Estimate":
        return Estimate(1.0, 0.0) / self * other

    def __complex__(self) -> complex:
        return complex(self._number)

    def __float__(self) -> float:
        if self.is_complex:
            raise TypeError(
                "this estimate is complex: take complex(estimate), or its value and imag"
            )
        return float(self.value)

    def __str__(self) -> str:
        own = _spell(self.value, self.error)
        if self.is_complex:
            own = f"({own}) + ({_spell(self.imag, self.imag_error)})*I"
        if self.reference is None:
            return own
        rows = [(self.method, own), (self.reference.method, str(self.reference))]
        rows.append(("distance", f"{self.distance:.2f} standard deviations"))
        return "\n".join(f"{name + ':':20}{text}" for name, text in rows)

    def __repr__(self) -> str:
        imaginary = f", imag={self.imag!r}, imag_error={self.imag_error!r}" * self.is_complex
        return f"{super().__repr__()[:-1]}{imaginary})"


def _spell(value: float, error: float) -> str:
    """With two digits of the error, and the value to the same place."""
    if not error:
        return f"{value:.15g} +- 0"
    place = floor(log10(float(f"{error:.1e}"))) - 1
    if -7 <= place <= 0 and abs(value) < 1e7:
        return f"{value:.{-place}f} +- {error:.{-place}f}"
    digits = floor(log10(abs(value))) - place if value else 0
    return f"{value:.{min(max(digits, 0), 15)}e} +- {error:.1e}"
