"""INSPIRE building GML, as columns of text with each footprint's area, centre and outline."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from fragcat.errors import InvalidInput
from fragcat.progress import progress
from fragcat.reading import archives
from fragcat.reading.inputs import located, xml_problems
from fragcat.reading.outlines import Polygon, from_geojson
from fragcat.schema.probability import Floats


def _footprint(polygons: Sequence[Polygon], system: str, where: str) -> dict[str, str]:
    """GML gives coordinates in the order that their system defines."""
    if not polygons:
        raise InvalidInput("It has no outline; give it one, or delete it.")
    if any(ring.shape[1] < 2 for polygon in polygons for ring in polygon):
        raise InvalidInput("Its outline has one coordinate to a point; check its srsDimension.")
    stored = from_geojson([{"type": "MultiPolygon", "coordinates": polygons}], lambda _: where)
    outlines = stored.in_degrees(system or "none", lambda _: where, east_first=False)
    lon, lat, area_m2 = np.nan_to_num(outlines.centres_and_areas())[:, 0]
    return {"footprint_m2": f"{area_m2:.4f}", "lon": f"{lon:.7f}", "lat": f"{lat:.7f}", "shape": outlines.shapes()[0]}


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


def _polygons(feature: Element) -> list[Polygon]:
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
        where = f"{path}, {kind} {name}"
        with located(where):
            row = _footprint(_polygons(feature), system, where)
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
