"""Units, kinds of file and weights in ground motion and hazard curves. Losses are worked out here in closed form."""

import math
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from support import EXAMPLES, STATES, curve, lognormal, phi, rows_of, store, write

import fragcat
from fragcat.errors import InvalidInput, OtherKindOfFile, listening
from fragcat.schema.measures import Measure
from fragcat.shaking.ground_motion import read_ground_motion
from fragcat.shaking.hazard import read_hazard
from fragcat.shaking.totals import percentiles

MEANS = (0.2, 0.4, 0.7, 1.1)
PGA = Measure("PGA")
CURVES = "#,,,\"investigation_time=50.0, imt='{}'\"\nlon,lat,depth,{}\n10,45,0,{}\n"
BRANCHES = "event_id,gmv_PGA,custom_site_id\n0,0.1,s\n1,0.9,s\n2,0.5,s\n"


def model(imt="PGA"):
    states = "".join(f'<params ls="{s}" mean="{m}" stddev="{0.6 * m}"/>' for s, m in zip(STATES, MEANS, strict=True))
    return write(
        "fragility.xml",
        '<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">'
        '<fragilityModel id="m" assetCategory="buildings" lossCategory="structural"><description>made up</description>'
        f'<limitStates>{" ".join(STATES)}</limitStates><fragilityFunction id="A" format="continuous" shape="logncdf">'
        f'<imls imt="{imt}" minIML="0.001" maxIML="5"/>{states}</fragilityFunction></fragilityModel></nrml>',
    )


def loss_at(level):
    reached = [phi(math.log(level * 1.36**0.5 / mean) / math.log(1.36) ** 0.5) for mean in MEANS]
    return 1e6 * float(np.diff([0, 0.02, 0.1, 0.447, 1]) @ reached)


def scenario(motion, imt="PGA", more_assets="", **options):
    exposure = write("exposure.csv", "id,lon,lat,taxonomy,number,structural\nb1,10,45,A,100,1000000\n" + more_assets)
    ratios = write("ratios.csv", f"risk_id,consequence,{','.join(STATES)}\nA,losses,0.02,0.1,0.447,1\n")
    if "\n" in motion:
        motion = write("grid.xml" if motion.startswith("<") else "shaking.csv", motion)
    return fragcat.risk_scenario(
        exposure=exposure, fragility=model(imt), consequences=ratios, ground_motion=motion, workers=1, **options
    )


def grid(name, unit, value=18.5):
    fields = enumerate((("LON", "dd"), ("LAT", "dd"), (name, unit)), 1)
    head = "".join(f'<grid_field index="{i}" name="{n}" units="{u}"/>' for i, (n, u) in fields)
    return f"<shakemap_grid>{head}<grid_data>\n10 45 {value}\n</grid_data></shakemap_grid>"


@pytest.mark.parametrize(
    ("motion", "options"),
    [
        ("lon,lat,PGA (%g)\n10,45,18.5\n10.1,45,12\n", {"im": "PGA"}),
        ("lon,lat,PGA\n10,45,18.5\n", {"unit": "%g"}),
        ("lon,lat,PGA,PGV\n10,45,18.5,20\n", {"unit": "%g"}),
        ("lon,lat,PGA\ndeg,deg,[m/s²]\n10,45,1.81423\n", {}),
        ("# units: gal\nlon,lat,PGA\n10,45,181.423\n", {}),
        ("lon,lat,model A (%g),model B (g)\n10,45,18.5,0.185\n", {"im": "PGA"}),
        ("site_id,event_id,pga_gal\n0,0,181.423\n", {"sites": "sites.csv"}),
        ("site_id,event_id,PGA\n-,-,%g\n0,0,18.5\n", {"sites": "sites.csv"}),
        ("PGA=18.5%g", {}),
        ("PGA=18.5", {"unit": "%g"}),
        (grid("PGA", ""), {}),
    ],
)
def test_a_unit_is_read_wherever_it_stands(motion, options):
    write("sites.csv", "lon,lat\n10,45\n")
    assert scenario(motion, **options)["loss"] == pytest.approx(loss_at(0.185), rel=1e-5)
    assert round(loss_at(0.185)) == 28_487


@pytest.mark.parametrize(
    ("motion", "options", "cause"),
    [
        ("lon,lat,PGA\n10,45,18.5\n10.1,45,12\n", {}, "no earthquake gives. The unit is likely %g"),
        ("lon,lat,PGA\n10,45,0.1\n10.1,45,320\n", {}, "row 3: .* likely cm/s2"),
        ("lon,lat,PGA (%g)\n10,45,18.5\n", {"unit": "g"}, "--unit says g"),
        ("lon,lat,PGA (%g)\n-,-,g\n10,45,18.5\n", {}, "in %g and in g"),
        ("lon,lat,PGA\n10,45,0.2\n", {"unit": "cm/s"}, "no unit of PGA"),
        ("lon,lat,PGA,pga_gal\n10,45,0.2,196\n", {}, "both hold PGA"),
        ("lon,lat,PGA_mean,PGV_mean\n10,45,0.2,2\n", {"im": "PGA"}, "PGV_mean is no field of PGA"),
        (grid("PGA", "g", 150), {}, "no earthquake gives"),
    ],
)
def test_wrong_units_are_refused(motion, options, cause):
    with pytest.raises(InvalidInput, match=cause):
        scenario(motion, **options)


def test_doubtful_values_get_a_warning():
    with listening() as heard:
        read_ground_motion("PGA=4.2")
    assert "likely m/s2 (0.428 g)" in heard[0]


def test_openquake_gives_pgd_in_centimetres():
    fields = write("gmf.csv", "site_id,event_id,gmv_PGD\n0,0,120\n")
    motion = read_ground_motion(str(fields), write("sites.csv", "lon,lat\n10,45\n"))
    assert motion.fields[Measure("PGD")].tolist() == [[1.2]]
    hazard = read_hazard(write("hazard.csv", CURVES.format("PGD", "poe-10,poe-50", "0.5,0.1")))
    assert hazard.levels.tolist() == [0.1, 0.5]


def test_roman_intensities():
    motion = read_ground_motion(str(write("felt.csv", "lon,lat,MMI\n10,45,VII-VIII\n11,45,6.2\n")))
    assert motion.fields[Measure("MMI")].tolist() == [[7.5], [6.2]]
    assert read_hazard(write("h.csv", "intensity,rate\nV,0.1\nVIII,0.001\n"), "EMS98").levels.tolist() == [5, 8]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("PGA (%g),rate\n10,0.01\n50,0.001\n", {}),
        ("im [%g],return_period\n10,100\n50,1000\n", {"im": "PGA"}),
        ("pga,rate\n%g,1/yr\n10,0.01\n50,0.001\n", {}),
        ("return_period,PGA,SA(0.3)\n100,0.1,0.3\n1000,0.5,1.2\n", {"im": "PGA"}),
        (CURVES.format("PGA", "poe-10,poe-50", "0.5,0.1"), {"unit": "%g"}),
    ],
)
def test_units_of_hazard_curves(text, options):
    hazard = read_hazard(write("hazard.csv", text), **options)
    assert (hazard.measure, hazard.levels.tolist()) == (PGA, [0.1, 0.5])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("pga,rate\n10,0.01\n50,0.001\n", "likely %g"),
        (CURVES.format("PGA", "poe-0.1", "0.2"), "has one level; a hazard curve needs two or more"),
        ("#,kind='std'\n" + CURVES.format("PGA", "poe-0.1,poe-0.2", "0.2,0.1"), "standard deviation"),
        ("lon,lat,PGA-0.1,PGA-0.02\n10,45,0.2,0.4\n", "hazard map"),
        ("event_id,site_id,gmv_PGA\n0,0,0.2\n", "risk scenario"),
        ("lon,lat,PGA\n10,45,0.2\n", "risk scenario"),
        ("period,SA\n0.1,0.5\n0.3,0.6\n", "spectrum"),
        (grid("PGA", "%g"), "risk scenario"),
    ],
)
def test_what_is_no_hazard_curve(text, cause):
    with pytest.raises(InvalidInput, match=cause):
        read_hazard(write("hazard.csv", text))


@pytest.mark.parametrize("im", [None, "PGA"])
@pytest.mark.parametrize(
    ("motion", "kind"),
    [
        ("lon,lat,0.100000~PGA,0.100000~SA(0.3)\n10,45,0.2,0.5\n", "hazard map"),
        ("lon,lat,PGA-0.1,SA(0.3)-0.1\n10,45,0.2,0.5\n", "hazard map"),
        ("lon,lat,PGA_475,PGA_2475\n10,45,0.2,0.5\n", "hazard map"),
        ("lon,lat,10% in 50\n10,45,0.2\n", "hazard map"),
        ("lon,lat,return_period,PGA\n10,45,475,0.2\n", "hazard map"),
        (CURVES.format("PGA", "poe-0.1,poe-0.5", "0.4,0.01"), "risk annual"),
        ("pga_g,rate\n0.1,0.01\n0.5,0.001\n", "risk annual"),
        ("lon,lat,sigma_PGA\n10,45,0.6\n", "uncertainty"),
        (grid("STDPGA", "ln(g)"), "uncertainty"),
        ("<nrml>\n<hazardMap/></nrml>", "hazard map"),
    ],
)
def test_what_is_no_ground_motion(motion, kind, im):
    with pytest.raises(OtherKindOfFile, match=kind) as refusal:
        scenario(motion, im=im)
    assert "--im" not in str(refusal.value)


@pytest.fixture
def branches():
    write("events.csv", "event_id,rup_id,rlz_id\n0,0,0\n1,0,1\n2,0,0\n")
    write("realizations.csv", "rlz_id,branch_path,weight\n0,A,0.9\n1,B,0.1\n")
    return {"sites": write("sites.csv", "custom_site_id,lon,lat\ns,10,45\n")}


WEIGHTED = 0.45 * loss_at(0.1) + 0.1 * loss_at(0.9) + 0.45 * loss_at(0.5)


def test_weights_beside_the_fields(branches):
    result = scenario(BRANCHES, **branches, out="out")
    assert result["loss"] == pytest.approx(WEIGHTED)
    assert [float(row["weight"]) for row in rows_of("out/by_event.csv")] == pytest.approx([0.45, 0.1, 0.45])
    assert result["percentiles"]["loss"]["p84"] == result["by_tag"][0]["loss_p84"] == pytest.approx(loss_at(0.5))
    assert "weighted as stated in events.csv and realizations.csv" in result["warnings"][0]


def test_weights_in_a_column():
    motion = "event_id,lon,lat,PGA,weight\n0,10,45,0.1,9\n1,10,45,0.9,2\n2,10,45,0.5,9\n"
    assert scenario(motion)["loss"] == pytest.approx(WEIGHTED)
    with pytest.raises(InvalidInput, match="row 5: weight"):
        scenario(motion + "2,11,45,0.5,1\n")


def test_equal_events_are_said_to_be_so(branches):
    Path("events.csv").unlink()
    result = scenario(BRANCHES, **branches)
    assert result["loss"] == pytest.approx(np.mean([loss_at(level) for level in (0.1, 0.9, 0.5)]))
    assert "count equally" in result["warnings"][0]


def test_an_event_with_no_row(branches):
    two = BRANCHES.removesuffix("2,0.5,s\n")
    named = scenario(two, **branches, events="events.csv")
    assert named["loss"] == pytest.approx(0.45 * loss_at(0.1) + 0.1 * loss_at(0.9))
    assert "left out of the means" in " ".join(scenario(two, **branches)["warnings"])


def test_weights_of_another_run_are_refused(branches):
    with pytest.raises(InvalidInput, match="Event 3 has no weight"):
        scenario(BRANCHES + "3,0.2,s\n", **branches, events="events.csv")


def test_weighted_percentiles_are_those_of_repeated_values():
    values, repeats = np.array([3.0, 1, 7, 5]), np.array([9, 1, 2, 8])
    expected = np.percentile(values.repeat(repeats), (5, 16, 50, 84, 95), method="inverted_cdf")
    assert list(percentiles(values, weights=repeats / 20).values()) == expected.tolist()


def test_assets_that_no_shaking_reaches():
    sites, motion = write("sites.csv", "lon,lat\n10,45\n11,45\n"), "site_id,event_id,gmv_PGA\n1,0,0.6\n"
    with pytest.raises(InvalidInput, match=r"No shaking reaches any asset.* b1"):
        scenario(motion, sites=sites, out="out")
    assert not Path("out").exists()
    result = scenario(motion, more_assets="b2,11,45,A,1,1\n", sites=sites)
    assert "1 assets with 100 buildings, which count as undamaged: b1." in " ".join(result["warnings"])


def test_unstated_periods_are_not_taken_as_checked():
    assert "periods were not checked" in " ".join(scenario("AvgSA=0.3", imt="AvgSA")["warnings"])


def test_a_roman_intensity_in_the_index_method(run):
    roman, arabic = (run("urban", "vimp", EXAMPLES / "vimp.csv", "--intensity", i, "--json") for i in ("VII-VIII", 7.5))
    assert roman.status == 0
    assert roman.json == arabic.json


def test_weights_and_units_reach_the_range_of_a_blend():
    """An event of weight 2 is the same as that event twice."""
    store(curve("a"), curve("b", limit_states=lognormal((0.2, 0.4, 0.8, 1.6))))
    exposure = write("exposure.csv", "lon,lat,taxonomy,number,structural\n10,45,MUR/LWAL/HEX:2,10,1000\n")
    weighted = write("weighted.csv", "event_id,lon,lat,PGA,weight\n0,10,45,10,2\n1,10,45,50,1\n")
    repeated = write("repeated.csv", "event_id,lon,lat,PGA\n0,10,45,0.1\n1,10,45,0.5\n2,10,45,0.1\n")
    spread = partial(fragcat.risk_spread, exposure=exposure, country="ESP", workers=1)
    expected = spread(ground_motion=repeated)["blend"]["loss"]
    assert expected["low"] < expected["high"]
    assert spread(ground_motion=weighted, unit="%g")["blend"]["loss"] == pytest.approx(expected)
