"""`risk job`: read back by fragcat, and run by real OpenQuake."""

import configparser
import shutil
from pathlib import Path

import numpy as np
import pandas
import peers
import pytest
from scipy.stats import norm
from support import EXAMPLES, STATES, write
from test_docs import TEXT, commands

import fragcat
from fragcat.errors import InvalidInput

EXPOSURE = """id,lon,lat,taxonomy,number,structural,contents,night,residents,district
a,10,45,A,100,1000000,200000,300,350,old town
b,10.05,45,Añejo 1,40,900000,100000,90,100,
b,10.1,45,C,0,500000,0,10,10,north
d,10.09,45.01,Añejo 1,7.5,300000,50000,20,30,north
far,20,45,A,5,1,1,1,1,north
"""
MAPPING = "taxonomy,risk_id,weight\nA,plain,1\nAñejo 1,plain,0.3\nAñejo 1,crossing,0.7\nC,held,0.5\nC,table,0.5\n"
RATES = f"""risk_id,consequence,loss_type,{",".join(STATES)}
*,losses,structural,0.02,0.1,0.5,1
crossing,losses,structural,0.1,0.3,0.8,1
*,losses,contents,0.01,0.05,0.2,0.5
*,fatalities,structural,0,0,0.001,0.02
crossing,fatalities,structural,0,0,0.01,0.1
*,injured,structural,0,0.01,0.05,0.2
*,homeless,structural,0,0.1,0.5,1
*,collapsed,structural,0,0,0,0.15
"""
SHAKEMAP = """<shakemap_grid><grid_field index="1" name="LON"/><grid_field index="2" name="LAT"/>
<grid_field index="3" name="PGA"/><grid_field index="4" name="STDPGA"/>
<grid_data>\n10 45 {} 0.7\n10.1 45 {} 0.5\n11 46 5 0.5\n</grid_data></shakemap_grid>"""
FIELDS = "event_id,lon,lat,PGA,weight\n3,10,45,0.1,{0}\n3,10.1,45,0.02,{0}\n7,10,45,0.6,{1}\n9,10,45,0.3,{2}\n9,10.1,45,0.9,{2}\n"


def many_weights():
    draws = np.random.default_rng(1).lognormal(-1.5, 0.7, (30, 3))
    rows = (f"{event},10,45,{a},{w}\n{event},10.1,45,{b},{w}\n" for event, (a, b, w) in enumerate(draws))
    return "event_id,lon,lat,PGA,weight\n" + "".join(rows)


MOTIONS = {
    "one intensity": "PGA=0.3",
    "equal events": FIELDS.format(1, 1, 1),
    "round weights": FIELDS.format(0.7, 0.05, 0.25),
    "any weights": FIELDS.format(0.712345, 0.0314159, 0.2562391),
    "many weights": many_weights(),
    "ShakeMap": SHAKEMAP.format(15, 25),
}


def lognormal(name, variations, imt, bounds=""):
    states = "".join(
        f'<params ls="{state}" mean="{mean}" stddev="{mean * variation}"/>'
        for state, mean, variation in zip(STATES, (0.2, 0.4, 0.7, 1.1), variations, strict=True)
    )
    return (
        f'<fragilityFunction id="{name}" format="continuous"><imls imt="{imt}" {bounds}/>{states}</fragilityFunction>'
    )


def inputs(motion, imt="PGA"):
    chances = ("0.1 0.6 1", "0 0.3 0.8", "0 0.1 0.5", "0 0 0.2")
    poes = "".join(f'<poes ls="{state}">{row}</poes>' for state, row in zip(STATES, chances, strict=True))
    functions = [
        lognormal("plain", [0.6] * 4, imt),
        lognormal("crossing", [0.2, 0.3, 0.6, 2], imt),
        lognormal("held", [0.6] * 4, imt, 'minIML="0.1" maxIML="0.8"'),
        f'<fragilityFunction id="table" format="discrete"><imls imt="{imt}">0.1 0.4 1</imls>{poes}</fragilityFunction>',
    ]
    model = f"<limitStates>{' '.join(STATES)}</limitStates>{''.join(functions)}"
    if "\n" in motion:
        motion = write("motion.xml" if motion.startswith("<") else "motion.csv", motion)
    return {
        "exposure": write("exposure.csv", EXPOSURE),
        "fragility": write("curves.xml", f'<nrml><fragilityModel id="m">{model}</fragilityModel></nrml>'),
        "mapping": write("mapping.csv", MAPPING),
        "consequences": write("rates.csv", RATES),
        "ground_motion": motion,
        "skip_unmatched": True,
    }


def totals(result):
    figures = dict(result["buildings"], losses=result["loss"], collapsed=result["collapsed_buildings"])
    if result["people"]:
        people = result["people"]
        figures.update(fatalities=people["deaths"], injured=people["injured"], homeless=people["displaced"])
    return {name: figure for name, figure in figures.items() if figure is not None}


def engines_totals(job):
    """Damage and people stand under the first loss type; losses are summed over all."""
    folder = peers.openquake(Path(job, "job.ini"), "engine")
    sums = pandas.read_csv(next(folder.glob("avg_damages*.csv")), skiprows=1).sum(numeric_only=True)
    figures = {name.removeprefix("structural-"): figure for name, figure in sums.items()}
    figures["losses"] = sums.filter(like="-losses").sum()
    return figures


def assert_engine_agrees(ours, job="job"):
    theirs = engines_totals(job)
    if "true_collapse" in theirs:
        theirs["complete"] += theirs["true_collapse"]
    assert {name: theirs[name] for name in ours} == pytest.approx(ours, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("motion", MOTIONS)
def test_the_jobs_files_read_back_as_the_same_scenario(motion):
    given = inputs(MOTIONS[motion])
    job = fragcat.risk_job(**given, out="job")
    ours = totals(fragcat.risk_scenario(**given))
    settings = configparser.ConfigParser()
    settings.read("job/job.ini")
    named = {key: Path("job", name) for key, name in settings["general"].items()}
    again = fragcat.risk_scenario(
        exposure=named["exposure_file"],
        ground_motion=named["gmfs_csv"],
        sites=named["sites_csv"],
        fragility=named["structural_fragility_file"],
        mapping=named["taxonomy_mapping_csv"],
        consequences="job/consequences.csv",
        max_distance=settings.getfloat("general", "asset_hazard_distance"),
    )
    assert totals(job) == ours
    assert totals(again) == pytest.approx(ours, rel=1e-4)
    assert "cannot hold" not in str(job)


def test_fields_of_equal_weight_give_the_closed_form():
    fragcat.risk_job(**inputs(MOTIONS["ShakeMap"]), out="job")
    fields = pandas.read_csv("job/gmfs.csv")
    median, dispersion = 1.1 / np.sqrt(1.36), np.sqrt(np.log(1.36))
    complete = norm.cdf(np.log(fields["gmv_PGA"][fields["site_id"] == 0] / median) / dispersion).mean()
    assert complete == pytest.approx(norm.cdf(np.log(0.15 / median) / np.hypot(dispersion, 0.7)), rel=2e-5)
    assert set(fields["site_id"]) == {0, 1}


@pytest.mark.slow
def test_a_total_that_the_fields_cannot_hold_is_named():
    job = fragcat.risk_job(**inputs(FIELDS.format(1, 1e-7, 0).replace("0.1,1", "0,1").replace("0.02", "0")), out="job")
    assert "cannot hold" in " ".join(job["warnings"])


def test_an_earlier_job_stays_unless_asked():
    given = inputs("PGA=0.3")
    fragcat.risk_job(**given, out="job")
    with pytest.raises(InvalidInput, match="--overwrite"):
        fragcat.risk_job(**given, out="job")


@pytest.mark.heavy
@pytest.mark.parametrize("motion", MOTIONS)
def test_openquake_gives_our_totals(motion):
    ours = totals(fragcat.risk_job(**inputs(MOTIONS[motion]), out="job"))
    assert ours.keys() >= {"losses", "fatalities", "injured", "homeless", "collapsed"}
    assert_engine_agrees(ours)


@pytest.mark.heavy
def test_openquake_runs_bare_classes_in_a_measure_that_it_lacks():
    given = inputs("SD(1.0)=0.3", "SD(1.0)")
    del given["consequences"]
    write("exposure.csv", "taxonomy,number\nA,10\nC,5\n")
    assert_engine_agrees(totals(fragcat.risk_job(**given, out="job")))


@pytest.mark.heavy
def test_openquake_gives_the_tutorials_totals(run):
    shutil.copytree(EXAMPLES, "examples")
    results = {" ".join(words[:2]): run(*words, "--json").json for words in commands(TEXT["tutorial.md"], "sh")}
    ours = totals(results["risk scenario"])
    assert len(results) <= 6
    assert ours.keys() >= {"losses", "fatalities"}
    assert_engine_agrees(ours)
