"""The particle content of a request, as its kinematics see it: masses, spins and couplings."""

from collections.abc import Iterator
from itertools import combinations, permutations, product
from typing import NamedTuple

from recurse.errors import InputError
from recurse.machine.progress import warn
from recurse.surface.products import vectors_in
from recurse.surface.symbols import SHARED


class OpenLine(NamedTuple):
    """A line of fermions from the leg b to the leg a, and the form of the factor that closes it:

    (m_b - gamma.p_b) gamma.e_b (c + gamma.e_a) K (m_a + gamma.p_a).

    Here c is 1 if it `has_unit`, and otherwise 0. K is gamma.p of the `reference` leg, or else 1.
    """

    a: int
    b: int
    has_unit: bool = True
    reference: int = 0


class Content(NamedTuple):
    #: The names of its couplings, and D.
    symbols: tuple[str, ...] = ()
    #: The legs that have a polarisation.
    polarised: tuple[int, ...] = ()
    #: Whether the mass is 0 unless another is given, as in every theory with a vector.
    massless: bool = False
    #: Whether a numerator is a polynomial in symbols and products. If not, it is a product of
    #: some X and of the couplings g3, g4, ..., which go by their valences.
    polynomial: bool = True
    #: Whether it has a vector and a scalar, so that a mass is probably meant for the scalar alone.
    mixes_spins: bool = False
    #: Whether its rules hold I, the imaginary unit.
    imaginary: bool = False
    #: The symbols for the inverses of couplings and of masses.
    inverses: tuple[str, ...] = ()
    #: The masses of its lines; the masses that are symbols; and that of each leg, if it has fields.
    masses: tuple[str, ...] = (SHARED,)
    named_masses: tuple[str, ...] = ()
    leg_masses: tuple[str, ...] = ()
    has_shared_mass: bool = True
    #: The legs f~ and f of each open line of fermions, in the first of the `pairings`.
    fermion_lines: tuple[tuple[int, int], ...] = ()
    #: For each flavour that has several such lines, the legs f at which they start.
    identical_fermions: tuple[tuple[int, ...], ...] = ()
    has_colourless_faces: bool = False

    @property
    def variables(self) -> tuple[str, ...]:
        """The symbols that a numerator may hold, beside products, inverses and the masses."""
        return (*self.symbols, "I") if self.imaginary else self.symbols

    def has_variable(self, name: str) -> bool:
        """Whether a numerator may hold this symbol or product."""
        return name in (*self.symbols, *self.named_masses) or (
            self.polynomial and (name == "msq" or bool(vectors_in(name)))
        )

    @property
    def has_own_masses(self) -> bool:
        """Whether some line has a mass that is not the shared one."""
        return self.masses != (SHARED,)

    def mass_of(self, leg: int) -> str:
        return self.leg_masses[leg - 1] if self.leg_masses else SHARED

    @property
    def fermions(self) -> set[int]:
        return {leg for line in self.fermion_lines for leg in line if leg}

    @property
    def optional(self) -> list[str]:
        """The polarisations that are 0 unless they are given: those of the legs f~."""
        return [f"e{a}" for a, _ in self.fermion_lines if a]

    @property
    def has_identical_lines(self) -> bool:
        return bool(self.identical_fermions)

    def pairings(self) -> Iterator[tuple[int, list[tuple[int, int]]]]:
        """Each way to pair the legs f~ with the legs f, as Fermi's sign and the pairs."""
        for orders in product(*map(permutations, self.identical_fermions)):
            partner: dict[int, int] = {}
            for legs, order in zip(self.identical_fermions, orders, strict=True):
                partner.update(zip(legs, order, strict=True))
            exchanges = sum(i > j for order in orders for i, j in combinations(order, 2))
            pairs = [(a, partner.get(b, b)) for a, b in self.fermion_lines if a and b]
            yield (-1) ** exchanges, pairs

    def unless_usual(self, closures: tuple[OpenLine, ...]) -> tuple[OpenLine, ...]:
        """The closures of a pairing; or none, if the integrand as it is written has just these."""
        is_usual = all(line.has_unit and not line.reference for line in closures)
        return () if is_usual and not self.has_identical_lines else closures

    def require_distinct_lines(self) -> None:
        if self.has_identical_lines:
            raise InputError(
                "two lines of fermions have the same copy, and their sum over pairings needs "
                'helicities: give those, or number the copies, as "q1~ q1 q2~ q2"'
            )

    def warn_of_shared_mass(self, mass: object) -> None:
        if mass and self.mixes_spins:
            warn(
                "every field has this mass, the vectors too: their propagators have its pole. A "
                'field without it is written A = { species = "vector", mass = 0 }'
            )


#: That of the potentials and the pions.
SCALARS = Content(polynomial=False)
