"""The methods that write an integrand or a whole amplitude."""

from __future__ import annotations

from pathlib import PurePath
from typing import Any, BinaryIO
lazy from concurrent.futures import Executor
lazy from pathlib import Path

from recurse import limits
from recurse.formats.registry import FORMATS
from recurse.integrands.integrand import Integrands
from recurse.kinematics.numbers import flag
from recurse.machine.progress import warn
lazy from recurse.formats.expression import Writing, stream
lazy from recurse.formats.shards import write_shards
lazy from recurse.machine.files import PathName, require_writable, write_file, write_whole


class Writable:
    _integrand: Any

    def write(
        self,
        target: PathName | BinaryIO,
        format: str | None = None,
        *,
        shifts: bool = False,
        named: bool = False,
        compact: bool = False,
        max_terms: int | None = limits.STREAMED_TERMS,
        executor: Executor | None = None,
    ) -> None:
        """Write it, as the command `integrand` does.

        Parameters
        ----------
        target
            A binary file, or a path, which is replaced only once the text is whole.
        format
            'text' (the default), 'json', 'latex', 'form', 'mathematica', 'python' or 'c'.
        shifts
            Give each linear term its loop-momentum shift.
        named
            In Mathematica and FORM, write each X under its own name, as X[1, z1].
        compact
            Write the recursion as a chain of abbreviations, and not its terms.
        max_terms
            The most terms to write; None for no limit.
        executor
            Any `concurrent.futures` executor. The bytes do not depend on it.

        Raises
        ------
        InputError
            If the options do not go together, or the path cannot be written.
        LimitError
            If there are more than `max_terms` terms.

        Notes
        -----
        The time is that of the terms, or of the recursion if `compact`. No term is kept.

        Examples
        --------
        >>> import io, recurse
        >>> recurse.integrand(4).write(file := io.BytesIO(), "latex")
        >>> b"X_{1,3}" in file.getvalue()
        True
        """
        if hasattr(target, "writelines"):
            request = self._request(format or "text", shifts, named, compact, max_terms)
            write_whole(target, stream(request, executor))
            return
        require_writable(target)
        request = self._request(format or "text", shifts, named, compact, max_terms)
        write_file(target, stream(request, executor))
        for name, writer in FORMATS.items():
            if (
                format is None
                and name != "text"
                and PurePath(target).suffix.lower() == writer.suffix
            ):
                warn(f"{target} holds plain text; for {name}, add --format {name}")

    def to_string(
        self,
        format: str = "text",
        *,
        shifts: bool = False,
        named: bool = False,
        compact: bool = False,
        max_terms: int | None = limits.HELD_TERMS,
    ) -> str:
        """What `write` would write, with its parameters, errors and time, but held in memory.

        >>> import recurse
        >>> recurse.integrand(4).to_string().splitlines()[1]
        'X_{1,3} = (p1+p2)^2 + m^2'
        """
        request = self._request(format, shifts, named, compact, self._limit(max_terms))
        return b"".join(stream(request, None)).decode()

    def write_shards(
        self,
        folder: PathName,
        shards: int,
        format: str = "text",
        *,
        shifts: bool = False,
        named: bool = False,
        max_terms: int | None = limits.STREAMED_TERMS,
        executor: Executor | None = None,
    ) -> Path:
        """The bytes of `write` in numbered files. Returns the manifest's path.

        Parameters
        ----------
        folder
            A second call on it resumes, and rewrites whatever differs.
        shards
            The number of files. A small integrand gets fewer.
        format, shifts, named, max_terms, executor
            As in `write`, whose errors and time this has too.

        Examples
        --------
        >>> import recurse, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     recurse.integrand(12).write_shards(folder, 4).name
        'manifest.json'
        """
        request = self._request(format, shifts, named, False, max_terms)
        return write_shards(request, folder, shards, executor)

    def _request(
        self, format: str, shifts: bool, named: bool, compact: bool, max_terms: int | None
    ) -> Writing:
        shifts, compact = flag(shifts, "shifts"), flag(compact, "compact")
        integrand = self._integrand if shifts or compact else self._written()
        return Writing(integrand, format, shifts, compact, flag(named, "named")).checked(max_terms)

    def _written(self) -> Integrands:
        """Whose terms are written."""
        integrand: Integrands = self._integrand
        return integrand

    def _limit(self, max_terms: int | None) -> int | None:
        """The limit on the terms that are held in memory."""
        return max_terms
