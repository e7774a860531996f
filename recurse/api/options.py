"""The keywords that follow a surface, and the request that they make."""

from numbers import Integral
from typing import TypedDict

from recurse.cutting.filters import Filters
from recurse.errors import InputError
from recurse.recursion.colour_sum import ColourSum
from recurse.recursion.recursion import Recursion
from recurse.recursion.theories import read_theory
from recurse.recursion.theory import Theory
from recurse.surface.surface import Surface, SurfaceLike, whole_number


class DiagramOptions(TypedDict, total=False):
    """Which diagrams are meant: the theory, and the filters."""

    theory: str
    notadpole: bool
    onshell: bool
    onepi: bool


class Options(DiagramOptions, total=False):
    """What every function that takes a surface takes with it."""

    genus: int
    loops: int | None


def flag(value: object, name: str) -> bool:
    """A text such as 'no' would count as true, so only truth values and integers are taken."""
    if value is None or isinstance(value, Integral) or str(getattr(value, "dtype", "")) == "bool":
        return bool(value)
    raise InputError(f"{name} must be True or False, not {value!r}")


def diagrams_of(options: DiagramOptions, known: type = DiagramOptions) -> tuple[Filters, Theory]:
    for name in options.keys() - known.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {name!r}")
    filters = Filters(*(flag(options.get(name), name) for name in Filters._fields))
    return filters, read_theory(options.get("theory", "phi3"))


def feynman_request(surface: SurfaceLike, options: Options) -> Recursion:
    filters, theory = diagrams_of(options, Options)
    one = Surface(surface, genus=options.get("genus", 0), loops=options.get("loops"))
    return Recursion(one, "feynman", "momenta", filters, theory)


def kept_orders(leading: int | None) -> int | None:
    return None if leading is None else whole_number(leading, "the number of leading orders", 1)


def subject_of(
    surface: SurfaceLike, options: Options, all_colours: bool, leading: int | None
) -> Recursion | ColourSum:
    """The Feynman form of the surface, or of every structure with its legs and loops."""
    one = feynman_request(surface, options)
    if flag(all_colours, "all_colours"):
        how = one.form, one.variables, one.filters, one.theory
        return ColourSum(one.surface.legs, one.surface.loops, *how, kept_orders(leading))
    if leading is not None:
        raise InputError("--leading chooses among colour structures, so it needs --all-colours")
    return one
