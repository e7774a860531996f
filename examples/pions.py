"""Pion amplitudes from Tr(phi^3): shift X_ee by +delta and X_oo by -delta, and let delta grow."""

import sympy

import recurse

delta = sympy.Symbol("delta")


def pions(legs):
    """The limit of delta^(n - 2) A."""

    def shifted(x):
        evens = sum(end.number % 2 == 0 for end in x.endpoints)
        return x.symbol + (evens - 1) * delta

    amplitude = recurse.integrand(legs, variables="dual").substitute(shifted)
    expansion = sympy.series(amplitude.subs(delta, 1 / delta), delta, 0, legs - 1)
    return sympy.factor_terms(expansion.removeO().expand() / delta ** (legs - 2))


print("A_4 =", pions(4))
print(
    "A_6 =",
    sympy.collect(pions(6).expand(), sympy.symbols(r"X_{1\,4} X_{2\,5} X_{3\,6}"), sympy.factor),
)
