"""The weight of each event: from a column of the fields, or from OpenQuake's tables of events and realizations."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fragcat.errors import InvalidInput
from fragcat.reading import units
from fragcat.reading.tabular import Layout, Table, read_chunks, read_table
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats
from fragcat.shaking.sites import ALIASES

WEIGHT_ALIASES = {
    **ALIASES,
    "rlz_id": ["rlzi", "rlz", "realization"],
    "weight": ["event_weight", "weights", "probability"],
}
EQUALLY = Note(
    "equal_weights",
    "The events count equally. If they come from logic-tree branches of unequal weight, give --events and "
    "--realizations, or add a column weight.",
    1,
)


@dataclass(frozen=True)
class Weighting:
    """With no `weights`, the events count equally. `events` may add, at its end, events that shake no site."""

    events: list[str]
    weights: Floats | None = None
    notes: list[str] = field(default_factory=list)


def _beside(fields: Path, stem: str) -> Path | None:
    """OpenQuake ends the names of one calculation's files alike, as in gmf-data_12.csv and events_12.csv."""
    calculation = re.search(r"_\d+(?=\.)", fields.name)
    names = [f"{stem}{calculation[0]}.csv"] if calculation else []
    paths = [fields.with_name(name) for name in (*names, f"{stem}.csv")]
    return next((path for path in paths if path.is_file() and path != fields), None)


def _values(table: Table, column: str) -> Sequence[str | float]:
    if column == "weight":
        weights: list[float] = table.numbers(column, least=0).tolist()
        return weights
    return table.texts(column, required=True)


def _by_id(path: Path, id_column: str, column: str) -> dict[str, str | float]:
    """The one value of a column for each id."""
    values: dict[str, str | float] = {}
    for table in read_chunks(path, [id_column, column], WEIGHT_ALIASES):
        table, _ = units.below_units_row(table)
        for row, (name, value) in enumerate(zip(table.texts(id_column, True), _values(table, column), strict=True)):
            if values.setdefault(name, value) != value:
                raise table.problem(row, column, f"an earlier row gives {id_column} {name} another; make them agree")
    return values


def _of_branches(events: Path, realizations: Path) -> dict[str, float]:
    """w_e = W_r / n_r: a realization's weight W is shared equally by its n events, as in OpenQuake's scenarios."""
    branch_of = _by_id(events, "event_id", "rlz_id")
    branch_weights = _by_id(realizations, "rlz_id", "weight")
    counts = Counter(branch_of.values())
    for branch in counts:
        if branch not in branch_weights:
            raise InvalidInput(f"{realizations} has no rlz_id {branch}, which {events} uses; give those of one run.")
    return {event: float(branch_weights[str(branch)]) / counts[branch] for event, branch in branch_of.items()}


def _has(titles: Sequence[str], name: str) -> bool:
    return bool(Layout(Path(), "", list(titles), 0, "", WEIGHT_ALIASES).positions(name))


def _stated_weights(events: Path, realizations: Path | None) -> tuple[dict[str, float], str]:
    """The weight of each event of a table of events, and the files that state it."""
    table = next(read_chunks(events, ["event_id"], WEIGHT_ALIASES, 1))
    if table.layout.positions("weight"):
        return {event: float(weight) for event, weight in _by_id(events, "event_id", "weight").items()}, events.name
    if realizations:
        return _of_branches(events, realizations), f"{events.name} and {realizations.name}"
    if "rlz_id" in table and len(set(read_table(events, ["event_id"], WEIGHT_ALIASES).texts("rlz_id"))) == 1:
        return dict.fromkeys(_by_id(events, "event_id", "rlz_id"), 1.0), events.name
    raise InvalidInput(f"{events} has no column weight; add one, or give --realizations.", "realizations")


def _plain_id(name: str) -> str:
    """Event 007 is event 7, as OpenQuake reads it."""
    return re.sub(r"^0+(?=\d+$)", "", name)


def _weighting(names: list[str], stated: dict[str, float], source: str, add_absent: bool) -> Weighting:
    stated = {_plain_id(name): weight for name, weight in stated.items()}
    unknown = [name for name in names if _plain_id(name) not in stated]
    if unknown:
        raise InvalidInput(f"Event {unknown[0]} has no weight in {source}; give the files of one run.", "events")
    with_rows = set(map(_plain_id, names))
    absent = [name for name in stated if name not in with_rows]
    notes: list[str] = []
    if absent and add_absent:
        names = names + absent
        notes.append(
            Note(
                "events_without_rows",
                f"{len(absent):,} events of {source} have no row, and count as no shaking.",
                len(absent) / len(stated),
            )
        )
    elif absent:
        notes.append(
            Note(
                "events_left_out",
                f"{len(absent):,} events of {source} have no row, and are left out of the means. If they shook no site, "
                "name that file with --events to count them.",
                len(absent) / len(stated),
            )
        )
    weights = np.array([stated[_plain_id(name)] for name in names])
    total = weights.sum()
    if not total:
        raise InvalidInput(f"The weights in {source} are all zero; give some event a weight.", "weight")
    if np.allclose(weights, weights[0], rtol=1e-9, atol=0):
        return Weighting(
            names, None, [Note("stated_weights", f"The events count equally, as stated in {source}."), *notes]
        )
    scaled = "" if abs(total - 1) < 1e-4 else f" Their weights sum to {total:g}, and were scaled to 1."
    return Weighting(
        names,
        weights / total,
        [Note("stated_weights", f"The events are weighted as stated in {source}.{scaled}"), *notes],
    )


def weigh_events(layout: Layout, names: list[str], events: Path | None, realizations: Path | None) -> Weighting:
    """For the events of the fields in `layout`. Files that are not given are looked for beside the fields."""
    fields = layout.path
    asked = bool(events or realizations)
    has_ids = _has(layout.titles, "event_id")
    if has_ids and _has(layout.titles, "weight"):
        if asked:
            raise InvalidInput(f"{fields} has its own weights; drop that column, or --events and --realizations.")
        return _weighting(names, *_stated_weights(fields, None), add_absent=False)
    if len(names) == 1 and not asked:
        return Weighting(names)
    realizations = realizations or _beside(fields, "realizations")
    table = events or _beside(fields, "events")
    if not table and realizations and has_ids and _has(layout.titles, "rlz_id"):
        table = fields
    if not table:
        if asked:
            raise InvalidInput(f"{fields} does not say which realization each event has; give --events.", "events")
        layout.use.missed["weight"] = None  # so that a column which may hold the weights is named
        return Weighting(names, notes=[EQUALLY])
    try:
        return _weighting(names, *_stated_weights(table, realizations), add_absent=bool(events))
    except InvalidInput as problem:
        if asked:
            raise
        return Weighting(
            names,
            notes=[
                Note("equal_weights", f"The events count equally, since the weights beside them failed: {problem}", 1)
            ],
        )
