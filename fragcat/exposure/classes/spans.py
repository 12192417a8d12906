"""Storeys and years as people type them. Each is a span of whole numbers; what cannot be read is None."""

import math
import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from fragcat.exposure.classes.vocabulary import phrases, plain, unaccented

MOST_STOREYS = 200
FIRST_YEAR, YEARS_AHEAD = 1000, 5  # beyond these, a number is more likely an age, or a mark for "unknown"
_SIGNS = {"<": "below", "< =": "up_to", "≤": "up_to", ">": "above", "> =": "from", "≥": "from", "+": "from"}
_DATE = re.compile(r"(\d{4})-\d\d-\d\d(?:[ t][\d:.]+z?)?|\d\d?[/.-]\d\d?[/.-](\d{4})")


class Span(NamedTuple):
    low: float  # both ends belong to it; an open end is infinite
    high: float


ANY = Span(-math.inf, math.inf)


def _around(number: int, words: str) -> Span | None:
    if not words:
        return Span(number, number)
    spans = {
        "below": Span(-math.inf, number - 1),
        "up_to": Span(-math.inf, number),
        "above": Span(number + 1, math.inf),
        "from": Span(number, math.inf),
    }
    for name, span in spans.items():
        if _SIGNS.get(words) == name or words in phrases(f"bounds.{name}"):
            return span
    return None


def _parts(text: str) -> tuple[list[int], str]:
    """The whole numbers of a cell, and the words around them. A fraction or a negative number has no parts."""
    text = re.sub(r"(?<=\d)[.,]0{1,2}$", "", unaccented(text).strip())
    text = re.sub(r"[-–]$", "+", text)  # as in 1995-
    if len(text) > 100 or re.search(r"\d[.,]\d|^[-−]", text):
        return [], ""
    words = plain(re.sub(r"\d+", " ", text)).split()
    kept = [word for word in words if word not in phrases("bounds.noise")]
    return [int(digits) for digits in re.findall(r"\d+", text)], " ".join(kept)


def _span(numbers: list[int], words: str) -> Span | None:
    if len(numbers) == 1:
        return _around(numbers[0], words)
    if len(numbers) == 2 and numbers[0] <= numbers[1] and set(words.split()) <= phrases("bounds.between"):
        return Span(*numbers)
    return None


@lru_cache(maxsize=4096)
def storeys_of(text: str) -> Span | None:
    """From `3`, `3-5`, `3+`, `más de 3` or `PB+2`. Zero is unknown."""
    numbers, words = _parts(text)
    if len(numbers) == 1 and words.endswith(" +") and words[:-2] in phrases("bounds.ground_plus"):
        numbers, words = [numbers[0] + 1], ""
    span = _span(numbers, words)
    if span is None or min(numbers) < 1 or max(numbers) > MOST_STOREYS or span.high < 1:
        return None
    return Span(max(span.low, 1), span.high)


@lru_cache(maxsize=4096)
def years_of(text: str) -> Span | None:
    """From `1975`, `1.975`, `1961-1970`, `1961-70`, `1970s`, `antes de 1900` or a date. Zero is unknown."""
    dated = _DATE.fullmatch(text.lower())
    if dated:
        text = dated[1] or dated[2]
    numbers, words = _parts(re.sub(r"\b([12])[.,'\s](\d{3})\b", r"\1\2", text))
    if len(numbers) == 2 and numbers[1] < 100:
        numbers[1] += numbers[0] // 100 * 100
    if not all(FIRST_YEAR <= year <= date.today().year + YEARS_AHEAD for year in numbers):
        return None
    if len(numbers) == 1 and numbers[0] % 10 == 0 and words in phrases("bounds.decade"):
        return Span(numbers[0], numbers[0] + 9)
    return _span(numbers, words)


def lies_in(span: Span | None, bounds: Span) -> bool:
    """Whether all of a span is within the bounds. An unknown one is only within no bounds at all."""
    low, high = span or ANY
    return bounds.low <= low and high <= bounds.high


def height_code(storeys: Span) -> str:
    if storeys.low == storeys.high:
        return f"H:{storeys.low:.0f}"
    if storeys.high == math.inf:
        return f"HBET:{storeys.low:.0f}+"
    return f"HBET:{storeys.low:.0f}-{storeys.high:.0f}"
