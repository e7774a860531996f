"""Coefficients that are sorted by their power of N, so that the highest powers can be kept."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from itertools import batched

from recurse.recursion.spin.ring import Element, Ring
from recurse.theories.fields import Field, powers_of_n_in_symbols

#: The part of a coefficient that has each power of N.
PowersOfN = dict[int, Element]


class ByPower(Ring):
    """The elements of another ring, sorted by their power of N."""

    def __init__(self, ring: Ring, fields: Iterable[Field]) -> None:
        self._ring, self._powers = ring, powers_of_n_in_symbols(fields)

    def number(self, number: Fraction | int) -> PowersOfN:
        return _of_power(0, self._ring.number(number))

    def symbol(self, name: str) -> PowersOfN:
        return _of_power(self._powers.get(name, 0), self._ring.symbol(name))

    def x(self, chord: int) -> PowersOfN:
        return _of_power(0, self._ring.x(chord))

    def of_cell(self, valence: int) -> PowersOfN | None:
        return _of_power(0, self._ring.of_cell(valence)) or None

    def polarisation(self, leg: int) -> Mapping[str, PowersOfN]:
        return {name: _of_power(0, c) for name, c in self._ring.polarisation(leg).items()}

    def totals(self, sums: Collection[list[PowersOfN]], propagator: int | None) -> list[PowersOfN]:
        parts: dict[tuple[int, int], list[Element]] = defaultdict(list)
        for place, factors in enumerate(sums):
            for first, second in batched(factors, 2, strict=True):
                for m, a in first.items():
                    for n, b in second.items():
                        parts[place, m + n] += a, b
        totals: list[PowersOfN] = [{} for _ in sums]
        values = self._ring.totals(parts.values(), propagator)
        for (place, power), value in zip(parts, values, strict=True):
            if value:
                totals[place][power] = value
        return totals

    def from_power(self, coefficient: PowersOfN, least: int) -> Element | None:
        """The sum of the powers from the `least` on, as an element of the other ring."""
        factors: list[Element] = []
        for power, value in coefficient.items():
            if power >= least:
                factors += self._ring.number(1), value
        return self._ring.total(factors) if factors else None


def _of_power(power: int, value: Element) -> PowersOfN:
    return {power: value} if value else {}
