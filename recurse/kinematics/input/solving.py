"""From keys to a point. Each key is a linear equation for m^2 and the scalar products:

    vectors p, q   ->  p.q = their product          s12  ->  (p1 + p2)^2 = -s12
    an X           ->  P^2 + m^2 = X                on shell  ->  p^2 + m^2 = 0

Any set of keys will do that fixes what a request needs. Those that contradict others are refused.
"""

import copy
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement

from recurse.errors import InputError
from recurse.kinematics import vectors
from recurse.kinematics.equations import MASS, Equations, Form, Unknown, add_agreeing, product_form
from recurse.kinematics.input.advice import legs_or_advice
from recurse.kinematics.input.keys import Keys
from recurse.kinematics.input.legs import TypedLegs, leg_masses
from recurse.kinematics.point import Point, squared_mass
from recurse.kinematics.rounding import COARSE_ROUNDING, ROUNDING, ZERO, Rounded
from recurse.kinematics.settling import settled
from recurse.kinematics.spins.polarisations import polarised
from recurse.kinematics.vectors import Vector
from recurse.surface.momentum import Momentum, square, unsigned
from recurse.surface.names import Names, momentum_named, without_mass
from recurse.surface.propagator import Line, Propagator
from recurse.surface.surface import Surface
from recurse.surface.symbols import SHARED


def solved(keys: Keys, surface: Surface, wanted: Sequence[Propagator] | None) -> Point:
    """The point that fixes the `wanted` propagators; or with None, the masses and the legs."""
    system = _KeyEquations(keys, surface, wanted)
    system.add_masses()
    momenta = _incoming_vectors(keys)
    of_the_last_leg = system.add_vectors(momenta)
    system.add_products()
    named = system.add_propagators()
    system.add_mandelstams()
    if keys.helicities and not all(leg in momenta for leg in _legs(keys)[:-1]):
        system.add_light_like_legs()
    symbols, given_vectors = dict(keys.symbols), [*(keys.vectors | keys.polarisations).values()]
    if given_vectors and wanted is not None and "D" in keys.content.symbols:
        symbols.setdefault("D", Fraction(len(given_vectors[0])))
    point = Point(
        surface.basis,
        system.equations,
        keys.exact,
        named=named,
        couplings=keys.couplings,
        momenta=momenta,
        metric=keys.metric,
        symbols=symbols,
        masses=keys.named_masses,
        contradiction=system.contradiction,
    )
    if wanted is None:
        _require_the_legs(point, keys)
    else:
        _require_propagators(point, keys, wanted)
    keys.content.warn_of_shared_mass(point.products.get(MASS, ZERO).value)
    return polarised(settled(point, surface, of_the_last_leg), keys)


def _legs(keys: Keys) -> Sequence[str]:
    return keys.basis.names[keys.basis.loops :]


def _incoming_vectors(keys: Keys) -> dict[str, Vector]:
    """The loop momenta and the legs that are given; and all legs, if those fix them."""
    count, names = keys.basis.legs, _legs(keys)
    given = {leg: keys.vectors[name] for leg, name in enumerate(names, 1) if name in keys.vectors}
    masses = leg_masses(keys.content, count, keys.mass_squared, keys.on_shell, keys.helicities)
    typed = TypedLegs(count, given, keys.metric, keys.outgoing, keys.on_shell, *masses)
    if not given:
        return keys.vectors
    if len(given) < count - 1:
        return keys.vectors | {f"p{leg}": typed.incoming()[leg - 1] for leg in given}
    return keys.vectors | dict(zip(names, legs_or_advice(typed), strict=True))


class _KeyEquations:
    """The equations that some keys give."""

    def __init__(self, keys: Keys, surface: Surface, wanted: Sequence[Propagator] | None) -> None:
        self._keys, self._surface, self._basis, self._wanted = keys, surface, surface.basis, wanted
        self._legs = range(1, surface.legs + 1)
        self.equations = Equations()
        #: Why X that are taken as independent belong to no momenta, if they do not.
        self.contradiction = ""

    def add_masses(self) -> None:
        for key, mass in self._keys.masses.items():
            self._add({MASS: 1}, mass, key)
        if self._keys.on_shell:
            for leg in self._legs:
                self._put_on_shell(leg, "on_shell")

    def add_vectors(self, given: Mapping[str, Vector]) -> list[tuple[Form, Rounded]]:
        """Add their products. Those of a last leg that follows from the rest are only returned."""
        momenta = {name: self._basis.parse(name) for name in self._basis.names if name in given}
        legs = _legs(self._keys)
        last = legs[-1] if legs and all(leg in given for leg in legs) else None
        of_the_last_leg = list[tuple[Form, Rounded]]()
        for a, b in combinations_with_replacement(momenta, 2):
            form = product_form(momenta[a], momenta[b])
            value = vectors.product(given[a], given[b], self._keys.time_sign)
            if b == last:
                of_the_last_leg.append((form, value))
            else:
                self._add(form, value, a, b)
        return of_the_last_leg

    def add_products(self) -> None:
        for key, first, second, value in self._keys.products:
            self._add(product_form(first, second), value, key)

    def add_mandelstams(self) -> None:
        """With any of these, each leg whose square is still open is on shell."""
        mandelstams = self._keys.mandelstams
        if not mandelstams:
            return
        squared = {unsigned(first) for _, first, second, _ in mandelstams if first == second}
        open_legs = [
            leg
            for leg in self._legs
            if unsigned(self._basis.leg(leg)) not in squared
            and self.equations.reduce(square(self._basis.leg(leg))).free.keys() - {MASS}
        ]
        for leg in open_legs:
            self._put_on_shell(leg, "the legs being on shell")
        for key, first, second, value in mandelstams:
            self._add(product_form(first, second), value, key)

    def add_light_like_legs(self) -> None:
        if self._keys.content.fermion_lines:
            raise InputError("the helicities of fermions need the legs as vectors")
        for leg in self._legs:
            self._add(square(self._basis.leg(leg)), ZERO, "helicities, for light-like legs,")

    def add_propagators(self) -> dict[Propagator, Rounded]:
        """Add the X that are given by name, and return those that the integrand has.

        If all of those are given, and no momenta, they are independent variables.
        """
        keys, names = self._keys, Names(self._surface, self._wanted or ())
        meanings = {key: names.get(key.upper().replace("\\ELL", "l")) for key in keys.propagators}
        values = self._values_of(meanings)
        has_momenta = keys.vectors or keys.products or keys.mandelstams
        if self._wanted is not None and len(values) == len(self._wanted) and not has_momenta:
            self._add_independent(meanings, names)
            return values
        for key, x in meanings.items():
            momentum = x.momentum if x else momentum_named(self._surface, key)
            if self._wanted is None and any(momentum[: self._basis.loops]):
                keys.passed_over.append(key)
            else:
                self._add_x(*self._line(key, x, names), keys.propagators[key], key)
        return values

    def _values_of(self, meanings: Mapping[str, Propagator | None]) -> dict[Propagator, Rounded]:
        """The value of each propagator that some key names. Several keys for one must agree."""
        given, first_keys = self._keys.propagators, dict[Propagator, str]()
        for key, x in meanings.items():
            if x is not None:
                first = first_keys.setdefault(x, key)
                if not given[first].plus(given[key], -1).vanishes():
                    raise InputError(f"{key} contradicts {first}: both name {x}")
        return {x: given[key] for x, key in first_keys.items()}

    def _add_independent(self, meanings: Mapping[str, Propagator | None], names: Names) -> None:
        """Independent X need belong to no momenta. If they do, they fix those of the numerators."""
        given = self._keys.propagators
        for key, x in meanings.items():
            if x is None:
                momentum_named(self._surface, key)  # It refuses what names no X at all.
            elif x.endpoints is None and x.line == (self._basis.zero, SHARED):  # X_{0} is m^2.
                self._add_x(*x.line, given[key], key)
        if self._keys.content.polynomial:
            before = copy.deepcopy(self.equations)
            try:
                for key, x in meanings.items():
                    self._add_x(*self._line(key, x, names), given[key], key)
            except InputError as error:
                self.equations, self.contradiction = before, str(error)

    def _line(self, key: str, x: Propagator | None, names: Names) -> Line:
        """The momentum and the mass of a key, which need not be one of the integrand's X."""
        if x is not None:
            return x.line
        momentum, (bare, suffix) = momentum_named(self._surface, key), without_mass(key)
        masses = self._keys.content.masses
        possible = [mass for mass in masses if suffix.lower() in ("", mass.lower())]
        # Masses with one value give one X.
        if len(possible) == 1 or len({self._keys.mass_squared(mass) for mass in possible}) == 1:
            return momentum, possible[0]
        spellings = [candidate.name for candidate in names.candidates(key.upper())]
        spellings = spellings or [f"X_{{{bare[1:].strip('_{}')};{mass}}}" for mass in masses]
        raise InputError(
            f"{key} does not say which of the theory's masses it holds: write "
            f"{' or '.join(spellings)}, or give an invariant such as s12"
        )

    def _put_on_shell(self, leg: int, key: str) -> None:
        if self._basis.legs > 1:
            self._add_x(self._basis.leg(leg), self._keys.content.mass_of(leg), ZERO, key)

    def _add_x(self, momentum: Momentum, mass: str, value: Rounded, key: str) -> None:
        """Add P^2 + m^2 = value. Only the shared mass can be an unknown."""
        if mass == SHARED:
            self._add({**square(momentum), MASS: 1}, value, key)
        else:
            mass_squared = squared_mass(self._keys.named_masses, mass)
            self._add(square(momentum), value.plus(mass_squared, -1), key)

    def _add(self, form: Form, value: Rounded, *keys: str) -> None:
        rounding = COARSE_ROUNDING if self._keys.on_shell else ROUNDING
        add_agreeing(self.equations, form, value, keys, rounding)


def _require_the_legs(point: Point, keys: Keys) -> None:
    for mass in {*keys.content.masses} - {SHARED}:
        point.mass_squared_of(mass)
    if missing := [
        unknown for unknown in (MASS, *point.leg_pairs) if unknown not in point.products
    ]:
        raise InputError(_is_missing(missing[0], keys))


def _require_propagators(point: Point, keys: Keys, wanted: Sequence[Propagator]) -> None:
    for mass in {x.mass for x in wanted if x not in point.named} - {SHARED}:
        point.mass_squared_of(mass)
    size = len(point.basis.independent)
    if len(point.products) == 1 + size * (size + 1) // 2:  # The mass and every product are known.
        return
    for x in wanted:
        if point.denominator(((x, 1),)) is None:
            if keys.propagators:
                raise InputError(f"{x} is missing, and the other keys do not fix it")
            missing = next(u for u in (MASS, *square(x.momentum)) if u not in point.products)
            raise InputError(_is_missing(missing, keys))


def _is_missing(unknown: Unknown, keys: Keys) -> str:
    """Name the key to add, in the style of those that are there."""
    if unknown == MASS:
        return "mass is missing: write mass = 1, or mass = 0"
    first, second = (keys.basis.names[k] for k in unknown)
    if keys.mandelstams and first[0] == "p" and first != second:
        return f'"s{first[1:]},{second[1:]}" is missing, or another invariant that fixes it'
    if keys.products or keys.mandelstams or keys.propagators:
        return f'"{first}.{second}" is missing'
    return f"{second if first in keys.vectors else first} is missing"
