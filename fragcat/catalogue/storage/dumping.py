"""The whole catalogue as lines of JSON, every revision included, and back."""

import json
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from fragcat.catalogue.storage import connection
from fragcat.catalogue.storage.rows import read_curves
from fragcat.catalogue.storage.stored_rates import read_rate_sets
from fragcat.catalogue.storage.writing import Writer, transaction
from fragcat.errors import InvalidInput
from fragcat.reading.inputs import find_encoding, located, open_text
from fragcat.schema.as_json import as_json
from fragcat.schema.rate_sets import read_rate_set
from fragcat.schema.records import curve_record, read_curve

FORMAT, VERSION = "fragcat-dump", 2  # version 2 adds rates; a dump without any is still version 1
CHANGE = ("action", "source", "added", "revised", "note", "time")


def dump_records(path: Path) -> Iterator[dict[str, Any]]:
    """A header that counts the lines, the log of changes, each revision of each curve, then each set of rates."""
    with connection.database_problems(path), closing(connection.connect(path)) as link:
        link.execute("BEGIN")  # one moment's state, whoever writes meanwhile
        curves = read_curves(link, "1")
        current = set(link.execute("SELECT id, revision FROM curve WHERE current = 1"))
        changes = link.execute(f"SELECT {', '.join(CHANGE)} FROM change ORDER BY key").fetchall()
        rate_sets = read_rate_sets(link)
    lines = 1 + len(changes) + len(curves) + len(rate_sets)
    yield {"format": FORMAT, "version": VERSION if rate_sets else 1, "lines": lines}
    yield from ({"change": dict(zip(CHANGE, row, strict=True))} for row in changes)
    for curve in curves:
        yield {
            "revision": curve.revision,
            "current": (curve.id, curve.revision) in current,
            "digest": curve.digest,
            "curve": curve_record(curve),
        }
    for rates, is_current in rate_sets:
        yield {"rates": as_json(rates), "current": is_current}


def read_dump(path: Path) -> Iterator[dict[str, Any]]:
    header: dict[str, Any] = {}
    number = 0
    with open_text(path, find_encoding(path)) as stream:
        for number, line in enumerate(filter(str.strip, stream), 1):
            try:
                record = dict(json.loads(line))
            except (ValueError, TypeError, RecursionError):
                raise InvalidInput(
                    f"{path}, line {number} is not a line of a dump; give a file from `catalogue dump`."
                ) from None
            header = header or record
            if header.get("format") != FORMAT or header.get("version") not in range(1, VERSION + 1):
                raise InvalidInput(
                    f"{path} is no dump that this fragcat knows; give a file from `catalogue dump`, or upgrade."
                )
            yield record
    if number != header.get("lines"):
        raise InvalidInput(f"{path} has {number:,} lines and should have {header.get('lines')}; copy the whole dump.")


def _load_record(writer: Writer, record: dict[str, Any], is_header: bool) -> None:
    values = (*record.values(), *record.get("change", {}).values())
    if any(isinstance(value, int) and abs(value) > 10**9 for value in values):
        raise ValueError("no count or revision is that large")
    if "change" in record:
        writer.log(**record["change"])
    elif "rates" in record:
        writer.insert_rates(read_rate_set(record["rates"]), bool(record["current"]))
    elif not is_header:
        curve = read_curve(record["curve"])
        writer.insert(curve, int(record["revision"]), str(record["digest"]), bool(record["current"]))


def load_records(records: Iterable[dict[str, Any]], target: Path, source: object) -> None:
    """Make a new catalogue. It appears whole or not at all."""
    if target.exists():
        raise InvalidInput(f"{target} already exists, and a catalogue is never replaced; choose another name.")

    def fill(draft: Path) -> None:
        with transaction(draft) as writer:
            for number, record in enumerate(records, 1):
                with located(source):
                    try:
                        _load_record(writer, record, is_header=number == 1)
                    except (KeyError, TypeError, ValueError, AttributeError):
                        raise InvalidInput(f"Line {number} is not as fragcat wrote it; restore the dump.") from None
            writer.relink()

    connection.create(target, fill)
