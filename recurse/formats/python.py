"""The format `python`: a module that needs only the standard library."""

from fractions import Fraction

from recurse.formats.body import Syntax
from recurse.formats.language import Language
from recurse.surface.surface import Surface

_FUNCTIONS = '''

def propagators(external, loops, mass, time_sign=1):
    """Each x, from lists of vectors; time_sign is -1 for Minkowski vectors, time first."""
    values = []
    for _, momentum in PROPAGATORS:
        parts = list(zip(momentum, [*loops, *external]))
        vector = [sum(c * k[mu] for c, k in parts) for mu in range(len(parts[0][1]))]
        values.append(time_sign * vector[0] ** 2 + sum(c**2 for c in vector[1:]) + mass**2)
    return values


def evaluate(external, loops, mass, time_sign=1, **couplings):
    """The value at one point. It is exact if the mass is a Fraction and the rest is rational."""
    return integrand(propagators(external, loops, mass, time_sign), **couplings)


'''


class Python(Language):
    X = N = "x[{}]"
    # A statement for each term: the compiler cannot take one very long sum.
    syntax = Syntax(lead="\n    total +=", before="\n    ")

    def rational(self, number: Fraction) -> str:
        if number.denominator == 1:
            return super().rational(number)
        return f"Fraction({number.numerator}, {number.denominator})"

    def head(self) -> str:
        lines = [f"# {note}" for note in self.notes]
        lines += [
            "from fractions import Fraction",
            "",
            f"BASIS = {self.basis.names}",
            "PROPAGATORS = [",
        ]
        for x, (_, name, momentum) in zip(self.legend.propagators, self.table(), strict=True):
            lines.append(f"    ({name!r}, {x.momentum}),  # {momentum}")
        body = [f"def integrand(x{''.join(f', {g}' for g in self.couplings)}):"]
        body += [f"    {w} = 1 / ({form})" for w, form in self.inverses()]
        body += ["    by_colour = {}"] * self.coloured
        return "\n".join([*lines, "]\n"]) + _FUNCTIONS + "\n".join(body)

    def around(self, k: int, surface: Surface) -> tuple[str, str]:
        return "\n    total = 0", self._kept(surface, "total")

    def tail(self) -> str:
        results = "".join(self._kept(*pair) for pair in self.results()) if self.compact else ""
        return results + "\n    return by_colour" * self.coloured + "\n"

    def _kept(self, surface: Surface, name: str) -> str:
        if self.coloured:
            return f"\n    by_colour[{surface.colour_factor!r}] = {name}"
        return f"\n    return {name}"
