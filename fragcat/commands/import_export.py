"""`import` and `export`."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Unpack

from fragcat.catalogue.collections.import_all import import_all
from fragcat.catalogue.exporting import SUFFIXES, save_export
from fragcat.catalogue.intake import importing
from fragcat.catalogue.intake.import_report import ImportReport
from fragcat.catalogue.intake.supplied import reader_for
from fragcat.catalogue.store import Catalogue
from fragcat.commands import options
from fragcat.commands.import_all import all_result
from fragcat.commands.result import Detail, Result, bullets, facts
from fragcat.commands.shared.supplied_options import SuppliedOptions, supplied_by
from fragcat.errors import InvalidInput
from fragcat.schema.as_json import as_json
from fragcat.schema.licences import find_licence

_TERMS = {True: "", False: " (no commercial use)", None: " (terms unknown)"}


def _grouped(reasons: Iterable[tuple[str, str]]) -> list[str]:
    """From pairs of a place and a reason, one line for each reason, the commonest first."""
    places_of = defaultdict(list)
    for place, reason in reasons:
        places_of[reason].append(place)
    lines = []
    for reason, places in sorted(places_of.items(), key=lambda group: -len(group[1])):
        first, *others = places
        file = first.partition(", ")[0]
        if reason.startswith(file):  # it names its own place
            lines.append(reason)
        elif others:
            lines.append(f"{first} and {len(others):,} more: {reason}")
        else:
            lines.append(f"{first}: {reason}")
    return lines


def _import_text(report: ImportReport) -> list[str]:
    rejected = [(entry.where, entry.reason.removeprefix(f"{entry.where}: ")) for entry in report.rejected]
    blocked = [(curve.id, curve.reason) for curve in report.flagged if curve.blocking]
    warned = [(curve.id, curve.reason) for curve in report.flagged if not curve.blocking]
    passed_over = [(skipped.file, skipped.reason) for skipped in report.skipped or ()]
    forms = f"{report.forms:,} forms, of which {report.forms_blocked:,} blocked"
    rates = report.rates or []
    licences = sorted({*report.licences, *(each.licence for each in rates)})
    counts = {
        "Added": report.added,
        "Revised": report.revised or None,
        "Unchanged": report.unchanged,
        "Rejected": len(rejected),
        "Flagged": f"{len(report.flagged):,}, of which {len(blocked):,} blocked",
        "Other measures": forms if report.forms else "",
        "Repeats, stored once": report.repeats,
        "Linked to a copy": report.linked or None,
        "Rates added": [each.consequence for each in rates if each.added] or None,
        "Rates unchanged": [each.consequence for each in rates if not each.added] or None,
        "Licence": [name + _TERMS[find_licence(name).commercial] for name in licences],
        "Ids": report.ids if len(report.ids) <= 6 else "",
    }
    return [
        facts(counts),
        bullets("Rejected", _grouped(rejected), 20),
        bullets("Blocked: stored, but kept out of rankings and models", _grouped(blocked), 5),
        Detail(bullets("Flagged, but usable", _grouped(warned), 5)),
        bullets("Files passed over", _grouped(passed_over), 5),
    ]


def import_curves(
    source: Annotated[options.File, "A file, a folder, a public collection such as esrm20, or all for every one."],
    *,
    format: Annotated[
        str | None, "csv, xlsx, json, openquake, pelicun, gem-2016, esrm20 or treq. Default: detected."
    ] = None,
    collection: Annotated[str | None, "The collection to keep the curves in."] = None,
    repository: Annotated[str | None, "A git mirror to fetch a public collection from."] = None,
    strict: Annotated[bool, "Store nothing if any entry is rejected."] = False,
    commercial: options.Commercial = False,
    db: options.Db = None,
    **supplied: Unpack[SuppliedOptions],
) -> Result:
    """Add curves in one transaction. Every entry is added, found unchanged, or rejected with a reason.

    Importing again is safe: a changed curve becomes a new revision, and the old one stays. treq also brings
    rates of deaths, injuries, displaced people, collapse and loss.
    """
    read = reader_for(Path(source), supplied_by(supplied))
    if source == "all" and not Path(source).is_file():
        if format or collection or repository:
            raise InvalidInput("--format, --collection and --repository are for one source; name it in place of all.")
        return all_result(import_all(Catalogue.open(db), commercial=commercial, strict=strict))
    report = importing.import_source(
        Catalogue.open(db),
        source,
        format=format,
        collection=collection,
        repository=repository,
        commercial=commercial,
        strict=strict,
        read=read,
    )
    rows = as_json([*report.rejected, *report.flagged])
    return Result(as_json(report), _import_text(report), rows, ok=bool(report.ids or report.rates))


def _format_by_ending(path: Path) -> str:
    for format, suffix in SUFFIXES.items():
        if suffix == path.suffix.lower():
            return format
    raise InvalidInput(f"The name {path} does not tell the format; give --format {'|'.join(SUFFIXES)}.", "format")


def export(
    curves: Annotated[str | Sequence[str], "The ids of the curves."],
    *,
    out: Annotated[options.File, "The file to write, or a folder. pelicun gets a CSV and a JSON file."],
    format: Annotated[str | None, "openquake, pelicun, csv or json. Default: by the ending of --out."] = None,
    scale: Annotated[str | None, "Bring the curves to one damage scale: default, ems98 or collapse."] = None,
    allow_blocked: options.AllowBlocked = False,
    commercial: Annotated[bool, "Refuse curves whose licence forbids commercial use."] = False,
    overwrite: options.Overwrite = False,
    db: options.Db = None,
) -> Result:
    """Write curves with their citations and licences, and say what the format could not hold."""
    catalogue = Catalogue.open(db)
    format = format.lower() if format else _format_by_ending(Path(out))
    names = [curves] if isinstance(curves, str) else curves
    report = save_export(
        catalogue,
        names,
        out,
        format,
        scale=scale,
        allow_blocked=allow_blocked,
        commercial=commercial,
        overwrite=overwrite,
    )
    summary = facts({"Curves": len(report.curves), "Wrote": report.files, "Licence": report.licences})
    return Result(as_json(report), [summary, bullets("Changes", report.changes, 10)])
