"""Levels of shaking as people type them in an option or a form: `0.18`, `18%g`, `180 gal` or `VIII`."""

import re
from collections.abc import Sequence

import numpy as np

from fragcat.errors import InvalidInput, excerpt, listening, warn
from fragcat.reading import units
from fragcat.reading.numerals import parse_number
from fragcat.reading.typed_lists import typed_values
from fragcat.schema.measures import Measure, is_unit
from fragcat.schema.notes import Note

_WITH_UNIT = re.compile(r"([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*([^\d\s.].*)")


def _with_their_units(words: Sequence[str]) -> list[tuple[str, str | None]]:
    """Each value and its unit, which may be the next word."""
    values: list[tuple[str, str | None]] = []
    for word in words:
        attached = _WITH_UNIT.fullmatch(word)
        if values and not values[-1][1] and word.strip("-") and is_unit(word):
            values[-1] = (values[-1][0], word)
        elif attached and is_unit(attached[2]):
            values.append((attached[1], attached[2]))
        else:
            values.append((word, None))
    return values


def _level(text: str, unit: str | None, measure: Measure | None, field: str) -> float:
    degree = units.read_intensity(text)
    if degree and measure and measure.unit:
        raise InvalidInput(f"{field} is {excerpt(text)}, a macroseismic intensity; give {measure.title}.", field)
    value = degree or parse_number(text, field)
    if unit and not measure:
        raise InvalidInput(f"{field} has a unit, which needs its measure; give --im too.", field)
    return value * units.stored_factor(measure, unit, where=field) if measure else value


def _doubts(measure: Measure, levels: Sequence[float], field: str, unit: str | None) -> list[str]:
    """What the check of a file's levels would refuse or warn of, with the remedy that suits an option."""
    with listening() as heard:
        try:
            units.check_levels(measure, np.array(levels), field, unit, "Write the unit after the number.")
        except InvalidInput as problem:
            heard.append(Note("doubtful_unit", str(problem), 1))
    return heard


def typed_levels(
    given: str | Sequence[str | float],
    measure: Measure | None,
    field: str,
    *,
    spaces_part: bool = False,
    most: float = np.inf,
) -> list[float]:
    """In the stored unit. Levels above `most` are refused, and others that no earthquake gives are warned of."""
    words = typed_values(given, field, spaces_part=spaces_part) if isinstance(given, str) else list(map(str, given))
    values = _with_their_units(words)
    stated = {unit for _, unit in values if unit}
    if stated and any(not unit and text.strip("0.") for text, unit in values):
        raise InvalidInput(f"{field}: only some values have a unit; write it after each, as in 10%g,20%g.", field)
    levels = [_level(text, unit, measure, field) for text, unit in values]
    if not measure or not levels or min(levels) < 0:  # the caller knows the lowest level that it can take
        return levels
    doubts = _doubts(measure, levels, field, min(stated, default=None))
    if max(levels) > most:
        raise InvalidInput(
            " ".join([f"{field} is {max(levels):g}; give {measure.title} up to {most:g}.", *doubts]), field
        )
    for doubt in doubts:
        warn(doubt)
    return levels
