"""The format `python`: a module that needs only the standard library."""

import re
from fractions import Fraction

from recurse.formats.programs.body import Syntax
from recurse.formats.programs.language import Language
from recurse.surface.products import vectors_in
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


'''
#: What changes in those functions where fields have masses of their own.
_OWN_MASSES = {
    "def propagators(external, loops, mass, time_sign=1):": (
        "def propagators(external, loops, mass, time_sign=1, **masses):"
    ),
    "for _, momentum in PROPAGATORS:": "for (_, momentum), name in zip(PROPAGATORS, MASSES):",
    "+ mass**2)": '+ (masses | {"mass": mass, "0": 0})[name] ** 2)',
    "    x = propagators(external, loops, mass, time_sign)": (
        "    x = propagators(external, loops, time_sign=time_sign, **values)"
    ),
    '{"msq": mass**2,': '{"mass": mass, "msq": mass**2,',
}
_WITH_COUPLINGS = '''def evaluate(external, loops, mass, time_sign=1, **couplings):
    """The value at one point. It is exact if the mass is a Fraction and the rest is rational."""
    return integrand(propagators(external, loops, mass, time_sign), **couplings)


'''

_WITH_SYMBOLS = '''def evaluate(external, loops, mass, time_sign=1, polarisations=(), **values):
    """The value at one point. The keywords are the couplings, and D if it is not the dimension."""
    vectors = dict(zip(BASIS, [*loops, *external])) | dict(zip(POLARISATIONS, polarisations))
    values = {"msq": mass**2, "I": 1j, "D": len([*loops, *external][0]), **values}
    for name, (first, second) in PRODUCTS.items():
        parts = [a * b for a, b in zip(vectors[first], vectors[second])]
        values[name] = time_sign * parts[0] + sum(parts[1:])
    x = propagators(external, loops, mass, time_sign)
    return integrand(x, [values[name] for name in SYMBOLS])


'''
#: Of a numerator, in one sum.
_MONOMIALS = 200


class Python(Language):
    X = N = "x[{}]"
    POWER, INVERSE = "{}**{}", "(Fraction(1) / {})"
    # A statement for each term: the compiler cannot take one very long sum.
    syntax = Syntax(lead="\n    total +=", before="\n    ")

    def rational(self, number: Fraction) -> str:
        if number.denominator == 1:
            return super().rational(number)
        return f"Fraction({number.numerator}, {number.denominator})"

    def symbol(self, name: str) -> str:
        return f"s[{self.symbols.index(name)}]"

    def bracketed(self, polynomial: str) -> str:
        parts = re.findall(rf"(?:.+?(?= [+-] |$)){{1,{_MONOMIALS}}}", polynomial)
        return f"({polynomial})" if len(parts) == 1 else f"sum(({','.join(parts)}))"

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
        lines.append("]")
        arguments, evaluate = ["x", *map(str, self.couplings)], _WITH_COUPLINGS
        if self.integrand.content.polynomial:
            products = {name: vectors_in(name) for name in self.symbols if vectors_in(name)}
            lines += [f"SYMBOLS = {tuple(self.symbols)}  # The entries of s."]
            lines += [f"POLARISATIONS = {tuple(self.polarisations)}", f"PRODUCTS = {products}"]
            arguments, evaluate = ["x", "s"], _WITH_SYMBOLS
        body = [f"def integrand({', '.join(arguments)}):"]
        body += [f"    {w} = 1 / ({form})" for w, form in self.inverses()]
        body += ["    by_colour = {}"] if self.coloured else []
        functions = _FUNCTIONS + evaluate
        if self.content.has_own_masses or self.content.named_masses:
            lines += [f"MASSES = {[x.mass for x in self.legend.propagators]}"]
            for old, new in _OWN_MASSES.items():
                functions = functions.replace(old, new)
        return "\n".join([*lines, ""]) + functions + "\n".join(body)

    def around(self, k: int, surface: Surface) -> tuple[str, str]:
        return "\n    total = 0", self._kept(surface, "total")

    def tail(self) -> str:
        results = "".join(self._kept(*pair) for pair in self.results()) if self.compact else ""
        return results + ("\n    return by_colour" if self.coloured else "") + "\n"

    def _kept(self, surface: Surface, name: str) -> str:
        if self.coloured:
            return f"\n    by_colour[{surface.colour_factor!r}] = {name}"
        return f"\n    return {name}"
