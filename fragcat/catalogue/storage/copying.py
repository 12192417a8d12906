"""Copies of a whole catalogue: a backup, a dump, and an edition to publish."""

import json
import os
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from fragcat.catalogue.collections import builtin
from fragcat.catalogue.review.private import private_path, short_text
from fragcat.catalogue.storage import connection, dumping
from fragcat.catalogue.storage.edition import IMPRINT_SOURCE, Imprint, content_version, imprint_note
from fragcat.catalogue.storage.writing import transaction
from fragcat.catalogue.store import Catalogue
from fragcat.errors import InvalidInput, excerpt
from fragcat.files import new_file, refuse_existing
from fragcat.schema.licences import find_licence

TITLE = "A catalogue of seismic fragility curves"


@dataclass(frozen=True)
class Backup:
    files: list[str]


@dataclass(frozen=True)
class Dump:
    files: list[str]
    lines: int


def _not_the_catalogue(out: str | os.PathLike[str], catalogue: Catalogue) -> Path:
    if Path(out).resolve() in (catalogue.path.resolve(), private_path(catalogue.path).resolve()):
        raise InvalidInput(f"{out} is the catalogue itself; give another name.", "out")
    return Path(out)


def save_backup(catalogue: Catalogue, out: str | os.PathLike[str], overwrite: bool = False) -> Backup:
    """Copy the catalogue and its private file. If either name is taken, neither is written."""
    copies = {catalogue.path: _not_the_catalogue(out, catalogue)}
    if private_path(catalogue.path).exists():
        copies[private_path(catalogue.path)] = private_path(Path(out))
    for target in copies.values():
        refuse_existing(target, overwrite)
    for source, target in copies.items():
        connection.back_up(source, target, overwrite)
    return Backup([str(target) for target in copies.values()])


def save_dump(catalogue: Catalogue, out: str | os.PathLike[str], overwrite: bool = False) -> Dump:
    target = _not_the_catalogue(out, catalogue)
    lines = 0
    with new_file(target, overwrite) as draft, draft.open("w", encoding="utf-8", newline="\n") as stream:
        for record in dumping.dump_records(catalogue.path):
            stream.write(json.dumps(record, sort_keys=True) + "\n")
            lines += 1
    return Dump([str(out)], lines)


def _check_can_leave_out(records: Sequence[dict[str, Any]], collections: Sequence[str]) -> None:
    stored = {record[kind]["collection"] for record in records for kind in ("curve", "rates") if kind in record}
    optional = sorted(stored - set(builtin.names()))
    for name in collections:
        if name not in optional:
            choices = ", ".join(optional) or "none"
            raise InvalidInput(f"{name} is no collection that can be left out; there are: {choices}.", "without")


def _parent_ids(curve: dict[str, Any]) -> set[str]:
    pinned = curve.get("derivation", {}).get("parents", ())
    return {parent.partition("@")[0] for parent in pinned}


def _ids_left_out(curves: Sequence[dict[str, Any]], without: Sequence[str], commercial: bool) -> set[str]:
    """The unwanted curves among a dump's, and all that were derived from them, through any number of steps."""
    left_out = {curve["id"] for curve in curves if curve["collection"] in without}
    if commercial:
        left_out.update(curve["id"] for curve in curves if not find_licence(curve["study"]["licence"]).commercial)
    while True:
        derived = {curve["id"] for curve in curves if _parent_ids(curve) & left_out}
        if derived <= left_out:
            return left_out
        left_out |= derived


def _is_published(record: dict[str, Any], left_out: set[str], without: Sequence[str], commercial: bool) -> bool:
    if "rates" in record:
        allowed = not commercial or bool(find_licence(record["rates"]["licence"]).commercial)
        return allowed and record["rates"]["collection"] not in without
    if "curve" in record:
        return record["curve"]["id"] not in left_out
    if "change" in record:  # the rest of the log names the files and submissions that came in
        return record["change"]["action"] == "built-in"
    return True


def checked_imprint(title: str = TITLE, day: str | None = None, authors: str = "", url: str = "") -> Imprint:
    try:
        published = date.fromisoformat(day) if day else date.today()
    except ValueError:
        raise InvalidInput(f"date is {excerpt(day)}; give a day such as 2026-03-31.", "date") from None
    words = short_text(title, "title")
    if not words:
        raise InvalidInput("title is empty; give the name under which the catalogue is to be cited.", "title")
    return Imprint(words, published.isoformat(), short_text(authors, "authors"), short_text(url, "url"))


def _stamp(path: Path, imprint: Imprint) -> None:
    with transaction(path) as writer:
        writer.log("save", IMPRINT_SOURCE, 0, 0, imprint_note(imprint, content_version(writer.connection)))
    with connection.database_problems(path), closing(connection.connect(path, write=True)) as link:
        link.execute("PRAGMA journal_mode = DELETE")  # so that readers make no files beside it


def publish(
    catalogue: Catalogue,
    target: Path,
    without: Sequence[str] = (),
    commercial: bool = False,
    imprint: Imprint | None = None,
) -> None:
    """Make a new catalogue without some collections; with `commercial`, of curves known to allow such use."""
    records = list(dumping.dump_records(catalogue.path))
    _check_can_leave_out(records, without)
    curves = [record["curve"] for record in records if "curve" in record]
    left_out = _ids_left_out(curves, without, commercial)
    kept = [record for record in records if _is_published(record, left_out, without, commercial)]
    dumping.load_records(kept, target, catalogue.path)
    _stamp(target, imprint or checked_imprint())
