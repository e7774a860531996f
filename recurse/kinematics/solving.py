"""From the keys of a file or a mapping to a point. Any set that fixes what is needed will do."""

import copy
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from itertools import combinations_with_replacement
from os import PathLike
from typing import Any

from recurse.errors import InputError
from recurse.kinematics import KinematicsLike, vectors
from recurse.kinematics.advice import legs_or_advice
from recurse.kinematics.content import SCALARS, Content
from recurse.kinematics.equations import MASS, Equations, Form, Unknown, add_agreeing, product_form
from recurse.kinematics.keys import Keys
from recurse.kinematics.legs import TypedLegs, leg_masses
from recurse.kinematics.numbers import Number, read_number
from recurse.kinematics.point import Point, squared_mass
from recurse.kinematics.polarisations import polarised
from recurse.kinematics.reading import read_table
from recurse.kinematics.rounding import COARSE_ROUNDING, ROUNDING, ZERO, Rounded
from recurse.kinematics.settling import settled
from recurse.kinematics.vectors import Vector
from recurse.machine.progress import warn
from recurse.surface.momentum import Basis, Momentum, square, unsigned
from recurse.surface.names import Names, momentum_named, momentum_on_all, without_mass
from recurse.surface.propagator import Propagator
from recurse.surface.surface import Surface
from recurse.surface.symbols import COLOURS, SHARED


class Kinematics:
    """The keys of a mapping, a file, or standard input for '-'. They are read once."""

    def __init__(self, source: KinematicsLike, content: Content = SCALARS) -> None:
        if not isinstance(source, Mapping | str | PathLike):
            raise InputError(f"kinematics must be a file name or a mapping, not {source!r}")
        self.source, self.content, self._warned = source, content, False
        with self._naming_the_file():
            self.table = source if isinstance(source, Mapping) else read_table(source)

    def point(
        self, surface: Surface, propagators: Sequence[Propagator] | None = None, batch: bool = False
    ) -> Point:
        """The point, which must fix these `propagators`.

        Without them it must fix the mass and all products of the legs. The loop momenta are then
        integrated over, or come as a `batch`, and keys that hold them cannot be honoured.
        """
        with self._naming_the_file():
            solver = _Solver(self.table, surface, propagators, self.content)
            point, unused = solver.point(), solver.keys.passed_over
            for key in (key for key in unused if batch and not re.fullmatch(r"(?i)l_?\d+", key)):
                raise InputError(f"{key} holds a loop momentum, which --points gives: leave it out")
        if unused and not self._warned:
            why = "come from --points" if batch else "are integrated over"
            warn(
                f"the loop momenta {why}, so the kinematics' {', '.join(unused)} can have no effect"
            )
            self._warned = True
        return point

    def keys(self, basis: Basis) -> Keys:
        """The keys as they stand, for a batch that brings the momenta."""
        with self._naming_the_file():
            return Keys(self.table, basis, True, self.content)

    def but(self, content: Content | None = None, **keys: object) -> Kinematics:
        """The kinematics with more keys, or for another content."""
        other = copy.copy(self)
        other.table, other.content = {**self.table, **keys}, content or self.content
        return other

    def without(self, is_left_out: Callable[[str], bool]) -> Kinematics:
        other = copy.copy(self)
        other.table = {key: value for key, value in self.table.items() if not is_left_out(str(key))}
        return other

    @property
    def colours(self) -> Number | None:
        """The number of colours, if a key gives it."""
        keys = [key for key in self.table if str(key).strip() == COLOURS]
        return read_number(self.table[keys[0]], COLOURS)[0] if keys else None

    @property
    def scale(self) -> object:
        """The key mu, or None. A coupling of that name takes the place of the scale."""
        return next((value for key, value in self.table.items() if self._is_scale(str(key))), None)

    def without_scale(self) -> Kinematics:
        return self.without(self._is_scale)

    def _is_scale(self, key: str) -> bool:
        return key.strip() == "mu" and "mu" not in self.content.symbols

    def with_colours(self, colours: object) -> Kinematics:
        """The kinematics with the key N, which --N gives."""
        if colours is None or self.colours == read_number(colours, COLOURS)[0]:
            return self
        if self.colours is not None:
            raise InputError(f"--N is {colours}, and the kinematics have N = {self.colours}")
        return self.but(N=colours)

    def require_one_meaning(self, surfaces: Sequence[Surface]) -> None:
        for key in (key for key in map(str, self.table) if key.strip()[:1] in "xyXY"):
            if not self.content.has_variable(key.replace("_", "")):
                momentum_on_all(surfaces, key)

    @contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if isinstance(self.source, Mapping):
                raise
            place = "on standard input" if self.source == "-" else f"file {self.source}"
            raise InputError(f"kinematics {place}: {error}") from None


class _Solver:
    def __init__(
        self,
        table: Mapping[str, Any],
        surface: Surface,
        wanted: Sequence[Propagator] | None,
        content: Content,
    ) -> None:
        self.surface, self.basis, self.wanted = surface, surface.basis, wanted
        self.keys = Keys(table, self.basis, wanted is not None, content)
        self.equations, self.contradiction = Equations(), ""
        self.legs = self.basis.names[self.basis.loops :]

    def point(self) -> Point:
        keys = self.keys
        for key, mass in keys.masses.items():
            self._add({MASS: 1}, mass, key)
        if keys.on_shell:
            for leg in range(1, self.basis.legs + 1):
                self._put_on_shell(leg, "on_shell")
        given = self._incoming_vectors()
        of_last_leg = self._add_vectors(given)
        for key, first, second, value in keys.products:
            self._add(product_form(first, second), value, key)
        named = self._add_propagators()
        self._add_mandelstams()
        if keys.helicities and not all(name in given for name in self.legs[:-1]):
            if keys.content.fermion_lines:
                raise InputError("the helicities of fermions need the legs as vectors")
            for leg in range(1, self.basis.legs + 1):
                self._add(square(self.basis.leg(leg)), ZERO, "helicities, for light-like legs,")
        for vector in (keys.vectors | keys.polarisations).values():
            if "D" in keys.content.symbols and self.wanted is not None:
                keys.symbols.setdefault("D", Fraction(len(vector)))
        point = Point(
            self.basis,
            self.equations,
            keys.exact,
            named,
            keys.couplings,
            given,
            keys.metric,
            keys.symbols,
            masses=keys.named_masses,
            contradiction=self.contradiction,
        )
        self._require_what_is_wanted(point)
        keys.content.warn_of_shared_mass(point.products.get(MASS, ZERO).value)
        return polarised(settled(point, self.surface, of_last_leg), keys)

    def _add(self, form: Form, value: Rounded, *keys: str) -> None:
        rounding = COARSE_ROUNDING if self.keys.on_shell else ROUNDING
        add_agreeing(self.equations, form, value, keys, rounding)

    def _put_on_shell(self, leg: int, key: str) -> None:
        if self.basis.legs > 1:
            self._add_x(self.basis.leg(leg), self.keys.content.mass_of(leg), ZERO, key)

    def _add_x(self, momentum: Momentum, mass: str, value: Rounded, key: str) -> None:
        if mass == SHARED:
            self._add({**square(momentum), MASS: 1}, value, key)
        else:
            self._add(
                square(momentum), value.plus(squared_mass(self.keys.named_masses, mass), -1), key
            )

    def _incoming_vectors(self) -> dict[str, Vector]:
        """The loop momenta and the legs that are given; all legs, if those fix them."""
        keys, count = self.keys, self.basis.legs
        given = {k: keys.vectors[p] for k, p in enumerate(self.legs, 1) if p in keys.vectors}
        masses, shells = leg_masses(
            keys.content, count, keys.mass_squared, keys.on_shell, keys.helicities
        )
        typed = TypedLegs(count, given, keys.metric, keys.outgoing, keys.on_shell, masses, shells)
        if not given:
            return keys.vectors
        if len(given) < count - 1:
            return keys.vectors | {f"p{k}": typed.incoming()[k - 1] for k in given}
        return keys.vectors | dict(zip(self.legs, legs_or_advice(typed), strict=True))

    def _add_vectors(self, given: Mapping[str, Vector]) -> list[tuple[Form, Rounded]]:
        """Add their products. Those of a last leg that follows from the rest are only returned."""
        momenta = {name: self.basis.parse(name) for name in self.basis.names if name in given}
        last = self.legs[-1] if self.legs and all(p in given for p in self.legs) else None
        of_last: list[tuple[Form, Rounded]] = []
        for a, b in combinations_with_replacement(momenta, 2):
            form = product_form(momenta[a], momenta[b])
            value = vectors.product(given[a], given[b], self.keys.time_sign)
            if b == last:
                of_last.append((form, value))
            else:
                self._add(form, value, a, b)
        return of_last

    def _add_propagators(self) -> dict[Propagator, Rounded]:
        """The X that are given by name. If all are, and no momenta, they are independent."""
        keys, names = self.keys, Names(self.surface, self.wanted or ())
        found = {key: names.get(key.upper().replace("\\ELL", "l")) for key in keys.propagators}
        named: dict[Propagator, tuple[str, Rounded]] = {}
        for key, x in ((key, x) for key, x in found.items() if x):
            earlier, value = named.setdefault(x, (key, keys.propagators[key]))
            if not value.plus(keys.propagators[key], -1).vanishes():
                raise InputError(f"{key} contradicts {earlier}: both name {x}")
        independent = (
            self.wanted is not None
            and len(named) == len(self.wanted)
            and not (keys.vectors or keys.products or keys.mandelstams)
        )
        for key, known in found.items():
            momentum = known.momentum if known else momentum_named(self.surface, key)
            if independent:  # Only the mass can contradict them, where X_{0} is one variable.
                needed = known is not None and known.endpoints is None
                needed &= known is not None and known.line == (self.basis.zero, SHARED)
            else:
                needed = self.wanted is not None or not any(momentum[: self.basis.loops])
            if needed:
                mass = known.mass if known else self._mass_in(key, names)
                self._add_x(momentum, mass, keys.propagators[key], key)
            elif self.wanted is None:
                keys.passed_over.append(key)
        if independent and keys.content.polynomial:
            self._add_for_numerators(found, names)
        return {x: value for x, (_, value) in named.items()}

    def _add_for_numerators(self, found: Mapping[str, Propagator | None], names: Names) -> None:
        """Numerators may hold products of momenta.

        The X fix those, unless they clash.
        """
        before = copy.deepcopy(self.equations)
        try:
            for key, known in found.items():
                line = (
                    known.line
                    if known
                    else (momentum_named(self.surface, key), self._mass_in(key, names))
                )
                self._add_x(*line, self.keys.propagators[key], key)
        except InputError as error:
            self.equations, self.contradiction = before, str(error)

    def _mass_in(self, key: str, names: Names) -> str:
        """The mass of an X that is not one of the integrand's own."""
        masses, named = self.keys.content.masses, without_mass(key)[1].lower()
        found = [mass for mass in masses if named in ("", mass.lower())]
        # Masses with one value give one X.
        if len(found) == 1 or len({self.keys.mass_squared(mass) for mass in found}) == 1:
            return found[0]
        place = without_mass(key)[0][1:].strip("_{}")
        others = [x.name for x in names.candidates(key.upper())]
        others = others or [f"X_{{{place};{mass}}}" for mass in masses]
        raise InputError(
            f"{key} does not say which of the theory's masses it holds: write "
            f"{' or '.join(others)}, or give an invariant such as s12"
        )

    def _add_mandelstams(self) -> None:
        if not self.keys.mandelstams:
            return
        channels = {
            unsigned(product.first)
            for product in self.keys.mandelstams
            if product.first == product.second
        }
        open_legs = [
            leg
            for leg in range(1, self.basis.legs + 1)
            if unsigned(self.basis.leg(leg)) not in channels
            and self.equations.reduce(square(self.basis.leg(leg))).free.keys() - {MASS}
        ]
        for leg in open_legs:
            self._put_on_shell(leg, "the legs being on shell")
        for key, first, second, value in self.keys.mandelstams:
            self._add(product_form(first, second), value, key)

    def _require_what_is_wanted(self, point: Point) -> None:
        if self.wanted is None:
            for mass in {*self.keys.content.masses} - {SHARED}:
                point.mass_squared_of(mass)
            for unknown in (MASS, *point.leg_pairs):
                if unknown not in point.products:
                    raise InputError(self._missing([unknown]))
        else:
            for mass in {x.mass for x in self.wanted if x not in point.named} - {SHARED}:
                point.mass_squared_of(mass)
            if len(point.products) > sum(range(len(self.basis.independent) + 1)):
                return
            for x in self.wanted:
                if point.denominator(((x, 1),)) is None:
                    if self.keys.propagators:
                        raise InputError(f"{x} is missing, and the other keys do not fix it")
                    unknowns = [u for u in (MASS, *square(x.momentum)) if u not in point.products]
                    raise InputError(self._missing(unknowns))

    def _missing(self, unknowns: list[Unknown]) -> str:
        """The key to add, in the style of those that are there."""
        if unknowns[0] == MASS:
            return "mass is missing: write mass = 1, or mass = 0"
        first, second = (self.basis.names[k] for k in unknowns[0])
        if self.keys.mandelstams and first[0] == "p" and first != second:
            return f'"s{first[1:]},{second[1:]}" is missing, or another invariant that fixes it'
        if self.keys.products or self.keys.mandelstams or self.keys.propagators:
            return f'"{first}.{second}" is missing'
        return f"{second if first in self.keys.vectors else first} is missing"
