"""The keywords that follow a surface, and the integrand or the amplitude that they ask for."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from os import PathLike
from typing import Any, TypedDict, cast

from recurse.api.operations import Operable, on_named, symmetrised
from recurse.cutting.filters import Filters
from recurse.errors import InputError
from recurse.integrands.colour_sum import ColourSum
from recurse.integrands.integrand import Integrands
from recurse.integrands.operations import Residue, Without
from recurse.integrands.recursion import Recursion, choice
from recurse.integrands.scaffolding import scaffolded
from recurse.kinematics.numbers import flag
from recurse.recursion.variables import SCAFFOLDED, WRITTEN_IN
from recurse.surface.surface import Surface, SurfaceLike, whole_number
from recurse.theories.by_name import read_theory
from recurse.theories.theory import Theory

#: Wherever a surface is taken, so is an integrand or an amplitude.
Asked = SurfaceLike | Operable[Any, Any]


class DiagramOptions(TypedDict, total=False):
    """Which diagrams are meant: the theory, and the filters."""

    theory: str | PathLike[str] | Mapping[Any, Any]
    fields: str | Sequence[str] | None
    notadpole: bool
    onshell: bool
    onepi: bool
    nosigma: bool
    nosnail: bool


class Options(DiagramOptions, total=False):
    """What every function that takes a surface takes with it."""

    genus: int
    loops: int | None


class Operations(TypedDict, total=False):
    """The operations that a request can name, in the order in which they are taken.

    The last two take a name, or a list of names.
    """

    symmetrise: bool
    without: object
    residue: object


class AllOptions(Options, Operations, total=False):
    pass


class AmplitudeOptions(DiagramOptions, Operations, total=False):
    genus: int


def diagrams_of(options: DiagramOptions, known: type) -> tuple[Filters, Theory]:
    if unknown := options.keys() - known.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    filters = Filters(*(flag(options.get(name), name) for name in Filters._fields))
    return filters, read_theory(options.get("theory", "phi3"), options.get("fields"))


def kept_orders(leading: int | None) -> int | None:
    return None if leading is None else whole_number(leading, "the number of leading orders", 1)


def requested(
    asked: Asked,
    options: AllOptions,
    all_colours: bool = False,
    leading: int | None = None,
    form: str | None = None,
    variables: str | None = None,
    usual_form: str = "feynman",
) -> Integrands:
    """An integrand brings its own options, and a surface takes the `usual_form`, in momenta."""
    filters, theory = diagrams_of(options, AllOptions)
    integrand: Integrands
    if variables is not None and choice("variables", variables, WRITTEN_IN) == SCAFFOLDED:
        bare = {key: v for key, v in options.items() if key not in Operations.__annotations__}
        whole = requested(
            asked, cast(AllOptions, bare), all_colours, leading, form, None, usual_form
        )
        return operated(scaffolded(request_of(whole, "--variables scaffolded")), options)
    if isinstance(asked, Operable):
        integrand = _own(
            asked._integrand, options.keys() - Operations.__annotations__, form, variables
        )
    else:
        one = Surface(asked, genus=options.get("genus", 0), loops=options.get("loops"))
        integrand = Recursion(one, form or usual_form, variables or "momenta", filters, theory)
    if flag(all_colours, "all_colours") and not integrand.coloured:
        one_request = request_of(integrand, "--all-colours")
        how = one_request.form, one_request.variables, one_request.filters, one_request.theory
        # Without `loops`, the genus only tells the loop order.
        genus = options.get("genus") if options.get("loops") is not None else None
        integrand = ColourSum(
            integrand.basis.legs, integrand.basis.loops, *how, kept_orders(leading), genus
        )
    elif leading is not None:
        cure = "call its method leading" if integrand.coloured else "it needs --all-colours"
        raise InputError(f"--leading chooses among the colour structures of a request, so {cure}")
    return operated(integrand, options)


def operated(integrand: Integrands, options: Operations) -> Integrands:
    if flag(options.get("symmetrise"), "symmetrise"):
        integrand = symmetrised(integrand)
    for kind, names in (Without, options.get("without")), (Residue, options.get("residue")):
        if listed := _names(names):
            integrand = on_named(integrand, kind, listed)
    return integrand


def request_of(integrand: Integrands, what: str) -> Recursion:
    """The one surface with all its diagrams, for `what` has no meaning otherwise."""
    request = None if integrand.coloured else integrand.part(integrand.surfaces[0]).origin
    if not isinstance(request, Recursion):
        raise InputError(f"{what} takes the whole integrand of one surface, and not {integrand}")
    return request


def _own(
    integrand: Integrands, others: Iterable[str], form: str | None, variables: str | None
) -> Integrands:
    if names := ", ".join(sorted(others)):
        raise InputError(f"an integrand has its own options: give {names} to recurse.integrand")
    if form in (None, integrand.form) and variables in (None, integrand.variables):
        return integrand
    return integrand.mapped(lambda part: request_of(part, "another form").but(form, variables))


def _names(given: object) -> list[object]:
    """A pair of legs is one name."""
    if given is None:
        return []
    pair = isinstance(given, tuple) and len(given) == 2 and isinstance(given[0], Integral)
    several = isinstance(given, Iterable) and not (pair or isinstance(given, str))
    return list(given) if several and isinstance(given, Iterable) else [given]
