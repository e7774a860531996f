"""The keys of a table of kinematics, sorted by what they mean. All products become mostly plus."""

import re
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from recurse.errors import InputError
from recurse.kinematics.content import Content
from recurse.kinematics.numbers import Number, read_real
from recurse.kinematics.point import metric_signs, squared_mass
from recurse.kinematics.rounding import ZERO, Rounded, read_rounded
from recurse.kinematics.spins.helicities import read_helicities
from recurse.kinematics.vectors import Vector
from recurse.surface.momentum import Basis, Momentum
from recurse.surface.products import as_row
from recurse.surface.symbols import SHARED

_NAME = r"[elp][1-9][0-9]{0,5}"
_FACTOR = rf"({_NAME}|\([-+*lp0-9]+\))"
_MANDELSTAM = {"s": "s12", "t": "s23", "u": "s13"}
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class Product(NamedTuple):
    """The key gives the product of two vectors. A polarisation has an entry after the momenta."""

    key: str
    first: Momentum
    second: Momentum
    value: Rounded


class Keys:
    """What a table says. Unless it is to give the `loops`, keys that hold those are passed over."""

    def __init__(
        self, table: Mapping[str, object], basis: Basis, loops: bool, content: Content
    ) -> None:
        self.basis, self.loops, self.content = basis, loops, content
        #: Whether no number was a decimal.
        self.exact = True
        #: The square of the shared mass, under each key that gave it; and the masses with names.
        self.masses: dict[str, Rounded] = {}
        self.named_masses: dict[str, Rounded] = {}
        #: The couplings g3, g4, ... by valence; and D and the couplings of a theory file by name.
        self.couplings: dict[int, Number] = {}
        self.symbols: dict[str, Number] = {}
        #: The momenta and the polarisations by name, with the signs as typed.
        self.vectors: dict[str, Vector] = {}
        self.polarisations: dict[str, Vector] = {}
        #: Products of momenta, and those with a polarisation.
        self.products: list[Product] = []
        self.polarised_products: list[Product] = []
        #: The s and the c, with which a leg is on shell unless something else is said.
        self.mandelstams: list[Product] = []
        self.propagators: dict[str, Rounded] = {}
        self.helicities: dict[int, int] = {}
        self.passed_over: list[str] = []

        self._of_the_theory = [n for n in (*content.symbols, *content.named_masses) if n != SHARED]
        entries = self._entries(table)
        # These three say how the others are meant.
        self.metric = str(entries.pop("metric", ("", "euclidean"))[1])
        self.time_sign, self._product_sign = metric_signs(self.metric)
        self.on_shell = _truth(entries.pop("onshell", ("", False))[1])
        self.outgoing = read_outgoing(entries.pop("outgoing", ("", []))[1], basis.legs)
        for key, (typed, value) in entries.items():
            self._read(key, typed, value)
        self._join_equal_masses()
        if content.massless and not self.masses:
            self.masses["the mass being 0"] = self.named_masses[SHARED] = ZERO

    def _entries(self, table: Mapping[str, object]) -> dict[str, tuple[str, object]]:
        """Each key in its standard spelling, with the key as typed and its value.

        The theory's own symbols are read at once, since one may have the name of another key.
        """
        entries: dict[str, tuple[str, object]] = {}
        for typed, value in _flatten(table):
            if (name := re.sub(r"[\s_{}]", "", typed)) in self._of_the_theory:
                self._read_symbol(name, typed, value)
                continue
            key = re.sub(r"[\s_{}]", "", re.sub(r"(?<=\d)_(?=\d)", ",", typed.lower()))
            key = key.replace("on-shell", "onshell")
            if key in entries:
                raise InputError(f"{typed} is given twice")
            entries[key] = typed, value
        return entries

    def mass_squared(self, name: str) -> Rounded | None:
        """The square of a mass, if a key gives it."""
        if name == SHARED:
            return next(iter(self.masses.values()), None)
        return squared_mass(self.named_masses, name)

    def _join_equal_masses(self) -> None:
        """Masses that differ only by their rounding are equal, so nothing divides by that gap."""
        for first, second in combinations(sorted(self.named_masses, key=SHARED.__ne__), 2):
            if self.named_masses[first].plus(self.named_masses[second], -1).vanishes():
                self.named_masses[second] = self.named_masses[first]

    def _read(self, key: str, typed: str, value: object) -> None:
        if key in ("mass", "msq"):
            self._read_shared_mass(key, typed, value)
        elif key == "helicities" and self.content.polarised:
            self.helicities = read_helicities(value, self.content.polarised)
        elif re.fullmatch(r"g[1-9][0-9]?", key) and not self.content.polynomial:
            self.couplings[int(key[1:])] = self._number(value, typed).value
        elif re.fullmatch(r"[stu]|s[0-9]+(,[0-9]+)*", key):
            self._read_mandelstam(_MANDELSTAM.get(key, key)[1:], typed, value)
        elif match := re.fullmatch(r"c(?:(\d)(\d)|(\d+),(\d+))", key):
            self._read_c([int(leg) for leg in match.groups() if leg], typed, value)
        elif re.fullmatch(r"[xy].+", key):
            self.propagators[typed] = self._number(value, typed)
        elif re.fullmatch(_NAME, key):
            if self._is_used(key, typed):
                self._read_vector(key, value)
        elif match := re.fullmatch(rf"{_FACTOR}(?:[.*]{_FACTOR}|\^2|\*\*2|\u00b2)", key):
            if self._is_used(key, typed):
                self._read_product(match[1], match[2] or match[1], typed, value)
        elif len(names := [name for name in self._of_the_theory if name.lower() == key]) == 1:
            self._read_symbol(names[0], typed, value)
        else:
            raise InputError(f"unknown key {typed!r}: the keys are {self._known_keys()}")

    def _known_keys(self) -> str:
        usual = (
            'mass or msq, metric, outgoing, on_shell, vectors p1 and l1, products "p1.p2" and '
            '"(p1+p2)^2", invariants s, t, u and s12, propagators X13, their combinations c13'
        )
        more = ['e1, "e1.p2", helicities'] if self.content.polarised else []
        more += self._of_the_theory
        if not self.content.polynomial:
            more.append("couplings g3")
        return f"{usual}, and {', '.join(more)}" if more else usual

    def _read_shared_mass(self, key: str, typed: str, value: object) -> None:
        number = self._mass(value, typed) if key == "mass" else self._number(value, typed)
        if number.value and not self.content.has_shared_mass:
            names = ", ".join(self.content.named_masses) or "all 0"
            raise InputError(
                f"no field has the shared mass, which {typed} gives: theirs are {names}"
            )
        self.masses[typed] = number.times(number) if key == "mass" else number
        if key == "mass" or not number.value:
            self.named_masses[SHARED] = number

    def _read_mandelstam(self, digits: str, typed: str, value: object) -> None:
        """An s is positive when it is timelike, whatever the metric."""
        momentum, square = self._channel(digits, typed), ZERO.plus(self._number(value, typed), -1)
        self.mandelstams.append(Product(typed, momentum, momentum, square))

    def _read_c(self, legs: list[int], typed: str, value: object) -> None:
        """c_ij = X_(i,j) + X_(i+1,j+1) - X_(i,j+1) - X_(i+1,j) = -2 p_i.p_j."""
        if not 0 < min(legs) < max(legs) <= self.basis.legs:
            raise InputError(f"{typed} must name two of the legs 1..{self.basis.legs}")
        first, second = map(self.basis.leg, legs)
        product = ZERO.plus(self._number(value, typed), Fraction(-1, 2))
        self.mandelstams.append(Product(typed, first, second, product))

    def _read_product(self, first: str, second: str, typed: str, value: object) -> None:
        rows = self._incoming(first), self._incoming(second)
        product = Product(typed, *rows, ZERO.plus(self._number(value, typed), self._product_sign))
        if "e" in first + second:
            self.polarised_products.append(product)
        else:
            self.products.append(product)

    def _read_symbol(self, name: str, typed: str, value: object) -> None:
        if name in self.symbols or name in self.named_masses:
            raise InputError(f"{typed} is given twice")
        if name in self.content.named_masses:
            self.named_masses[name] = self._mass(value, typed)
        else:
            self.symbols[name] = self._number(value, typed).value

    def _mass(self, value: object, typed: str) -> Rounded:
        if (mass := self._number(value, typed)).value.real < 0:
            raise InputError(f"{typed}: {value} is negative")
        return mass

    def _number(self, value: object, place: str) -> Rounded:
        number, exact = read_rounded(value, place)
        self.exact &= exact
        return number

    def _is_used(self, key: str, typed: str) -> bool:
        """Whether a key with vectors is honoured. Those that the surface lacks are refused."""
        if not self.loops and "l" in key:
            self.passed_over.append(typed)
            return False
        for name in re.findall(_NAME, key):
            if name[0] == "e" and int(name[1:]) not in self.content.polarised:
                raise InputError(f"{typed} is given, but the integrand has no polarisation {name}")
            if name[0] != "e" and name not in self.basis.names:
                have = f"{self.basis.legs} legs" if name[0] == "p" else f"{self.basis.loops} loops"
                raise InputError(f"{typed} is given, but the surface has {have}")
        return True

    def _incoming(self, text: str) -> Momentum:
        """A sum of the momenta as they are listed, in terms of the incoming ones."""
        if text[0] == "e":
            return as_row(self.basis, text)
        listed = self.basis.coefficients(text.strip("()"))
        legs = enumerate(listed, 1 - self.basis.loops)
        return self.basis.conserve([-c if leg in self.outgoing else c for leg, c in legs])

    def _read_vector(self, name: str, value: object) -> None:
        entries = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else []
        if not entries:
            raise InputError(f"{name} must be a list of numbers, as {name} = [1, 0]")
        (self.polarisations if name[0] == "e" else self.vectors)[name] = [
            self._number(c, f"{name}, entry {k + 1}") for k, c in enumerate(entries)
        ]
        for first, vector in (self.vectors | self.polarisations).items():
            if len(entries) != len(vector):
                raise InputError(
                    f"{name} has {len(entries)} components but {first} has {len(vector)}"
                )

    def _channel(self, digits: str, typed: str) -> Momentum:
        legs = [int(leg) for leg in (digits.split(",") if "," in digits else digits)]
        if len(set(legs)) < len(legs) or not all(0 < leg <= self.basis.legs for leg in legs):
            raise InputError(
                f"{typed} is the square of the sum of the legs {legs}, but the surface has the "
                f'legs 1..{self.basis.legs}, each once; from ten legs on, write "s1,10"'
            )
        if len(legs) == self.basis.legs:
            raise InputError(
                f"{typed} is the square of the sum of all legs, which is zero: "
                "the square of leg 1 is s1, positive when timelike"
            )
        return self.basis.sum_of_legs(legs)


def read_outgoing(value: object, count: int) -> frozenset[int]:
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise InputError("outgoing must be a list of legs, as outgoing = [3, 4]")
    legs = [read_real(str(leg).lower().removeprefix("p"), "outgoing") for leg in value]
    if len(set(legs)) < len(legs) or not set(legs) <= set(range(1, count + 1)):
        raise InputError(f"outgoing must list some of the legs 1..{count}, each once")
    return frozenset(map(int, legs))


def _truth(value: object) -> bool:
    if (truth := _TRUTH.get(str(value).strip().lower())) is None:
        raise InputError(f"on_shell must be true or false, not {value!r}")
    return truth


def _flatten(table: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    """TOML reads an unquoted p1.p2 as a table p1 with a key p2."""
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
