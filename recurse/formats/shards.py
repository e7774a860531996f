"""A very large integrand as numbered files with a manifest. An interrupted run resumes.

The shards, joined in order, are the bytes of the single file. `manifest.json` appears only when all
are whole; until then `unfinished.json` says what is being written and which shards are done.
"""

import hashlib
import json
from contextlib import closing
from itertools import chain, islice
from pathlib import Path
from typing import Any
lazy from concurrent.futures import Executor

from recurse import limits
from recurse.errors import InputError
from recurse.formats.document import Document
from recurse.formats.expression import Writing, parts, spans
from recurse.formats.registry import FORMATS
from recurse.machine.files import PathName, require_writable, whole_file, write_file
from recurse.surface.surface import whole_number

VERSION = 1
#: A shard has at least this many lines, unless there is only one.
LEAST_LINES = 2000
#: The keys of a record that say how the text was cut up, and not which integrand it is.
_LAYOUT = ("shard_count", "fingerprint")

_Entry = dict[str, Any]


def write_shards(request: Writing, path: PathName, number: int, executor: Executor | None) -> Path:
    """Write `number` shards, or fewer if the integrand is small, and return the manifest's path."""
    if (number := whole_number(number, "the number of shards", 1)) > limits.SHARDS:
        raise InputError(f"{number} shards are more than the limit of {limits.SHARDS}")
    folder, suffix = Path(path), FORMATS[request.format].suffix
    manifest, unfinished = folder / "manifest.json", folder / "unfinished.json"
    earlier = _earlier_record(folder, request, [unfinished, manifest])
    document = request.document()
    number = max(min(number, document.size // LEAST_LINES), 1)
    edges = [k * document.size // number for k in range(number + 1)]
    names = [f"shard-{k:05d}{suffix}" for k in range(number)]
    plan = _integrand(request) | {
        "shard_count": number,
        "fingerprint": _fingerprint(document, edges),
    }
    done = _still_right(folder, earlier, plan)
    folder.mkdir(parents=True, exist_ok=True)
    _save(unfinished, plan, done)
    manifest.unlink(missing_ok=True)
    for stale in (*folder.glob(".shard-*.partial"), *folder.glob("shard-[0-9]*" + suffix)):
        if stale.name not in done:
            stale.unlink()
    todo = {k: spans(edges[k], edges[k + 1]) for k in range(number) if names[k] not in done}
    ranges = list(chain(*todo.values()))
    with closing(parts(request, document, ranges, executor, len(ranges))) as made:
        for k, its_parts in todo.items():
            with whole_file(folder / names[k]) as file:
                file.write(document.head().encode() if k == 0 else b"")
                file.writelines(chain.from_iterable(islice(made, len(its_parts))))
                file.write(document.tail().encode() if k == number - 1 else b"")
            done[names[k]] = _described(folder / names[k])
            _save(unfinished, plan, done)
    unfinished.replace(manifest)
    return manifest


def _integrand(request: Writing) -> _Entry:
    """The description of the integrand, as it reads back from JSON."""
    head = {"format": "recurse-shards", "version": VERSION} | request.as_json()
    return dict(json.loads(json.dumps(head)))


def _fingerprint(document: Document, edges: list[int]) -> str:
    """The text itself is sampled, so shards of a release that writes other bytes are not kept."""
    digest = hashlib.sha256(document.head().encode() + str(edges).encode())
    for start in (0, document.size // 2):
        for text in document.lines(start, min(start + LEAST_LINES, document.size)):
            digest.update(text)
    return digest.hexdigest()


def _earlier_record(folder: Path, request: Writing, records: list[Path]) -> _Entry | None:
    """The record of an earlier run here, which must be of the same integrand and format."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file: shards need a folder")
    require_writable(folder, make_parents=True)
    record = next((path for path in records if path.exists()), None)
    if record is None:
        if any(folder.glob("shard-*")):
            raise InputError(f"{folder} holds shards but no record of them: choose another folder")
        return None
    try:
        earlier: _Entry = {"theory": "phi3"} | json.loads(record.read_bytes())
        earlier["shards"] = {Path(entry["file"]).name: entry for entry in earlier["shards"]}
        if {k: v for k, v in earlier.items() if k not in (*_LAYOUT, "shards")} == _integrand(
            request
        ):
            return earlier
    except ValueError, KeyError, TypeError:
        pass
    raise InputError(f"{record} belongs to another export: choose another folder, or empty it")


def _still_right(folder: Path, earlier: _Entry | None, plan: _Entry) -> dict[str, _Entry]:
    """The shards of the earlier run that are what this one would write."""
    if earlier is None or any(earlier.get(key) != plan[key] for key in _LAYOUT):
        return {}
    return {
        name: entry
        for name, entry in earlier["shards"].items()
        if (folder / name).is_file() and _described(folder / name) == entry
    }


def _described(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return {"file": path.name, "bytes": path.stat().st_size, "sha256": digest}


def _save(path: Path, plan: dict[str, Any], done: dict[str, dict[str, Any]]) -> None:
    record = plan | {"shards": [done[name] for name in sorted(done)]}
    write_file(path, [json.dumps(record, indent=1).encode() + b"\n"])
