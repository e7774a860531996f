"""Which propagator a name means: any name that recurse prints, and those of the paper."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

from recurse.errors import InputError
from recurse.surface.curve import Curve, End
from recurse.surface.momentum import Momentum, add, negate, unsigned
from recurse.surface.propagator import Propagator, dual_point
from recurse.surface.surface import Surface

#: Values for some propagators: by anything that names one, or as a function of the propagator.
Values = Mapping[Any, Any] | Callable[[Propagator], Any]


class Names:
    """Finds a propagator among some by itself, a name, a symbol, a curve, a pair or a momentum.

    If `numbered`, x0, x1, ... are the propagators in order, as written files call them.
    """

    def __init__(
        self, surface: Surface, propagators: Iterable[Propagator], numbered: bool = False
    ) -> None:
        self.surface, self.known, self.numbered = surface, list(propagators), numbered

    def get(self, wanted: object) -> Propagator | None:
        matches = self.candidates(wanted)
        return matches[0] if len(matches) == 1 else None

    def find(self, wanted: object) -> Propagator:
        matches = self.candidates(wanted)
        if len(matches) != 1:
            names = ", ".join(x.name for x in (matches or self.known)[:12])
            raise InputError(
                f"{wanted} does not name one propagator of {self.surface}; there are {names}"
            )
        return matches[0]

    def assign(self, values: Values) -> dict[Propagator, Any]:
        """The values, keyed by the propagators that they are meant for."""
        if callable(values):
            return {x: values(x) for x in self.known}
        keys: dict[Propagator, Any] = {}
        for key, value in values.items():
            earlier = keys.setdefault(x := self.find(key), key)
            if earlier is not key and values[earlier] != value:
                raise InputError(f"{earlier} and {key} both name {x}, but give it different values")
        return {x: values[key] for x, key in keys.items()}

    def candidates(self, wanted: object) -> list[Propagator]:
        """All that a name may mean."""
        if isinstance(wanted, Curve):
            return self._of_curve(wanted)
        pair = isinstance(wanted, tuple) and len(wanted) == 2
        text = ",".join(map(str, wanted)) if isinstance(wanted, tuple) and pair else str(wanted)
        if self.numbered and (place := re.fullmatch(r"x\[?(\d{1,9})\]?", text)):
            return self.known[int(place[1]) :][:1]
        name = _bare(text)
        if matches := self._by_name.get(name) or self._by_other_name.get(name):
            return matches
        if (split := without_mass(text))[1]:
            return [x for x in self.candidates(split[0]) if x.mass.lower() == split[1].lower()]
        try:
            ends, momentum = _ends(self.surface, name), momentum_named(self.surface, text)
        except InputError:
            return []
        # Dual variables with one momentum differ, so their ends must be those that were asked for.
        return [
            x
            for x in self._by_momentum[momentum]
            if x.curve or not (x.endpoints and ends) or x.endpoints == tuple(sorted(ends))
        ]

    def _of_curve(self, curve: Curve) -> list[Propagator]:
        ends = tuple(sorted(curve.endpoints))
        return [
            x
            for x in self._by_momentum[unsigned(curve.momentum)]
            if (x.curve == curve if x.curve else x.endpoints in (None, ends))
        ]

    @cached_property
    def _by_name(self) -> dict[str, list[Propagator]]:
        return {_bare(x.name): [x] for x in self.known}

    @cached_property
    def _by_other_name(self) -> dict[str, list[Propagator]]:
        table = defaultdict(list)
        for x in self.known:
            names = [x.plain, x.place]
            if x.curve:
                names += [x.curve.word, x.curve.reversed().word, str(x.curve.slope or "")]
            for name in set(map(_bare, filter(None, names))):
                table[name].append(x)
        return table

    @cached_property
    def _by_momentum(self) -> dict[Momentum, list[Propagator]]:
        table = defaultdict(list)
        for x in self.known:
            table[x.momentum].append(x)
        return table


def without_mass(text: str) -> tuple[str, str]:
    """A name without the mass that ends it, and that mass; nothing, if it names none.

    >>> without_mass("X_{l1+p1;mt}"), without_mass("X13")
    (('X_{l1+p1}', 'mt'), ('X13', ''))
    """
    match = re.fullmatch(r"(.*?);\s*(?:\\mathit{(\w+)}|(\w+))(.*)", text)
    return (match[1] + match[4], match[2] or match[3]) if match else (text, "")


def momentum_named(surface: Surface, text: str) -> Momentum:
    """The momentum of X13, X_{1,3}, X_{l1+p1}, Xl1p1, Y1, X_{1,0}, X_{1,z2} or a bare sum.

    >>> box = Surface(4, loops=1)
    >>> [box.basis.spell(momentum_named(box, name)) for name in ("X24", "Y3", "Xl1mp2")]
    ['p2+p3', 'l1+p1+p2', 'l1-p2']
    """
    name = _bare(without_mass(text)[0])
    ends = _ends(surface, name)
    if ends is None:
        signed = re.sub(r"(?<=[lp]\d)(\d*)(?=[lp])", r"\1+", name).replace("m", "-")
        return unsigned(surface.basis.parse(signed.replace("a", "+")))
    legs = {end.number for end in ends if not end.puncture}
    punctures = [end.number for end in ends if end.puncture]
    if punctures and not (surface.planar and 0 < min(punctures) <= max(punctures) <= surface.loops):
        raise InputError(f"{text} does not end on a closed colour loop of a planar single trace")
    if not any(legs <= set(trace) for trace in surface.traces):
        raise InputError(f"{text} does not join two legs of one trace of {surface}")
    start, stop = (dual_point(surface, end) for end in ends)
    return unsigned(add(stop, negate(start)))


def momentum_on_all(surfaces: Iterable[Surface], text: str) -> Momentum:
    """A name such as X13 depends on the order of the legs, so it cannot serve all orders."""
    try:
        (momentum,) = {momentum_named(surface, text) for surface in surfaces}
    except ValueError:
        raise InputError(
            f"{text} does not mean one momentum on all colour structures: give invariants such as "
            's12, or a name such as "X_{p1+p2}"'
        ) from None
    return momentum


def _bare(text: str) -> str:
    """What stands inside the name, without its letter, braces or LaTeX."""
    text = re.sub(r"[\s_${}\\]", "", text.replace("}^{", "|").lower()).replace("ell", "l")
    if loop := re.fullmatch(r"y(\d+)", text):
        return f"{loop[1]},z1"
    return re.sub(r"^[xc](?=[-\dlpz])", "", text)


def _ends(surface: Surface, name: str) -> tuple[End, End] | None:
    """The two ends that a bare name gives; the paper calls its one puncture 0."""
    splits = [(name[:k], name[k:]) for k in range(1, len(name))] if name.isdecimal() else []
    if match := re.fullmatch(r"(z?\d{1,3})(?:[,x]|(?=z))(z?\d{1,3})", name):
        splits = [(match[1], match[2])]
    elif len(splits) > 1:  # X110 can only be X_{1,10}, but X112 may also be X_{11,2}.
        splits = [s for s in splits if all(e[0] != "0" and int(e) <= surface.legs for e in s)]
        if len(splits) != 1:
            raise InputError(f"X{name} does not name two legs in one way: write a comma between")
    if not splits:
        return None
    first, second = ("z1" if end == "0" and surface.loops == 1 else end for end in splits[0])
    return End(first[0] == "z", int(first.lstrip("z"))), End(
        second[0] == "z", int(second.lstrip("z"))
    )
