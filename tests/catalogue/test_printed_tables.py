"""Tables as papers print them. All numbers are made up."""

import json
import math
from pathlib import Path

import pytest

from fragcat.catalogue.intake.supplied import Supplied, read_supplied
from fragcat.errors import InvalidInput, listening

EXAMPLES = Path(__file__).parents[2] / "examples"
PGA = {"im": "PGA", "unit": "g"}
BRICK = "MUR/H:2"


@pytest.fixture
def read(tmp_path):
    def reader(text, **supplied):
        path = tmp_path / "table.txt"
        path.write_text(text, encoding="utf-8")
        with listening() as reader.heard:
            return read_supplied(path, Supplied(**supplied))

    return reader


def numbers(entry):
    assert entry.curves, entry.reason
    return [number for state in entry.curves[0].limit_states for number in state.lognormal]


@pytest.mark.parametrize(
    "text",
    [
        "Class,DS1 median,DS1 beta,DS2 median,DS2 beta\nMUR/H:2,0.2,0.4,0.5,0.6",
        "taxonomy,median_slight,median_moderate,beta_slight,beta_moderate\nMUR/H:2,0.2,0.5,0.4,0.6",
        "Typology;Slight θ (g);Slight β;Moderate θ (g);Moderate β\nMUR/H:2;0,2;0,4;0,5;0,6",
        "Class\tθ₁\tβ₁\tθ₂\tβ₂\nMUR/H:2\t0.2\t0.4\t0.5\t0.6",
        "Table 3\nClass,DS1,,DS2,\n,θ,β,θ,β\nMUR/H:2,0.2,0.4,0.5,0.6",
        ",Median,,Dispersion,\nClass,Slight,Moderate,Slight,Moderate\nMUR/H:2,0.2,0.5,0.4,0.6",
        ",DS1,,DS2,\n,θ,β,θ,β\n,(cm/s2),-,(cm/s2),-\nMUR/H:2,196.133,0.4,490.3325,0.6",
        "| Class | **DS1 θ** | DS1 β | DS2 θ | DS2 β |\n|:--|--:|--|--|--|\n| MUR/H:2 | 0.2 | 0.4 | 0.5 | 0.6 |",
        "Class    DS1 median   DS1 beta  DS2 median  DS2 beta\nMUR/H:2  0.2   0.4   0.5   0.6",
        "Class    Slight     Moderate\n   θ   β    θ    β\nMUR/H:2  0.2   0.4   0.5   0.6",
        "Class θ1 (g) β1 θ2 (g) β2\nMUR/H:2 0.2 0.4 0.5 0.6",
        "Class,Moderate θ,Moderate β,Slight θ,Slight β\nMUR/H:2,0.5,0.6,0.2,0.4",
        "Class,DS1 median,DS1 log std,DS2 median,DS2 σ_ln\nMUR/H:2,0.2,0.4,0.5,0.6",
        "Class,Damage state,Median capacity (g),β\nMUR/H:2,slight,0.2,0.4\nMUR/H:2,moderate,0.5,0.6",
        "|name|taxonomy|im|limit_state|median|beta|\n|-|-|-|-|-|-|\n|a|MUR/H:2|PGA|d1|0.2|0.4|\n|a|MUR/H:2|PGA|d2|0.5|0.6|",
    ],
)
def test_the_usual_layouts_give_one_curve(read, text):
    (entry,) = read(text, **PGA)
    assert numbers(entry) == pytest.approx([0.2, 0.4, 0.5, 0.6])
    assert entry.curves[0].taxonomy == BRICK


def test_one_dispersion_serves_all_states_and_titles_give_the_measure(read):
    (entry,) = read("Class,Median Sa(0.3s) [g],,,β\n,DS1,DS2,DS3,\nMUR/H:2,0.2,0.5,-,0.7")
    assert numbers(entry) == [0.2, 0.7, 0.5, 0.7]
    assert (str(entry.curves[0].im), entry.name) == ("SA(0.3)", BRICK)


@pytest.mark.parametrize("header", ["Class,θ1,θ2,β (all states)", "Class,Damage states,,\n,DS1 θ,DS2 θ,β"])
def test_words_for_every_state_name_none(read, header):
    (entry,) = read(header + "\nMUR/H:2,0.2,0.5,0.7", **PGA)
    assert numbers(entry) == [0.2, 0.7, 0.5, 0.7]


def test_neither_a_caption_nor_a_row_of_numbers_joins_the_header(read):
    (entry,) = read("Table 3. Masonry\nClass,θ1,θ2,β\nMUR/H:2,1.2,1.5,1.1", **PGA)
    assert numbers(entry) == [1.2, 1.1, 1.5, 1.1]


def test_a_sheet_with_merged_cells_reads_as_the_example_does(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    example = EXAMPLES / "printed_table.csv"
    for line in example.read_text(encoding="utf-8").splitlines():
        book.active.append([float(cell) if cell[:2] == "0." else cell or None for cell in line.split(",")])
    for cells in ("A2:A3", "B2:B3", "C2:D2", "E2:F2", "G2:H2", "I2:J2"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "table.xlsx")
    sheet, text = (read_supplied(path, Supplied()) for path in (tmp_path / "table.xlsx", example))
    assert [entry.curves for entry in sheet] == [entry.curves for entry in text]
    assert numbers(sheet[1]) == [0.16, 0.55, 0.36, 0.55, 0.58, 0.58, 0.95, 0.6]


@pytest.mark.parametrize("titles", ["DS1 μ,DS1 σ", "D1_mean,D1_stddev", "DS1 µ,β", "DS1,β", "θ1,σ1", "log median 1,β"])
def test_what_could_mean_several_things_is_asked(read, titles):
    with pytest.raises(InvalidInput, match="--mu") as refusal:
        read(f"Class,{titles}\nMUR/H:2,0.2,0.4", **PGA)
    assert refusal.value.field == "mu"


@pytest.mark.parametrize(
    ("spread", "mu", "cells"),
    [
        ("σ", "median", "1,0.5"),
        ("σ", "log", "0,0.5"),
        ("σ", "mean", "1.133148,0.603901"),
        ("β", "mean", "1.133148,0.5"),
    ],
)
@pytest.mark.parametrize("table", ["Class,DS1 μ,DS1 {}\nMUR/H:2,{}", "Class,State,μ,{}\nMUR/H:2,DS1,{}"])
def test_each_meaning_of_mu_gives_the_same_lognormal(read, table, spread, mu, cells):
    """The lognormal with median 1 and dispersion 0.5 has mean 1.133148 and standard deviation 0.603901."""
    (entry,) = read(table.format(spread, cells), mu=mu, **PGA)
    assert numbers(entry) == pytest.approx([1, 0.5], rel=1e-5)


def test_a_logarithm_is_of_the_tables_unit(read):
    (entry,) = read(f"Class,ln θ1,β\nMUR/H:2,{math.log(490.3325)},0.5", im="PGA", unit="cm/s2")
    assert numbers(entry) == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Class,θ1,β1\nMUR/H:2,0.2,0.4", "--im PGA --unit g"),
        ("Class,IM,θ1,β1\nMUR/H:2,PGA,0.2,0.4", "does not give the unit"),
        ("Class,θ1,β1,θ2\nMUR/H:2,0.2,0.4,0.5", "'θ2' has no dispersion"),
        ("Class,slight θ,slihgt β\nMUR/H:2,0.2,0.4", "belongs to no column"),
        ("Class,,DS1,,DS2\n,θ,β,θ,β\nMUR/H:2,0.2,0.4,0.5,0.6", "names no damage state"),
        ("Class,θ1 (g),θ2 (m/s2),β\nMUR/H:2,0.2,5,0.4", "one unit"),
        ("Class,IM,Unit,θ1 (g),β\nMUR/H:2,PGA,m/s2,0.2,0.4", "the titles say g"),
        ("Class  θ1  θ2  β\nMUR/H:2  0.2      0.4", "row 2: it has 3 cells"),
        ("Class,IM,Unit,θ1,β\nMUR/HBET:1,2,PGA,g,0.2,0.4", "row 2: it has 6 cells"),
        ("Class,a,b\nMUR/H:2,0.2,0.4", "a row per class .* or a row per limit state"),
    ],
)
def test_a_doubtful_table_is_refused(read, text, message):
    with pytest.raises(InvalidInput, match=message):
        read(text)


def test_a_bad_row_is_rejected_alone(read):
    good, empty, negative = read("Class,θ1,β1\nMUR/H:1,0.2,0.4\nMUR/H:2,0.2,\nMUR/H:3,-1.6,0.4", **PGA)
    assert numbers(good) == [0.2, 0.4]
    assert "row 3: β1 is empty" in empty.reason
    assert "--mu log" in negative.reason


def test_a_class_in_two_measures_gives_two_names(read):
    entries = read("Class,IM,θ1,β1\nMUR/H:2,PGA,0.2,0.4\nMUR/H:2,SA(0.3),0.4,0.4", unit="g")
    assert [entry.name for entry in entries] == ["MUR/H:2 PGA", "MUR/H:2 SA(0.3)"]


def test_the_case_of_a_measure_splits_no_curve(read):
    (entry,) = read("Class,IM,State,θ,β\nMUR/H:2,PGA,DS1,0.2,0.4\nMUR/H:2,pga,DS2,0.4,0.4", unit="g")
    assert "row 3: im is 'pga'" in entry.reason


def test_a_papers_word_for_the_class_becomes_the_name(read):
    (entry,) = read("Class,θ1,β1\nType A,0.2,0.4", taxonomy=BRICK, **PGA)
    assert (entry.name, entry.curves[0].taxonomy) == ("Type A", BRICK)


def test_a_typo_that_splits_a_curve_is_caught(read):
    rows = [("A", "slight", 0.1), ("A", "moderate", 0.2), ("A.", "extensive", 0.3), ("A", "complete", 0.4)]
    lines = [f"{name},MUR/LWAL/H:2,PGA,g,{state},{median},0.5" for name, state, median in rows]
    whole, stray = read("\n".join(["name,taxonomy,im,unit,limit_state,median,dispersion", *lines]))
    assert "row 4: 'A.' has only 'extensive', which 'A' beside it lacks" in read.heard[0]
    assert "no limit state for extensive" in whole.doubts[0].message
    assert "no model can use it" in stray.doubts[0].message


def test_another_tools_json_is_told_what_is_read(read):
    document = {"meta": {"limit_states": ["D1"]}, "data": [{"taxonomy": "MUR-H2", "D1_mean": -1.6, "D1_stddev": 0.4}]}
    with pytest.raises(InvalidInput, match="table of curves") as refusal:
        read(json.dumps(document))
    assert "same_as" not in str(refusal.value)
