"""A user's table of curves: our own, or one as a paper prints it, with a row per class or per limit state."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from fragcat.catalogue.formats import table as own
from fragcat.catalogue.formats.entry import WHAT_IS_READ, Entry
from fragcat.catalogue.formats.grids import MARKDOWN_RULE, SPACES, grids
from fragcat.catalogue.formats.parameters import Pair, find_pairs
from fragcat.catalogue.formats.printed_header import Header, best_header
from fragcat.errors import InvalidInput, excerpt, warn
from fragcat.reading import inputs, ledger
from fragcat.reading.tabular import Layout, Preferred, Table, column_key, read_table
from fragcat.reading.titles import known_keys
from fragcat.schema.measures import parse_measure, unit_factor
from fragcat.schema.notes import Note

_CLASS = ["class", "building_class", "typology", "building_typology", "building_type", "gem_taxonomy", "type"]
ALIASES = {
    **own.ALIASES,
    "taxonomy": Preferred([*_CLASS, "clase", "classe", "tipologia"]),
    "im": [*own.ALIASES["im"], "measure", "im_type"],
    "unit": ["units", "im_unit", "imu"],
    "limit_state": [*own.ALIASES["limit_state"], "state", "ds", "damage_grade", "grade", "damage_level"],
}
_OWN_PAIRS = (("median", "dispersion"), ("mean", "stddev"), own.LISTS)


def _has_own_pair(layout: Layout, mu: str) -> bool:
    """Under our own titles, mean and stddev are arithmetic unless the user says otherwise."""
    pairs = [pair for pair in _OWN_PAIRS if all(map(layout.positions, pair))]
    if mu and pairs and ("mean", "stddev") not in pairs:
        warn(
            Note("option_not_used", f"{layout.source}: --mu was not used, since the titles say what the columns hold.")
        )
        return True
    return bool(pairs) and mu in ("", "mean")


def _own_table(path: Path) -> Table | None:
    """None where the header is not ours."""
    if not inputs.is_workbook(path) and MARKDOWN_RULE.search(inputs.first_text(path)):
        return None
    try:
        return read_table(path, own.REQUIRED, own.ALIASES)
    except InvalidInput as problem:
        if problem.code == "missing_column":
            return None
        raise


def _find_header(path: Path) -> Header:
    names = (*own.PER_CURVE, *own.LISTS, "limit_state")
    known = {column_key(title): name for name in names for title in (name, *ALIASES.get(name, ()))}
    known.update(dict.fromkeys(known_keys("taxonomy"), "taxonomy"))
    known.update((column_key(theirs), ours) for ours, theirs in ledger.current().mapping.items())
    headers = list(filter(None, (best_header(grid, known) for grid in grids(path))))
    if not headers:
        raise InvalidInput(
            f"{path} has no column limit_state, and no median and dispersion for a named damage state. {WHAT_IS_READ}",
            "file",
        )
    if headers[0].grid.delimiter:
        return max(headers, key=lambda header: header.merit)
    if len(headers) > 1:
        warn(
            Note(
                "sheets_not_read",
                f"{headers[0].grid.source} was read, and no later sheet; save each as a file of its own to use it.",
            )
        )
    return headers[0]


def _table(path: Path, header: Header) -> Table:
    grid = header.grid
    titles = [title for title, _ in header.columns]
    while not titles[-1]:
        titles.pop()
    rows = []
    for line, cells in grid.rows[header.end + 1 :]:
        filled = [cell for cell in cells if cell]
        if len(filled) == 1 and "\n" not in filled[0] and not filled[0][0].isdigit():
            warn(
                Note(
                    "row_passed_over",
                    f"{grid.source}, row {line}: {excerpt(filled[0])} has no numbers, and was passed over as a note.",
                )
            )
            continue
        if any(cells[len(titles) :]) or (grid.delimiter == SPACES and len(cells) != len(titles)):
            raise InvalidInput(
                f"{grid.source}, row {line}: it has {len(cells)} cells and the header has {len(titles)}; give every "
                "column a title, write - in an empty cell, and put quotes around a cell that holds the separator."
            )
        rows.append((line, cells + [""] * len(titles)))
    if not rows:
        raise InvalidInput(f"{grid.source} has a header and no rows; add the data under row {header.line}.")
    columns: list[Sequence[str]] = [[cells[i] for _, cells in rows] for i in range(len(titles))]
    layout = Layout(path, grid.source, list(titles), header.line, grid.delimiter, ALIASES)
    for i, title in enumerate(titles):
        if not title and any(columns[i]):
            is_class = not any(titles[:i]) and not layout.positions("taxonomy")
            titles[i] = "class" if is_class else f"column {i + 1}"
    return Table(replace(layout, titles=titles).recorded(), [line for line, _ in rows], columns)


def _in_header(pairs: Sequence[Pair]) -> dict[str, str]:
    """The measure and the unit that the titles give."""
    stated = {}
    for name, part in (("im", "measure"), ("unit", "unit")):
        values = list(dict.fromkeys(filter(None, (getattr(pair.centre[1], part) for pair in pairs))))
        if len(values) > 1:
            raise InvalidInput(f"the titles give {' and '.join(values)}; give all medians in one {part}.", name)
        if values:
            stated[name] = values[0]
    return stated


def _check_complete(table: Table, defaults: Mapping[str, str]) -> None:
    """All that the whole table lacks is asked for at once."""
    wanted = {"taxonomy": "the building class", "im": "the intensity measure", "unit": "the unit"}
    missing = [name for name in wanted if name not in table and not defaults.get(name)]
    if "component" in table and "taxonomy" in missing:
        missing.remove("taxonomy")
    measures = {*table.texts("im"), defaults.get("im", "")} - {""}
    if "unit" in missing and measures and all(text.upper().startswith(("MMI", "EMS", "MCS")) for text in measures):
        missing.remove("unit")
    if missing:
        examples = {"taxonomy": "MUR/LWAL/H:2", "im": "PGA", "unit": "g"}
        options = " ".join(f"--{name} {examples[name]}" for name in missing)
        raise InvalidInput(
            f"{table.layout.source} does not give {' or '.join(wanted[name] for name in missing)}; "
            f"add a column {' and a column '.join(missing)}, or supply what is missing, as in {options}.",
            missing[0],
        )


def _differ(name: str, first: str, second: str, measure: str) -> bool:
    try:
        if name == "im":
            return parse_measure(first) != parse_measure(second)
        if name == "unit":
            return unit_factor(parse_measure(measure), first) != unit_factor(parse_measure(measure), second)
    except InvalidInput:
        pass  # the row is rejected with its own message
    return first.casefold() != second.casefold()


def _compare(table: Table, in_header: Mapping[str, str], given: Mapping[str, str]) -> None:
    """Titles and cells must agree. What the user supplies gives way to both."""
    measures = [cell or in_header.get("im") or given.get("im", "") for cell in table.texts("im")]
    for name in ("im", "unit"):
        told = False
        for row, (cell, measure) in enumerate(zip(table.texts(name), measures, strict=True)):
            if cell and name in in_header and _differ(name, cell, in_header[name], measure):
                raise table.problem(row, name, f"the titles say {in_header[name]}, so correct one of them")
            stated = cell or in_header.get(name)
            if stated and given.get(name) and not told and _differ(name, stated, given[name], measure):
                told = True
                warn(
                    Note(
                        "file_overrules_option",
                        f"{table.layout.source}: {name} is {excerpt(stated)} in the file, not {excerpt(given[name])}. "
                        "The file's value was kept; to change it, change the file.",
                    )
                )


def _pairs(table: Table, header: Header, mu: str) -> list[Pair]:
    columns = [(title, heading) for title, heading in header.columns if heading]
    if header.long:
        columns = [(title, heading) for title, heading in columns if not heading.state]
    pairs = find_pairs(columns, header.long, mu)
    if not pairs:
        raise InvalidInput(f"there is no column of medians. {WHAT_IS_READ}", "median")
    return pairs


def read(path: Path, given: Mapping[str, str] | None = None) -> list[Entry]:
    """`given` holds cells for columns that the table lacks or leaves empty, and `mu`: median, mean or log."""
    inputs.check_size(path)
    given = given or {}
    mu = given.get("mu", "")
    table = _own_table(path)
    if table and _has_own_pair(table.layout, mu):
        _compare(table, {}, given)
        return own.read_entries(table, given)
    header = _find_header(path)
    table = _table(path, header)
    pairs: list[Pair] = []
    with inputs.located(f"{table.layout.source}, row {header.line}"):
        if not (header.long and _has_own_pair(table.layout, mu)):
            pairs = _pairs(table, header, mu)
        in_header = _in_header(pairs)
    declared: dict[str, str] = {}
    for pair in pairs:
        declared.update(zip(pair.names, (pair.centre[0], pair.spread[0]), strict=True))
    table.layout = replace(table.layout, declared=declared)
    defaults = {**given, **in_header}
    _check_complete(table, defaults)
    _compare(table, in_header, given)
    return own.read_entries(table, defaults, pairs)
