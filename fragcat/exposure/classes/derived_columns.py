"""Tables that gain a column, or a title, which the user's file does not have."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from fragcat.reading.tabular import Layout, Table, column_key


def columns_of(table: Table) -> list[Sequence[str]]:
    return [table.cells_at(position) for position in range(len(table.row(0)))]


def translated(cells: Sequence[str], translate: Callable[[str], str]) -> list[str]:
    """Each distinct cell is translated once."""
    known = {cell: translate(cell.strip()) for cell in set(cells)}
    return list(map(known.__getitem__, cells))


def with_layout(table: Table, layout: Layout) -> Table:
    return Table(layout, table.lines, columns_of(table))


def with_column(table: Table, name: str, cells: Sequence[str]) -> Table:
    """With one more column, which `name` means from now on. The file's own columns stay."""
    layout, columns = table.layout, columns_of(table)
    titles, written = layout.titles[: len(columns)], (layout.written or layout.titles)[: len(columns)]
    title = name
    while column_key(title) in map(column_key, written):
        title += "_as_read"
    mapping = {ours: theirs for ours, theirs in layout.book.mapping.items() if column_key(ours) != column_key(name)}
    wider = replace(
        layout,
        titles=[*titles, title],
        written=[*written, title],
        declared={**layout.declared, name: title},
        book=replace(layout.book, mapping=mapping),
    )
    return Table(wider, table.lines, [*columns, cells])


def with_title(table: Table, name: str, title: str) -> Table:
    layout, position = table.layout, table.layout.position(name)
    written = layout.written or layout.titles
    titles = [title if i == position else old for i, old in enumerate(layout.titles)]
    declared = {**layout.declared, name: written[position]}
    return with_layout(table, replace(layout, titles=titles, written=written, declared=declared))


def without_columns(table: Table, positions: Sequence[int]) -> Table:
    layout, columns = table.layout, columns_of(table)
    kept = [i for i in range(len(columns)) if i not in positions]
    written = layout.written or layout.titles
    narrower = replace(layout, titles=[layout.titles[i] for i in kept], written=[written[i] for i in kept])
    return Table(narrower, table.lines, [columns[i] for i in kept])
