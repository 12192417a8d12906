"""The class that a question names, in GEM taxonomy or in words."""

from dataclasses import dataclass

from fragcat.errors import InvalidInput
from fragcat.schema.taxonomy import class_in_question, parse_taxonomy


@dataclass(frozen=True)
class ReadAs:
    """How words became a class."""

    words: str
    taxonomy: str
    assumed: str
    design: str  # the level that the year gave, with its basis

    def __str__(self) -> str:
        assumed = f": {self.assumed}" if self.assumed else ""
        return f"“{self.words}” is read as {self.taxonomy}{assumed}. {self.design}".strip()


def _is_taxonomy(text: str) -> bool:
    """`RC frame` starts with a code of material too, but its other words would be lost."""
    building = parse_taxonomy(text)
    return bool(building.material) and (not building.unknown or _is_spelt_as_codes(text))


def _is_spelt_as_codes(text: str) -> bool:
    return text.isupper() or "/" in text or "+" in text


def class_asked(text: str, country: str) -> tuple[str, ReadAs | None]:
    """The class in GEM taxonomy, and how it was read if it came in words."""
    if _is_taxonomy(text):
        return text, None
    from fragcat.exposure.classes.phrase import class_of_phrase, design_by_year

    try:
        meaning = class_of_phrase(text, country)
    except InvalidInput as problem:
        if problem.code == "unknown_words" and " " not in text and (not text or _is_spelt_as_codes(text)):
            class_in_question(text)  # its advice is for codes
        raise
    return meaning.taxonomy, ReadAs(text.strip(), meaning.taxonomy, meaning.note, design_by_year(text, country))
