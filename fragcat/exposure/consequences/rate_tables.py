"""The user's tables of rates: OpenQuake's layouts, a column for each damage state, or a row for each."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from fragcat.catalogue.loss_category import STRUCTURAL, parse_category
from fragcat.errors import InvalidInput, listening, warn
from fragcat.exposure.consequences.rates import (
    BUILDING,
    CLASS,
    COUNTS,
    CURVE,
    EVERY,
    JOINT,
    OCCUPANCY,
    OPENQUAKE_NAMES,
    Rates,
)
from fragcat.reading.tabular import Table, read_table
from fragcat.schema.damage_scales import is_state_name
from fragcat.schema.notes import Note
from fragcat.schema.text import slug

LARGEST = 2.0  # demolition takes a ratio past 1; per cent would take it past this
ALIASES = {
    "limit_state": ["damage_state"],
    "ratio": ["loss_ratio", "rate"],
    CURVE: ["taxonomy", "curve", "id"],
    CLASS: ["building_class"],
}
LABELS = ("consequence", "loss_type", "peril")
LOSSES = ("", "losses", "loss")
COUNT_NAMES = {name: stake for stake in COUNTS for name in (stake, OPENQUAKE_NAMES.get(stake, stake))}
VALUE_TYPES = (BUILDING, STRUCTURAL, "nonstructural", "contents")


class _Entry(NamedTuple):
    """One rate of a table, with the row and column that a message would point to."""

    row: int
    column: str
    state: str
    rate: float


def _has(table: Table, name: str) -> bool:
    return bool(table.layout.positions(name))


def _open(path: Path) -> Table:
    """Each layout has columns that tell its header from a caption above it."""
    for required in (("limit_state", "ratio"), ("consequence",), (CURVE,), (CLASS,), (OCCUPANCY,), ("limit_state",)):
        try:
            with listening():
                read_table(path, required, ALIASES)
        except InvalidInput as problem:
            if problem.code != "missing_column":
                raise
        else:
            return read_table(path, required, ALIASES)
    raise InvalidInput(
        f"{path} is no table of rates. Give a column taxonomy, occupancy or risk_id and a column for each damage "
        "state; or the columns limit_state and ratio.",
        "limit_state",
    )


def _keys(table: Table) -> list[str]:
    keys = [key for key in (CURVE, CLASS, OCCUPANCY) if _has(table, key)]
    if CURVE in keys and CLASS in keys:
        raise InvalidInput(f"{table.layout.source} has a column of curves and one of classes; keep one.", CLASS)
    if keys or _has(table, "limit_state"):
        return keys
    first = table.layout.titles[0]  # OpenQuake's first column may be any tag of the exposure
    return [first] if first in table.unused(LABELS) else []


def _row_keys(table: Table, keys: list[str]) -> list[str]:
    columns = []
    for key in keys:
        cells = table.texts(key, required=not _has(table, "limit_state"))
        if key not in (CURVE, CLASS):
            cells = [cell.casefold() for cell in cells]
        columns.append([cell or EVERY for cell in cells])
    return [JOINT.join(values) for values in zip(*columns, strict=True)] or [EVERY] * len(table)


def _stake(consequence: str, loss_type: str, peril: str, category: str, plain: bool) -> str | None:
    """What a row is a rate of; None where the model's damage says nothing about it."""
    if peril.lower() not in ("", "groundshaking"):
        return None
    of_value = parse_category(loss_type) if loss_type else ""
    if consequence.lower() in COUNT_NAMES:
        own_damage = of_value in ("", category, "occupants", "residents", "number")
        return COUNT_NAMES[consequence.lower()] if own_damage else None
    if consequence.lower() not in LOSSES:
        return None
    if not of_value:
        return BUILDING if plain and category == STRUCTURAL else category
    return of_value if of_value == category or (category == STRUCTURAL and of_value in VALUE_TYPES) else None


def _stakes(table: Table, category: str) -> list[str | None]:
    plain = not _has(table, "consequence") or _has(table, "limit_state")
    labels = [table.texts(name) if _has(table, name) else [""] * len(table) for name in LABELS]
    stakes = [_stake(consequence, of, peril, category, plain) for consequence, of, peril in zip(*labels, strict=True)]
    if not any(stakes):
        if category != STRUCTURAL and any(labels[1]):
            remedy = f"the model's lossCategory is {category}, so give rows of {category} losses"
            raise table.problem(0, "loss_type", remedy)
        names = ", ".join(OPENQUAKE_NAMES.values())
        raise table.problem(0, "consequence", f"give rows of {category} losses from shaking, or of {names}")
    if not all(stakes) and category == STRUCTURAL:
        warn(
            Note(
                "rates_not_used",
                f"{table.layout.source}: {stakes.count(None):,} rows, such as row {table.lines[stakes.index(None)]}, are "
                "for another peril, consequence or loss type, and were not used.",
            )
        )
    return stakes


def _entries(table: Table, keys: list[str]) -> Iterator[_Entry]:
    if _has(table, "limit_state"):
        states = table.texts("limit_state", True)
        for row, rate in enumerate(table.numbers("ratio", least=0, most=LARGEST).tolist()):
            yield _Entry(row, "ratio", states[row], rate)
        return
    others = table.unused((*keys, *LABELS))
    titles = [title for title in others if is_state_name(slug(title)) or table.share_of_numbers(title, LARGEST) > 0]
    if not titles:
        raise InvalidInput(f"{table.layout.source} has no rates; add a column for each damage state.")
    for title in titles:
        for row, rate in enumerate(table.numbers(title, least=0, most=LARGEST).tolist()):
            yield _Entry(row, title, title, rate)


def read_rates(path: Path, category: str = STRUCTURAL) -> list[Rates]:
    """The rates of a table for each thing at stake. `category` is the loss category of the fragility model."""
    table = _open(path)
    keys = _keys(table)
    row_keys, stakes = _row_keys(table, keys), _stakes(table, category)
    by_stake: dict[str, dict[str, dict[str, float]]] = {}
    for entry in _entries(table, keys):
        stake = stakes[entry.row]
        if not stake:
            continue
        if stake in COUNTS and entry.rate > 1:
            raise table.problem(entry.row, entry.column, "give a share from 0 to 1")
        rates = by_stake.setdefault(stake, {}).setdefault(row_keys[entry.row], {})
        if rates.setdefault(slug(entry.state), entry.rate) != entry.rate:
            column = "limit_state" if _has(table, "limit_state") else (*keys, entry.column)[0]
            raise table.problem(entry.row, column, "an earlier row gives it another ratio; keep one")
    citation = f"The analyst's own table, {path.name}"
    return [Rates(stake, path.name, citation, rows, keys) for stake, rows in by_stake.items()]
