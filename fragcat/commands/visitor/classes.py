"""The building classes of a visitor's file, which may hold materials in words or GEM classes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fragcat.errors import InvalidInput, listening
from fragcat.exposure.assets import open_exposure
from fragcat.exposure.classes.classify import classify_table
from fragcat.exposure.classes.materials import meaning_of
from fragcat.exposure.classes.unclassified import count_with_advice, needs_classes
from fragcat.exposure.renaming import buildings_by_class, can_rename, rename_classes
from fragcat.files import sheet_text
from fragcat.reading import ledger
from fragcat.reading.tabular import read_table
from fragcat.schema.as_json import as_json
from fragcat.schema.taxonomy import parse_taxonomy

FOLDER = Path("classes")
EXPOSURE = FOLDER / "exposure.csv"
UNMATCHED = EXPOSURE.with_suffix(".unmatched.csv")
CORRECTIONS = FOLDER / "corrections.csv"
MOST_SHOWN = 80  # rows that can be corrected: each is a field of a form
Corrections = Sequence[Sequence[str]]  # a material or a class, a system, and the class that they are to have


def _is_in_words(path: Path) -> bool:
    with listening(), ledger.keeping({}):
        exposure = open_exposure(path, allow_links=False)
        try:
            names = set(next(exposure.chunks()).texts("taxonomy"))
        except InvalidInput as problem:
            if problem.field != "taxonomy":
                raise
            return True
    if exposure.inline or any(parse_taxonomy(name).material for name in names):
        return False
    return any(meaning_of(name).taxonomy for name in names)


def _readings(scheme: Path) -> list[dict[str, Any]]:
    """What each description was read as, before its year and storeys. Those with no class come first."""
    with listening(), ledger.keeping({}):
        table = read_table(scheme, ("taxonomy",))
        columns = [table.texts(name) for name in ("material", "system", "taxonomy", "year_min", "year_max")]
    readings = [
        {"words": [material, system], "taxonomy": taxonomy}
        for material, system, taxonomy, first_year, last_year in zip(*columns, strict=True)
        if not first_year and not last_year
    ]
    return sorted(readings, key=lambda reading: bool(reading["taxonomy"]))


def _from_words(path: Path, country: str, corrections: Corrections) -> dict[str, Any]:
    scheme = None
    if corrections:
        scheme = CORRECTIONS
        scheme.write_text(sheet_text(("material", "system", "taxonomy"), corrections), encoding="utf-8", newline="")
    try:
        summary = classify_table(path, country, EXPOSURE, scheme)
    except InvalidInput as problem:
        if problem.field != "material":
            raise
        raise InvalidInput(f"{problem} An exposure needs a column taxonomy instead.", "file") from None
    readings = _readings(Path(summary.scheme))
    shown = as_json(summary)
    shown.update(in_words=True, correctable=readings[:MOST_SHOWN], more=max(0, len(readings) - MOST_SHOWN))
    return shown


def _from_classes(path: Path, corrections: Corrections) -> dict[str, Any]:
    names = {old: new for old, _, new in corrections}
    with listening():
        given = buildings_by_class(path)
    exposure = path
    if names:
        rename_classes(path, names, EXPOSURE)
        exposure = EXPOSURE
    counts: dict[str, float] = {}
    for (_, taxonomy), buildings in count_with_advice(exposure).items():
        counts[taxonomy] = counts.get(taxonomy, 0.0) + buildings
    total = sum(counts.values())
    if not total:
        raise InvalidInput("The exposure has no buildings: every number is zero.", "number")
    unknown = [name for name in counts if not parse_taxonomy(name).material]
    ordered = sorted(given, key=lambda name: (name not in unknown, -given[name])) if can_rename(path) else []
    return {
        "in_words": False,
        "exposure": str(exposure),
        "buildings": total,
        "classified": total - sum(counts[name] for name in unknown),
        "classes": [
            {"taxonomy": name, "buildings": counts[name], "share": counts[name] / total}
            for name in sorted(counts, key=lambda name: -counts[name])
        ],
        "unmatched": [
            {"material": name, "system": "", "reason": "it names no known material", "share": counts[name] / total}
            for name in unknown
        ],
        "correctable": [{"words": [name, ""], "taxonomy": names.get(name, name)} for name in ordered[:MOST_SHOWN]],
        "more": max(0, len(ordered) - MOST_SHOWN),
    }


def classes_of(path: Path, country: str, corrections: Corrections, complete: bool = False) -> dict[str, Any]:
    """Its `exposure` is the file for a model, or None if no row has a class.

    A table whose columns the visitor has named is always classified, so later steps find them under our titles.
    With `complete`, so is one whose storeys or years add to its classes, as in `assess`.
    """
    FOLDER.mkdir()
    if not (ledger.current().mapping or _is_in_words(path) or (complete and needs_classes(path))):
        return _from_classes(path, corrections)
    if not country:
        raise InvalidInput(
            f"To give the buildings of {path} their classes, choose its country, whose building codes decide them.",
            "country",
        )
    return _from_words(path, country, corrections)


def as_checked(path: Path, columns: dict[str, str], shown: dict[str, Any]) -> dict[str, Any]:
    """The arguments with which `assess` comes to the classes that the visitor was shown."""
    if not shown["exposure"]:
        raise InvalidInput("No row has a building class, so there is nothing to assess.", "file")
    with listening(), ledger.keeping({}):
        open_exposure(path, allow_links=False)  # `assess` itself would follow them to a file of the server
    if not shown["in_words"]:
        return {"buildings": shown["exposure"]}
    material = {"material": shown["columns"]["material"]} if columns and "material" in shown["columns"] else {}
    return {"buildings": path, "columns": material | columns, "scheme": CORRECTIONS if CORRECTIONS.exists() else None}
