"""What every verb that reads a table gains: the argument `columns`, and an account of the columns that it read."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from functools import wraps
from typing import Annotated, Any

from fragcat.commands.result import Closing, Detail, Result, wrapped
from fragcat.reading import ledger
from fragcat.reading.optional_columns import LABELS
from fragcat.reading.titles import column_key, some

Columns = Annotated[
    Mapping[str, str] | list[str] | str | None,
    "Your tables' titles for our columns, as OURS=THEIRS, such as count=n_buildings,class=type.",
]
HELP = "`columns` gives your tables' titles for our columns, such as count=n_buildings."
MOST_TABLES = 6  # in the terminal
Function = Callable[..., Result]
_wrappers: dict[Function, Function] = {}


def columns_in_words(table: ledger.TableColumns) -> str:
    """The columns that were taken under another title come first, since a mistake would be there."""
    renamed, same = [], []
    for ours, theirs in table.taken.items():
        if ours in table.passed_over:
            renamed.append(f"{theirs} as {ours} (rather than {some(table.passed_over[ours], 3)})")
        elif column_key(ours) != column_key(theirs):
            renamed.append(f"{theirs} as {ours}")
        elif list(table.taken.values()).count(theirs) == 1:
            same.append(theirs)
    parts = [f"read {some([*renamed, *same] or list(table.taken), len(renamed) + 8)}"]
    if table.unread:
        parts.append(f"not read: {some(table.unread, 6)}")
    absent = [name for name in table.absent if name not in LABELS]
    if absent:
        parts.append(f"absent: {some(absent, 6)}")
    return "; ".join(parts)


def _account(tables: Sequence[ledger.TableColumns]) -> str:
    lines = [wrapped(f"Columns of {table.table}: {columns_in_words(table)}.") for table in tables[:MOST_TABLES]]
    if len(tables) > MOST_TABLES:
        lines.append(f"--json lists the columns of {len(tables) - MOST_TABLES:,} more tables.")
    return "\n".join(lines)


def _choices(tables: Sequence[ledger.TableColumns]) -> list[Closing]:
    """Where a table has several columns for one thing, the others would give another result."""
    choices = dict.fromkeys(
        f"{table.taken[ours]} rather than {some(others, 3)}"
        for table in tables
        for ours, others in table.passed_over.items()
        if ours in table.taken
    )
    return [Closing(wrapped(f"Read the column {'; '.join(choices)}."))] if choices else []


def _wrapper(function: Function) -> Function:
    @wraps(function)
    def verb(*arguments: Any, columns: Columns = None, **options: Any) -> Result:
        with ledger.keeping(ledger.parse_mapping(columns)) as book:
            result = function(*arguments, **options)
        tables = book.tables()
        if tables:
            result.add("columns", [asdict(table) for table in tables], Detail(_account(tables)))
            result.paragraphs += _choices(tables)
        return result

    signature = inspect.signature(function)
    added = inspect.Parameter("columns", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Columns)
    parameters = sorted([*signature.parameters.values(), added], key=lambda parameter: parameter.kind)
    verb.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    verb.__annotations__ = function.__annotations__ | {"columns": Columns}
    verb.__doc__ = f"{inspect.getdoc(function)}\n\n{HELP}"
    return verb


def with_columns(function: Function) -> Function:
    """The same wrapper each time, in any thread."""
    return _wrappers.get(function) or _wrappers.setdefault(function, _wrapper(function))
