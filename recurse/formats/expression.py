"""Streaming an integrand in any format, on one core or on an executor."""

from collections.abc import Generator, Iterable, Iterator
from importlib import import_module
from threading import Lock
from typing import NamedTuple
lazy from concurrent.futures import Executor

from recurse import limits
from recurse.errors import InputError
from recurse.formats.document import Chunk, Document
from recurse.formats.listings.colours import ColourListing
from recurse.formats.listings.listing import Listing
from recurse.formats.registry import FORMATS
from recurse.integrands.integrand import Integrands
from recurse.integrands.recursion import choice
from recurse.machine.memo import memo
from recurse.machine.parallel import in_order
from recurse.terms.sizing import require_expandable, require_shiftable

#: The lines that a worker makes at a time; one core, which holds none, takes twelve times as many.
LINES_IN_A_PART = 25_000


class Writing(NamedTuple):
    """A request to write, with all that decides the bytes of the document.

    It is small, so it can be sent to workers.
    """

    integrand: Integrands
    format: str
    shifts: bool = False
    compact: bool = False
    named: bool = False

    def checked(self, max_terms: int | None) -> Writing:
        format = choice("the format", self.format, tuple(FORMATS))
        if self.compact and not FORMATS[format].compact:
            able = ", ".join(name for name, writer in FORMATS.items() if writer.compact)
            raise InputError(f"--compact needs one of the formats {able}")
        if self.named and format not in ("mathematica", "form"):
            raise InputError("--named is for the formats mathematica and form")
        if self.named and self.integrand.coloured and self.integrand.variables != "momenta":
            raise InputError("--named needs momenta: one name is another curve on each structure")
        if self.compact and max_terms not in (None, 0, limits.HELD_TERMS, limits.STREAMED_TERMS):
            raise InputError("--compact writes no terms, so it does not go with --max-terms")
        if self.shifts:
            require_shiftable(self.integrand)
            if self.compact:
                raise InputError("--shifts needs the terms, so it does not go with --compact")
            if not self.integrand.plain:
                self = self._replace(integrand=self.integrand.mapped(lambda part: part.origin))
        if not self.compact:
            require_expandable(self.integrand, max_terms)
        return self._replace(format=format)

    def document(self) -> Document:
        format = FORMATS[self.format]
        module, name = str(format.compact if self.compact else format.expanded).rsplit(".", 1)
        options = {"compact": True} if self.compact else {"shifts": self.shifts}
        options |= {"named": True} if self.named else {}
        writer = getattr(import_module(f"recurse.formats.{module}"), name)
        if self.integrand.coloured and issubclass(writer, Listing):
            return ColourListing(self.integrand, writer, self.shifts)
        document: Document = writer(self.integrand, **options)
        return document

    def as_json(self) -> dict[str, object]:
        options = {"syntax": self.format, "shifts": self.shifts, "compact": self.compact}
        return self.integrand.as_json() | options | ({"named": True} if self.named else {})


def stream(request: Writing, executor: Executor | None) -> Iterator[Chunk]:
    document = request.document()
    yield document.head().encode()
    step = LINES_IN_A_PART * (12 if executor is None else 1)
    starts = range(0, document.size, step)
    spans = ((start, min(start + step, document.size)) for start in starts)
    for part in parts(request, document, spans, executor, len(starts)):
        yield from part
    yield document.tail().encode()


def spans(start: int, stop: int) -> list[tuple[int, int]]:
    return [(k, min(k + LINES_IN_A_PART, stop)) for k in range(start, stop, LINES_IN_A_PART)]


def parts(
    request: Writing,
    document: Document,
    ranges: Iterable[tuple[int, int]],
    executor: Executor | None,
    total: int,
) -> Generator[Iterable[Chunk]]:
    """The text of each range of lines."""
    if executor is None:
        return in_order(document.lines, ranges, None, "writing", total)
    return in_order(_part, ((request, *span) for span in ranges), executor, "writing", total)


_one_thread = Lock()


def _part(request: Writing, start: int, stop: int) -> list[bytes]:
    with _one_thread:  # The threads of a worker share one document and its caches.
        return list(map(bytes, _document(request).lines(start, stop)))


@memo(1)
def _document(request: Writing) -> Document:
    return request.document()
