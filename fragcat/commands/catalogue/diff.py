"""`catalogue diff`."""

from collections import Counter
from pathlib import Path
from typing import Annotated

from fragcat.catalogue.store import Catalogue
from fragcat.commands import options
from fragcat.commands.result import Result, facts, text_table
from fragcat.errors import within
from fragcat.exposure.classes.unclassified import count_with_advice
from fragcat.modelling.assembly import by_country
from fragcat.modelling.common_classes import COMMON, STOREYS, common_class
from fragcat.modelling.movement import Change, Move, Movement, movement
from fragcat.modelling.request import Request
from fragcat.modelling.selection import selection_settings
from fragcat.schema.as_json import as_json
from fragcat.schema.geography import find_country

DESIGNS = ("CDL", "CDH")
ROWS_SHOWN = 20


def _classes(country: str | None, exposure: options.File | None) -> list[tuple[str, str]]:
    code = find_country(country).code if country else None
    if exposure:
        return sorted(by_country(count_with_advice(Path(exposure)), code))
    if not code:
        return []
    return [(code, common_class(kind, design, storeys)) for kind in COMMON for design in DESIGNS for storeys in STOREYS]


def _first_rows(rows: list[dict[str, str]]) -> str:
    more = f"\n... and {len(rows) - ROWS_SHOWN:,} more; --json lists all" if len(rows) > ROWS_SHOWN else ""
    return text_table(rows[:ROWS_SHOWN]) + more if rows else ""


def _counted(changes: list[Change]) -> str:
    counts = Counter(change.change for change in changes)
    return ", ".join(f"{count:,} {change}" for change, count in sorted(counts.items())) or "no change"


def _move_row(move: Move) -> dict[str, str]:
    consensus, best = move.consensus, move.best
    if consensus == "moved":
        consensus = f"{move.number} {move.old:.3g} to {move.new:.3g} ({100 * (move.change or 0):+.1f} %)"
    if best == "revised":
        best = f"{move.new_best}, revised"
    elif best != "same":
        best = f"{move.old_best or 'none'} to {move.new_best or 'none'}"
    return {"country": move.country, "class": move.taxonomy, "consensus": consensus, "best curve": best}


def _text(found: Movement) -> list[str]:
    moved = f"{len(found.classes):,} of {found.classes_compared:,} moved"
    summary = {
        "old": str(found.old),
        "new": str(found.new),
        "curves": _counted(found.curves),
        "rates": _counted(found.rates),
        "classes": moved if found.classes_compared else "not compared; give --country or --exposure",
    }
    changes = sorted([*found.curves, *found.rates], key=lambda change: change.change == "added")
    rows = [{"id": change.id, "change": change.change, "in": ", ".join(change.fields)} for change in changes]
    return [facts(summary), _first_rows(rows), _first_rows([_move_row(move) for move in found.classes])]


def catalogue_diff(
    old: Annotated[options.File, "The earlier catalogue."],
    new: Annotated[options.File, "The later catalogue."],
    *,
    country: Annotated[str | None, "Compare this country's common classes, or those of --exposure there."] = None,
    exposure: Annotated[options.File | None, "Compare the classes of this exposure or list."] = None,
    im: Annotated[options.Names | None, "The measures that you have hazard for. Default: PGA."] = None,
    least: Annotated[float, "The share by which a median or dispersion of the consensus must change to count."] = 0.01,
) -> Result:
    """List the curves and rates that changed between two catalogues, and the classes whose recommendation moved.

    That is the consensus and the best published curve, as `select` gives them. Neither file is changed.
    """
    within(least, "least", 0, 1)
    settings = selection_settings(Request(im=im))
    found = movement(Catalogue.as_it_is(old), Catalogue.as_it_is(new), _classes(country, exposure), settings, least)
    data = as_json(found)
    return Result(data, _text(found), data["classes"] if found.classes_compared else data["curves"])
