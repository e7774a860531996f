"""The format `c`: C99, in doubles or in any type that RECURSE_NUMBER names."""

from fractions import Fraction

from recurse.formats.programs.body import Syntax
from recurse.formats.programs.language import Language
from recurse.surface.products import vectors_in
from recurse.surface.surface import Surface
from recurse.surface.symbols import MASSLESS

_FUNCTIONS = """
/* k holds the vectors of the basis in order, dim numbers each; the last leg is not read.
   time_sign is 1 for Euclidean vectors and -1 for Minkowski vectors, time first. */
void recurse_propagators(int dim, const recurse_number *k, recurse_number mass, int time_sign,
                         recurse_number *x)
{
    for (int e = 0; e < RECURSE_PROPAGATORS; e++) {
        x[e] = mass * mass;
        for (int mu = 0; mu < dim; mu++) {
            recurse_number component = 0;
            for (int i = 0; i < RECURSE_BASIS; i++)
                if (recurse_momenta[e][i]) component += recurse_momenta[e][i] * k[i * dim + mu];
            x[e] += (mu ? 1 : time_sign) * component * component;
        }
    }
}

"""
_PRODUCTS = """/* The same k, with the polarisations after the last leg. This sets the products
   among the symbols s, and leaves the others as they are. */
void recurse_products(int dim, const recurse_number *k, int time_sign, recurse_number *s)
{
    for (int n = 0; n < RECURSE_SYMBOLS; n++) {
        const int a = recurse_vectors[n][0], b = recurse_vectors[n][1];
        if (a < 0) continue;
        s[n] = time_sign * k[a * dim] * k[b * dim];
        for (int mu = 1; mu < dim; mu++) s[n] += k[a * dim + mu] * k[b * dim + mu];
    }
}

"""


class C(Language):
    X = N = "x[{}]"
    syntax = Syntax(";\n    total +=", " /* {} */", before="\n    const recurse_number ", after=";")

    def rational(self, number: Fraction) -> str:
        if number.denominator == 1:
            return super().rational(number)
        return f"((recurse_number){number.numerator}/{number.denominator})"

    def symbol(self, name: str) -> str:
        return f"s[{self.symbols.index(name)}]"

    def raised(self, base: str, power: int) -> str:
        return "*".join([base] * power)

    def _symbol_table(self) -> str:
        vectors = [*self.basis.names, *self.polarisations]
        lines = [f"#define RECURSE_SYMBOLS {len(self.symbols)}"]
        lines += [f"#define RECURSE_S_{name} {k}" for k, name in enumerate(self.symbols)]
        pairs = [
            [*map(vectors.index, vectors_in(name))] or [-1, -1] for name in (*self.symbols, "")
        ]
        rows = ", ".join(f"{{{a}, {b}}}" for a, b in pairs)
        return "\n".join(
            [*lines, f"static const int recurse_vectors[][2] = {{{rows}}};", _PRODUCTS]
        )

    def _functions(self) -> str:
        """With masses of their own, `recurse_propagators` takes an array of those."""
        if not self.content.has_own_masses:
            return _FUNCTIONS
        line_masses = [x.mass for x in self.legend.propagators]
        names = sorted({*line_masses} - {MASSLESS})
        lines = ["", f"#define RECURSE_MASSES {len(names)}"]
        lines += [f"#define RECURSE_M_{name} {k}" for k, name in enumerate(names)]
        places = ", ".join(
            str(names.index(m) if m in names else -1) for m in (*line_masses, MASSLESS)
        )
        lines += [f"static const int recurse_mass[] = {{{places}}}; // -1 is no mass.", ""]
        square = "recurse_mass[e] < 0 ? 0 : masses[recurse_mass[e]] * masses[recurse_mass[e]]"
        taking = _FUNCTIONS.replace("recurse_number mass,", "const recurse_number *masses,")
        return "\n".join(lines) + taking.replace("mass * mass", square)

    def head(self) -> str:
        lines = [f"// {note}" for note in self.notes]
        lines += ["#ifndef RECURSE_NUMBER", "#define RECURSE_NUMBER double", "#endif"]
        lines += ["typedef RECURSE_NUMBER recurse_number;", ""]
        lines += [f"#define RECURSE_BASIS {len(self.basis.names)} // {', '.join(self.basis.names)}"]
        lines += [f"#define RECURSE_PROPAGATORS {len(self.legend.propagators)}"]
        lines += ["static const int recurse_momenta[][RECURSE_BASIS] = {"]
        for x, (variable, name, momentum) in zip(
            self.legend.propagators, self.table(), strict=True
        ):
            row = ", ".join(map(str, x.momentum))
            lines.append(f"    {{{row}}}, // {variable} is {name}: P = {momentum}")
        lines += [] if self.legend.propagators else ["    {0} // C has no empty arrays."]
        couplings = "".join(f", recurse_number {g}" for g in self.couplings)
        names, symbols = ["x", *self.couplings], ""
        if self.integrand.content.polynomial:
            couplings, names, symbols = (
                ", const recurse_number *s",
                ["x", "s"],
                self._symbol_table(),
            )
        body = [f"recurse_number recurse_integrand(const recurse_number *x{couplings})", "{"]
        if self.coloured:
            body[:1] = [
                f"#define RECURSE_COLOURS {len(self.surfaces)}",
                "const char *const recurse_colours[RECURSE_COLOURS] = {",
                *(f'    "{surface.colour_factor}",' for surface in self.surfaces),
                "};",
                f"void recurse_integrands(const recurse_number *x{couplings},",
                "                        recurse_number *values)",
            ]
        body += ["    " + " ".join(f"(void){name};" for name in names)]
        body += [f"    const recurse_number {w} = 1 / ({form});" for w, form in self.inverses()]
        body += [] if self.compact else ["    recurse_number total;"]
        return "\n".join([*lines, "};\n"]) + self._functions() + symbols + "\n".join(body)

    def around(self, k: int, surface: Surface) -> tuple[str, str]:
        return "\n    total = 0", ";" + self._kept(k, "total")

    def tail(self) -> str:
        results = enumerate(self.results()) if self.compact else ()
        return "".join(self._kept(k, name) for k, (_, name) in results) + "\n}\n"

    def _kept(self, k: int, name: str) -> str:
        return f"\n    values[{k}] = {name};" if self.coloured else f"\n    return {name};"
