"""GeoJSON, GeoPackage, shapefile and GeoParquet, each as layers of text fields and geometries."""

import json
import re
import shutil
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fragcat.errors import InvalidInput, needs_extra
from fragcat.reading import archives, inputs
from fragcat.reading.cells import field_text
from fragcat.reading.outlines import LON_LAT, Outlines, Where, from_geojson, from_shapely
from fragcat.schema import limits

GEOJSON, GEOPACKAGE, SHAPEFILE, PARQUET = "GeoJSON", "GeoPackage", "shapefile", "Parquet file"
STARTS = {b"SQLite format 3\0": GEOPACKAGE, b"\0\0\x27\x0a\0\0\0\0": SHAPEFILE, b"PAR1\x15": PARQUET}
# What a code fence or a comment leads is refused as bad JSON, and not as a table.
GEOJSON_START = re.compile(r'(?s)((```|//|/\*)[^{]*)?\{.*("type"\s*:\s*"Feature|"features"\s*:)')
SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
Batch = tuple[list[Sequence[str]], Outlines]  # a column for each title, and the geometries as they are stored


@dataclass(frozen=True)
class Layer:
    name: str
    titles: list[str]
    count: int  # of features
    system: str | None  # of the coordinates, as pyproj reads it; None where the file should state one and does not
    batches: Callable[[int], Iterator[Batch]]  # of so many features each
    has_geometry: bool = True


in_memory: dict[Path, Layer] = {}  # GeoDataFrames, by the file that stands for each


def feature_names(source: object, before: int = 0) -> Where:
    return lambda feature: f"{source}, feature {before + feature + 1}"


def kind_of(path: Path) -> str | None:
    """By its content. None for what is no GIS file."""
    start = inputs.head(path, 16)
    kind = next((kind for magic, kind in STARTS.items() if start.startswith(magic)), None)
    if not kind and GEOJSON_START.match(inputs.first_text(path)):
        return GEOJSON
    if not kind and path.suffix.lower() in SIDECARS:
        raise InvalidInput(f"{path} is one part of a shapefile; give {path.stem}.shp, or a zip of all its parts.")
    return kind


def _geojson_system(collection: dict[str, Any]) -> str | None:
    """The format's first edition could name a system; since then it is always longitude and latitude."""
    stated = collection.get("crs")
    properties = stated.get("properties") if isinstance(stated, dict) else None
    if isinstance(properties, dict):
        return str(properties.get("name") or f"EPSG:{properties.get('code')}")
    return str(stated) if stated else ""


def _geojson(path: Path) -> list[Layer]:
    collection = inputs.read_json(path)
    features = collection.get("features", [collection])
    if not isinstance(features, list) or not all(
        isinstance(feature, dict)
        and ("geometry" in feature or "properties" in feature)
        and "attributes" not in feature
        and isinstance(feature.get("properties") or {}, dict)
        for feature in features
    ):
        raise InvalidInput(f"{path} holds something other than GeoJSON features; save it as GeoJSON from a GIS.")
    rows = [feature.get("properties") or {} for feature in features]
    titles = list(dict.fromkeys(title for row in rows for title in row))
    if "id" not in map(str.lower, titles) and features and all("id" in feature for feature in features):
        rows = [row | {"id": feature["id"]} for row, feature in zip(rows, features, strict=True)]
        titles.insert(0, "id")

    def batches(size: int) -> Iterator[Batch]:
        for start in range(0, len(rows), size):
            some = slice(start, start + size)
            geometries = [feature.get("geometry") for feature in features[some]]
            columns: list[Sequence[str]] = [[field_text(row.get(title)) for row in rows[some]] for title in titles]
            yield columns, from_geojson(geometries, feature_names(path, start))

    has_geometry = any(feature.get("geometry") for feature in features)
    return [Layer(path.stem, titles, len(rows), _geojson_system(collection), batches, has_geometry)]


@contextmanager
def _damage_named(path: Path, kind: str) -> Iterator[None]:
    from shapely.errors import ShapelyError

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on a file's name and version
            yield
    except (RuntimeError, ValueError, OSError, LookupError, TypeError, ShapelyError):
        raise InvalidInput(
            f"{path} is damaged or no {kind}; save it again from a GIS, or as CSV with lon and lat.", code="bad_layer"
        ) from None


def _texts(values: Any) -> list[str]:
    if values.dtype == np.float32:  # 0.3 would become 0.30000001
        values = values.astype(str).astype(float)
    return list(map(field_text, values.tolist()))


def _outlines(wkb: Any, count: int) -> Outlines:
    import shapely

    return from_shapely(np.full(count, None) if wkb is None else shapely.from_wkb(wkb, on_invalid="fix"))


def _whole_shapefile(path: Path) -> Path:
    """The .shp on disk, with its other parts beside it."""
    main = archives.main_file(path) if archives.is_zip(path) else path
    holder = archives.holder(main)
    neighbours = archives.members(holder) if holder else main.parent.iterdir()
    parts = {file.suffix.lower(): file for file in neighbours if file.with_suffix("") == main.with_suffix("")}
    missing = [main.stem + suffix for suffix in SIDECARS[:2] if suffix not in parts]
    if missing:
        raise InvalidInput(f"{path} lacks {' and '.join(missing)}; keep a shapefile's parts together, or zip them.")
    unpacked = archives.on_disk(main, ".shp")
    for suffix in parts.keys() & SIDECARS if holder else ():
        shutil.move(archives.on_disk(parts[suffix]), unpacked.with_suffix(suffix))
    return unpacked


def _gdal_layer(path: Path, kind: str, file: Path, name: str) -> Layer:
    import pyogrio.raw

    about = pyogrio.read_info(file, layer=name, force_feature_count=True)

    def batches(size: int) -> Iterator[Batch]:
        for start in range(0, about["features"], size):
            with _damage_named(path, kind):
                _, ids, wkb, fields = pyogrio.raw.read(
                    file, layer=name, skip_features=start, max_features=size, force_2d=True, return_fids=True
                )
                outlines = _outlines(wkb, len(ids))
            if len(ids):  # a shapefile counts its deleted features too
                yield list(map(_texts, fields)), outlines

    system = None if "undefined" in (about["crs"] or "undefined").lower() else about["crs"]
    titles = list(map(str, about["fields"]))
    return Layer(name, titles, about["features"], system, batches, bool(about["geometry_type"]))


def _through_gdal(path: Path, kind: str) -> list[Layer]:
    with needs_extra("gis", f"{path} is a {kind}, which"):
        import pyogrio
        import shapely  # noqa: F401
    file = _whole_shapefile(path) if kind == SHAPEFILE else archives.on_disk(path, ".gpkg")
    with _damage_named(path, kind):
        return [_gdal_layer(path, kind, file.absolute(), name) for name, _ in pyogrio.list_layers(file.absolute())]


def _parquet(path: Path) -> list[Layer]:
    """A GeoParquet file that states no system is in longitude and latitude. A plain one is a table."""
    with needs_extra("gis", f"{path} is a {PARQUET}, which"):
        import pyarrow.parquet
        import shapely  # noqa: F401
    file = archives.on_disk(path)
    with _damage_named(path, PARQUET):
        schema = pyarrow.parquet.read_schema(file)
        count = pyarrow.parquet.read_metadata(file).num_rows
        geo = json.loads((schema.metadata or {}).get(b"geo", '{"primary_column": "", "columns": {"": {}}}'))
        geometry = geo["primary_column"]
        about = dict(geo["columns"][geometry])
    if about.get("encoding", "WKB") != "WKB":
        raise InvalidInput(f"{path} holds its geometries as GeoArrow; save it with the encoding WKB.")
    titles = [name for name in schema.names if name not in (*geo["columns"], "bbox") and not name.startswith("__index")]

    def texts(column: Any) -> list[str]:
        if pyarrow.types.is_floating(column.type):
            return _texts(column.to_numpy(zero_copy_only=False))
        return list(map(field_text, column.to_pylist()))

    def batches(size: int) -> Iterator[Batch]:
        with _damage_named(path, PARQUET), pyarrow.parquet.ParquetFile(file) as stored:
            whole = size >= count  # a batch may end with its row group
            for batch in [stored.read()] if whole else stored.iter_batches(size):
                wkb = batch[geometry].to_numpy(zero_copy_only=False) if geometry else None
                yield [texts(batch[title]) for title in titles], _outlines(wkb, len(batch))

    stated = about.get("crs", LON_LAT)
    system = json.dumps(stated) if isinstance(stated, dict) else stated
    return [Layer(path.stem, titles, count, system, batches, bool(geometry))]


def open_layers(path: Path) -> list[Layer]:
    """Those with features. Tables without geometry, such as a GeoPackage's styles, count only if there is no other."""
    if path in in_memory:
        return [in_memory[path]]
    kind = kind_of(path) or GEOJSON
    layers = _geojson(path) if kind == GEOJSON else _parquet(path) if kind == PARQUET else _through_gdal(path, kind)
    layers = [layer for layer in layers if layer.count]
    if not layers:
        raise InvalidInput(f"{path} is a {kind} with no features; give a file with content.")
    return [layer for layer in layers if layer.has_geometry] or layers


def check_count(source: str, layer: Layer) -> None:
    if layer.count > limits.LAYER_FEATURES:
        raise InvalidInput(
            f"{source} has {layer.count:,} features and the limit is {limits.LAYER_FEATURES:,}; "
            "split it, or save it as CSV with lon and lat.",
            code="too_many_features",
        )
