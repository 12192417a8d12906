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


def class_of_phrase(phrase: str, country: str | None = None) -> Meaning:
    """The GEM class of words such as `5-storey concrete frame from the 1970s`, and a note of what was assumed.

    The year gives a code level by the country's eras. A word that is not known is refused, with the nearest known.
    """
    words, years, storeys = phrase.strip(), "", ""
    if len(words) <= limits.TAXONOMY_CHARACTERS and not gem_code(words):
        words, years = take_years(words)
        words, storeys = take_storeys(words)
    eras = eras_of(find_country(country).code) if country else Eras()
    outcome = Classifier(Scheme(eras)).outcome(words, "", storeys, years)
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
