"""job.json: what `collect` must know of a reduction job, beside its families.json."""

import json
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from recurse.errors import InputError, RecurseError
from recurse.integrals.families import Families
from recurse.kinematics.descriptions import described, read_description
from recurse.loading.integrands import load_file
from recurse.loading.masters import in_families, read_masters
from recurse.targets.job import Job

NAME, VERSION = "job.json", 1


class TableFile(NamedTuple):
    """A file that the program will write. FIRE knows its family by a `number`."""

    file: str
    family: str = ""
    number: int = 0


class Record(NamedTuple):
    target: str
    job: Job
    tables: list[TableFile]


def record_text(record: Record, folder: Path, families: str) -> str:
    """The text of job.json, given that of families.json."""
    invariants = record.job.invariants
    document: dict[str, Any] = {
        "format": "recurse-job",
        "version": VERSION,
        "target": record.target,
        "kinematics": described(invariants),
        "set_to_one": invariants.scale and invariants.scale[0],
        "masters": list(map(str, record.job.masters)),
        "tables": [table._asdict() for table in record.tables],
    }
    if record.job.renamed:
        document["renamed"] = record.job.renamed
    return (
        json.dumps(document | {"stale": _stale(document, record.tables, folder, families)}) + "\n"
    )


def _stale(new: Any, tables: Sequence[TableFile], folder: Path, families: str) -> dict[str, int]:
    """Tables that another job has left in the folder, each with the time of its writing."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        old = json.loads((folder / NAME).read_bytes())
        before = json.loads((folder / "families.json").read_bytes())["families"]
        # Tables do not depend on polarisations and couplings.
        points = ({**document["kinematics"], "symbols": None} for document in (old, new))
        same = next(points) == next(points) and old["set_to_one"] == new["set_to_one"]
        if same and before == json.loads(families)["families"]:
            return {t.file: old["stale"][t.file] for t in tables if t.file in old["stale"]}
        present = (table.file for table in tables if (folder / table.file).exists())
        return {file: (folder / file).stat().st_mtime_ns for file in present}
    return {}


def earlier_tables(folder: Path) -> tuple[list[str], bool]:
    """The tables of the job that is in the folder now, and whether any is older than it."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        old = json.loads((folder / NAME).read_bytes())
        return [str(table["file"]) for table in old["tables"]], bool(old["stale"])
    return [], False


def read_record(folder: Path) -> Record:
    path = folder / NAME
    if not path.is_file():
        raise InputError(
            f"there is no {path}: collect takes the folder of a job for fire, kira or litered. If "
            "this is one, repeat its export with --force, which keeps the tables"
        )
    source = load_file(folder / "families.json")
    try:
        document = json.loads(path.read_bytes())
        if (document["format"], document["version"]) != ("recurse-job", VERSION):
            raise InputError("it has another format or version: update recurse")
        if not isinstance(source, Families):
            raise InputError("families.json holds no families")
        invariants = read_description(source.basis, document["kinematics"], source.content)
        if one := document["set_to_one"]:
            invariants = invariants.with_one(one)
        listed = document["masters"]
        masters = tuple(in_families(read_masters(listed), source)) if listed else ()
        tables = [
            TableFile(str(t["file"]), str(t["family"]), t["number"]) for t in document["tables"]
        ]
        for file, written in document["stale"].items():
            if (folder / file).exists() and (folder / file).stat().st_mtime_ns == written:
                raise InputError(f"{file} is from an earlier job in this folder: reduce again")
        renamed = {name: str(other) for name, other in document.get("renamed", {}).items()}
        job = Job("", source, invariants, Fraction(4), masters, keeps_signs=True, renamed=renamed)
        return Record(str(document["target"]), job, tables)
    except RecurseError as error:
        raise InputError(f"{path}: {error}") from None
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged: {error!r}") from None
