"""A DataFrame as a table. It is written as the CSV that it stands for, so that every reader takes it as one.

A GeoDataFrame stays in memory as a layer, behind a file that holds only its checksum.
"""

import csv
import hashlib
import json
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fragcat.errors import InvalidInput, excerpt
from fragcat.reading import layer_files
from fragcat.reading.cells import field_text
from fragcat.reading.header import Aliases, Declared, Layout
from fragcat.reading.layer_files import Batch, Layer
from fragcat.reading.outlines import from_shapely
from fragcat.reading.titles import column_key

ROWS = 50_000  # written at a time


@dataclass(frozen=True)
class _Written:
    label: str
    titles: list[str]
    index: Any
    lines: Any  # of the file, on which each row starts


_written: dict[Path, _Written] = {}


@dataclass
class FrameLayout(Layout):
    frame: _Written | None = field(default=None, repr=False, compare=False)

    @property
    def is_typed(self) -> bool:
        return True

    def where(self, line: int) -> str:
        if not self.frame or line <= self.header_row:
            return self.source
        position = int(np.searchsorted(self.frame.lines, line))
        return f"{self.source}, row {line} (index {excerpt(self.frame.index[position])})"


def is_frame(value: object) -> bool:
    pandas = sys.modules.get("pandas")  # whoever has a DataFrame has imported it
    return pandas is not None and isinstance(value, pandas.DataFrame)


def layout_of(path: Path, aliases: Aliases, declared: Declared) -> Layout | None:
    """None for a file that is no DataFrame's."""
    frame = _written.get(path)
    if not frame:
        return None
    return FrameLayout(path, frame.label, frame.titles, 1, ",", aliases, "utf-8", declared=declared, frame=frame)


def _texts(column: Any) -> list[str]:
    if str(column.dtype).lower() == "float32":  # 0.3 would become 0.30000001
        column = column.astype("Float32").astype("string").astype("Float64")
    missing = np.asarray(column.isna()).tolist()
    return ["" if gap else field_text(value) for value, gap in zip(column.tolist(), missing, strict=True)]


def _columns(frame: Any, label: str) -> tuple[list[str], list[Any]]:
    """An index with a name is a column, unless one has that name. Columns of geometry are left out."""
    if frame.columns.nlevels > 1:
        raise InvalidInput(f"{label} has several levels of column titles; give each column one title.")
    if frame.empty:
        raise InvalidInput(f"{label} is empty; give it columns and rows.")
    pairs = [(title, column) for title, column in frame.items() if str(column.dtype) != "geometry"]
    keys = {column_key(str(title)) for title, _ in pairs}
    levels = [
        (name, frame.index.get_level_values(level))
        for level, name in enumerate(frame.index.names)
        if name is not None and column_key(str(name)) not in keys
    ]
    pairs = levels + pairs
    return [" ".join(str(title).split()) for title, _ in pairs], [column.array for _, column in pairs]


def _slices(columns: Sequence[Any], count: int, size: int) -> Iterator[tuple[slice, list[Sequence[str]]]]:
    for start in range(0, count, size):
        rows = slice(start, start + size)
        yield rows, [_texts(column[rows]) for column in columns]


def _write_csv(path: Path, titles: Sequence[str], columns: Sequence[Any], count: int) -> Any:
    """Returns the line on which each row starts."""
    heights = np.ones(count, np.intp)
    with path.open("w", encoding="utf-8", errors="replace", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(titles)
        for rows, texts in _slices(columns, count, ROWS):
            writer.writerows(zip(*texts, strict=True))
            for cells in texts:
                if {"\n", "\r"} & set("".join(cells)):
                    heights[rows] += [cell.count("\n") + cell.count("\r") - cell.count("\r\n") for cell in cells]
    return 2 + np.cumsum(heights) - heights


def _layer(path: Path, label: str, geometry: Any, titles: list[str], columns: Sequence[Any]) -> Layer:
    def batches(size: int) -> Iterator[Batch]:
        for rows, texts in _slices(columns, len(geometry), size):
            yield texts, from_shapely(geometry.array[rows])

    digest = hashlib.sha256(json.dumps(titles).encode())
    for texts, outlines in batches(ROWS):
        digest.update(json.dumps(texts).encode() + outlines.points.tobytes())
    path.write_text(json.dumps({"type": "FeatureCollection", "sha256": digest.hexdigest()}), encoding="utf-8")
    system = geometry.array.crs.to_wkt() if geometry.array.crs else None
    return Layer(label, titles, len(geometry), system, batches, not geometry.array.isna().all())


@contextmanager
def as_file(frame: Any, folder: Path, name: str, label: str) -> Iterator[Path]:
    """A file in `folder` that readers take for the frame while the block lasts. Messages call it `label`."""
    titles, columns = _columns(frame, label)
    geometries = [title for title, kind in frame.dtypes.items() if str(kind) == "geometry"]
    path = folder / f"{name}-DataFrame.{'geojson' if geometries else 'csv'}"
    if geometries:
        geometry = frame[getattr(frame, "active_geometry_name", None) or geometries[0]]
        layer_files.in_memory[path] = _layer(path, label, geometry, titles, columns)
    else:
        _written[path] = _Written(label, titles, frame.index, _write_csv(path, titles, columns, len(frame)))
    try:
        yield path
    finally:
        _written.pop(path, None)
        layer_files.in_memory.pop(path, None)
