"""Districts from the user's GIS layer, and which of them holds each place."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fragcat.errors import InvalidInput, excerpt
from fragcat.reading.layer_files import feature_names, kind_of, open_layers
from fragcat.reading.layers import chosen_layer, in_degrees
from fragcat.reading.outlines import Polygon
from fragcat.reading.regions import District as District
from fragcat.reading.regions import first_holders
from fragcat.schema.probability import Floats, Indices

NAMES = ("name", "district", "nombre", "distrito", "barrio", "nome", "nom", "shapename")


@dataclass(frozen=True)
class Boundaries:
    districts: list[District]
    source: str  # the file's name, and the property that names the districts

    def locate(self, lons: Floats, lats: Floats) -> tuple[Indices, int]:
        return first_holders(self.districts, lons, lats)


def _name_property(path: Path, keys: Sequence[str], wanted: str | None) -> str:
    if wanted in keys or (not wanted and len(keys) == 1):
        return wanted or keys[0]
    by_spelling = {key.lower(): key for key in keys}
    for name in [wanted.lower()] if wanted else NAMES:
        if name in by_spelling:
            return by_spelling[name]
    if not keys:
        raise InvalidInput(f"{path}: its features have no properties; give each a name.", "boundaries")
    raise InvalidInput(
        f"{path} has no property {excerpt(wanted or 'name')}; choose one of {', '.join(keys[:12])} with --district-name.",
        "district_name",
    )


def read_boundaries(path: Path, name: str | None = None) -> Boundaries:
    """Features of one name make one district."""
    if not kind_of(path):
        raise InvalidInput(f"{path} holds no GIS layer; give GeoJSON, a GeoPackage or a shapefile.", "boundaries")
    layers = open_layers(path)
    source, layer = chosen_layer(path, layers, layers)
    key = _name_property(path, layer.titles, name)
    columns, shapes = next(in_degrees(source, layer, layer.count))
    where = feature_names(source)
    outlines: dict[str, list[Polygon]] = {}
    for row, (title, polygons) in enumerate(zip(columns[layer.titles.index(key)], shapes.polygons(), strict=True)):
        if not title.strip():
            raise InvalidInput(f"{where(row)} has no {key}; give it one.", "boundaries")
        if not polygons:
            raise InvalidInput(f"{where(row)} is no polygon; give it an outline, or delete it.", "boundaries")
        outlines.setdefault(title.strip(), []).extend(polygons)
    districts = [District(title, polygons) for title, polygons in outlines.items()]
    return Boundaries(districts, f"{path.name}, by its property {key}")
