"""Shaking as zones and as a GeoTIFF."""

import json

import numpy as np
import pytest
from pyproj import Transformer
from support import rows_of, write

import fragcat
from fragcat import InvalidInput
from fragcat.schema import limits

FRAGILITY = """<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
<fragilityModel id="m" assetCategory="buildings" lossCategory="structural"><description>d</description>
<limitStates>moderate complete</limitStates><fragilityFunction id="A" format="discrete">
<imls imt="PGA">0.1 0.3 0.5</imls><poes ls="moderate">0.1 0.5 0.9</poes><poes ls="complete">0.01 0.1 0.4</poes>
</fragilityFunction></fragilityModel></nrml>"""


def inputs(*places):
    rows = "".join(f"a{i},{lon},{lat},A,10\n" for i, (lon, lat) in enumerate(places))
    return {"exposure": write("a.csv", "id,lon,lat,taxonomy,number\n" + rows), "fragility": write("f.xml", FRAGILITY)}


def run(shaking, *places, **options):
    result = fragcat.risk_scenario(**inputs(*places), ground_motion=shaking, out="o", formats="csv", **options)
    return result, {row["id"]: pytest.approx(float(row["complete"])) for row in rows_of("o/assets.csv")}


def box(half):
    return [[10 + half * x, 40 + half * y] for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))]


def zones(*pairs):
    features = [{"properties": own, "geometry": {"type": "Polygon", "coordinates": rings}} for own, rings in pairs]
    return write("z.geojson", json.dumps({"type": "FeatureCollection", "features": features}))


def codes(result):
    return {note.code for note in result.notes}


def test_a_zone_holds_far_from_its_centre_and_an_assumed_unit_is_told():
    result, complete = run(zones(({"PGA": 0.3}, [box(1)])), (10, 40), (10.9, 40.9))
    assert complete == {"a0": 1, "a1": 1}
    assert "unit_assumed" in codes(result)


@pytest.mark.parametrize("as_ring", [True, False])
def test_isoseismals_as_rings_or_one_over_the_other(as_ring):
    shaking = zones(({"PGA (%g)": 30}, [box(2), box(1)][: 1 + as_ring]), ({"PGA (%g)": 50}, [box(1)]))
    result, complete = run(shaking, (10, 40), (11.01, 40), (12.01, 40))
    assert complete == {"a0": 4, "a1": 1}
    assert (result["outside"]["buildings"], result["outside"]["buildings_beyond_strong_edge"]) == (10, 10)
    assert ("zones_overlap" in codes(result)) != as_ring
    assert "unit_assumed" not in codes(result)


def test_a_zone_without_a_value_is_not_unshaken():
    shaking = zones(({"v": 0.3}, [box(2), box(1)]), ({"v": None}, [box(1)]))
    result, complete = run(shaking, (10, 40), (11.5, 40), columns={"PGA": "v"})
    assert (complete, result["outside"]["assets"]) == ({"a1": 1}, 1)


def test_a_job_puts_each_asset_at_its_own_zone():
    shaking = zones(({"PGA": 0.3}, [box(2), box(1)]), ({"PGA": 0.5}, [box(1)]))
    job = fragcat.risk_job(**inputs((10, 40), (11.01, 40)), ground_motion=shaking, out="job")
    assert (job["sites"], job["buildings"]["complete"]) == (2, pytest.approx(5))
    assert "job_assets_moved" in codes(job)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ([{"value": 0.3}], "no field named for a measure.*only value"),
        ([{"PGA": -9999}], "feature 1: PGA is '-9999'"),
        ([{"PGA": 300}], "no earthquake gives"),
        ([{"PGA_475": 0.3}], "hazard map"),
        ([{"PGA": 0.3}, {"PGA": 0.4}], "outline of another zone"),
        ([{"PGA": 0.3, "event": 1}, {"PGA": 0.4, "event": 2}], "several events"),
    ],
)
def test_bad_zones_get_one_message(fields, message):
    with pytest.raises(InvalidInput, match=message):
        run(zones(*((own, [box(1)]) for own in fields)), (10, 40))


def test_zones_are_no_sites_of_hazard():
    hazard = zones(({"PGA_475": 0.2, "PGA_2475": 0.4}, [box(1)]))
    with pytest.raises(InvalidInput, match="holds zones"):
        fragcat.risk_annual(**inputs((10, 40)), hazard=hazard, years=50)


def geotiff(cells, corner=(10, 41), step=0.5, crs=4326, title=None, unit=None, scale=1, kind="float32"):
    rasterio = pytest.importorskip("rasterio")
    cells = np.array(cells, kind)
    placing = rasterio.Affine(step, 0, corner[0], 0, -step, corner[1])
    with rasterio.open("s.tif", "w", "GTiff", *cells.shape[::-1], 1, crs, placing, kind, nodata=-9999) as raster:
        raster.write(cells, 1)
        raster.descriptions, raster.units, raster.scales = [title], [unit], [scale]
    return "s.tif"


@pytest.mark.slow
@pytest.mark.parametrize("west", [10, 179.5])
def test_a_place_takes_its_cell_and_no_data_is_counted_apart(west):
    places = [((west + x + 180) % 360 - 180, y) for x, y in ((0.49, 40.51), (0.51, 40.51), (0.4, 40.49), (0.6, 40.4))]
    shaking = geotiff([[0.1, 0.3], [0.5, -9999]], (west, 41))
    result, complete = run(shaking, *places, (west - 0.01, 40.9), im="PGA", unit="g")
    assert (complete, result["outside"]["assets"]) == ({"a0": 0.1, "a1": 1, "a2": 4}, 2)


@pytest.mark.slow
def test_a_projected_raster_that_states_its_measure_unit_and_scale():
    shaking = geotiff([[300, 500]], (585_000, 4_428_000), 1000, 32632, "PGA", "%g", 0.1, "int16")
    to_degrees = Transformer.from_crs(32632, 4326, always_xy=True).transform
    assert run(shaking, to_degrees(585_990, 4_427_010), to_degrees(586_010, 4_427_990))[1] == {"a0": 1, "a1": 4}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("made", "options", "message"),
    [
        ({}, {}, "--im"),
        ({}, {"im": "PGA"}, "--unit g"),
        ({"title": "PGV"}, {"im": "PGA"}, "holds PGV, but"),
        ({"title": "PGA", "unit": "g"}, {"unit": "%g"}, "correct one"),
        ({"crs": None}, {}, "where it lies"),
        ({"cells": [[-1.2]]}, {"im": "PGA", "unit": "g"}, "logarithms"),
        ({"cells": [[-9999]]}, {"im": "PGA", "unit": "g"}, "no cell with a value"),
        ({"cells": [[0.3] * 3]}, {}, "3 cells and the limit is 2"),
    ],
)
def test_nothing_is_guessed_of_a_raster(made, options, message, monkeypatch):
    monkeypatch.setattr(limits, "RASTER_CELLS", 2)
    with pytest.raises(InvalidInput, match=message):
        run(geotiff(**{"cells": [[0.3]]} | made), (10.1, 40.9), **options)
