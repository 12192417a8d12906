"""What `select`, `show`, previews, `model` and `consensus` say of the consensus."""

import html
import math
from statistics import NormalDist

import numpy as np
import pytest
from support import curve, lognormal, rows_of, store, write

import fragcat

BRICK = "MUR+CL/LWAL/H:2"


def agreed(taxonomy=BRICK, **options):
    return fragcat.select(taxonomy, country="ESP", **options)["recommended"]["consensus"]


def chance(level, state):
    return NormalDist().cdf(math.log(level / state["median"]) / state["dispersion"])


def test_the_table_the_range_and_the_call_are_the_lognormal_that_is_given():
    result = fragcat.select(BRICK, country="ESP")
    given = result["recommended"]["consensus"]
    states, factor = {state["name"]: state for state in given["limit_states"]}, given["range_factor"]
    assert len(given["damage"]) == 16
    for row in given["damage"]:
        expected = [chance(row["level"] * each, states[row["limit_state"]]) for each in (1 / factor, 1, factor)]
        assert [row["low"], row["mean"], row["high"]] == pytest.approx(expected, abs=1e-6)
    expected = [[chance(level, state) for state in states.values()] for level in (0.1, 0.3)]
    assert result.curve([0.1, 0.3]) == pytest.approx(np.array(expected), abs=1e-6)
    assert f"expect {100 * expected[1][2]:.0f} in 100" in str(result).split("\n\n")[1]
    assert sum(each["weight"] for each in given["studies"]) == pytest.approx(1)
    with pytest.raises(fragcat.InvalidInput, match="below zero"):
        result.curve([-0.1])


def test_collapse_is_said_to_be_complete_damage():
    collapse = agreed(scale="collapse")
    assert collapse["limit_states"][0]["median"] == agreed()["limit_states"][3]["median"]
    assert collapse["notes"][0].code == "collapse_is_complete"


def test_sa_tells_of_the_same_earthquakes():
    means = [[row["mean"] for row in agreed(im=im)["damage"]] for im in ("PGA", "SA(0.3)")]
    assert means[1] == pytest.approx(means[0], abs=0.01)  # levels are rounded to two digits


@pytest.mark.parametrize(("taxonomy", "im", "reason"), [("INF/H:1", "PGA", "no evidence"), (BRICK, "PGV", "PGA or SA")])
def test_no_consensus_has_a_reason(taxonomy, im, reason):
    result = fragcat.select(taxonomy, country="ESP", im=im)
    assert result["recommended"]["consensus"] is None
    assert reason in result["recommended"]["consensus_reason"]
    with pytest.raises(fragcat.InvalidInput, match="no curve"):
        result.curve([0.1])


def test_a_curve_ten_times_too_strong_is_far_wherever_it_is_shown():
    store(curve("strong", BRICK, limit_states=lognormal([10 * state["median"] for state in agreed()["limit_states"]])))
    shown = fragcat.show("user.strong")
    assert shown["from_consensus"]["ratio"] == pytest.approx(10, rel=0.15)  # its country's pull may differ from Spain's
    assert "far off" in str(shown)
    assert fragcat.explain("user.strong", BRICK, country="ESP")["from_consensus"]["far"]
    assert "FAR" in str(fragcat.select(BRICK, country="ESP", top=0))
    assert "does not learn from it" in " ".join(str(fragcat.show("lorca.m31")).split())


def test_a_preview_flags_a_far_curve():
    rows = [f"a,{BRICK},PGA,g,{name},{median},0.5,Ames,2020,ESP" for name, median in (("slight", 2), ("complete", 6))]
    header = "name,taxonomy,im,unit,limit_state,median,dispersion,authors,year,country"
    (preview,) = fragcat.submit(write("far.csv", "\n".join([header, *rows])), preview=True)["previews"]
    assert "far_from_consensus" in [flag.code for flag in preview["flags"]]


@pytest.mark.slow
def test_models_agree_with_select(tmp_path):
    exposure, given = write("one.csv", f"taxonomy,number\n{BRICK},1\n"), agreed()
    result = fragcat.model(exposure, country="ESP", combine="consensus", out="agreed")
    (row,) = rows_of(tmp_path / "agreed" / "consensus.csv")
    assert float(row["extensive"]) == given["limit_states"][2]["median"]
    report = (tmp_path / "agreed" / "report.html").read_text(encoding="utf-8")
    for text in (result.verbose, html.unescape(report)):
        assert given["studies"][0]["study"] in text
        assert "unrated" not in text
    compared = fragcat.model(exposure, country="ESP", out="best")["comparison"]
    assert compared["consensus"] == pytest.approx(chance(0.3, given["limit_states"][2]), abs=1e-6)


@pytest.mark.slow
def test_the_plot_of_the_surface_passes_through_the_medians_in_the_table():
    result = fragcat.consensus()
    rows = result.chart.to_dict()["datasets"]["rows"]
    assert len(result["kinds"]) == 10
    for place, kind in enumerate(result["kinds"]):
        line = {row["x"]: row["y"] for row in rows if (row["panel"], row["role"]) == (2 * place + 1, "The consensus")}
        assert line[kind["storeys"]] == pytest.approx(kind["medians_g"][2], rel=0.006)  # three digits


def test_points_are_not_written_from_part_of_the_collections():
    with pytest.raises(fragcat.InvalidInput, match="import all"):
        fragcat.consensus(points="points.json")
