"""`classify` on standard layouts, on a column for each material, and on public inventories."""

import csv
from collections import Counter
from pathlib import Path

import pytest
from support import shared, write

import fragcat
from fragcat import InvalidInput
from fragcat.exposure.classes import classify as classifying
from fragcat.exposure.classes.materials import meaning_of
from fragcat.exposure.classes.standards import standards
from fragcat.schema.taxonomy import parse_taxonomy

pytestmark = pytest.mark.filterwarnings("ignore::fragcat.FragcatWarning")


def read(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream, skipinitialspace=True))


def classify(path, country="DOM", **options):
    return fragcat.classify(path, country=country, out="out.csv", overwrite=True, **{"eras": "none", **options})


def cells(text, *titles, **options):
    classify(write("in.csv", text), **options)
    return [[row[title] for title in titles] for row in read("out.csv")]


@pytest.fixture(params=[1, 4000])
def any_chunks(request, monkeypatch):
    monkeypatch.setattr(classifying, "CHUNK", request.param)


OED = (
    "LocNumber,ConstructionCode,OccupancyCode,NumberOfStoreys,YearBuilt,NumberOfBuildings,BuildingTIV,LocCurrency\n"
    "1,5109,1051,2,1900,10,500000,USD\n2,5150.0,1231,4,1985,2,900000,USD\n3,5154,1000,0,0,1,5,USD\n4,5400,1250,1,0,1,5,"
)


@pytest.mark.parametrize("columns", [None, "material=ConstructionCode"])
def test_an_oed_location_file(columns, any_chunks):
    assert cells(OED, "id", "taxonomy", "number", "value_USD", "occupancy", eras="low=1980", columns=columns) == [
        ["1", "MCF/H:2", "10", "500000", "RES"],
        ["2", "CR/CDL/H:4", "2", "900000", "EDU"],
        ["3", "CR/LFM+DNO", "1", "5", ""],
    ]
    assert [row["LocNumber"] for row in read("out.unmatched.csv")] == ["4"]


def test_every_word_of_a_standard_has_a_class():
    words = [word for standard in standards() for word in standard.cells.get("material", ()) if word]
    assert [word for word in words if not meaning_of(word).taxonomy] == []


def test_oeds_lists_are_known_as_far_as_they_are_buildings():
    oed = standards()[0]
    families = {
        "Wood": "wood",
        "Masonry": "masonry",
        "Concrete": "concrete",
        "Steel": "steel",
        "Mobile Homes": "mobile",
    }
    others = {}
    for row in read(shared("data", "inventories", "oed_ConstructionValues.csv")):
        material = parse_taxonomy(meaning_of(oed.meaning("material", row["OED Code"])).taxonomy).material
        if material != families.get(row["Broad Category"]):
            others[row["OED Code"]] = material
    assert others == {"5056": None, "5057": None, "5208": "concrete", "5261": "concrete", "5301": "steel"}
    uses = [row["OED Code"] for row in read(shared("data", "inventories", "oed_OccupancyValues.csv"))]
    assert [code for code in uses if int(code) < 1400 and oed.meaning("occupancy", code) == code] == ["1260", "1350"]


def test_the_national_structure_inventory():
    table = (
        "fd_id,x,y,occtype,bldgtype,num_story,med_yr_blt,val_struct,pop2amu65,pop2amo65,pop2pmu65,pop2pmo65,students\n"
        "7,-81.9,26.4,RES1-1SNB,M,1,1974,1000,2,1,1,0,0\n8,-81.9,26.4,RES2,H,1,1974,50,4,0,0,2,0"
    )
    assert cells(table, "id", "lon", "taxonomy", "occupancy", "value_USD", "night", "day") == [
        ["7", "-81.9", "M99/H:1", "RES1", "1000", "3", "1"],
        ["8", "-81.9", "MOB/H:1", "RES2", "50", "4", "2"],
    ]
    assert "occupants" not in read("out.csv")[0]


def test_openstreetmaps_structure_holds_over_its_facade():
    table = (
        "building,amenity,building:levels,building:material,building:structure\n"
        "yes,school,2,brick,confined_masonry\nhouse,,1,cement_block,\nyes,,9,glass,"
    )
    assert cells(table, "taxonomy", "occupancy") == [["MCF/H:2", "EDU"], ["MUR+CB/H:1", "RES"]]


def test_hazus_columns():
    assert cells("EqBldgType,NumStories,Occupancy\nC2,5,COM4", "taxonomy", "occupancy") == [["CR/LWAL/H:5", "COM4"]]


def test_schools_in_spanish():
    table = (
        "Nombre,Material,No. de pisos,Valor de reposición (COP),No. de alumnos\nSan José,Aporticado,3,2000000000,400"
    )
    assert cells(table, "Nombre", "taxonomy", "value_COP", "occupants") == [
        ["San José", "CR/LFM/H:3", "2000000000", "400"]
    ]


@pytest.mark.parametrize(
    ("title", "ours", "value"),
    [
        ("Valor (S/)", "value", "2.5"),
        ("Valor (millones de COP)", "value_COP", "2500000"),
        ("Valor en miles", "value", "2500"),
    ],
)
def test_a_value_in_any_currency(title, ours, value):
    assert cells(f"material;{title}\nadobe;2,5", ours) == [[value]]


def test_a_sample_with_costs_per_square_metre(any_chunks):
    table = "material,Cost per m² (AUD),floor area,survey weight,night\nW1,600,150,9.5,2\nW1,500,,2,1"
    assert cells(table, "number", "value_AUD", "night") == [["9.5", "855000", "19"], ["2", "", "2"]]


@pytest.mark.parametrize("cost", ["1 087,155", "1'087.155", "1.087,155"])
def test_three_decimals_after_thousands_are_no_more_thousands(cost):
    assert cells(f"material;cost per m2;floor area\nW1;{cost};200", "value") == [["217431"]]


def test_an_age_gives_a_level_only_where_it_is_sure():
    table = "material,age\nconcrete,5\nconcrete,30\nconcrete,90\nconcrete,999"
    assert cells(table, "taxonomy", eras="low=1990", surveyed=2015) == [["CR/CDL"], ["CR/CDN"], ["CR/CDN"], ["CR"]]
    assert cells(table, "taxonomy", eras="low=1990") == [["CR"], ["CR"], ["CR/CDN"], ["CR"]]


def test_columns_of_yes_and_no(any_chunks):
    table = "id,wall_adobe,wall_concrete,wall_straw,roof_wood,roof_steel\na,Yes,No,No,No,Yes\nb,Sí,Sí,,,\nc,,x,,,\nd,,,Yes,,"
    assert cells(table, "id", "taxonomy") == [["a", "MUR+ADO"], ["b", "MUR+ADO"], ["c", "CR"]]
    assert [row["id"] for row in read("out.unmatched.csv")] == ["d"]


def test_columns_of_counts_divide_the_rows_amounts(any_chunks):
    table = "Zona;Edificios;Valor;Ladrillo, bloque;Paja;Adobe;Otros\nN;10;1000;5;1;2;1\nS;4;80;0;0;4;0"
    assert cells(table, "Zona", "taxonomy", "number", "value") == [
        *(["N", "MUR", "5", "500"], ["N", "MUR+ADO", "2", "200"], ["S", "MUR+ADO", "4", "80"])
    ]
    assert [(row["material"], row["Edificios"]) for row in read("out.unmatched.csv")] == [
        *(("Paja", "1"), ("Otros", "1"), ("", "1"))
    ]


def test_columns_of_shares():
    assert cells("buildings,brick %,timber %\n20,75,25", "taxonomy", "number") == [["MUR+CL", "15"], ["W", "5"]]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (OED + "EUR", "EUR and USD"),
        ("zone,brick,timber\na,60,40\nb,30,70", "shares of 100"),
        ("buildings,brick,timber\n5,6,4", "row 2: number is '5'; the columns of materials add up to more"),
        ("brick,timber\nyes,no\nmaybe,no", "row 3: brick is 'maybe'"),
        ("urban brick,urban adobe,rural brick,rural adobe\n5,6,7,8", "two sets"),
        ("material,survey weight\nadobe,", "row 2: survey_weight is empty"),
    ],
)
def test_what_could_be_misread_is_refused(table, message):
    with pytest.raises(InvalidInput, match=message):
        classify(write("in.csv", table))


def inventory(name, **options):
    return classify(shared("data", "inventories", name), **options)


# Buildings by material, counted from each file's own columns.
PUBLIC = {
    "AnchorageBuildings.csv": {"W": 1370},
    "FortMyers_NSI_RawData.geojson": {"W": 562, "MR": 26, "CR": 16, "S": 8, "MOB": 3},
    "jakarta_building.gpkg": {"MR": 171, "MCF": 33, "MUR": 35},
    "NedificacionesXMatParedUrbano.csv": {"M": 5776952, "CR": 248739, "EU": 173684, "W": 25050 + 9974 + 244105 + 36994},
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLIC)
def test_public_inventories(name):
    counts = Counter()
    for each in inventory(name)["classes"]:
        counts[parse_taxonomy(each["taxonomy"]).material_code] += each["buildings"]
    assert counts == PUBLIC[name]


@pytest.mark.slow
def test_colombias_census_by_wall_and_floor():
    result = inventory("output_combinacionesColombia.csv")
    assert {each["material"] for each in result["unmatched"]} == {
        "Sin informacion",
        "Material prefabricado",
        "No tiene paredes",
    }
    unstated = sum(each["buildings"] for each in result["unmatched"] if each["material"] == "Sin informacion")
    assert result["classified"] > 0.98 * (result["buildings"] - unstated)


@pytest.mark.slow
def test_nepals_survey():
    result = inventory("nepal_structure_survey.csv", columns="storeys=count_floors_pre_eq", surveyed=2016)
    assert all("other" in each["material"] for each in result["unmatched"])
    rows = read("out.csv")
    assert (rows[0]["taxonomy"], rows[0]["year"]) == ("MUR+ST+MOM/H:2", "2001")
    in_mud = [row for row in rows if row["has_superstructure_mud_mortar_stone"] == "Yes"]
    assert {row["taxonomy"].split("/")[0] for row in in_mud} == {"MUR+ST+MOM", "MUR+ADO+MOM"}


@pytest.mark.slow
def test_newcastles_weights_and_costs():
    given = read(shared("data", "inventories", "sitedb_newc.csv"))
    result = inventory("sitedb_newc.csv")
    assert result["classified"] == pytest.approx(sum(float(row["SURVEY_FACTOR"]) for row in given))
    first = read("out.csv")[0]
    assert (first["taxonomy"], first["occupancy"]) == ("W+WLI/LWAL/HBET:1,2", "RES1")
    assert float(first["value"]) == pytest.approx(688.8903 * 150 * 9.8)
    assert float(first["contents"]) == pytest.approx(344.4451 * 150 * 9.8)


@pytest.mark.slow
def test_the_dominican_file_agrees_with_its_twin():
    """Its publisher wrote OED's code of reinforced masonry for the twin's unreinforced masonry too."""
    inventory("dom-rep-146-all-gem.csv", columns="id=asset_ref,number=number_of_units")
    twins = {row["id"]: row for row in read("out.csv")}
    inventory("dom-rep-146-oed-location.csv")
    rows = read("out.csv")
    assert {row["id"] for row in rows} == twins.keys()
    differing = Counter()
    for row in rows:
        twin = twins[row["id"]]
        ours, theirs = parse_taxonomy(row["taxonomy"]), parse_taxonomy(twin["taxonomy"])
        assert (ours.material, ours.storeys) == (theirs.material, theirs.storeys)
        assert (float(row["number"]), float(row["value"])) == (float(twin["number"]), float(twin["value"]))
        if ours.material_code != theirs.material_code:
            differing[row["ConstructionCode"], theirs.material_code] += 1
    assert differing == {("5105", "MUR"): 250}
