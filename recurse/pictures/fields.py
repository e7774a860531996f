"""The fields on a ribbon graph: a line inside each ribbon, in the colour of its field.

A scalar or a fermion is straight, a vector wavy, and a ghost dotted. An arrow points the way along
which f arrives, and not f~. A field that is not adjoint has this one line, and no ribbon.
"""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from recurse.machine.arrays import Array
from recurse.pictures.picture import COLOURS, arrow
from recurse.pictures.ribbons import Ribbons
from recurse.theories.fields import Field, Species

_PALETTE = (*COLOURS[:-1], *(colormaps["tab20b"](k) for k in range(20)), *"rgbcmk")


def draw_fields(drawn: Ribbons, arriving: Mapping[int, str], fields: Mapping[str, Field]) -> None:
    """Draw the field that is `arriving` along each dart, once for each line."""
    for dart, name in arriving.items():
        field = fields[name]
        if field.is_barred if field.has_arrow else dart % 2:
            continue
        path, style = drawn.paths[dart], _style(field, fields)
        if field.has_arrow:
            place = len(path) // 4 + 1
            along = path[place + 1] - path[place - 1]
            arrow(drawn.axes, path[place], along, 0.55 * drawn.width, style["color"])
        path = _wavy(path, drawn.width) if field.species == Species.VECTOR else path
        drawn.axes.plot(path.real, path.imag, zorder=3, **style)


def add_legend(figure: Figure, used: Collection[str], fields: Mapping[str, Field]) -> None:
    named = {name.removesuffix("~") for name in used}
    if shown := [field for name, field in fields.items() if name in named]:
        lines = [Line2D([], [], label=f"{f.name}, {f.species}", **_style(f, fields)) for f in shown]
        place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0)}
        figure.legend(handles=lines, ncols=min(len(shown), 6), frameon=False, **place)


def _style(field: Field, fields: Mapping[str, Field]) -> dict[str, Any]:
    colour = _PALETTE[list(fields).index(field.name)]
    return {
        "color": colour,
        "linestyle": ":" if field.species == Species.GHOST else "-",
        "linewidth": 1.4,
    }


def _wavy(path: Array, width: float) -> Array:
    length = np.r_[0, np.abs(np.diff(path)).cumsum()]
    waves = max(round(length[-1] / width), 1)
    steps = np.linspace(0, 1, 10 * waves + 1)
    points = np.interp(steps * length[-1], length, path)
    normals = 1j * np.gradient(points) / np.abs(np.gradient(points))
    return np.asarray(points + 0.24 * width * normals * np.sin(2 * np.pi * waves * steps))
