"""Which columns of an exposure hold money, in what currency, and which of them a set of ratios prices."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from fragcat.catalogue.loss_category import NONSTRUCTURAL, STRUCTURAL
from fragcat.errors import InvalidInput
from fragcat.exposure.assets import Exposure
from fragcat.exposure.consequences.rates import BUILDING
from fragcat.reading.tabular import Layout, column_key
from fragcat.schema.notes import Note
from fragcat.schema.text import slug

CONTENTS, TOTAL = "contents", "total"  # a total may include the contents; `BUILDING` is a value that is not split
PARTS = (STRUCTURAL, NONSTRUCTURAL, CONTENTS)
_TITLES = {
    STRUCTURAL: r"(cost|value)?structural(cost|value)?",
    NONSTRUCTURAL: r"(cost|value)?nonstructural(cost|value)?",
    CONTENTS: r"(cost|value)?contents(cost|value)?",
    BUILDING: r"(building|replacement)?value|(building|replacement)cost",
    TOTAL: r"total(repl|replacement)?(cost|value)",
}


@dataclass(frozen=True)
class ValueColumn:
    name: str  # what a table is asked for: our name where it has one, so that the XML's cost type holds
    title: str
    part: str | None
    currency: str | None


@dataclass
class Pricing:
    """The columns that each loss type adds up, and those that the structural one is less."""

    columns: dict[str, list[ValueColumn]] = field(default_factory=dict)
    less: list[ValueColumn] = field(default_factory=list)
    currency: str | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def used(self) -> list[ValueColumn]:
        return [column for columns in self.columns.values() for column in columns]


@cache
def currencies() -> frozenset[str]:
    """The codes of ISO 4217."""
    return frozenset((Path(__file__).parent / "data" / "currencies.txt").read_text(encoding="utf-8").split())


def stated_currency(title: str) -> str | None:
    """From a title such as `Valor (€)` or `cost_NZD`. A dollar sign stands for too many currencies."""
    for sign, code in (("€", "EUR"), ("£", "GBP")):
        if sign in title:
            return code
    return _by_title(title).currency


def _by_title(title: str) -> ValueColumn:
    *words, last = slug(title).split("_")
    currency = last.upper() if words and last.upper() in currencies() else None
    stem = "".join(words) if currency else column_key(title)
    part = next((part for part, pattern in _TITLES.items() if re.fullmatch(pattern, stem)), None)
    return ValueColumn(title, title, part, currency)


def _columns(exposure: Exposure, layout: Layout, category: str) -> list[ValueColumn]:
    """Every column, with the part of the value that it holds. One that is declared for a part displaces its like."""
    columns = [_by_title(title) for title in layout.titles]
    declared = set(map(column_key, (*layout.declared, *layout.book.mapping)))
    for part in dict.fromkeys((*PARTS, category)):
        positions = layout.positions(part)
        if len(positions) != 1:
            continue
        own = columns[positions[0]]
        is_declared = column_key(part) in declared
        if is_declared:
            rivals = (part, BUILDING, TOTAL) if part == STRUCTURAL else (part,)
            columns = [replace(column, part=None) if column.part in rivals else column for column in columns]
        holds = BUILDING if part == STRUCTURAL and own.part in (BUILDING, TOTAL) else part
        unit = exposure.cost_units.get(part, "")
        stated = unit.upper() if unit.upper() in currencies() else unit
        columns[positions[0]] = ValueColumn(part, own.title, holds, stated or own.currency)
    if not any(column.part in (STRUCTURAL, BUILDING, TOTAL) for column in columns):
        for position in layout.positions("value"):
            title = layout.titles[position]
            columns[position] = ValueColumn(title, title, BUILDING, stated_currency(title))
    return columns


def _titles(columns: Sequence[ValueColumn]) -> str:
    return " and ".join(column.title for column in columns)


def _rivals(alike: Sequence[ValueColumn], part: str, source: str) -> InvalidInput:
    ours = part if part in PARTS else STRUCTURAL
    return InvalidInput(
        f"{source}: {ours} heads two columns or more, as {_titles(alike)}; say which to read, as in "
        f"--columns {ours}={alike[0].title} or with --value, or keep one.",
        ours,
    )


def _of_part(columns: Sequence[ValueColumn], part: str, source: str) -> list[ValueColumn]:
    alike = [column for column in columns if column.part == part]
    if len(alike) > 1:
        raise _rivals(alike, part, source)
    return alike


def _whole_building(columns: Sequence[ValueColumn], source: str) -> Pricing:
    """Its two parts; or else a value that is not split; or else what there is of the parts."""
    parts = {part: _of_part(columns, part, source) for part in (STRUCTURAL, NONSTRUCTURAL)}
    if all(parts.values()):
        return Pricing(parts)
    if parts[STRUCTURAL] and any(column.part == BUILDING for column in columns):
        raise _rivals([column for column in columns if column.part in (STRUCTURAL, BUILDING)], STRUCTURAL, source)
    whole = _of_part(columns, BUILDING, source) or _of_part(columns, TOTAL, source)
    if not whole:
        return Pricing({part: held for part, held in parts.items() if held})
    pricing = Pricing({STRUCTURAL: whole})
    if whole[0].part == TOTAL:
        pricing.less = _of_part(columns, CONTENTS, source)
    if pricing.less:
        pricing.notes.append(
            Note("value_less_parts", f"The building's value is taken as {whole[0].title} less {_titles(pricing.less)}.")
        )
    elif whole[0].part == TOTAL:
        pricing.notes.append(
            Note(
                "total_as_building_value",
                f"{whole[0].title} is taken as the building's value. If it includes contents, as GEM's totals do, they "
                "are priced with the building's ratios.",
                1,
            )
        )
    return pricing


def _by_default(columns: Sequence[ValueColumn], loss_types: Collection[str], source: str) -> Pricing:
    pricing = _whole_building(columns, source) if BUILDING in loss_types else Pricing()
    for loss_type in loss_types:
        held = [] if loss_type == BUILDING else _of_part(columns, loss_type, source)
        if loss_type == STRUCTURAL and not held:
            held = [column for column in columns if column.name == STRUCTURAL] or _of_part(columns, BUILDING, source)
        if held:
            pricing.columns.setdefault(loss_type, held)
    if any(column.part in (BUILDING, TOTAL) for column in pricing.used):
        pricing.columns.pop(NONSTRUCTURAL, None)  # the whole holds it already
    accounted_for = [*pricing.used, *pricing.less]
    if any(column.part == TOTAL for column in pricing.used):
        accounted_for = [column for column in columns if column.part != CONTENTS or column in pricing.used]
    unpriced = [column for column in columns if column.part in PARTS and column not in accounted_for]
    if pricing.used and unpriced:
        pricing.notes.append(
            Note(
                "values_not_priced",
                f"The loss is of {_titles(pricing.used)}, and leaves out {_titles(unpriced)}, for which there are no "
                "ratios. Give a table with rows of that loss_type, or name the columns to price with --value.",
            )
        )
    return pricing


def _refuse_double_count(named: Sequence[ValueColumn]) -> None:
    for whole, held in ((TOTAL, (*PARTS, BUILDING)), (BUILDING, (STRUCTURAL, NONSTRUCTURAL))):
        wholes = [column for column in named if column.part == whole]
        parts = [column for column in named if column.part in held]
        if wholes and parts:
            raise InvalidInput(
                f"--value would count {_titles(parts)} twice, since {wholes[0].title} holds that too; "
                "name the whole or its parts.",
                "value",
            )


def _as_named(named: Sequence[ValueColumn], loss_types: Collection[str], category: str) -> Pricing:
    """A column takes the ratios of its own loss type, or else the building's."""
    _refuse_double_count(named)
    pricing = Pricing()
    has_general = BUILDING in loss_types or category in loss_types
    for column in named:
        own = column.part in loss_types or (column.part == NONSTRUCTURAL and BUILDING in loss_types)
        loss_type = column.part if own and column.part and column.part != BUILDING else category
        if not own and not has_general:
            raise InvalidInput(f"--value names {column.title}, but there are no loss ratios for it.", "value")
        pricing.columns.setdefault(loss_type, []).append(column)
        if column.part == CONTENTS and not own:
            pricing.notes.append(
                Note(
                    "contents_with_other_ratios",
                    f"{column.title} is priced with ratios that are not for contents, as --value asks.",
                )
            )
    return pricing


def _currency(columns: Sequence[ValueColumn], source: str) -> str | None:
    examples = {column.currency: column.title for column in columns if column.currency}
    if len(examples) > 1:
        mixed = " and ".join(f"{title} is in {currency}" for currency, title in examples.items())
        raise InvalidInput(
            f"{source} mixes currencies: {mixed}. Convert them to one, or name columns of one with --value.", "value"
        )
    return next(iter(examples), None)


def _named_column(name: str, columns: Sequence[ValueColumn]) -> ValueColumn:
    """A title of the file; or a loss type, which stands for the one column that holds it."""
    titled = [column for column in columns if column_key(column.title) == column_key(name)]
    meant = titled or [column for column in columns if column.part == column_key(name)]
    if len(meant) == 1:
        return meant[0]
    listed = ", ".join(column.title for column in columns[:30])
    raise InvalidInput(f"--value names {name}, which is not one column of the exposure; it has {listed}.", "value")


def find_pricing(
    exposure: Exposure, layout: Layout, loss_types: Collection[str], named: Sequence[str], category: str
) -> Pricing:
    """`loss_types` are those that there are ratios for, and `named` the columns of --value."""
    columns = _columns(exposure, layout, category)
    if named:
        chosen = [_named_column(name, columns) for name in named]
        if len(set(chosen)) < len(chosen):
            raise InvalidInput("--value names a column twice; name it once.", "value")
        pricing = _as_named(chosen, loss_types, category)
    else:
        pricing = _by_default(columns, loss_types, layout.source)
    pricing.currency = _currency([*pricing.used, *pricing.less], layout.source)
    return pricing
