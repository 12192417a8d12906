"""A measure or a title means the same to every reader, and a column that is not needed stops none."""

import csv
from pathlib import Path

import pytest
from samples import EXPOSURE_XML, GRID, TABLES, annual, risk_files, scenario
from support import rows_of, write
from test_saved_files import as_csv, findings

import fragcat
from fragcat.fitting.inputs.unit_columns import intensity_title
from fragcat.reading.tabular import read_table
from fragcat.reading.units import read_heading
from fragcat.schema.measures import parse_measure

PAPER = {"authors": "Example", "year": 2020}
MAP = "lon,lat,PGA_475,PGA_2475\n-1.7,37.67,0.33,0.61"


def rows_in(kind):
    return list(csv.reader(line for line in TABLES[kind][0].splitlines() if not line.startswith("#")))


def saved(rows):
    Path("input.csv").write_bytes(as_csv(rows))
    return Path("input.csv")


@pytest.mark.parametrize(
    ("text", "period"),
    [("sa03", 0.3), ("SA_10", 1.0), ("psa30", 3.0), ("sa005", 0.05), ("sa1", 1.0), ("SA(10)", 10.0), ("SA_0.3", 0.3)],
)
def test_a_period_is_the_same_in_options_runs_and_fits(text, period):
    measures = {parse_measure(text), read_heading(text).measure, intensity_title(text).measure}
    assert [measure.periods_s for measure in measures] == [(period,)]


@pytest.mark.parametrize("text", ["sa100", "SA(03)", "sa10s", "SA_475"])
def test_a_period_that_lost_its_point_is_refused(text):
    with pytest.raises(fragcat.InvalidInput) as refusal:
        parse_measure(text)
    assert refusal.value.code == "ambiguous_period"
    assert not read_heading(text)


@pytest.mark.parametrize("kind", TABLES)
def test_a_column_of_remarks_changes_nothing(kind):
    header, *rows = rows_in(kind)
    result = TABLES[kind][1]
    clean = findings(result(saved([header, *rows])))
    assert findings(result(saved([[*header, "Remarks"], *([*row, "checked"] for row in rows)]))) == clean


def test_rates_with_a_column_for_each_state_pass_over_other_columns():
    text = "taxonomy,consequence,slight,moderate,extensive,complete{}\n*,losses,0.05,0.2,0.5,1{}"
    clean = findings(scenario("consequences")(write("r.csv", text.format("", ""))))
    result = scenario("consequences")(write("r.csv", text.format(",Remarks,Year", ",checked,2020")))
    assert findings(result) == clean
    assert ["Remarks", "Year"] in [table["unread"] for table in result["columns"]]
    with pytest.raises(fragcat.InvalidInput, match="slight is 'x'"):
        scenario("consequences")(write("r.csv", text.format("", "").replace("0.05", "x")))


def test_an_event_with_gaps_is_not_taken_for_remarks():
    run = scenario("ground_motion", sites=None, im="PGA")
    text = "lon,lat,one,two,Remarks\n-1.699,37.677,0.2,0.3,x\n-1.708,37.665,0.2,{0},y\n-1.8,37.6,0.2,{0},z"
    assert run(write("g.csv", text.format(0.3)))["events"] == 2
    with pytest.raises(fragcat.InvalidInput, match="two is empty"):
        run(write("g.csv", text.format("")))


@pytest.mark.parametrize("kind", TABLES)
def test_two_thousand_columns_are_refused(kind):
    header, *rows = rows_in(kind)
    wide = [[*header, *(f"c{i}" for i in range(2000))], *([*row, *["1"] * 2000] for row in rows[:3])]
    with pytest.raises(fragcat.InvalidInput, match="a table may have 1,500") as refusal:
        TABLES[kind][1](saved(wide))
    assert refusal.value.code == "too_many_columns"


@pytest.mark.parametrize("gap", [",", " ", "|"])
@pytest.mark.parametrize(("states", "limit"), [(1000, "a table may have 1,500"), (700, "a curve may have 20")])
def test_a_printed_table_of_many_states_is_refused(gap, states, limit):
    header = ["class", *(f"{word}_DS{i}" for i in range(1, states + 1) for word in ("median", "beta"))]
    path = write("c.csv", gap.join(header) + "\n" + gap.join(["MUR", *["0.5"] * 2 * states]))
    with pytest.raises(fragcat.InvalidInput, match=limit):
        fragcat.import_curves(path, im="PGA", unit="g", **PAPER)


def test_a_long_cell_is_no_wide_table():
    assert read_table(write("t.csv", "id;shape\na;" + "1 2," * 2000), ["id"]).texts("id") == ["a"]


@pytest.mark.parametrize(
    "header", ["Longitud;Latitud;PGA_475;PGA_2475", "lon;lat;PGA Tr=475 años (g);PGA Tr=2475 años (g)"]
)
def test_a_hazard_map_in_spanish(header):
    clean = findings(annual(write("m.csv", MAP)))
    assert findings(annual(write("m.csv", f"{header}\n-1,7;37,67;0,33;0,61"))) == clean


def test_a_map_with_unknown_coordinates_is_asked_for_them():
    with pytest.raises(fragcat.InvalidInput, match="--columns lon=TITLE"):
        annual(write("m.csv", MAP.replace("lon,lat", "Este,Norte")))


def test_a_run_knows_the_titles_that_classify_knows():
    def run(header):
        exposure = write("e.csv", f"{header}\n-1.699,37.677,A,10,1000,40")
        fragcat.risk_scenario(**risk_files(exposure=exposure, consequences="hazus"), out="o", overwrite=True)
        return rows_of("o/assets.csv")

    clean = run("lon,lat,taxonomy,number,value,occupants")
    assert float(clean[0]["loss"]) > 0
    assert run("Longitud,Latitud,Taxonomía,Nº de edificios,Valor,Habitantes") == clean


def test_a_shared_title_gives_way_and_is_not_guessed_at():
    assert read_table(write("t.csv", "lon,long\n1,2"), ["lon"]).texts("lon") == ["1"]
    assert "id" not in read_table(write("t.csv", "ref,referencia\n1,2"), [])


def test_a_papers_reference_is_no_id_of_a_curve():
    text = "Class,IM,Unit,Median DS1,Beta DS1,Reference,Year built\nMUR,PGA,g,0.1,0.5,Table 3,1950"
    result = fragcat.import_curves(write("c.csv", text), **PAPER)
    assert result["columns"][0]["unread"] == ["Reference", "Year built"]


def test_the_word_damage_does_not_part_a_median_from_its_dispersion():
    text = "Class,IM,Unit,Median slight damage,Beta slight,Median moderate damage,Beta moderate\n"
    (name,) = fragcat.import_curves(write("c.csv", text + "CR/LFINF/H:2,PGA,g,0.1,0.5,0.2,0.4"), **PAPER)["ids"]
    fragcat.export(name, out="out.csv")
    assert [(float(row["median"]), float(row["dispersion"])) for row in rows_of("out.csv")] == [(0.1, 0.5), (0.2, 0.4)]


@pytest.mark.parametrize("run", [annual, scenario("ground_motion", sites=None)])
def test_openquakes_map_of_one_period_is_no_earthquake(run):
    text = "#,,\"generated_by='OpenQuake engine 3.26.2'\"\nlon,lat,PGA\n-1.7,37.67,0.25"
    with pytest.raises(fragcat.InvalidInput, match=r"as its name and OpenQuake's first line tell.*all periods"):
        run(write("hazard_map-mean-475y_1.csv", text))


def test_an_asset_without_a_number_is_one_building():
    second = '<asset id="b" taxonomy="A"><location lon="-1.7" lat="37.67"/><cost type="structural" value="9"/></asset>'
    result = scenario("exposure")(write("e.xml", EXPOSURE_XML.replace("</assets>", second + "</assets>")))
    assert sum(result["buildings"].values()) == pytest.approx(4)


def test_a_job_wraps_longitudes_west_of_the_date_line():
    grid = write("grid.xml", GRID.replace("-1.7 ", "-180.05 ").replace("-1.71 ", "-179.95 "))
    exposure = write("e.csv", "id,lon,lat,taxonomy,number,structural\na,179.95,37.67,A,1,9\nb,-179.95,37.66,A,1,9")
    fragcat.risk_job(**risk_files(exposure=exposure, ground_motion=grid, sites=None), out="job")
    assert sorted(float(row["lon"]) for row in rows_of("job/sites.csv")) == [-179.95, 179.95]


def test_storeys_are_not_proposed_as_money():
    exposure = write("e.csv", "id,lon,lat,taxonomy,number,LEVELS\na,-1.699,37.677,A,10,2")
    assert "LEVELS" not in " ".join(fragcat.risk_scenario(**risk_files(exposure=exposure))["warnings"])


def test_a_classified_table_without_eras_is_pointed_to_them():
    table = write("b.csv", "id,material,storeys,YearBuilt,number\na,concrete frame,3,1990,10")
    fragcat.classify(table, country="CAN", out="e.csv")
    notes = {note["code"]: note["message"] for note in fragcat.model("e.csv", country="CAN", out="m")["notes"]}
    assert "--eras" in notes["no_eras"]
    assert "columns_not_in_class" not in notes
