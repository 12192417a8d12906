"""Our readers of ground motion and hazard, over the installed OpenQuake's own test data, beside the engine's reader."""

import json
import re
import subprocess
from collections import Counter
from pathlib import Path

import numpy as np
import peers
import pytest
from support import rows_of, write

import fragcat
from fragcat.errors import InvalidInput, OtherKindOfFile, listening
from fragcat.schema.measures import parse_measure
from fragcat.shaking.ground_motion import read_ground_motion
from fragcat.shaking.hazard import read_hazard

pytestmark = pytest.mark.heavy
CAUSES = (
    "has one level",
    "is no intensity measure",
    "give a number from 0 to 1",
    "an earlier row has the same place",
    "a spectrum by period",
    "the standard deviation of hazard curves",
)


@pytest.fixture(scope="module")
def engine():
    command = [peers.python_of("openquake"), peers.HERE / "run_openquake_shaking.py"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


def first_of(columns, *names):
    return next((columns[name] for name in names if name in columns), None)


def compare_fields(path, columns):
    """The fields' own sites are not all at hand, so each site id gets a made-up place."""
    if "lon" in columns:
        motion, sites = read_ground_motion(path), list(range(len(columns["lon"])))
    else:
        ids = first_of(columns, "site_id", "sid", "custom_site_id")
        rows = {name: row for row, name in enumerate(dict.fromkeys(ids))}
        places = "".join(f"{name},{name},{row / 1000},0\n" for name, row in rows.items())
        motion = read_ground_motion(path, write("sites.csv", "site_id,custom_site_id,lon,lat\n" + places))
        sites = [rows[name] for name in ids]
    position = {int(name): column for column, name in enumerate(motion.events)}
    events = [position[int(name)] for name in first_of(columns, "event_id", "eid") or ["0"] * len(sites)]
    for measure, levels in motion.fields.items():
        theirs = next(columns[title] for title in columns if title.removeprefix("gmv_") == str(measure))
        expected = np.zeros(levels.shape)
        expected[sites, events] = np.array(theirs) / (100 if measure.kind == "PGD" else 1)
        np.testing.assert_allclose(levels, expected, rtol=1e-12, err_msg=path)
    assert {title[4:] for title in columns if re.match(r"gmv_(PG[AVD]|SA|MMI)", title)} <= set(map(str, motion.fields))


def compare_curves(path, theirs):
    hazard, columns = read_hazard(Path(path)), theirs["columns"]
    titles = [title for title in columns if title.startswith("poe-")]
    assert (hazard.measure, hazard.years) == (parse_measure(theirs["imt"]), float(theirs["years"]))
    assert (hazard.sites.lon.tolist(), hazard.sites.lat.tolist()) == (columns["lon"], columns["lat"])
    centimetres = 100 if hazard.measure.kind == "PGD" else 1
    np.testing.assert_allclose(hazard.levels * centimetres, [float(title[4:]) for title in titles])
    chances = -np.expm1(-hazard.rates * hazard.years)
    np.testing.assert_allclose(chances.T, [columns[title] for title in titles], rtol=1e-9, err_msg=path)


def outcome(path, theirs):
    if "error" in theirs:
        return "not read by the engine"
    titles = " ".join(theirs["columns"])
    if "gmv_" in titles:
        with pytest.raises(InvalidInput):
            read_hazard(Path(path), "PGA")
        compare_fields(path, theirs["columns"])
        return "fields"
    with pytest.raises(OtherKindOfFile):
        read_ground_motion(path, im="PGA")
    if "poe-" in titles:
        compare_curves(path, theirs)
        return "curves"
    with pytest.raises(OtherKindOfFile, match="hazard map"):
        read_hazard(Path(path), "PGA")
    return "maps and spectra"


def test_the_same_values_or_a_named_cause(engine):
    counts = Counter()
    for path, theirs in engine["files"].items():
        try:
            with listening():
                counts[outcome(path, theirs)] += 1
        except InvalidInput as refusal:
            counts[next((cause for cause in CAUSES if cause in str(refusal)), str(refusal))] += 1
    compared = {name: counts.pop(name) for name in ("fields", "curves", "maps and spectra")}
    assert set(counts) <= {*CAUSES, "not read by the engine"}
    assert compared == {"fields": 46, "curves": 280, "maps and spectra": 34}


def test_the_weighted_mean_loss_of_three_branches(engine):
    case = Path(engine["root"], "scenario_damage", "case_9")
    exports = peers.openquake(case / "job.ini", "engine")
    result = fragcat.risk_scenario(
        exposure=case / "exposure_model.xml",
        fragility=case / "ccara_fragility_model_CARA.xml",
        consequences=case / "consequences_by_taxonomy.csv",
        ground_motion=exports / "gmf-data_1.csv",
        sites=exports / "sitemesh_1.csv",
        skip_unmatched=True,  # the engine drops assets that are far from the rupture
        workers=1,
    )
    sampled = sum(float(row["structural-losses"]) for row in rows_of(exports / "avg_damages-mean_1.csv"))
    assert sampled == pytest.approx(2_864_545, rel=1e-3)  # the engine samples whole buildings in this job
    assert result["loss"] == pytest.approx(2_864_545, rel=1e-6)
