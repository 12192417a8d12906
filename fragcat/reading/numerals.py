"""Numbers as spreadsheets write them, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress

from fragcat.errors import InvalidInput, excerpt

MISSING = frozenset({"", "nan", "n/a", "#n/a", "null", "none", "na", "-", "–", "—"})

_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)  # 1.234: a decimal, or thousands
_PLAIN_LIST = re.compile(r"[-+\d.eE\s]*", re.ASCII)
_FORMS = {
    mark: re.compile(
        # With thousands or with an exponent, never both: 8,681e-05 is a decimal. So is 1 087,155: thousands have one mark.
        rf"[+-]?(?:[1-9]\d{{0,2}}([{other} '])\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d*)?"
        rf"|(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d{{1,3}})?)",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


def _plain(text: str) -> str:
    return re.sub("[\u00a0\u202f\u2009]", " ", text).replace("−", "-").replace("’", "'").strip()


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell shows beyond doubt."""
    marks: set[str] = set()
    for cell in map(_plain, cells):
        fits = [mark for mark, form in _FORMS.items() if form.fullmatch(cell)]
        if len(fits) == 1:
            marks.update(fits)
    return marks


def is_ambiguous(text: str) -> bool:
    return bool(_EITHER.fullmatch(_plain(text)))


def parse_number(text: str, field: str, mark: str | None = ".") -> float:
    """A finite number. `mark` is the file's decimal mark, which settles `1.234` and `1,234`; None if unknown."""
    plain = _plain(text)
    fits = [candidate for candidate, form in _FORMS.items() if form.fullmatch(plain)]
    if is_ambiguous(plain):
        if mark is None:
            raise InvalidInput(
                f"{field} is {excerpt(text)}, which could be a decimal or thousands; write {plain}0 for the one or "
                f"{re.sub('[.,]', '', plain)} for the other.",
                field,
            )
        fits = [mark]
    value = math.nan
    if fits:
        without_thousands = re.sub(f"[^{fits[0]}0-9eE+-]", "", plain)
        value = float(without_thousands.replace(",", "."))
    if not math.isfinite(value):
        raise InvalidInput(f"{field} is {excerpt(text) if plain else 'empty'}; give a number, with no unit.", field)
    return value


def parse_numbers(text: str, field: str) -> list[float]:
    """A list parted by spaces or semicolons, or else by commas, as curve files write them: without thousands."""
    if _PLAIN_LIST.fullmatch(text):  # the quick way, since a model's tables can hold 100,000 numbers
        with suppress(ValueError):
            numbers = list(map(float, text.split()))
            if all(map(math.isfinite, numbers)):
                return numbers
    parts = re.split(r",?[;\s]+", text.strip(" ;\n\t"))
    if len(parts) == 1 and re.search(r",.*,|\..*,|,.*\.", parts[0]):  # two commas, or a comma and a point
        parts = parts[0].split(",")
    return [parse_number(part, field, "," if "," in part else ".") for part in parts if part]
