"""TREQ's tables of consequences: losses, deaths, severe injuries, displaced people and collapses."""

import csv
import hashlib
from pathlib import Path

from fragcat.catalogue.collections.public import collections, study_notes
from fragcat.schema.rate_sets import RateSet

LARGEST_FILE = 200_000  # bytes; each table has about 30,000


def read(path: Path) -> RateSet | None:
    """None for any other file. They are told by content: another table must not borrow TREQ's credentials."""
    if path.suffix.lower() != ".csv" or path.stat().st_size > LARGEST_FILE:
        return None
    text = path.read_bytes().decode("utf-8-sig", errors="replace")
    notes = study_notes("treq")["rates"]
    consequence = notes["content_sha256"].get(hashlib.sha256(" ".join(text.split()).encode()).hexdigest())
    if not consequence:
        return None
    header, *rows = csv.reader(text.split())
    by_class = {row[0]: tuple(map(float, row[3:])) for row in rows}
    source = collections()["treq"]
    return RateSet(
        "treq", consequence, notes["citation"], source.licence, source.repository, tuple(header[3:]), by_class
    )
