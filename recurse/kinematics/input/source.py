"""The kinematics of a request: a table of keys, from a mapping, a file or standard input."""

import copy
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike

from recurse.errors import InputError
from recurse.kinematics import KinematicsLike
from recurse.kinematics.content import SCALARS, Content
from recurse.kinematics.input.files import read_table
from recurse.kinematics.input.keys import Keys
from recurse.kinematics.input.solving import solved
from recurse.kinematics.numbers import Number, read_number
from recurse.kinematics.point import Point
from recurse.machine.progress import warn
from recurse.surface.momentum import Basis
from recurse.surface.names import momentum_on_all
from recurse.surface.propagator import Propagator
from recurse.surface.surface import Surface
from recurse.surface.symbols import COLOURS


class Kinematics:
    """A source is read once, though it may give a point for each of many surfaces."""

    def __init__(self, source: KinematicsLike, content: Content = SCALARS) -> None:
        if not isinstance(source, Mapping | str | PathLike):
            raise InputError(f"kinematics must be a file name or a mapping, not {source!r}")
        self.source, self.content, self._has_warned = source, content, False
        with self._naming_the_file():
            self.table = source if isinstance(source, Mapping) else read_table(source)

    def point(
        self, surface: Surface, propagators: Sequence[Propagator] | None = None, batch: bool = False
    ) -> Point:
        """The point, which must fix these `propagators`.

        Without them it must fix the masses and all products of the legs. The loop momenta are then
        integrated over, or come as a `batch`, and keys that hold them cannot be honoured.
        """
        with self._naming_the_file():
            keys = Keys(self.table, surface.basis, propagators is not None, self.content)
            point, unused = solved(keys, surface, propagators), keys.passed_over
            if batch and (products := [k for k in unused if not re.fullmatch(r"(?i)l_?\d+", k)]):
                raise InputError(
                    f"{products[0]} holds a loop momentum, which --points gives: leave it out"
                )
        if unused and not self._has_warned:
            why = "come from --points" if batch else "are integrated over"
            warn(
                f"the loop momenta {why}, so the kinematics' {', '.join(unused)} can have no effect"
            )
            self._has_warned = True
        return point

    def keys(self, basis: Basis) -> Keys:
        """The keys as they stand, for a batch that brings the momenta."""
        with self._naming_the_file():
            return Keys(self.table, basis, True, self.content)

    def but(self, content: Content | None = None, **keys: object) -> Kinematics:
        """The kinematics with more keys, or for another content."""
        other = copy.copy(self)
        other.table, other.content = {**self.table, **keys}, content or self.content
        return other

    def without(self, is_left_out: Callable[[str], bool]) -> Kinematics:
        other = copy.copy(self)
        other.table = {key: value for key, value in self.table.items() if not is_left_out(str(key))}
        return other

    @property
    def scale(self) -> object:
        """The key mu, or None. A coupling of that name takes the place of the scale."""
        return next((value for key, value in self.table.items() if self._is_scale(str(key))), None)

    def without_scale(self) -> Kinematics:
        return self.without(self._is_scale)

    def _is_scale(self, key: str) -> bool:
        return key.strip() == "mu" and "mu" not in self.content.symbols

    @property
    def colours(self) -> Number | None:
        """The number of colours, if a key gives it."""
        keys = [key for key in self.table if str(key).strip() == COLOURS]
        return read_number(self.table[keys[0]], COLOURS)[0] if keys else None

    def with_colours(self, colours: object) -> Kinematics:
        """The kinematics with the key N, which --N gives."""
        if colours is None or self.colours == read_number(colours, COLOURS)[0]:
            return self
        if self.colours is not None:
            raise InputError(f"--N is {colours}, and the kinematics have N = {self.colours}")
        return self.but(N=colours)

    def require_one_meaning(self, surfaces: Sequence[Surface]) -> None:
        """Refuse the name of an X that stands for different momenta on these surfaces."""
        for key in map(str, self.table):
            if key.strip()[:1] in "xyXY" and not self.content.has_variable(key.replace("_", "")):
                momentum_on_all(surfaces, key)

    @contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if isinstance(self.source, Mapping):
                raise
            place = "on standard input" if self.source == "-" else f"file {self.source}"
            raise InputError(f"kinematics {place}: {error}") from None
