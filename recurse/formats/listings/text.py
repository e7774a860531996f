"""The format `text`."""

from collections.abc import Sequence

from recurse.formats.document import shift_note, symbol_notes, title
from recurse.formats.listings.listing import Listing
from recurse.formats.programs.language import Language
from recurse.surface.momentum import Shift
from recurse.surface.symbols import plus_mass
from recurse.terms.spelling import Plain


class Text(Listing):
    notation, lead = Plain(), "  "

    def head(self) -> str:
        lines = [f"# {title(self.recursion)}", *_symbols(self.circuit.symbols)]
        for x in sorted(self.number, key=lambda x: (x.name[3].isalpha(), len(x.name), x.name)):
            curve = f"    curve {x.curve.word}" if x.curve else ""
            slope = f"    p/q = {x.curve.slope}" if x.curve and x.curve.slope else ""
            lines.append(
                f"{x.name} = ({self.basis.spell(x.momentum)})^2{plus_mass(x.mass)}{curve}{slope}"
            )
        return "\n".join([*lines, "", "integrand =" + ("" if self.size else " 0"), ""])

    def ending(self, shifts: tuple[Shift, ...]) -> str:
        return f"    {shift_note(self.basis, shifts)}\n" if shifts else "\n"

    def tail(self) -> str:
        return ""


class CompactText(Language):
    """The format `text`, with --compact."""

    def head(self) -> str:
        lines = [f"# {title(self.integrand)}", *_symbols(self.symbols)]
        masses = (plus_mass(x.mass) for x in self.legend.propagators)
        rows = zip(self.table(), masses, strict=True)
        lines += [f"{x} = ({momentum})^2{mass}    {name}" for (x, name, momentum), mass in rows]
        return "\n".join([*lines, *(f"{w} = 1/({form})" for w, form in self.inverses())])

    def tail(self) -> str:
        rows = (
            (f"[{s.colour_factor}]" if self.coloured else "", name) for s, name in self.results()
        )
        return "".join(f"\nintegrand{colour} = {name}" for colour, name in rows) + "\n"


def _symbols(names: Sequence[str]) -> list[str]:
    return [f"# {note}" for note in symbol_notes(names)]
