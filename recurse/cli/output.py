"""Results go to standard output or a file, and messages to standard error."""

import sys
from collections.abc import Callable, Iterable
from typing import Any, BinaryIO
lazy import json

from recurse.cli.status import aside, end_progress
lazy from recurse.machine.files import write_file


def say(message: object) -> None:
    with aside():
        print(f"recurse: {message}", file=sys.stderr)


def emit(path: str | None, result: object) -> None:
    text = str(result).removesuffix("\n") + "\n"
    if path is None:
        end_progress()
        sys.stdout.write(text)
    else:
        write_file(path, [text.encode()])


def emit_parts(path: str | None, parts: Iterable[str]) -> None:
    """Write a long result as it comes. A file still gets its name only once it is whole."""
    if path is not None:
        write_file(path, (part.encode() for part in parts))
        return
    for part in parts:
        with aside():
            sys.stdout.write(part)
            sys.stdout.flush()


def as_json(value: object, default: Callable[[Any], object] | None = None) -> str:
    return json.dumps(value, default=default)


def table(rows: dict[str, str]) -> str:
    """Labels and texts in two columns. A text of several lines stands indented below its label."""
    width = max(map(len, rows), default=0) + 2
    return "\n".join(
        "\n  ".join([label, *text.split("\n")]) if "\n" in text else label.ljust(width) + text
        for label, text in rows.items()
    )


def stream_to(path: str | None) -> str | BinaryIO:
    """The file or the stream for a long text. On a terminal, the text itself shows the progress."""
    if path is None and sys.stdout.isatty():
        end_progress()
    return sys.stdout.buffer if path is None else path
