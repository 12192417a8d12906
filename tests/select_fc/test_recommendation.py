"""`select` leads with what a model would take."""

import math
from statistics import NormalDist

import pytest
from support import LORCA, curve, lognormal, store, write

import fragcat

CLASS = "EU/LWAL/HEX:2"  # no built-in curve is of earth


def earth(name, **fields):
    return curve(name, CLASS, **fields)


def chance(level, median):
    return NormalDist().cdf(math.log(level / median) / 0.5)


def damage(result, level, state):
    rows = result["recommended"]["damage"]
    return next(row for row in rows if (row["level"], row["limit_state"]) == (level, state))


def test_the_blend_is_the_weighted_mean_of_its_studies_even_outside_the_top():
    store(earth("new", year=2025), earth("old", year=1990, limit_states=lognormal((0.05, 0.1, 0.2, 0.4))))
    result = fragcat.select(CLASS, country="ESP", as_of=2026, top=1)
    assert [each["id"] for each in result["recommended"]["blend"]] == ["user.new", "user.old"]
    row = damage(result, 0.3, "extensive")
    assert row["mean"] == pytest.approx(2 / 3 * chance(0.3, 0.4) + 1 / 3 * chance(0.3, 0.2), abs=1e-6)
    assert row["low"] < chance(0.3, 0.4) < chance(0.3, 0.2) < row["high"]
    assert "few_studies" in [note.code for note in result["recommended"]["notes"]]


def test_one_study_has_no_range():
    store(earth("only"))
    row = damage(fragcat.select(CLASS, country="ESP"), 0.3, "complete")
    assert (row["low"], row["high"]) == (None, None)


@pytest.mark.slow
def test_curves_in_two_measures_share_an_axis_by_the_plateau_of_eurocode_8():
    informal = "INF/HEX:1"  # it has no consensus, so the blend leads
    store(curve("peak", informal, year=2025), curve("spectral", informal, year=1990, im="SA(0.3)"))
    result = fragcat.select(informal, country="ESP", as_of=2026, im="PGA,SA(0.3)")
    level_of = {"user.peak": 0.2, "user.spectral": 2.5 * 0.2}
    expected = sum(each["weight"] * chance(level_of[each["id"]], 0.8) for each in result["recommended"]["blend"])
    assert damage(result, 0.2, "complete")["mean"] == pytest.approx(expected, abs=1e-6)
    assert "Eurocode 8" in str(result)
    assert "Eurocode 8" in result.chart.to_json()


def test_measures_that_no_spectrum_relates_give_a_blend_without_values():
    store(earth("peak"), earth("velocity", im="PGV"))
    recommended = fragcat.select(CLASS, country="ESP", im="PGA,PGV")["recommended"]
    assert (len(recommended["blend"]), recommended["damage"]) == (2, [])


@pytest.mark.parametrize(
    ("im", "hazard", "convert"),
    [("SA(0.3)", "PGA", "ec8-1-B"), ("SD(0.3)", "SA(0.3)", "sd"), ("MMI", "PGA", "worden2012")],
)
def test_the_conversion_on_offer_brings_the_curve_in(im, hazard, convert):
    medians = (6, 7, 8, 9) if im == "MMI" else (0.01, 0.02, 0.04, 0.08)
    store(earth("other", im=im, limit_states=lognormal(medians, 0.2)))
    without = fragcat.select(CLASS, country="ESP", im=hazard)
    (candidate,) = without["candidates"]
    assert (candidate["usable"], candidate["usable_with"]) == (False, ["--convert", convert])
    assert without["recommended"]["best"] is None
    assert fragcat.select(CLASS, country="ESP", im=hazard, convert=convert)["recommended"]["best"] == "user.other"


def test_a_curve_of_collapse_alone_names_its_scale():
    first = fragcat.select(LORCA, country="ESP")["candidates"][0]
    assert (first["id"], first["usable_with"]) == ("lorca.m31", ["--scale", "collapse"])
    assert fragcat.select(LORCA, country="ESP", scale="collapse")["recommended"]["best"] == "lorca.m31"


def test_a_hazard_of_both_kinds_is_still_ranked():
    result = fragcat.select(LORCA, country="ESP", im="PGA,MMI")
    assert result["im"] == ["PGA", "MMI"]
    assert "only the instrumental" in result["notes"][-1]


@pytest.mark.parametrize("taxonomy", ["MUR+ADO/H:1", "CR/LFINF+CDL/H:4"])
def test_select_recommends_what_model_takes(full, taxonomy):
    exposure = write("one.csv", f"taxonomy,number\n{taxonomy},1\n")
    recommended = fragcat.select(taxonomy, country="ITA")["recommended"]
    for combine, ids in (("best", [recommended["best"]]), ("blend", [each["id"] for each in recommended["blend"]])):
        (chosen,) = fragcat.model(exposure, country="ITA", combine=combine, out=combine)["classes"]
        assert chosen["curves"] == ids


def test_rammed_earth_is_pointed_to_adobe(full):
    result = fragcat.select("ER+ETR/H:1", country="CHL")
    assert (result.ok, result["recommended"]["consensus"]["kind"]) == (True, "adobe or earth")
    assert "MUR+ADO" in result["recommended"]["nearest"][0]["reason"]
    advised = fragcat.select("ER+ETR/H:1", country="CHL", im="PGV")["verdict"]  # only what is not there yet
    assert ("pager" in advised, "treq" in advised, "esrm20" in advised) == (True, False, False)
    served = fragcat.select("ER+ETR/H:1", country="CHL", stand_ins=True)
    assert served.ok
    assert {(each["match"], each["class"]) for each in served["recommended"]["blend"]} == {("proxy", None)}


def test_explain_gives_the_match_and_the_track_record():
    result = fragcat.explain("hazus.urml.pc", "MUR+ADO/H:2", country="ESP")
    assert result["match"] == "proxy"
    assert [(each["attribute"], each["effect"]) for each in result["differences"]] == [("technology", "stronger")]
    assert "Track record" in str(result)


def test_the_plot_has_the_consensus_above_the_scores(tmp_path):
    fragcat.select(LORCA, country="ESP", scale="collapse").plot(tmp_path / "blend.svg")
    drawn = (tmp_path / "blend.svg").read_text(encoding="utf-8")
    assert max(drawn.index("Consensus"), drawn.index("Curve 1")) < drawn.index("Final index")
