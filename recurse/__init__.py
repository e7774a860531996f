"""Loop integrands of scalars, gluons and QCD at any loop order and genus (arXiv:2309.15913).

>>> import recurse
>>> recurse.count("(1,2,3,4)()()")
560
>>> recurse.integrand("(1)(2)").shifted().to_sympy()
1/(X_{l1-p1}*X_{l1})
"""

from recurse.api.amplitudes import Amplitude
from recurse.api.comparisons import check, compare
from recurse.api.curve_integrals import curve_integral_at, integrate, symanzik
from recurse.api.integrals import collect, export, families
from recurse.api.integrands import Expansion, Integrand
from recurse.api.loading import load
from recurse.api.numbers import series, squared
from recurse.api.pictures import draw
from recurse.api.requests import amplitude, integrand
from recurse.api.surfaces import count, cuts, fatgraph
from recurse.errors import (
    ConvergenceError,
    InputError,
    LimitError,
    MissingExtraError,
    PoleError,
    RecurseError,
)
from recurse.machine.progress import reporting
from recurse.surface.colours import surfaces
from recurse.surface.curve import Curve
from recurse.surface.fatgraph import Fatgraph
from recurse.surface.surface import Surface
lazy from recurse.curve_integral.counting import curve_matrix, f_polynomial, headlight, u_variable
lazy from recurse.curve_integral.polynomials import symanzik_polynomials
lazy from recurse.curve_integral.strands import decompose
lazy from recurse.curve_integral.tropical import headlights
lazy from recurse.integrals.families import Families
lazy from recurse.sampling.statistics.estimate import Estimate

__version__ = "0.1.0"

__all__ = [
    "Amplitude", "ConvergenceError", "Curve", "Estimate", "Expansion", "Families", "Fatgraph",
    "InputError", "Integrand", "LimitError", "MissingExtraError", "PoleError", "RecurseError",
    "Surface", "amplitude", "check", "collect", "compare", "count", "curve_integral_at",
    "curve_matrix", "cuts", "decompose", "draw", "export", "f_polynomial", "families", "fatgraph",
    "headlight", "headlights", "integrand", "integrate", "load", "reporting", "series",
    "squared", "surfaces", "symanzik", "symanzik_polynomials", "u_variable",
]  # fmt: skip
