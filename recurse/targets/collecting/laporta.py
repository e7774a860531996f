"""A small reduction of our own, modulo a prime, to test one rule of a table.

It seeds the sectors from the rule's integral down to its largest masters, and takes all below as
zero. That leaves the coefficients of those masters as they are.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations, combinations_with_replacement, product
from math import comb
from operator import add

from recurse.circuit.modular import PRIME
from recurse.integrals.family_terms import FamilyIntegral

Powers = tuple[int, ...]
#: For each shift of the powers, the multiple of each power a_k, with a_0 = 1. The sum is zero.
Identity = Mapping[Powers, Mapping[int, int]]
#: An integral, in such a form that simpler ones are smaller. The masters of the table come first.
_Unknown = tuple[int, int, int, Powers]
_Row = dict[_Unknown, int]


class Seeds:
    """The integrals at which the identities are written down."""

    def __init__(self, integral: FamilyIntegral, masters: list[FamilyIntegral]) -> None:
        self.integral, self.fewest = integral, masters[0].sector.bit_count()
        self.lines = [k for k, power in enumerate(integral.powers) if power > 0]
        weights = [_unknown(member.powers) for member in (integral, *masters)]
        self.power = max(lines + dots for lines, dots, _, _ in weights)
        self.numerators = max(1, *(numerators for _, _, numerators, _ in weights))

    def __len__(self) -> int:
        size, most = len(self.integral.powers), self.numerators
        return sum(
            comb(len(self.lines), k) * comb(self.power, k) * comb(size - k + most, most)
            for k in range(self.fewest, len(self.lines) + 1)
        )

    def __iter__(self) -> Iterator[Powers]:
        """The simplest first."""
        places = range(len(self.integral.powers))
        for count in range(self.fewest, len(self.lines) + 1):
            for lines in combinations(self.lines, count):
                others = [k for k in places if k not in lines]
                dots = _multisets(lines, self.power - count)
                for up, down in product(dots, _multisets(others, self.numerators)):
                    yield tuple((k in lines) + up.count(k) - down.count(k) for k in places)


def agrees(
    seeds: Seeds,
    identities: list[Identity],
    rule: Mapping[FamilyIntegral, int],
    key: Callable[[FamilyIntegral], Hashable],
) -> bool | None:
    """Whether the integral has these multiples of the masters; None if the seeds cannot tell.

    Integrals with one `key` are equal, in whichever family they are.
    """
    system, integral, unknown = _System(), seeds.integral, cache(_unknown)
    keys = list(map(key, rule))
    masters = {master_key: (-1, 0, 0, (k,)) for k, master_key in enumerate(keys)}
    shapes, met = {unknown(master.powers)[:3] for master in rule}, set()
    claim = {unknown(integral.powers): PRIME - 1}
    for unknown_key, multiple in zip(keys, rule.values(), strict=True):
        claim[masters[unknown_key]] = (claim.get(masters[unknown_key], 0) + multiple) % PRIME
    for seed in seeds:
        seed_key = key(integral._replace(powers=seed)) if unknown(seed)[:3] in shapes else None
        if seed_key in masters:
            system.add({unknown(seed): 1, masters[seed_key]: PRIME - 1})
            met.add(seed_key)
        for identity in identities:
            terms = ((unknown(powers), c) for powers, c in _equation(identity, seed))
            system.add({x: c for x, c in terms if x[0] >= seeds.fewest})
        # A true rule often reduces to zero before the last seed.
        if not (claim := system.reduced(claim)):
            return True
    return False if max(claim)[0] < 0 and len(met) == len(masters) else None


class _System:
    """Linear equations, each solved for its most complicated integral."""

    def __init__(self) -> None:
        self._solved: dict[_Unknown, _Row] = {}

    def reduced(self, row: _Row) -> _Row:
        """Reduce a row until it is zero, or its most complicated integral has no equation."""
        row = {x: c for x, c in row.items() if c}
        while row and (top := max(row)) in self._solved:
            multiple = row.pop(top)
            for x, c in self._solved[top].items():
                if total := (row.get(x, 0) + multiple * c) % PRIME:
                    row[x] = total
                else:
                    del row[x]
        return row

    def add(self, row: _Row) -> None:
        if row := self.reduced(row):
            top = max(row)
            factor = -pow(row.pop(top), -1, PRIME)
            self._solved[top] = {x: c * factor % PRIME for x, c in row.items()}


def _equation(identity: Identity, seed: Powers) -> Iterator[tuple[Powers, int]]:
    powers = (1, *seed)
    for shift, multiples in identity.items():
        if multiple := sum(c * powers[k] for k, c in multiples.items()) % PRIME:
            yield tuple(map(add, seed, shift)), multiple


def _unknown(powers: Powers) -> _Unknown:
    """The numbers of lines, of dots and of numerators."""
    above = [n for n in powers if n > 0]
    return len(above), sum(above) - len(above), sum(above) - sum(powers), powers


def _multisets(items: Sequence[int], most: int) -> list[tuple[int, ...]]:
    return [
        combination
        for k in range(most + 1)
        for combination in combinations_with_replacement(items, k)
    ]
