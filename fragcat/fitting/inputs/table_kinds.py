"""Which fit a table is for, from its titles and its shape. The tests of shape are ours."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fragcat.errors import InvalidInput, OtherKindOfFile, listening, warn
from fragcat.fitting.inputs import tables
from fragcat.fitting.inputs.tables import Shaking
from fragcat.fitting.inputs.unit_columns import some_rows, title_of
from fragcat.fitting.methods import ida_steps
from fragcat.reading.tabular import Table
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats
from fragcat.schema.text import slug

KINDS = {
    "stripes": "a table of stripes, which counts the exceedances at each intensity; give it to fit stripes",
    "survey": (
        "a survey of damage; give it to fit observed, fit update or validate. "
        "If its rows are records' capacities, call the column of states limit_state and give it to fit ida"
    ),
    "steps": "a whole IDA table, with every step of each record; give it to fit ida with --thresholds",
    "cloud": "a cloud, with a demand for each analysis; give it to fit cloud, if each row is a different record",
    "pushover": "a pushover; give it to fit capacity",
    "capacities": "a list of records' capacities; give it to fit ida, without --thresholds",
}
CLOUD_CORRELATION = 0.5


def _correlation(im: Floats, values: Floats) -> float:
    """Of the logarithms; 0 where it cannot be told."""
    known = (im > 0) & (values > 0)
    if known.sum() < 3 or not np.ptp(im[known]) or not np.ptp(values[known]):
        return 0.0
    return float(np.corrcoef(np.log(im[known]), np.log(values[known]))[0, 1])


def _counts_exceedances(im: Floats, values: Floats) -> bool:
    """Whole numbers that grow from about none with the intensity, and are no numbering of the rows."""
    if len(im) < 4 or len(set(im)) < len(im) or not (values % 1 == 0).all():
        return False
    counts = values[np.argsort(im)]
    steps = np.diff(counts)
    numbers_rows = (np.diff(np.sort(counts)) == 1).all()
    grows = counts[-1] > 2 and counts[0] <= 0.25 * counts[-1] and (steps >= 0).mean() >= 0.8
    return bool(grows and not numbers_rows and (np.diff(im) > 0).all())


def _is_pushover(table: Table) -> bool:
    titles = [slug(title) for title in table.layout.titles]
    if not any(title.startswith("sa") or "shear" in title for title in titles) or "record" in table:
        return False
    moved = [title for title in table.layout.titles if slug(title).startswith("sd") or "disp" in slug(title)]
    columns = [ida_steps.loose_numbers(table, title) for title in moved]
    return any(values[0] == 0 and (np.diff(values) > 0).all() for values in columns)


def _has_steps(table: Table, im: Floats) -> bool:
    """A record may have a row for each limit state without that being a step."""
    for rows in tables.groups(table, "limit_state").values():
        if ida_steps.find_records(some_rows(table, rows.tolist()), im[rows]):
            return True
    return bool(ida_steps.record_columns(table, im))


def _rising_demands(table: Table, im: Floats) -> list[str]:
    if "limit_state" in table:
        return []
    demands = ida_steps.possible_demands(table)
    return [title for title, values in demands.items() if _correlation(im, values) > CLOUD_CORRELATION]


def kind_of(table: Table, im: Floats) -> str | None:
    """A key of KINDS, or None where the table does not show it."""
    if "exceedances" in table and "analyses" in table:
        return "stripes"
    if "damage_state" in table and "demand" not in table:
        return "survey"
    if _is_pushover(table):
        return "pushover"
    if _has_steps(table, im):
        return "steps"
    if "censored" in table:
        return "capacities"
    titles = [] if "record" in table else ida_steps.other_titles(table)
    if "exceedances" in table or any(_counts_exceedances(im, ida_steps.loose_numbers(table, each)) for each in titles):
        return "stripes"
    rising = _rising_demands(table, im)
    if any("demand" in table or ida_steps.DEMAND_TITLE.search(slug(title)) for title in rising):
        return "cloud"
    return None


def refuse_kinds(shaking: Shaking, kinds: Sequence[str]) -> None:
    kind = kind_of(shaking.table, shaking.values)
    if kind and kind in kinds:
        raise OtherKindOfFile(f"{shaking.table.layout.source} is {KINDS[kind]}.")


def refuse_other_kind(path: Path, wanted: str, im: str | None = None) -> None:
    """For a table that could not be read as the wanted kind: say what it is, if that shows."""
    try:
        with listening():
            table, _ = tables.intensity_table(path, [], im)
            values = ida_steps.loose_numbers(table, title_of(table, "im"))
            rows = np.flatnonzero(~np.isnan(values))
            kind = kind_of(some_rows(table, rows.tolist()), values[rows]) if len(rows) else None
    except InvalidInput:
        return
    if kind and kind != wanted:
        raise OtherKindOfFile(f"{path} is {KINDS[kind]}.") from None


def read_as(kind: str, path: Path, required: Sequence[str], im: str | None, unit: str | None) -> Shaking:
    """A fit's table. One that lacks a column because it is for another fit is refused as such."""
    try:
        return tables.read_shaking(path, required, im, unit, zero=kind == "steps")
    except InvalidInput as problem:
        if problem.field in required or not required:
            refuse_other_kind(path, kind, im)
        raise


def check_capacities(shaking: Shaking) -> None:
    """Refuse a table whose intensities are not those at which its records reached a state, and warn of a doubt."""
    table, im = shaking.table, shaking.values
    source = table.layout.source
    refuse_kinds(shaking, [kind for kind in KINDS if kind != "capacities"])
    doubt = "Each row is taken as the intensity at which a record first reached the state"
    for title in ida_steps.possible_demands(table):
        if "limit_state" not in table and (title in _rising_demands(table, im) or "demand" in table):
            warn(
                Note(
                    "doubtful_table_kind",
                    f"{source}: {title} is not used. {doubt}; if the rows are single analyses, use fit cloud.",
                    1,
                )
            )
    if "collapsed" in table and "censored" not in table:
        collapsed = tables.flags(table, "collapsed")
        if collapsed.any() and not collapsed.all() and np.median(im[~collapsed]) < np.median(im[collapsed]):
            warn(
                Note(
                    "doubtful_table_kind",
                    f"{source}: the rows without collapse are the weaker ones, as with single analyses. {doubt}; "
                    "if that is wrong, count the collapses at each intensity for fit stripes.",
                    1,
                )
            )
