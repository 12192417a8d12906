"""People and money through the commands, against values worked by hand."""

import json
import math
from pathlib import Path

import pytest
from support import STATES, curve, lognormal, phi, rows_of, store, write

import fragcat

MEANS = (0.2, 0.4, 0.7, 1.1)
HEADER = ",".join(STATES)
DEATHS = f"taxonomy,consequence,loss_type,{HEADER}\nA,fatalities,structural,0,0,0,0.01\n"
ADOBE = "EU/H:1"


@pytest.fixture
def scenario():
    params = "".join(f'<params ls="{s}" mean="{m}" stddev="{0.6 * m}"/>' for s, m in zip(STATES, MEANS, strict=True))
    functions = "".join(
        f'<fragilityFunction id="{name}" format="continuous" shape="logncdf">'
        f'<imls imt="PGA" minIML="0.001" maxIML="5"/>{params}</fragilityFunction>'
        for name in "AB"
    )
    write(
        "f.xml",
        '<nrml xmlns="http://openquake.org/xmlns/nrml/0.5"><fragilityModel id="m" lossCategory="structural">'
        f"<limitStates>{' '.join(STATES)}</limitStates>{functions}</fragilityModel></nrml>",
    )
    write("e.csv", "id,lon,lat,taxonomy,number,structural,day,night,occupancy\nb1,10,45,A,100,1000000,100,400,RES\n")
    write("deaths.csv", DEATHS)

    def run(**options):
        return fragcat.risk_scenario(
            **{"exposure": "e.csv", "fragility": "f.xml", "ground_motion": "PGA=0.3", **options}
        )

    return run


def complete(pga):
    return phi(math.log(pga / (1.1 / math.sqrt(1.36))) / math.sqrt(math.log(1.36)))


@pytest.mark.parametrize(
    "table",
    [
        f"taxonomy,{HEADER}\nA,0.02,0.1,0.447,1",
        f"occupancy,consequence,loss_type,{HEADER}\nRES,losses,structural,0.02,0.1,0.447,1",
    ],
)
def test_loss_ratios_by_class_and_by_occupancy(scenario, table):
    result = scenario(consequences=write("c.csv", table))
    assert result["loss"] == pytest.approx(96_586, abs=0.5)
    assert result["people"]["deaths"] is None  # the class A is of no known kind


def test_deaths_by_night_and_by_day(scenario):
    result = scenario(consequences=["hazus", "deaths.csv"], out="o")
    assert (result["people"]["deaths"], result["people"]["injured"]) == (pytest.approx(0.0777, abs=5e-5), None)
    assert float(rows_of("o/assets.csv")[0]["deaths"]) == pytest.approx(4 * complete(0.3))
    assert "under 1" in str(result) and "under 1" in Path("o/report.html").read_text()
    assert scenario(consequences="deaths.csv", occupants="day")["people"]["deaths"] == pytest.approx(complete(0.3))


@pytest.mark.parametrize("currency", ["EUR", "USD"])
def test_a_whole_building_is_priced_in_its_currency(scenario, currency):
    titles = [
        f"{name}_{currency}" for name in ("TOTAL_REPL_COST", "COST_STRUCTURAL", "COST_NONSTRUCTURAL", "COST_CONTENTS")
    ]
    write(
        "e.csv", f"LONGITUDE,LATITUDE,TAXONOMY,BUILDINGS,{','.join(titles)}\n10,45,A,100,1000000,300000,500000,200000"
    )
    result = scenario(consequences="hazus")
    assert result["loss"] == pytest.approx(77_269, abs=0.5)
    assert f"loss ({currency})" in str(result) and f"{titles[1]} + {titles[2]}" in result.verbose
    assert scenario(consequences="hazus", value=titles[1])["loss"] == pytest.approx(28_976, abs=0.5)


def test_deaths_by_weighted_event(scenario):
    write("g.csv", "event_id,lon,lat,PGA,weight\n0,10,45,0.3,0.75\n1,10,45,0.9,0.25\n")
    result = scenario(consequences="deaths.csv", ground_motion="g.csv")
    assert [event["deaths"] for event in result["by_event"]] == pytest.approx([4 * complete(0.3), 4 * complete(0.9)])
    assert result["people"]["deaths"] == pytest.approx(3 * complete(0.3) + complete(0.9))
    assert result["percentiles"]["deaths"]["p84"] == pytest.approx(4 * complete(0.9))


def test_an_unknown_rate_is_not_zero(scenario):
    write("e.csv", "id,lon,lat,taxonomy,number,night\na,10,45,A,100,400\nb,10,45,B,100,1200\n")
    result = scenario(consequences="deaths.csv", out="o")
    assert result["unrated"]["deaths"] == 0.75
    assert result.account.counts[0].at_least
    assert "deaths unknown" in " ".join(str(result).split())  # a lower bound of under one says nothing
    assert any("no rate" in warning and "75.0 %" in warning for warning in result["warnings"])
    assert [row["deaths"] for row in result["by_tag"]] == [pytest.approx(4 * complete(0.3)), None]
    assert rows_of("o/assets.csv")[1]["deaths"] == ""
    assert json.loads(Path("o/assets.geojson").read_text())["features"][1]["properties"]["deaths"] is None
    write("e.csv", "id,taxonomy,number,night\nb,B,100,1200\n")
    assert scenario(consequences="deaths.csv")["people"]["deaths"] is None


def test_deaths_a_year_follow_the_rate_of_complete_damage(scenario):
    write("h.csv", "im,rate\n0.01,0.1\n0.1,0.01\n1,0.0001\n4,0.000001\n")
    result = fragcat.risk_annual(
        exposure="e.csv", hazard="h.csv", im="PGA", fragility="f.xml", consequences="deaths.csv"
    )
    assert result["people"]["deaths"] == pytest.approx(2.5 * result["annual_rates"]["complete"])  # day and night
    assert "deaths a year" in str(result)


def test_the_range_and_the_spread_of_deaths():
    """One in a hundred dies in complete damage, and each building has four occupants."""
    store(
        curve("weak", ADOBE, limit_states=lognormal((0.1, 0.2, 0.4, 0.8))),
        curve("strong", ADOBE, year=2001, limit_states=lognormal((0.2, 0.4, 0.8, 1.6))),
    )
    write("e.csv", f"taxonomy,number,structural,night\n{ADOBE},100,1000,400\n")
    write("deaths.csv", DEATHS.replace("\nA,", f"\n{ADOBE},"))
    fragcat.model("e.csv", country="ESP", combine="blend", out="m")
    options = {"exposure": "e.csv", "ground_motion": "PGA=0.5", "consequences": "deaths.csv"}
    blend = fragcat.risk_scenario(**options, fragility="m")["range"]
    assert blend["deaths"] == pytest.approx({end: 0.04 * count for end, count in blend["reaching"]["complete"].items()})
    weak, strong = (4 * phi(math.log(0.5 / median) / 0.5) for median in (0.8, 1.6))
    assert blend["deaths"]["mean"] == pytest.approx((2 * weak + strong) / 3)
    spread = fragcat.risk_spread(**options, country="ESP")
    assert (spread["people"]["deaths"], spread["deaths_min"], spread["deaths_max"]) == pytest.approx(
        (weak, strong, weak)
    )
    assert spread["blend"]["deaths"] == pytest.approx(blend["deaths"])
    assert spread["loss"] > 0
