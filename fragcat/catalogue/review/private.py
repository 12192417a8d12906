"""The file of what is not public: submissions, contact details and curators. The site's SQL cannot reach it."""

import os
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from fragcat.catalogue.storage.connection import WAIT_S, database_problems
from fragcat.catalogue.storage.file_kinds import PRIVATE_ID, PRIVATE_SUFFIX
from fragcat.errors import CatalogueError, InvalidInput
from fragcat.schema.text import printable

VERSION = 2
LONGEST_TEXT = 2000
APPLICATION_ID = PRIVATE_ID
TABLES = (
    """CREATE TABLE submission (
        number INTEGER PRIMARY KEY, token TEXT NOT NULL UNIQUE, time TEXT NOT NULL, contact TEXT NOT NULL,
        curves TEXT NOT NULL CHECK (json_valid(curves)),
        status TEXT NOT NULL DEFAULT 'pending' CHECK (status IN ('pending', 'accepted', 'rejected')),
        curator TEXT, reason TEXT, decided TEXT)""",
    "CREATE TABLE curator (name TEXT PRIMARY KEY, salt BLOB NOT NULL, hash BLOB NOT NULL)",
)
ADDED_IN_VERSION_2 = (
    # `token` cannot serve as the contributor's link: the public log of changes holds it once a submission is accepted.
    "ALTER TABLE submission ADD COLUMN link TEXT",
    "CREATE UNIQUE INDEX submission_link ON submission (link)",
    # `curves` is the whole submission after the correction; the submission's own row keeps what was sent.
    """CREATE TABLE correction (
        number INTEGER NOT NULL REFERENCES submission, time TEXT NOT NULL, curator TEXT NOT NULL, reason TEXT NOT NULL,
        curves TEXT NOT NULL CHECK (json_valid(curves)))""",
    """CREATE TABLE withdrawal (
        id TEXT NOT NULL, action TEXT NOT NULL CHECK (action IN ('withdrawn', 'restored')),
        time TEXT NOT NULL, curator TEXT NOT NULL, reason TEXT NOT NULL)""",
)


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def new_link() -> str:
    return secrets.token_hex(16)


def short_text(text: str, field: str) -> str:
    if len(text) > LONGEST_TEXT:
        raise InvalidInput(
            f"{field} has {len(text):,} characters and the limit is {LONGEST_TEXT:,}; shorten it.", field
        )
    return printable(text.strip())


def required_reason(text: str) -> str:
    reason = short_text(text, "reason")
    if not reason:
        raise InvalidInput("A decision needs its reason; give one.", "reason")
    return reason


def _to_version_2(link: sqlite3.Connection) -> None:
    for statement in ADDED_IN_VERSION_2:
        link.execute(statement)
    for (number,) in link.execute("SELECT number FROM submission").fetchall():
        link.execute("UPDATE submission SET link = ? WHERE number = ?", [new_link(), number])
    link.execute("PRAGMA user_version = 2")


def private_path(catalogue: Path) -> Path:
    return catalogue.with_name(catalogue.name + PRIVATE_SUFFIX)


@contextmanager
def private(catalogue: Path) -> Iterator[sqlite3.Connection]:
    """One transaction on the file, which is made or migrated on first use, readable by its owner alone."""
    path = private_path(catalogue)
    if not path.exists():
        os.close(os.open(path, os.O_CREAT | os.O_WRONLY, 0o600))
    with database_problems(path), closing(sqlite3.connect(path, timeout=WAIT_S, isolation_level=None)) as link:
        link.row_factory = sqlite3.Row
        link.execute("BEGIN IMMEDIATE")
        owner = link.execute("PRAGMA application_id").fetchone()[0]
        version = link.execute("PRAGMA user_version").fetchone()[0]
        if not link.execute("SELECT 1 FROM sqlite_master").fetchone():
            for statement in (*TABLES, f"PRAGMA application_id = {APPLICATION_ID}"):
                link.execute(statement)
        elif owner != APPLICATION_ID or version > VERSION:
            raise CatalogueError(
                f"{path} is not a file of submissions that this fragcat knows; move it, or upgrade fragcat."
            )
        if version < 2:
            _to_version_2(link)
        yield link
        link.execute("COMMIT")
