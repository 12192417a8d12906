"""Whether a catalogue file is sound, and what it holds."""

from dataclasses import dataclass

from fragcat.catalogue.storage.connection import format_version
from fragcat.catalogue.store import Catalogue

COUNTS = """SELECT collection, licence, count(*) FROM curve JOIN study ON study.key = study_key
    WHERE current = 1 AND form_of IS NULL GROUP BY 1, 2 ORDER BY 1, 2"""


@dataclass(frozen=True)
class CollectionCount:
    collection: str
    licence: str
    curves: int


@dataclass(frozen=True)
class IntegrityReport:
    path: str
    format: int
    sound: bool
    collections: list[CollectionCount]
    problems: list[str]


def check_integrity(catalogue: Catalogue) -> IntegrityReport:
    problems = [message for (message,) in catalogue.sql("PRAGMA integrity_check") if message != "ok"]
    for table, _, parent_table, _ in catalogue.sql("PRAGMA foreign_key_check"):
        problems.append(f"A row of {table} points to nothing in {parent_table}.")
    for (curve_id,) in catalogue.sql("SELECT id FROM curve WHERE key NOT IN (SELECT curve_key FROM limit_state)"):
        problems.append(f"{curve_id} has no limit state.")
    counts = [CollectionCount(*row) for row in catalogue.sql(COUNTS)]
    return IntegrityReport(str(catalogue.path), format_version(catalogue.path), not problems, counts, problems)
