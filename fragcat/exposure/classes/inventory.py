"""An inventory as people keep it, turned a chunk at a time into a table of materials, storeys, years and totals."""

from collections.abc import Iterator
from datetime import date
from functools import cache, partial
from itertools import chain
from pathlib import Path

from fragcat.errors import InvalidInput, listening, warn
from fragcat.exposure.classes.amounts import Amounts, with_money_named
from fragcat.exposure.classes.derived_columns import translated, with_column, with_layout
from fragcat.exposure.classes.material_columns import material_columns, with_one_material_column
from fragcat.exposure.classes.spans import years_of_age
from fragcat.exposure.classes.standards import in_our_terms, standard_of, standards
from fragcat.exposure.classes.vocabulary import headers
from fragcat.reading import ledger
from fragcat.reading.tabular import Aliases, Preferred, Table, read_chunks
from fragcat.schema.notes import Note

FIRST_SURVEY = 1900


@cache
def _aliases() -> Aliases:
    """A standard's title for the material shows the header too."""
    theirs = [title for standard in standards() for title in standard.columns["material"]]
    return {**headers(), "material": Preferred([*headers()["material"], *theirs])}


def _a_material_title(path: Path) -> str | None:
    """The title of a column for one material, if the table has such. Titles with commas may hide another delimiter."""
    with listening(), ledger.keeping({}):
        try:
            layout = next(read_chunks(path, (), size=1)).layout
        except InvalidInput:
            return None
    line = ", ".join(layout.titles)
    for titles in (*(line.split(delimiter) for delimiter in "\t;|" if delimiter in line), layout.titles):
        columns = material_columns([title.strip(' "') for title in titles])
        if columns:
            return max((titles[position].strip(' "') for position in columns), key=len)
    return None


def _named(chunks: Iterator[Table]) -> tuple[Table, Iterator[Table]]:
    """The first chunk, and all of them, with their columns of money known."""
    first = with_money_named(next(chunks))
    return first, chain([first], (with_layout(table, first.layout) for table in chunks))


def read_inventory(path: Path, size: int) -> Iterator[Table]:
    """A table that states materials: in one column, or in a column for each."""
    try:
        return read_chunks(path, ("material",), _aliases(), size)
    except InvalidInput as problem:
        is_absent = problem.field == "material" and "material" not in ledger.current().mapping
        title = _a_material_title(path) if is_absent else None
        if title is None:
            raise
    first, chunks = _named(read_chunks(path, (title,), headers(), size))
    return with_one_material_column(chunks, first)


def _check_survey(table: Table, has_ages: bool, surveyed: int | None) -> None:
    source = table.layout.source
    if surveyed is None:
        if has_ages:
            message = (
                f"{source} gives ages but not when they were taken, so only the latest possible year of each building "
                "is known; give the year of the survey, as in --surveyed 2015."
            )
            warn(Note("no_survey_year", message, 1))
    elif not FIRST_SURVEY <= surveyed <= date.today().year:
        raise InvalidInput(f"surveyed is {surveyed}; give the year in which the ages were taken.", "surveyed")
    elif not has_ages:
        message = (
            f"{source} has years, or no ages, so surveyed is of no use; leave it out, or give --columns age=TITLE."
        )
        raise InvalidInput(message, "surveyed")


def as_totals_and_years(chunks: Iterator[Table], surveyed: int | None) -> Iterator[Table]:
    """With a standard's codes in words, ages as years, and each amount as the total of its row."""
    first = next(chunks)
    standard = standard_of(first.layout)
    chunks = chain([first], chunks)
    first, chunks = _named(in_our_terms(chunks, standard, first.layout) if standard else chunks)
    layout = first.layout
    has_ages = bool(layout.positions("age")) and ("age" in layout.book.mapping or not layout.positions("year"))
    _check_survey(first, has_ages, surveyed)
    amounts = Amounts(layout, standard.currency if standard else None)
    for note in amounts.notes:
        warn(note)
    for table in chunks:
        if has_ages:
            years = translated(table.texts("age"), partial(years_of_age, surveyed=surveyed))
            yield amounts.totals(with_column(table, "year", years))
        else:
            yield amounts.totals(table)
