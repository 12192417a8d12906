"""How the figures of a run are rounded. Two significant digits are more than any estimate of casualties can claim."""

from collections.abc import Callable

from fragcat.schema.text import figure

_LARGE = {"trillion": 1e12, "billion": 1e9, "million": 1e6}
Rounding = Callable[[float], str]
FEWEST, FEWEST_A_YEAR = 1.0, 0.001  # people or buildings that are told as a number
FEWEST_IN_A_STATE = 0.01  # buildings; in a run of one building, these are its chances
LEAST_SHOWN = 1e-6  # of anything else, such as a rate


def significant(number: float, digits: int = 2) -> float:
    return float(f"{number:.{digits}g}")


def is_under(number: float, least: float) -> bool:
    return 0 < significant(number) < least


def floored(number: float, least: float, rounding: Rounding) -> str:
    """What is next to nothing is told as that, and not in digits that nobody knows."""
    return f"under {least:f}".rstrip("0").rstrip(".") if is_under(number, least) else rounding(number)


def in_digits(number: float) -> str:
    """For the terminal."""
    return figure(significant(number))


def counted(number: float) -> str:
    """People or buildings in one earthquake, for the terminal."""
    return floored(number, FEWEST, in_digits)


def as_cell(number: float, least: float = FEWEST_IN_A_STATE) -> float | str:
    """For a table or a headline: it stays a number where it can, which each lays out in its own way."""
    return floored(number, least, in_digits) if is_under(number, least) else significant(number)


def spanned(ends: list[str], to: str = " to ") -> str:
    """Ends that round alike are told once."""
    return to.join(dict.fromkeys(ends))


def in_words(number: float, digits: int = 2) -> str:
    """For a report: millions and more are in words."""
    number = significant(number, digits)
    for word, size in _LARGE.items():
        if abs(number) >= size:
            return f"{figure(number / size)}\u00a0{word}"
    return figure(number)


def in_round_figures(amount: float) -> str:
    """For the site's tiles, whose lines may break anywhere."""
    return floored(amount, FEWEST, in_words).replace("\u00a0", " ")
