"""A model's folder: the engines' files, the report and the lock."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from fragcat.errors import warn
from fragcat.files import write_folder
from fragcat.modelling import lock
from fragcat.modelling.model import Model
from fragcat.modelling.model_files import model_files
from fragcat.reading.ledger import check_mapping
from fragcat.schema.as_json import OPTIONAL
from fragcat.schema.notes import Note


@dataclass(frozen=True)
class Written:
    files: list[str]
    changes: list[str]  # made for the engines
    differs: list[str] | None = field(default=None, metadata=OPTIONAL)  # from the lock, where one was rebuilt


def model_folder(model: Model, with_report: bool = True) -> tuple[dict[str, str], list[str]]:
    files, changes = model_files(model)
    if with_report:
        from fragcat.reports.model_report import report

        files["report.html"] = report(model, changes)
    return files | {lock.NAME: lock.lock_text(model, files)}, changes


def write_model(
    model: Model, folder: Path, overwrite: bool, locked: Mapping[str, str] | None = None, with_report: bool = True
) -> Written:
    """`locked` holds the checksums of the lock that the model was rebuilt from."""
    check_mapping()
    files, changes = model_folder(model, with_report)
    paths = write_folder(folder, files, overwrite, lock.NAME)
    for branch in folder.glob("branches/*/fragility.xml"):  # one that no lock file vouched for
        if branch.relative_to(folder).as_posix() not in files:
            warn(Note("stale_file", f"{branch.parent} is of an earlier model and was left as it is; delete it."))
            break
    if locked is None:
        return Written(paths, changes)
    now = lock.checksums(files)
    return Written(paths, changes, [name for name in locked if now.get(name) != locked[name]])
