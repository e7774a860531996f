"""The Berends-Giele recursion for any vertices, with Lorentz and Dirac indices, exact in D.

Read `cells` for which diagrams there are, and then `currents` for their values. Those are
`tensors`: sums of `structures` such as metrics and `dirac` strings, with coefficients in some
`ring`.
"""
