"""The consequence rates in a catalogue. Reading them neither creates nor migrates one."""

import json
import os
import sqlite3
from contextlib import closing
from pathlib import Path

from fragcat.catalogue.storage import connection
from fragcat.schema.rate_sets import RateSet

SINCE_FORMAT = 2


def read_rate_sets(link: sqlite3.Connection) -> list[tuple[RateSet, bool]]:
    """Every set in the order of its import, and whether it is current."""
    if link.execute("PRAGMA user_version").fetchone()[0] < SINCE_FORMAT:
        return []
    query = "SELECT key, current, states, collection, consequence, citation, licence, url FROM rate_set ORDER BY key"
    sets = []
    for key, current, states, collection, consequence, citation, licence, url in link.execute(query).fetchall():
        rows = link.execute("SELECT taxonomy, rates FROM rate WHERE rate_set_key = ? ORDER BY taxonomy", [key])
        by_class = {taxonomy: tuple(json.loads(rates)) for taxonomy, rates in rows}
        stored = RateSet(collection, consequence, citation, licence, url, tuple(json.loads(states)), by_class)
        sets.append((stored, bool(current)))
    return sets


def current_rates(db: str | os.PathLike[str] | None = None) -> list[RateSet]:
    path: Path = connection.catalogue_path(db)
    if not path.exists() or path.stat().st_size == 0 or connection.format_version(path) < SINCE_FORMAT:
        return []
    with connection.database_problems(path), closing(connection.connect(path)) as link:
        return [stored for stored, current in read_rate_sets(link) if current]
