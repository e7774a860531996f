"""The formats, each with the ending of its files and the classes that write it."""

from typing import NamedTuple


class Format(NamedTuple):
    """Classes go by 'module.Class', so that only the one in use is loaded."""

    suffix: str
    expanded: str
    compact: str | None = None


FORMATS = {
    "text": Format(".txt", "text.Text", "text.CompactText"),
    "json": Format(".json", "json_format.Json"),
    "latex": Format(".tex", "latex.Latex"),
    "mathematica": Format(".m", "mathematica.Mathematica", "mathematica.Mathematica"),
    "form": Format(".frm", "form.Form", "form.CompactForm"),
    "python": Format(".py", "python.Python", "python.Python"),
    "c": Format(".c", "c.C", "c.C"),
}
