"""How a term is spelt as a fraction, in plain text and in LaTeX."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from recurse.cutting.counts import Vertices
from recurse.surface.momentum import Basis, Shift, spell_sum
from recurse.surface.products import vectors_in
from recurse.surface.propagator import Denominator, latex_momenta, spell_denominator
from recurse.surface.symbols import inverted
from recurse.terms.term import Term
lazy from recurse.terms.numerator import Numerator, Variable

TERMS_IN_A_NOTEBOOK = 24


class Outline(NamedTuple):
    """What stands before the numerators, between them and the denominators, and after those."""

    opening: str
    middle: str
    closing: str


class Notation(ABC):
    """A term is a frame round its numerators and denominators, which are joined by `times`."""

    times: str

    @abstractmethod
    def factor(self, form: Denominator, power: int) -> str:
        """The power is negative for a numerator."""

    @abstractmethod
    def frame(self, number: Fraction, vertices: Vertices, above: bool, below: bool) -> Outline:
        """The frame of a term with this coefficient, and factors above or below the line."""

    @abstractmethod
    def numerator(self, numerator: Numerator) -> str: ...

    def spell(self, term: Term) -> str:
        above = [] if term.numerator is None else [self.numerator(term.numerator)]
        above += [self.factor(form, power) for form, power in term.factors if power < 0]
        below = [self.factor(form, power) for form, power in term.factors if power > 0]
        opening, middle, closing = self.frame(
            term.coefficient, term.vertices, bool(above), bool(below)
        )
        return opening + self.times.join(above) + middle + self.times.join(below) + closing


class Plain(Notation):
    """The notation '+ 1/(2 * X_{l1}^2 * (X_{l1+p1} - X_{l1}))'."""

    times = " * "
    COUPLING, POWER, FRACTION = "g{}", "^{}", Outline("", "/(", ")")

    def factor(self, form: Denominator, power: int) -> str:
        text = spell_denominator(form)
        return self.raised(text if text == form[0][0].name else f"({text})", abs(power))

    def numerator(self, numerator: Numerator) -> str:
        return f"({numerator})"

    def raised(self, text: str, power: int) -> str:
        return text + (self.POWER.format(power) if power != 1 else "")

    def frame(self, number: Fraction, vertices: Vertices, above: bool, below: bool) -> Outline:
        over = [self.raised(self.COUPLING.format(k), n) for k, n in vertices]
        if abs(number.numerator) != 1 or not (over or above):
            over.insert(0, str(abs(number.numerator)))
        under = [str(number.denominator)] if number.denominator != 1 else []
        line = self.FRACTION if under or below else Outline("", "", "")
        return Outline(
            ("- " if number < 0 else "+ ")
            + line.opening
            + self.times.join(over + ([""] if above else [])),
            line.middle + self.times.join(under + ([""] if below else [])),
            line.closing,
        )


class LaTeX(Plain):
    times = r"\,"
    COUPLING, POWER, FRACTION = "g_{{{}}}", "^{{{}}}", Outline(r"\frac{", "}{", "}")

    def factor(self, form: Denominator, power: int) -> str:
        text = spell_sum(((x.latex, c) for x, c in form), " ", "")
        bare = text == form[0][0].latex and (abs(power) == 1 or "^" not in text)
        return self.raised(text if bare else f"({text})", abs(power))

    def numerator(self, numerator: Numerator) -> str:
        def name(variable: Variable) -> str:
            if not isinstance(variable, str):
                return f"{{{variable.latex}}}"
            if inverted(variable):
                return rf"\bigl(\tfrac{{1}}{{{name(inverted(variable))}}}\bigr)"
            if vectors := vectors_in(variable):
                return "(" + latex_momenta(r"\cdot ".join(vectors)) + ")"
            return {"msq": "{m^2}", "D": "D", "I": "i"}.get(variable, rf"\mathit{{{variable}}}")

        text = numerator.spelt(
            name, self.raised, lambda c: rf"\tfrac{{{c.numerator}}}{{{c.denominator}}}"
        )
        return "(" + text.replace("*", self.times) + ")"


def spell_shift(basis: Basis, shift: Shift) -> str:
    rows = zip(basis.names, shift, strict=False)
    return ", ".join(f"{name} -> {basis.spell(row)}" for name, row in rows) or "none"


def latex_shift(basis: Basis, shift: Shift) -> str:
    return latex_momenta(spell_shift(basis, shift)).replace("->", r"\to") if shift else ""


def latex_sum(terms: Sequence[Term]) -> str:
    """The first terms, for a notebook."""
    rows = [LaTeX().spell(term) for term in terms[:TERMS_IN_A_NOTEBOOK]] or ["0"]
    rows += [r"+ \cdots"] if len(terms) > TERMS_IN_A_NOTEBOOK else []
    body = r" \\ &".join(rows).removeprefix("+ ")
    return rf"$\displaystyle\begin{{aligned}}&{body}\end{{aligned}}$"
