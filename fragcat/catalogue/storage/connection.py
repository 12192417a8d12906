"""The catalogue file: where it is, what it must be, and how it is created and brought up to date."""

import os
import secrets
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from fragcat.catalogue.storage.file_kinds import CATALOGUE_ID, file_uri
from fragcat.errors import CatalogueError, warn
from fragcat.files import new_file
from fragcat.schema.notes import Note

FORMAT_VERSION = 2
APPLICATION_ID = CATALOGUE_ID
WAIT_S = 120


def catalogue_path(db: str | os.PathLike[str] | None = None) -> Path:
    """`db`, else FRAGCAT_DB, else the user's data folder."""
    chosen = db or os.environ.get("FRAGCAT_DB")
    if chosen:
        return Path(chosen).expanduser()
    from platformdirs import user_data_path

    return user_data_path("fragcat", appauthor=False) / "catalogue.db"


_REMEDIES = {
    sqlite3.SQLITE_BUSY: "Wait for the other writer and try again",
    sqlite3.SQLITE_LOCKED: "Wait for the other writer and try again",
    sqlite3.SQLITE_FULL: "Free some disk space and try again",
    sqlite3.SQLITE_IOERR: "Check the disk and its free space",
    sqlite3.SQLITE_CORRUPT: "Restore the file from a backup",
}


@contextmanager
def database_problems(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as problem:
        cause = getattr(problem, "orig", problem)  # SQLAlchemy wraps the driver's error
        if not isinstance(cause, sqlite3.Error):
            raise
        primary_code = getattr(cause, "sqlite_errorcode", 0) & 0xFF
        remedy = _REMEDIES.get(primary_code, "Check the file and its permissions")
        raise CatalogueError(f"{path}: {cause}. Nothing was changed. {remedy}.") from None


def is_writable(path: Path) -> bool:
    return os.access(path, os.W_OK) and os.access(path.resolve().parent, os.W_OK)


def is_frozen(path: Path) -> bool:
    """Where the write-ahead log can neither be made nor found, nobody can be changing the file."""
    return not is_writable(path) and not Path(f"{path}-wal").exists()


def connect(path: Path, write: bool = False) -> sqlite3.Connection:
    frozen = not write and is_frozen(path)
    uri = file_uri(path.resolve()) + ("?immutable=1" if frozen else "?mode=rw")
    connection = sqlite3.connect(uri, uri=True, timeout=WAIT_S, isolation_level=None, check_same_thread=False)
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute(f"PRAGMA query_only = {int(not write)}")
    return connection


def format_version(path: Path) -> int:
    """The format of a catalogue. Any other file, and a newer format, is refused before SQLite can touch it."""
    if path.is_dir():
        raise CatalogueError(f"{path} is a folder; give the name of a catalogue file, such as {path / 'catalogue.db'}.")
    # Not open(): closing a plain handle would drop the locks that this process's connections hold on the file.
    try:
        with closing(sqlite3.connect(file_uri(path.resolve()) + "?immutable=1", uri=True)) as peek:
            peek.execute("PRAGMA writable_schema = ON")  # read the header even while a checkpoint grows the file
            owner = peek.execute("PRAGMA application_id").fetchone()[0]
            version = peek.execute("PRAGMA user_version").fetchone()[0]
    except sqlite3.DatabaseError:
        owner = version = 0
    if owner != APPLICATION_ID:
        raise CatalogueError(f"{path} is not a fragcat catalogue and was left untouched; give another file with --db.")
    if version <= FORMAT_VERSION:
        with database_problems(path), closing(connect(path)) as connection:
            version = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        raise CatalogueError(
            f"{path} has format {version} and this fragcat knows up to {FORMAT_VERSION}. "
            "It was left untouched; upgrade fragcat."
        )
    return version


def _apply_migrations(path: Path) -> None:
    from sqlite_utils import Database

    from fragcat.schema.migrations import migrations

    with closing(sqlite3.connect(path, timeout=WAIT_S)) as connection:
        migrations.apply(Database(connection))


def create(path: Path, fill: Callable[[Path], None]) -> None:
    """Build a catalogue beside `path` and move it there whole. If another process got there first, its file stays."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.partial")
    try:
        with database_problems(path):
            _apply_migrations(draft)
            fill(draft)
            with closing(connect(draft, write=True)) as connection:
                connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
                connection.execute("PRAGMA journal_mode = WAL")  # readers and a writer do not block each other
        try:
            os.link(draft, path)
        except OSError:  # it exists by now, or this file system has no links
            if not path.exists() or path.stat().st_size == 0:
                draft.replace(path)
    finally:
        for suffix in ("", "-journal", "-wal", "-shm"):
            Path(f"{draft}{suffix}").unlink(missing_ok=True)


def back_up(path: Path, target: Path, overwrite: bool = False) -> None:
    """A consistent copy, even while the catalogue is in use."""
    if target.exists() and target.samefile(path):
        raise CatalogueError(f"{target} is the catalogue itself; give another name.")
    with (
        database_problems(target),
        new_file(target, overwrite) as draft,
        closing(connect(path)) as source,
        closing(sqlite3.connect(draft)) as copy,
    ):
        draft.chmod(path.stat().st_mode & 0o777 | 0o600)
        source.backup(copy)


def migrate(path: Path, version: int) -> None:
    """Bring an older catalogue to the current format, after a backup. Each step is one transaction."""
    backup = path.with_name(f"{path.name}.format-{version}.{secrets.token_hex(2)}.backup")
    back_up(path, backup)
    try:
        with database_problems(path):
            _apply_migrations(path)
    except CatalogueError:
        if format_version(path) < FORMAT_VERSION:
            raise
        backup.unlink()  # another process migrated it meanwhile, and kept a backup of its own
        return
    warn(
        Note(
            "catalogue_upgraded",
            f"{path} was upgraded from format {version} to {FORMAT_VERSION}; the old file is kept as {backup}.",
        )
    )
