"""A whole IDA table, with a row per record and step: finding its records, and where each passes a demand."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fragcat.errors import InvalidInput
from fragcat.fitting.inputs import tables
from fragcat.fitting.inputs.tables import Rows, Shaking
from fragcat.fitting.inputs.unit_columns import peek, some_rows, title_of
from fragcat.reading.tabular import Table
from fragcat.schema.probability import Floats
from fragcat.schema.text import slug

DEMAND_TITLE = re.compile(r"drift|demand|disp|ductil|rotation|theta|(^|_)(edp|[mp]?i[sd]{1,2}r|m?isd|pid|pfa)(_|$)")
SHAKING_TITLE = re.compile(r"(pg[avd]|p?s[ad]|avg_?sa|im|sf|scale|factor|step|run)(?![a-z])")
COLLAPSE_WORDS = ("inf", "+inf", "infinity", "collapse", "collapsed")
FEWEST_RECORDS = 3
RISING_SHARE = 0.9  # of the steps of IDA curves, which seldom weave; our choice


@dataclass(frozen=True)
class IdaCurve:
    """One record's analyses, in rising order of intensity. The demand of a collapse is infinite."""

    im: Floats
    demand: Floats

    def capacity(self, threshold: float) -> tuple[float, bool]:
        """The intensity at which the demand first reaches the threshold, and whether the record is censored.

        im = im_0 + (im_1 - im_0) (threshold - d_0) / (d_1 - d_0) between the steps on either side, where the origin
        comes before the first. A collapse has no demand, so the middle of its step is taken; that choice is ours.
        A record that never gets there is censored at its last step.
        """
        im, demand = np.append(0, self.im), np.append(0, self.demand)
        if demand.max() < threshold:
            return float(im[-1]), True
        after = int(np.argmax(demand >= threshold))
        step = slice(after - 1, after + 1)
        if np.isinf(demand[after]):
            return float(im[step].mean()), False
        return float(np.interp(threshold, demand[step], im[step])), False


def other_titles(table: Table) -> list[str]:
    """The columns that have no part in a list of capacities, and whose titles tell them apart."""
    unused = table.unused(("im", "limit_state", "censored", "collapsed"))
    return [title for title in unused if len(table.layout.positions(title)) == 1]


def loose_numbers(table: Table, title: str) -> Floats:
    """A column for judging the table's shape, with NaN for whatever is no number."""

    def number(cell: str) -> float:
        try:
            return float(cell.replace(",", ".").rstrip("%"))
        except ValueError:
            return np.nan

    values = np.array([number(cell) for cell in peek(table, title)])
    return np.where(np.isfinite(values), values, np.nan)


def possible_demands(table: Table) -> dict[str, Floats]:
    """The columns titled like a demand; failing those, any with fractions that is not titled like shaking."""
    if "demand" in table:
        titles = [title_of(table, "demand")]
    else:
        titles = [title for title in other_titles(table) if DEMAND_TITLE.search(slug(title))]
    if titles:
        return {title: loose_numbers(table, title) for title in titles}
    titles = [title for title in other_titles(table) if not SHAKING_TITLE.match(slug(title))]
    columns = {title: loose_numbers(table, title) for title in titles}
    return {title: values for title, values in columns.items() if (values % 1 > 0).any()}


def _rises_with_each_step(records: list[Rows], im: Floats, demand: Floats) -> bool:
    steps = np.concatenate([np.diff(demand[rows[np.argsort(im[rows])]]) for rows in records])
    steps = steps[~np.isnan(steps)]
    return len(steps) >= max(6, 2 * len(records)) and bool((steps > 0).mean() >= RISING_SHARE)


def _are_records(parts: list[Rows], im: Floats, demands: list[Floats]) -> bool:
    """Whether these sets of rows each step through intensities: from a common start, or with a rising demand."""
    distinct_steps = sum(len(set(im[rows])) for rows in parts)
    if len(parts) < 2 or len(im) < 2 * len(parts) or distinct_steps < 0.9 * len(im):
        return False
    _, sharing_a_start = np.unique([im[rows].min() for rows in parts], return_counts=True)
    if sharing_a_start.max() >= max(FEWEST_RECORDS, 0.8 * len(parts)):
        return True
    return any(_rises_with_each_step(parts, im, demand) for demand in demands)


def _rows_by_value(cells: list[str]) -> list[Rows]:
    _, labels, sizes = np.unique(cells, return_inverse=True, return_counts=True)
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(sizes)[:-1])


def find_records(table: Table, im: Floats) -> tuple[str, list[Rows]] | None:
    """The title of the column that tells an IDA's records apart, and the rows of each; None for any other table.

    The title is empty where only the intensity's starting again tells them apart.
    """
    demands = list(possible_demands(table).values())
    if "record" in table:
        parts = _rows_by_value(table.texts("record"))
        if len(im) >= 2.5 * len(parts) and len(parts) > 1 and "" not in table.texts("record"):
            return title_of(table, "record"), parts
    by_title = {title: _rows_by_value(peek(table, title)) for title in other_titles(table)}
    fitting = [title for title, parts in by_title.items() if _are_records(parts, im, demands)]
    if fitting:
        title = max(fitting, key=lambda each: len(by_title[each]))
        return title, by_title[title]
    runs = np.split(np.arange(len(im)), np.flatnonzero(np.diff(im) < 0) + 1)
    return ("", runs) if _are_records(runs, im, demands) else None


def record_columns(table: Table, im: Floats) -> list[str]:
    """The titles of an IDA table that has a row per step and a column of demands per record; else nothing."""
    if len(im) < 3 or (np.diff(im) <= 0).any() or "record" in table:
        return []
    titles = [title for title in other_titles(table) if not SHAKING_TITLE.match(slug(title))]
    columns = [loose_numbers(table, title) for title in titles]
    with_fractions = sum((values % 1 > 0).any() for values in columns)
    steps = np.diff(columns).ravel() if columns else np.empty(0)
    mostly_rising = (steps > 0).sum() > 3 * (steps <= 0).sum()
    return titles if with_fractions >= FEWEST_RECORDS and mostly_rising else []


def _demands(table: Table, title: str, collapsed: NDArray[np.bool_]) -> Floats:
    """Infinite for a collapse, and NaN for an empty cell."""
    cells = table.texts(title)
    collapsed = collapsed | np.isin([cell.lower() for cell in cells], COLLAPSE_WORDS)
    standing = some_rows(table, np.flatnonzero(~collapsed).tolist())
    demand = np.full(len(table), np.inf)
    demand[~collapsed] = standing.numbers(title, blank=np.nan, least=0)
    return demand


def _curves_by_column(shaking: Shaking, titles: list[str]) -> list[IdaCurve]:
    table = shaking.table
    curves = []
    for title in titles:
        demand = _demands(table, title, np.zeros(len(table), dtype=bool))
        analysed = ~np.isnan(demand) & (shaking.values > 0)
        gaps = np.isnan(demand) & ~np.logical_or.accumulate(np.isinf(demand))
        table.require(~gaps, title, "give the demand or write collapse; if records stop early, give a row per analysis")
        curves.append(IdaCurve(shaking.values[analysed], demand[analysed]))
    return curves


def _demand_title(table: Table, record_title: str) -> str:
    titles = [title for title in possible_demands(table) if title != record_title]
    if len(titles) != 1:
        seen = f"{' and '.join(titles[:5])} could each be the demand" if titles else "no column holds a demand"
        raise InvalidInput(f"{table.layout.source}: {seen}; name it with --columns demand=TITLE.", "demand")
    return titles[0]


def read_curves(shaking: Shaking) -> tuple[list[IdaCurve], dict[str, str]]:
    """Each record's curve, and what was taken for the records and for the demand."""
    table, im = shaking.table, shaking.values
    titles = record_columns(table, im)
    if titles:
        return _curves_by_column(shaking, titles), {"records_from": f"the columns {titles[0]} to {titles[-1]}"}
    records = find_records(table, im)
    if not records:
        raise InvalidInput(
            f"{table.layout.source}: --thresholds needs several rows for each record, with the columns record, im and "
            "demand. If each row is a record's capacity, leave --thresholds out.",
            "thresholds",
        )
    record_title, parts = records
    demand_title = _demand_title(table, record_title)
    demand = _demands(table, demand_title, tables.collapses(table))
    table.require(~np.isnan(demand), demand_title, "give a number, or write collapse")
    table.require((im > 0) | (demand == 0), demand_title, "without shaking it must be 0")
    curves = []
    for unordered in parts:
        rows = unordered[np.argsort(im[unordered], kind="stable")]
        repeats = rows[1:][np.diff(im[rows]) == 0]
        if len(repeats):
            raise table.problem(
                repeats[0], "im", "its record has this step already; give each building and direction its own file"
            )
        rows = rows[im[rows] > 0]
        if len(rows):
            curves.append(IdaCurve(im[rows], demand[rows]))
    return curves, {"records_from": record_title or "each new start of the intensity", "demand_from": demand_title}
