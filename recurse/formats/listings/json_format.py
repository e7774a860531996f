"""The format `json`; docs/formats.md describes it."""

import json
from fractions import Fraction

from recurse.cutting.counts import Vertices
from recurse.formats.listings.listing import Listing
from recurse.integrands.integrand import Integrands, SurfaceIntegrand
from recurse.surface.momentum import Shift
from recurse.surface.propagator import Denominator, Propagator
from recurse.surface.symbols import SHARED
from recurse.terms.spelling import Notation, Outline
from recurse.terms.term import Term
lazy from recurse.terms.numerator import Numerator


def version(integrand: Integrands) -> int:
    """A reader of version 1 would pass over the numerators, and one of 2 over the masses."""
    content = integrand.content
    if content.has_own_masses or content.named_masses or content.inverses:
        return 3
    return 2 if content.polynomial else 1


def _tight(value: object) -> str:
    """Spaces would be a fifth of a large file."""
    return json.dumps(value, separators=(",", ":"))


class _Entries(Notation):
    times = ","

    def __init__(self, number: dict[Propagator, int]) -> None:
        self.number = number

    def factor(self, form: Denominator, power: int) -> str:
        return _tight([{f"x{self.number[x]}": c for x, c in form}, power])

    def numerator(self, numerator: Numerator) -> str:
        # An X that the terms lack stands in no numerator.
        return numerator.spelt(lambda v: v if isinstance(v, str) else f"x{self.number.get(v)}")

    def spell(self, term: Term) -> str:
        above = "" if term.numerator is None else f',"numerator":"{self.numerator(term.numerator)}"'
        return super().spell(term._replace(numerator=None)) + above

    def frame(self, number: Fraction, vertices: Vertices, above: bool, below: bool) -> Outline:
        couplings = f',"couplings":{_tight(dict(vertices))}' if vertices else ""
        opening = f'{{"coefficient":"{number}"{couplings},"factors":['
        return Outline(opening, self.times if above and below else "", "]")


class Json(Listing):
    lead = ",\n  "

    def __init__(self, recursion: SurfaceIntegrand, shifts: bool = False) -> None:
        super().__init__(recursion, shifts)
        self.notation = _Entries(self.number)

    def head(self) -> str:
        fields = {"format": "recurse-integrand", "version": version(self.recursion)}
        fields |= self.recursion.as_json()
        fields["basis"] = self.basis.names
        fields |= {"symbols": self.circuit.symbols} if self.recursion.content.polynomial else {}
        rows = []
        for x, k in self.number.items():
            entry: dict[str, object] = {"name": x.name, "momentum": x.momentum}
            if x.mass != SHARED:
                entry["mass"] = x.mass
            if x.ends:
                entry["ends"] = x.ends
            if x.curve:
                entry |= {"word": x.curve.word, "g_vector": x.curve.g_vector}
                entry |= {"slope": str(x.curve.slope)} if x.curve.slope else {}
                fields["fatgraph"] = x.curve.fatgraph.as_json()
            rows.append(f'\n  "x{k}": {json.dumps(entry)}')
        return f'{json.dumps(fields)[:-1]},\n "propagators": {{{",".join(rows)}}},\n "terms": ['

    def opened(self, text: bytes) -> bytes:
        return text.removeprefix(b",")

    def ending(self, shifts: tuple[Shift, ...]) -> str:
        first = f',"shift":{_tight(shifts[0])}' if shifts else ""
        return first + (f',"shifts":{_tight(shifts)}' if len(shifts) > 1 else "") + "}"

    def tail(self) -> str:
        return "]}\n"
