"""Tables with a column for each material, of yes and no or of counts, as tables with one column of materials."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress

import numpy as np

from fragcat.errors import InvalidInput, warn
from fragcat.exposure.classes.amounts import multiplied
from fragcat.exposure.classes.column_text import numerals
from fragcat.exposure.classes.derived_columns import translated, with_column, without_columns
from fragcat.exposure.classes.materials import SEVERAL, meaning_of
from fragcat.exposure.classes.vocabulary import headers, is_unstated, phrases, plain
from fragcat.reading.tabular import TOTALS, Table, column_key
from fragcat.reading.titles import known_as, some
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats

ROUNDING = 0.02  # of shares that make a whole


def _words(title: str) -> list[str]:
    words = plain(title).split()
    while words and words[-1] in phrases("titles.after_material"):
        words.pop()
    return words


def _material(title: str, prefix: tuple[str, ...]) -> str:
    """What is left of a title without the words that all share. One that needs no cutting keeps its punctuation."""
    words = _words(title)[len(prefix) :]
    return title if words == plain(title).split() else " ".join(words)


def _groups(titles: Sequence[str]) -> dict[tuple[str, ...], list[int]]:
    """The columns that name a material, by the words before it. Roofs and floors do not decide a class."""
    groups = defaultdict(list)
    for position, title in enumerate(titles):
        words = _words(title)
        if phrases("titles.other_parts").isdisjoint(words):
            for prefix in (tuple(words[:length]) for length in range(min(len(words), 6))):
                material = _material(title, prefix)
                if len(material) > 2 and meaning_of(material).taxonomy:
                    groups[prefix].append(position)
    return {prefix: positions for prefix, positions in groups.items() if len(positions) > 1}


def _may_be_material(title: str) -> bool:
    words = set(_words(title))
    is_other = not phrases("titles.other_material").isdisjoint(words) or is_unstated(title)
    return bool(title) and (is_other or any(len(word) > 2 and meaning_of(word).taxonomy for word in words))


def material_columns(titles: Sequence[str]) -> dict[int, str]:
    """The material of each such column, by position. Unknown ones among or beside them count, so that none is lost."""
    groups = _groups(titles)
    if not groups:
        return {}
    prefix = max(groups, key=lambda words: (len(groups[words]), len(words)))
    if prefix:
        positions = [i for i, title in enumerate(titles) if tuple(_words(title)[: len(prefix)]) == prefix]
    else:
        first, last = groups[prefix][0], groups[prefix][-1]
        while first > 0 and _may_be_material(titles[first - 1]):
            first -= 1
        while last + 1 < len(titles) and _may_be_material(titles[last + 1]):
            last += 1
        positions = list(range(first, last + 1))
    rivals = [titles[i] for others in groups.values() for i in others if i not in positions]
    if rivals:
        raise InvalidInput(
            f"There are two sets of columns for materials, such as {titles[positions[0]]} and {rivals[0]}; keep one.",
            code="two_sets_of_materials",
        )

    def is_material(title: str) -> bool:
        words = _words(title)[len(prefix) :]
        is_ours = known_as(column_key(title)) or column_key(title) in map(column_key, headers())
        is_other_part = not phrases("titles.other_parts").isdisjoint(words)
        return bool(words) and not (is_ours or is_other_part or any(map(TOTALS.fullmatch, words)))

    return {i: _material(titles[i], prefix) for i in positions if is_material(titles[i])}


def _answer(cell: str) -> str:
    if plain(cell) in phrases("answers.yes"):
        return "yes"
    return "" if is_unstated(cell) or plain(cell) in phrases("answers.no") else "?"


def _answers(table: Table, columns: dict[int, str]) -> dict[int, list[str]]:
    return {position: translated(table.cells_at(position), _answer) for position in columns}


def _from_answers(table: Table, columns: dict[int, str]) -> Table:
    answers = _answers(table, columns)
    for position, cells in answers.items():
        if "?" in cells:
            raise table.problem(cells.index("?"), table.layout.titles[position], "give yes or no, as in the others")
    rows = list(zip(*answers.values(), strict=True))
    words = {}
    for row in set(rows):
        materials = list(compress(columns.values(), row))
        words[row] = SEVERAL + " & ".join(materials) if len(materials) > 1 else "".join(materials)
    return with_column(table, "material", list(map(words.__getitem__, rows)))


def _counts(table: Table, columns: dict[int, str]) -> Floats:
    return np.column_stack([table.numbers(table.layout.titles[i], blank=0, least=0) for i in columns])


def _whole(table: Table, columns: dict[int, str]) -> int | None:
    """1 or 100, where the columns hold shares of it and not counts."""
    sums = _counts(table, columns).sum(axis=1)
    has_number = bool(table.layout.positions("number"))
    if has_number and np.allclose(table.numbers("number", least=0), sums):
        return None
    is_marked = all(set(plain(table.layout.titles[i]).split()) & {"%", "pct", "percent", "share"} for i in columns)
    whole = next((whole for whole in (1, 100) if np.allclose(sums[sums > 0], whole, rtol=ROUNDING)), None)
    if is_marked and not whole:
        whole = 100 if sums.max() > 1 + ROUNDING else 1
    if whole and not has_number and (is_marked or whole == 1 or len(table) > 1):
        raise InvalidInput(
            f"{table.layout.source}: the columns of materials hold shares of {whole}; add a column number with the "
            "buildings of each row, or name yours with --columns number=TITLE.",
            "number",
        )
    return whole if has_number else None


def _from_counts(table: Table, columns: dict[int, str], whole: int | None) -> Table:
    """A row for each material that has buildings. Those of a row's total that no column holds have no material."""
    counts = _counts(table, columns)
    sums = counts.sum(axis=1)
    has_number = bool(table.layout.positions("number"))
    totals = table.numbers("number", least=0) if has_number else sums
    if whole:
        divisors = np.where(np.isclose(sums, whole, rtol=ROUNDING), sums, whole)
        counts = counts * (totals / divisors)[:, None]
    rest = np.round(totals - counts.sum(axis=1), 6)
    if has_number:
        table.require(rest >= 0, "number", "the columns of materials add up to more, so check the row")
    counts = np.column_stack([counts, rest])
    kept = counts > 0
    kept[:, -1] |= totals == 0  # a row without buildings may still have a value, and is not dropped in silence
    rows, parts = np.nonzero(kept)
    materials = [*columns.values(), ""]
    shares = np.divide(counts[rows, parts], totals[rows], out=np.ones(len(rows)), where=totals[rows] > 0)

    has_id = bool(table.layout.positions("id"))
    given = table.texts("id") if has_id else [""] * len(table)
    names = [name or f"row{line}" for name, line in zip(given, table.lines, strict=True)]
    ids = [f"{names[row]}:m{part + 1}" for row, part in zip(rows.tolist(), parts.tolist(), strict=True)]
    long = with_column(table.some_rows(rows.tolist()), "material", [materials[part] for part in parts.tolist()])
    long = multiplied(without_columns(long, list(columns)), shares)
    for name, cells, is_there in (("id", ids, has_id), ("number", numerals(counts[rows, parts]), has_number)):
        long = long.with_cells(name, cells) if is_there else with_column(long, name, cells)
    return long


def with_one_material_column(chunks: Iterable[Table], first: Table) -> Iterator[Table]:
    layout = first.layout
    columns = material_columns(layout.titles)
    titles = [layout.titles[position] for position in columns]
    layout.use.taken.update({title: title for title in titles})
    answers = [answer for cells in _answers(first, columns).values() for answer in cells]
    has_words = any(
        cell.strip().isalpha() and _answer(cell.strip()) == "yes" for i in columns for cell in set(first.cells_at(i))
    )
    are_answers = has_words or "?" not in answers
    whole = None if are_answers else _whole(first, columns)
    kind = "yes or no for" if are_answers else "shares of" if whole else "counts of buildings of"
    warn(
        Note(
            "material_columns",
            f"{layout.source}: these columns, and no others, are read as {kind} a material: {some(titles, 30)}.",
        )
    )
    for table in chunks:
        yield _from_answers(table, columns) if are_answers else _from_counts(table, columns, whole)
