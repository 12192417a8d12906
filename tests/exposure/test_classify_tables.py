"""`classify` on whole tables, and the hint in `model`."""

import csv
import re
from pathlib import Path

import pytest
from support import EXAMPLES, ROOT, write

import fragcat
from fragcat import InvalidInput
from fragcat.exposure.classes import classify as classifying

pytestmark = pytest.mark.filterwarnings("ignore::fragcat.FragcatWarning")
WORDS = ("Brick masonry", "Stone", "Reinforced concrete", "Steel", "Timber", "Adobe", "RC frame")
CODES = ("MUR+CL", "MUR+ST", "CR", "S", "W", "MUR+ADO", "CR/LFM")
BUILT = ("1,2005", "4,2000", "4,2022", "2,1930", "1,1983", "2,2024", "4,2020")


def read(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def classify(text, country="ESP", **options):
    result = fragcat.classify(write("in.csv", text), country=country, out="out.csv", overwrite=True, **options)
    return result, read("out.csv")


def classes(text, **options):
    return [row["taxonomy"] for row in classify(text, **options)[1]]


@pytest.mark.parametrize("materials", [WORDS, CODES])
def test_model_points_to_classify_whose_classes_it_then_takes(materials, run):
    lines = [f"B{i},{material},{built}" for i, (material, built) in enumerate(zip(materials, BUILT, strict=True))]
    assert classes("\n".join(["id,taxonomy,storeys,year", *lines])) == [
        *("MUR+CL/CDN/H:1", "MUR+ST/CDN/H:4", "CR/CDM/H:4", "S/CDN/H:2", "W/H:1", "MUR+ADO/CDN/H:2", "CR/LFM+CDM/H:4")
    ]
    before = run("model", "in.csv", "--country", "ESP", "--out", "before")
    assert "fragcat classify in.csv" in " ".join(before.out.split())
    after = run("model", "out.csv", "--country", "ESP", "--out", "after")
    assert after.status == 0
    assert "fragcat classify" not in " ".join((after.out + after.err).split())


def test_model_points_to_classify_where_there_is_no_taxonomy():
    with pytest.raises(InvalidInput, match="fragcat classify"):
        fragcat.model(EXAMPLES / "town_buildings.csv", country="ESP", out="model")


def test_the_example_runs_through_a_scenario_with_all_its_buildings():
    result = fragcat.classify(EXAMPLES / "town_buildings.csv", country="ESP", out="town.csv")
    given = list(csv.DictReader((EXAMPLES / "town_buildings.csv").read_text("utf-8").splitlines()[1:], delimiter=";"))
    assert result["classified"] == sum(int(row["Edificios"]) for row in given)
    fragcat.model("town.csv", country="ESP", out="model", fallback="hazus.urml.pc", consequences="hazus")
    scenario = fragcat.risk_scenario(
        exposure="town.csv", ground_motion=EXAMPLES / "lorca_shaking.csv", fragility="model"
    )
    assert sum(scenario["buildings"].values()) == pytest.approx(result["classified"])


def test_code_levels():
    years = ("1968", "1969", "1994", "1995", "1960-1975", "0", "antes de 1900")
    table = "material,year\n" + "\n".join(f"béton,{year}" for year in years)
    assert classes(table) == ["CR/CDN", "CR/CDL", "CR/CDL", "CR/CDM", "CR", "CR", "CR/CDN"]
    assert classify(table)[0]["unknown"] == {"storeys": 7, "year": 1, "code_level": 2}
    assert set(classes(table, country="CAN")) == set(classes(table, eras="none")) == {"CR"}
    assert classes(table, country="FRA", eras="high=1995")[2:4] == ["CR/CDN", "CR/CDH"]


def test_a_code_keeps_what_it_states(run):
    table = "material,storeys,year\nCR/LFM+CDL/H:2,5,2020\nCR+DUH,3,1900\n"
    assert classes(table) == ["CR/LFM+CDL/H:2", "CR+DUH/H:3"]
    assert (
        "row 2: the class states another height" in run("classify", "in.csv", "--country", "ES", "--out", "b.csv").out
    )


def test_columns_are_renamed_or_carried_intact():
    _, rows = classify(
        "Riferimento;Longitudine;Materiale;N. piani;Valore (EUR);Abitanti;Uso;Note;Quota\n"
        '007;13,399;pietra;2;1.250.000,5;;Scuola;"a; ""b""\nc";-3,5\n'
        "008;13,4;pietra;2;150.000;4;Stalla;=1+1;NA\n"
    )
    expected = {
        "id": ["row2", "row4"],
        "lon": ["13.399", "13.4"],
        "value_EUR": ["1250000.5", "150000"],
        "occupants": ["", "4"],
        "occupancy": ["EDU", "Stalla"],
        "Riferimento": ["007", "008"],
        "Note": ['a; "b"\nc', "'=1+1"],
        "Quota": ["-3,5", "NA"],
    }
    assert {name: [row[name] for row in rows] for name in expected} == expected


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("150.000;1,5", [150000, 1.5]),
        ("1.250.000;2.000", [1250000, 2000]),
        ("1.250;1.5", [1.25, 1.5]),
        ("1,250;1,5", [1.25, 1.5]),
        ("1,250;1,250,000", [1250, 1250000]),
        ("1,250.5;1 000", [1250.5, 1000]),
    ],
)
def test_values_with_thousands_or_decimals(cells, values):
    _, rows = classify("material;value\n" + "\n".join(f"adobe;{cell}" for cell in cells.split(";")))
    assert [float(row["value"]) for row in rows] == values


def test_a_value_that_could_be_either_is_refused():
    with pytest.raises(InvalidInput, match="a decimal or thousands"):
        classify("material;value\nadobe;150.000")


def test_unknown_words_are_kept_apart_until_the_scheme_names_them():
    table = "id,material,year,number\na,piedra,1900,6\nb,Mixta,2000,3\nc,,1950,1\n"
    result, rows = classify(table)
    assert [row["id"] for row in rows] == ["a"]
    assert [(each["material"], each["share"], each["first_row"]) for each in result["unmatched"]] == [
        *(("Mixta", 0.3, 3), ("", 0.1, 4))
    ]
    assert [(row["id"], row["source_row"]) for row in read("out.unmatched.csv")] == [("b", "3"), ("c", "4")]
    edited = Path("out.scheme.csv").read_text("utf-8").replace("Mixta,,,,,,", "MIXTA,,,,,,CR/LFINF")
    edited = edited.replace("\n,,,,,,", "\n,,,,,,W")
    assert classes(table, scheme=write("out.scheme.csv", edited)) == ["MUR+ST/CDN", "CR/LFINF+CDM", "W/CDN"]
    assert Path("out.scheme.csv").read_text("utf-8") == edited
    assert not Path("out.unmatched.csv").exists()


def test_the_scheme_alone_gives_the_same_exposure_whatever_the_chunks(monkeypatch):
    town = EXAMPLES / "town_buildings.csv"
    fragcat.classify(town, country="ITA", out="a.csv", eras="CDL=1975,CDH=2000")
    monkeypatch.setattr(classifying, "CHUNK", 7)
    fragcat.classify(town, country="ITA", out="b.csv", scheme="a.scheme.csv")
    assert read("a.csv") == read("b.csv")
    assert read("a.scheme.csv") == read("b.scheme.csv")


def test_the_manuals_scheme_divides_buildings_values_and_occupants():
    scheme = re.search(r"(?s)```csv\n(.*?)```", (ROOT / "docs" / "classify.md").read_text("utf-8"))[1]
    result, rows = classify(
        "id,lon,material,storeys,year,number,value,night,COST_CONTENTS_EUR\n"
        "a,1.5,mamposteria,2,1900,10,1000,20,50\nb,1.5,mamposteria,2,,1,8,2,4\nc,1.5,,2,1980,1,8,2,4\nd,1.5,,2,1900,1,8,2,4",
        scheme=write("own.csv", scheme),
    )
    assert [list(row.values())[:7] for row in rows] == [
        ["a:1", "MUR+STRUB/CDN/H:2", "7", "1.5", "700", "14", "35"],
        ["a:2", "MUR+CL/CDN/H:2", "3", "1.5", "300", "6", "15"],
        ["b", "MUR+CL/CDN/H:2", "1", "1.5", "8", "2", "4"],
        ["c:1", "MUR+CL/CDN/H:2", "0.5", "1.5", "4", "1", "2"],
        ["c:2", "CR/LFINF+CDL/H:2", "0.5", "1.5", "4", "1", "2"],
    ]
    assert [each["first_row"] for each in result["unmatched"]] == [5]


def test_a_split_divides_every_column_that_risk_runs_add_up():
    titles = ["structural_nzd", "TOTAL_REPL_COST_USD", "replacement_cost_clp", "OCCUPANTS_PER_ASSET_NIGHT", "transit"]
    scheme = write("own.csv", "material,taxonomy,share\nmixta,MUR,0.25\nmixta,W,0.75\n")
    _, rows = classify(f"material,value_m2,{','.join(titles)}\nmixta,8,8,8,8,8,8\n", scheme=scheme)
    assert [rows[0][title] for title in titles] == ["2"] * 5
    assert rows[0]["value_m2"] == "8"


def test_a_transfer_matrix_needs_no_material():
    scheme = write("own.csv", "year_max,year_min,taxonomy\n1939,,MUR\n,1940,CR\n")
    assert classes("año,plantas\n1900,2\n2000,5", scheme=scheme) == ["MUR/CDN/H:2", "CR/CDM/H:5"]


def test_the_ids_of_a_split_never_meet_the_tables_own():
    scheme = write("own.csv", "material,taxonomy,share\nmixta,MUR,0.5\nmixta,W,0.5\n")
    _, rows = classify("id,material\na,mixta\na:1,steel\n,steel\nrow4,steel\n", scheme=scheme)
    ids = [row["id"] for row in rows]
    assert len(set(ids)) == 5
    assert (ids[2], ids[4]) == ("a:1", "row4")


@pytest.mark.parametrize(
    ("table", "scheme", "message"),
    [
        ("material\nadobe", "adobe,MUR,0.5\nadobe,W,0.4", "rows 2, 3: for adobe, share sums to 0.9"),
        ("material\nadobe", "adobe,MUR,0.5\nadobe,,0.5", "row 3: taxonomy is empty"),
        ("material\nadobe", "adobe,mud,1", "row 2: taxonomy is 'mud'"),
        ("material,number\nadobe,-1", "a,W,1", "row 2: number"),
        ("material,number\nadobe,", "a,W,1", "row 2: number is empty"),
        ("material,lon\nadobe,614000", "a,W,1", "row 2: lon"),
        ("tipo,altura\nadobe,3", "a,W,1", "no column material"),
    ],
)
def test_bad_input_writes_nothing(table, scheme, message):
    with pytest.raises(InvalidInput, match=message):
        classify(table, scheme=write("own.csv", f"material,taxonomy,share\n{scheme}"))
    assert not list(Path().glob("*out*"))


def test_the_table_is_never_replaced():
    with pytest.raises(InvalidInput, match="is an input"):
        fragcat.classify(write("in.csv", "material\nadobe"), country="ESP", out="in.csv", overwrite=True)
