"""A copy of an exposure in which some building classes are replaced, with its own delimiter and decimal marks."""

import csv
import io
import math
import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from fragcat.errors import InvalidInput, listening
from fragcat.exposure.assets import count_classes, open_exposure
from fragcat.files import inert
from fragcat.reading import archives, inputs, layer_files

CANNOT = "The building classes of this file cannot be replaced here; correct them in the file itself."


def can_rename(path: Path) -> bool:
    """Only a plain table or list can be copied cell by cell."""
    return not (inputs.is_workbook(path) or archives.is_zip(path) or inputs.is_xml(path) or layer_files.kind_of(path))


def buildings_by_class(path: Path) -> dict[str, float]:
    totals: dict[str, float] = defaultdict(float)
    for (_, taxonomy), buildings in count_classes(open_exposure(path, allow_links=False)).items():
        totals[taxonomy] += buildings
    return totals


def _as_text(cell: str) -> object:
    """No spreadsheet may run a cell as a formula; a signed number stays one."""
    return cell if re.fullmatch(r"[+-][\d.,' ]*([eE][+-]?\d+)?", cell) else inert(cell)


def _renamed_text(path: Path, names: Mapping[str, str]) -> str:
    exposure, text = open_exposure(path, allow_links=False), inputs.read_text(path)
    if exposure.inline:
        return "".join(names.get(line.strip().strip('"'), line) + "\n" for line in text.splitlines())
    layout = next(exposure.chunks()).layout
    position = layout.position("taxonomy")
    written = io.StringIO()
    writer = csv.writer(written, delimiter=layout.delimiter)
    for row in csv.reader(io.StringIO(text, newline=""), delimiter=layout.delimiter):
        if position is not None and position < len(row):
            row[position] = names.get(row[position].strip(), row[position])
        writer.writerow(map(_as_text, row))
    return written.getvalue()


def rename_classes(path: Path, names: Mapping[str, str], out: Path) -> None:
    """The copy is read back, and refused unless each class has the buildings that it should."""
    if not can_rename(path):
        raise InvalidInput(CANNOT)
    with listening():  # the reading proper gives the warnings
        expected: dict[str, float] = defaultdict(float)
        for taxonomy, buildings in buildings_by_class(path).items():
            expected[names.get(taxonomy, taxonomy)] += buildings
        out.write_text(_renamed_text(path, names), encoding="utf-8", newline="")
        copied = buildings_by_class(out)
    if copied.keys() != expected.keys() or not all(math.isclose(copied[name], expected[name]) for name in copied):
        out.unlink()
        raise InvalidInput(CANNOT)
