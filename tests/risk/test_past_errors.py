"""A scenario's track record, and the range that it gives the consensus."""

from pathlib import Path

import pytest
from support import curve, rows_of, shared, store, write

import fragcat
from fragcat.reports.run_account import Account
from fragcat.reports.track_record import verdict
from fragcat.risk.past_errors import SHIPPED, past_range, shipped_totals
from fragcat.risk.results import TotalScore

BRICK = "MUR/LWAL/HEX:2"


def scenario(taxonomy=BRICK, buildings=5000, pga=0.3, combine="consensus", **options):
    header = "lon,lat,taxonomy,number,structural,night,residents"
    write("town.csv", f"{header}\n20,40,{taxonomy},{buildings},{buildings * 1e5},{buildings * 3},{buildings * 4}\n")
    fragcat.model("town.csv", country="ESP", combine=combine, out="model", overwrite=True)
    return fragcat.risk_scenario(exposure="town.csv", ground_motion=f"PGA={pga}", fragility="model", **options)


def codes(result):
    return [note.code for note in result.notes]


@pytest.mark.parametrize(
    ("total", "exposed", "ends"),
    [(99.5, 1e6, (9.5, 999.5)), (0, 1e6, (0, 4.5)), (99.5, 300, (9.5, 300)), (0, 0, (0, 0))],
)
def test_the_range_by_hand(total, exposed, ends):
    found = past_range(total, 10, exposed)
    assert (found.low, found.high) == pytest.approx(ends)


def test_the_consensus_s_range_is_from_past_errors_and_stops_at_what_is_exposed():
    result = scenario(out="run")
    scores, ranges = shipped_totals()["consensus"], result["range"]
    assert ranges["deaths"]["mean"] == result["people"]["deaths"]
    assert ranges["deaths"]["high"] + 0.5 == pytest.approx(
        (ranges["deaths"]["mean"] + 0.5) * scores["deaths"].range_factor
    )
    assert (ranges["injured"]["mean"] + 0.5) / (ranges["injured"]["low"] + 0.5) == pytest.approx(
        scores["injured"].range_factor
    )
    assert (ranges["displaced"]["high"], ranges["loss"]["high"]) == pytest.approx((20_000, 5e8))
    assert not {"range_of_studies_only", "few_buildings_for_track_record"} & set(codes(result))
    for shown in (" ".join(str(result).split()), Path("run/report.html").read_text(encoding="utf-8")):
        assert f"deaths in {scores['deaths'].within_3} of 12" in shown
        assert verdict(scores["displaced"]) in shown
    assert Account.from_record(result.account.record()) == result.account


def test_published_curves_get_their_own_record_and_no_range_from_it():
    store(curve())
    result = scenario(combine="best")
    assert result["track_record"]["deaths"]["median_ratio"] == shipped_totals()["best"]["deaths"].median_ratio
    assert "range" not in result.data
    assert "track_record" not in scenario(combine="weighted").data


def test_a_handful_of_buildings_is_no_region():
    result = scenario(buildings=2, pga=0.8)
    assert "few_buildings_for_track_record" in codes(result)
    assert result["range"]["deaths"]["high"] == pytest.approx(6)


@pytest.mark.parametrize(("design", "pga", "noted"), [("CDM", 1.2, True), ("CDN", 1.2, False), ("CDM", 0.2, False)])
def test_a_disaster_among_designed_buildings_may_be_worse(design, pga, noted):
    assert ("design_on_paper" in codes(scenario(f"CR/LFINF+{design}/H:5", pga=pga))) == noted


@pytest.mark.parametrize(
    ("within_3", "ratio", "end"), [(2, 8.1, "8 times too high"), (2, 0.05, "20 times too low"), (4, 1, "three")]
)
def test_a_figure_that_mostly_missed_is_called_poor(within_3, ratio, end):
    assert verdict(TotalScore(10, ratio, within_3, 9, None, None)).endswith(end)
    assert not verdict(TotalScore(10, ratio, 5, 9, None, None))


@pytest.mark.parametrize("strategy", ["consensus", "blend", "best"])
def test_the_shipped_scores_are_those_of_the_twelve_earthquakes(seven, strategy):
    fragcat.hindcast(shared("data", "events"), combine=strategy, as_of=2026, totals="totals.csv")
    assert rows_of("totals.csv") == [row for row in rows_of(SHIPPED) if row["strategy"] == strategy]
