"""ESRM20's workbook of curves from the literature. Its parameters are moments, and its measures numeric codes."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

from fragcat.catalogue.collections.public import method_labels, note_for, study_fields
from fragcat.catalogue.formats.entry import Entry, attempt, id_part
from fragcat.errors import InvalidInput
from fragcat.reading.inputs import read_sheets
from fragcat.reading.numerals import parse_numbers
from fragcat.reading.tabular import Table, cell_text, sheet_table
from fragcat.schema.curve import Curve, Study
from fragcat.schema.records import read_curve, read_study
from fragcat.schema.text import slug

# From the sheet Legend; any other number is the period of a spectral acceleration.
MEASURES = {0: "PGA", 100: "SA", 200: "SD", 300: "MMI", 400: "PGV"}
LOGNORMAL, TABULATED = "FRAGILITY CURVE (CONTINUOUS)", "FRAGILITY CURVE (DISCRETE)"
JOURNALS = re.compile(r"sciencedirect\.com|wiley\.com/doi|springer\.com/article|tandfonline|sagepub|ascelibrary")


def _table(path: Path, rows: list[list[Any]]) -> Table:
    """Column names repeat, so those of the fragility and loss groups get the group's name from the row above."""
    group, titles = "", []
    for above, title in zip(rows[0], rows[1], strict=True):
        group = str(above).strip() or group
        titles.append(f"{group} {title}" if re.match("FRAG|DAMAGE|VULN", group) else title)
    required = ("Country", "Authors", "Taxonomy", f"{LOGNORMAL} IMT", f"{TABULATED} IMT")
    return sheet_table(path, {"Database": [rows[0], titles, *rows[2:]]}, required)


def _text(table: Table, row: int, name: str) -> str:
    cell = table.texts(name)[row]
    return "" if cell == "NaN" else cell


def _limit_states(table: Table, row: int) -> tuple[str, list[dict[str, Any]]]:
    states: list[dict[str, Any]] = []
    tabulated = _text(table, row, f"{TABULATED} IML")
    for k in range(1, 6):
        mean, stddev = (table.number(row, f"{LOGNORMAL} DS{k} {part}") for part in ("mean", "sd"))
        chances = _text(table, row, f"{TABULATED} Pe_DS{k}") if tabulated else ""
        if chances:
            levels = parse_numbers(tabulated, "IML")
            states.append({"name": f"ds{k}", "levels": levels, "probabilities": parse_numbers(chances, f"Pe_DS{k}")})
        elif not tabulated and (mean is not None or stddev is not None):
            states.append({"name": f"ds{k}", "mean": mean, "stddev": stddev})
    if not states:
        raise InvalidInput("It holds no fragility curve, only a capacity curve or a loss model.")
    return TABULATED if tabulated else LOGNORMAL, states


def _measure(table: Table, row: int, group: str) -> str:
    code = table.number(row, f"{group} IMT")
    if code not in MEASURES:
        return f"SA({code})"
    kind = MEASURES[int(code or 0)]
    if kind not in ("SA", "SD"):
        return kind
    period = table.number(row, "Ty")
    if not period:
        raise InvalidInput(f"Its measure is {kind} at the yield period, and Ty is empty; a period is required.")
    return f"{kind}({period:.3f})"


def _study(table: Table, row: int, links: dict[str, list[str]]) -> tuple[Study, dict[str, Any]]:
    cited = table.texts("Authors")[row]
    dated = re.fullmatch(r"(.*?)[ -]*(?:\d{4}/)?(\d{4})([a-z]?)", cited)
    authors, year, letter = (dated[1], int(dated[2]), dated[3]) if dated else (cited, None, "")
    authors = " ".join(authors.replace("- etal", "et al.").split())
    note = note_for("esrm20", authors, year)
    year = note.get("year", year)
    urls = links.get(slug(cited)) or links.get(slug(f"{authors} {year}".replace("et al.", "etal")), [])
    surname = id_part(authors.partition(" ")[0]).replace("_", "")
    record = {
        "id": f"esrm20lit.{surname}{year or ''}{letter}",
        "authors": authors,
        "publication": " and ".join(urls) if len(urls) > 1 else "",
        "year": year,
        "url": urls[0] if len(urls) == 1 else "",
    }
    fields = study_fields("esrm20", note)
    if len(urls) == 1 and JOURNALS.search(urls[0]):
        evidence = "The workbook's reference links to an article at a journal publisher."
        fields["labels"].setdefault("credibility", {"value": "high", "origin": "metadata", "evidence": evidence})
    return read_study(record | fields), note


def read(path: Path) -> list[Entry]:
    sheets = read_sheets(path)
    if len(sheets.get("Database", [])) < 3:
        raise InvalidInput(f"{path} has no sheet Database; give ESRM20's literature workbook as published.")
    table = _table(path, sheets["Database"])
    links: dict[str, list[str]] = {}
    for cells in sheets.get("References", []):
        links.setdefault(slug(cell_text(cells[0])), []).extend(re.findall(r"https?://\S+", cell_text(cells[-1])))
    seen: Counter[str] = Counter()

    def curve(row: int) -> Curve:
        group, states = _limit_states(table, row)
        study, note = _study(table, row, links)
        taxonomy, im = table.texts("Taxonomy")[row], _measure(table, row, group)
        method = slug(_text(table, row, f"{group} Method"))
        stem = f"{study.id}.{id_part(taxonomy)}"
        seen[stem] += 1  # a study's rows often differ in what the taxonomy does not say
        about = [(name, _text(table, row, name)) for name in ("Quality", "Design Code Year", "SOIL")]
        notes = [f"Row {table.lines[row]} of the workbook"]
        notes += [f"{column}: {text}" for column, text in about if text]
        flags = [flag for flag in note.get("flags", []) if flag.get("only", "") in im + taxonomy]
        return read_curve(
            {
                "id": stem if seen[stem] == 1 else f"{stem}.{seen[stem]}",
                "name": f"{study.short} {taxonomy}",
                "taxonomy": taxonomy,
                "collection": "esrm20-literature",
                "im": im,
                "limit_states": states,
                "method": method,
                "places": [table.texts("Country")[row].replace("Euro/Medit", "Europe")],
                "labels": {name: label for name, label in method_labels(method).items() if name not in study.labels},
                "flags": flags,
                "notes": "; ".join(notes),
            },
            study,
        )

    names = [
        f"{authors} {taxonomy}"
        for authors, taxonomy in zip(table.texts("Authors"), table.texts("Taxonomy"), strict=True)
    ]
    return [attempt(table.where(row), name, curve, row) for row, name in enumerate(names)]
