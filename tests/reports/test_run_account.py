"""One account of a run, and the three places that lay it out."""

import json
from dataclasses import replace

from support import curve, write

import fragcat
from fragcat.catalogue.formats import nrml
from fragcat.released import run_impact
from fragcat.reports import run_text
from fragcat.reports.run_account import Account, account_of_impact
from fragcat.reports.run_opening import _outcomes
from fragcat.risk.results import Impact, Interval, People, StudyRange
from fragcat.site.scenario_figures import Tile, tiles

BASIS = {"currency": "EUR", "value_columns": ["cost"], "occupants_column": "night", "sources": ["Made up"]}
IMPACT = Impact(People(12.34, None, 251), unrated={"deaths": 0.25, "injured": 1.0}, consequences=BASIS)
COUNTS = {"deaths": Interval(12.34, 3.21, 45.6), "displaced": Interval(251, 100, 500)}
STUDIES = StudyRange({}, None, Interval(47_068_328, 1e7, 9e7), 0, 0, {}, COUNTS)
ACCOUNT = account_of_impact(IMPACT, 47_068_328, STUDIES)


def test_the_terminal_the_report_and_the_site_agree_on_bounds_and_unknowns():
    amounts = ["at least 12", "unknown", "250"]
    *people, loss = _outcomes(ACCOUNT)
    assert list(run_text.count_lines(ACCOUNT).values()) == amounts
    assert [outcome.figure for outcome in people] == amounts
    assert [tile.amount for tile in tiles(ACCOUNT)[:3]] == amounts
    assert loss.figure == "EUR 47\u00a0million"
    assert run_text.loss_line(ACCOUNT, "loss") == {"loss (EUR)": 47_000_000}
    assert tiles(ACCOUNT)[-1] == Tile("47 million EUR", "loss", "90 % range: 10 million to 90 million")


def test_a_blend_of_one_study_has_no_range_anywhere():
    account = account_of_impact(IMPACT, 47_068_328, replace(STUDIES, one_study=1))
    assert run_text.loss_span(account) == "none: one study"
    assert _outcomes(account)[-1].lines == []
    assert tiles(account)[-1].span == "no range"


def test_an_account_reaches_the_site_whole():
    exposure = write("e.csv", "taxonomy,structural\nuser.a,1000\n")
    fragility = write("f.xml", nrml.write([curve("a")]))
    account = fragcat.risk_scenario(exposure=exposure, ground_motion="PGA=0.8", fragility=fragility).account
    sent = replace(ACCOUNT, notes=account.notes)
    received = Account.from_record(json.loads(json.dumps(sent.record())))
    assert received == sent
    assert ("one_building_a_row", 1) in [(note.code, note.share) for note in received.notes]


def test_the_released_wordings_still_take_a_runs_parts():
    assert run_impact.money_title("loss", IMPACT) == "loss (EUR)"
    assert run_impact.shown_loss(1500.0, replace(IMPACT, unrated={"loss": 0.1})) == "at least 1,500"
    assert run_impact.loss_range(STUDIES) == "10,000,000 to 90,000,000"
    assert run_impact.count_headline(IMPACT, " a year")["deaths a year"] == "at least 12"
    assert run_impact.count_rows(IMPACT, STUDIES)[0] == {
        "": "deaths",
        "mean": "12",
        "90 % range": "3.2 to 46",
        "with no rate": "25.0 %",
    }
    assert run_impact.basis(IMPACT)["rates from"] == "Made up"
