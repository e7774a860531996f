"""The two files of a Kira job's config folder, as Kira reads them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from recurse.errors import InputError
from recurse.kinematics.input.files import read_text

FAMILIES, KINEMATICS = "integralfamilies", "kinematics"


class _Loader(yaml.BaseLoader):
    """A loader that makes only strings, lists and dictionaries, and None for YAML's null."""

    def construct_scalar(self, node: Any) -> Any:
        is_null = not node.style and node.value in ("", "~", "null", "Null", "NULL")
        return None if is_null else super().construct_scalar(node)

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        keys = [str(key.value) for key, _ in node.value]
        if repeated := [key for key in keys if keys.count(key) > 1]:
            raise InputError(f"the key {repeated[0]} is given twice")
        return super().construct_mapping(node, deep)


def read_config(path: Path) -> tuple[Any, Any]:
    """The families and the kinematics, from a job's folder, its config folder or a file in either.

    A file that is named takes the place of the usual one.
    """
    named = {} if path.is_dir() else _document(path)
    if not path.is_dir() and not named.keys() & {FAMILIES, KINEMATICS, "jobs"}:
        raise InputError(f"it has none of the keys {FAMILIES}, {KINEMATICS} and jobs")
    folder = path if path.is_dir() else path.parent
    folder = folder / "config" if (folder / "config").is_dir() else folder

    def part(key: str) -> Any:
        document = named if key in named else _document(folder / f"{key}.yaml")
        if key not in document:
            raise InputError(f"{key}.yaml has no key {key}")
        return document[key]

    return part(FAMILIES), part(KINEMATICS)


def _document(path: Path) -> Mapping[str, Any]:
    """Kira takes the first document of a file, and its parser lets tabs stand within a line."""
    try:
        document = next(yaml.load_all(read_text(path).expandtabs(), _Loader), None)
    except (InputError, yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path.name}: {' '.join(str(error).split())}") from None
    if not isinstance(document, Mapping):
        raise InputError(f"{path.name} holds no keys")
    return document


def require_keys(table: object, *known: str) -> None:
    if not isinstance(table, Mapping):
        raise InputError(f"the keys {', '.join(known)} are expected")
    if unknown := [key for key in table if key not in known]:
        raise InputError(f"the key {unknown[0]!r} cannot be honoured; {', '.join(known)} can")


def listed(value: object, key: str) -> list[Any]:
    if value in ("", None):
        return []
    if not isinstance(value, list | tuple):
        raise InputError(f"{key} must be a list")
    return list(value)
