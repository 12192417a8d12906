"""People follow the consensus's state of collapse, at the built-in rates."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm
from support import STATES, rows_of, shared, write
from test_openquake_job import MOTIONS, engines_totals, totals

import fragcat
from fragcat.exposure.consequences.people_rates import people_tables
from fragcat.risk import mixtures
from fragcat.risk.fragility import read_unpriced
from fragcat.schema.notes import Note

FRAME, BRICK = "CR/LFINF+CDL/H:4", "MUR/LWAL/H:2"
EXPOSURE = f"""id,lon,lat,taxonomy,number,structural,contents,night,residents
a,10,45,{FRAME},100,1000000,500000,1000,1200
b,10.1,45,{BRICK},50,400000,100000,200,250
"""


@pytest.fixture
def given():
    """The frame has the consensus, and the brick is pinned to a published curve."""
    exposure = write("e.csv", EXPOSURE)
    fragcat.model(exposure, country="GRC", combine="consensus", pin=[f"{BRICK}=hazus.urml.pc"], out="m")
    return {"exposure": exposure, "fragility": "m"}


def of_class(result, taxonomy):
    return next(row for row in result["by_tag"] if row["name"] == taxonomy)


def codes(result):
    return {Note.of(note).code for note in result["warnings"]}


def frame_collapse(pga_g, stronger=1):
    row = next(row for row in rows_of("m/consensus.csv") if row["taxonomy"] == FRAME)
    return norm.cdf(np.log(pga_g / stronger / float(row["collapse"])) / 0.64)


def test_people_and_loss_by_hand(given):
    result = fragcat.risk_scenario(**given, ground_motion="PGA=0.6")
    frame, brick = of_class(result, FRAME), of_class(result, BRICK)
    assert list(result["buildings"]) == ["no_damage", *STATES]
    slight, moderate, extensive, complete = (frame[state] / 100 for state in STATES)
    collapse = frame_collapse(0.6)
    standing = complete - collapse
    assert frame["collapsed_buildings"] == pytest.approx(100 * collapse, rel=1e-5)
    assert frame["deaths"] == pytest.approx(1000 * (0.22 * collapse + 1e-4 * standing + 1e-5 * extensive), rel=1e-5)
    severe = 0.25 * collapse + 0.0101 * standing + 0.00101 * extensive + 0.00025 * moderate
    light = 0.4 * collapse + 0.05 * standing + 0.01 * extensive + 0.002 * moderate + 0.0005 * slight
    assert (frame["injured"], frame["injured_all"]) == pytest.approx((1000 * severe, 1000 * (severe + light)), rel=1e-5)
    assert frame["displaced"] == pytest.approx(1200 * (extensive + complete))
    assert frame["loss"] == pytest.approx(1_500_000 * (0.05 * slight + 0.2 * moderate + 0.6 * extensive + complete))
    assert brick["collapsed_buildings"] == pytest.approx(0.15 * brick["complete"])
    assert "contents_included" in codes(result)
    assert not Path("m/consequences_people.csv").exists()


def test_collapse_never_exceeds_complete_damage(given):
    (branch,) = read_unpriced(Path("m")).branches("", FRAME)
    write("m/collapse.xml", re.sub(r'mean="[^"]+"', 'mean="0.01"', Path("m/collapse.xml").read_text()))
    (weak,) = read_unpriced(Path("m")).branches("", FRAME)
    levels = np.geomspace(0.5, 50, 30)
    assert (weak.exceedance(levels)[:, :4] == branch.exceedance(levels)[:, :4]).all()
    assert (weak.exceedance(levels)[:, 4] <= weak.exceedance(levels)[:, 3]).all()
    assert "collapse_edited" in codes(fragcat.risk_scenario(**given, ground_motion="PGA=0.6"))


def test_collapse_moves_with_an_edited_curve_and_its_absence_is_told(given):
    text = Path("m/fragility.xml").read_text()
    write("m/fragility.xml", re.sub(r'(mean|stddev)="([^"]+)"', lambda at: f'{at[1]}="{2 * float(at[2])}"', text))
    result = fragcat.risk_scenario(**given, ground_motion="PGA=0.6")
    assert of_class(result, FRAME)["collapsed_buildings"] == pytest.approx(100 * frame_collapse(0.6, 2), rel=5e-3)
    assert "collapse_moved" in codes(result)
    Path("m/collapse.xml").unlink()
    result = fragcat.risk_scenario(**given, ground_motion="PGA=0.6")
    assert of_class(result, FRAME)["collapsed_buildings"] == pytest.approx(0.13 * of_class(result, FRAME)["complete"])
    assert "collapse_lacking" in codes(result)


def test_lookup_tables_give_the_same_people(given, monkeypatch):
    motion = write("g.csv", MOTIONS["many weights"])
    exact = fragcat.risk_scenario(**given, ground_motion=motion)
    monkeypatch.setattr(mixtures, "FEWEST_VALUES", 1)
    assert fragcat.risk_scenario(**given, ground_motion=motion)["people"] == pytest.approx(exact["people"], rel=1e-6)


def test_an_average_year_gives_the_closed_form_of_collapse(given):
    """With a hazard k0 im^-k, a lognormal's rate is k0 median^-k exp(k² dispersion² / 2)."""
    hazard = write("h.csv", "im,rate\n" + "".join(f"{g},{1e-4 / g**2}\n" for g in np.geomspace(0.01, 100, 60)))
    result = fragcat.risk_annual(**given, hazard=hazard, im="PGA")
    median = float(next(row for row in rows_of("m/consensus.csv") if row["taxonomy"] == FRAME)["collapse"])
    rate = 1e-4 / median**2 * np.exp(2 * 0.64**2)
    assert of_class(result, FRAME)["collapsed_buildings"] == pytest.approx(100 * rate, rel=2e-3)
    assert list(result["annual_rates"]) == list(STATES)
    assert "occupants_not_average" in codes(result)


@pytest.mark.parametrize("titles", ["day,night,transit,residents,occupants_avg", "day,night,transit,residents,other"])
@pytest.mark.parametrize("occupants", [None, "average"])
def test_an_average_year_has_average_occupants_and_displaces_residents(given, titles, occupants):
    hazard = write("h.csv", "im,rate\n0.05,0.1\n0.3,0.002\n2,0.000001\n")
    write("e.csv", f"lon,lat,taxonomy,{titles}\n0,0,{FRAME},200,900,400,1000,500\n")
    average = fragcat.risk_annual(**given, hazard=hazard, im="PGA", occupants=occupants)["people"]
    night = fragcat.risk_annual(**given, hazard=hazard, im="PGA", occupants="night")["people"]
    named = fragcat.risk_annual(**given, hazard=hazard, im="PGA", occupants=titles.split(",")[-1])["people"]
    assert average["deaths"] == pytest.approx(night["deaths"] * 500 / 900) == named["deaths"]
    assert average["displaced"] == night["displaced"] == named["displaced"]


def test_a_published_curve_takes_hazuss_share_of_collapse_for_its_injured():
    exposure = write("e.csv", f"lon,lat,taxonomy,number,night\n20,40,{FRAME},100,1000\n")
    fragcat.model(exposure, country="GRC", out="m")
    result = fragcat.risk_scenario(
        exposure=exposure, fragility="m/fragility.xml", mapping="m/taxonomy_mapping.csv", ground_motion="PGA=0.6"
    )
    damage = result["buildings"]
    severe = (0.13 * 0.25 + 0.87 * 0.0101) * damage["complete"] + 0.00101 * damage["extensive"]
    assert result["people"]["injured"] == pytest.approx(10 * (severe + 0.00025 * damage["moderate"]))


@pytest.mark.slow
def test_treqs_rates_are_given_when_named_with_a_note(seven, given):
    fragcat.model(given["exposure"], country="GRC", combine="consensus", consequences="treq", out="t")
    for options in (given | {"consequences": "treq"}, given | {"fragility": "t"}):
        result = fragcat.risk_scenario(**options, ground_motion="PGA=0.6")
        frame = of_class(result, FRAME)
        assert frame["injured"] == pytest.approx(10 * 0.351 * frame["complete"], rel=0.03)
        assert result["people"]["injured_all"] is None
        assert "treq_injuries" in codes(result)
    result = fragcat.risk_scenario(**options, consequences="hazus-pager", ground_motion="PGA=0.6")
    assert "treq_injuries" not in codes(result)


def test_the_built_in_rates_are_the_published_ones():
    def table(name):
        return rows_of(shared("data", "casualties", name))

    shares = {
        row["building_type"]: float(row["collapse_share_of_complete"]) for row in table("hazus_collapse_shares.csv")
    }
    killed = {row["building_type"]: float(row["rate_night"]) for row in table("pager_fatality_given_collapse.csv")}
    indoors = [list(row.values()) for row in table("hazus_indoor_casualty_rates.csv")]
    assert len(people_tables()["types"]) == 22
    for ours in people_tables()["types"].values():
        assert (ours["collapsing"], ours["killed"]) == (shares[ours["hazus"]], killed[ours["pager"]])
        published = [list(map(float, row[2:])) for row in indoors if row[0] == ours["hazus"]]
        assert list(people_tables()["indoors"][ours["indoors"]].values()) == published


@pytest.mark.heavy
@pytest.mark.parametrize("motion", ["equal events", "ShakeMap"])
def test_openquake_gives_the_same_deaths_and_loss(given, motion):
    shaking = write("motion.xml" if motion == "ShakeMap" else "motion.csv", MOTIONS[motion])
    ours = totals(fragcat.risk_job(**given, ground_motion=shaking, out="job"))
    theirs = engines_totals("job")
    theirs["complete"] += theirs["true_collapse"]
    assert {name: theirs[name] for name in ours} == pytest.approx(ours, rel=1e-4)
    assert ours["fatalities"] > 0.1
