"""`assess` gives the numbers of its steps, and gives them back by the user's own rows."""

import csv
from pathlib import Path

import numpy as np
import pytest
from support import EXAMPLES, write
from workbooks import as_xlsx

import fragcat
from fragcat.risk.priorities.ranks import ranks_of

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::fragcat.FragcatWarning")]
SCHOOLS, HAZARD = EXAMPLES / "schools.csv", EXAMPLES / "hazard_pga.csv"
OWN_KEYS = {"files", "warnings", "notes", "columns"}


def listed(folder="out"):
    with Path(folder, "buildings.csv").open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def assessed(text, **options):
    options = (
        options if {"hazard", "earthquake", "ground_motion"} & set(options) else options | {"ground_motion": "PGA=0.3"}
    )
    return fragcat.assess(write("mine.csv", text), country="ESP", out="out", **options)


@pytest.mark.parametrize("shaking", [{"hazard": HAZARD}, {"earthquake": "6.1,-1.68,37.7"}])
def test_it_gives_the_numbers_of_the_separate_steps(shaking):
    whole = fragcat.assess(SCHOOLS, country="ESP", retrofit="MUR=MCF", out="out", **shaking)
    no_total = write("schools.csv", SCHOOLS.read_text(encoding="utf-8").partition("TOTAL")[0])
    fragcat.classify(no_total, country="ESP", out="exposure.csv")
    fragcat.model("exposure.csv", country="ESP", combine="consensus", out="model")
    run = fragcat.risk_annual if "hazard" in shaking else fragcat.risk_scenario
    for folder in (Path(), Path("out")):
        steps = run(exposure=folder / "exposure.csv", fragility=folder / "model", retrofit="MUR=MCF", **shaking)
        assert set(steps.data) <= set(whole.data)
        assert all(whole[key] == steps[key] for key in set(steps.data) - OWN_KEYS)
    rows = listed()
    deaths = [float(row["deaths"]) for row in rows[:-1]]
    assert deaths == sorted(deaths, reverse=True)
    assert sum(deaths) == pytest.approx(whole["people"]["deaths"])
    assert sum(float(row["avoided_loss"]) for row in rows[:-1]) == pytest.approx(whole["retrofit"]["avoided_loss"])
    assert (len(rows), rows[-1]["id"], rows[-1]["rank_life"]) == (24, "E018", "")
    assert whole["ranking"]["share_left_out"] == pytest.approx(1 / 24)


def test_a_split_building_is_put_together_again_with_its_cells_as_typed():
    scheme = write("scheme.csv", "material,taxonomy,share\nmixta,MUR,0.5\nmixta,CR/LFINF,0.5\n")
    table = "id,name,material,storeys,Valor (miles de EUR),occupants\na,=Sur,mixta,2,100,10\na,Norte,adobe,1,50,40\n"
    result = assessed(table, scheme=scheme)
    north, south = listed()
    assert (result["assets"], north["name"], south["name"]) == (3, "Norte", "'=Sur")
    assert (south["value"], south["Valor (miles de EUR)"], south["buildings"]) == ("100000", "100", "1")
    assert south["class_in_words"].count("(50 %)") == 2
    assert float(north["loss"]) + float(south["loss"]) == pytest.approx(result["loss"])


@pytest.mark.parametrize("shaking", [{"hazard": HAZARD}, {"ground_motion": "PGA=0.3"}])
def test_without_people_and_values_it_ranks_by_collapse_and_the_loss_ratio(shaking):
    assessed("id,material,storeys,value\na,steel,2,7\nb,adobe,1,9\n", **shaking)
    priced = [float(row["loss"]) / float(row["value"]) for row in listed()]
    result = assessed("id,material,storeys\na,steel,2\nb,adobe,1\n", overwrite=True, **shaking)
    assert [row["id"] for row in listed()] == ["b", "a"]
    assert [float(row["loss_ratio"]) for row in listed()] == pytest.approx(priced)
    assert result["loss"] is None
    assert "chance of collapse, as no occupants" in str(result) and "as no values" in " ".join(str(result).split())


def test_buildings_with_no_curve_or_no_shaking_are_counted_apart():
    shaking = write("shaking.csv", "lon,lat,PGA\n-1.7,37.7,0.3\n")
    table = "id,taxonomy,number,lon,lat\na,MUR/H:2,5,-1.7,37.7\nb,MATO,3,-1.7,37.7\nc,MUR/H:2,2,2.1,41.4\nd,W,2,,\n"
    result = assessed(table, ground_motion=shaking)
    assert result["ranking"]["left_out"] == {"no_class": 0, "no_curve": 3, "no_shaking": 4}
    assert [row["left_out"] for row in listed()] == [
        "",
        "no curve",
        "no shaking: no site nearby",
        "no shaking: no coordinates",
    ]
    assert "58.3 % (3 with no curve, 4 with no shaking)" in " ".join(str(result).split())


@pytest.mark.parametrize("shaking", [("--hazard", str(HAZARD)), ("--earthquake", "6.1,-1.68,37.7")])
def test_an_untidy_workbook_is_answered_in_thirty_lines(shaking, run):
    rows = [line.split(";") for line in SCHOOLS.read_text(encoding="utf-8").splitlines()]
    rows[3][-1] = "Valor de reposición"
    for row in rows[4:]:
        row[-1] += " €"
    rows[6][2:4] = "", ""
    Path("centros.xlsx").write_bytes(as_xlsx(rows))
    done = run("assess", "centros.xlsx", "--country", "ESP", *shaking, "--retrofit", "MUR=MCF", "--out", "out")
    assert done.status == 0 and len((done.out + done.err).splitlines()) <= 30
    assert all(words in done.out for words in (listed()[0]["name"], "loss (EUR)", "avoids a loss", "8.3 %"))
    assert sum(float(row["value"] or 0) for row in listed()) == sum(
        int(row[-1][:-2].replace(".", "")) for row in rows[4:-1] if row[0] not in ("E003", "E018")
    )
    assert listed()[0]["name"] in Path("out/report.html").read_text(encoding="utf-8").partition("</section>")[0]


@pytest.mark.parametrize(
    ("values", "words"), [(("5 €", ""), "mine.csv, row 3: value is empty"), (("5 €", "$ 6"), "cannot be added up")]
)
def test_values_that_cannot_be_used_are_refused_in_the_users_terms(values, words):
    with pytest.raises(fragcat.InvalidInput, match=words):
        assessed("material,value\nadobe,{}\nadobe,{}\n".format(*values))


def test_shaking_by_place_asks_for_the_coordinates_of_the_users_table():
    with pytest.raises(fragcat.InvalidInput, match=r"mine\.csv has no columns lon and lat"):
        assessed("material\nadobe\n", earthquake="6,0,40")


def test_commercial_reaches_the_model():
    assessed("material\nadobe\n", commercial=True)
    assert '"commercial": true' in Path("out/model/model.lock").read_text()


def test_columns_reach_the_step_that_reads_them():
    table = "Sede,Cosa,Gente,Suelo,lon,lat\nSur,adobe,10,200,-1.7,37.7\n"
    result = assessed(table, earthquake="6,-1.6,37.7", columns="name=Sede,taxonomy=Cosa,occupants=Gente,vs30=Suelo")
    assert listed()[0]["name"] == "Sur" and result["people"]["deaths"] > 0
    assert "soil_assumed" not in {note.code for note in result.notes}


@pytest.mark.parametrize("fault", [{"retrofit": "W=S"}, {"columns": "value=Nada"}, {"earthquake": "6,0,40"}])
def test_a_failure_leaves_no_folder(fault):
    with pytest.raises(fragcat.InvalidInput):
        assessed("material\nadobe\n", ground_motion="PGA=0.3", **fault)
    assert not [path for path in Path().iterdir() if "out" in path.name]


def test_the_users_table_is_never_replaced():
    mine = write("buildings.csv", "material\nadobe\n")
    with pytest.raises(fragcat.InvalidInput, match="is an input"):
        fragcat.assess(mine, country="ESP", ground_motion="PGA=0.3", out=".", overwrite=True)
    assert Path(mine).read_text() == "material\nadobe\n"


def test_a_dataframe_needs_no_folder():
    import pandas

    frame = pandas.DataFrame({"id": ["a", "b"], "material": ["steel", "adobe"], "occupants": [5, 5]})
    result = fragcat.assess(frame, country="ESP", ground_motion="SA(0.3)=0.5")
    assert list(result.frame("buildings")["id"]) == ["b", "a"]
    assert result["files"] == [] and "fragcat-" not in result.verbose


def test_a_ranks_range_is_that_of_comparing_every_pair():
    draw = np.random.default_rng(1)
    figures, classes = draw.integers(0, 40, 60).astype(float), draw.integers(0, 4, 60)
    figures[7] = np.nan
    ranks = ranks_of(figures, classes, factor=3)
    worse = figures[:, None] > figures * np.where(classes[:, None] == classes, 1, 3)
    known = ~np.isnan(figures)
    assert (ranks.first[known] == 1 + worse.sum(axis=0)[known]).all()
    assert (ranks.last[known] == 59 - worse.sum(axis=1)[known]).all()
    assert ranks.rank[7] == 0 and (ranks.first <= ranks.rank).all() and (ranks.rank <= ranks.last).all()
