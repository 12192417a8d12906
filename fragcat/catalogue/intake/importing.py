"""An import: read a source, judge every entry, and store all that can be stored in one transaction."""

import os
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fragcat.catalogue.collections import builtin, recipes
from fragcat.catalogue.collections.fetch import fetch
from fragcat.catalogue.collections.public import Collection, collections
from fragcat.catalogue.formats import nrml, pelicun, printed, treq_rates
from fragcat.catalogue.formats.detect import READERS, check_format, detect
from fragcat.catalogue.formats.entry import Entry, id_prefix, rejected
from fragcat.catalogue.formats.table import curve_rows
from fragcat.catalogue.intake.damaged_start import block_damaged
from fragcat.catalogue.intake.duplicates import same_numbers
from fragcat.catalogue.intake.import_report import ImportedRates, ImportReport, JudgedEntries, SkippedFile, account_for
from fragcat.catalogue.quality import assessed
from fragcat.catalogue.storage.rows import read_curves
from fragcat.catalogue.storage.writing import Writer, transaction
from fragcat.catalogue.store import Catalogue
from fragcat.errors import InvalidInput, OtherKindOfFile, did_you_mean, listening, warn
from fragcat.progress import progress
from fragcat.reading import ledger
from fragcat.schema.as_json import as_json
from fragcat.schema.curve import Curve
from fragcat.schema.licences import find_licence, forbids_commercial_use
from fragcat.schema.notes import Note
from fragcat.schema.rate_sets import RateSet
from fragcat.schema.text import slug

SUFFIXES = (".csv", ".tsv", ".xlsx", ".json", ".xml", ".nrml", ".gz")
Reader = Callable[[Path, str | None, str | None], list[Entry]]  # of a path, a format and a collection


@dataclass
class Source:
    """The entries of a file or folder, and the files that were passed over, each with its reason."""

    entries: list[Entry] = field(default_factory=list)
    skipped: list[dict[str, str]] = field(default_factory=list)
    rates: list[RateSet] = field(default_factory=list)


def _read_as(kind: str, path: Path, collection: str | None, cells: Mapping[str, str] | None = None) -> list[Entry]:
    if kind in ("csv", "xlsx"):
        return _moved(printed.read(path, cells), collection)
    if kind in ("openquake", "nrml", "pelicun"):
        name = slug(collection or path.stem, "-") or "user"
        # A file that happens to be called hazus.csv does not join the collection of that name.
        name = f"user-{name}" if name in (*builtin.names(), *collections()) else name
        return pelicun.read(path, name) if kind == "pelicun" else nrml.read(path, name)
    return _moved(READERS[kind](path), collection)


def read_file(
    path: Path, format: str | None = None, collection: str | None = None, cells: Mapping[str, str] | None = None
) -> list[Entry]:
    """`cells` fill what a table leaves out."""
    kind = check_format(format) if format else detect(path)
    entries = _read_as(kind, path, collection, cells)
    part = recipes.recognise(kind, entries)
    if part:
        return _moved(recipes.follow(part, entries), collection)
    if kind in collections() and recipes.has_recipe(kind):
        raise InvalidInput(f"{path} is not the version of {kind} that fragcat knows; run `fragcat import {kind}`.")
    return [block_damaged(entry) for entry in entries]


def _moved(entries: list[Entry], collection: str | None) -> list[Entry]:
    if not collection:
        return entries

    def moved(curve: Curve) -> Curve:
        def rename(old: str) -> str:
            return f"{id_prefix(collection)}.{old.partition('.')[2] or old}"[:200]

        form_of = curve.form_of and rename(curve.form_of)
        return replace(curve, collection=slug(collection, "-"), id=rename(curve.id), form_of=form_of)

    return [replace(entry, curves=tuple(map(moved, entry.curves)), restates=None) for entry in entries]


def _reason_to_skip(file: Path, twins: set[tuple[Path, str]], format: str | None) -> str | None:
    if format == "treq" and file.suffix.lower() == ".csv":
        return "it is none of the tables of rates that TREQ published"
    if file.suffix.lower() not in SUFFIXES or file.name.startswith("~$"):
        return "not a kind of file that holds curves"
    if file.suffix == ".nrml" and (file.with_suffix(""), ".json") in twins:
        return "the JSON file beside it says the same and more"
    if (
        file.suffix == ".json"
        and (file.with_suffix(""), ".csv") in twins
        and b"_GeneralInformation" in file.read_bytes()
    ):
        return "it describes the pelicun table beside it"
    if file.parent.name in ("capacity-curves", "damage-to-loss", "vulnerability-curves"):
        return "its folder holds no fragility curves"
    return recipes.companion_reason(file)


def _is_hidden(relative: Path) -> bool:
    return any(part.startswith(".") for part in relative.parts)


def _read_published(public: Collection, path: Path, collection: str | None) -> Source:
    """From a collection's repository or archive, only the files that its recipe names and knows."""
    source = Source()
    for file in recipes.files_of(public, path):
        try:
            entries = _read_as(public.format, file, None)
        except OtherKindOfFile:
            source.skipped.append({"file": str(file), "reason": "it holds no fragility curves"})
            continue
        part = recipes.recognise(public.format, entries)
        if part:
            source.entries += _moved(recipes.follow(part, entries), collection)
        else:
            content = recipes.fingerprint(public.name, entries)
            reason = f"Its curves (fingerprint {content}) are not those known as {public.name}, so none was taken."
            source.entries.append(rejected(str(file), file.name, [InvalidInput(reason)]))
    return source


def read_source(
    path: Path, format: str | None = None, collection: str | None = None, read: Reader = read_file
) -> Source:
    public = None if format else recipes.published_at(path)
    if public:
        source = _read_published(public, path, collection)
        source.skipped.append({"file": str(path), "reason": f"only the files of {public.name} were read from it"})
        return source
    if not path.is_dir():
        rates = treq_rates.read(path)
        return Source(rates=[rates]) if rates else Source(read(path, format, collection))
    files = sorted(file for file in path.rglob("*") if file.is_file() and not _is_hidden(file.relative_to(path)))
    twins = {(file.with_suffix(""), file.suffix) for file in files}
    source = Source()
    for file in progress(files, "Reading", len(files)):
        rates = treq_rates.read(file)
        if rates:
            source.rates.append(rates)
            continue
        reason = _reason_to_skip(file, twins, format)
        try:
            if not reason:
                # ESRM20's folder holds two formats under one name.
                source.entries += read(file, None if format == "esrm20" else format, collection)
        except OtherKindOfFile:
            reason = "it holds no fragility curves"
        except InvalidInput as problem:
            source.entries.append(rejected(str(file), file.name, [problem]))
        if reason:
            source.skipped.append({"file": str(file), "reason": reason})
    return source


@contextmanager
def _folder_called(name: str) -> Iterator[str]:
    """A temporary folder. It is gone before any message is read, so messages say `name` for it."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, listening() as heard:
        try:
            yield folder
        except InvalidInput as problem:
            problem.args = (str(problem).replace(folder, name),)
            raise
    for table in ledger.current().uses.values():
        table.source = table.source.replace(folder, name)
    for note in map(Note.of, heard):
        warn(note.reworded(note.replace(folder, name)))


def find_source(
    name: str, format: str | None, collection: str | None, repository: str | None, read: Reader = read_file
) -> Source:
    """A file or folder; failing that, a public collection."""
    if Path(name).exists() and not repository:
        return read_source(Path(name), format, collection, read)
    if name not in collections():
        raise InvalidInput(
            f"{name} is no file, folder or public collection; give a path, all, or one of {', '.join(collections())}."
            + did_you_mean(name, collections())
        )
    public = collections()[name]
    if repository:
        public = replace(
            public, repository=str(Path(repository).resolve()) if Path(repository).exists() else repository
        )
    licence = find_licence(public.licence)
    terms = "" if licence.commercial else " It forbids commercial use."
    print(f"Fetching {name} from {public.repository}\nLicence: {licence.name}, {licence.url}{terms}", file=sys.stderr)
    with _folder_called(name) as folder:
        fetch(public, Path(folder))
        if recipes.has_recipe(name):
            source = _read_published(public, Path(folder), collection)
        else:
            source = read_source(Path(folder), public.format, collection)
    source.entries = [
        replace(entry, where=entry.where.replace(folder, name), reason=entry.reason.replace(folder, name))
        for entry in source.entries
    ]
    source.skipped = [each | {"file": each["file"].replace(folder, name)} for each in source.skipped]
    return source


def _restated(curve: Curve, stored: Curve) -> bool:
    """Whether an export, which cannot hold everything, has come back as it left."""

    def description(version: Curve) -> list[dict[str, Any]]:
        lost = ("id", "collection", "form_of", "median", "dispersion", "levels", "probabilities")
        return [{key: value for key, value in row.items() if key not in lost} for row in curve_rows(version)]

    return same_numbers(curve, stored, 1e-9) and description(curve) == description(stored)


def _refusal(curve: Curve, stored: Curve | None, times: int, commercial: bool) -> str | None:
    if times > 1:
        return f"Another entry of this import also is {curve.id}; give each curve a name of its own."
    if commercial and forbids_commercial_use(curve.study.licence):
        return f"Its licence, {curve.study.licence}, forbids commercial use, and --commercial was given."
    reserved = curve.id.partition(".")[0] in map(id_prefix, builtin.names()) or curve.collection in builtin.names()
    if reserved and (stored is None or assessed(curve) != stored):
        return f"{curve.id} would change a built-in collection; import it with --collection NAME to keep it as yours."
    return None


def _stored_curves(writer: Writer, entries: Sequence[Entry]) -> dict[str, Curve]:
    """What the entries are compared with: the built-in curves, or all curves if an export has come back."""
    if any(entry.restates for entry in entries):
        curves = read_curves(writer.connection, "current = 1")
    else:
        placeholders = ", ".join("?" for _ in builtin.names())
        curves = read_curves(writer.connection, f"current = 1 AND collection IN ({placeholders})", builtin.names())
    return {curve.id: curve for curve in curves}


def _judge(entries: Sequence[Entry], stored: dict[str, Curve], commercial: bool) -> JudgedEntries:
    times = Counter(curve.id for entry in entries for curve in entry.curves)
    judged = JudgedEntries()
    for entry in entries:
        if not entry.curves:
            judged.rejected.append(entry)
            continue
        curve = entry.curves[0]
        if entry.restates in stored and _restated(curve, stored[entry.restates]):
            judged.restated.append(stored[entry.restates])
            continue
        refusal = _refusal(curve, stored.get(curve.id), times[curve.id], commercial)
        if refusal:
            judged.rejected.append(rejected(entry.where, entry.name, [InvalidInput(refusal)]))
        else:
            judged.accepted.append(entry)
    return judged


def store_entries(
    catalogue: Catalogue,
    entries: Sequence[Entry],
    source: str,
    *,
    commercial: bool = False,
    strict: bool = False,
    action: str = "import",
    note: str = "",
    rates: Sequence[RateSet] = (),
) -> ImportReport:
    """Add what can be added, and account for every entry. With `strict`, one rejection stops the whole import."""
    checked = [
        replace(entry, curves=tuple(map(assessed, entry.curves)))
        for entry in progress(entries, "Checking", len(entries))
    ]
    with transaction(catalogue.path) as writer:
        judged = _judge(checked, _stored_curves(writer, checked), commercial)
        if strict and judged.rejected:
            first, *rest = judged.rejected
            others = f" {len(rest)} more entries have problems." if rest else ""
            raise InvalidInput(f"{first.reason}{others} Nothing was stored.")
        outcome = writer.add(curve for entry in judged.accepted for curve in entry.curves)
        linked = writer.connection.execute("SELECT id FROM curve WHERE current = 1 AND same_as > ''")
        report = account_for(judged, outcome, copies={curve_id for (curve_id,) in linked})
        imported = [
            ImportedRates(each.consequence, len(each.by_class), each.licence, writer.add_rates(each)) for each in rates
        ]
        if outcome.added or outcome.revised or note or any(each.added for each in imported):
            writer.log(action, source, report.added, report.revised, note)
    return replace(report, rates=imported or None)


def store(
    catalogue: Catalogue,
    entries: Sequence[Entry],
    source: str,
    *,
    commercial: bool = False,
    strict: bool = False,
    action: str = "import",
    note: str = "",
) -> dict[str, Any]:
    """`store_entries`, with its report as JSON."""
    report = store_entries(catalogue, entries, source, commercial=commercial, strict=strict, action=action, note=note)
    return as_json(report)


def import_source(
    catalogue: Catalogue,
    name: str | os.PathLike[str],
    *,
    format: str | None = None,
    collection: str | None = None,
    repository: str | None = None,
    commercial: bool = False,
    strict: bool = False,
    read: Reader = read_file,
) -> ImportReport:
    """Read a file, a folder or a public collection, and store its curves and rates."""
    source = find_source(os.fspath(name), format, collection, repository, read)
    if not source.entries and not source.rates:
        raise InvalidInput(f"{name} holds no fragility curves; give a file or folder that does.")
    ledger.check_mapping()
    report = store_entries(
        catalogue, source.entries, Path(name).name, commercial=commercial, strict=strict, rates=source.rates
    )
    return replace(report, skipped=[SkippedFile(**skipped) for skipped in source.skipped])
