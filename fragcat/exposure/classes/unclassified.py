"""Tables that need `classify` before curves can be chosen for them."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from fragcat.errors import InvalidInput, listening, warn
from fragcat.exposure.assets import Exposure, count_classes, open_exposure
from fragcat.exposure.classes.design_levels import level_of
from fragcat.exposure.classes.materials import gem_code, meaning_of
from fragcat.exposure.classes.spans import storeys_of, years_of
from fragcat.exposure.classes.vocabulary import headers
from fragcat.reading import ledger
from fragcat.reading.tabular import Table, read_chunks
from fragcat.reading.titles import column_key, some
from fragcat.schema.notes import Note
from fragcat.schema.taxonomy import parse_taxonomy
from fragcat.schema.traits import design_of

SAMPLE = 2_000  # rows


def _command(path: Path) -> str:
    return f"`fragcat classify {path} --country COUNTRY --out classified.csv`"


def _sample(path: Path) -> Table | None:
    """The first rows as `classify` would read them. This look is left out of the account of columns."""
    own_title = ledger.current().mapping.get("taxonomy", "taxonomy")
    try:
        with listening(), ledger.keeping({}):
            return next(read_chunks(path, ("material",), headers(), SAMPLE, {"material": own_title}))
    except InvalidInput:
        return None


def _is_classified(sample: Table) -> bool:
    """Whether it is laid out as `classify` writes: our three columns, and the words that the class came from."""
    titles = sample.layout.titles
    words = set(map(column_key, ("material", "source_taxonomy", *headers()["material"])))
    return titles[:3] == ["id", "taxonomy", "number"] and any(column_key(title) in words for title in titles[3:])


def _unread_columns(sample: Table, names: Sequence[str] = ("storeys", "year", "design")) -> list[str]:
    """Titles of the columns that hold a height, a year or a design which the row's class does not reflect."""
    layout = sample.layout
    buildings = [parse_taxonomy(gem_code(text)) for text in sample.texts("material")]
    no_design = [not design_of(building) for building in buildings]
    lacking = {"storeys": [not building.storeys for building in buildings], "year": no_design, "design": no_design}
    titles = []
    for name, read in (("storeys", storeys_of), ("year", years_of), ("design", level_of)):
        if name in names and len(layout.positions(name)) == 1:
            stated = [lacks for lacks, cell in zip(lacking[name], sample.texts(name), strict=True) if read(cell)]
            # Where some classes state their design, the year has been used as far as it can be.
            if any(stated) and (name != "year" or all(stated)):
                titles.append(layout.titles[layout.only_position(name)])
    return titles


def _advise(exposure: Exposure, taxonomies: Iterable[str]) -> None:
    words = [text for text in taxonomies if not parse_taxonomy(text).material and meaning_of(text).taxonomy]
    if words:
        warn(
            Note(
                "words_for_classes",
                f"{exposure.path} has words for classes, such as {some(words, 3)}; run {_command(exposure.path)} first.",
            )
        )
        return
    sample = _sample(exposure.path) if exposure.files == [exposure.path] else None
    unread = _unread_columns(sample) if sample else []
    if sample and unread and _is_classified(sample) and not _unread_columns(sample, ("storeys",)):
        message = (
            f"{exposure.path}: its classes state no level of design, so {unread[0]} played no part; classify the "
            "original table again with the years of your country's codes, as in --eras CDL=1970,CDM=2000."
        )
        warn(Note("no_eras", message))
    elif unread:
        warn(
            Note(
                "columns_not_in_class",
                f"{exposure.path}: curves are chosen by the taxonomy alone, so {some(unread, 2, ' and ')} played no part; "
                f"to complete the classes, run {_command(exposure.path)} first.",
            )
        )


def needs_classes(path: Path) -> bool:
    """Whether a table has materials in words, rows with no class, or storeys and years that its classes lack."""
    with listening(), ledger.first_look():
        exposure = open_exposure(path)
        if exposure.files != [path]:
            return False
        if "material" in ledger.current().mapping:
            return True
        try:
            names = {name for table in exposure.chunks() for name in table.texts("taxonomy")}
        except InvalidInput as problem:
            if problem.field != "taxonomy":
                raise
            return True
    if not all(parse_taxonomy(name).material or (name and not meaning_of(name).taxonomy) for name in names):
        return True
    sample = _sample(path)
    return bool(sample and not _is_classified(sample) and _unread_columns(sample))


def count_with_advice(path: Path) -> dict[tuple[str, str], float]:
    """`count_classes`, which points to `classify` where the table has words, or storeys and years beside its codes."""
    try:
        exposure = open_exposure(path)
        counts = count_classes(exposure)
    except InvalidInput as problem:
        sample = _sample(path) if problem.field == "taxonomy" else None
        if sample is None or sample.layout.positions("taxonomy"):
            raise
        raise InvalidInput(f"{problem} For materials in words, run {_command(path)} first.", "taxonomy") from None
    _advise(exposure, dict.fromkeys(taxonomy for _, taxonomy in counts))
    return counts
