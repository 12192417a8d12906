"""The columns of a visitor's table, so that the visitor can say which is which."""

from pathlib import Path

from fragcat.errors import InvalidInput, listening
from fragcat.reading import ledger
from fragcat.reading.tabular import read_chunks

MOST_COLUMNS = 200
SAMPLE, EXAMPLES, EXAMPLE_LENGTH = 50, 2, 20  # rows, cells and characters


def offered_columns(path: Path) -> list[dict[str, str]]:
    """The title of each, with its first cells as an example. None for a file that is no table of several columns."""
    try:
        with listening(), ledger.keeping({}):
            table = next(read_chunks(path, (), size=SAMPLE))
    except InvalidInput:
        return []
    offered = []
    for position, title in enumerate(table.layout.titles[:MOST_COLUMNS]):
        if title:
            cells = dict.fromkeys(cell.strip()[:EXAMPLE_LENGTH] for cell in table.cells_at(position) if cell.strip())
            offered.append({"title": title, "example": ", ".join(list(cells)[:EXAMPLES])})
    return offered if len(offered) > 1 else []
