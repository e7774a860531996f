"""A request for families, with each option read once."""

from dataclasses import dataclass
from functools import cached_property
lazy from concurrent.futures import Executor

from recurse import limits
from recurse.integrals.symanzik.scales import Scales, scales_of
from recurse.integrals.user_families import UserFamily
from recurse.integrands.integrand import Integrands
lazy from recurse.kinematics.invariants import Invariants

# A dataclass would load what its annotations name, and an alias is not looked into.
type _Kinematics = Invariants | None
type _Workers = Executor | None


@dataclass(frozen=True, eq=False)
class FamilyRequest:
    """The Feynman form of some colour structures, in momenta, and what is to be made of it."""

    integrand: Integrands
    #: None stands for generic kinematics in a theory without numerators, which need no SymPy.
    kinematics: _Kinematics
    #: New families are called name1, name2, ...
    name: str = "fam"
    given: tuple[UserFamily, ...] = ()
    max_terms: int | None = limits.SORTED_DIAGRAMS
    #: Whether the diagrams of each term are listed, however many there are.
    lists_all: bool = False
    #: Whether a one-loop amplitude is reduced to masters.
    reduce: bool = False
    #: A prime, if the coefficients are only to hold modulo that.
    modulus: int = 0
    #: For a series, whose currents may be rounded: the bits of them that are to be right.
    bits: int = 0
    executor: _Workers = None

    @property
    def invariants(self) -> Invariants:
        assert self.kinematics is not None
        return self.kinematics

    @cached_property
    def scales(self) -> Scales:
        return Scales() if self.kinematics is None else scales_of(self.kinematics)
