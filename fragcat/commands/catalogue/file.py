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
    """Run SQLite's integrity checks, give the version to cite, and count the curves of each collection."""
    catalogue = Catalogue.open(db)
    report = check_integrity(catalogue)
    rows = as_json(report.collections)
    about = {"path": report.path, "format": report.format, "sound": report.sound}
    data = as_json(report)
    if report.sound:
        edition = catalogue.edition()
        about |= {"catalogue": str(edition), "licences": ", ".join(edition.licences), "cite as": edition.citation}
        data |= as_json(edition)
    text = [facts(about), text_table(rows), bullets("Problems; restore a backup", report.problems, 20)]
    return Result(data, text, rows, ok=report.sound)


def catalogue_backup(*, out: Out, overwrite: options.Overwrite = False, db: options.Db = None) -> Result:
    """Copy the catalogue and, beside it, the private file of submissions and curators."""
    backup = copying.save_backup(Catalogue.open(db), out, overwrite)
    return Result(as_json(backup), [facts({"Wrote": backup.files})])


def catalogue_publish(
    *,
    out: Out,
    without: Annotated[options.Names | None, "Collections to leave out."] = None,
    commercial: Annotated[bool, "Leave out every curve whose licence is not known to allow commercial use."] = False,
    title: Annotated[str, "The name under which it is to be cited."] = copying.TITLE,
    authors: Annotated[str, "Who publishes it, for the citation."] = "",
    url: Annotated[str, "Its address or DOI, for the citation."] = "",
    date: Annotated[str | None, "The day of publication, such as 2026-03-31. Default: today."] = None,
    db: options.Db = None,
) -> Result:
    """Make a new catalogue with no trace of what is left out, nor of curves derived from it, and no submissions.

    It gets a version from its content alone, and a citation.
    """
    imprint = copying.checked_imprint(title, date, authors, url)
    copying.publish(Catalogue.open(db), Path(out), listed(without), commercial, imprint)
    return catalogue_check(db=out)


def catalogue_dump(*, out: Out, overwrite: options.Overwrite = False, db: options.Db = None) -> Result:
    """Write every revision of every curve, and the log of changes, as lines of JSON."""
    dump = copying.save_dump(Catalogue.open(db), out, overwrite)
    return Result(as_json(dump), [f"Wrote {dump.lines:,} lines to {out}"])


def catalogue_load(file: Annotated[options.File, "A file from catalogue dump."], *, out: Out) -> Result:
    """Make a new catalogue that holds exactly what a dump holds."""
    dumping.load_records(dumping.read_dump(Path(file)), Path(out), file)
    return catalogue_check(db=out)
