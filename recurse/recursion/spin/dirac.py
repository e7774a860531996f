"""Products of gamma matrices, exact in D.

A Dirac string is expanded in antisymmetrised products [a b ...] = gamma_[a gamma_b ...], which are
independent in D dimensions. With {gamma_a, gamma_b} = -2 g_ab, Wick's theorem multiplies two of
them: sum over all ways to contract indices of the first with indices of the second,

    [a] [b c] = [a b c] - a.b [c] + a.c [b].

Only the empty product has a trace.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple

from recurse.machine.memo import memo
from recurse.recursion.spin.slots import Slot, is_dummy, is_open, is_vector

#: An antisymmetrised product, as the slot of each gamma matrix in ascending order.
Antisymmetrised = tuple[Slot, ...]
#: A metric between two slots. Between two vectors, that is their scalar product.
Pair = tuple[Slot, Slot]
#: The trace of the metric, which is D. So dummy indices are numbered from -2 down.
TRACE: Pair = (-1, -1)
#: A polynomial in scalar products and D. Each monomial is a sorted tuple of pairs.
InProducts = dict[tuple[Pair, ...], int]

#: This is more than the dummy indices of any linked strings, so it keeps theirs apart.
_DUMMY_RANGE = 100


class DiracString(NamedTuple):
    """A stretch of a fermion line, from the spinor index on its side f~ to that on its side f."""

    left: Slot
    right: Slot
    gammas: Antisymmetrised
    flavour: str = ""
    #: The copy of the legs on it, or 0 if it has none.
    copy: int = 0


#: Strings that dummy indices tie together, as in (gamma^mu) x (gamma_mu); or a single string.
LinkedStrings = tuple[DiracString, ...]


class ClosedLine(NamedTuple):
    flavour: str
    copy: int


class DiracTerm(NamedTuple):
    """A term of a product, without its coefficient: strings, traces, and metrics."""

    strings: tuple[LinkedStrings, ...]
    closed_lines: tuple[ClosedLine, ...]
    metrics: tuple[Pair, ...]


class _Unfinished(NamedTuple):
    """A term in which some strings may still have to be multiplied."""

    strings: tuple[DiracString, ...]
    closed_lines: tuple[ClosedLine, ...]
    metrics: tuple[Pair, ...]


@memo(1 << 16)
def multiplied(
    factors: tuple[LinkedStrings, ...], metrics: tuple[Pair, ...]
) -> dict[DiracTerm, InProducts]:
    """Multiply strings and metrics, with a sum over each index that stands twice."""
    strings, contractions = _with_dummy_indices(factors, metrics)
    joined: dict[_Unfinished, InProducts] = defaultdict(Counter)
    _join(_Unfinished(strings, (), ()), contractions, {(): 1}, joined)
    terms: dict[DiracTerm, InProducts] = defaultdict(Counter)
    for term, coefficient in joined.items():
        sign, linked = _linked(term.strings)
        _add(terms[DiracTerm(linked, term.closed_lines, term.metrics)], coefficient, sign)
    nonzero = ((term, {m: c for m, c in total.items() if c}) for term, total in terms.items())
    return {term: coefficient for term, coefficient in nonzero if coefficient}


def _with_dummy_indices(
    factors: Sequence[LinkedStrings], metrics: Sequence[Pair]
) -> tuple[tuple[DiracString, ...], list[Pair]]:
    """The same factors, with a dummy in the place of each Lorentz index that stands twice."""
    uses = Counter(slot for linked in factors for string in linked for slot in string.gammas)
    uses.update(slot for metric in metrics for slot in metric)
    repeated = sorted(slot for slot, times in uses.items() if times == 2 and is_open(slot))
    dummies = {index: -number for number, index in enumerate(repeated, 2)}
    strings = []
    for number, linked in enumerate(factors, 1):
        for string in linked:
            gammas = [
                slot - number * _DUMMY_RANGE if is_dummy(slot) else dummies.get(slot, slot)
                for slot in string.gammas
            ]
            strings.append(string._replace(gammas=tuple(gammas)))
    return tuple(strings), [(dummies.get(a, a), dummies.get(b, b)) for a, b in metrics]


def _join(
    term: _Unfinished,
    contractions: Sequence[Pair],
    coefficient: InProducts,
    result: dict[_Unfinished, InProducts],
) -> None:
    """Multiply the strings that share a spinor index, two at a time, and add all to the result."""
    term, coefficient = _contracted(term, contractions, coefficient)
    if not coefficient:
        return
    neighbours = [(a, b) for a in term.strings for b in term.strings if a.right == b.left]
    if not neighbours:
        _add(result[term], coefficient, 1)
        return
    a, b = min(neighbours, key=lambda pair: len(pair[0].gammas) * len(pair[1].gammas))
    if a.copy and b.copy and a.copy != b.copy:
        return
    others = [string for string in term.strings if string is not a and string is not b]
    for (gammas, metrics), products in _wick(a.gammas, b.gammas, a.left == b.right).items():
        string = DiracString(a.left, b.right, gammas, a.flavour or b.flavour, a.copy or b.copy)
        following = _Unfinished((*others, string), term.closed_lines, term.metrics)
        _join(following, metrics, _times(coefficient, products), result)


def _contracted(
    term: _Unfinished, contractions: Sequence[Pair], coefficient: InProducts
) -> tuple[_Unfinished, InProducts]:
    """A term times some metrics, with its gamma matrices sorted and its closed lines set aside."""
    unsorted, metrics = _without_dummy_metrics([s.gammas for s in term.strings], contractions)
    sign, strings, closed_lines = 1, [], term.closed_lines
    for (left, right, _, flavour, copy), gammas in zip(term.strings, unsorted, strict=True):
        parity, gammas = _sorted(gammas)
        sign *= parity
        if left == right:
            closed_lines += (ClosedLine(flavour, copy),)
        else:
            strings.append(DiracString(left, right, gammas, flavour, copy))
    products, open_metrics = _split_off_products(metrics)
    if products or sign != 1:
        coefficient = _times(coefficient, {products: sign}) if sign else {}
    all_metrics = tuple(sorted(term.metrics + open_metrics))
    return _Unfinished(tuple(strings), closed_lines, all_metrics), coefficient


def _without_dummy_metrics(
    products: list[Antisymmetrised], metrics: Sequence[Pair]
) -> tuple[list[Antisymmetrised], list[Pair]]:
    """Use g_ab T^a = T_b for each metric with a dummy index a, and return the other metrics."""
    waiting, remaining = list(metrics), []
    while waiting:
        a, b = sorted(waiting.pop())
        if not is_dummy(a):
            remaining.append((a, b))
        elif a == b:
            remaining.append(TRACE)
        else:
            waiting = [(b if c == a else c, b if d == a else d) for c, d in waiting]
            products = [tuple([b if c == a else c for c in gammas]) for gammas in products]
    return products, remaining


def _split_off_products(metrics: Sequence[Pair]) -> tuple[tuple[Pair, ...], tuple[Pair, ...]]:
    """The metrics that are numbers, and those that still have an index."""
    products = [pair for pair in metrics if pair == TRACE or is_vector(pair[0])]
    return tuple(sorted(products)), tuple(sorted(m for m in metrics if m not in products))


@cache
def _wick(
    left: Antisymmetrised, right: Antisymmetrised, is_traced: bool
) -> dict[tuple[Antisymmetrised, tuple[Pair, ...]], InProducts]:
    """The coefficient of each antisymmetrised product and set of metrics in [left] [right]."""
    terms: dict[tuple[Antisymmetrised, tuple[Pair, ...]], InProducts] = defaultdict(Counter)
    if is_traced and len(left) != len(right):
        return terms
    for sign, unsorted, contractions in _wick_contractions(left, right, is_traced):
        parity, gammas = _sorted(unsorted)
        if parity:
            products, metrics = _split_off_products(contractions)
            terms[gammas, metrics][products] += sign * parity
    return terms


def _wick_contractions(
    left: Antisymmetrised, right: Antisymmetrised, is_traced: bool, kept: Antisymmetrised = ()
) -> Iterator[tuple[int, Antisymmetrised, tuple[Pair, ...]]]:
    """Each term of Wick's theorem, as its sign, the matrices that remain, and its contractions.

    The last matrix on the left is either `kept`, or moved next to one on the right and contracted.
    """
    if not left:
        yield 1, kept + right, ()
        return
    slot, rest = left[-1], left[:-1]
    if not is_traced:
        yield from _wick_contractions(rest, right, is_traced, (slot, *kept))
    for place, other in enumerate(right):
        sign = 1 if (len(kept) + place) % 2 else -1
        pair = TRACE if slot == other and is_dummy(slot) else (min(slot, other), max(slot, other))
        remaining = right[:place] + right[place + 1 :]
        for further, gammas, pairs in _wick_contractions(rest, remaining, is_traced, kept):
            yield sign * further, gammas, (*pairs, pair)


@cache
def _sorted(gammas: Antisymmetrised) -> tuple[int, Antisymmetrised]:
    """The sign of sorting a product, which is 0 if a slot stands twice, and the sorted product."""
    if len(set(gammas)) < len(gammas):
        return 0, gammas
    exchanges = sum(a > b for a, b in combinations(gammas, 2))
    return -1 if exchanges % 2 else 1, tuple(sorted(gammas))


def _linked(strings: Sequence[DiracString]) -> tuple[int, tuple[LinkedStrings, ...]]:
    """Group the strings that share dummy indices, each group in its standard form; and a sign."""
    waiting = sorted(strings)
    if not any(string.gammas and is_dummy(string.gammas[0]) for string in strings):
        return 1, tuple((string,) for string in waiting)
    sign, groups = 1, []
    while waiting:
        group = [waiting.pop(0)]
        for string in group:
            group += [other for other in waiting if _shared_dummies(string, other)]
            waiting = [other for other in waiting if other not in group]
        parity, standard = _with_standard_dummies(sorted(group))
        sign *= parity
        groups.append(standard)
    return sign, tuple(sorted(groups))


def _with_standard_dummies(strings: Sequence[DiracString]) -> tuple[int, LinkedStrings]:
    """Number the dummy indices in the order of the strings, so that equal terms look equal."""
    dummies = [dummy for a, b in combinations(strings, 2) for dummy in _shared_dummies(a, b)]
    numbers = {dummy: -number for number, dummy in enumerate(dummies, 2)}
    sign, standard = 1, []
    for string in strings:
        parity, gammas = _sorted(tuple(numbers.get(slot, slot) for slot in string.gammas))
        sign *= parity
        standard.append(string._replace(gammas=gammas))
    return sign, tuple(standard)


def _shared_dummies(first: DiracString, second: DiracString) -> list[Slot]:
    return [slot for slot in first.gammas if is_dummy(slot) and slot in second.gammas]


def renamed(strings: LinkedStrings, slots: Mapping[Slot, Slot]) -> LinkedStrings:
    """The strings with other slots, which must be in the same order. Dummy indices stay."""
    return tuple(
        [
            DiracString(slots[a], slots[b], tuple(map(slots.get, gammas, gammas)), flavour, copy)
            for a, b, gammas, flavour, copy in strings
        ]
    )


def _add(total: InProducts, term: InProducts, sign: int) -> None:
    for monomial, number in term.items():
        total[monomial] += sign * number


def _times(first: InProducts, second: InProducts) -> InProducts:
    product: InProducts = defaultdict(int)
    for a, c in first.items():
        for b, d in second.items():
            product[tuple(sorted(a + b))] += c * d
    return product
