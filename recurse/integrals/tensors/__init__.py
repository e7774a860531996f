"""From numerators that hold loop momenta to scalar integrals, exactly in D.

`amplitudes` runs the steps in turn:

    shapes, routes    sort the diagrams, and find the shift that puts each into a family
    in_families       sum them by the recursion, as polynomials in the family's denominators
    projection        average over the directions that are orthogonal to the legs
    subsectors        sort the monomials by sector, and join the sectors that are equal
    coefficients      read off each integral, with its coefficient in lowest terms
"""
