"""GIS files as tables."""

import json
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from pyproj import Geod
from support import rows_of, shared, write

import fragcat
from fragcat import FragcatError, InvalidInput
from fragcat.errors import listening
from fragcat.reading.tabular import read_chunks, read_table
from fragcat.schema import limits

SQUARE = [[10, 40], [10.0001, 40], [10.0001, 40.0001], [10, 40.0001], [10, 40]]
EARTH = Geod(ellps="WGS84")


def area_of(ring):
    return abs(EARTH.polygon_area_perimeter(*np.array(ring).T)[0])


def feature(*rings, kind="Polygon", **properties):
    geometry = {"type": kind, "coordinates": rings if kind == "Polygon" else rings[0]} if rings else None
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def geojson(*features, **members):
    return Path(write("b.geojson", json.dumps({"type": "FeatureCollection", "features": features, **members})))


def first_row(path, required=()):
    table = read_table(path, required)
    return dict(zip(table.layout.titles, table.row(0), strict=True))


@pytest.fixture
def houses():
    geopandas = pytest.importorskip("geopandas")
    features = [feature(SQUARE, material="ladrillo ñ", storeys=2), feature(SQUARE, material="adobe", storeys=None)]
    return geopandas.GeoDataFrame.from_features(features, crs=4326)


def test_a_footprint_becomes_a_class_at_its_centre():
    fragcat.classify(geojson(feature(SQUARE, material="brick", storeys=2)), country="ITA", out="e.csv")
    (row,) = rows_of("e.csv")
    assert {"MUR+CL", "H:2"} <= set(row["taxonomy"].split("/"))
    assert (float(row["lon"]), float(row["lat"])) == (10.00005, 40.00005)
    assert float(row["footprint_m2"]) == pytest.approx(area_of(SQUARE), abs=0.01)
    assert float(row["floor_area_m2"]) == pytest.approx(2 * area_of(SQUARE), abs=0.01)


def test_a_split_building_divides_its_areas():
    scheme = write("s.csv", "material,taxonomy,share\nmixed,MUR,0.25\nmixed,CR,0.75\n")
    assets = fragcat.classify(
        geojson(feature(SQUARE, material="mixed", storeys=2)), country="ITA", scheme=scheme
    ).assets
    assert sorted(assets["floor_area_m2"] / area_of(SQUARE)) == pytest.approx([0.5, 1.5], rel=1e-4)


@pytest.mark.parametrize("corner", [(10, 40), (-70, -33), (25, 71), (179.9999, -17)])
@pytest.mark.parametrize("way", [1, -1])
def test_a_courtyard_is_no_floor_and_moves_the_centre(corner, way):
    def ring(west, south, side):
        points = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) * side + (west, south)
        return ((points * 1e-4 + corner + 180) % 360 - 180)[::way].tolist()

    outer, hole = ring(0, 0, 4), ring(2, 2, 1)
    row = first_row(geojson(feature(outer, hole)))
    assert float(row["footprint_m2"]) == pytest.approx(area_of(outer) - area_of(hole), abs=0.01)
    centre = np.array(corner) + 1e-4 * (16 * 2 - 2.5) / 15
    assert (float(row["lon"]) % 360, float(row["lat"])) == pytest.approx((centre[0] % 360, centre[1]), abs=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("system", [4326, 32632, 3857, 3035])
@pytest.mark.parametrize("name", ["b.geojson", "b.gpkg", "b.shp", "b.zip", "b.parquet"])
def test_every_format_and_projection_gives_the_same_table(houses, name, system):
    projected = houses.to_crs(system)
    if name == "b.parquet":
        projected.to_parquet(name)
    else:
        projected.to_file(name.replace("zip", "shp"))
    if name == "b.zip":
        with zipfile.ZipFile(name, "w") as archive:
            for part in ("shp", "shx", "dbf", "prj", "cpg"):
                archive.write(f"b.{part}", f"town/b.{part}")
    expected = {"material": "ladrillo ñ", "storeys": "2", "lon": "10.0000500", "lat": "40.0000500"}
    assert first_row(Path(name)) == expected | {"footprint_m2": "94.82", "floor_area_m2": "189.63"}
    _, second = read_chunks(Path(name), ["material"], size=1)
    assert (second.where(0), second.texts("storeys"), second.texts("floor_area_m2")) == (
        f"{name}, feature 2",
        [""],
        [""],
    )


def test_districts_and_groups_of_buildings_get_no_floor_area():
    assert "floor_area_m2" not in first_row(geojson(feature([[9, 39], [11, 39], [11, 41]], storeys=2)))
    assert "floor_area_m2" not in first_row(geojson(feature(SQUARE, storeys=2, number=5)))
    assert first_row(geojson(feature(SQUARE, storeys="2-3")))["floor_area_m2"] == ""
    assert first_row(geojson(feature(SQUARE, storeys=2, floor_area_m2=150)))["floor_area_m2"] == "150"


def test_the_geometry_holds_over_a_field_of_coordinates():
    row = first_row(geojson(feature([10, 40], kind="Point", Longitude=500_000)), ["lon"])
    assert row == {"source_Longitude": "500000", "lon": "10.0000000", "lat": "40.0000000"}


def test_a_feature_without_geometry_is_kept_and_told():
    with listening() as notes:
        tables = list(read_chunks(geojson(feature(SQUARE, a=1), feature(a=2)), ["lon"]))
    assert tables[0].texts("lon") == ["10.0000500", ""]
    assert [(note.code, note.share) for note in notes] == [("no_geometry", 0.5)]


@pytest.mark.parametrize(
    ("features", "members", "message"),
    [
        ([feature([447_000, 4_114_000], kind="Point")], {}, "feature 1: .* not degrees, and no projection"),
        ([feature(SQUARE)], {"crs": {"properties": {"name": "mine"}}}, "'mine', which is not known"),
        ([feature(SQUARE), feature([[0, 0], [1, 1]])], {}, "feature 2: its geometry"),
        ([{"attributes": {}, "geometry": {"x": 1, "y": 2}}], {}, "other than GeoJSON"),
        ([], {}, "no features"),
    ],
)
def test_bad_geojson_gets_one_message(features, members, message):
    with pytest.raises(InvalidInput, match=message):
        read_table(geojson(*features, **members), ())


@pytest.mark.slow
def test_a_shapefile_that_lacks_parts(houses):
    houses.to_file("b.shp")
    houses.to_crs(32632).to_file("utm.shp")
    for name in ("b.prj", "utm.prj"):
        Path(name).unlink()
    with listening() as notes:
        assert first_row(Path("b.shp"))["lon"] == "10.0000500"
    assert [note.code for note in notes] == ["projection_assumed"]
    with pytest.raises(InvalidInput, match="not degrees, and no projection"):
        first_row(Path("utm.shp"))
    with pytest.raises(InvalidInput, match=r"give b\.shp"):
        first_row(Path("b.dbf"))
    Path("b.dbf").unlink()
    with pytest.raises(InvalidInput, match=r"lacks b\.dbf"):
        first_row(Path("b.shp"))


@pytest.mark.slow
def test_of_several_layers_the_first_with_the_columns_is_read(houses):
    houses[["geometry"]].to_file("b.gpkg", layer="roads")
    houses.to_file("b.gpkg", layer="north")
    houses.to_file("b.gpkg", layer="south")
    with listening() as notes:
        assert read_table(Path("b.gpkg"), ["material"]).layout.source == "b.gpkg, layer north"
    assert [(note.code, "south" in note) for note in notes] == [("several_layers", True)]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["b.gpkg", "b.parquet", "b.shp"])
def test_a_cut_file_too_many_features_and_a_missing_extra(houses, name, monkeypatch):
    houses.to_parquet(name) if name == "b.parquet" else houses.to_file(name)
    with monkeypatch.context() as patch, pytest.raises(InvalidInput, match="has 2 features and the limit is 1"):
        patch.setattr(limits, "LAYER_FEATURES", 1)
        first_row(Path(name))
    with monkeypatch.context() as patch, pytest.raises(FragcatError, match="needs the gis extra"):
        patch.setitem(sys.modules, "shapely", None)
        first_row(Path(name))
    Path(name).write_bytes(Path(name).read_bytes()[:60])
    with pytest.raises(InvalidInput, match="damaged"):
        first_row(Path(name))


@pytest.mark.slow
def test_real_footprints_agree_with_geopandas():
    path = shared("data", "inventories", "jakarta_building.gpkg")
    shapes = pytest.importorskip("geopandas").read_file(path).geometry
    table = read_table(Path(path), ())
    areas = [abs(EARTH.geometry_area_perimeter(shape)[0]) for shape in shapes.orient_polygons()]
    assert table.numbers("footprint_m2") == pytest.approx(areas, abs=0.006, rel=1e-5)  # its edges are geodesics
    assert table.numbers("lat") == pytest.approx([shape.centroid.y for shape in shapes], abs=1e-7)
