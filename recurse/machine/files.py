"""Writing files and folders so that none is ever left half done."""

import io
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO

from recurse.errors import InputError

PathName = str | PathLike[str]


def require_writable(path: PathName, make_parents: bool = False) -> None:
    """Refuse, before any work is done, a file or a folder that could not be written."""
    if _is_stream(path):
        return
    if os.path.isdir(path) and not make_parents:
        raise InputError(f"{path} is a folder: give a file name")
    target = Path(os.path.realpath(path))
    folder = next(
        p for p in (target, *target.parents) if p.is_dir() or (p != target and p.exists())
    )
    if not folder.is_dir():
        raise InputError(f"cannot write into {folder}: it is not a folder")
    if not make_parents and folder != target.parent:
        raise InputError(f"cannot write {path}: the folder {Path(path).parent} does not exist")
    if not os.access(folder, os.W_OK):
        raise InputError(f"cannot write {path}: there is no permission to write in {folder}")


def _is_stream(path: PathName) -> bool:
    """A pipe, a device or a redirection, which cannot be replaced."""
    special = os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
    return special or os.fspath(path).startswith(("/dev/std", "/dev/fd/"))


@contextmanager
def whole_file(path: PathName) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete."""
    if _is_stream(path):
        with open(path, "ab") as device:
            yield device
        return
    require_writable(path)
    target = Path(os.path.realpath(path))
    partial = _beside(target)
    try:
        with partial.open("xb") as file:
            yield file
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def write_file(path: PathName, chunks: Iterable[bytes | memoryview]) -> None:
    with whole_file(path) as file:
        file.writelines(chunks)


def write_whole(file: Any, chunks: Iterable[bytes | memoryview]) -> None:
    """Write to a user's open file. One without a buffer may take only part of a chunk at a time."""
    if not isinstance(file, io.RawIOBase):
        file.writelines(chunks)
        return
    for chunk in chunks:
        rest = memoryview(chunk).cast("B")
        while rest:
            rest = rest[file.write(rest) or 0 :]


def write_folder(path: PathName, files: Mapping[str, str], overwrite: bool) -> list[Path]:
    """Write text files under a folder. Files of the user's with other names are left alone."""
    folder = Path(os.path.realpath(path))
    for name in files:
        target = folder / name
        for parent in target.parents:
            if parent.exists() and not parent.is_dir():
                raise InputError(f"cannot write into {parent}: it is not a folder")
        if target.is_dir() or (os.path.lexists(target) and not overwrite):
            raise InputError(
                f"{Path(path, name)} exists: choose another folder, or replace it with --force"
            )
    folder.parent.mkdir(parents=True, exist_ok=True)
    staging = _beside(folder / "job" if folder.exists() else folder)
    try:
        for name, text in files.items():
            (staging / name).parent.mkdir(parents=True, exist_ok=True)
            (staging / name).write_bytes(text.encode())
        if not folder.exists():
            staging.rename(folder)
        else:
            _replace_all(list(files), staging, folder)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    return [Path(path, name) for name in files]


def _replace_all(names: list[str], staging: Path, folder: Path) -> None:
    """Move all new files into a folder; or, if that is interrupted or fails, none of them."""
    old = staging / ".old"
    old.mkdir()
    try:
        for place, name in enumerate(names):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            if os.path.lexists(folder / name):
                os.rename(folder / name, old / str(place))
            (staging / name).replace(folder / name)
    except BaseException:
        # The files themselves tell how far it came, so a second interrupt only repeats this.
        while not _restored(names, staging, folder):
            continue
        raise


def _restored(names: list[str], staging: Path, folder: Path) -> bool:
    try:
        for place, name in enumerate(names):
            if not (staging / name).exists():
                os.rename(folder / name, staging / name)
            if os.path.lexists(old := staging / ".old" / str(place)):
                os.rename(old, folder / name)
    except KeyboardInterrupt:
        return False
    return True


def _beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.partial")
