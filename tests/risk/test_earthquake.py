"""Shaking from a magnitude and an epicentre."""

import json
import math
import subprocess

import numpy as np
import peers
import pytest
from support import rows_of, write

import fragcat
from fragcat.errors import InvalidInput
from fragcat.risk.results import Interval
from fragcat.risk.twofold import widened
from fragcat.schema.measures import parse_measure
from fragcat.shaking.earthquake import Earthquake, read_earthquake
from fragcat.shaking.from_magnitude import USUAL_MEASURES
from fragcat.shaking.prediction import model_distances, predict

KM = 180 / math.pi / 6371  # in degrees of latitude
HEAD = "id,lon,lat,taxonomy,number,structural,night,vs30\n"


def asset(name, north_km, vs30=""):
    return f"{name},10,{45 + north_km * KM},MUR+CL/CDN/H:2,100,1000000,1000,{vs30}\n"


def scenario(*assets, combine="consensus", **options):
    fragcat.model(write("e.csv", HEAD + "".join(assets)), country="ITA", combine=combine, out="m", overwrite=True)
    return fragcat.risk_scenario(exposure="e.csv", fragility="m", **options)


def notes(result):
    return {note.code: note for note in result["warnings"]}


@pytest.mark.parametrize(
    ("earthquake", "distance_km", "medians", "sigma"),
    [  # from OpenQuake 3.26.2, at Vs30 400 m/s
        (Earthquake(6.3, 0, 0), 10.0, (0.25112, 0.58840, 0.22995), 0.605),
        (Earthquake(8, 0, 0, 30, "interface"), 100.0, (0.14454, 0.28300, 0.14140), 0.74),
    ],
)
def test_the_check_values(earthquake, distance_km, medians, sigma):
    found = predict(earthquake, USUAL_MEASURES, np.array([distance_km]), np.array([400.0]))
    assert [found[each][0][0] for each in USUAL_MEASURES] == pytest.approx(medians, rel=2e-3)  # the table's error
    assert found[USUAL_MEASURES[0]][1] == pytest.approx(sigma, abs=2e-3)


def test_each_settings_distance():
    assert model_distances(Earthquake(6.3, 0, 0), np.array([20.0, 0.0])) == pytest.approx([13.56, 0], abs=5e-3)
    assert model_distances(Earthquake(6.3, 0, 0, 30, "interface"), np.array([20.0])) == pytest.approx(32.92, abs=5e-3)
    assert model_distances(Earthquake(6.3, 0, 0, 40, "slab"), np.array([30.0])) == pytest.approx(50)


@pytest.mark.heavy
def test_the_table_is_within_a_hundredth_of_hazardlib():
    random = np.random.default_rng(1)
    vs30 = np.exp(random.uniform(np.log(150), np.log(1500), 2000))
    distances = np.expm1(random.uniform(0, np.log(301), 2000))
    names = ["PGA", "SA(0.3)", "SA(0.6)", "SA(1.0)", "SA(3.0)"]
    cases = [
        (Earthquake(4.5, 0, 0, mechanism="strike-slip"), "BooreEtAl2014", 0),
        (Earthquake(6.3, 0, 0, mechanism="normal"), "BooreEtAl2014", -90),
        (Earthquake(7.8, 0, 0, mechanism="reverse"), "BooreEtAl2014", 90),
        (Earthquake(8.4, 0, 0, 25, "interface"), "AbrahamsonEtAl2015SInter", 0),
        (Earthquake(7.1, 0, 0, 57, "slab"), "AbrahamsonEtAl2015SSlab", 0),
    ]
    asked, ours = [], []
    for earthquake, gsim, rake in cases:
        measures = names + ["PGV"] * earthquake.is_crustal
        far = np.maximum(distances, earthquake.depth_km or 0)
        inputs = {"mag": earthquake.magnitude, "rake": rake, "hypo_depth": earthquake.depth_km, "backarc": 0}
        inputs |= {"vs30": vs30.tolist(), **dict.fromkeys(("rjb", "rrup", "rhypo"), far.tolist())}
        asked.append({"gsim": gsim, "measures": measures, "inputs": inputs})
        ours.append(np.array(list(predict(earthquake, list(map(parse_measure, measures)), far, vs30).values())))
    command = [peers.python_of("openquake"), peers.HERE / "run_openquake_gsim.py"]
    done = subprocess.run(command, input=json.dumps(asked), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for own, theirs in zip(ours, json.loads(done.stdout.splitlines()[-1]), strict=True):
        errors = np.abs(own.swapaxes(0, 1) / theirs - 1).max(axis=(1, 2))
        print("largest errors of the median and of sigma:", errors)
        assert errors.max() < 0.01


@pytest.mark.parametrize("text", ["6.3,-1.7,37.675,10", "Mw 6.3, -1.7, 37.675, 10 km", "6,3;-1,7;37,675;10"])
def test_spellings(text):
    assert read_earthquake(text) == Earthquake(6.3, -1.7, 37.675, 10)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("63,10,45", {}, "covers 4 to 8.5"),
        ("nan,10,45", {}, "write M,LON,LAT"),
        ("6.3,10", {}, "write M,LON,LAT"),
        ("6,3,10,5,45,2", {}, "semicolons"),
        ("6.3,37,-122", {}, "no place"),
        ("6.3,10,45,100", {}, "another --setting"),
        ("8.2,10,45", {}, "give --setting"),
        ("8,10,45", {"setting": "interface"}, "needs its depth"),
        ("7.5,10,45", {"mechanism": "normal"}, "up to magnitude 7"),
        ("6,10,45", {"mechanism": "thrust"}, "choose strike-slip"),
        ("6,10,45", {"vs30": 90}, "150 to 1,500"),
    ],
)
def test_what_is_refused(text, options, words):
    with pytest.raises(InvalidInput, match=words):
        read_earthquake(text, **options)


@pytest.mark.slow
def test_a_run_is_that_of_its_shaking_with_a_wider_range():
    result = scenario(asset("a", 20), earthquake="6.3,10,45")
    ((pga,), _), *_ = predict(Earthquake(6.3, 0, 0), USUAL_MEASURES, np.array([13.56]), np.array([400.0])).values()
    half, same, twice = (scenario(asset("a", 20), ground_motion=f"PGA={pga * each}") for each in (0.5, 1, 2))
    expected = {"low": half["loss"], "mean": same["loss"], "high": twice["loss"]}
    assert result["twofold_shaking"]["loss"] == pytest.approx(expected, rel=2e-3)
    assert result["range"]["deaths"]["high"] > 1.2 * same["range"]["deaths"]["high"]
    assert notes(result)["soil_assumed"].share == notes(result)["shaking_from_magnitude"].share == 1


def test_independent_errors_add_in_squares():
    wider = widened(Interval(1, math.exp(-3), math.exp(3)), Interval(1, math.exp(-4), math.exp(4)), 1000)
    assert (wider.low, wider.high) == pytest.approx((math.exp(-5), math.exp(5)))
    assert widened(Interval(1, 0, 8), Interval(1, 0.5, 9), 10) == Interval(1, 0, 10)


@pytest.mark.slow
def test_soil_by_asset_and_assets_beyond_the_models_range():
    assets = asset("soft", 20, 200), asset("rock", -20, 1000), asset("blank", 20.001), asset("far", 400, 200)
    result = scenario(*assets, earthquake="6.3,10,45", vs30=1000, out="out", formats="csv")
    soft, rock, blank, far = (float(row["loss"]) for row in rows_of("out/assets.csv"))
    assert soft > 1.5 * rock and blank == pytest.approx(rock, rel=1e-3) and far == 0
    assert notes(result)["unshaken"].share == 0.25 and "300 km" in notes(result)["unshaken"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("assets", "options", "words"),
    [
        ([asset("a", 0)], {"earthquake": "6,45,10"}, "swapped it would be 0 km"),
        ([asset("a", 0, 90)], {"earthquake": "6,10,45"}, "150 to 1500"),
        ([asset("a", 0, 200), asset("b", 0, 300)], {"earthquake": "6,10,45"}, "one soil"),
        ([asset("a", 0)], {}, "one of"),
        ([asset("a", 0)], {"earthquake": "6,10,45", "ground_motion": "PGA=0.3"}, "one of"),
        ([asset("a", 0)], {"ground_motion": "PGA=0.3", "vs30": 300}, "goes with --earthquake"),
    ],
)
def test_what_a_run_refuses(assets, options, words):
    with pytest.raises(InvalidInput, match=words):
        scenario(*assets, **options)


@pytest.mark.slow
def test_published_curves_take_the_scatter_and_so_do_a_job_and_a_spread():
    shaking = {"earthquake": "5.5,10,45"}
    median = scenario(asset("a", 30), combine="best", median_only=True, **shaking)
    mean = scenario(asset("a", 30), combine="best", **shaking)
    assert mean["loss"] > 1.2 * median["loss"] and mean["events"] == 1
    assert fragcat.risk_job(exposure="e.csv", fragility="m", out="job", **shaking)["loss"] == pytest.approx(
        mean["loss"]
    )
    assert "shaking_from_magnitude" in notes(fragcat.risk_spread(exposure="e.csv", country="ITA", **shaking))
