"""Output files: whole or absent, and never over a user's file unasked."""

import csv
import hashlib
import io
import json
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from fragcat import folders
from fragcat.errors import InvalidInput, warn
from fragcat.schema.notes import Note

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_inputs: set[Path] = set()  # read since a folder was last written


def refuse_existing(path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise InvalidInput(f"{path} is a folder; give the name of a file.")
    if path.exists() and not overwrite:
        raise InvalidInput(f"{path} already exists; choose another name, or pass --overwrite to replace it.")


def _beside(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.with_name(f".{path.stem[:100]}.{secrets.token_hex(4)}.partial{path.suffix}")


def _flush(path: Path) -> None:
    with path.open("rb+") as stream:
        os.fsync(stream.fileno())


@contextmanager
def new_file(path: Path, overwrite: bool = False) -> Iterator[Path]:
    """A draft path to write to, which becomes `path` when the block ends well."""
    refuse_existing(path, overwrite)
    draft = _beside(path)
    try:
        yield draft
        _flush(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_file(path: Path, content: str | bytes, overwrite: bool = False) -> None:
    with new_file(path, overwrite) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


def note_input(path: Path) -> None:
    """Readers call this, so that the next result to be written does not replace what it was made from."""
    if len(_inputs) > 100_000:  # a server reads for ever and writes no folder
        _inputs.clear()
    _inputs.add(path.resolve())


def _checksum(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def listed_checksums(listing: Path) -> dict[str, str]:
    """The files that a lock file or a list of results names; none, if it cannot be read."""
    try:
        return dict(json.loads(listing.read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _is_as_written(folder: Path, name: str, earlier: Mapping[str, str]) -> bool:
    file = folder / name
    is_plain_file = folders.is_inside(folder, name) and file.is_file() and not file.is_symlink()
    return name in earlier and is_plain_file and _checksum(file) == earlier[name]


def _stale_files(folder: Path, names: Sequence[str], earlier: Mapping[str, str]) -> list[str]:
    """The earlier result's files that the new one lacks. One that was edited has become the user's."""
    stale = []
    for name in earlier:
        if name in names or not (folder / name).is_file():
            continue
        if _is_as_written(folder, name, earlier):
            stale.append(name)
        else:
            warn(
                Note(
                    "stale_file",
                    f"{folder / name} is of an earlier result but was edited, so it stays; delete it if it is not needed.",
                )
            )
    return stale


def _check_targets(folder: Path, names: Sequence[str], overwrite: bool, rewritable: Sequence[str]) -> None:
    for name in names:
        target = folder / name
        if target.resolve() in _inputs and target.exists() and name not in rewritable:
            raise InvalidInput(f"{target} is an input, and a result would replace it; choose another folder.", "out")
        refuse_existing(target, overwrite)
        for parent in Path(name).parents[:-1]:
            if (folder / parent).is_file() or (folder / parent).is_symlink():
                raise InvalidInput(f"{folder / parent} is in the way of a folder of results; move it.", "out")


def _settle(
    folder: Path, draft: Path, overwrite: bool, kind: str, lock: str | None, read_before: set[Path]
) -> list[str]:
    """Check that the draft may enter the folder, add its list of files, and return the stale files."""
    names = folders.files_in(draft)
    listing = lock or f".fragcat-{kind}.json"
    earlier = listed_checksums(folder / listing)
    # A model is rebuilt from its own lock file, and a script may have read the earlier result before this run.
    seen = [name for name in names if (folder / name).resolve() in read_before]
    rewritable = [name for name in seen if name == lock or _is_as_written(folder, name, earlier)]
    _check_targets(folder, names, overwrite, rewritable)
    stale = _stale_files(folder, names, earlier) if overwrite else []
    if lock:
        return stale
    for name in [name for name in stale if (folder / name).resolve() in _inputs]:
        warn(Note("stale_file", f"{folder / name} is of an earlier result but was read as an input, so it stays."))
        stale.remove(name)
    checksums = {} if overwrite else earlier
    checksums.update({name: _checksum(draft / name) for name in names})
    (draft / listing).write_text(json.dumps({"files": checksums}, indent=1) + "\n", encoding="utf-8")
    return stale


@contextmanager
def new_folder(path: Path, overwrite: bool = False, kind: str = "results", lock: str | None = None) -> Iterator[Path]:
    """A draft folder whose files replace the earlier result in `path` when the block ends well. Other files stay.

    The earlier result is what a hidden list of this `kind` names, or the `lock` file if the result has one.
    """
    if path.exists() and not path.is_dir():
        raise InvalidInput(f"{path} is a file; give the name of a folder.")
    path = path.resolve()
    folders.recover(path)
    draft = _beside(path / "draft" if path.exists() else path)
    draft.mkdir()
    read_before = set(_inputs)
    try:
        _inputs.clear()
        yield draft
        read_only_before = read_before - _inputs
        _inputs.update(read_before)
        stale = _settle(path, draft, overwrite, kind, lock, read_only_before)
        for name in folders.files_in(draft):
            _flush(draft / name)
        if not path.exists():
            draft.rename(path)
            return
        if draft.parent != path:  # the folder was made in the meantime
            draft = draft.rename(path / draft.name)
        folders.replace_result(path, draft, stale)
    finally:
        _inputs.clear()
        shutil.rmtree(draft, ignore_errors=True)


def write_folder(path: Path, files: dict[str, str], overwrite: bool = False, lock: str | None = None) -> list[str]:
    """Write text files by relative name, and return their paths."""
    with new_folder(path, overwrite, "tables", lock) as draft:
        for name, text in files.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_bytes(text.encode())
    return [str(path / name) for name in files]


def inert(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe, which our reader takes off again."""
    if isinstance(cell, str) and cell.lstrip("'").startswith(FORMULA_STARTS):
        return f"'{cell}"
    return cell


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]], *, for_engine: bool = False) -> str:
    """A CSV table. Tables for engines keep text exact; tables for people are safe to open in a spreadsheet."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n" if for_engine else "\r\n")
    for row in (header, *rows):
        writer.writerow(row if for_engine else [inert(cell) for cell in row])
    return stream.getvalue()


def sheet_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A whole CSV file for people, with the mark that tells Excel it is UTF-8."""
    return "\ufeff" + csv_text(header, rows)
