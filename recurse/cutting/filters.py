"""Which diagrams are left out. The names are QGRAF's."""

from typing import NamedTuple


class Filters(NamedTuple):
    """The kinds of diagram to leave out.

    `notadpole` forbids bridges of zero momentum, `onshell` those of one leg's, `onepi` all.

    `nosigma` forbids a self-energy on any line, and `nosnail` any part without legs that hangs on a
    single line or vertex.
    """

    notadpole: bool = False
    onshell: bool = False
    onepi: bool = False
    nosigma: bool = False
    nosnail: bool = False

    @property
    def on_bridges(self) -> Filters:
        """The filters that can be decided on one bridge at a time."""
        return Filters(self.notadpole or self.nosnail, self.onshell or self.nosigma, self.onepi)

    def forbid(self, near: int, far: int) -> bool:
        """Whether a bridge with these numbers of legs on its two sides is forbidden."""
        return (
            self.onepi
            or ((self.notadpole or self.nosnail) and 0 in (near, far))
            or ((self.onshell or self.nosigma) and 1 in (near, far))
        )

    def look_at_diagrams(self, valences: tuple[int, ...]) -> bool:
        """Whether the bridges do not tell all. At a cubic vertex, a snail is a tadpole."""
        return self.nosigma or (self.nosnail and max(valences) > 3)

    @property
    def names(self) -> list[str]:
        return [name for name, on in zip(self._fields, self, strict=True) if on]
