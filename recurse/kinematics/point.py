"""A kinematic point: the masses, and what is known of the scalar products of its vectors.

Every number is exact, and carries the rounding of the decimals that went into it. So a point can
tell that P^2 + m^2 is zero, though the input made it 1e-16.
"""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import combinations_with_replacement

from recurse.errors import InputError, PoleError
from recurse.kinematics.content import OpenLine
from recurse.kinematics.equations import MASS, Equations, Reduced, Unknown, product_form
from recurse.kinematics.numbers import IMAGINARY_UNIT, ComplexFraction, Number, size
from recurse.kinematics.rounding import ZERO, Rounded, total
from recurse.kinematics.vectors import Vector
from recurse.machine.memo import Table
from recurse.surface.momentum import Basis, Momentum, square
from recurse.surface.products import as_row, vectors_in
from recurse.surface.propagator import Denominator, Propagator
from recurse.surface.symbols import MASSLESS, SHARED, inverted

#: The sign of the first component's square, and of a product, in P^2 + m^2.
METRICS = {"euclidean": (1, 1), "mostly-plus": (-1, 1), "mostly-minus": (-1, -1)}

#: The basis momenta that stand in a momentum, each with its multiple.
_Sparse = tuple[tuple[int, int], ...]


def metric_signs(name: object) -> tuple[int, int]:
    plain = re.sub(r"[\s_]+", "-", str(name).strip().lower())
    if plain not in METRICS:
        raise InputError(f"the metric must be one of {', '.join(METRICS)}, not {name!r}")
    return METRICS[plain]


def squared_mass(masses: Mapping[str, Rounded], name: str) -> Rounded:
    """The square of a field's own mass."""
    if name == MASSLESS:
        return ZERO
    if name not in masses:
        raise InputError(f"the mass {name} is missing: write {name} = 1, say")
    return masses[name].times(masses[name])


@dataclass(frozen=True, eq=False)
class Point:
    """A kinematic point.

    All products are mostly plus. `exact` is false if any of the input was a decimal.
    """

    basis: Basis
    equations: Equations
    exact: bool
    #: The X that were given by name.
    named: Mapping[Propagator, Rounded] = field(default_factory=dict)
    #: The coupling of each valence.
    couplings: Mapping[int, Number] = field(default_factory=dict)
    #: The incoming momenta that were given as vectors, by name, and the name of their metric.
    momenta: Mapping[str, Vector] = field(default_factory=dict)
    metric: str = "euclidean"
    #: D, and the couplings of a theory file; or any symbol that was given by its name.
    symbols: Mapping[str, Number] = field(default_factory=dict)
    #: What is known of the products that hold a polarisation, and the vectors that were given.
    polarised: Equations = field(default_factory=Equations)
    polarisations: Mapping[str, tuple[Number, ...]] = field(default_factory=dict)
    #: The masses that are symbols.
    masses: Mapping[str, Rounded] = field(default_factory=dict)
    #: The polarisations that are 0 as they were not given.
    absent: frozenset[str] = frozenset()
    helicities: Mapping[int, int] = field(default_factory=dict)
    #: Why the X that were given by name belong to no momenta, if they do not.
    contradiction: str = ""
    #: Whether all input was exact, and only the roots that the helicities need were not.
    has_rounded_roots: bool = False
    #: How the helicities close the lines of fermions, if not in the usual way.
    closures: tuple[OpenLine, ...] = ()
    #: With identical fermions, the same point with the polarisations of each further pairing.
    other_pairings: tuple[Point, ...] = ()

    @property
    def pairings(self) -> tuple[Point, ...]:
        """The points whose amplitudes add up to the one that is asked for."""
        return (self, *self.other_pairings)

    @property
    def legs(self) -> list[Vector] | None:
        """All the incoming legs, if they were given as vectors."""
        names = self.basis.names[self.basis.loops :]
        if all(name in self.momenta for name in names):
            return [self.momenta[name] for name in names]
        return None

    @property
    def vectors(self) -> tuple[tuple[Number, ...], ...] | None:
        """The components of the incoming legs but the last, if they were given as vectors."""
        names = self.basis.independent[self.basis.loops :]
        if all(name in self.momenta for name in names):
            return tuple(tuple(part.value for part in self.momenta[name]) for name in names)
        return None

    def reduced(self, name: str) -> Reduced:
        """A product such as e1p2, in what the input leaves free."""
        first, second = (as_row(self.basis, vector) for vector in vectors_in(name))
        equations = self.polarised if name[0] == "e" else self.equations
        return equations.reduce(product_form(first, second))

    def symbol(self, name: str) -> Number:
        """The value of a variable of the numerators."""
        if name in self.symbols:
            return self.symbols[name]
        if name in self.masses:
            return self.masses[name].value
        if inverted(name):
            if not (value := self.symbol(inverted(name))):
                raise PoleError(f"{inverted(name)} is 0, and the rules divide by it")
            return 1 / value
        if self.absent & {*vectors_in(name)}:
            return Fraction()
        if name == "I":
            return IMAGINARY_UNIT
        if name == "msq" and MASS in self.products:
            return self.mass_squared
        if vectors := vectors_in(name):
            if not (product := self.reduced(name)).free:
                return product.known.settled
            raise InputError(self._why_missing(*vectors))
        if name == SHARED and MASS in self.products:
            raise InputError("a fermion needs the mass itself: give mass, and not msq")
        what = {"msq": "mass", "D": "D, the D_s of a closed Lorentz line,"}.get(name, name)
        raise InputError(f"{what} has no value: write {name} = {4 if name == 'D' else 1}, say")

    def _why_missing(self, first: str, second: str) -> str:
        product = f'"{first}.{second}"'
        if first[0] == "e":
            return f"{product} is missing: give the vectors, or their products, or helicities"
        if self.contradiction:
            return (
                f"the numerators need {product}, and no momenta have these X: {self.contradiction}"
            )
        unknown = [pair for pair in self.leg_pairs if pair not in self.products]
        if not (self.named and unknown):
            return f"{product} is missing: give the vectors, or their products"
        of_legs = ".".join(self.basis.names[k] for k in unknown[0])
        return (
            f'the numerators need {product}, and so "{of_legs}", which the X do not fix: give the '
            "invariants of the legs too, as s and t, or on_shell = true with X13 and X24"
        )

    @cached_property
    def products(self) -> dict[Unknown, Rounded]:
        """The products that the input fixes, and m^2 under the key MASS."""
        pairs = combinations_with_replacement(range(len(self.basis.independent)), 2)
        reduced = {unknown: self.equations.reduce({unknown: 1}) for unknown in (MASS, *pairs)}
        return {unknown: value.known for unknown, value in reduced.items() if not value.free}

    @property
    def is_rounded(self) -> bool:
        """Whether a momentum or a mass was given in decimals."""
        return any(part.scale for part in (*self.products.values(), *self.masses.values()))

    @property
    def leg_pairs(self) -> list[Unknown]:
        """The products of p1..p(n-1)."""
        legs = range(self.basis.loops, len(self.basis.independent))
        return list(combinations_with_replacement(legs, 2))

    @property
    def mass_squared(self) -> Number:
        return self.products[MASS].value

    def rounded_square(self, momentum: Momentum) -> Rounded | None:
        """P^2, or None if the input does not fix it."""
        try:
            return self._squares[tuple((i, c) for i, c in enumerate(momentum) if c)]
        except KeyError:
            # Its products may be open one by one, and their sum still be known.
            reduced = self.equations.reduce(square(momentum))
            return None if reduced.free else reduced.known

    def square(self, momentum: Momentum) -> Number:
        """P^2; exactly light-like, on shell or at a threshold if it is so up to rounding."""
        return self.settled_square(momentum).value

    def settled_square(self, momentum: Momentum) -> Rounded:
        """P^2 with its rounding. If it is special within that, it has the rounding of its mass."""
        rounded = self.rounded_square(momentum)
        assert rounded is not None  # Whoever reads a point asks for what it will need.
        threshold = self.special(rounded)
        return rounded if threshold is None else ZERO.plus(threshold, -1)

    def special(self, squared: Rounded) -> Rounded | None:
        """The threshold that is minus this P^2 up to rounding; if several are, the nearest."""
        nearest = min(self.thresholds, key=lambda threshold: size(squared.value + threshold.value))
        return nearest if squared.plus(nearest).vanishes() else None

    @cached_property
    def thresholds(self) -> list[Rounded]:
        """The square of each sum of the masses of up to L + 1 lines."""
        most = self.basis.loops + 1
        thresholds = [ZERO.plus(self.products[MASS], lines**2) for lines in range(most + 1)]
        if self.masses.keys() <= {SHARED}:
            return thresholds
        masses = [mass for mass in dict.fromkeys(self.masses.values()) if mass.value]
        for lines in range(1, min(most, 3) + 1):
            for chosen in combinations_with_replacement(masses, lines):
                energy = total((1, mass) for mass in chosen)
                thresholds.append(energy.times(energy))
        return thresholds

    def mass_squared_of(self, mass: str) -> Rounded:
        return self.products[MASS] if mass == SHARED else squared_mass(self.masses, mass)

    @property
    def squared_masses(self) -> dict[str, Number]:
        """The square of each mass that is known."""
        names = [MASSLESS, *self.masses, *([SHARED] if MASS in self.products else [])]
        return {name: self.mass_squared_of(name).value for name in names}

    def x(self, momentum: Momentum, mass: str = SHARED) -> Number:
        """P^2 + m^2."""
        return self.square(momentum) + self.mass_squared_of(mass).value

    def denominator(self, form: Denominator) -> Number | None:
        """A sum of X, or None if the input does not fix it."""
        if all(x in self.named for x, _ in form):
            return total((c, self.named[x]) for x, c in form).settled
        squares, masses = [self.rounded_square(x.momentum) for x, _ in form], Counter[str]()
        for x, c in form:
            masses[x.mass] += c
        shared = masses.pop(SHARED, 0)
        of_masses = total((c, self.mass_squared_of(mass)) for mass, c in masses.items())
        if MASS in self.products and all(squares):
            if len(form) == 1:
                return self.x(*form[0][0].line) * form[0][1]
            parts = [(c, part) for (_, c), part in zip(form, squares, strict=True) if part]
            return total([(shared, self.products[MASS]), (1, of_masses), *parts]).settled
        whole = Counter({MASS: shared})
        for x, c in form:
            whole.update({pair: c * times for pair, times in square(x.momentum).items()})
        reduced = self.equations.reduce(whole)
        return None if reduced.free else reduced.known.plus(of_masses).settled

    def real_products(self, user: str) -> dict[Unknown, Fraction]:
        """m^2 and the products of the legs, for a `user` that takes no complex numbers."""
        values = {pair: self.products[pair].value for pair in (MASS, *self.leg_pairs)}
        if any(isinstance(value, ComplexFraction) for value in values.values()):
            raise InputError(f"{user} needs a real mass and real invariants; evaluate takes any")
        if values[MASS].real < 0:
            raise InputError(f"{user} needs a squared mass of 0 or more")
        return {pair: value.real for pair, value in values.items()}

    @cached_property
    def unit(self) -> Fraction:
        """The largest of m^2 and the legs' products. In its units all fit in a float."""
        values = [self.products[pair].value for pair in self.leg_pairs]
        return max(map(size, (*values, *self.squared_masses.values()))) or Fraction(1)

    @cached_property
    def _squares(self) -> Table[_Sparse, Rounded]:
        return Table(self._square)

    @cached_property
    def _with_one_momentum(self) -> Table[tuple[_Sparse, int], Rounded]:
        return Table(self._product)

    # Each of these takes one term off a sum, so a run of n legs costs one step and not n^2.

    def _square(self, momentum: _Sparse) -> Rounded:
        """(c p_i + Q)^2 = Q^2 + c^2 p_i^2 + 2 c p_i.Q."""
        if not momentum:
            return ZERO
        (i, c), rest = momentum[0], momentum[1:]
        squares = self._squares[rest].plus(self.products[i, i], c * c)
        return squares.plus(self._with_one_momentum[rest, i], 2 * c)

    def _product(self, factors: tuple[_Sparse, int]) -> Rounded:
        """The product of a sum with the momentum p_i, which comes before all its terms."""
        momentum, i = factors
        if not momentum:
            return ZERO
        j, c = momentum[-1]
        return self._with_one_momentum[momentum[:-1], i].plus(self.products[i, j], c)
