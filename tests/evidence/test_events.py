"""Whole earthquakes in `hindcast`. The events made here are made up."""

import math
import shutil

import pytest
from support import EXAMPLES, curve, lognormal, rows_of, store, write

import fragcat
from fragcat.errors import InvalidInput
from fragcat.evidence.event_scores import range_factor, total_score

EXPOSURE = """lon,lat,taxonomy,number,structural,night,day,residents
20,40,MUR/LWAL/HEX:2,700,7e7,3000,500,3200
20.1,40,MUR/LWAL/HEX:2,100,1e7,900,200,950
20.1,40,UNK,150,1e7,90,20,95
25,40,MUR/LWAL/HEX:2,50,1e7,90,20,95
"""
OBSERVED = """country = "ESP"
occupants = "night"
price_factor = 2
[deaths]
value = 7
[injured]
value = 70
[homeless]
value = 400
[destroyed]
value = 90
[loss]
value = 1e7
[anchors]
pager_deaths = 22
"""


def event(folder="past/one", observed=OBSERVED):
    write(f"{folder}/exposure.csv", EXPOSURE)
    write(f"{folder}/shaking.csv", "lon,lat,PGA (g)\n20,40,0.4\n20.1,40,0.15\n")
    if observed:
        write(f"{folder}/observed.toml", observed)
    return folder


def predicted(folder, strategy):
    return fragcat.hindcast(folder, combine=strategy)["events"][0]["predicted"][strategy]


def test_an_event_is_the_model_and_scenario_that_a_user_runs():
    result = fragcat.hindcast(event(), combine="consensus", totals="totals.csv")
    fragcat.model("past/one/exposure.csv", country="ESP", combine="consensus", out="model")
    inputs = {"exposure": "past/one/exposure.csv", "ground_motion": "past/one/shaking.csv", "fragility": "model"}
    run = fragcat.risk_scenario(**inputs, occupants="night", skip_unmatched=True)
    ratios = {total: scores["consensus"]["median_ratio"] for total, scores in result["totals"].items()}
    assert ratios == pytest.approx(
        {
            "deaths": (run["people"]["deaths"] + 0.5) / 7.5,
            "injured": (run["people"]["injured_all"] + 0.5) / 70.5,
            "displaced": (run["people"]["displaced"] + 0.5) / 400.5,
            "destroyed": (run["buildings"]["complete"] + 0.5) / 90.5,
            "loss": run["loss"] / 2e7,
        }
    )
    assert result["totals"]["deaths"]["pager"]["median_ratio"] == 3
    shares = result["events"][0]["runs"]["consensus"]
    assert (shares["no_curve"], shares["outside"]) == pytest.approx((0.15, 0.05))
    assert [row["total"] for row in rows_of("totals.csv")] == list(ratios)
    assert len(result.chart.to_dict()["concat"]) == 5


def test_scores_by_hand():
    score = total_score([1 / 20, 1 / 4, 1 / 2, 1, 3, 9])
    assert (score.events, score.median_ratio, score.within_3, score.within_10) == (6, 0.75, 3, 5)
    assert range_factor([math.e, 1 / math.e] * 5) == pytest.approx(
        math.exp(1.812), rel=1e-3
    )  # Student's table, 10 degrees
    assert range_factor([2] * 10) == pytest.approx(2**1.812, rel=1e-3)  # a bias is not taken out
    assert total_score([2, 2, 2, 2, 5]).range_held == 4  # 5 > 2^2.132, though its own error would widen the range to it
    assert total_score([2, 2, 2, 2]).range_factor is None


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["best", "blend", "consensus"])
def test_curves_that_saw_the_earthquake_are_left_out_whatever_the_folder_s_name(strategy):
    named = event("lorca2011", f'earthquake = "Seaport 2034"\n{OBSERVED}')
    other = event("seaport2034", f'earthquake = "Hilltop 2040"\n{OBSERVED}')
    store(curve("plain", year=1990))
    before = predicted(named, strategy)
    study = {"id": "user.seen", "authors": "Seen", "year": 2025, "places": ["ESP"], "earthquakes": ["Seaport 2034"]}
    store(curve("seen", study=study, limit_states=lognormal((0.08, 0.15, 0.2, 0.3))))
    assert predicted(named, strategy) == before
    assert predicted(event("hilltop2040"), strategy) == before  # it states none, so all of its country are left out
    assert predicted(other, strategy)["destroyed"] > before["destroyed"]


@pytest.mark.slow
def test_events_mix_with_surveys():
    event()
    shutil.copytree(EXAMPLES / "surveys" / "seaport2034", "past/seaport2034")
    store(curve())
    result = fragcat.hindcast("past", combine="consensus", country="ITA")
    assert result["strategies"]["consensus"]["error"] > 0
    assert result["totals"]["deaths"]["consensus"]["events"] == 1
    assert "earthquake_unknown" in [note.code for note in result.notes]
    assert len(result.chart.to_dict()["vconcat"]) == 2


def test_a_strategy_with_no_curve_has_no_score():
    event()
    write("past/one/exposure.csv", EXPOSURE.replace("MUR/LWAL/HEX:2", "UNK"))
    result = fragcat.hindcast("past", combine="best")
    assert list(result["totals"]["deaths"]) == ["pager"]
    assert "no_curve" in [note.code for note in result.notes]


@pytest.mark.parametrize(
    ("observed", "words"),
    [
        ("", "no observed.toml"),
        ("[deaths]\nvalue = 1", "states no country"),
        ('country = "ESP"', "reports no total"),
        ('country = "ESP"\ndeaths = 3', r"write a table \[deaths\]"),
        ('country = "ESP"\n[deaths]\nvalue = -1', "deaths.value is"),
        ('country = "ESP"\n[death]\nvalue = 1', "Did you mean deaths"),
    ],
)
def test_a_bad_event_is_refused(observed, words):
    event(observed=observed)
    with pytest.raises(InvalidInput, match=words):
        fragcat.hindcast("past")
