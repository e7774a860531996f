"""Pion amplitudes from Tr(phi^3): shift X_ee by +delta and X_oo by -delta, and let delta grow."""

import sympy

import recurse

four, six = (recurse.integrand(legs).delta_shift().to_sympy() for legs in (4, 6))
print("A_4 =", four)
print("A_6 =", sympy.collect(six, sympy.symbols(r"X_{1\,4} X_{2\,5} X_{3\,6}"), sympy.factor))
