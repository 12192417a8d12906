"""Lists of numbers as people type them, where a comma may part two values or be a decimal mark."""

import re
from itertools import pairwise

from fragcat.errors import InvalidInput, excerpt, warn
from fragcat.schema.notes import Note

_PAIR = re.compile(r"([+-]?\d+),(\d+)([^\d,.][^,.]*)?")  # with an exponent or a unit after it
_TORN_DECIMAL = re.compile(r",[+-]?0,\d+(?![\d.])|,0\d")  # as in 0,1,0,2 and 1,05,2


def _lone_pair(pair: re.Match[str], field: str) -> list[str]:
    """One value where the first part is 0 or the second starts with 0, else two. The user is told which."""
    first, second, rest = pair.groups(default="")
    decimal = f"{first}.{second}{rest}"
    if float(first) == 0 or (second.startswith("0") and len(second) > 1):
        warn(
            Note(
                "ambiguous_comma",
                f"{field} is {excerpt(pair[0])}, which is read as {decimal}; for two values, part them with a space.",
                1,
            )
        )
        return [decimal]
    warn(
        Note(
            "ambiguous_comma",
            f"{field} is {excerpt(pair[0])}, which is read as two values; for one, write {decimal}.",
            1,
        )
    )
    return [first, second + rest]


def _parted_by_commas(word: str, field: str) -> list[str]:
    if _TORN_DECIMAL.search(word):
        raise InvalidInput(
            f"{field} is {excerpt(word)}, where a comma could be a decimal mark or part two values; "
            "write decimal points, as in 0.1,0.25.",
            field,
        )
    parts = [part for part in word.split(",") if part]
    all_whole = all(part.isdecimal() for part in parts)
    if all_whole and any(float(later) <= float(earlier) for earlier, later in pairwise(parts)):
        warn(
            Note(
                "ambiguous_comma",
                f"{field} is {excerpt(word)}, which is read as {len(parts)} whole numbers; write decimals with a point.",
                1,
            )
        )
    return parts


def typed_values(text: str, field: str, *, spaces_part: bool = False) -> list[str]:
    """The values of a list, as text with decimal points.

    Where spaces or semicolons part the values, a comma between two runs of digits is a decimal mark. `spaces_part`
    says that the user was asked for spaces, so that this holds for a single value too.
    """
    words = [word.strip(",") for word in re.split(r"[;\s]+", text) if word.strip(",")]
    numeric_words = [word for word in words if re.match(r"[+-]?[\d.]", word)]
    values = []
    for word in words:
        pair = _PAIR.fullmatch(word)
        if not pair:
            values += _parted_by_commas(word, field)
        elif spaces_part or len(numeric_words) > 1:
            values.append(word.replace(",", "."))
        else:
            values += _lone_pair(pair, field)
    return values
