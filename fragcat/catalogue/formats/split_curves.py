"""A slip in one row's name or class makes two curves of one."""

from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher
from itertools import pairwise

from fragcat.errors import excerpt, warn
from fragcat.reading.tabular import Table
from fragcat.schema.notes import Note

ALIKE = 0.8  # of difflib's ratio; our own choice


def warn_of_splits(table: Table, columns: Mapping[str, list[str]], groups: Sequence[list[int]]) -> None:
    """Suspect neighbours that share no limit state, and have one class or nearly one name."""
    group_of = {row: number for number, rows in enumerate(groups) for row in rows}
    neighbours = {tuple(sorted((group_of[row], group_of[following]))) for row, following in pairwise(sorted(group_of))}
    for numbers in sorted(neighbours):
        larger, smaller = sorted((groups[number] for number in numbers), key=len, reverse=True)
        states = [[columns["limit_state"][row].lower() for row in rows] for rows in (larger, smaller)]
        if set(states[0]) & set(states[1]):
            continue
        classes = [columns["taxonomy"][rows[0]] for rows in (larger, smaller)]
        names = [columns["name"][rows[0]] or columns["taxonomy"][rows[0]] for rows in (larger, smaller)]
        alike = SequenceMatcher(None, names[0][:200], names[1][:200]).ratio() >= ALIKE
        if alike or classes[0] == classes[1] or not classes[1]:
            warn(
                Note(
                    "curve_split",
                    f"{table.where(smaller[0])}: {excerpt(names[1])} has only {excerpt(', '.join(states[1]))}, which "
                    f"{excerpt(names[0])} beside it lacks. They were read as two curves; if they are one, give its rows "
                    "the same name and class.",
                )
            )
