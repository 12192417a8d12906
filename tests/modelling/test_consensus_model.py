"""The consensus in a model: its measures and scales, its gaps, its lock, and the real engines."""

import json
import math
from pathlib import Path

import numpy as np
import peers
import pytest
from support import STATES, curve, lognormal, phi, rows_of, store, write

import fragcat
from fragcat.catalogue.collections import builtin, public
from fragcat.catalogue.reshaping import parallel_levels
from fragcat.catalogue.store import Catalogue
from fragcat.modelling.consensus import gathering, pulls
from fragcat.schema.probability import exceedance

CLASSES = ("MUR+ADO/LWAL/H:1", "MUR+CL/LWAL/H:2", "CR/LFINF+CDL/H:4/SOS", "S/LFM+CDH/H:9", "W/LWAL+CDM/H:1")


def build(classes=CLASSES, out="m", **options):
    exposure = write("classes.csv", "taxonomy,number\n" + "".join(f"{each},1\n" for each in classes))
    return fragcat.model(exposure, country="ITA", combine="consensus", as_of=2026, out=out, **options)


def states_in(folder):
    """By curve, the median and dispersion of each limit state, as pelicun is given them."""
    rows = rows_of(Path(folder, "pelicun/fragility.csv"))
    count = sum(title.endswith("Family") for title in rows[0])
    return {
        row["ID"]: np.array([[float(row[f"LS{k}-Theta_{n}"]) for n in (0, 1)] for k in range(1, count + 1)])
        for row in rows
    }


def codes(record):
    return {note.code for note in record["warnings"]}


def test_a_new_install_gives_every_class_one_curve_and_names_its_studies():
    model = build()
    assert model["coverage"] == 1
    assert not any("NC" in licence for licence in model["licences"])
    for each in model["classes"]:
        assert (len(each["curves"]), each["basis"]) == (1, "consensus")
        assert sum(study["weight"] for study in each["studies"]) == pytest.approx(1)
    assert "Martins" in Path("m/references.bib").read_text()


def test_sa_is_pga_by_the_ratio_and_the_fifth_state_is_on_the_scale_that_has_one():
    build()
    assert build(out="both", im="SA(0.3),PGA")["im"] == ["PGA"]
    assert build(out="sa", im="SA(1.0),SA(0.3)", scale="ems98")["im"] == ["SA(0.3)"]
    for name, in_pga in states_in("m").items():
        expected = np.append(in_pga[:, 0], in_pga[-1, 0] * 1.8) * 1.88
        assert states_in("sa")[name][:, 0] == pytest.approx(expected, rel=1e-3)


def test_a_long_period_is_doubted_and_an_intensity_needs_a_conversion():
    assert "consensus_long_period" in codes(build(im="SA(1.0)").data)
    assert "--convert" in build(out="none", im="MMI")["classes"][0]["reason"]
    converted = build(out="mmi", im="MMI", convert="worden2012")
    assert (converted["im"], converted["coverage"]) == (["MMI"], 1)
    assert 'imt="MMI"' in Path("mmi/collapse.xml").read_text()


def test_what_it_does_not_know_is_said():
    classes = ("CR/LFINF", "MUR+ADO/LWAL/H:9", "W+WWD/LWAL+CDN/H:1", "MUR+CL/LWAL+CDH/H:1", "INF/H:1", "MH-LC")
    found = {each["taxonomy"]: each for each in build(classes)["classes"]}
    assert {"unknown_design", "unknown_height"} <= codes(found["CR/LFINF"])
    assert (found["MUR+ADO/LWAL/H:9"]["match"], codes(found["MUR+ADO/LWAL/H:9"])) == (
        "proxy",
        {"consensus_extrapolated"},
    )
    assert codes(found["W+WWD/LWAL+CDN/H:1"]) == {"consensus_few_studies"}
    assert "unreinforced_design" in codes(found["MUR+CL/LWAL+CDH/H:1"])
    assert found["INF/H:1"]["curves"] == []
    assert found["MH-LC"]["curves"] == ["hazus.mh.lc"]
    (stood_in,) = build(["INF/H:1"], out="stood", stand_ins=True)["classes"]
    assert (stood_in["basis"], stood_in["match"]) == ("stand-in", "proxy")


def test_a_users_curve_joins_the_shipped_studies_and_a_pin_holds():
    before = build()["classes"][0]["curves"][0]
    store(
        curve("mine", "S/LFM+CDH/H:9", places=("ITA",), licence="CC-BY-NC-4.0", limit_states=lognormal((0.6, 1, 2, 4)))
    )
    after = {each["taxonomy"]: each for each in build(out="after", pin=[f"{CLASSES[0]}=hazus.urml.pc"])["classes"]}
    steel = after["S/LFM+CDH/H:9"]
    assert "Studymine 2020" in [study["study"] for study in steel["studies"]]
    assert states_in("after")[steel["curves"][0]][0, 0] > 1.05 * states_in("m")[steel["curves"][0]][0, 0]
    assert after[CLASSES[0]]["curves"] == ["hazus.urml.pc"]
    build(out="open", commercial=True)
    assert (states_in("open")[before] == states_in("m")[before]).all()


def test_the_lock_rebuilds_in_another_catalogue_and_keeps_its_medians_under_another_method(monkeypatch):
    store(curve("mine", CLASSES[1], places=("ITA",)))
    build()
    assert fragcat.model("m/model.lock", out="again", db="empty.db")["differs"] == []
    monkeypatch.setattr(pulls, "SURFACE_WEIGHT", 5)
    assert set(fragcat.model("m/model.lock", out="later")["differs"]) <= {"consensus_studies.csv", "report.html"}
    lock = json.loads(Path("m/model.lock").read_text())
    with pytest.raises(fragcat.InvalidInput, match="restore the file"):
        fragcat.model(write("bad.lock", json.dumps(lock | {"points": [[0]]})), out="bad")


@pytest.mark.parametrize("dispersion", [0.3, 0.78, 1.2])
def test_levels_in_closed_form_keep_straight_lines_within_the_error(dispersion):
    parallel = curve(limit_states=lognormal((0.1, 0.13, 0.5, 2.2), dispersion))
    levels, fine = parallel_levels(parallel, 5e-5), np.geomspace(1e-4, 1e3, 200_000)
    for table, exact in zip(exceedance(parallel, levels).T, exceedance(parallel, fine).T, strict=True):
        assert np.abs(np.interp(fine, levels, table) - exact).max() < 5e-5


def test_the_shipped_points_are_what_the_collections_give(seven):
    written = gathering.shipped_text(Catalogue.open(seven), [*builtin.names(), *public.collections()])
    assert json.loads(written) == json.loads(gathering.SHIPPED.read_text(encoding="utf-8"))


def shares(states, pga_g):
    reached = [phi(math.log(pga_g / median) / dispersion) if pga_g else 0 for median, dispersion in states]
    return -np.diff([1, *reached, 0])


@pytest.mark.heavy
def test_openquake_gives_the_damage_of_the_closed_form_and_of_our_run():
    shaking = (0.0, 0.01, 0.08, 0.25, 0.7, 3.0, 20.0)
    curve_of = {each["taxonomy"]: each["curves"][0] for each in build()["classes"]}
    assets = {f"a{k}_{site}": (name, site) for k, name in enumerate(CLASSES) for site in range(len(shaking))}
    rows = "".join(f"{asset},{site},0,{name},1,1\n" for asset, (name, site) in assets.items())
    write("assets.csv", "id,lon,lat,taxonomy,number,structural\n" + rows)
    write("sites.csv", "lon,lat\n" + "".join(f"{site},0\n" for site in range(len(shaking))))
    write("gmfs.csv", "event_id,site_id,gmv_PGA\n" + "".join(f"0,{site},{x}\n" for site, x in enumerate(shaking)))
    job = peers.job_file(
        "job.ini",
        calculation_mode="scenario_damage",
        exposure_file=peers.exposure_header("exposure.xml", "assets.csv"),
        sites_csv="sites.csv",
        gmfs_csv="gmfs.csv",
        taxonomy_mapping_csv="m/taxonomy_mapping.csv",
        structural_fragility_file="m/fragility.xml",
    )
    theirs = rows_of(next(peers.openquake(job, "oq").glob("avg_damages*.csv")))
    fragcat.risk_scenario(exposure="assets.csv", ground_motion="gmfs.csv", sites="sites.csv", fragility="m", out="run")
    ours, names = {row["id"]: row for row in rows_of("run/assets.csv")}, ("no_damage", *STATES)
    assert len(theirs) == len(assets)
    for row in theirs:
        name, site = assets[row["asset_id"]]
        found = [float(row[f"structural-{state}"]) for state in names]
        assert found == pytest.approx(shares(states_in("m")[curve_of[name]], shaking[site]), abs=1e-5)
        assert found == pytest.approx([float(ours[row["asset_id"]][state]) for state in names], abs=1e-5)


@pytest.mark.heavy
def test_pelicun_gives_its_damage_within_the_sampling_error():
    build()
    states, samples = states_in("m"), 10_000
    question = {"folder": str(Path("m/pelicun").resolve()), "ids": list(states), "im": 0.35, "samples": samples}
    answer = peers.ask("run_pelicun.py", question)
    assert len(answer) == len(CLASSES)
    for name, found in answer.items():
        theirs = [found["shares"].get(str(k), 0) for k in range(5)]
        assert theirs == pytest.approx(shares(states[name], 0.35), abs=3 * 0.5 / samples**0.5)
