"""A run's figures and tables as a report shows them: rounded, largest first, and narrow enough for a printed page."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fragcat.reports.rounding import FEWEST, FEWEST_A_YEAR, LEAST_SHOWN, floored, in_words
from fragcat.reports.run_account import COUNTS
from fragcat.schema.text import figure, percent

Rows = Sequence[Mapping[str, Any]]
MOST_ROWS, MOST_EVENTS, MOST_COLUMNS = 40, 10, 8
OUTCOMES = ("value", "loss", *COUNTS)
_MILLIONS = re.compile(r"\d{1,3}(,\d{3}){2,}")
_READS_AS_NUMBER = re.compile(r"\s*(at least |under )?[<>]?\d[\d.,e-]*( %| to [\d.,e-]+)?")
_PERCENTILE = re.compile(r"_p\d+$")
_TITLES = {"taxonomy": "building class", "class": "Select.FC class"}


@dataclass(frozen=True)
class Column:
    title: str
    numeric: bool


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    rows: list[list[str]]


@dataclass(frozen=True)
class Section:
    title: str
    tables: list[Table]
    note: str = ""


def headline_figure(value: object) -> str:
    """Millions are rounded, also within a range. A whole number is a count, and stays."""
    if isinstance(value, int):
        return figure(value)
    return _MILLIONS.sub(lambda digits: in_words(float(digits[0].replace(",", "")), 3), figure(value))


def _cell(name: str, value: object, of_buildings: bool, fewest: float) -> str:
    if value == "no_damage":
        return "no damage"
    if not isinstance(value, float) or not math.isfinite(value):
        return figure(value)
    if name.endswith("_unrated"):
        return percent(value)
    if name in ("loss_ratio", "share_damaged"):
        return f"{floored(100 * value, LEAST_SHOWN, in_words)}\u00a0%"
    if name.startswith(COUNTS):
        return floored(value, fewest, in_words)
    if of_buildings and 0 < value < 0.01:
        return "<0.01"
    return figure(value) if name == "buildings" else floored(value, LEAST_SHOWN, in_words)


def _table(rows: Rows, names: Sequence[str], first_title: str) -> Table:
    annual = any(name.startswith("rate_") for name in rows[0])
    fewest = FEWEST_A_YEAR if annual else FEWEST
    states = "no_damage" in names
    columns: list[Column] = []
    for name in names:
        values = [row[name] for row in rows if row.get(name) not in (None, "")]
        numeric = all(isinstance(value, int | float) or _READS_AS_NUMBER.fullmatch(str(value)) for value in values)
        title = first_title if name == "name" else _TITLES.get(name, name.replace("_", " "))
        columns.append(Column(title, numeric and bool(columns)))
    cells = [[_cell(name, row.get(name), states and "rate" not in name, fewest) for name in names] for row in rows]
    return Table(columns, cells)


def _narrow_tables(rows: Rows, first_title: str) -> list[Table]:
    """A wide table in several, each with the columns that name a row: people and money first, then the rest."""
    first, *others = dict.fromkeys(name for row in rows for name in row if name != "tag")
    others = [name for name in others if any(row.get(name) is not None for row in rows)]
    keys = [first]
    if "curve" in others:  # VIM_P has a row for each of a group's curves
        others.remove("curve")
        keys.append("curve")
    groups = [others]
    if len(others) >= MOST_COLUMNS:
        percentiles = [name for name in others if _PERCENTILE.search(name)]
        others = [name for name in others if name not in percentiles]
        outcomes = [name for name in others if name.startswith(OUTCOMES) or name.endswith("_loss")]
        groups = [outcomes, [name for name in others if name not in outcomes], percentiles]
    tables = []
    for group in filter(None, groups):
        pieces = math.ceil(len(group) / MOST_COLUMNS)
        width = math.ceil(len(group) / pieces)
        for start in range(0, len(group), width):
            tables.append(_table(rows, [*keys, *group[start : start + width]], first_title))
    return tables


def _section(title: str, rows: Rows, stem: str, first_title: str = "name") -> Section:
    most = MOST_EVENTS if stem == "by_event" else MOST_ROWS
    order = "first"
    if stem.startswith("by_") and any(row.get("loss") for row in rows):
        rows = sorted(rows, key=lambda row: -(row.get("loss") or 0))
        order = "costliest"
    note = f"These are the {most} {order} of {len(rows):,}; {stem}.csv has all." if len(rows) > most else ""
    return Section(title, _narrow_tables(rows[:most], first_title), note)


def _by_tag(rows: Rows) -> list[Section]:
    rows_by_tag: dict[str, list[Mapping[str, Any]]] = {}
    for row in rows:
        rows_by_tag.setdefault(row["tag"], []).append(row)
    titles = {tag: "building class" if tag == "taxonomy" else tag for tag in rows_by_tag}
    return [_section(f"By {titles[tag]}", own, "by_tag", titles[tag]) for tag, own in rows_by_tag.items()]


def sections(tables: Mapping[str, Rows], whole: bool = False) -> list[Section]:
    """`tables` are keyed by the stem of their file or, if they are to be shown `whole`, by their title."""
    shown = []
    for name, rows in sorted(tables.items(), key=lambda item: item[0] != "by_district"):
        if not rows or (name == "by_event" and len(rows) == 1):  # one event would repeat the totals
            continue
        if whole:
            shown.append(Section(name, _narrow_tables(rows, "name")))
        elif name == "by_tag":
            shown += _by_tag(rows)
        else:
            shown.append(_section(name.replace("_", " ").capitalize(), rows, name))
    return shown
