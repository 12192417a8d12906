"""Results as a GeoPackage."""

from pathlib import Path

from fragcat.errors import needs_extra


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
