import json
import math
import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from support import EXAMPLES, STATES, curve, lognormal, phi, rows_of, shared, store, write

import fragcat
from fragcat.catalogue.formats import nrml
from fragcat.exposure.assets import open_exposure
from fragcat.risk.fragility import read_fragility
from fragcat.risk.portfolio import Portfolio
from fragcat.risk.scenario import Scenario
from fragcat.shaking import ground_motion
from fragcat.workers import working

ASSETS = "id,lon,lat,taxonomy,number,structural,town\n007,0,0,A,10,1000,=x\nb,1,0.01,B,30,2000,y\n"


@pytest.fixture
def files():
    write("f.xml", nrml.write([curve("a"), curve("b", limit_states=lognormal((0.2, 0.4, 0.8, 1.6)))]))
    write("m.csv", "taxonomy,risk_id,weight\nA,user.a,1\nB,user.a,0.15\nB,user.a,0.15\nB,user.b,0.7\n")
    write("c.csv", f"risk_id,consequence,{','.join(STATES)}\nuser.a,losses,0.1,0.2,0.5,1\nuser.b,losses,0,0,0,0.5\n")
    write("g.csv", "event_id,site_id,gmv_PGA\n0,0,0.2\n0,1,0.4\n7,0,0.8\n")
    inputs = {"exposure": write("e.csv", ASSETS), "fragility": "f.xml", "mapping": "m.csv", "consequences": "c.csv"}
    return inputs | {"ground_motion": "g.csv", "sites": write("s.csv", "lon,lat\n0,0\n1,0\n")}


def reached(im, first):
    return np.array([phi(math.log(im / (first * 2**k)) / 0.5) for k in range(4)])


def test_a_scenario_by_hand(files):
    """Each curve of a weighted class has its own consequences, and a missing row is no shaking."""
    result = fragcat.risk_scenario(**files, by="town", out="o")
    steps = np.array([0.1, 0.1, 0.3, 0.5])
    by_event = [
        1000 * reached(0.2, 0.1) @ steps + 2000 * (0.3 * reached(0.4, 0.1) @ steps + 0.7 * 0.5 * reached(0.4, 0.2)[3])
    ]
    by_event.append(1000 * reached(0.8, 0.1) @ steps)
    assert [event["loss"] for event in result["by_event"]] == pytest.approx(by_event)
    assert result["loss"] == result["percentiles"]["loss"]["p50"] == pytest.approx(np.mean(by_event))
    assert sum(result["buildings"].values()) == pytest.approx(40)
    first = rows_of("o/assets.csv")[0]
    assert (first["id"], first["town"]) == ("007", "'=x")
    assert float(first["complete"]) == pytest.approx(5 * (reached(0.2, 0.1)[3] + 0.5))
    assert sum(float(row["loss"]) for row in rows_of("o/by_tag.csv") if row["tag"] == "town") == pytest.approx(
        result["loss"]
    )
    feature = json.loads(Path("o/assets.geojson").read_text())["features"][1]
    assert (feature["geometry"]["coordinates"], feature["properties"]["id"]) == ([1, 0.01], "b")


@pytest.mark.parametrize(
    ("motion", "sites"),
    [
        ("eid;sid;PGA\n7;0;0,8\n0;1;0,4\n0;0;0,2\n", "0,0\n1,0\n"),
        (
            "#,,generated\nevent_id,gmv_PGA,custom_site_id\n0,0.2,s0\n0,0.4,s1\n7,0.8,s0\n",
            "custom_site_id,lon,lat\ns1,1,0\ns0,0,0\n",
        ),
        ("event_id,site_id,gmv_PGA\n0,5,0.2\n0,3,0.4\n7,5,0.8\n", "site_id,lon,lat\n3,1,0\n5,0,0\n"),
        ("event_id,lon,lat,PGA\n0,0,0,0.2\n0,1,0,0.4\n7,0,0,0.8\n", None),
    ],
)
def test_every_layout_of_ground_motion(files, motion, sites, monkeypatch):
    expected = fragcat.risk_scenario(**files)["by_event"]
    monkeypatch.setattr(ground_motion, "IN_MEMORY", 1)
    other = {"ground_motion": write("g2.csv", motion), "sites": sites and write("s2.csv", sites)}
    assert fragcat.risk_scenario(**files | other)["by_event"] == expected


def test_a_shakemap_is_in_per_cent_of_g(files):
    fields = "".join(
        f'<grid_field index="{i}" name="{n}" units="{u}"/>'
        for i, (n, u) in enumerate((("LON", "dd"), ("LAT", "dd"), ("PGA", "pctg")), 1)
    )
    grid = write(
        "grid.xml", f'<shakemap_grid xmlns="x">{fields}<grid_data>\n0 0 30\n1 0 30\n</grid_data></shakemap_grid>'
    )
    losses = [
        fragcat.risk_scenario(**files | {"ground_motion": each, "sites": None})["loss"] for each in (grid, "PGA=0.3")
    ]
    assert losses[0] == pytest.approx(losses[1])


def test_the_lorca_fields_of_three_models(files):
    asked = {"ground_motion": shared("data", "lorca-2011", "gmf_median_PGA.csv"), "sites": None, "im": "PGA"}
    assert (
        fragcat.risk_scenario(**files | asked | {"exposure": write("l.csv", "lon,lat,taxonomy\n-1.7,37.67,A\n")})[
            "events"
        ]
        == 3
    )


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("e.csv", ASSETS + "far,3,3,A,1,1,z\n", "row 4: asset far is"),
        ("e.csv", ASSETS + "odd,0,0,C,60,1,z\n", "no curve for 60.0 % of the buildings: C"),
        ("g.csv", "event_id,site_id,gmv_SA(0.3)\n0,0,0.2\n", "need PGA"),
        ("g.csv", "event_id,site_id,gmv_PGA\n0,0,0.2\n0,0,0.3\n", "two rows for site 0 and event 0"),
        ("g.csv", "event_id,site_id,gmv_PGA\n0,0,0.2\n0,2,0.3\n", "row 3: site_id"),
        ("g.csv", "event_id,site_id,gmv_PGA\n0,0,0.2\n0,1,nan\n", "row 3: gmv_PGA"),
        ("m.csv", "taxonomy,risk_id,weight\nA,user.a,0.9\n", "sum to 0.9"),
        ("c.csv", "limit_state,ratio\nslight,2\nmoderate,10\n", "row 3: ratio"),
    ],
)
def test_bad_input_stops_the_run_and_writes_nothing(files, name, text, words):
    write(name, text)
    with pytest.raises(fragcat.InvalidInput, match=words):
        fragcat.risk_scenario(**files, out="o")
    assert not list(Path().glob("*o*.partial*")) + list(Path().glob("o"))


def test_exclusions_are_counted_and_named(files):
    expected = fragcat.risk_scenario(**files)["loss"]
    write("e.csv", ASSETS + "far,3,3,A,1,5,z\nodd,0,0,C,2,7,z\n")
    result = fragcat.risk_scenario(**files, skip_unmatched=True, out="o")
    assert (result["loss"], result["excluded"]["buildings"], result["excluded"]["value"]) == (expected, 3, 12)
    assert [(row["id"], row["reason"]) for row in rows_of("o/excluded.csv")] == [
        ("far", "no site nearby"),
        ("odd", "no curve"),
    ]


def test_no_loss_is_made_up(files):
    result = fragcat.risk_scenario(**files | {"consequences": None})
    assert (result["loss"], result["warnings"][-1]) == (None, "No loss was computed: give --consequences.")


def test_a_range_in_nrml_holds_the_curve_but_zero_stays_zero(files):
    write("f.xml", Path("f.xml").read_text().replace('minIML="1e-09" maxIML="1000000.0"', 'minIML="0.1" maxIML="0.8"'))
    found = [fragcat.risk_scenario(**files | {"ground_motion": f"PGA={x}"})["loss"] for x in (0, 0.01, 0.1, 0.8, 5)]
    assert 0 == found[0] < found[1] == found[2] < found[3] == found[4]


def large_scenario():
    random = np.random.default_rng(1)
    write(
        "g.csv",
        "event_id,lon,lat,PGA\n"
        + "".join(f"{e},{s / 100},0,{random.random():.3f}\n" for e in range(40) for s in range(60)),
    )
    write(
        "e.csv",
        "lon,lat,taxonomy,number,structural\n"
        + "".join(f"{x:.3f},0,{'AB'[i % 2]},2,{i}\n" for i, x in enumerate(random.random(900) * 0.6)),
    )

    def run(workers, chunk, each_chunk=None):
        motion = ground_motion.read_ground_motion("g.csv")
        portfolio = Portfolio(
            open_exposure(Path("e.csv")),
            read_fragility(Path("f.xml"), Path("m.csv"), "c.csv"),
            motion.sites,
            list(motion.fields),
        )
        return Scenario(portfolio, motion).run(workers, each_chunk, chunk).record()

    return run


def test_chunks_and_cores_do_not_change_the_numbers(files):
    run = large_scenario()
    with working(1) as one, working(3) as three:
        whole, cut = run(one, 1000), run(three, 70)
        assert cut == run(one, 70)
    assert (cut["loss"], *cut["buildings"].values()) == pytest.approx(
        (whole["loss"], *whole["buildings"].values()), rel=1e-12
    )


@pytest.mark.heavy
def test_a_cluster_gives_the_same_numbers_when_a_worker_is_killed(files):
    from distributed import Client

    run, dask = large_scenario(), [sys.executable, "-m", "dask"]
    local = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        "cluster.json",
    ]
    started = [subprocess.Popen([*dask, "scheduler", "--port", "0", *local], stderr=subprocess.DEVNULL)]
    started += [
        subprocess.Popen([*dask, "worker", "--nthreads", "1", "--no-nanny", *local], stderr=subprocess.DEVNULL)
        for _ in range(2)
    ]
    try:
        with Client(scheduler_file="cluster.json", timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            address, done = client.scheduler.address, []

            def kill_one_on_the_way(*_):
                done.append(1)
                if len(done) == 5:
                    started[1].kill()

            with working(scheduler=address) as cluster, working() as here:
                assert run(cluster, 20, kill_one_on_the_way) == run(here, 20)
            assert (len(done), len(client.nthreads())) == (45, 1)
            plain = files | {"sites": None}
            assert fragcat.risk_scenario(**plain, scheduler=address).data == fragcat.risk_scenario(**plain).data
            town = partial(fragcat.urban_cadastre, EXAMPLES / "cadastre.csv", pga=0.2, spectrum="ec8-1-C")
            assert town(scheduler=address).data == town().data
            frames = partial(fragcat.fit_frames, records=EXAMPLES / "records", storeys=1, spectrum="ec8-1-B", frames=2)
            assert frames(scheduler=address)["analyses"] == frames()["analyses"]
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_annual_rates_against_the_closed_form(files):
    """For a hazard k0 x^-k, the rate is k0 median^-k exp(k² β² / 2) (Cornell et al. 2002)."""
    levels = np.geomspace(0.005, 40, 700)
    hazard = write("h.csv", "pga_g,rate\n" + "".join(f"{x},{1e-4 * x**-2}\n" for x in levels))
    inputs = {name: files[name] for name in ("fragility", "mapping", "consequences")}
    result = fragcat.risk_annual(
        exposure=write("one.csv", "taxonomy,structural\nA,1000\n"), hazard=hazard, years=30, **inputs
    )
    rates = 1e-4 * np.array([0.1, 0.2, 0.4, 0.8]) ** -2 * math.exp(0.5)
    assert list(result["annual_rates"].values()) == pytest.approx(rates, rel=1e-3)
    assert list(result["probabilities"].values()) == pytest.approx(1 - np.exp(-30 * rates), rel=1e-3)
    assert result["loss"] == pytest.approx(1000 * rates @ [0.1, 0.1, 0.3, 0.5], rel=1e-3)
    assert not [each for each in result["warnings"] if "hazard curve" in each]
    write("h.csv", "pga_g,return_period\n0.1,100\n0.4,1600\n")
    told = " ".join(fragcat.risk_annual(exposure="one.csv", hazard=hazard, **inputs)["warnings"])
    assert ("ends too early" in told, "starts too late" in told) == (True, True)
    with pytest.raises(fragcat.InvalidInput, match="its column is PGA"):
        fragcat.risk_annual(exposure="one.csv", hazard=hazard, im="SA(0.3)", **inputs)


def test_spread_names_the_class_that_drives_the_range():
    store(
        curve("a", "EU/H:1"), curve("b", "EU/H:1", year=2005, limit_states=lognormal((0.2, 0.4, 0.8, 1.6))),
        curve("c", "INF/H:1", limit_states=lognormal(dispersion=0.6)),
    )  # fmt: skip
    result = fragcat.risk_spread(
        exposure=write("e.csv", "taxonomy,structural\nINF/H:1,900\nEU/H:1,100\n"),
        ground_motion="PGA=0.3",
        country="ESP",
        out="o",
    )
    steps, driver = np.diff([0, 0.02, 0.1, 0.447, 1]), result["classes"][0]
    assert (driver["taxonomy"], driver["share_of_range"]) == ("EU/H:1", pytest.approx(1))
    assert (driver["loss_min"], driver["loss_max"]) == pytest.approx(
        [100 * reached(0.3, first) @ steps for first in (0.2, 0.1)]
    )
    assert result["loss"] == result["loss_max"]


def test_validation_scores_by_hand():
    store(curve("a", "EU/H:1", limit_states=lognormal((0.1, 0.2, 0.4, 0.8))))
    survey = write("o.csv", "pga,damage_state,count\n0.8,5,3\n0.8,3,1\n")
    (found,) = fragcat.validate(survey, country="ESP", taxonomy="EU/H:1")["classes"][0]["curves"]
    shares = -np.diff([1, *reached(0.8, 0.1), 0])
    assert found["log_likelihood"] == pytest.approx((3 * math.log(0.5) + math.log(shares[3])) / 4)
    assert found["brier"] == pytest.approx(
        np.average([((shares - np.eye(5)[k]) ** 2).sum() for k in (4, 3)], weights=[3, 1])
    )


def test_curves_fitted_to_laquila_are_marked(full):
    result = fragcat.validate(
        shared("data", "observed", "laquila_2009.csv"), country="ITA", classes=EXAMPLES / "laquila_classes.csv"
    )
    marked = result.table.query("fitted_to_this_earthquake")["id"]
    assert len(marked) > 0
    assert marked.str.contains("delgaudio").all()
    assert sum(each["buildings"] for each in result["classes"]) == 56_410


@pytest.mark.slow
def test_the_lorca_example():
    out = subprocess.run(
        [sys.executable, EXAMPLES / "lorca.py"],
        capture_output=True,
        encoding="utf-8",
        env=os.environ | {"PYTHONUTF8": "1"},
        check=True,
    ).stdout
    assert all(words in out for words in ("made up", "lorca.m31", "hazus.urml.pc", "The loss is"))
    assert "collapse" in rows_of("out/lorca-collapse/risk/assets.csv")[0]
