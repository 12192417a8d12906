import json
from pathlib import Path

import numpy as np
import pytest
from pyproj import Geod
from support import write

import fragcat
from fragcat.errors import InvalidInput
from fragcat.reports.risk_charts import map_chart
from fragcat.reports.run_tables import headline_figure, rounded
from fragcat.risk.boundaries import read_boundaries
from fragcat.risk.districts import OUTSIDE, DistrictSums
from fragcat.risk.outputs import Map

ASSETS = """id,lon,lat,taxonomy,number,structural
west,0.5,40.5,MUR/H:1,1,100
border,1,40.5,MUR/H:1,2,200
east,1.5,40.5,MUR/H:1,4,400
away,5,40.5,MUR/H:1,8,800
"""


def box(west, south=40):
    return [[west, south], [west + 1, south], [west + 1, south + 1], [west, south + 1], [west, south]]


def feature(name, *rings):
    return {"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": rings}}


def districts(*features, **more):
    return Path(write("d.geojson", json.dumps({"type": "FeatureCollection", "features": features, **more})))


def scenario(assets=ASSETS, **options):
    fragcat.model(write("e.csv", assets), country="ESP", out="m")
    return fragcat.risk_scenario(exposure="e.csv", ground_motion="PGA=0.3", fragility="m", **options)


def test_districts_add_up_to_the_totals_and_name_what_is_outside():
    boundaries = districts(feature("W", box(0)), feature("E", box(1)), feature("Empty", box(2)))
    result = scenario(boundaries=boundaries, out="o")
    rows = result["by_district"]
    assert {row["district"]: row["buildings"] for row in rows} == {"W": 1, "E": 6, "Empty": 0, OUTSIDE: 8}
    assert sum(row["loss"] for row in rows) == pytest.approx(result["loss"])
    assert rows[2]["loss_ratio"] is None
    assert "Outside every district: 1 of 4 assets, with 8 buildings (53.3 %), such as away" in str(result["warnings"])
    assert OUTSIDE in Path("o/by_district.csv").read_text(encoding="utf-8")


def test_places_fall_where_shapely_puts_them():
    shapely = pytest.importorskip("shapely")
    random = np.random.default_rng(1)
    angles = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    star = np.column_stack([np.cos(angles), np.sin(angles)]) * random.uniform(1, 3, (200, 1))
    hole = box(-0.5, -0.5)
    lons, lats = random.uniform(-3, 3, (2, 20_000))
    places, _ = read_boundaries(districts(feature("Star", star.tolist(), hole))).locate(lons, lats)
    assert np.array_equal(places == 0, shapely.contains_xy(shapely.Polygon(star, [hole]), lons, lats))


def test_overlaps_count_once_and_unknown_rates_stay_unknown():
    sums = DistrictSums(read_boundaries(districts(feature("A", box(0)), feature("B", box(0.5)))))
    numbers = {"buildings": np.ones(2), "no_damage": np.zeros(2), "deaths": np.array([3, np.nan])}
    sums.add(["a", "b"], numbers, (np.array([0.7, 1.2]), np.full(2, 40.5)))
    assert [(row["deaths"], row["deaths_assets_with_no_rate"]) for row in sums.rows()] == [(3, 0), (None, 1)]
    assert "several districts: 1." in sums.warnings()[0]


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (feature("A", box(600_000)), "feature 1: its coordinates .* are not degrees"),
        (feature("A", [[0, 0], [1, "x"], [1, 1]]), "feature 1: its geometry is no point"),
        (feature("A"), "feature 1 is no polygon"),
        (feature(None, box(0)), "feature 1 has no name"),
        ({**feature("A"), "geometry": {"type": "Point", "coordinates": [0, 0]}}, "feature 1 is no polygon"),
        ({**feature("A", box(0)), "properties": {"a": 1, "b": 2}}, "choose one of a, b with --district-name"),
        (7, "something other than GeoJSON features"),
    ],
)
def test_a_bad_boundary_file_gets_one_message(bad, message):
    with pytest.raises(InvalidInput, match=message):
        read_boundaries(districts(bad))


@pytest.mark.parametrize(("out", "message"), [(None, "give --out"), ("o", "no lon and lat")])
def test_districts_need_a_folder_and_places(out, message):
    with pytest.raises(InvalidInput, match=message):
        scenario("taxonomy,structural\nMUR/H:1,1\n", boundaries=districts(feature("A", box(0))), out=out)
    assert not Path("o").exists()


@pytest.mark.parametrize(("lon", "lat"), [(-1.7, 37.7), (-21.9, 64.1), (179.95, -17)])
def test_distances_on_the_map_are_those_on_the_ellipsoid(lon, lat):
    places = [(lon, lat), ((lon + 180.2) % 360 - 180, lat), (lon, lat + 0.1)]
    points = [{"lon": x, "lat": y, "share": 0.1, "size": 1} for x, y in places]
    first, *others = map_chart(points, "Loss ratio", "Value")["datasets"]["rows"]
    for other in others:
        metres = Geod(ellps="WGS84").inv(lon, lat, other["lon"], other["lat"])[2]
        assert np.hypot(other["x"] - first["x"], other["y"] - first["y"]) == pytest.approx(metres / 1000, rel=0.01)


def test_each_cell_holds_the_places_within_it_whatever_the_chunks():
    random = np.random.default_rng(2)
    lons, lats = np.hstack([random.uniform(0, reach, (2, 4000)) for reach in (0.05, 7)])
    grid = Map()
    for chunk in (slice(4000), slice(4000, None)):
        grid.add((lons[chunk], lats[chunk]), np.ones(4000), np.ones(4000))
    for cell in grid.points():
        east, north = lons - cell["west"], lats - cell["south"]
        within = (east >= 0) & (east < cell["step"]) & (north >= 0) & (north < cell["step"])
        assert cell["size"] == float(f"{within.sum():.3g}")


def test_money_is_rounded_and_counts_are_not():
    assert [rounded(number) for number in (52_737_747, 999_700, 0.078)] == ["53\xa0million", "1\xa0million", "0.078"]
    assert headline_figure("812,345 to 2,345,678,901") == "812,345 to 2.35\xa0billion"
    assert headline_figure(1_234_567) == "1,234,567"
