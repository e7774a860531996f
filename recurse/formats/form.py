"""The format `form`. A term never starts a line with a star, which FORM takes for a comment."""

from recurse.formats.body import Syntax
from recurse.formats.language import Language, colour_factor
from recurse.surface.surface import Surface


def declared(symbols: list[str]) -> list[str]:
    return [f"Symbols {','.join(symbols[k : k + 16])};" for k in range(0, len(symbols), 16)]


class Form(Language):
    syntax = Syntax(comment="\n* {}")
    USE = "This defines the expression integrand."

    def head(self) -> str:
        return "\n".join([*self.definitions(), "Local integrand = 0"])

    def around(self, k: int, surface: Surface) -> tuple[str, str]:
        return (f"\n+{colour_factor(surface, '()')}*(0", "\n)") if self.coloured else ("", "")

    def tail(self) -> str:
        return "\n;\n"

    @property
    def variables(self) -> list[str]:
        """The symbols that stand in the terms."""
        numerators = [x for x, _, _ in self.table()] * self.subject.theory.has_numerators
        return [*(w for w, _ in self.inverses("w{}")), *numerators, *map(str, self.couplings)]

    def definitions(self) -> list[str]:
        inverses, table = list(self.inverses("w{}")), list(self.table())
        symbols = ["msq", *["nc"] * self.coloured, *(x for x, _, _ in table)]
        symbols += [*(w for w, _ in inverses), *map(str, self.couplings)]
        lines = [f"* {note}" for note in (*self.notes, self.USE)]
        lines += ["* #call propagators turns each w into den(its denominator), in scalar products."]
        lines += [f"Vectors {','.join(self.basis.names)};"]
        lines += ["CFunction den;", *["CFunction trace(cyclic);"] * self.coloured]
        lines += [*declared(symbols), "#procedure propagators"]
        lines += [*(f"  id {w} = den({form});" for w, form in inverses), "  argument den;"]
        rules = [
            f"id {x} = {v};" for (x, _, _), v in zip(table, self.squares("{}.{}"), strict=True)
        ]
        for (_, name, momentum), rule in zip(table, rules, strict=True):
            lines += [f"* {name}: P = {momentum}", f"    {rule}"]
        lines += ["  endargument;"]
        lines += [f"  {rule}" for rule in rules if self.subject.theory.has_numerators]
        return [*lines, "#endprocedure"]


class CompactForm(Form):
    N, W, G = "$x{}", "$w{}", "$g{}"
    syntax = Syntax(node="$j{}", before="\n#", after=";")
    USE = (
        "#call unfold(rules) defines the expression integrand; the procedure rules runs on each w."
    )

    def head(self) -> str:
        lines = [*self.definitions(), "#procedure unfold(rules)"]
        for name in self.variables:
            lines += [f"#${name} = {name};", f"#inside ${name}", "#call `rules'", "#endinside"]
        return "\n".join(lines)

    def tail(self) -> str:
        terms = (f"{colour_factor(s, '()')}*" * self.coloured + name for s, name in self.results())
        return "\nLocal integrand = " + "\n+".join(terms) + ";\n#endprocedure\n"
