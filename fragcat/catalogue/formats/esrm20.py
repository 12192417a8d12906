"""The ESRM20 curves: a sheet per measure, and the authors' choice for each class in the sheet `Final`."""

from pathlib import Path

from fragcat.catalogue.collections.public import study_fields, study_notes
from fragcat.catalogue.formats.entry import Entry, attempt, id_part, rejected
from fragcat.errors import InvalidInput
from fragcat.reading.inputs import located, read_sheets
from fragcat.reading.tabular import Table, sheet_table
from fragcat.schema.curve import Curve
from fragcat.schema.measures import parse_measure
from fragcat.schema.records import read_curve, read_study
from fragcat.schema.text import slug

STATES = ("slight", "moderate", "extensive", "complete")
COLUMNS = ("Typology", "Beta", *(f"Median_DS{k}" for k in range(1, 5)))


def read(path: Path) -> list[Entry]:
    sheets = read_sheets(path)
    if "Final" not in sheets:
        raise InvalidInput(f"{path} has no sheet Final; give ESRM20's fragility workbook as published.")
    study = read_study(study_fields("esrm20", study_notes("esrm20")["model"]))
    final = sheet_table(path, {"Final": sheets["Final"]}, (*COLUMNS, "IMT"))
    by_measure = {
        str(parse_measure(name)): sheet_table(path, {name: rows}, COLUMNS)
        for name, rows in sheets.items()
        if name.startswith(("PGA", "SA("))
    }
    rows_of = {im: {name: row for row, name in enumerate(table.texts("Typology"))} for im, table in by_measure.items()}

    def form(table: Table, row: int, im: str, form_of: str | None) -> Curve:
        name = table.texts("Typology")[row]
        with located(table.where(row)):
            states = [
                {"name": state, "median": table.number(row, column), "dispersion": table.number(row, "Beta")}
                for state, column in zip(STATES, COLUMNS[2:], strict=True)
            ]
            curve_id = f"{form_of}.{slug(im)}" if form_of else f"esrm20.{id_part(name)}"
            about = {"name": name, "taxonomy": name, "collection": "esrm20", "method": "analytical", "form_of": form_of}
            return read_curve(about | {"id": curve_id, "im": im, "limit_states": states}, study)

    def forms(row: int, name: str) -> list[Curve]:
        preferred = form(final, row, final.texts("IMT")[row], None)
        others = [im for im in by_measure if im != str(preferred.im) and name in rows_of[im]]
        return [preferred, *(form(by_measure[im], rows_of[im][name], im, preferred.id) for im in others)]

    names = final.texts("Typology")
    orphan = [InvalidInput("The sheet Final names no measure for this class; add it there.")]
    entries = [attempt(final.where(row), name, forms, row, name) for row, name in enumerate(names)]
    for im, rows in rows_of.items():
        for name in sorted(rows.keys() - set(names)):
            entries.append(rejected(by_measure[im].where(rows[name]), name, orphan))
    return entries
