"""ShakeMaps as USGS publishes them: their component, their products and their edge."""

import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm
from support import write

import fragcat
from fragcat.errors import InvalidInput
from fragcat.schema.measures import Measure, parse_measure
from fragcat.shaking.ground_motion import read_ground_motion

MEDIAN, DISPERSION = 0.5, 0.6
HEADER = (
    "BYTEORDER {}\nLAYOUT BIL\nNROWS 2\nNCOLS 3\nNBITS 32\nPIXELTYPE FLOAT\n"
    "ULXMAP 20.0\nULYMAP 40.1\nXDIM 0.1\nYDIM 0.1\nNODATA 999\n"
)
PGA = np.array([0.3, 0.2, 0.1, 0.25, 0.15, 0.05])  # from the north-west, row by row


def grid(lons=(20.0, 20.1, 20.2), pga=(30, 18, 5), mmi=(7, 6, 4)):
    names = {"LON": "dd", "LAT": "dd", "PGA": "%g", "MMI": "intensity"}
    head = "".join(f'<grid_field index="{i}" name="{n}" units="{u}"/>' for i, (n, u) in enumerate(names.items(), 1))
    rows = "".join(f"{lon} {lat} {a} {i}\n" for lat in (40.1, 40.0) for lon, a, i in zip(lons, pga, mmi, strict=True))
    return write("grid.xml", f"<shakemap_grid>{head}<grid_data>\n{rows}</grid_data></shakemap_grid>")


def rasters(order="LSBFIRST", **layers):
    with zipfile.ZipFile("raster.zip", "w") as archive:
        for name, values in layers.items():
            archive.writestr(f"{name}.flt", np.array(values, "<f4" if order == "LSBFIRST" else ">f4").tobytes())
            archive.writestr(f"{name}.hdr", HEADER.format(order))
    return "raster.zip"


def inputs(*assets):
    mean = MEDIAN * np.exp(DISPERSION**2 / 2)
    moments = f'mean="{mean}" stddev="{mean * np.sqrt(np.expm1(DISPERSION**2))}"'
    states = ("slight", "moderate", "extensive", "complete")
    params = "".join(f'<params ls="{state}" {moments}/>' for state in states)
    write(
        "fragility.xml",
        f'<nrml><fragilityModel id="m" lossCategory="structural"><limitStates>{" ".join(states)}</limitStates>'
        f'<fragilityFunction id="A" format="continuous"><imls imt="PGA"/>{params}</fragilityFunction></fragilityModel></nrml>',
    )
    write("exposure.csv", "\n".join(["id,lon,lat,taxonomy,number,structural", *(assets or ["a,20,40.1,A,100,1000"])]))
    return {"exposure": "exposure.csv", "fragility": "fragility.xml", "consequences": "hazus"}


def complete(pga, sigma=0.0):
    return 100 * norm.cdf(np.log(pga / MEDIAN) / np.hypot(DISPERSION, sigma))


def codes(result):
    return {note.code: note for note in result["warnings"]}


def test_the_component_is_named_and_can_be_converted():
    larger = fragcat.risk_scenario(**inputs(), ground_motion=grid())
    mean = fragcat.risk_scenario(**inputs(), ground_motion=grid(), geometric_mean=True)
    assert larger["buildings"]["complete"] == pytest.approx(complete(0.3))
    assert mean["buildings"]["complete"] == pytest.approx(complete(0.255))
    assert "larger_component" in codes(larger)
    assert codes(mean).keys() & {"larger_component", "geometric_mean"} == {"geometric_mean"}
    assert read_ground_motion("grid.xml", geometric_mean=True).fields[Measure("MMI")][0, 0] == 7
    with pytest.raises(InvalidInput, match="drop --geometric-mean"):
        read_ground_motion("PGA=0.3", geometric_mean=True)


@pytest.mark.parametrize("order", ["LSBFIRST", "MSBFIRST"])
def test_rasters_hold_logarithms_from_the_north_west(order):
    given = rasters(
        order, pga_mean=np.log(PGA), pgv_mean=np.log(100 * PGA), psa0p3_mean=np.log(2 * PGA), mmi_mean=[6] * 6
    )
    motion = read_ground_motion(given)
    assert (motion.sites.lon[3], motion.sites.lat[3]) == pytest.approx((20.0, 40.0))
    at_south_west = {measure: levels[3, 0] for measure, levels in motion.fields.items()}
    expected = {"PGA": 0.25, "PGV": 25, "SA(0.3)": 0.5, "MMI": 6}
    assert at_south_west == pytest.approx({parse_measure(name): level for name, level in expected.items()})


@pytest.mark.parametrize("given", ["raster.zip", "pga_mean.flt"])
def test_rasters_bring_their_uncertainty(given):
    with zipfile.ZipFile(rasters(pga_mean=np.log(PGA), pga_std=[0.5] * 6)) as archive:
        archive.extractall()
    result = fragcat.risk_scenario(**inputs(), ground_motion=given)
    assert result["buildings"]["complete"] == pytest.approx(complete(0.3, 0.5), rel=1e-4)


@pytest.mark.parametrize(
    "layers", [{"pga_mean": PGA}, {"pga_mean": [-1] * 5}, {"pga_mean": [-1] * 5 + [999]}, {"pga": 100 * PGA}]
)
def test_rasters_in_doubt_are_refused(layers):
    with pytest.raises(InvalidInput, match=r"same event's grid\.xml"):
        read_ground_motion(rasters(**layers))


@pytest.mark.parametrize("name", ["shake_result.hdf", "cont_pga.json", "stationlist.json", "pga.shp"])
def test_other_products_point_to_the_grid(name):
    Path(name).write_bytes(b"\x89HDF\r\n\x1a\n\0")
    with pytest.raises(InvalidInput, match=r"ShakeMap product.*grid\.xml"):
        read_ground_motion(name)


NEAR, FAR = "near,20,40.1,A,100,1000", "far,21.5,40.05,A,900,9000"


@pytest.mark.parametrize("options", [{}, {"max_distance": 200}, {"skip_unmatched": True}])
def test_assets_outside_are_counted_apart(options):
    result = fragcat.risk_scenario(**inputs(NEAR, FAR), ground_motion=grid(), **options)
    assert result["buildings"]["complete"] == pytest.approx(complete(0.3))
    assert (result["assets"], result["value"]) == (1, 1000)
    assert codes(result)["outside_shakemap"].share == 0.9
    assert result["outside"] == {
        "assets": 1,
        "buildings": 900,
        "value": 9000,
        "share": 0.9,
        "buildings_beyond_strong_edge": 0,
    }
    assert "strong_at_edge" not in codes(result)
    assert result["excluded"]["assets"] == ("skip_unmatched" in options)


def test_a_class_that_is_only_outside_needs_no_curve_and_gets_no_row():
    result = fragcat.risk_scenario(**inputs(NEAR, FAR.replace(",A,", ",B,")), ground_motion=grid())
    assert len(result["by_tag"]) == 1


def test_strong_shaking_at_the_edge_is_told_for_the_assets_beyond_it():
    result = fragcat.risk_scenario(**inputs(NEAR, FAR, "west,19.9,40.05,A,250,1"), ground_motion=grid())
    assert codes(result)["strong_at_edge"].share == 0.2


@pytest.mark.parametrize("lons", [(179.9, 180, 180.1), (179.9, -180, -179.9), (-180.1, -180, -179.9)])
def test_a_map_may_cross_the_date_line(lons):
    assets = ["west,179.86,40.1,A,100,1", "east,-179.9,40,A,100,1", "out,-179.84,40,A,1,1", "greenwich,0,40,A,1,1"]
    result = fragcat.risk_scenario(**inputs(*assets), ground_motion=grid(lons))
    assert result["buildings"]["complete"] == pytest.approx(complete(0.3) + complete(0.05))
    assert result["assets"] == 2


def test_only_a_misplaced_exposure_stops_the_run():
    def run(*assets):
        return fragcat.risk_scenario(**inputs(*assets), ground_motion=grid())

    with pytest.raises(InvalidInput, match="0 of 1 assets lie inside"):
        run(FAR)
    with pytest.raises(InvalidInput, match="exchange the two columns"):
        run(NEAR, *(f"a{row},40.05,20.1,A,1,1" for row in range(200)))
    assert run(NEAR, *(f"a{row},25,45,A,1,1" for row in range(200)))["assets"] == 1


def test_a_job_holds_only_the_assets_inside():
    result = fragcat.risk_job(**inputs(NEAR, FAR), ground_motion=grid(), out="job")
    assert "far" not in Path("job/assets.csv").read_text()
    assert "outside_shakemap" in codes(result)
