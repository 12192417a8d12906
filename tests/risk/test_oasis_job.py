"""`risk job --engine oasis`: its files by hand arithmetic, and run by real Oasis LMF."""

import csv
import re
from pathlib import Path

import numpy as np
import pandas
import peers
import pytest
from scipy.stats import norm
from support import EXAMPLES, STATES, write

import fragcat
from fragcat.errors import InvalidInput

# Each curve's measure, medians, dispersion and range.
CURVES = {
    "weak": ("PGA", (0.1, 0.2, 0.35, 0.6), 0.6, ""),
    "strong": ("PGA", (0.2, 0.45, 0.8, 1.3), 0.5, ""),
    "tall": ("SA(1.0)", (0.1, 0.3, 0.5, 0.9), 0.4, ""),
    "jumping": ("PGA", (0.1, 0.2, 0.35, 0.6), 0.6, 'noDamageLimit="0.15"'),
}
MAPPING = "taxonomy,risk_id,weight\nA,weak,1\nB,strong,1\nC,weak,0.25\nC,strong,0.35\nC,tall,0.4\nJ,jumping,1\n"
RATIOS = (0.05, 0.2, 0.6, 1)
RATES = f"risk_id,consequence,loss_type,{','.join(STATES)}\n*,losses,structural,0.05,0.2,0.6,1\n"
MORE_RATES = RATES + "tall,losses,structural,0.1,0.1,0.8,1\n*,losses,contents,0,0.05,0.2,0.5\n"
THREE = "id,lon,lat,taxonomy,structural\n8,10,45,A,100000\n9,10.1,45,B,200000\n10,10.2,45,A,300000\n"
THREE_SITES = "lon,lat,PGA\n10,45,0.1\n10.1,45,0.3\n10.2,45,0.6\n"
# The site at 10.3 is never shaken, and that at 10.2 in one event only.
TOWN = "id,lon,lat,taxonomy,number,structural,contents,night\n" + "".join(
    f"{8 + row},{10 + row % 4 / 10},45,{'ABC'[row % 3]},{0.3 + 1.25 * row},{1e5 * (row + 1)},{2e4 * (row % 5)},9\n"
    for row in range(13)
)
EVENTS = """event_id,lon,lat,PGA,SA(1.0),weight
3,10,45,0.1,0.05,0.712345
3,10.1,45,0.02,0.2,0.712345
3,10.3,45,0,0,0.712345
7,10,45,0.6,0.4,0.0314159
7,10.2,45,0.45,0.7,0.0314159
9,10,45,0.3,0.1,0.2562391
9,10.1,45,0.9,0.5,0.2562391
"""


def function(name, imt, medians, dispersion, bounds):
    means = np.array(medians) * np.exp(dispersion**2 / 2)
    spread = np.sqrt(np.expm1(dispersion**2))
    states = "".join(
        f'<params ls="{state}" mean="{mean}" stddev="{mean * spread}"/>'
        for state, mean in zip(STATES, means, strict=True)
    )
    return (
        f'<fragilityFunction id="{name}" format="continuous"><imls imt="{imt}" {bounds}/>{states}</fragilityFunction>'
    )


def inputs(exposure=THREE, motion=THREE_SITES, rates=RATES):
    model = f"<limitStates>{' '.join(STATES)}</limitStates>" + "".join(function(k, *v) for k, v in CURVES.items())
    if "\n" in motion:
        motion = write("motion.xml" if motion.startswith("<") else "motion.csv", motion)
    return {
        "exposure": write("exposure.csv", exposure),
        "fragility": write("curves.xml", f'<nrml><fragilityModel id="m">{model}</fragilityModel></nrml>'),
        "mapping": write("mapping.csv", MAPPING),
        "consequences": write("rates.csv", rates),
        "ground_motion": motion,
    }


def oasis_job(given, out="job"):
    return fragcat.risk_job(**given, engine="oasis", out=out)


def codes(job):
    return {note.code for note in job["warnings"]}


def table(name, job="job"):
    return pandas.read_csv(Path(job, f"{name}.csv"), dtype={"id": str})


def by_hand(curve, level, ratios=RATIOS, sigma=0.0):
    _, medians, dispersion, _ = CURVES[curve]
    return norm.cdf(np.log(level / np.array(medians)) / np.hypot(dispersion, sigma)) @ np.diff(ratios, prepend=0)


def losses_in_files():
    """By the user's id: weight × chance of the intensity × chance of the damage × ratio × value, summed."""
    columns = {"BuildingTIV": 1, "OtherTIV": 2, "ContentsTIV": 3, "BITIV": 4}
    values = table("location").set_index("LocNumber").filter(like="TIV").rename(columns=columns)
    values = values.reset_index().melt("LocNumber", var_name="coverage_type").astype({"coverage_type": int})
    footprint, vulnerability = table("model_data/footprint"), table("model_data/vulnerability")
    for chances, keys in ((footprint, footprint.columns[:2]), (vulnerability, vulnerability.columns[:2])):
        assert chances.groupby(list(keys)).probability.sum().to_numpy() == pytest.approx(1, abs=1e-7)
        assert chances.equals(chances.sort_values(list(chances.columns[:3])))
    damage = vulnerability.merge(table("model_data/damage_bin_dict"), left_on="damage_bin_id", right_on="bin_index")
    damage = damage.assign(ratio=damage.probability * damage.interpolation)
    damage = damage.groupby(["vulnerability_id", "intensity_bin_id"], as_index=False).ratio.sum()
    rows = values.merge(table("keys_data/lookup")).merge(footprint, left_on="area_peril_id", right_on="areaperil_id")
    rows = rows.merge(damage).merge(table("model_data/occurrence")).merge(table("model_data/periods"))
    rows = rows.merge(table("location_ids")[["LocNumber", "id"]])
    return (rows.weighting * rows.probability * rows.ratio * rows.value).groupby(rows.id).sum().to_dict()


def test_three_locations_lose_what_arithmetic_gives():
    job = oasis_job(inputs())
    expected = {"8": 5152.47, "9": 16300.57, "10": 216328.47}
    assert by_hand("weak", 0.1) * 1e5 == pytest.approx(expected["8"], abs=0.01)
    assert losses_in_files() == pytest.approx(expected, abs=0.01)
    assert dict(table("location_ids")[["id", "mean_loss"]].values) == pytest.approx(expected, abs=0.01)
    assert job["engine_loss"] == pytest.approx(sum(expected.values()), abs=0.02)
    assert table("intensity_bins").level.tolist() == [0, 0.1, 0.3, 0.6]
    assert "a mean loss of 237,782 for our 237,782" in str(job)


def test_a_blend_in_two_measures_with_its_own_ratios_and_contents():
    exposure = "id,taxonomy,structural,contents\nx,C,1000,100\n"
    job = oasis_job(inputs(exposure, "PGA=0.3,SA(1.0)=0.2", MORE_RATES))
    members = [("weak", 0.3, 0.25, RATIOS), ("strong", 0.3, 0.35, RATIOS), ("tall", 0.2, 0.4, (0.1, 0.1, 0.8, 1))]
    expected = sum(
        weight * (1000 * by_hand(curve, level, ratios) + 100 * by_hand(curve, level, (0, 0.05, 0.2, 0.5)))
        for curve, level, weight, ratios in members
    )
    assert losses_in_files() == pytest.approx({"x": expected})
    assert table("location").BuildingTIV.tolist() == pytest.approx([600, 400])
    assert "job_assets_split" in codes(job)


def test_weighted_events_keep_every_location_in_every_event():
    job = oasis_job(inputs(TOWN, EVENTS, MORE_RATES + "*,fatalities,structural,0,0,0.001,0.02\n"))
    losses = losses_in_files()
    assert len(losses) == 13
    assert losses["11"] == 0
    assert losses["14"] == pytest.approx(
        0.0314159 * (7e5 * by_hand("weak", 0.45) + 2e4 * by_hand("weak", 0.45, (0, 0.05, 0.2, 0.5)))
    )
    assert sum(losses.values()) == pytest.approx(job["loss"])
    areas = set(table("keys_data/lookup").area_peril_id)
    assert table("model_data/footprint").groupby("event_id").areaperil_id.agg(set).tolist() == [areas] * 3
    assert table("location").LocNumber.is_monotonic_increasing
    assert table("event_ids").given_id.tolist() == [3, 7, 9]
    assert "job_weights_as_periods" in codes(job)
    assert "does not hold: deaths" in " ".join(job["warnings"])


def test_a_shakemaps_uncertainty_is_one_event_that_widens_the_curves():
    medians = np.geomspace(0.03, 0.8, 12)
    nodes = "".join(f"{10 + row / 10} 45 {100 * median} 0.6\n" for row, median in enumerate(medians))
    fields = "".join(f'<grid_field index="{i}" name="{n}"/>' for i, n in enumerate(("LON", "LAT", "PGA", "STDPGA"), 1))
    grid = f"<shakemap_grid>{fields}<grid_data>\n{nodes}12 46 5 0.6\n</grid_data></shakemap_grid>"
    exposure = "id,lon,lat,taxonomy,structural\n" + "".join(f"{row},{10 + row / 10},45,B,1\n" for row in range(12))
    job = oasis_job(inputs(exposure, grid))
    expected = {str(row): by_hand("strong", median, sigma=0.6) for row, median in enumerate(medians)}
    assert losses_in_files() == pytest.approx(expected, rel=1e-3)
    assert job["fields"] == 1
    binning = next(note for note in job["warnings"] if note.code == "job_shaking_binned")
    assert binning.share == pytest.approx(abs(sum(losses_in_files().values()) / job["loss"] - 1), rel=0.01)


def test_bins_hold_each_site_within_a_thousandth_even_beside_a_jump():
    levels = [*np.geomspace(0.02, 3, 700), 1e-9, 0.1499, 0.1501]
    motion = "lon,lat,PGA\n" + "".join(f"{10 + row / 100},45,{level}\n" for row, level in enumerate(levels))
    exposure = "id,lon,lat,taxonomy,structural\n" + "".join(f"{row},{10 + row / 100},45,J,1\n" for row in range(703))
    oasis_job(inputs(exposure, motion))
    expected = {str(row): by_hand("weak", level) * (level > 0.15) for row, level in enumerate(levels)}
    assert len(table("intensity_bins")) < 510
    assert losses_in_files() == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("ratios", "columns"), [(RATIOS, {"BuildingTIV": 30}), ((0.1, 0.4, 0.9, 1), {"BuildingTIV": 10, "OtherTIV": 20})]
)
def test_parts_of_a_building_share_a_coverage_only_if_they_share_their_ratios(ratios, columns):
    rates = RATES + f"*,losses,nonstructural,{','.join(map(str, ratios))}\n"
    job = oasis_job(inputs("id,taxonomy,structural,nonstructural\nx,A,10,20\n", "PGA=0.3", rates))
    assert table("location").filter(like="TIV").iloc[0].to_dict() == columns
    assert losses_in_files()["x"] == pytest.approx(10 * by_hand("weak", 0.3) + 20 * by_hand("weak", 0.3, ratios))
    assert ("job_loss_type_renamed" in codes(job)) == ("OtherTIV" in columns)


def test_it_names_what_has_no_value_or_no_country():
    job = oasis_job(inputs("id,taxonomy,structural\ny,B,10\nz,A,0\n", "PGA=0.3"))
    assert {"job_assets_without_value", "job_no_country"} <= codes(job)
    assert losses_in_files()["y"] == pytest.approx(10 * by_hand("strong", 0.3))


def test_users_text_reaches_neither_oasis_nor_the_script():
    exposure = 'id,taxonomy,structural_eur,country\n"=1+$(x), ""y""",A,10,Spain\n'
    job = oasis_job(inputs(exposure, "PGA=0.3"), out="a $(job)")
    read = [path.parent.name + path.read_text() for path in map(Path, job["files"]) if path.stem != "location_ids"]
    assert not any("$(x)" in text for text in read)
    with open("a $(job)/location_ids.csv", encoding="utf-8-sig") as stream:
        assert next(csv.DictReader(stream))["id"] == '\'=1+$(x), "y"'
    assert Path("a $(job)/location.csv").read_text().splitlines()[1] == "P1,A1,L1,ES,QEQ,EUR,10.0"
    assert "bash 'a $(job)/run.sh'" in str(job)


@pytest.mark.parametrize(
    ("changes", "engine", "message"),
    [
        ({}, "hazus", "give openquake or oasis"),
        ({"exposure": "id,lon,lat,taxonomy\n1,10,45,A\n"}, "oasis", "losses alone"),
        ({"rates": RATES.replace("0.6,1", "0.6,1.1")}, "oasis", "loss ratio of 1.1"),
    ],
)
def test_refusals_leave_no_folder(changes, engine, message):
    with pytest.raises(InvalidInput, match=message):
        fragcat.risk_job(**inputs(**changes), engine=engine, out="job")
    assert not Path("job").exists()


def lorca(motion, **options):
    exposure = EXAMPLES / "lorca_exposure.csv"
    fragcat.model(exposure, country="ESP", out="model", **options)
    return {"exposure": exposure, "fragility": "model", "ground_motion": EXAMPLES / motion}


@pytest.mark.slow
@pytest.mark.parametrize("combine", ["consensus", "best", "blend"])
def test_a_models_files_hold_its_scenario(combine):
    given = lorca("lorca_shaking.csv", combine=combine)
    oasis_job(given)
    assert sum(losses_in_files().values()) == pytest.approx(fragcat.risk_scenario(**given)["loss"])
    assert set(table("location").CountryCode) == {"ES"}


def assert_oasis_agrees(given, out):
    """Within 0.1 %, for the bins; and each location to Oasis's single precision and its cents."""
    job = oasis_job(given, out)
    printed, output = peers.oasis(out)
    total = float(re.search(r"Mean loss from Oasis: *(\S+)", printed)[1])
    assert total == pytest.approx(fragcat.risk_scenario(**given)["loss"], rel=1e-3)
    assert total == pytest.approx(job["engine_loss"], rel=1e-5)
    theirs = table("gul_S1_palt", output).query("SampleType == 1")
    theirs = theirs.merge(table("gul_S1_summary-info", output), left_on="SummaryId", right_on="summary_id")
    ours = table("location_ids", out).set_index("LocNumber").mean_loss.to_dict()
    assert theirs.set_index("LocNumber").MeanLoss.to_dict() == pytest.approx(ours, rel=1e-5, abs=0.01)


@pytest.mark.heavy
def test_real_oasis_gives_a_towns_loss_and_loses_no_location():
    assert_oasis_agrees(inputs(TOWN, EVENTS, MORE_RATES + "*,losses,nonstructural,0.1,0.4,0.9,1\n"), "the job")


@pytest.mark.heavy
def test_real_oasis_gives_the_loss_of_a_blend_under_a_shakemap():
    assert_oasis_agrees(lorca("town_shakemap.xml", combine="blend"), "job")
