"""Results per asset or building, written a chunk at a time as CSV and GeoJSON, and thinned for a map."""

import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from fragcat.errors import warn
from fragcat.files import csv_text, inert, listed_checksums, new_folder, refuse_existing, sheet_text
from fragcat.reading.ledger import check_mapping
from fragcat.risk.districts import DistrictSums
from fragcat.risk.geodata import write_geopackage
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats

MAP_CELLS = 2500
FINEST_CELL = 1e-5  # in degrees: about a metre
Labels = Mapping[str, Sequence[str]]
Places = tuple[Floats, Floats]


def _quoted(cells: Sequence[str], for_engine: bool) -> Sequence[str]:
    """The cells as CSV needs them. One search of the whole column spares most columns any work by the cell."""
    joined = "\n".join(cells)
    needs_care = re.search(r"""[,"\r]|\n['=+@\t-]""", "\n" + joined)
    has_line_break = joined.count("\n") >= len(cells)
    if not needs_care and not has_line_break:
        return cells
    safe = {cell: '"' + str(cell if for_engine else inert(cell)).replace('"', '""') + '"' for cell in set(cells)}
    return [safe[cell] for cell in cells]


def _in_json(cells: Sequence[str]) -> Sequence[str]:
    """The text between the quotes."""
    if not re.search(r'["\\\x00-\x1f]', "".join(cells)):
        return cells
    return [json.dumps(cell)[1:-1] for cell in cells]


def _numbers(numbers: Mapping[str, Floats], unknown: str) -> tuple[list[str], list[list[Any]]]:
    """Each column's slot in a line's template, and its cells. NaN is written as `unknown`."""
    slots, columns = [], []
    for column in numbers.values():
        cells = column.tolist()
        has_gaps = np.isnan(column).any()
        slots.append("%s" if has_gaps else "%.8g")
        columns.append([unknown if math.isnan(cell) else f"{cell:.8g}" for cell in cells] if has_gaps else cells)
    return slots, columns


class Map:
    """Sums on a grid that coarsens until it is small enough to draw."""

    def __init__(self) -> None:
        self.size = FINEST_CELL  # of a cell, in degrees
        self.cells = np.zeros((0, 5))  # count, and the sums of lon, lat, part and whole

    def add(self, places: Places, part: Floats, whole: Floats) -> None:
        cells = np.vstack([self.cells, np.column_stack([np.ones(len(part)), *places, part, whole])])
        while True:
            x, y = (np.floor(cells[:, i] / cells[:, 0] / self.size).astype(np.int64) for i in (1, 2))
            keys, which = np.unique(x * 2**26 + y, return_inverse=True)
            if len(keys) <= MAP_CELLS:
                break
            growth = max(2, min(np.ptp(x), np.ptp(y)) / 400)
            self.size *= 2 ** int(math.log2(growth))  # a power of two, so that each earlier cell lies in one new cell
        self.cells = np.column_stack([np.bincount(which, column) for column in cells.T])

    def points(self) -> list[dict[str, float]]:
        """Once places have been merged, each point also has its cell: `west`, `south` and `step`, in degrees."""
        points = []
        for count, lon_sum, lat_sum, part, whole in self.cells.tolist():
            if not whole:
                continue
            lon, lat = lon_sum / count, lat_sum / count
            point = {
                "lon": round(lon, 5),
                "lat": round(lat, 5),
                "share": float(f"{part / whole:.3g}"),
                "size": float(f"{whole:.3g}"),
            }
            if self.size > FINEST_CELL:
                point["west"] = math.floor(lon / self.size) * self.size
                point["south"] = math.floor(lat / self.size) * self.size
                point["step"] = self.size
            points.append(point)
        return points


class Outputs:
    """The files of one run. They appear together when it ends well."""

    def __init__(self, folder: Path, stem: str, formats: Sequence[str], streams: ExitStack) -> None:
        self.folder = folder
        self.stem = stem
        self.formats = formats
        self.map = Map()
        self.districts: DistrictSums | None = None
        self.unplaced = False
        self._closer = streams
        self._streams: dict[str, IO[str]] = {}

    def _append(self, name: str, start: str, between: str, text: str, end: str = "") -> None:
        if name in self._streams:
            self._streams[name].write(between)
        else:
            path = self.folder / name
            stream = self._closer.enter_context(path.open("w", encoding="utf-8", newline=""))
            self._streams[name] = stream
            self._closer.callback(stream.write, end)
            stream.write(start)
        self._streams[name].write(text)

    def _rows(
        self, name: str, labels: Labels, numbers: Mapping[str, Floats], places: Places | None, for_engine: bool
    ) -> None:
        where = dict(zip(("lon", "lat"), places or (), strict=False))
        slots, values = _numbers(numbers, unknown="")
        line = ",".join(["%s"] * len(labels) + ["%.6f"] * len(where) + slots) + "\r\n"
        columns = [
            *(_quoted(cells, for_engine) for cells in labels.values()),
            *(column.tolist() for column in where.values()),
            *values,
        ]
        header = csv_text([*labels, *where, *numbers], [])
        if not for_engine:
            header = "\ufeff" + header  # so that a spreadsheet reads UTF-8
        self._append(name, header, "", "".join(map(line.__mod__, zip(*columns, strict=True))))

    def add_for_engine(self, name: str, labels: Labels, numbers: Mapping[str, Floats], places: Places | None) -> None:
        self._rows(name, labels, numbers, places, for_engine=True)

    def add(
        self, labels: Labels, numbers: Mapping[str, Floats], places: Places | None, shapes: Sequence[str] | None = None
    ) -> None:
        """`shapes` are GeoJSON geometries, to use in place of points."""
        self.unplaced = not places and self.formats != ["csv"]
        if self.districts:
            self.districts.add(labels["id"], numbers, places)
        if "csv" in self.formats:
            self._rows(f"{self.stem}.csv", labels, numbers, places, for_engine=False)
        if places and {"geojson", "gpkg"}.intersection(self.formats):
            self._features(labels, numbers, places, shapes)

    def _features(
        self, labels: Labels, numbers: Mapping[str, Floats], places: Places, shapes: Sequence[str] | None
    ) -> None:
        """One template formats every feature, with no call of the JSON encoder for each."""
        properties = []
        slots, values = _numbers(numbers, unknown="null")
        for name, slot in zip((*labels, *numbers), ['"%s"'] * len(labels) + slots, strict=True):
            properties.append(json.dumps(name).replace("%", "%%") + ":" + slot)
        geometry = "%s" if shapes else '{"type":"Point","coordinates":[%.6f,%.6f]}'
        line = f'{{"type":"Feature","geometry":{geometry},"properties":{{{",".join(properties)}}}}}'
        where = [shapes] if shapes else [column.tolist() for column in places]
        rows = zip(*where, *map(_in_json, labels.values()), *values, strict=True)
        self._append(
            f"{self.stem}.geojson",
            start='{"type":"FeatureCollection","features":[\n',
            between=",\n",
            text=",\n".join(map(line.__mod__, rows)),
            end="\n]}\n",
        )

    def add_to_map(self, places: Places | None, part: Floats, whole: Floats) -> None:
        if places and "report" in self.formats:
            known = ~np.isnan(part)
            if known.any():
                self.map.add((places[0][known], places[1][known]), part[known], whole[known])

    def table(self, name: str, rows: Sequence[Mapping[str, Any]]) -> None:
        if rows:
            self.text(name, sheet_text(list(rows[0]), (list(row.values()) for row in rows)))

    def text(self, name: str, content: str) -> None:
        (self.folder / name).write_bytes(content.encode())

    def finish_rows(self) -> None:
        self._closer.close()
        geojson = self.folder / f"{self.stem}.geojson"
        if "gpkg" in self.formats and geojson.exists():
            write_geopackage(geojson, geojson.with_suffix(".gpkg"))
            if "geojson" not in self.formats:
                geojson.unlink()


def _name_leftovers(folder: Path, stem: str) -> None:
    """A file with a result's name that no list vouches for may be the user's, so it is named and not removed."""
    written = listed_checksums(folder / ".fragcat-results.json")
    for name in (f"{stem}.csv", f"{stem}.geojson", f"{stem}.gpkg", "report.html"):
        if name not in written and (folder / name).exists():
            warn(
                Note(
                    "stale_file", f"{folder / name} was not written by this run; delete it if it is of an earlier one."
                )
            )


@contextmanager
def outputs(folder: Path, stem: str, formats: Sequence[str], overwrite: bool) -> Iterator[Outputs]:
    for format in formats:
        name = "report.html" if format == "report" else f"{stem}.{format}"
        refuse_existing(folder / name, overwrite)  # before the work, not after it
    with new_folder(folder, overwrite) as draft, ExitStack() as streams:
        yield Outputs(draft, stem, formats, streams)
        check_mapping()
    _name_leftovers(folder, stem)
