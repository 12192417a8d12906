"""A ranking of buildings, laid out as a table to keep, and as its first few for the terminal and the report."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from fragcat.exposure.classes.column_text import csv_lines, for_csv
from fragcat.exposure.register import Parts
from fragcat.reading.titles import column_key
from fragcat.reports.rounding import in_words
from fragcat.risk.priorities.ranking import COLLAPSE, DEATHS, LOSS_RATIO, WORST_DAMAGE, Ranking
from fragcat.risk.priorities.ranks import TOLD_APART, Counts, Ranks
from fragcat.risk.results import LOSS
from fragcat.schema.probability import Floats
from fragcat.schema.taxonomy import parse_taxonomy, storeys_in_words
from fragcat.schema.text import percent
from fragcat.schema.traits import UNREINFORCED_KINDS, design_of, kind_of

FIRST_FEW, CHUNK = 5, 10_000
FIGURES = (DEATHS, COLLAPSE, WORST_DAMAGE, LOSS, LOSS_RATIO, "avoided_deaths", "avoided_loss", "retrofit_cost")
AVOIDED = {"avoided_deaths": "deaths avoided", "avoided_loss": "loss avoided"}
FURTHER_FIGURES = ("injured", "displaced", "value")
BASES = {
    DEATHS: "expected deaths",
    COLLAPSE: "the chance of collapse, as no occupants are known",
    WORST_DAMAGE: "the chance of the worst damage, as no rates of collapse are known",
}


@dataclass(frozen=True)
class FirstFew:
    """The worst buildings, in words."""

    heading: str
    rows: list[dict[str, str]]
    doubt: str  # where the ranks cannot be told apart
    left_out: str


@cache
def _one_class(taxonomy: str, brief: bool) -> str:
    building = parse_taxonomy(taxonomy)
    kind, design = kind_of(building), design_of(building)
    if not kind:
        return building.material or taxonomy
    parts = [kind.words]
    if building.storeys:
        parts.append(storeys_in_words(building.storeys))
    if design and kind not in UNREINFORCED_KINDS and not brief:
        parts.append(design.words)
    return ", ".join(parts)


def _mix(parts: list[tuple[str, float]]) -> str:
    shares: dict[str, float] = {}
    for name, share in parts:
        shares[name] = shares.get(name, 0.0) + share
    return "; ".join(name if len(shares) == 1 else f"{name} ({100 * share:.0f} %)" for name, share in shares.items())


def class_in_words(parts: Parts, brief: bool = False) -> str:
    return _mix([(_one_class(taxonomy, brief), share) for taxonomy, share in parts])


def _numerals(values: Floats) -> list[str]:
    return ["" if value != value else f"{value:.8g}" for value in values.tolist()]


def _rank_cells(ranks: Counts) -> list[str]:
    return [str(rank) if rank else "" for rank in ranks.tolist()]


def _columns(ranking: Ranking, rows: Counts) -> dict[str, list[str]]:
    register, listed = ranking.register, rows.tolist()
    parts = [register.parts[row] for row in listed]
    words = {each: class_in_words(each) for each in set(parts)}
    codes = {each: _mix(list(each)) for each in words}
    texts = {
        "id": [register.ids[row] for row in listed],
        "name": [register.names[row] for row in listed],
        "class_in_words": [words[each] for each in parts],
    }
    columns = {name: list(for_csv(cells)) for name, cells in texts.items()}
    for name, ranks in (("life", ranking.life), ("loss", ranking.loss)):
        for ending, column in (("", ranks.rank), ("_from", ranks.first), ("_to", ranks.last)):
            columns[f"rank_{name}{ending}"] = _rank_cells(column[rows])
    for name in (*FIGURES, *FURTHER_FIGURES):
        if name in ranking.figures:
            columns[name] = _numerals(ranking.figures[name][rows])
    columns["buildings"] = _numerals(register.buildings[rows])
    columns["taxonomy"] = list(for_csv([codes[each] for each in parts]))
    columns["left_out"] = list(for_csv([ranking.left_out.get(row, "") for row in listed]))
    return columns


def _lines(ranking: Ranking) -> Iterator[str]:
    register = ranking.register
    for start in range(0, len(register), CHUNK):
        rows = ranking.order[start : start + CHUNK]
        columns = _columns(ranking, rows)
        if not start:
            taken = set(map(column_key, columns))
            own = [f"source_{title}" if column_key(title) in taken else title for title in register.titles]
            yield csv_lines([[title] for title in for_csv([*columns, *own])])
        own_cells = [[register.cells[row] for row in rows.tolist()]] if register.titles else []
        yield csv_lines([*columns.values(), *own_cells])


def write_ranking(ranking: Ranking, path: Path) -> None:
    """A row for each of the user's, worst first, with their own columns at the end."""
    with path.open("w", encoding="utf-8-sig", newline="") as stream:
        stream.writelines(_lines(ranking))


def _rank_words(ranks: Ranks, row: int) -> str:
    if not ranks.rank[row]:
        return "unknown"
    span = f" ({ranks.first[row]:,}-{ranks.last[row]:,})" if ranks.first[row] < ranks.last[row] else ""
    return f"{ranks.rank[row]:,}{span}"


def _amount(name: str, value: float) -> str:
    if np.isnan(value):
        return "unknown"
    is_share = name in (COLLAPSE, WORST_DAMAGE, LOSS_RATIO)
    return f"{in_words(100 * value)} %" if is_share else in_words(value)


def _row(ranking: Ranking, row: int) -> dict[str, str]:
    register = ranking.register
    cells = {
        "building": register.label(row),
        "built of": class_in_words(register.parts[row], brief=True),
        "rank": _rank_words(ranking.life, row),
    }
    for name in (ranking.life_by, ranking.loss_by):
        cells[name.replace("_", " ")] = _amount(name, ranking.figures[name][row])
    cells["rank by loss"] = _rank_words(ranking.loss, row)
    for name, title in AVOIDED.items():
        if name in ranking.figures:
            cells[title] = _amount(name, ranking.figures[name][row])
    return cells


def _doubt(ranking: Ranking) -> str:
    life = ranking.life
    rivals = int(((life.rank > 0) & (life.first == 1)).sum())
    words = f"Classes within a factor of {TOLD_APART:g} cannot be told apart (see the brackets)"
    return f"{words}: any of {rivals:,} on the list could be the worst." if rivals > 1 else f"{words}."


def _left_out(ranking: Ranking) -> str:
    if not ranking.left_out:
        return "All were assessed."
    reasons = ", ".join(f"{count:,.0f} with {reason}" for reason, count in ranking.apart.items() if count)
    return f"Not assessed: {percent(ranking.share_apart)} ({reasons})."


def first_few(ranking: Ranking, annual: bool) -> FirstFew:
    rows = [row for row in ranking.order[:FIRST_FEW].tolist() if ranking.life.rank[row]]
    heading = f"Worst first, by {BASES[ranking.life_by]}"
    if annual:
        heading += "; figures are for a year"
    if ranking.loss_by == LOSS_RATIO:
        heading += "; loss ranks by the loss ratio, as no values are known"
    if (ranking.register.buildings > 1).any():
        heading += "; a row of several buildings counts as a whole"
    return FirstFew(f"{heading}.", [_row(ranking, row) for row in rows], _doubt(ranking), _left_out(ranking))
