"""How the figures of a run are rounded. Two significant digits are more than any estimate of casualties can claim."""

from fragcat.schema.text import figure

_LARGE = {"trillion": 1e12, "billion": 1e9, "million": 1e6}


def _significant(number: float, digits: int = 2) -> float:
    return float(f"{number:.{digits}g}")


def in_digits(number: float) -> str:
    """For the terminal."""
    return figure(_significant(number))


def in_words(number: float, digits: int = 2) -> str:
    """For a report: millions and more are in words."""
    number = _significant(number, digits)
    for word, size in _LARGE.items():
        if abs(number) >= size:
            return f"{figure(number / size)}\u00a0{word}"
    return figure(number)


def in_round_figures(amount: float) -> str:
    """For the site's tiles, whose lines may break anywhere."""
    return "under 1" if 0 < _significant(amount) < 1 else in_words(amount).replace("\u00a0", " ")
