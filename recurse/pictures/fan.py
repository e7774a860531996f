"""The g-vector fan in two dimensions, and in three by stereographic projection."""

from collections import Counter
from collections.abc import Hashable
from itertools import combinations, product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from recurse.curve_integral.strands import decompose
from recurse.errors import InputError
from recurse.integrals.standard_form import standard_integrals
from recurse.machine.arrays import Array
from recurse.pictures.picture import COLOURS, FAINT, INK, Picture, arrow, caption, write
from recurse.surface.curve import Curve
from recurse.surface.fatgraph import Fatgraph
from recurse.surface.momentum import unsigned
from recurse.surface.propagator import of_curve

#: The largest component of the g-vectors that are shown, in two and in three dimensions.
_REACH = {2: 9, 3: 5}

#: Each cone with its colour.
_Cones = list[tuple[tuple[Curve, ...], str]]


def picture(graph: Fatgraph) -> Picture:
    size = len(graph.edges)
    if size not in _REACH:
        raise InputError(
            f"the fan of {graph.surface} has {size} dimensions, and only 2 or 3 can be drawn: "
            'try 5, 6, "(1)(2)", "(1,2,3)()" or "(1)(2,3)"'
        )
    box = sorted(product(range(-_REACH[size], _REACH[size] + 1), repeat=size), key=np.linalg.norm)
    met = {curve: None for vector in box for curve in decompose(graph, vector)}
    # Spirals to the right would show every diagram again.
    curves = [c for c in met if "R" not in (c.head, c.tail) and not c.closed]
    apart = {pair for pair in combinations(curves, 2) if not pair[0].crosses(pair[1])}
    cones = [cone for cone in combinations(curves, size) if apart.issuperset(combinations(cone, 2))]
    result = Picture(6.4, 6.7, f"The g-vector fan of {caption(graph.surface)}")
    axes = result.panel(0, 0, 6.4, 6.4)
    kinds: dict[Hashable, str] = {}
    colours = [
        kinds.setdefault(_diagram(cone), COLOURS[len(kinds) % len(COLOURS)]) for cone in cones
    ]
    closed = [c for c in met if c.closed]
    (_plane if size == 2 else _sphere)(axes, curves, closed, list(zip(cones, colours, strict=True)))
    note = (
        "A ray is a curve, and a cone a diagram."
        if size == 2
        else "Stereographic: a point is a curve, a triangle a diagram."
    )
    note += (
        " Cones of one colour are one integral."
        if len(kinds) < len(cones) and len(kinds) <= len(COLOURS)
        else ""
    )
    note += "\nThe fan is infinite; its shorter curves are shown." if closed else ""
    axes.text(
        0.5, -0.03, note, transform=axes.transAxes, ha="center", va="top", color=FAINT, size=9
    )
    return result


def _diagram(cone: tuple[Curve, ...]) -> Hashable:
    basis = cone[0].fatgraph.surface.basis
    powers = Counter(unsigned(curve.momentum) for curve in cone)
    loop = {k: n for k, n in powers.items() if any(k[: basis.loops])}
    return frozenset(powers.keys() - loop.keys()), standard_integrals(
        basis, [tuple(sorted(loop.items()))]
    )[0][0]


def _label(curve: Curve) -> str:
    ends = of_curve(curve).latex.partition("^")[0].replace("X", "C")
    ends = f"C_{{{curve.slope}}}" if curve.slope else ends
    return f"${ends}$\n$({','.join(map(str, curve.g_vector))})$"


def _plane(axes: Axes, curves: list[Curve], closed: list[Curve], cones: _Cones) -> None:
    def ray(curve: Curve) -> complex:
        return complex(*curve.g_vector) / abs(complex(*curve.g_vector))

    for (a, b), colour in cones:
        edge = np.linspace(ray(a), ray(b), 40)
        wedge = np.append(edge / np.abs(edge), 0)
        axes.fill(wedge.real, wedge.imag, facecolor=to_rgba(colour, 0.25))
    for curve in curves + closed:
        tip, short = ray(curve), max(map(abs, curve.g_vector)) <= 2
        style = (
            {"linestyle": "--", "linewidth": 1.4}
            if curve.closed
            else {"linewidth": 1.6 if short else 0.5}
        )
        axes.plot([0, tip.real], [0, tip.imag], color=INK, **style)
        if short:
            arrow(axes, tip, tip, 0.035, INK)
            write(axes, 1.19 * tip, "$\\Delta$" if curve.closed else _label(curve), size=11)
    axes.set_xlim(-1.35, 1.35)
    axes.set_ylim(-1.35, 1.35)


def _sphere(axes: Axes, curves: list[Curve], closed: list[Curve], cones: _Cones) -> None:
    """Projected from (1, 1, 1), so that the cone round that direction is the outside."""
    pole, across = (
        np.ones(3) / np.sqrt(3),
        np.sqrt(2 / 3) * 1j * np.exp(2j * np.pi * np.arange(3) / 3),
    )

    def project(vectors: Array) -> Array:
        units = vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
        return np.asarray(units @ across / (1 - units @ pole))

    spots = {curve: complex(project(np.array(curve.g_vector, float))) for curve in curves + closed}
    corners = [np.array([curve.g_vector for curve in cone], float) for cone, _ in cones]
    rims = [
        project(np.concatenate([np.linspace(cone[k - 1], cone[k], 60) for k in range(3)]))
        for cone in corners
    ]
    seen = np.concatenate([*rims, list(spots.values())])
    centre = complex(seen.real.max() + seen.real.min(), seen.imag.max() + seen.imag.min()) / 2
    half = 0.56 * max(np.ptp(seen.real), np.ptp(seen.imag))
    for cone, rim, (_, colour) in zip(corners, rims, cones, strict=True):
        axes.plot(rim.real, rim.imag, color=INK, linewidth=0.7)
        if (np.linalg.solve(cone.T, pole) >= 0).all():
            frame = centre + half * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, 1 + 1j])
            area = (rim.conj() * np.roll(rim, -1)).imag.sum()
            rim = np.concatenate([frame[:: -int(np.sign(area))], rim, rim[:1]])
        axes.fill(rim.real, rim.imag, facecolor=to_rgba(colour, 0.25), linewidth=0)
    named: list[complex] = []
    tag = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": FAINT, "linewidth": 0.6}
    for curve, spot in spots.items():
        if (
            not curve.closed
            and sum(map(abs, curve.g_vector)) <= 4
            and all(abs(spot - z) > 0.13 * half for z in named)
        ):
            named.append(spot)
            write(axes, spot, _label(curve), size=7.5, bbox=tag)
        else:
            face = "white" if curve.closed else INK
            axes.plot(spot.real, spot.imag, "o", color=INK, markerfacecolor=face, markersize=2.5)
    axes.set_xlim(centre.real - half, centre.real + half)
    axes.set_ylim(centre.imag - half, centre.imag + half)
