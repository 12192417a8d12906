"""The program that the site starts for a visitor's long work, so that the server's own process stays free.

It works in the folder that it is given: it reads `order.json`, names its stage in `stage.txt`, and leaves `outcome.json`.
Every path is relative to that folder, so no message or report holds a path of the server.
"""

import json
import os
import shutil
import sys
import threading
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from fragcat.catalogue.limits_of_use import limits_of_use
from fragcat.catalogue.store import Catalogue, left_as_they_are
from fragcat.commands import VERBS
from fragcat.commands.result import Result
from fragcat.commands.risk.runs import risk_scenario
from fragcat.commands.visitor.classes import UNMATCHED, as_checked, classes_of
from fragcat.commands.visitor.columns import offered_columns
from fragcat.errors import CatalogueError, FragcatError, InvalidInput, listening
from fragcat.exposure.assets import count_classes, open_exposure
from fragcat.modelling.assembly import build_model
from fragcat.modelling.request import Request
from fragcat.reading import archives, inputs, ledger
from fragcat.reading.tabular import leaving_out_sums
from fragcat.reports.model_folder import write_model
from fragcat.schema.as_json import as_json
from fragcat.schema.notes import weightiest_first

MOST_CLASSES = 2000
# On Windows, loading scipy's OpenBLAS waits for any pending read of standard input (numpy/numpy#24290).
LOADED_FIRST = ("scipy.special", "scipy.spatial")
Record = dict[str, Any]


def _stage(words: str) -> None:
    Path("stage.txt").write_text(words, encoding="utf-8")


def _classes(order: Record, done: Record) -> Record:
    _stage("Reading the buildings")
    offered = offered_columns(Path(order["upload"]))
    try:
        with ledger.keeping(order["columns"]) as book:
            shown = classes_of(
                Path(order["upload"]), order["country"], order["corrections"], complete=order["steps"] == ["classes"]
            )
    except InvalidInput as problem:
        is_first_look = order["steps"] == ["classes"] and not order["columns"] and not order["corrections"]
        if not (offered and is_first_look):
            raise
        # The file is kept, since naming its columns or its country may be all that it needs.
        return {"obstacle": str(problem), "offered": offered, "in_words": False, "correctable": []}
    if len(shown["classes"]) > MOST_CLASSES:
        raise InvalidInput(f"The file has over {MOST_CLASSES:,} classes; use the command line for that.", "file")
    tables = [each for each in book.tables() if each.table.startswith(order["upload"])]
    shown["columns"] = tables[0].taken if tables else {}
    return shown | {"obstacle": "", "offered": offered}


def _model(order: Record, done: Record) -> Record:
    _stage("Choosing curves for each building class")
    if not done["classes"]["exposure"]:
        raise InvalidInput("No row has a building class, so there is nothing to choose curves for.", "file")
    settings = Request(**order["settings"]).checked()
    with listening():  # heard when the classes were read
        counts = count_classes(open_exposure(Path(done["classes"]["exposure"]), allow_links=False))
    if len({taxonomy if settings.country else (name, taxonomy) for name, taxonomy in counts}) > MOST_CLASSES:
        raise InvalidInput(f"The file has over {MOST_CLASSES:,} classes; use the command line for that.", "file")
    built = build_model(Catalogue.as_it_is(order["db"]), counts, settings)
    if built.covered:
        _stage("Writing the model and its report")
        write_model(built, Path("model"), overwrite=False)
        _pack("model")
    shown = as_json(built.summary)
    shown.update(written=bool(built.covered), combine=settings.combine)
    shown["warnings"] = [*built.summary.warnings, *limits_of_use(built.sources), *built.summary.coherence]
    return shown


def _refuse_other_than_shakemap(order: Record) -> None:
    if order["kind"] == "shakemap" and not inputs.is_xml(Path(order["shaking_file"])):
        raise InvalidInput(f"{order['shaking_file']} is no ShakeMap; give its grid.xml, which may be zipped.", "file")


def _shown(result: Result) -> Record:
    return {
        "buildings": result["buildings"],
        "account": result.account and result.account.record(),
        "first_few": as_json(result.first_few),
        "warnings": result.notes,
    }


def _assess(order: Record, done: Record) -> Record:
    _stage("Choosing curves, then computing damage and loss")
    _refuse_other_than_shakemap(order)
    buildings = as_checked(Path(order["upload"]), order["columns"], done["classes"])
    result = VERBS["assess"].load()(**buildings, **order["options"], out="assessment", workers=1, db=order["db"])
    _stage("Packing the results")
    shutil.make_archive("assessment", "zip", "assessment")
    return _shown(result)


def _scenario(order: Record, done: Record) -> Record:
    """For the released post, which runs the model that the visitor built."""
    _stage("Computing damage and loss")
    _refuse_other_than_shakemap(order)
    exposure = done["classes"]["exposure"]
    result = risk_scenario(
        exposure=exposure, fragility="model", **order["options"], out="scenario", workers=1, db=order["db"]
    )
    _pack("scenario")
    return _shown(result)


def _pack(folder: str) -> None:
    """The rows that got no class go along, since no figure in the folder counts them."""
    if UNMATCHED.exists():
        shutil.copyfile(UNMATCHED, Path(folder, "left_out_for_want_of_a_class.csv"))
    shutil.make_archive(folder, "zip", folder)


STEPS: dict[str, Callable[[Record, Record], Record]] = {
    "classes": _classes,
    "assess": _assess,
    "model": _model,
    "scenario": _scenario,
}


def work(order: Record) -> Record:
    """`done`, the results by step; or a `problem` that the visitor can mend."""
    done = dict(order["done"])
    try:
        for step in order["steps"]:
            with listening() as heard, ledger.keeping({}), leaving_out_sums(), left_as_they_are():
                done[step] = STEPS[step](order, done)
            notes = weightiest_first([*done[step].pop("warnings", []), *heard])
            done[step]["notes"] = [note.record() for note in notes]
    except CatalogueError:
        raise
    except FragcatError as problem:
        return {"problem": str(problem)}
    return {"done": done}


def _end_with_the_server() -> None:
    """The server holds the other end of standard input, which closes however the server ends."""
    os.read(0, 1)
    os._exit(1)


def main(folder: str) -> None:
    for module in LOADED_FIRST:
        import_module(module)
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    os.chdir(folder)
    with archives.copies_in(folder):
        outcome = work(json.loads(Path("order.json").read_text(encoding="utf-8")))
    Path("outcome.json").write_text(json.dumps(outcome), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1])
