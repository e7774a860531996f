"""The format `form`. A term never starts a line with a star, which FORM takes for a comment."""

from recurse.formats.programs.body import Syntax
from recurse.formats.programs.language import Language
from recurse.surface.products import vectors_in
from recurse.surface.surface import Surface
from recurse.surface.symbols import SHARED


def declared(symbols: list[str]) -> list[str]:
    return [f"Symbols {','.join(symbols[k : k + 16])};" for k in range(0, len(symbols), 16)]


class FormProgram(Language):
    syntax = Syntax(comment="\n* {}")
    NAMED = "X({})"
    PRODUCT, IMAGINARY, READER, NC = "{}.{}", "i_", "form", "nc"
    USE = "This defines the expression integrand."

    def factors(self) -> list[str]:
        return self.named_factors() if self.named else super().factors()

    def named_factors(self) -> list[str]:
        return [*(f"den({form})" for form in self.forms), *self.xs]

    def head(self) -> str:
        return "\n".join([*self.definitions(), "Local integrand = 0"])

    def around(self, k: int, surface: Surface) -> tuple[str, str]:
        return (f"\n+{surface.colours.spelt('()')}*(0", "\n)") if self.coloured else ("", "")

    def tail(self) -> str:
        return "\n;\n"

    def definitions(self) -> list[str]:
        inverses, table = [] if self.named else list(self.inverses("w{}")), list(self.table())
        punctures = [f"z{a + 1}" for a in range(self.basis.loops + 1)]
        symbols = [
            "msq",
            *(["nc"] if self.coloured else []),
            *(punctures if self.named else self.xs),
        ]
        symbols += [*(w for w, _ in inverses), *map(str, self.couplings)]
        names = (name for name in (*self.symbols, *self.masses) if not vectors_in(name))
        symbols += [FormProgram.symbol(self, name) for name in names if name != "I"]
        names_masses = self.named and len(self.content.masses) > 1
        symbols += [SHARED] if names_masses and SHARED in self.content.masses else []
        symbols = list(dict.fromkeys(symbols))
        functions = ["den", *(["X"] if self.named else []), *(["withMass"] if names_masses else [])]
        functions += ["string"] if self.coloured and self.content.has_colourless_faces else []
        turned = "each X into" if self.named else "each w into den(its denominator), in"
        lines = [f"* {note}" for note in (*self.notes, self.USE)]
        lines += [f"* #call propagators turns {turned} scalar products."]
        lines += [f"Vectors {','.join([*self.basis.names, *self.polarisations])};"]
        lines += [
            f"CFunction {','.join(functions)};",
            *(["CFunction trace(cyclic);"] if self.coloured else []),
        ]
        lines += [*declared(symbols), "#procedure propagators"]
        lines += [*(f"  id {w} = den({form});" for w, form in inverses), "  argument den;"]
        rules = [
            f"id {x} = {v};" for (x, _, _), v in zip(table, self.squares("{}.{}"), strict=True)
        ]
        for (_, name, momentum), rule in zip(table, rules, strict=True):
            lines += [f"* {name}: P = {momentum}", f"    {rule}"]
        lines += ["  endargument;"]
        lines += [f"  {rule}" for rule in rules if self.integrand.has_numerators]
        return [*lines, "#endprocedure"]


class CompactForm(FormProgram):
    N, W, G = "$x{}", "$w{}", "$g{}"
    syntax = Syntax(node="$j{}", before="\n#", after=";")
    USE = (
        "#call unfold(rules) defines the expression integrand; the procedure rules runs on each w."
    )

    def factors(self) -> list[str]:
        return Language.factors(self)

    def symbol(self, name: str) -> str:
        return f"$s{name}"

    def head(self) -> str:
        names = self.factors()
        values = self.named_factors() if self.named else [name[1:] for name in names]
        used = [*self.legend.divides, *[self.integrand.has_numerators] * len(self.xs)]
        pairs = [(name, value) for name, value, on in zip(names, values, used, strict=True) if on]
        pairs += [(self.symbol(name), FormProgram.symbol(self, name)) for name in self.symbols]
        lines = [*self.definitions(), "#procedure unfold(rules)"]
        for name, value in [*pairs, *((f"${g}", str(g)) for g in self.couplings)]:
            lines += [f"#{name} = {value};", f"#inside {name}", "#call `rules'", "#endinside"]
        return "\n".join(lines)

    def tail(self) -> str:
        terms = (
            (f"{s.colours.spelt('()')}*" if self.coloured else "") + name
            for s, name in self.results()
        )
        return "\nLocal integrand = " + "\n+".join(terms) + ";\n#endprocedure\n"
