"""An uploaded file, as the readers want it: on disk, under its own name, for a moment."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fragcat.errors import InvalidInput, listening
from fragcat.reading import archives, ledger
from fragcat.schema import limits
from fragcat.schema.notes import Note
from fragcat.schema.text import slug
from fragcat.site.context import Form


def _check_unpacked_size(path: Path) -> None:
    room = limits.UPLOAD_BYTES
    files = archives.members(path) if archives.is_zip(path) else [path]
    if len(files) > limits.UPLOAD_FILES:
        raise InvalidInput(f"{path} holds {len(files):,} files; unzip it and give the one that you mean.")
    for file in files:
        room -= archives.size(file, room)
        if room < 0:
            raise InvalidInput(
                f"{path} unpacks to more than the limit of {limits.UPLOAD_BYTES / 1e6:g} MB; use the command line."
            )


def upload_name(form: Form) -> str:
    """The visitor's name for the file, made safe as one part of a path."""
    if not form.file:
        raise InvalidInput("Choose a file that is not empty.", "file")
    return slug(form.file_name[-100:], ".-").strip(".-") or "upload"


def keep_upload(form: Form, path: Path) -> None:
    """For a job, which removes the file in its own time."""
    path.parent.mkdir()
    path.write_bytes(form.file)
    try:
        _check_unpacked_size(path)
    except InvalidInput as problem:
        raise InvalidInput(str(problem).replace(str(path), path.name), "file", code=problem.code) from None


@contextmanager
def uploaded(form: Form, notes: list[str]) -> Iterator[Path]:
    """Warnings go to `notes`. No message tells the visitor a path of the server."""
    name = upload_name(form)
    with tempfile.TemporaryDirectory() as folder, archives.copies_in(folder), listening() as heard:
        path = Path(folder, name)
        path.write_bytes(form.file)
        try:
            _check_unpacked_size(path)
            with ledger.keeping({}):
                yield path
        except InvalidInput as problem:
            raise InvalidInput(str(problem).replace(str(path), path.name), "file", code=problem.code) from None
        finally:
            notes += [note.reworded(note.replace(str(path), path.name)) for note in map(Note.of, heard)]
