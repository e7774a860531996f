"""The values of a theory's couplings."""

from collections.abc import Collection, Mapping

from recurse.errors import InputError


def require_couplings[Value](
    given: Mapping[int, Value], valences: Collection[int], symbolic: bool, needed: bool = True
) -> None:
    """A theory with `symbolic` couplings needs each; in one with a single vertex, that weighs 1."""
    for valence in valences:
        if symbolic and needed and valence not in given:
            raise InputError(f"the coupling g{valence} has no value: write g{valence} = 1, say")
        if not symbolic and given.get(valence, 1) != 1:
            raise InputError(
                f"g{valence} is given, but in a theory with one kind of vertex that weighs 1: "
                "leave it out, and multiply by its power"
            )
    if absent := [valence for valence, value in given.items() if value and valence not in valences]:
        raise InputError(
            f"g{absent[0]} is given, but the theory has no such vertex: leave it out, or add "
            f"phi{absent[0]} to --theory"
        )
