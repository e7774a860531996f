"""Exact scatterings of two into two in the frames that physicists use, and ways to type them."""

from fractions import Fraction
from math import lcm
from typing import NamedTuple

import numpy as np
from helpers import ROOT

HIGGS = ROOT / "examples/higgs.toml"
MASS = Fraction(4)
METRIC = np.array([1, -1, -1, -1], object)


class Process(NamedTuple):
    """The first two legs are incoming. Each pair has the top's mass, or none."""

    fields: str
    heavy_in: bool
    heavy_out: bool


PROCESSES = {
    "gg > gg": Process("A A A A", False, False),
    "gg > tt~": Process("A A t~ t", False, True),
    "qq~ > tt~": Process("q q~ t~ t", False, True),
    "qq > qq": Process("q q q~ q~", False, False),
    "tt~ > tt~": Process("t t~ t~ t", True, True),
    "qq~ > aa": Process("q q~ a a", False, False),
    "tt~ > ag": Process("t t~ a A", True, False),
}


class Frame(NamedTuple):
    """The direction of leg 3 as a point of the stereographic plane, and e^rapidity of a top."""

    direction: tuple
    rapidity: Fraction = Fraction(2)
    at_rest: bool = False


GENERIC = Fraction(2, 13), Fraction(3, 13)
FRAMES = {
    "centre of mass": Frame(GENERIC),
    "at rest": Frame(GENERIC, at_rest=True),
    "along an axis": Frame((1, 0)),
    "planar": Frame((Fraction(1, 2), 0)),
    "t = u": Frame((Fraction(3, 5), Fraction(4, 5))),
    "near threshold": Frame(GENERIC, 1 + Fraction(1, 10**4)),
    "nearly forward": Frame((Fraction(1, 10**3), 0)),
}


def exact(*components):
    return np.array(components, object) * Fraction(1)


def boosted(legs, velocity):
    """The legs in the frame that moves with this four-velocity."""
    energies = legs @ (velocity * METRIC)
    space = legs[:, 1:] - np.outer((legs[:, 0] + energies) / (1 + velocity[0]), velocity[1:])
    return np.c_[energies, space]


def transformed(legs):
    """After a rotation and a boost that keep no axis."""
    rotation = exact([2, -1, 2], [2, 2, -1], [-1, 2, 2]) / 3
    turned = np.c_[legs[:, 0], legs[:, 1:] @ rotation]
    return boosted(turned, exact(Fraction(5, 4), *(exact(1, -4, 8) / 12)))


def legs_of(process, frame, nudge=0):
    """The legs with positive energies. A `nudge` moves the energy and both angles."""
    a, b = (Fraction(c) + nudge for c in frame.direction)
    r = frame.rapidity + nudge
    energy, momentum = MASS * (r + 1 / r) / 2, MASS * (r - 1 / r) / 2
    flight = exact(2 * a, 2 * b, 1 - a * a - b * b) / (1 + a * a + b * b)
    beam = exact(0, 0, momentum if process.heavy_in else energy)
    out = flight * (momentum if process.heavy_out else energy)
    legs = np.c_[[energy] * 4, [beam, -beam, out, -out]]
    if not frame.at_rest:
        return legs
    if process.heavy_in or process.heavy_out:
        return boosted(legs, legs[1 if process.heavy_in else 3] / MASS)
    return boosted(legs, exact(Fraction(5, 4), 0, 0, Fraction(-3, 4)))  # Unequal beams.


KEYS = {"metric": "mostly-minus", "outgoing": [3, 4], "N": 3}


def as_fractions(legs, mass=MASS):
    return KEYS | {"mt": mass} | {f"p{k}": list(p) for k, p in enumerate(legs[:-1], 1)}


def as_integers(legs):
    """In other units, which a square of two into two does not see."""
    unit = lcm(*(c.denominator for c in legs.ravel()))
    return as_fractions(np.frompyfunc(int, 1, 1)(legs * unit), int(MASS * unit))


def in_gev(legs):
    return (legs * Fraction("172.69") / MASS).astype(float)


def as_decimals(legs):
    return as_fractions(in_gev(legs), 172.69)


def as_invariants(legs):
    s, t = ((k * k) @ METRIC for k in (legs[0] + legs[1], legs[1] - legs[2]))
    return {"s": s, "t": t, "mt": MASS, "N": 3}


WAYS = as_integers, as_fractions, as_decimals, as_invariants
