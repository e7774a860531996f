"""A mixed potential and pions: counts, integrands, a value, and the checks."""

import recurse

mixed = {"theory": "phi3+phi4", "onepi": True}
print("Two legs at genus 1:", recurse.count(2, genus=1, by_vertices=True, **mixed))
print("The bubble:", recurse.integrand(2, loops=1, form="feynman", **mixed).to_sympy())
print("Quartic vacuum graphs at genus 5:", recurse.count("()", genus=5, theory="phi4"))

pions = recurse.integrand(2, loops=1, theory="pions", form="feynman", variables="dual")
print("Two pions at one loop:", pions.to_sympy(plain=True))

scattering = {"mass": 0.1396, "s": 0.25, "t": -0.05}  # In GeV.
print("Four massive pions:", recurse.integrand(4, theory="pions").evaluate(scattering))
print(recurse.families(4, loops=1, theory="pions", onepi=True, massless=True, on_shell_legs=True))
print(*recurse.check(6, theory="pions"), sep="\n")
