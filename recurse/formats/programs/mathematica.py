"""The format `mathematica`. The sum is in brackets, so that a line break cannot end it."""

from collections.abc import Iterable, Iterator

from recurse.formats.document import Chunk
from recurse.formats.programs.body import Syntax
from recurse.formats.programs.language import Language
from recurse.surface.surface import Surface


def comment(lines: Iterable[str]) -> str:
    return "(* " + "\n   ".join(lines) + " *)\n"


def listing(name: str, rows: Iterable[str]) -> str:
    return f"{name} = {{" + ",".join(f"\n  {row}" for row in rows) + "};\n"


class Mathematica(Language):
    X, N, W = "x[{}]", "x[{}]", "w[{}]"
    PRODUCT = "sp[{}, {}]"
    READER, NC = "mathematica", "nc"
    syntax = Syntax(comment=" (* {} *)", node="j[{}]", before=",\n  ", equals=" -> ")

    def factors(self) -> list[str]:
        if not self.named:
            return super().factors()
        return [
            *(
                f"1/({form})" if " " in form or form[0] != "X" else f"1/{form}"
                for form in self.forms
            ),
            *self.xs,
        ]

    def head(self) -> str:
        use = "integrandAt[{msq -> 1, sp[l1, p1] -> 2, ...}] gives the value, from scalar products."
        rows = zip(self.table(), self.squares("sp[{}, {}]"), strict=True)
        inverses = () if self.named else self.inverses()
        return (
            comment([*self.notes, use])
            + listing(
                "propagators", (f"{x} -> {value} (* {name} *)" for (x, name, _), value in rows)
            )
            + listing("momenta", (f"{x} -> {momentum}" for x, _, momentum in self.table()))
            + listing("denominators", (f"{w} -> 1/({form})" for w, form in inverses))
            + f"integrandAt[rules_] := Block[{{{'X' if self.named else 'x, w'}, j}},\n"
            + "  Scan[Apply[Set, #] &,\n"
            + "    Join[propagators, denominators, abbreviations] /. rules];\n"
            + "  integrand /. rules];\n"
            + (
                "abbreviations = {j[0] -> 1"
                if self.compact
                else "abbreviations = {};\nintegrand = (0"
            )
        )

    def lines(self, start: int, stop: int) -> Iterator[Chunk]:
        lines = super().lines(start, stop)
        return (bytes(text).replace(b"*1/", b"/") for text in lines) if self.named else lines

    def around(self, k: int, surface: Surface) -> tuple[str, str]:
        return (f"\n+{surface.colours.spelt('[]')}*(0", "\n)") if self.coloured else ("", "")

    def tail(self) -> str:
        if not self.compact:
            return "\n);\n"
        terms = (
            (f"{s.colours.spelt('[]')}*" if self.coloured else "") + name
            for s, name in self.results()
        )
        return "};\nintegrand = (" + "\n+".join(terms) + ");\n"
