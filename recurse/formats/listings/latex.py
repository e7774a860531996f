"""The format `latex`: two amsmath environments, for the terms and for the propagators."""

from recurse.formats.document import title
from recurse.formats.listings.listing import Listing
from recurse.surface.momentum import Shift
from recurse.surface.propagator import latex_momenta
from recurse.surface.symbols import plus_mass
from recurse.terms.spelling import LaTeX, latex_shift


class Latex(Listing):
    notation, lead, remark = LaTeX(), " \\\\\n& ", "%"

    def head(self) -> str:
        opening = "\\begin{align*}\n\\mathcal{I} = {}& " + ("" if self.size else "0")
        return f"% {title(self.recursion)}\n{opening}"

    def opened(self, text: bytes) -> bytes:
        return text.removeprefix(self.lead.encode()).removeprefix(b"+ ")

    def ending(self, shifts: tuple[Shift, ...]) -> str:
        return f" && {latex_shift(self.basis, shifts[0])}" if shifts else ""

    def tail(self) -> str:
        rows = " \\\\\n".join(
            f"{x.latex} &= ({latex_momenta(self.basis.spell(x.momentum))})^2"
            + plus_mass(x.mass, named=r"\mathit{{{}}}^2")
            for x in self.number
        )
        return "\n\\end{align*}\n" + (
            f"\\begin{{align*}}\n{rows}\n\\end{{align*}}\n" if rows else ""
        )
