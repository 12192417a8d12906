"""`catalogue check`, `backup`, `publish`, `dump` and `load`."""

from pathlib import Path
from typing import Annotated

from fragcat.catalogue.storage import copying, dumping
from fragcat.catalogue.storage.integrity import check_integrity
from fragcat.catalogue.store import Catalogue
from fragcat.commands import options
from fragcat.commands.result import Result, bullets, facts, text_table
from fragcat.schema.as_json import as_json
from fragcat.schema.text import listed

Out = Annotated[options.File, "The file to write."]


def catalogue_check(*, db: options.Db = None) -> Result:
    """Run SQLite's integrity checks, and count the curves of each collection."""
    report = check_integrity(Catalogue.open(db))
    rows = as_json(report.collections)
    about = {"path": report.path, "format": report.format, "sound": report.sound}
    text = [facts(about), text_table(rows), bullets("Problems; restore a backup", report.problems, 20)]
    return Result(as_json(report), text, rows, ok=report.sound)


def catalogue_backup(*, out: Out, overwrite: options.Overwrite = False, db: options.Db = None) -> Result:
    """Copy the catalogue and, beside it, the private file of submissions and curators."""
    backup = copying.save_backup(Catalogue.open(db), out, overwrite)
    return Result(as_json(backup), [facts({"Wrote": backup.files})])


def catalogue_publish(
    *,
    out: Out,
    without: Annotated[options.Names | None, "Collections to leave out."] = None,
    commercial: Annotated[bool, "Leave out every curve whose licence is not known to allow commercial use."] = False,
    db: options.Db = None,
) -> Result:
    """Make a new catalogue with no trace of what is left out, nor of curves derived from it, and no submissions."""
    copying.publish(Catalogue.open(db), Path(out), listed(without), commercial)
    return catalogue_check(db=out)


def catalogue_dump(*, out: Out, overwrite: options.Overwrite = False, db: options.Db = None) -> Result:
    """Write every revision of every curve, and the log of changes, as lines of JSON."""
    dump = copying.save_dump(Catalogue.open(db), out, overwrite)
    return Result(as_json(dump), [f"Wrote {dump.lines:,} lines to {out}"])


def catalogue_load(file: Annotated[options.File, "A file from catalogue dump."], *, out: Out) -> Result:
    """Make a new catalogue that holds exactly what a dump holds."""
    dumping.load_records(dumping.read_dump(Path(file)), Path(out), file)
    return catalogue_check(db=out)
