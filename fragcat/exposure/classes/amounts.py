"""An inventory's money and people, where they are stated per square metre, in thousands, or for a sample."""

import math
import re
from dataclasses import replace

from fragcat.errors import InvalidInput
from fragcat.exposure.classes.classified_rows import AMOUNTS, is_amount
from fragcat.exposure.classes.column_text import numerals, read_numbers
from fragcat.exposure.classes.derived_columns import translated, with_column, with_layout, with_title
from fragcat.exposure.classes.vocabulary import MONEY, headers, is_unstated, phrases
from fragcat.exposure.consequences.value_columns import currencies, stated_currency
from fragcat.reading.tabular import Layout, Table, column_key
from fragcat.reading.titles import some
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats
from fragcat.schema.text import slug

PER_AREA = {"value": "value_per_area", "contents": "contents_per_area"}
SCALES = {"thousands": 1e3, "millions": 1e6}
SIGNS = {"€": "EUR", "£": "GBP"}  # a dollar sign could be any of many currencies
_MARK = re.compile(r"^(?:[€£$]|[A-Z]{3}\b)|(?:[€£$]|\b[A-Z]{3})$")


def _values(table: Table, name: str) -> Floats:
    return read_numbers(table, name, 0, math.inf, required=False)[0]


def _title(layout: Layout, name: str) -> str:
    return (layout.written or layout.titles)[layout.position(name)]


def multiplied(table: Table, factors: Floats) -> Table:
    """With all money, people and floor area multiplied, row by row."""
    layout = table.layout
    names = [*(title for title in layout.titles if is_amount(title)), *AMOUNTS, "floor_area"]
    for name in {layout.only_position(name): name for name in names if layout.positions(name)}.values():
        table = table.with_cells(name, numerals(_values(table, name) * factors))
    return table


def _scale(title: str) -> float:
    words = slug(title).split("_")
    return math.prod(scale for name, scale in SCALES.items() for word in words if word in phrases(f"titles.{name}"))


def _currency(title: str) -> str | None:
    """It may stand anywhere in capitals, as in `COP per m2`."""
    codes = [word for word in re.findall(r"\b[A-Z]{3}\b", title) if word in currencies()]
    return stated_currency(title) or next(iter(codes), None)


def _without_unit(title: str) -> str:
    """The key of a title of money, without its currency and its thousands."""
    units = phrases("titles.after_money").union(*(phrases(f"titles.{name}") for name in SCALES))
    words = slug(title).split("_")
    while words and (words[-1] in units or words[-1].upper() in currencies()):
        words.pop()
    return "".join(words)


def with_money_named(table: Table) -> Table:
    """With a title such as `Valor de reposición (millones de COP)` known for what it is."""
    layout, declared = table.layout, {}
    for name in (*MONEY, *PER_AREA.values()):
        if not layout.positions(name):
            keys = set(map(column_key, (name, *headers()[name])))
            titles = [title for title in layout.titles if _without_unit(title) in keys and not is_amount(title)]
            if len(titles) == 1:
                declared[name] = titles[0]
    return with_layout(table, replace(layout, declared={**layout.declared, **declared})) if declared else table


class Amounts:
    """Makes each amount the total of its row, in whole units of one currency."""

    def __init__(self, layout: Layout, currency: str | None) -> None:
        self.notes: list[Note] = []
        self._source = layout.source
        self._titles = {name: _title(layout, name) for name in MONEY if layout.positions(name)}
        self._by_area = [name for name in PER_AREA if name not in self._titles and layout.positions(PER_AREA[name])]
        if any(is_amount(title) and re.search("(?i)cost|structural", title) for title in layout.titles):
            self._by_area = []  # the totals are stated, under titles that risk runs know
        if self._by_area and not layout.positions("floor_area"):
            self._say("no_floor_area", "a cost per area gives no value without --columns floor_area=TITLE")
            self._by_area = []
        for name in self._by_area:
            self._titles[name] = cost = _title(layout, PER_AREA[name])
            area = _title(layout, "floor_area")
            if len({bool(re.search(r"ft|feet|foot", title.lower())) for title in (cost, area)}) > 1:
                message = (
                    f"{self._source}: only one of {cost} and {area} names feet; give both in the unit that both name."
                )
                raise InvalidInput(message, "floor_area")
            self._say("value_by_area", f"{name} is {cost} times {area}, taken as all the floor area of the row")
        for name, title in self._titles.items():
            if _scale(title) != 1:
                self._say("scaled_value", f"{name} is multiplied by {_scale(title):,.0f}, as {title} says")
        self._is_sample = bool(layout.positions("survey_weight"))
        if self._is_sample:
            weight = _title(layout, "survey_weight")
            self._say("survey_weight", f"buildings, values, floor areas and occupants are multiplied by {weight}")
        self._has_currencies = bool(self._titles and layout.positions("currency"))
        self._usual_currency = currency
        self._currencies: set[str] = set()

    def _say(self, code: str, message: str) -> None:
        self.notes.append(Note(code, f"{self._source}: {message}."))

    def _learn_currency(self, named: set[str]) -> None:
        self._currencies |= {cell.upper() for cell in named if not is_unstated(cell)}
        if len(self._currencies) > 1:
            raise InvalidInput(
                f"{self._source}: its values are in {some(sorted(self._currencies), 5, ' and ')}, which cannot be "
                "added up; convert them to one currency, or give a file for each.",
                "currency",
                code="several_currencies",
            )

    def _without_marks(self, table: Table, name: str) -> Table:
        """Cells such as `1.660.000 €` become numbers, and give the currency."""
        cells = table.cells_at(table.layout.position(name))
        if not re.search("[€£$A-Z]", "".join(cells)):
            return table
        marks = {mark for cell in set(cells) for mark in _MARK.findall(cell.strip())}
        if not marks or any(mark.isalpha() and mark not in currencies() for mark in marks):
            return table
        in_title = _currency(self._titles[name])
        named = {SIGNS.get(mark, mark) for mark in marks} | ({in_title} if in_title else set())
        self._learn_currency(named - {"$"} if named.isdisjoint(SIGNS.values()) else named)
        return table.with_cells(name, translated(cells, lambda cell: _MARK.sub("", cell).strip()))

    def _weighted(self, table: Table) -> Table:
        weights = table.numbers("survey_weight", least=0)
        table = multiplied(table, weights)
        if table.layout.positions("number"):
            return table.with_cells("number", numerals(table.numbers("number", least=0) * weights))
        return with_column(table, "number", numerals(weights))

    def totals(self, table: Table) -> Table:
        if self._has_currencies:
            self._learn_currency(set(table.texts("currency")))
        for name in self._titles.keys() - self._by_area:
            table = self._without_marks(table, name)
        for name in self._by_area:
            table = with_column(table, name, numerals(_values(table, PER_AREA[name]) * _values(table, "floor_area")))
        for name, title in self._titles.items():
            if _scale(title) != 1:
                table = table.with_cells(name, numerals(_values(table, name) * _scale(title)))
            currency = _currency(title) or min(self._currencies & currencies(), default=self._usual_currency)
            if _scale(title) != 1 or currency != stated_currency(table.layout.titles[table.layout.position(name)]):
                table = with_title(table, name, f"{name}_{currency}" if currency else name)
        return self._weighted(table) if self._is_sample else table
