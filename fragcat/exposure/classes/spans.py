"""Storeys and years as people type them. Each is a span of whole numbers; what cannot be read is None."""

import math
import re
from collections.abc import Iterator
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from fragcat.exposure.classes.vocabulary import meanings, phrases, plain, unaccented

MOST_STOREYS = 200
FIRST_YEAR, YEARS_AHEAD = 1000, 5  # beyond these, a number is more likely an age, or a mark for "unknown"
OLDEST = 900  # years; 999 is a mark for "unknown"
LONGEST_SPAN = 6  # words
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
    if len(numbers) == 1 and numbers[0] in range(30, 100, 10) and words in phrases("bounds.decade"):  # the 70s
        numbers[0] += 1900
    if not all(FIRST_YEAR <= year <= date.today().year + YEARS_AHEAD for year in numbers):
        return None
    if len(numbers) == 1 and numbers[0] % 10 == 0 and words in phrases("bounds.decade"):
        return Span(numbers[0], numbers[0] + 9)
    return _span(numbers, words)


def years_of_age(text: str, surveyed: int | None) -> str:
    """The years in which a building of an age such as `15`, `10-20` or `>50` was built, for `years_of`.

    Without the year of the survey, only the latest is known. A cell that is no age comes back as it is.
    """
    numbers, words = _parts(text)
    ages = _span(numbers, " ".join(word for word in words.split() if word not in phrases("bounds.age")))
    if ages is None or max(numbers) > OLDEST:
        return text
    latest = (surveyed or date.today().year) - max(ages.low, 0)
    if surveyed is None or ages.high == math.inf:
        return f"up to {latest:.0f}"
    return f"{latest:.0f}" if ages.low == ages.high else f"{surveyed - ages.high:.0f}-{latest:.0f}"


def _words(phrase: str) -> list[str]:
    return re.sub(r"[();]|,(?!\d)|(?<!\d),", " ", phrase).split()


def _runs(words: list[str]) -> Iterator[tuple[int, int, str]]:
    """Where each run of words with a number starts and ends, and its text; the longest first."""
    for length in range(min(LONGEST_SPAN, len(words)), 0, -1):
        for start in range(len(words) - length + 1):
            text = " ".join(words[start : start + length])
            if re.search(r"\d", text) and not re.search(r"\d \d", text):
                yield start, start + length, text


def _names_storeys(text: str) -> bool:
    return not phrases("bounds.noise").isdisjoint(re.findall(r"[a-z]+", unaccented(text)))


def take_years(phrase: str) -> tuple[str, str]:
    """A phrase without its years, and those. Here `from 1975` is that year, and `since 1975` is open."""
    words = _words(phrase)
    for start, end, text in _runs(words):
        if years_of(text) and not _names_storeys(text) and "from" not in plain(text).split():
            while start and plain(words[start - 1]) in phrases("bounds.linking"):
                start -= 1
            return " ".join(words[:start] + words[end:]), text
    return phrase, ""


def take_storeys(phrase: str) -> tuple[str, str]:
    """A phrase without its storeys, such as `5-storey`, `de dos pisos` or `G+2`, and those."""

    def in_digits(match: re.Match[str]) -> str:
        return meanings("numbers").get(plain(match[1]), match[1]) if _names_storeys(match[2]) else match[1]

    words = _words(re.sub(r"(?<![\w-])(\w+)(?=[ -](\w+))", in_digits, phrase))
    for start, end, text in _runs(words):
        if (_names_storeys(text) or re.fullmatch(r"[A-Za-z]+\+\d+", text)) and storeys_of(text):
            return " ".join(words[:start] + words[end:]), text
    return phrase, ""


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
