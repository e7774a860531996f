"""A finished picture, and the style that all share."""

from io import BytesIO
from pathlib import PurePath
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from recurse.errors import InputError
from recurse.machine.files import PathName, write_file
from recurse.surface.propagator import latex_momenta
from recurse.surface.surface import Surface

INK, PAPER, FAINT = "#1f2a37", "#eef2f7", "#7b8794"
#: Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#f0e442")


class Picture:
    """A picture that notebooks show. Its matplotlib `figure` is open to further changes."""

    def __init__(self, width: float, height: float, title: str) -> None:
        """The size, in inches, is that below the title."""
        self._size = width, height + 0.6
        self.figure = Figure(figsize=self._size)
        #: The text at the top.
        self.title = self.figure.text(
            0.5, 1 - 0.3 / self._size[1], title, ha="center", va="center", size=14, color=INK
        )

    def panel(self, left: float, top: float, width: float, height: float) -> Axes:
        """Bare axes, placed in inches from the corner below the title."""
        across, down = self._size
        axes = self.figure.add_axes(
            (left / across, 1 - (0.6 + top + height) / down, width / across, height / down)
        )
        axes.set_axis_off()
        return axes

    def save(self, path: PathName) -> None:
        write_file(path, [self._render(image_format(PurePath(path).suffix))])

    def _render(self, format: str) -> bytes:
        # Without dates and random ids, the same picture is the same bytes.
        metadata = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
        buffer = BytesIO()
        with matplotlib.rc_context({"svg.hashsalt": "recurse"}):
            self.figure.savefig(
                buffer, format=format, dpi=150, bbox_inches="tight", metadata=metadata
            )
        return buffer.getvalue()

    def _repr_svg_(self) -> str:
        return self._render("svg").decode()

    def _repr_png_(self) -> bytes:
        return self._render("png")


def image_format(suffix: str) -> str:
    if suffix.lower() not in (".svg", ".png", ".pdf"):
        raise InputError(
            "a picture's file must end in .svg, .png or .pdf; diagrams can also go to .dot"
        )
    return suffix[1:].lower()


def maths(text: str) -> str:
    return f"${latex_momenta(text)}$"


def caption(surface: Surface) -> str:
    power = {0: "", 1: r"N\,"}.get(surface.closed_loops, rf"N^{{{surface.closed_loops}}}\,")
    factors = surface.colours._replace(power=0)
    traces = str(factors).replace("Tr", r"\mathrm{Tr}").replace(" ", "") if surface.legs else ""
    loops = {0: "tree", 1: "1 loop"}.get(surface.loops, f"{surface.loops} loops")
    colour = f"${power}{traces}$" if traces else f"the vacuum at order ${power[:-2]}$"
    return f"{colour}, {loops}" + (f", genus {surface.genus}" if surface.genus else "")


def write(axes: Axes, place: complex, text: str, **style: Any) -> None:
    style = {"ha": "center", "va": "center", "color": INK, "zorder": 9, **style}
    axes.text(place.real, place.imag, text, **style)


def arrow(axes: Axes, place: complex, direction: complex, size: float, colour: str) -> None:
    tips = [
        place + size * direction / abs(direction) * z for z in (1, -0.8 + 0.7j, -0.4, -0.8 - 0.7j)
    ]
    axes.fill([z.real for z in tips], [z.imag for z in tips], color=colour, linewidth=0, zorder=8)
