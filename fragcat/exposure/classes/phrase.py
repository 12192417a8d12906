"""The class of one building that is described in a phrase."""

from fragcat.errors import InvalidInput, excerpt
from fragcat.exposure.classes.classifier import Classifier
from fragcat.exposure.classes.eras import Eras, eras_of
from fragcat.exposure.classes.materials import Meaning, gem_code
from fragcat.exposure.classes.scheme import Scheme
from fragcat.exposure.classes.spans import take_storeys, take_years
from fragcat.schema import limits
from fragcat.schema.geography import find_country
from fragcat.schema.taxonomy import parse_taxonomy


def _parts(phrase: str) -> tuple[str, str, str]:
    """The words of material, the storeys and the years."""
    words, years, storeys = phrase.strip(), "", ""
    if len(words) <= limits.TAXONOMY_CHARACTERS and not gem_code(words):
        words, years = take_years(words)
        words, storeys = take_storeys(words)
    return words, storeys, years


def _eras(country: str | None) -> Eras:
    return eras_of(find_country(country).code) if country else Eras()


def design_by_year(phrase: str, country: str | None) -> str:
    """The level of design that the phrase's year gave, and its basis, in a sentence. Empty where it gave none."""
    words, storeys, years = _parts(phrase)
    eras = _eras(country)
    undated, dated = (Classifier(Scheme(eras)).outcome(words, "", storeys, each).taxonomies for each in ("", years))
    if dated == undated:
        return ""
    level = parse_taxonomy(dated[0]).code_level
    return f"The year ({years}) gives the level of design: {level}. In this country, {eras.account}."


def class_of_phrase(phrase: str, country: str | None = None) -> Meaning:
    """The GEM class of words such as `5-storey concrete frame from the 1970s`, and a note of what was assumed.

    The year gives a code level by the country's eras. A word that is not known is refused, with the nearest known.
    """
    words, storeys, years = _parts(phrase)
    outcome = Classifier(Scheme(_eras(country))).outcome(words, "", storeys, years)
    if not outcome.taxonomies or outcome.storeys_differ:
        reason = "more than one height" if outcome.taxonomies else outcome.note
        raise InvalidInput(
            f"{excerpt(phrase)} gives no class: {reason}. Write it as in '3-storey brick masonry from 1950'.",
            "taxonomy",
            code="unknown_words",
        )
    building = parse_taxonomy(outcome.taxonomies[0])
    notes = [outcome.note]
    if years and not (building.code_level or building.ductility):
        notes.append(f"{years} gives no level of design" + ("" if country else " without a country"))
    return Meaning(outcome.taxonomies[0], "; ".join(filter(None, notes)))
