"""Every kind of input table, saved in every common way, gives the clean file's result or names the cause."""

import csv
import io
import re
from pathlib import Path

import pytest
from samples import ASSETS, TABLES, example, risk_files
from support import curve, rows_of, store, write
from workbooks import NUMBER, as_xlsx

import fragcat
from fragcat.reading.tabular import read_table


def findings(result):
    aside = ("settings", "warnings", "notes", "coded_notes", "files", "columns")
    content = {key: value for key, value in result.data.items() if key not in aside}
    return repr(content).lower().replace("input.xlsx", "input.csv")


def as_csv(rows, encoding="utf-8", delimiter=",", end="\n"):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, lineterminator=end).writerows(rows)
    return stream.getvalue().encode(encoding)


def with_commas(rows):
    return [[cell.replace(".", ",") if NUMBER.fullmatch(cell) else cell for cell in row] for row in rows]


WAYS = {
    "a byte-order mark": lambda rows: as_csv(rows, "utf-8-sig", end="\r\n"),
    "UTF-16 and tabs": lambda rows: as_csv(rows, "utf-16", "\t"),
    "Windows-1252, semicolons and decimal commas": lambda rows: as_csv(with_commas(rows), "cp1252", ";"),
    "other case and spacing": lambda rows: as_csv([[f" {t.replace('_', ' ').title()} " for t in rows[0]], *rows[1:]]),
    "a title and empty rows": lambda rows: as_csv(
        [["Survey, 2026"], [], *rows[:2], [""] * len(rows[0]), *rows[2:], []]
    ),
    "old Mac line ends": lambda rows: as_csv(rows, end="\r"),
    "xlsx": as_xlsx,
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", TABLES)
def test_every_way_of_saving_gives_the_same(kind):
    text, result = TABLES[kind]
    rows = list(csv.reader(line for line in text.splitlines() if not line.startswith("#")))
    path = Path("input.csv")
    path.write_bytes(as_csv(rows))
    clean = findings(result(path))
    for way, save in WAYS.items():
        path = Path("input.xlsx" if way == "xlsx" else "input.csv")
        path.write_bytes(save(rows))
        assert findings(result(path)) == clean, way


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("taxonomy;number\nMUR;1.200", "row 2: number is '1.200', which could be a decimal or thousands"),
        ("taxonomy,number\nMUR,12\nCR,30\nTotal,42", "row 4: 'Total' looks like a row of sums"),
        ("taxonomy,number\nMUR/HBET:1,2,12", "row 2: it has more cells"),
        ('taxonomy,number\n"MUR,12\nCR,30\nW,4', "row 2: a quote opens"),
        ("taxonomy,number,Number\nMUR,1,2", "number heads two columns"),
    ],
)
def test_what_is_ambiguous_is_named(text, cause):
    with pytest.raises(fragcat.InvalidInput, match=f"e.csv.*{re.escape(cause)}"):
        fragcat.model(write("e.csv", text), country="ESP", out="m")


def test_thousands_are_told_by_the_files_other_numbers():
    table = read_table(write("t.csv", "lon;value\n-1,699;1.200\n"), ["lon"])
    assert [*table.numbers("lon", least=-180, most=180), *table.numbers("value")] == [-1.699, 1200]


def test_a_hard_space_does_not_split_a_curve():
    assert (
        fragcat.import_curves(write("c.csv", example("curves.csv").replace("brick ", "brick\u00a0", 1)))["added"] == 1
    )


def test_na_is_namibia():
    (name,) = fragcat.import_curves(write("c.csv", example("curves.csv").replace("ESP", "NA")))["ids"]
    assert [listed["id"] for listed in fragcat.list_curves(country="Namibia")["curves"]] == [name]


def test_ids_stay_text_and_formulas_stay_inert():
    fragcat.risk_scenario(**risk_files(exposure=write("e.csv", ASSETS.replace("NA", "=1+1"))), out="o", by="town")
    assert [(row["id"], row["town"]) for row in rows_of("o/assets.csv")] == [("007", "San José"), ("b", "'=1+1")]


@pytest.mark.parametrize("start", "=+-@")
def test_an_export_guards_formulas_and_a_mapping_stays_exact(start):
    store(curve(notes=f"{start}SUM(A1)"))
    fragcat.export("user.one", out="one.csv")
    assert rows_of("one.csv")[0]["notes"] == f"'{start}SUM(A1)"
    assert fragcat.import_curves("one.csv")["unchanged"] == 1
    fragcat.model(write("e.csv", f"taxonomy\n{start}odd"), country="ESP", fallback="user.one", out="m")
    assert rows_of("m/taxonomy_mapping.csv")[0]["taxonomy"] == f"{start}odd"
    assert rows_of("m/classes.csv")[0]["taxonomy"] == f"'{start}odd"
