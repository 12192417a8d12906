"""INSPIRE building GML and GeoPackage, as columns of text with each footprint's area, centre and outline."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from fragcat.errors import InvalidInput, excerpt, needs_extra, warn
from fragcat.progress import progress
from fragcat.reading import archives
from fragcat.reading.inputs import located, xml_problems
from fragcat.reading.tabular import cell_text
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats

Polygons = Sequence[Sequence[Floats]]  # each a list of rings, the outer one first


@lru_cache(maxsize=16)
def _projection(system: str, east_first: bool) -> Any:
    from pyproj import Geod, Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(system, "OGC:CRS84", always_xy=east_first), Geod(ellps="WGS84")
    except ProjError:
        raise InvalidInput(
            f"Its coordinate system is {excerpt(system)}, which is not known; save it with an EPSG code."
        ) from None


def _footprint(polygons: Polygons, system: str, east_first: bool) -> dict[str, str]:
    """The area in m² on the WGS84 ellipsoid, less any holes. The centre is the mean of the outer corners."""
    if not polygons:
        raise InvalidInput("It has no outline; give it one, or delete it.")
    transformer, earth = _projection(system, east_first)
    area_m2 = 0.0
    outline = []
    for polygon in polygons:
        rings = []
        for position, ring in enumerate(polygon):
            if ring.shape[1] < 2:
                raise InvalidInput("Its outline has one coordinate to a point; check its srsDimension.")
            points = np.column_stack(transformer.transform(ring[:, 0], ring[:, 1]))
            if len(points) < 4 or not np.isfinite(points).all() or np.abs(points[:, 1]).max() > 90:
                raise InvalidInput("Its outline does not fit its coordinate system; check both.")
            signed_m2 = earth.polygon_area_perimeter(*points.T)[0]
            is_outer = position == 0
            area_m2 += abs(signed_m2) if is_outer else -abs(signed_m2)
            anticlockwise = signed_m2 > 0
            if anticlockwise != is_outer:  # GeoJSON winds an outer ring anticlockwise, and a hole clockwise
                points = points[::-1]
            rings.append(points.round(7).tolist())
        outline.append(rings)
    lon, lat = np.concatenate([rings[0][:-1] for rings in outline]).mean(axis=0)
    shape = json.dumps({"type": "MultiPolygon", "coordinates": outline}, separators=(",", ":"))
    return {"footprint_m2": f"{max(area_m2, 0):.4f}", "lon": f"{lon:.7f}", "lat": f"{lat:.7f}", "shape": shape}


def _features(path: Path, kind: str) -> Iterator[Element]:
    from defusedxml.ElementTree import iterparse

    with xml_problems(path), archives.open_bytes(path) as stream:
        for _, element in iterparse(stream):
            element.tag = element.tag.rpartition("}")[2]
            if element.tag == kind:
                yield element
                element.clear()


def _rings(patch: Element) -> list[Floats]:
    try:
        return [
            np.array((positions.text or "").split(), dtype=float).reshape(-1, int(positions.get("srsDimension", 2)))
            for positions in patch.iter("posList")
        ]
    except ValueError:
        raise InvalidInput("Its outline holds something other than coordinates; download the file again.") from None


def _polygons(feature: Element) -> Polygons:
    patches = [_rings(element) for element in feature.iter() if element.tag in ("PolygonPatch", "Polygon")]
    return [rings for rings in patches if rings]


def _year_built(feature: Element) -> str:
    date = feature.findtext(".//dateOfConstruction//beginning") or feature.findtext(".//dateOfConstruction//end")
    year = re.match(r"\s*(\d{4})", date or "")
    return year[1] if year else ""


def _parts_file(path: Path) -> Path:
    """The Spanish cadastre zips a town's buildings and their parts together."""
    packed = archives.members(path) if archives.is_zip(path) else []
    parts = [file for file in packed if file.name.lower().endswith("buildingpart.gml")]
    return parts[0] if len(parts) == 1 else path


def read_inspire(path: Path, parts: bool) -> dict[str, list[str]]:
    """The year is that of the oldest construction. A part belongs to the building whose id it starts with."""
    columns = defaultdict(list)
    kind = "BuildingPart" if parts else "Building"
    if parts:
        path = _parts_file(path)
    for feature in progress(_features(path, kind), f"Reading {path.name}"):
        name = (feature.findtext(".//localId") or "").strip()
        system = next((element.get("srsName", "") for element in feature.iter() if element.get("srsName")), "")
        with located(f"{path}, {kind} {name}"):
            row = _footprint(_polygons(feature), system, east_first=False)
        row["id"] = re.sub(r"_part\d+$", "", name)
        row["year"] = _year_built(feature)
        row["storeys"] = feature.findtext("numberOfFloorsAboveGround") or ""
        row["floor_area_m2"] = feature.findtext(".//OfficialArea/value") or ""
        row["use"] = feature.findtext("currentUse") or ""
        for key, value in row.items():
            columns[key].append(value)
    if not columns:
        raise InvalidInput(f"{path} holds no INSPIRE {kind}; give the buildings first, and their parts with --parts.")
    return columns


def read_geopackage(path: Path) -> dict[str, list[str]]:
    with needs_extra("gis", "A GeoPackage"):
        import pyogrio
        import shapely
    unpacked = archives.on_disk(path, ".gpkg")
    try:
        layers = pyogrio.list_layers(unpacked)
        if len(layers) > 1:
            warn(Note("several_layers", f"{path} has several layers; only the first, {layers[0][0]}, was read.", 1))
        layer_info, _, geometries, fields = pyogrio.raw.read(unpacked, layer=0)
    except RuntimeError:
        raise InvalidInput(f"{path} is no GeoPackage with a layer of buildings; save it again.") from None
    if geometries is None or not len(geometries):
        raise InvalidInput(f"{path} has no outlines in its first layer; save it with them, or as CSV.")
    columns = defaultdict(list)
    for row, geometry in enumerate(progress(shapely.from_wkb(geometries), f"Reading {path.name}", len(geometries)), 1):
        with located(f"{path}, feature {row}"):
            polygons = [
                [shapely.get_coordinates(ring) for ring in shapely.get_rings(part)]
                for part in shapely.get_parts(geometry)
            ]
            footprint = _footprint([rings for rings in polygons if rings], layer_info["crs"] or "", east_first=True)
        for key, value in footprint.items():
            columns[key].append(value)
    for name, values in zip(layer_info["fields"], fields, strict=True):
        columns.setdefault(str(name).lower(), ["" if value is None else cell_text(value) for value in values.tolist()])
    return columns


def write_geopackage(geojson: Path, target: Path) -> None:
    with needs_extra("gis", "A GeoPackage"):
        import pyogrio.raw
    layer_info, _, geometries, fields = pyogrio.raw.read(geojson)
    pyogrio.raw.write(
        target,
        geometries,
        fields,
        layer_info["fields"],
        layer=target.stem,
        driver="GPKG",
        crs="EPSG:4326",
        geometry_type=layer_info["geometry_type"],
    )
