"""What the amplitude of a surface multiplies: a power of N, strings of generators, and traces.

A trace falls into strings where it passes a face without colour. T(a, i, j, b) is the entry of the
product of the generators i and j between the legs a and b, which have the fields f~ and f.
"""

from collections.abc import Sequence
from typing import NamedTuple

lazy from sympy import Expr, Function, Mul, Symbol

#: Whether there is colour before a leg, and after it.
Faces = tuple[bool, bool]
_Legs = tuple[int, ...]


class ColourFactor(NamedTuple):
    power: int
    strings: tuple[_Legs, ...]
    traces: tuple[_Legs, ...]

    @classmethod
    def of(cls, traces: Sequence[_Legs], power: int, faces: Sequence[Faces]) -> ColourFactor:
        """Without `faces`, every leg is adjoint.

        >>> faces = [(False, True), (True, True), (True, False), (False, False)]
        >>> str(ColourFactor.of([(1, 2, 3, 4)], 1, faces))
        'N T(1,2,3)'
        """
        if not (faces and faces_fit(traces, faces)):
            return cls(power, (), tuple(traces))
        strings = []
        for trace in traces:
            for place in (k for k, leg in enumerate(trace) if faces[leg - 1] == (False, True)):
                turned = trace[place:] + trace[:place]
                last = next(k for k, leg in enumerate(turned) if not faces[leg - 1][1])
                strings.append(turned[: last + 1])
        closed = (trace for trace in traces if all(faces[leg - 1][1] for leg in trace))
        return cls(power, tuple(sorted(strings)), tuple(closed))

    def __str__(self) -> str:
        power = {0: [], 1: ["N"]}.get(self.power, [f"N^{self.power}"])
        return " ".join(power + self._factors("T({})", "Tr({})", ",")) or "1"

    def spelt(self, brackets: str) -> str:
        """The text nc^2*string[1, 2]*trace[3, 4], with the brackets of FORM or of Mathematica."""
        legs = "{}".join(brackets)
        return "*".join([f"nc^{self.power}", *self._factors(f"string{legs}", f"trace{legs}", ", ")])

    def to_sympy(self) -> Expr:
        strings = (Function("T")(*string) for string in self.strings)
        traces = (Function("Tr")(*trace) for trace in self.traces)
        return Mul(Symbol("N") ** self.power, *strings, *traces)

    def _factors(self, string: str, trace: str, comma: str) -> list[str]:
        kinds = (string, self.strings), (trace, self.traces)
        return [name.format(comma.join(map(str, legs))) for name, lists in kinds for legs in lists]


def faces_fit(traces: Sequence[_Legs], faces: Sequence[Faces]) -> bool:
    """Whether neighbouring legs agree on the colour of the face between them."""
    return all(
        faces[trace[k - 1] - 1][1] == faces[leg - 1][0]
        for trace in traces
        for k, leg in enumerate(trace)
    )
