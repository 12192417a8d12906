"""The level of design, from a column or from the year; a scheme without materials; masonry towers."""

import csv
import tomllib
from pathlib import Path

import pytest
from support import shared, write

import fragcat
from fragcat.errors import listening
from fragcat.exposure.classes.classify import classify_table
from fragcat.exposure.classes.design_levels import level_of, without_level
from fragcat.exposure.classes.eras import SCOPES, eras_of
from fragcat.exposure.classes.unclassified import count_with_advice
from fragcat.exposure.classes.vocabulary import DATA
from fragcat.schema.geography import find_country
from fragcat.schema.taxonomy import parse_taxonomy

pytestmark = pytest.mark.filterwarnings("ignore::fragcat.FragcatWarning")


def rows_of(path="out.csv"):
    with Path(path).open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def classes(text, country="USA", **options):
    fragcat.classify(write("in.csv", text), country=country, out="out.csv", overwrite=True, **options)
    return [row["taxonomy"] for row in rows_of()]


def shares_of_notes(text, country):
    with listening() as heard:
        classify_table(write("in.csv", text), country, Path("out.csv"), overwrite=True)
    return {note.code: note.share for note in heard}


@pytest.mark.parametrize(
    ("cell", "level"),
    [
        *(("High-Code", "CDH"), ("Pre-Code", "CDN"), ("MC", "CDM"), ("cdl", "CDL"), ("DUM", "DUM"), ("none", "CDN")),
        *(("sin diseño sísmico", "CDN"), ("no seismic design", "CDN"), ("Élevé", "CDH"), ("non-ductile", "DNO")),
        *(("", ""), ("unknown", ""), ("n/a", ""), ("3", None), ("not high", None), ("high?", None), ("seismic", None)),
    ],
)
def test_words_for_a_level(cell, level):
    assert level_of(cell) == level


def test_a_level_is_taken_out_wherever_it_stands():
    given = ("CR/LFM+CDL+DUM/H:2", "CR/CDL+DUM/H:2", "CR/CDL", "CR+DUH", "CR/LFM+DBD")
    assert list(map(without_level, given)) == ["CR/LFM/H:2", "CR/H:2", "CR", "CR", "CR/LFM+DBD"]


def test_a_column_of_design_holds_over_the_year():
    table = "StructureType,NumberOfStories,YearBuilt,DesignLevel\nC2,5,1930,High-Code\nC2,5,2000,PC\nC2,5,1950,\nC2,5,2000,x"
    expected = ["CR/LWAL+CDH/H:5", "CR/LWAL+CDN/H:5", "CR/LWAL+CDM/H:5", "CR/LWAL/H:5"]
    assert classes(table) == expected
    assert classes(table, scheme="out.scheme.csv") == expected
    assert classes(table.replace("DesignLevel", "Q7"), columns="design=Q7") == expected
    assert "unread_cells" in shares_of_notes(table, "USA")


def test_a_model_says_that_a_column_of_design_played_no_part():
    with listening() as heard:
        count_with_advice(write("e.csv", "taxonomy,DesignLevel\nC2M,High-Code"))
    assert "columns_not_in_class" in [note.code for note in heard]


def test_a_class_that_states_its_level_holds_over_the_column():
    table = "material,design\nCR/LFM+CDL,high\nCR/LFM+DUL,low"
    assert classes(table) == ["CR/LFM+CDL", "CR/LFM+DUL"]
    assert shares_of_notes(table, "USA")["design_differs"] == 0.5


@pytest.mark.parametrize(
    ("country", "material", "levels"),
    [
        ("USA", "W1", {1900: "CDM", 1975: "CDM", 1976: "CDH"}),
        ("USA", "W2", {1940: "CDL", 1941: "CDM", 1976: "CDH"}),
        ("USA", "C3", {1940: "CDL", 2000: "CDL"}),
        ("JPN", "timber", {1900: "CDM", 1981: "CDH"}),
        ("NZL", "timber", {1934: "CDN", 1976: "CDH"}),
        ("NZL", "bamboo", {2000: ""}),
        ("CHL", "concrete", {1971: "", 1972: "CDM"}),
        ("ARM", "concrete", {1980: "", 1994: "CDL"}),
        ("PRT", "concrete", {1960: "CDN", 2006: "CDH"}),
        ("PRT", "steel", {1960: "", 2006: ""}),
        ("ESP", "timber", {1968: "CDN", 2005: ""}),
    ],
)
def test_levels_by_year(country, material, levels):
    found = classes("material,year\n" + "\n".join(f"{material},{year}" for year in levels), country)
    assert [parse_taxonomy(name).code_level or "" for name in found] == list(levels.values())


def test_timber_follows_the_users_own_eras():
    table = "id,StructureType,NumberOfStories,YearBuilt,number\na,W1,1,2005,100"
    assert classes(table, "CAN", eras="CDM=1941,CDH=1976") == ["W+WLI/LWAL+CDH/HBET:1,2"]


def test_every_country_says_what_its_eras_rest_on():
    countries = tomllib.loads((DATA / "eras.toml").read_text(encoding="utf-8"))
    assert len(countries) == 43
    for code in countries:
        assert find_country(code).code == code
        for eras in (eras_of(code), *eras_of(code).exceptions):
            assert eras.applies_to in SCOPES
            assert eras.basis in ("published", "model-labelled")
            assert f"certainty {eras.certainty}" in eras_of(code).account
    assert "unknown to 1971, CDM from 1972" in eras_of("CHL").account


def test_anchorage_gets_the_levels_of_the_hazus_rule():
    fragcat.classify(shared("data", "inventories", "AnchorageBuildings.csv"), country="USA", out="out.csv")
    rows = rows_of()
    assert len(rows) == 1370
    assert all(("CDH" if int(row["YearBuilt"]) > 1975 else "CDM") in row["taxonomy"] for row in rows)


def test_doubts_have_their_shares():
    table = "material,storeys,year,number\nconcrete,2,,1\nconcrete,2,2020,2\nbrick,20,2020,3\nbrick,2,,4"
    shares = shares_of_notes(table, "IND")
    assert [shares[code] for code in ("unknown_design", "design_from_year", "tall_masonry")] == [0.1, 0.2, 0.3]


@pytest.mark.parametrize("table", ["id,lon,lat\n1,134,-0.8\n2,134,-0.8", "street,owner\nA,x\nB,y"])
def test_with_no_material_the_schemes_shares_apply(table):
    scheme = write("scheme.csv", "taxonomy,share\nMUR,0.6\nMCF,0.4")
    result = fragcat.classify(write("in.csv", table), country="IDN", out="out.csv", scheme=scheme)
    assert {each["taxonomy"]: each["buildings"] for each in result["classes"]} == {"MUR": 1.2, "MCF": 0.8}
