"""What a file that Datasette was given is, by its content and whatever its name."""

import sqlite3
import sys
from contextlib import closing
from pathlib import Path

from fragcat.catalogue.storage.file_kinds import CATALOGUE_ID, PRIVATE_ID, PRIVATE_SUFFIX, file_uri

CATALOGUE, PRIVATE = "catalogue", "private"
# A copy made through SQL has lost its application id, but not these columns.
_PRIVATE_COLUMNS = {"curator": {"name", "salt", "hash"}, "submission": {"token", "contact", "curves", "curator"}}


def _kind_by_content(path: Path) -> str | None:
    try:
        with closing(sqlite3.connect(file_uri(path.resolve()) + "?immutable=1", uri=True)) as peek:
            peek.execute("PRAGMA writable_schema = ON")  # read the header even while a checkpoint grows the file
            owner = peek.execute("PRAGMA application_id").fetchone()[0]
            if owner in (CATALOGUE_ID, PRIVATE_ID):
                return CATALOGUE if owner == CATALOGUE_ID else PRIVATE
            for table, columns in _PRIVATE_COLUMNS.items():
                if columns <= {row[1] for row in peek.execute(f"PRAGMA table_info({table})")}:
                    return PRIVATE
    except (sqlite3.Error, OSError, ValueError):
        pass  # it is no database
    return None


def file_kind(path: str | Path | None) -> str | None:
    """CATALOGUE, PRIVATE or None. A file in the place of a catalogue's private one is private even while it is empty."""
    if not path:
        return None
    place = str(Path(path).resolve())
    if place.endswith(PRIVATE_SUFFIX) and _kind_by_content(Path(place.removesuffix(PRIVATE_SUFFIX))) == CATALOGUE:
        return PRIVATE
    return _kind_by_content(Path(place))


def tell_owner(message: str) -> None:
    print(f"fragcat: {message}", file=sys.stderr, flush=True)
