"""Unknown design and masonry towers are told by the model and by its runs, however the curves are chosen."""

from pathlib import Path

import pytest
from support import write

import fragcat
from fragcat.modelling.matching import match
from fragcat.schema.taxonomy import parse_taxonomy

pytestmark = pytest.mark.filterwarnings("ignore::fragcat.FragcatWarning")


def shares(result):
    return {note["code"]: note["share"] for note in result["notes"]}


@pytest.mark.parametrize(
    ("wanted", "made_for", "level"),
    [
        ("MCF/H:3", "MCF", "exact"),
        ("MCF/H:4", "MCF", "near"),
        ("MCF/H:20", "MCF", "proxy"),
        ("CR/LFM/H:20", "CR/LFM", "proxy"),
        ("MUR/H:10", "MUR/HBET:6-", "exact"),
        ("MUR/H:20", "MUR/HBET:6-", "proxy"),
        ("MR/H:12", "MR/HBET:8-", "exact"),
    ],
)
def test_match_by_height(wanted, made_for, level):
    assert match(parse_taxonomy(wanted), parse_taxonomy(made_for)).match == level


@pytest.mark.slow
@pytest.mark.parametrize("combine", ["consensus", "best", "blend"])
def test_the_model_and_its_scenario_give_the_shares(combine):
    exposure = write("e.csv", "id,taxonomy,number\na,W1,3\nb,W1-HC,4\nc,URML,2\nd,RM2H-LC,0\ne,MR/LWAL+CDL/H:20,1")
    model = fragcat.model(exposure, country="USA", combine=combine, out="model")
    scenario = fragcat.risk_scenario(exposure=exposure, fragility="model", ground_motion="PGA=0.3", out="run")
    for result in (model, scenario):
        assert shares(result)["unknown_design"] == pytest.approx(0.3)
        assert shares(result)["tall_masonry"] == pytest.approx(0.1)
    for folder in ("model", "run"):
        assert "unknown seismic design" in Path(folder, "report.html").read_text(encoding="utf-8")


def test_a_pinned_curve_takes_no_design_for_granted():
    exposure = write("e.csv", "id,taxonomy,number\na,W1,3")
    model = fragcat.model(exposure, country="USA", combine="best", pin=["W1=hazus.w1.hc"], out="model")
    scenario = fragcat.risk_scenario(exposure=exposure, fragility="model", ground_motion="PGA=0.3")
    assert "unknown_design" not in shares(model) | shares(scenario)
