"""`classify`."""

from pathlib import Path
from typing import Annotated

from fragcat.commands import options
from fragcat.commands.products import products_of
from fragcat.commands.result import Closing, Detail, Result, bullets, facts, text_table, wrapped
from fragcat.commands.shared.in_memory import kept_folder
from fragcat.errors import excerpt
from fragcat.exposure.classes.classification import Classification, Unmatched
from fragcat.exposure.classes.classify import classify_table
from fragcat.exposure.classes.eras import parse_eras
from fragcat.schema.as_json import as_json
from fragcat.schema.text import percent

CLASSES_SHOWN, WORDS_SHOWN, ASSUMED_SHOWN = 12, 10, 3
KEPT_NAMES = {"exposure.csv": "result.assets", "exposure.unmatched.csv": 'result.frame("unmatched")'}  # in messages


def _unmatched_line(each: Unmatched) -> str:
    words = ", ".join(filter(None, (each.material, each.system)))
    name = excerpt(words) if words else "An empty cell"
    return f"{name} ({percent(each.share)} of buildings, first in row {each.first_row}): {each.reason}."


def _where_to_go_on(summary: Classification, kept: bool) -> str:
    written = f"Wrote {summary.exposure}." if summary.exposure else "No row has a class, so there is no exposure."
    if not kept:
        return f"{written} To change a class, edit {summary.scheme} and pass it back with --scheme."
    held = "The exposure is in memory, as assets: give this result to model or a run." if summary.exposure else written
    return f'{held} To change a class, edit frame("scheme") and pass it back as scheme.'


def _text(summary: Classification, kept: bool) -> list[str]:
    total = summary.buildings or 1
    unknown = as_json(summary.unknown)
    about = {
        "Classified": f"{percent(summary.classified / total)} of {summary.buildings:,.0f} buildings",
        "Classes": len(summary.classes),
        "Code levels": summary.eras,
        "Unknown": [f"{name.replace('_', ' ')} {percent(count / total)}" for name, count in unknown.items() if count],
    }
    rows = [
        {"taxonomy": each.taxonomy, "buildings": round(each.buildings, 1), "share": percent(each.share)}
        for each in summary.classes[:CLASSES_SHOWN]
    ]
    table = text_table(rows)
    if len(summary.classes) > CLASSES_SHOWN:
        table += f"\n... and {len(summary.classes) - CLASSES_SHOWN:,} smaller classes"
    return [
        facts(about),
        table,
        bullets("No class", [_unmatched_line(each) for each in summary.unmatched], WORDS_SHOWN),
        bullets("Assumed", summary.assumed[:ASSUMED_SHOWN]),
        Detail(bullets("Also assumed", summary.assumed[ASSUMED_SHOWN:])),
        Closing(wrapped(_where_to_go_on(summary, kept))),
    ]


def classify(
    table: Annotated[options.File, "A table or GIS layer of buildings, with material, storeys and year."],
    *,
    country: options.Country,
    out: Annotated[options.File | None, "The exposure to write, as a CSV file."] = None,
    scheme: Annotated[options.File | None, "Your own rules: an edited copy of the scheme that a run wrote."] = None,
    eras: Annotated[str | None, "The first year of each code level, as in CDL=1969,CDM=1995; or none."] = None,
    surveyed: Annotated[int | None, "The year in which a column of ages was taken."] = None,
    overwrite: options.Overwrite = False,
) -> Result:
    """Give each building of a table a class in GEM taxonomy, from its material in words, its storeys and its year.

    Beside the exposure go the scheme that was used, and the rows whose words are not known, which are never guessed.
    """
    own_eras = None if eras is None else parse_eras(eras)
    kept = out is None
    target = kept_folder(KEPT_NAMES) / "exposure.csv" if out is None else Path(out)
    summary = classify_table(Path(table), country, target, options.path_of(scheme), own_eras, overwrite, surveyed)
    data = as_json(summary) | (dict.fromkeys(("exposure", "scheme", "unmatched_file")) if kept else {})
    result = Result(data, _text(summary, kept), data["classes"], ok=bool(summary.classes))
    files = {"assets": summary.exposure, "scheme": summary.scheme, "unmatched": summary.unmatched_file}
    tables = {table: Path(file).name for table, file in files.items() if file}
    result.products = products_of(target.parent, list(tables.values()), target.name, tables, kept)
    return result
