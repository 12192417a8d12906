"""Renaming or dropping any column of any sample leaves the result the same, or is refused, or is reported."""

import csv
import io
import shutil
from functools import partial
from pathlib import Path

import pytest
from samples import TABLES, example, modelled
from support import EXAMPLES, write

import fragcat
from fragcat.errors import listening

STRANGE = "zq"
# They name things and change no number, so the account of columns reports them, and no warning does.
NAMES = ("id", "row", "record", "lon")
# A survey may hold any measures, and an exposure any tags. None stands in for another: the account tells
# which were taken.
MEASURES = {"a folder's damage": ("im", "sa03"), "Lorca's exposure": ("district",)}


def in_lorca(option, path):
    if not Path("m").exists():
        modelled(EXAMPLES / "lorca_exposure.csv")
    files = {"exposure": EXAMPLES / "lorca_exposure.csv", "ground_motion": EXAMPLES / "lorca_shaking.csv"}
    return fragcat.risk_scenario(**files | {option: path}, fragility="m", skip_unmatched=True, workers=1)


def in_folder(name, path):
    shutil.copytree(EXAMPLES / "surveys" / "seaport2034", "town", dirs_exist_ok=True)
    shutil.copy(path, Path("town", name))
    return fragcat.validate("town", country="ITA", top=1)


def imported(path):
    Path("fresh.db").unlink(missing_ok=True)
    shutil.copy("catalogue.db", "fresh.db")
    result = fragcat.import_curves(path, db="fresh.db")
    result.data["curves"] = [fragcat.show(each, db="fresh.db").data for each in result["ids"]]
    return result


SAMPLES = TABLES | {
    "curves": (example("curves.csv"), imported),
    "concordia": (example("concordia.csv"), fragcat.urban_survival),
    "masonry": (example("resisto.csv"), partial(fragcat.fit_resisto, draws=1000)),
    "Lorca's exposure": (example("lorca_exposure.csv"), partial(in_lorca, "exposure")),
    "Lorca's shaking": (example("lorca_shaking.csv"), partial(in_lorca, "ground_motion")),
    "a folder's damage": (example("surveys/seaport2034/damage.csv"), partial(in_folder, "damage.csv")),
    "a folder's classes": (example("surveys/seaport2034/classes.csv"), partial(in_folder, "classes.csv")),
}


def outcome(rows, read):
    """The result without what tells of the file, the account of its columns, and the warnings."""
    stream = io.StringIO()
    csv.writer(stream).writerows(rows)
    with listening() as heard:
        data = read(write("input.csv", stream.getvalue())).data
    own = ("input.csv", "damage.csv", "classes.csv")
    tables = [table for table in data["columns"] if table["table"].endswith(own)]
    return without_provenance(data), tables, " ".join([*heard, *map(str, data["warnings"])])


def without_provenance(value):
    if isinstance(value, dict):
        kept = (key for key in value if key not in ("columns", "warnings") and "sha256" not in key)
        return {key: without_provenance(value[key]) for key in kept}
    return list(map(without_provenance, value)) if isinstance(value, list) else value


def listed(tables, key):
    return [name for table in tables for name in table[key]]


@pytest.mark.slow
@pytest.mark.parametrize("kind", SAMPLES)
def test_no_column_goes_missing_in_silence(kind):
    text, read = SAMPLES[kind]
    header, *rows = csv.reader(line for line in text.splitlines() if line and not line.startswith("#"))
    sound, sound_tables, sound_warnings = outcome([header, *rows], read)
    assert "did not read" not in sound_warnings
    silent = []
    for i, title in enumerate(header):
        renamed = [[*header[:i], STRANGE, *header[i + 1 :]], *rows]
        dropped = [row[:i] + row[i + 1 :] for row in (header, *rows)]
        for change, changed in (("renaming", renamed), ("dropping", dropped)):
            try:
                result, tables, warnings = outcome(changed, read)
            except fragcat.InvalidInput:
                continue
            if title in MEASURES.get(kind, ()):
                reported = listed(tables, "taken") != listed(sound_tables, "taken")
            elif change == "dropping":
                reported = len(listed(tables, "absent")) > len(listed(sound_tables, "absent"))
            else:
                reported = STRANGE in warnings or (title in NAMES and STRANGE in listed(tables, "unread"))
            if result != sound and not reported:
                silent.append(f"{change} {title}")
    assert silent == []
